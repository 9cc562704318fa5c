//! Tells signals from a log's bookkeeping: record numbers, second clocks, labels and remarks.

use super::choose_clock::TriedClock;
use super::keys::{Split, TimedRow, holds_numbers, is_distinct};
use super::survey::Log;

/// How far a second clock may move in a second, from days to nanoseconds.
const CLOCK_RATES: [f64; 7] = [1.0 / 86_400.0, 1.0 / 3600.0, 1.0 / 60.0, 1.0, 1e3, 1e6, 1e9];

/// A column that differs between the series, and holds still for this many rows in each, describes
/// them, as a sensor's height does.
const LABEL_ROWS: usize = 20;

/// Why a column is not a signal.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Bookkeeping {
    RecordNumber,
    SecondClock,
    Label,
    Remark,
    /// It says more about the reading in another column, such as how far it can be trusted.
    BesideTheValue,
}

impl Bookkeeping {
    pub(super) fn words(self) -> &'static str {
        match self {
            Self::RecordNumber => "record numbers",
            Self::SecondClock => "second clocks",
            Self::Label => "labels",
            Self::Remark => "remarks",
            Self::BesideTheValue => "details of each reading",
        }
    }

    /// What shows in a column alone, before the rows are split into series.
    pub(super) fn of_column(log: &Log, rows: &[TimedRow<'_>], column: usize) -> Option<Self> {
        let name = &log.names[column];
        // A time of day that jumps about is a signal, such as the time that a lap took.
        let is_clock = |found: TriedClock| found.clock.has_dates() || found.is_in_order();
        if name.is_remark() {
            Some(Self::Remark)
        } else if name.is_of_quality() && !holds_numbers(log, column) {
            Some(Self::BesideTheValue)
        } else if name.is_of_calendar()
            || !name.is_value()
                && !name.is_meter()
                && TriedClock::calendar(log, column).is_some_and(is_clock)
        {
            Some(Self::SecondClock)
        } else {
            let is_identifier =
                name.is_record_number() && !holds_numbers(log, column) && is_distinct(log, column);
            (is_identifier || counts_rows(log, rows, column)).then_some(Self::RecordNumber)
        }
    }

    /// What shows within the series, where each device has its own counters.
    pub(super) fn within_series(log: &Log, split: &Split<'_>, column: usize) -> Option<Self> {
        let (name, longest) =
            (&log.names[column], split.series.iter().max_by_key(|rows| rows.len())?);
        let is_fixed = |rows: &Vec<TimedRow<'_>>| {
            rows.iter().all(|timed| timed.row.cell(column) == rows[0].row.cell(column))
        };
        let first_cell =
            |rows: &Vec<TimedRow<'_>>| rows.first().map(|timed| timed.row.cell(column).to_owned());
        let tells_series_apart =
            || split.series.iter().any(|rows| first_cell(rows) != first_cell(longest));
        // A steady number under a name such as "sensor" is a reading.
        let is_label = name.is_unit()
            || name.label_rank().is_some() && (name.is_identifier() || !holds_numbers(log, column))
            || longest.len() >= LABEL_ROWS && tells_series_apart();
        if counts_rows(log, longest, column) {
            Some(Self::RecordNumber)
        } else if keeps_time(log, longest, column) {
            Some(Self::SecondClock)
        } else {
            let is_filled = log.filled(column).next().is_some();
            (is_label && is_filled && split.series.iter().all(is_fixed)).then_some(Self::Label)
        }
    }
}

struct Point {
    time: f64,
    value: f64,
}

/// The column's plain numbers, or none if its name is a meter's: a running total is a signal.
fn points(log: &Log, rows: &[TimedRow<'_>], column: usize) -> Vec<Point> {
    let point = |timed: &TimedRow<'_>| {
        Some(Point { time: timed.time, value: log.decimal.number(timed.row.cell(column)).ok()?? })
    };
    if log.names[column].is_meter() { Vec::new() } else { rows.iter().filter_map(point).collect() }
}

/// Whether it goes up or down by one a row, or is named as a record number and never repeats.
fn counts_rows(log: &Log, rows: &[TimedRow<'_>], column: usize) -> bool {
    let points = points(log, rows, column);
    let is_usual = |holds: &dyn Fn(f64) -> bool| {
        let steps = points.windows(2).map(|pair| pair[1].value - pair[0].value);
        points.len() > 3 && 10 * steps.filter(|&step| holds(step)).count() >= 9 * (points.len() - 1)
    };
    let is_named = log.names[column].is_record_number()
        && points.iter().all(|point| point.value.fract() == 0.0);
    [1.0, -1.0]
        .into_iter()
        .any(|way| is_usual(&|step| step == way) || is_named && is_usual(&|step| step * way > 0.0))
        || is_named && points.len() > 20 && is_distinct(log, column)
}

/// Whether it moves with the clock, in some unit of time. It may start over now and then.
fn keeps_time(log: &Log, rows: &[TimedRow<'_>], column: usize) -> bool {
    let mut points = points(log, rows, column);
    points.sort_by(|a, b| a.time.total_cmp(&b.time));
    // One that is named as a time may drift, and may be rounded to whole units.
    let (tolerance, rounding) =
        if log.names[column].may_be_time() { (0.05, 1.0) } else { (0.001, 0.0) };
    // A coarse clock keeps pace only over many rows, and one that starts over only over few.
    [1, points.len() / 32, points.len() / 4].into_iter().filter(|&apart| apart > 0).any(|apart| {
        let pairs = points.iter().zip(points.iter().skip(apart)).filter(|(a, b)| b.time > a.time);
        let steps: Vec<_> = pairs.map(|(a, b)| (b.value - a.value, b.time - a.time)).collect();
        CLOCK_RATES.iter().any(|rate| {
            let keeps_pace = |&&(moved, seconds): &&(f64, f64)| {
                let rounding = if moved >= 1.0 && moved.fract() == 0.0 { rounding } else { 0.0 };
                (moved - rate * seconds).abs() < tolerance * rate * seconds + rounding
            };
            steps.len() > 2 && 10 * steps.iter().filter(keeps_pace).count() >= 9 * steps.len()
        })
    })
}
