//! The polling problem of a log of signals: how the error of a held value grows with its age.
//!
//! The error is the squared distance from the true value, in units of the signal's variance. For
//! text it is 1 when the two differ, in the same unit.

use super::Fitted;
use super::curves::{Tally, isotonic};
use crate::error::{Result, refuse};
use crate::input::numbers::is_missing;
use crate::input::table::{REMARKS, Row, Table};
use crate::input::times::{Clock, is_time};
use crate::input::{ReadOptions, read_text, words};
use crate::problem::{MAX_ARMS, comment, toml_list, toml_string};
use crate::text::{counted, duration, number, quoted};
use rayon::prelude::*;
use std::collections::{HashMap, HashSet};
use std::path::Path;
use std::time::Duration;

/// The most ages that are measured. The problem's reader takes a cost on from there.
const AGES: usize = 64;
/// Rows times signals, which bounds the work.
const MAX_CELLS: usize = 64 << 20;

/// Fits a polling problem to a CSV log with a column of times and one for each signal.
///
/// It needs [`ReadOptions::tick`] and [`ReadOptions::k`]. Each signal is an arm, in column order.
pub fn fit_signals(log: impl AsRef<Path>, options: &ReadOptions) -> Result<Fitted> {
    let (Some(tick), Some(k)) = (options.tick, options.k) else {
        refuse!(
            "fitting signals needs the length of a tick and the polls in one; give --tick and --k"
        );
    };
    let mut notes = Vec::new();
    let text = read_text(log.as_ref(), options, &mut notes);
    text.and_then(|text| fit(&text, tick, k, options.time_unit, notes))
        .map_err(|error| error.in_file(log.as_ref()))
}

/// A header is as wide as it can be, with no number or clock in it, and best with a time's name.
fn rate_header(row: Row<'_>) -> usize {
    let is_word = |cell: &str| {
        cell.contains(char::is_alphabetic)
            && !cell.starts_with(|first: char| first.is_ascii_digit() && cell.contains(':'))
    };
    let (named, has_time) = (
        row.cells().filter(|cell| !cell.is_empty()).count(),
        row.keys().iter().any(|key| is_time(key)),
    );
    match has_time {
        _ if named < 2 => 0,
        true if is_word(row.cell(0)) || row.cell(0).is_empty() => 2 * named + 1,
        _ => named * usize::from(row.cells().all(is_word)),
    }
}

fn fit(
    text: &str,
    tick: Duration,
    k: usize,
    unit: Option<Duration>,
    mut notes: Vec<String>,
) -> Result<Fitted> {
    let table = Table::read(text, "the time column and each signal", rate_header)?;
    let (header, clock) = (table.header(), Clock::find(&table.header().keys()));
    let timeline = clock.read(&table, unit, &mut notes)?;
    // A first column with no name is a row number.
    let is_signal = |&at: &usize| {
        at != clock.column
            && Some(at) != clock.date_column
            && (at > 0 || !header.cell(0).is_empty())
            && !REMARKS.contains(&words::key(header.cell(at)).as_str())
    };
    let is_used = |&at: &usize| {
        !header.cell(at).is_empty() || timeline.rows.iter().any(|row| !row.1.cell(at).is_empty())
    };
    if header.cells().len() > MAX_ARMS || header.cells().len() * timeline.rows.len() > MAX_CELLS {
        refuse!("the log has over {MAX_ARMS} columns or {MAX_CELLS} cells; use a part of it");
    }
    let columns: Vec<_> = (0..header.cells().len()).filter(is_signal).filter(is_used).collect();
    let times: Vec<f64> = timeline.rows.iter().map(|row| row.0 / tick.as_secs_f64()).collect();
    let ages = Ages::new(&times, tick, timeline.unit_guessed, &mut notes)?;

    let read =
        |&column: &usize| Signal::read(&table, timeline.rows.iter().map(|row| row.1), column);
    let measured = columns
        .par_iter()
        .map(|column| read(column).map(|signal| (signal.remark(), ages.errors(&signal))));
    let measured: Vec<_> = measured.collect();
    let (mut text, mut names) = (String::new(), HashSet::new());
    for (&column, measured) in columns.iter().zip(measured) {
        let (remark, errors) = measured?;
        let mut name = header.cell(column).to_owned();
        while name.is_empty() || !names.insert(name.clone()) {
            name = format!("{name} (column {})", column + 1).trim_start().to_owned();
        }
        text += &format!("\n[[arm]]\nname = {}\n", toml_string(&name));
        let is_still = errors.last() == Some(&0.0);
        let remark = if is_still {
            Some("it never changed, so it is polled only now and then".into())
        } else {
            remark
        };
        if let Some(remark) = remark {
            text += &comment(&format!("In the log, {remark}."));
            notes.push(format!("{}: {remark}", quoted(&name)));
        }
        let now_and_then =
            (8 * columns.len().div_ceil(k.max(1))).clamp(4 * AGES, mlsd_core::MAX_SPAN.into());
        text += &if is_still {
            format!("max_gap = {now_and_then}\n")
        } else {
            toml_list("cost", &errors)
        };
    }
    let title = format!(
        "Fitted to {}. A cost is the mean squared error, in variances, of a value 1, 2, … ticks old.",
        counted(times.len(), "row")
    );
    Fitted::new(&title, k, Some(tick), &text, notes)
}

/// A column's value on each row. An empty cell holds the one before, and NaN is before the first.
struct Signal {
    values: Vec<f64>,
    /// The values only number the different texts.
    is_text: bool,
    /// Cells of text among numbers.
    stray: usize,
}

impl Signal {
    fn read<'a>(
        table: &Table,
        rows: impl Iterator<Item = Row<'a>> + Clone,
        column: usize,
    ) -> Result<Self> {
        let (mut values, mut numbers, mut stray) = (Vec::new(), 0, 0);
        for row in rows.clone() {
            let cell = row.cell(column);
            let number = table
                .decimal
                .number(cell.trim_end_matches('%'))
                .map_err(|error| error.at(row.line))?;
            let number = number.filter(|number| number.abs() < 1e100);
            numbers += usize::from(number.is_some());
            stray += usize::from(number.is_none() && !is_missing(cell));
            values.push(number.unwrap_or(f64::NAN));
        }
        let is_text = stray > numbers;
        if is_text {
            let mut codes = HashMap::new();
            for (value, cell) in values.iter_mut().zip(rows.map(|row| row.cell(column))) {
                let next = codes.len() as f64;
                *value = if is_missing(cell) {
                    f64::NAN
                } else {
                    *codes.entry(cell.to_lowercase()).or_insert(next)
                };
            }
        }
        for at in 1..values.len() {
            values[at] = if values[at].is_nan() { values[at - 1] } else { values[at] };
        }
        Ok(Self { values, is_text, stray })
    }

    fn remark(&self) -> Option<String> {
        match self.stray {
            _ if self.is_text => {
                Some("it is text, so every change counts as the same error".into())
            }
            0 => None,
            stray => Some(format!("text in {} was taken as missing", counted(stray, "cell"))),
        }
    }

    fn error(&self, a: usize, b: usize) -> f64 {
        let square = (self.values[a] - self.values[b]).powi(2);
        if self.is_text && square > 1.0 { 1.0 } else { square }
    }

    /// Half the mean error between two rows taken at random.
    fn variance(&self) -> f64 {
        let mut known: Vec<_> =
            self.values.iter().copied().filter(|value| !value.is_nan()).collect();
        let count = known.len() as f64;
        if self.is_text {
            known.sort_by(f64::total_cmp);
            let same: f64 =
                known.chunk_by(|a, b| a == b).map(|same| (same.len() as f64 / count).powi(2)).sum();
            return (1.0 - same) / 2.0;
        }
        let mean = known.iter().sum::<f64>() / count;
        known.iter().map(|value| (value - mean).powi(2)).sum::<f64>() / count
    }
}

/// The rows' times in ticks, and the ages that they are enough to measure.
struct Ages<'a> {
    times: &'a [f64],
    /// Rows further apart than this have a break in the log between them.
    longest_step: f64,
    count: usize,
}

impl<'a> Ages<'a> {
    fn new(
        times: &'a [f64],
        tick: Duration,
        unit_guessed: bool,
        notes: &mut Vec<String>,
    ) -> Result<Self> {
        let mut steps: Vec<_> =
            times.windows(2).map(|pair| pair[1] - pair[0]).filter(|&step| step > 0.0).collect();
        let middle = steps.len() / 2;
        let usual = if steps.is_empty() {
            0.0
        } else {
            *steps.select_nth_unstable_by(middle, f64::total_cmp).1
        };
        let apart = format!(
            "the rows are {}s apart, and a tick is {}",
            number(usual * tick.as_secs_f64()),
            duration(tick)
        );
        if usual > 1.5 && unit_guessed {
            refuse!(
                "{apart}, if the times are in seconds; say so with --time-unit s, or give their real unit"
            );
        } else if usual > 1.5 {
            notes.push(format!("{apart}, so the errors at short ages are interpolated"));
        }
        let longest_step = 20.0 * usual.max(1.0);
        let span: f64 = steps.iter().filter(|&&step| step <= longest_step).sum();
        if span < 4.0 {
            refuse!(
                "the log covers {} ticks of {}, and at least 4 are needed; give a longer log or a shorter --tick",
                number(span),
                duration(tick)
            );
        } else if span < 4.0 * AGES as f64 {
            notes.push(format!("thin data: the log covers only {span:.0} ticks"));
        }
        Ok(Self { times, longest_step, count: AGES.min((span / 4.0) as usize) })
    }

    /// The mean error at each age, made to rise.
    fn errors(&self, signal: &Signal) -> Vec<f64> {
        let variance = signal.variance();
        let mut tallies = vec![Tally::default(); self.count];
        let mut end = 0;
        for part in
            self.times.chunk_by(|a, b| b - a <= self.longest_step).filter(|_| variance > 0.0)
        {
            let start = end;
            end = start + part.len();
            for (tally, age) in tallies.iter_mut().zip(1..=AGES) {
                let mut after = start;
                for from in (start..end).filter(|&from| !signal.values[from].is_nan()) {
                    let then = self.times[from] + age as f64;
                    while after < end && self.times[after] < then {
                        after += 1;
                    }
                    if after == end || after == from {
                        break;
                    }
                    // The age falls between two rows, so the error lies between theirs.
                    let late = (then - self.times[after - 1])
                        / (self.times[after] - self.times[after - 1]);
                    let error = (1.0 - late) * signal.error(from, after - 1)
                        + late * signal.error(from, after);
                    tally.add(Tally { count: 1.0, sum: error / variance });
                }
            }
        }
        isotonic(&tallies)
    }
}
