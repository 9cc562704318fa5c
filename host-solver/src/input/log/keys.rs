//! Finds the columns that say whose reading a row holds, in a log of the long form.
//!
//! A status column also has a few repeating values. What marks a key is that its values are logged
//! side by side in time: they share stamps, take turns, or each have a stretch of the file.

use super::cells::{CellReader, Value};
use super::survey::Log;
use crate::input::records::Record;
use std::collections::{HashMap, HashSet};

/// Smoothness is judged on this many columns of numbers.
const JUDGED_COLUMNS: usize = 8;

/// A row of the sample with its time.
#[derive(Clone, Copy)]
pub(super) struct TimedRow<'a> {
    pub(super) time: f64,
    pub(super) row: &'a Record,
}

/// The sample's rows, split into series by some key columns.
pub(super) struct Split<'a> {
    /// The rows of each series, in the order of the file.
    pub(super) series: Vec<Vec<TimedRow<'a>>>,
    pub(super) keys: Vec<usize>,
}

impl<'a> Split<'a> {
    pub(super) fn whole(rows: Vec<TimedRow<'a>>) -> Self {
        Self { series: vec![rows], keys: Vec::new() }
    }

    pub(super) fn by(&self, column: usize) -> Self {
        let (mut series, mut places) = (Vec::<Vec<_>>::new(), HashMap::new());
        for (parent, rows) in self.series.iter().enumerate() {
            for &timed in rows {
                let place = *places.entry((parent, timed.row.cell(column))).or_insert(series.len());
                series.resize_with(series.len().max(place + 1), Vec::new);
                series[place].push(timed);
            }
        }
        Self { series, keys: [&self.keys[..], &[column]].concat() }
    }

    pub(super) fn rows(&self) -> usize {
        self.series.iter().map(Vec::len).sum()
    }

    /// The rows whose time an earlier row of their series has too.
    pub(super) fn shared_stamps(&self) -> usize {
        let distinct = |rows: &Vec<TimedRow<'_>>| {
            rows.iter().map(|timed| timed.time.to_bits()).collect::<HashSet<_>>().len()
        };
        self.rows() - self.series.iter().map(distinct).sum::<usize>()
    }

    /// The sum over neighbours in time, within each series.
    fn sum_in_time(&self, mut of: impl FnMut(&Record, &Record) -> f64) -> f64 {
        let mut sum = 0.0;
        for mut rows in self.series.iter().cloned() {
            rows.sort_by(|a, b| a.time.total_cmp(&b.time));
            sum += rows.windows(2).map(|pair| of(pair[0].row, pair[1].row)).sum::<f64>();
        }
        sum
    }

    /// Whether the column's values come in turns.
    fn takes_turns(&self, column: usize) -> bool {
        let changes = self.sum_in_time(|a, b| f64::from(a.cell(column) != b.cell(column)));
        changes >= 0.3 * self.rows() as f64
    }

    /// Whether the clock starts over just where the column's value changes.
    fn starts_over_with(&self, column: usize) -> bool {
        let pairs = || self.series.iter().flat_map(|rows| rows.windows(2));
        let direction: f64 = pairs().map(|pair| (pair[1].time - pair[0].time).signum()).sum();
        let turns_back = |pair: &&[TimedRow<'_>]| (pair[1].time - pair[0].time) * direction < 0.0;
        let changes = |pair: &&[TimedRow<'_>]| pair[0].row.cell(column) != pair[1].row.cell(column);
        let both = pairs().filter(turns_back).filter(changes).count();
        2 * both > pairs().filter(turns_back).count().max(pairs().filter(changes).count())
    }

    /// How far a column's numbers move from row to row, in all.
    fn roughness(&self, log: &Log, column: usize) -> f64 {
        let mut reader = CellReader::new(log.decimal, None);
        self.sum_in_time(|a, b| match (reader.read(a.cell(column)), reader.read(b.cell(column))) {
            (Ok(Value::Number(a)), Ok(Value::Number(b))) => (a - b).abs(),
            _ => 0.0,
        })
    }
}

/// Whether most of a column's cells are numbers, with or without a unit.
pub(super) fn holds_numbers(log: &Log, column: usize) -> bool {
    let mut reader = CellReader::new(log.decimal, None);
    let values = log.filled(column).take(200).map(|cell| reader.read(cell));
    values.map(|value| if matches!(value, Ok(Value::Text(_))) { -1 } else { 1 }).sum::<i32>() > 0
}

/// Splits the rows by whichever of `columns` are keys. `value` is a column named as the reading.
pub(super) fn find<'a>(
    log: &Log,
    mut split: Split<'a>,
    columns: &[usize],
    value: Option<usize>,
    has_dates: bool,
) -> Split<'a> {
    let numeric: HashSet<_> =
        columns.iter().copied().filter(|&at| holds_numbers(log, at)).collect();
    let judged: Vec<_> =
        columns.iter().copied().filter(|at| numeric.contains(at)).take(JUDGED_COLUMNS).collect();
    let could_be_key = |&column: &usize| {
        let is_whole = || log.filled(column).all(|cell| !cell.contains(['.', ',']));
        let is_on_most_rows = 2 * log.filled(column).count() > log.sample.len();
        Some(column) != value && is_on_most_rows && (!numeric.contains(&column) || is_whole())
    };
    let mut candidates: Vec<_> = columns.iter().copied().filter(could_be_key).collect();
    candidates.sort_by_key(|at| {
        let name = &log.names[*at];
        (name.is_unit(), numeric.contains(at), name.label_rank().unwrap_or(usize::MAX))
    });
    candidates.truncate(32);

    for &column in &candidates {
        let finer = split.by(column);
        if finer.series.len() == split.series.len() || 2 * finer.series.len() > finer.rows() {
            continue;
        }
        let (shared, still_shared) = (split.shared_stamps(), finer.shared_stamps());
        let parts_stamps = 10 * shared >= split.rows() && 10 * still_shared <= shared;
        // Each value is at most of the stamps, as devices are and a varying reading is not.
        let is_at_most_stamps =
            finer.series.len() * (split.rows() - shared) <= 2 * split.rows() * split.series.len();
        let is_smoother = || {
            let mut others = judged.iter().filter(|&&other| other != column);
            others.any(|&other| finer.roughness(log, other) < 0.3 * split.roughness(log, other))
        };
        let is_text = !numeric.contains(&column);
        let is_label = log.names[column].label_rank().is_some()
            && !(log.names[column].is_unit() && value.is_some());
        let is_key = if is_label {
            // A column named "sensor" or "channel" may well hold readings.
            let is_side_by_side = split.takes_turns(column) && (is_text || is_smoother());
            value.is_some() && is_text
                || parts_stamps && (is_text || is_at_most_stamps)
                || is_side_by_side
                || split.starts_over_with(column) && (has_dates || parts_stamps)
        } else if is_text {
            parts_stamps && (is_at_most_stamps || value.is_some())
                || split.takes_turns(column) && is_smoother()
                || split.starts_over_with(column) && has_dates
        } else {
            parts_stamps && is_at_most_stamps && (value.is_some() || is_smoother())
        };
        if is_key {
            split = finer;
        }
    }
    // The sample may show only one name, but the name and the value are plain from the header.
    let is_name = |&&column: &&usize| {
        log.names[column].label_rank().is_some()
            && !numeric.contains(&column)
            && !log.names[column].is_unit()
    };
    match candidates.iter().find(is_name) {
        Some(&column) if split.keys.is_empty() && value.is_some() && !is_distinct(log, column) => {
            split.by(column)
        }
        _ => split,
    }
}

/// Whether no two of the sample's rows share a value, as with the identifiers of records.
pub(super) fn is_distinct(log: &Log, column: usize) -> bool {
    let mut seen = HashSet::new();
    log.filled(column).all(|cell| seen.insert(cell)) && seen.len() > 1
}
