//! Curves from a log of plays and their payoffs.

mod states;
mod timing;

use super::curves::{ENOUGH, Samples, Tally};
use super::{Fitted, SHOWN_ARMS, arms_table, spelt_alike};
use crate::error::{Result, refuse};
use crate::input::ReadOptions;
use crate::input::log::{CellReader, Log, Selection, Value, span};
use crate::input::records::Record;
use crate::text::{counted, quoted, shortened, significant, table};
use states::{History, States};
use std::path::Path;
use timing::Timing;

const ARM: [&str; 5] = ["arm", "name", "item", "action", "id"];
const PAYOFF: [&str; 4] = ["payoff", "reward", "value", "score"];

/// Fits monotone curves to a log with the columns `tick` or `time`, `arm` and `payoff`.
///
/// Times need [`ReadOptions::tick`]. Without [`ReadOptions::k`], k is the most plays in any tick.
/// Every play is taken to last one tick: fitting supports neither unequal lengths nor groups.
pub fn fit_plays(log: impl AsRef<Path>, options: &ReadOptions) -> Result<Fitted> {
    fit(log.as_ref(), options).map_err(|error| error.in_file(log.as_ref()))
}

fn fit(path: &Path, options: &ReadOptions) -> Result<Fitted> {
    let mut notes = Vec::new();
    let log = Log::open(path, options, &mut notes)?;
    let arm_columns = match &options.name_columns[..] {
        [] => vec![named_column(&log, &ARM, "--name-column")?],
        names => log.columns(names, "--name-column")?,
    };
    let payoff_column = match &options.value_column {
        None => named_column(&log, &PAYOFF, "--value-column")?,
        Some(name) => log.column(name, "--value-column")?,
    };
    note_unsupported(&log, payoff_column, &mut notes);
    let mut timing = Timing::choose(&log, options, &mut notes)?;

    let mut states = States::new(options.missing.is_none());
    let mut reader = CellReader::new(log.decimal, options.missing.as_deref());
    let take = |time: f64, row: &Record| {
        let cells: Vec<_> = arm_columns.iter().map(|&column| row.cell(column)).collect();
        let (name, cell) = (cells.join(" "), row.cell(payoff_column));
        let payoff = match reader.read(cell)? {
            Value::Number(payoff) => Some(payoff),
            Value::Missing if cell.parse().is_ok_and(f64::is_infinite) => {
                return not_a_payoff(cell);
            }
            Value::Missing => None,
            Value::Text(_) => return not_a_payoff(cell),
        };
        match name.trim() {
            "" if payoff.is_none() => Ok(()),
            "" => refuse!("a payoff has no arm; name it"),
            name => states.add(name, time, payoff, row.line),
        }
    };
    let rows = log.each_row(|row| timing.ticks(&log, row), &mut notes, take)?;
    let played = states.finish(&mut notes)?;

    let mut selection = Selection::new(options);
    let mut arms = played.arms;
    arms.retain(|arm| selection.wants(&[&arm.samples.name]));
    selection.check()?;
    if arms.iter().all(|arm| arm.samples.name.parse::<u64>().is_ok()) {
        arms.sort_by_key(|arm| arm.samples.name.parse::<u64>().ok());
    }
    let tick = options.tick.map(|tick| format!(" of {}", span(tick.as_secs_f64())));
    let head = [
        ["Time".into(), timing.describe(&log)],
        [
            "Rows".into(),
            format!(
                "{rows} over {} ticks{}, at most {} in one",
                played.ticks,
                tick.unwrap_or_default(),
                played.busiest
            ),
        ],
        [
            "Form".into(),
            format!(
                "arms in {}, payoffs in {}",
                log.listed(arm_columns),
                log.listed([payoff_column])
            ),
        ],
    ];
    let summary = format!("{}\n{}", table(&head.map(Vec::from), &[]), arms_summary(&arms));

    notes.extend(spelt_alike(arms.iter().map(|arm| arm.samples.name.as_str())));
    let text = arms_text(arms.into_iter().map(|arm| arm.samples), &mut notes);
    let title = format!("Monotone curves fitted to a log of {}.", counted(rows, "play"));
    let fitted =
        Fitted::new(&title, options.k.unwrap_or(played.busiest), options.tick, &text, notes)?;
    Ok(Fitted { summary, ..fitted })
}

fn not_a_payoff(cell: &str) -> Result<()> {
    refuse!("the payoff {} is not a finite number; give one, or leave it empty", quoted(cell))
}

fn named_column(log: &Log, names: &[&str], option: &str) -> Result<usize> {
    match names.iter().find_map(|wanted| log.names.iter().position(|name| name.is(wanted))) {
        Some(column) => Ok(column),
        None => refuse!(
            "a log of plays has the columns tick (or time), arm and payoff, and none of {} is named \
             {}; say which it is with {option}",
            log.listed(0..log.titles.len()),
            names[0]
        ),
    }
}

fn note_unsupported(log: &Log, payoff_column: usize, notes: &mut Vec<String>) {
    let is_unsupported = |&column: &usize| {
        column != payoff_column && log.names[column].has("duration length end group groups load")
    };
    let columns: Vec<_> = (0..log.titles.len()).filter(is_unsupported).collect();
    if !columns.is_empty() {
        notes.push(format!(
            "fitting does not support plays of unequal length or groups, so it passed over {}, and \
             every play counts as one tick",
            log.listed(columns)
        ));
    }
}

fn arms_summary(arms: &[History]) -> String {
    let row = |arm: &History| {
        let mean = match arm.paid.count {
            0.0 => "-".into(),
            count => significant(arm.paid.sum / count, 4),
        };
        let missing = arm.plays - arm.paid.count as usize;
        vec![shortened(&arm.samples.name, 48), arm.plays.to_string(), missing.to_string(), mean]
    };
    let rows = arms.iter().take(SHOWN_ARMS).map(row);
    arms_table(["Arm", "Plays", "Missing", "Mean payoff"], rows, arms.len())
}

fn arms_text(arms: impl Iterator<Item = Samples>, notes: &mut Vec<String>) -> String {
    let mut text = String::new();
    for mut arm in arms {
        pool_tail(&mut arm.rested);
        pool_tail(&mut arm.repeated);
        text += &arm.to_toml(notes);
    }
    text
}

/// The last point holds for every state past it, so it gathers them until it has enough samples.
fn pool_tail(side: &mut Vec<Tally>) {
    let mut tail = Tally::default();
    let total: f64 = side.iter().map(|tally| tally.count).sum();
    while tail.count < ENOUGH.min(total / 4.0) || total == 0.0 && !side.is_empty() {
        tail.add(side.pop().unwrap_or_default());
    }
    side.push(tail);
}
