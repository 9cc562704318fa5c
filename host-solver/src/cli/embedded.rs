//! The commands as calls that print nothing, for the Python package. It may change in any release.
//!
//! A call takes a command line, so that each option has one parser and each refusal one message.

#![allow(missing_docs)]

use super::args::{Cli, Command, Planning, Source};
use super::{fit, json, learn};
use crate::error::{Error, Result, refuse};
use crate::fit::Fitted;
use crate::input::ReadOptions;
use crate::problem::Problem;
use crate::report::{self, terminal};
use crate::schedule::device;
use crate::{files, learning, planner};
use clap::Parser;
use mlsd_core::Plan;
use mlsd_core::learn::Config;
use std::ffi::OsString;
use std::path::{Path, PathBuf};

pub use learning::{Learner, Memory as LearnerMemory};

/// One call of a subcommand, and what the command would have said on standard error.
pub struct Call {
    arguments: Vec<OsString>,
    /// A problem's text, which is read in place of the file that the arguments name.
    toml: Option<String>,
    pub notes: Vec<String>,
    pub warnings: Vec<String>,
}

/// What a command prints with `--json`, and without.
pub struct Report {
    pub json: String,
    pub text: String,
}

impl Call {
    /// The arguments start with the subcommand.
    pub fn new(arguments: Vec<OsString>, toml: Option<String>) -> Self {
        Self { arguments, toml, notes: Vec::new(), warnings: Vec::new() }
    }

    pub fn plan(&mut self) -> Result<(Vec<u8>, Report)> {
        let Command::Plan { source, planning, .. } = self.command()? else { refuse!("not `plan`") };
        let problem = self.problem(&source, &planning)?;
        let planned = on_own_threads(|| planner::plan(&problem, &planning.options()))
            .map_err(self.blame(&source.problem))?;
        self.warnings = report::warnings(&problem, &planned);
        let (json, text) =
            (json::planned(&problem, &planned), terminal::planned(&problem, &planned));
        Ok((planned.plan().as_bytes().to_vec(), Report { json, text }))
    }

    pub fn compare(&mut self) -> Result<Report> {
        let Command::Compare { source, planning, .. } = self.command()? else {
            refuse!("not `compare`")
        };
        let (problem, options) = (self.problem(&source, &planning)?, planning.options());
        let both =
            || Ok((planner::plan(&problem, &options)?, planner::compare(&problem, &options)?));
        let (planned, peers) = on_own_threads(both).map_err(self.blame(&source.problem))?;
        self.warnings = report::warnings(&problem, &planned);
        Ok(Report {
            json: json::compared(&problem, &peers, &planned),
            text: terminal::compared(&problem, &peers, &planned),
        })
    }

    pub fn fit(&mut self) -> Result<Fitted> {
        let Command::Fit(command) = self.command()? else { refuse!("not `fit`") };
        let fitted = on_own_threads(|| fit::fitted(&command))?;
        self.notes.clone_from(&fitted.notes);
        Ok(fitted)
    }

    pub fn learn(&mut self) -> Result<Learning> {
        let Command::Learn(args) = self.command()? else { refuse!("not `learn`") };
        let mut problem = None;
        if let Some(path) = &args.from {
            let read = problem.insert(self.read(path, &learn::read_options(&args))?);
            let method = learn::configure(&args, Some(read)).method;
            self.warnings = learning::check_problem(read, method).map_err(self.blame(path))?;
        }
        Ok(Learning {
            config: learn::configure(&args, problem.as_ref()),
            problem,
            trust: args.trust,
        })
    }

    fn command(&self) -> Result<Command> {
        let line = std::iter::once("mlsd".into()).chain(self.arguments.clone());
        let parsed = Cli::try_parse_from(line).map_err(|error| {
            // The first paragraph has the cause, and the rest is about the command line.
            let whole = error.to_string();
            let cause =
                whole.trim_start_matches("error: ").split("\n\n").next().unwrap_or_default();
            Error::input(cause.split_whitespace().collect::<Vec<_>>().join(" "))
        });
        parsed.map(|cli| cli.command)
    }

    fn problem(&mut self, source: &Source, planning: &Planning) -> Result<Problem> {
        self.read(&source.problem, &source.options_for(planning))
    }

    fn read(&mut self, path: &Path, options: &ReadOptions) -> Result<Problem> {
        match &self.toml {
            // The caller never saw this text, so its lines would mean nothing.
            Some(text) => {
                Problem::read_toml(text, options, &mut self.notes).map_err(Error::without_line)
            }
            None => Problem::read(path, options, &mut self.notes),
        }
    }

    /// Names the file in an error, if there is a file.
    fn blame(&self, path: &Path) -> impl Fn(Error) -> Error + use<> {
        let file: Option<PathBuf> = self.toml.is_none().then(|| path.into());
        move |error| file.iter().fold(error, |error, file| error.in_file(file))
    }
}

/// Rayon's global threads would be missing in a process that forks, as `multiprocessing` does.
fn on_own_threads<T: Send>(work: impl FnOnce() -> Result<T> + Send) -> Result<T> {
    match rayon::ThreadPoolBuilder::new().stack_size(8 << 20).build() {
        Ok(threads) => threads.install(work),
        Err(_) => work(),
    }
}

/// What `mlsd learn` starts from.
pub struct Learning {
    pub config: Config,
    problem: Option<Problem>,
    trust: u32,
}

impl Learning {
    pub fn start<'m>(&self, memory: &'m mut LearnerMemory) -> Result<Learner<'m>> {
        let arms = self.problem.as_ref().map_or(&[][..], Problem::arms);
        let mut learner = memory.learner(self.config, arms)?;
        if let Some(problem) = &self.problem {
            learning::start_from(&mut learner, &self.config, problem, self.trust)?;
        }
        Ok(learner)
    }

    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.problem.iter().flat_map(|problem| &problem.arms).map(|arm| arm.name.as_str())
    }

    pub fn learned(&self, learner: &Learner<'_>) -> Result<Fitted> {
        learning::learned(learner, &self.config, self.problem.as_ref())
    }
}

/// Runs the command itself, and returns whether it worked. The first argument is its name.
pub fn main(arguments: Vec<OsString>) -> bool {
    super::run(Cli::parse_from(arguments).command)
        .inspect_err(|error| super::tell("error", error))
        .is_ok()
}

pub fn open_plan(bytes: &[u8]) -> Result<Plan<'_>> {
    device::open(bytes)
}

pub fn read(path: &Path) -> Result<Vec<u8>> {
    files::read(path)
}

pub fn write(path: &Path, bytes: &[u8]) -> Result<()> {
    files::write(path, bytes)
}
