//! The polling problem of a log of signals: how the error of a held value grows with its age.
//!
//! `gather` reads the log into a `series` for each signal, and `clean` mends its times and values.
//! `held` measures the error at each age, `hedge` makes costs of that, and `trial` tries them on
//! rows that they were not fitted to.

mod clean;
mod gather;
mod hedge;
mod held;
mod series;
mod summary;
mod trial;

use super::{Fitted, spelt_alike};
use crate::error::{Result, refuse};
use crate::input::ReadOptions;
use crate::input::log::{Layout, Log, Selection, choose_clock, span};
use crate::problem::{comment, toml_list, toml_string};
use crate::text::{counted, duration, number, quoted, some_of};
use held::{Coverage, Held};
use rayon::prelude::*;
use std::path::Path;
use std::time::Duration;

/// Fits a polling problem to a log of signals, in CSV or in a workbook.
///
/// It needs [`ReadOptions::tick`] and [`ReadOptions::k`]. Each signal is an arm, in the log's
/// order. Every poll is taken to last one tick: fitting supports neither unequal lengths nor
/// groups.
pub fn fit_signals(log: impl AsRef<Path>, options: &ReadOptions) -> Result<Fitted> {
    let (Some(tick), Some(k @ 1..)) = (options.tick.filter(|tick| !tick.is_zero()), options.k)
    else {
        refuse!(
            "fitting signals needs the length of a tick and the polls in one; give --tick and --k"
        );
    };
    fit(log.as_ref(), tick, k, options).map_err(|error| error.in_file(log.as_ref()))
}

fn fit(path: &Path, tick: Duration, k: usize, options: &ReadOptions) -> Result<Fitted> {
    let (mut notes, mut selection) = (Vec::new(), Selection::new(options));
    let log = Log::open(path, options, &mut notes)?;
    let clock = choose_clock(&log, options, &mut notes)?;
    let layout = Layout::find(&log, &clock, options, &mut selection, &mut notes)?;
    let mut gathered = gather::read(&log, &clock, &layout, tick, options, selection, &mut notes)?;
    clean::all(&mut gathered.series, options.missing.is_none(), &mut notes)?;

    let coverage = Coverage::of(&gathered.series);
    check_coverage(&coverage, tick, clock.is_unit_guessed(), &mut notes)?;
    let mut summary = summary::head(&log, &clock, &layout, &gathered, &coverage, tick);
    let signals: Vec<_> =
        gathered.series.into_par_iter().map(|series| Held::new(series, &coverage)).collect();
    let costs = hedge::costs(&signals, &coverage, 0.0..1.0, k, options.progress);
    summary += &summary::signals(&signals);
    note_kinds(&signals, &mut notes);
    if !layout.keys.is_empty() {
        notes.extend(spelt_alike(signals.iter().map(|signal| signal.facts.name.as_str())));
    }

    let title = format!(
        "Fitted to {}. A cost is the mean squared error, in variances, of a value 1, 2, … ticks old, hedged.",
        counted(gathered.rows, "row")
    );
    let mut fitted = Fitted::new(&title, k, Some(tick), &arms_text(&signals, &costs), notes)?;
    let verdict = trial::run(&signals, &coverage, k, options.progress);
    fitted.summary = format!("{summary}\n{}\n", verdict.words());
    fitted.error_against_round_robin = verdict.ratio();
    Ok(fitted)
}

/// Refuses a log that is too short, or whose rows look too far apart for the unit to be right.
fn check_coverage(
    coverage: &Coverage,
    tick: Duration,
    is_unit_guessed: bool,
    notes: &mut Vec<String>,
) -> Result<()> {
    let step = span(coverage.step * tick.as_secs_f64());
    let apart = format!("the rows are {step} apart, and a tick is {}", span(tick.as_secs_f64()));
    if coverage.step > 1.5 && is_unit_guessed {
        refuse!(
            "{apart}, if the times are in seconds; say so with --time-unit s, or give their real \
             unit, such as ms or us"
        );
    } else if coverage.step > 1.5 {
        notes.push(format!("{apart}, so the errors at short ages are interpolated"));
    }
    let ticks = coverage.ticks();
    if ticks < 4.0 {
        let unit = if is_unit_guessed { ", or the times' unit with --time-unit" } else { "" };
        refuse!(
            "the log covers {} ticks of {}, and at least 4 are needed; give a longer log or a \
             shorter --tick{unit}",
            number(ticks),
            duration(tick)
        );
    } else if ticks < 256.0 {
        notes.push(format!("thin data: the log covers only {ticks:.0} ticks"));
    }
    Ok(())
}

/// What a reader of the costs should know about a signal.
fn remark(signal: &Held) -> Option<&'static str> {
    if signal.facts.cells == 1 {
        Some("it has only one reading, so it is polled only now and then")
    } else if signal.is_still() {
        Some("it never changed, so it is polled only now and then")
    } else if signal.trust < 0.5 {
        Some("it left its usual value too seldom to be measured, so it is polled less")
    } else if signal.facts.is_text {
        Some("it is text, so every change counts as the same error")
    } else {
        None
    }
}

fn note_kinds(signals: &[Held], notes: &mut Vec<String>) {
    let mut remarked: Vec<_> =
        signals.iter().filter_map(|signal| Some((remark(signal)?, &signal.facts.name))).collect();
    remarked.sort_by_key(|(remark, _)| *remark);
    for alike in remarked.chunk_by(|(a, _), (b, _)| a == b) {
        let (remark, _) = alike[0];
        notes.push(format!("{}: {remark}", some_of(alike.iter().map(|(_, name)| quoted(name)))));
    }
}

fn arms_text(signals: &[Held], costs: &[Vec<f64>]) -> String {
    let mut text = String::new();
    for (signal, cost) in signals.iter().zip(costs) {
        text += &format!("\n[[arm]]\nname = {}\n", toml_string(&signal.facts.name));
        text.extend(remark(signal).map(|remark| comment(&format!("In the log, {remark}."))));
        text += &toml_list("cost", cost);
    }
    text
}
