//! The commands that write or read a problem.

use super::args::{Init, Planning, PolicyName, Source};
use super::{json, print, progress, spare, tell, tell_notes};
use crate::error::{Error, Result};
use crate::files;
use crate::input::{self, ReadOptions};
use crate::planner::{self, Options, Peer, Planned};
use crate::problem::Problem;
use crate::report::{self, Bound, terminal};
use crate::text::printable;
use mlsd_core::Policy;
use std::path::Path;

fn shown(path: &Path) -> String {
    printable(&path.to_string_lossy())
}

pub(super) fn init(Init { file, from, reading }: &Init) -> Result<()> {
    let refusal = |message: &str| Err(Error::input(message).in_file(file));
    if file.is_file() {
        return refusal("it exists already; give another name, or remove it");
    }
    let ending = file.extension().unwrap_or_default().to_string_lossy().to_lowercase();
    let text = match (ending.as_str(), from) {
        ("xlsx" | "xlsm" | "xls" | "ods" | "dbc" | "ldf", _) | ("tsv", Some(_)) => {
            return refusal(
                "init writes no such file; end the name in .csv, which spreadsheets open",
            );
        }
        ("csv", None) => include_str!("starter.csv").into(),
        ("tsv", None) => include_str!("starter.csv").replace(',', "\t"),
        (_, None) => include_str!("starter.toml").into(),
        (ending, Some(from)) => {
            let (options, mut notes) =
                (ReadOptions { is_for_editing: true, ..reading.options() }, Vec::new());
            let read = input::read_file(from, &options, &mut notes);
            tell_notes(&notes);
            match ending {
                "csv" => read?.to_csv().map_err(|error| error.in_file(from))?,
                _ => read?.problem.to_toml(),
            }
        }
    };
    files::write(file, text.as_bytes())?;
    print(&format!("Wrote {0}. Edit it, and then run: mlsd plan {0} -o plan.bin\n", shown(file)))
}

impl Planning {
    pub(super) fn options(&self) -> Options {
        let policy = match self.policy {
            PolicyName::Auto => None,
            PolicyName::Paper => Some(Policy::Paper),
            PolicyName::Mirror => Some(Policy::Mirror),
            PolicyName::Index => Some(Policy::Index),
            PolicyName::Paced => Some(Policy::Paced),
        };
        let Self { seed, epsilon, max_bytes, effort, format_version, .. } = *self;
        Options {
            format_version,
            policy,
            seed,
            epsilon,
            max_bytes,
            effort,
            names: !self.no_names,
            progress: Some(progress::stage),
        }
    }
}

pub(super) fn plan(
    source: &Source,
    output: &Path,
    planning: &Planning,
    as_json: bool,
) -> Result<()> {
    spare(&source.problem, output)?;
    files::check_writable(output)?;
    let problem = source.load_for(planning)?;
    let planned = progress::during(|| planner::plan(&problem, &planning.options()))
        .map_err(source.blame())?;
    planned.save(output)?;
    print(&if as_json {
        json::planned(&problem, &planned)
    } else {
        terminal::planned(&problem, &planned)
    })?;
    warn(&report::warnings(&problem, &planned));
    if output
        .extension()
        .is_some_and(|ending| ["h", "rs", "hex", "uf2"].iter().any(|it| ending == *it))
    {
        let fix = "for that format, plan to plan.bin and then run `mlsd export plan.bin -o";
        tell("warning", &format!("the file holds the plan's raw bytes; {fix} {}`", shown(output)));
    }
    Ok(())
}

fn warn(warnings: &[String]) {
    warnings.iter().for_each(|warning| tell("warning", warning));
}

pub(super) fn bound(source: &Source, epsilon: Option<f64>, as_json: bool) -> Result<()> {
    let problem = source.load()?;
    let bound = Bound::of(&problem, epsilon).map_err(source.blame())?;
    let show = if as_json { json::bound } else { terminal::bound };
    print(&show(&problem, &bound))?;
    warn(&bound.warnings);
    Ok(())
}

fn with_peers(source: &Source, planning: &Planning) -> Result<(Problem, Planned, Vec<Peer>)> {
    let (problem, options) = (source.load_for(planning)?, planning.options());
    let results = progress::during(|| {
        let planned = planner::plan(&problem, &options)?;
        progress::stage("running the peers");
        Ok((planned, planner::compare(&problem, &options)?))
    });
    results.map(|(planned, peers)| (problem, planned, peers)).map_err(source.blame())
}

pub(super) fn compare(source: &Source, planning: &Planning, as_json: bool) -> Result<()> {
    let (problem, planned, peers) = with_peers(source, planning)?;
    let show = if as_json { json::compared } else { terminal::compared };
    print(&show(&problem, &peers, &planned))?;
    warn(&report::warnings(&problem, &planned));
    Ok(())
}

pub(super) fn report(source: &Source, output: &Path, planning: &Planning) -> Result<()> {
    spare(&source.problem, output)?;
    files::check_writable(output)?;
    let (problem, planned, peers) = with_peers(source, planning)?;
    let title =
        format!("Plan for {}", source.problem.file_name().unwrap_or_default().to_string_lossy());
    files::write(output, report::page(&title, &problem, &planned, &peers).as_bytes())?;
    warn(&report::warnings(&problem, &planned));
    print(&format!("Wrote {}.\n", shown(output)))
}
