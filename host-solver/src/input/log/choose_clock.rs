//! Decides which columns are a log's clock, by their values as well as their names.

use super::clock::{Clock, Form, UnitFrom};
use super::stamps::{DAY, Order};
use super::survey::Log;
use crate::error::{Result, refuse};
use crate::input::ReadOptions;

/// A column is tried in full only if a few of its first cells read as times.
const FIRST_CELLS: usize = 20;
/// Rows that were logged at about the same time may be out of order by this many.
const NEARBY_ROWS: usize = 32;

/// A number that stands still for this many of another clock's steps is a counter beside it.
const COUNTER_STEPS: usize = 8;

/// One way to read the time, tried on the sample.
pub(super) struct TriedClock {
    pub(super) clock: Clock,
    /// The times of the rows that it can read.
    times: Vec<f64>,
}

/// How good a clock is. The fields count in this order.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Merit {
    is_on_most_rows: bool,
    is_in_order: bool,
    kind: Kind,
    /// Its distinct times, as a power of two.
    fineness: u32,
    is_named_clock: bool,
    may_be_named_time: bool,
    rows: usize,
}

#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum Kind {
    /// A date that many rows share.
    Day,
    NumberOfUnknownUnit,
    Number,
    TimeOfDay,
    Date,
}

/// The clock in `options`, or else the best that the log has.
pub(crate) fn choose_clock(
    log: &Log,
    options: &ReadOptions,
    notes: &mut Vec<String>,
) -> Result<Clock> {
    let named = log.columns(&options.time_columns, "--time-column")?;
    let columns = if named.is_empty() { (0..log.titles.len()).collect() } else { named.clone() };
    let mut candidates = candidates(log, &columns, options);
    if named.is_empty() {
        candidates.retain(|candidate| candidate.is_plausible(log, options));
        drop_outdone(log, &mut candidates);
    } else {
        candidates.retain(|candidate| candidate.clock.columns().len() == named.len());
    }
    let Some(best) = candidates.into_iter().rev().max_by_key(|candidate| candidate.merit(log))
    else {
        let example = |&column: &usize| log.filled(column).next().unwrap_or_default();
        match &named[..] {
            [] => refuse!(
                "none of the columns {} holds the time; name it with --time-column, and if it \
                 counts rows, give the time between two with --time-unit",
                log.listed(columns)
            ),
            _ => refuse!(
                "--time-column: {} is not a time; write 12.5, 07:16:30.4 or 2026-01-31 07:16:30",
                crate::text::quoted(&named.iter().map(example).collect::<Vec<_>>().join(" "))
            ),
        }
    };
    notes.extend(best.doubt(log));
    Ok(Clock::new(best.clock.form, log.decimal))
}

/// Drops the clocks that know less than another, however well they are named or written: one with
/// gaps beside a full one, and a slow counter beside a running clock.
fn drop_outdone(log: &Log, candidates: &mut Vec<TriedClock>) {
    let sound = candidates.iter().filter(|candidate| candidate.is_in_order());
    let Some(finest) = sound.max_by_key(|it| (it.distinct_times().len(), it.merit(log))) else {
        return;
    };
    let (rows, distinct) = (finest.times.len(), finest.distinct_times().len());
    let has_unit = !finest.clock.is_unit_guessed();
    candidates.retain(|candidate| {
        let own_distinct = candidate.distinct_times().len();
        // A few rows with no time are totals or remarks, which may have a number in any column.
        let has_gaps = has_unit && candidate.times.len() + 2 + rows / 100 < rows;
        let is_counter = !candidate.clock.has_dates()
            && !log.names[candidate.clock.columns()[0]].is_clock()
            && COUNTER_STEPS * own_distinct <= distinct;
        !(has_gaps && own_distinct < distinct || is_counter)
    });
}

/// The best reading of each column alone, of a date beside a time of day, and of a date in parts.
fn candidates(log: &Log, columns: &[usize], options: &ReadOptions) -> Vec<TriedClock> {
    let alone = |&column: &usize| {
        TriedClock::calendar(log, column)
            .or_else(|| TriedClock::new(log, number(log, column, options)?))
    };
    let mut found: Vec<_> = columns.iter().filter_map(alone).collect();

    let dates = found.iter().filter_map(|candidate| match candidate.clock.form {
        Form::Date { column, .. } if candidate.has_whole_days() => Some(column),
        _ => None,
    });
    let mut pairs = Vec::new();
    for date in dates.take(4) {
        let may_be_time = |&time: &usize| {
            let is_named = log.names[time].is_clock() || log.names[time].calendar_part() == Some(3);
            let is_clock = |cell: &str| cell.contains(':') || cell.matches('.').count() == 2;
            time != date && (is_named || log.filled(time).next().is_some_and(is_clock))
        };
        let mut times: Vec<_> = columns.iter().copied().filter(may_be_time).collect();
        times.sort_by_key(|time| (time.abs_diff(date), *time < date));
        pairs.extend(times.into_iter().take(4).filter_map(|time| {
            TriedClock::closest(log, |order| Form::DateAndTime { date, order, time })
        }));
    }
    pairs.extend(parts(log, columns).and_then(|form| TriedClock::new(log, form)));
    pairs.append(&mut found);
    pairs
}

/// Columns for the year, month and day, and whichever smaller parts follow.
fn parts(log: &Log, columns: &[usize]) -> Option<Form> {
    let mut found: Vec<usize> = Vec::new();
    for part in 0..6 {
        // MM is the month, and after the hour it is the minute.
        let is_part = |column: &&usize| {
            let name = &log.names[**column];
            let is_mm = matches!(part, 1 | 4) && name.is("mm") && !found.contains(column);
            name.calendar_part() == Some(part) || is_mm
        };
        let Some(&column) = columns.iter().find(is_part) else { break };
        found.push(column);
    }
    (found.len() >= 3).then_some(Form::Parts(found))
}

/// A column of plain numbers, in the unit that is stated or that their size gives away.
fn number(log: &Log, column: usize, options: &ReadOptions) -> Option<Form> {
    let read = |cell| log.decimal.number(cell).ok().flatten();
    let mut numbers: Vec<f64> = log.filled(column).take(200).filter_map(read).collect();
    numbers.sort_by(f64::total_cmp);
    let middle = *numbers.get(numbers.len() / 2)?;

    let tick = options.tick.filter(|_| log.names[column].is_tick());
    let stated = options.time_unit.or(tick).map(|unit| unit.as_secs_f64());
    // From 1995 to 2100.
    let epoch =
        [1.0, 1e-3, 1e-6, 1e-9].into_iter().find(|unit| (8e8..4.1e9).contains(&(middle * unit)));
    let epoch = epoch.filter(|&unit| unit < 1.0 || steps_like_seconds(&numbers, options));
    let (seconds, from) = match (stated.or(log.time_unit(column)), epoch) {
        (Some(unit), _) => (unit, UnitFrom::Stated),
        (None, Some(unit)) => (unit, UnitFrom::Epoch),
        _ if is_serial_date(&numbers, log.names[column].has("date datetime datum")) => {
            (DAY, UnitFrom::SerialDate)
        }
        _ => (1.0, UnitFrom::Nothing),
    };
    Some(Form::Number { column, seconds, from })
}

/// Microseconds since boot pass for seconds since 1970 from 13 to 68 minutes, but for their steps.
fn steps_like_seconds(sorted: &[f64], options: &ReadOptions) -> bool {
    let step = (sorted[sorted.len() - 1] - sorted[0]) / sorted.len() as f64;
    let ticks = step / options.tick.map_or(1.0, |tick| tick.as_secs_f64());
    let is_on_the_minute = sorted.iter().all(|time| time % 60.0 == 0.0);
    ticks <= 20.0 || ticks <= 1e4 && (step < 100.0 || is_on_the_minute)
}

/// Days since 1900 go up by whole seconds, which as decimals of a day are not round.
fn is_serial_date(sorted: &[f64], is_named_date: bool) -> bool {
    let steps = || sorted.windows(2).map(|pair| pair[1] - pair[0]).filter(|&step| step > 0.0);
    let is_whole = |value: f64, within: f64| (value - value.round()).abs() < within;
    let is_of_days = |step: &f64| {
        let is_minutes = step * 1440.0 > 0.5 && is_whole(step * 1440.0, 0.02);
        (is_whole(step * DAY, 0.1) || is_minutes) && !is_whole(step * 1e3, 1e-3)
    };
    sorted.iter().all(|days| (30_000.0..60_000.0).contains(days))
        && (is_named_date || 10 * steps().filter(is_of_days).count() > 9 * steps().count())
}

impl TriedClock {
    /// `None` unless it reads most of the rows that have digits in its columns.
    fn new(log: &Log, form: Form) -> Option<Self> {
        let mut clock = Clock::new(form, log.decimal);
        let (columns, mut times, mut failures) = (clock.columns(), Vec::new(), 0);
        for row in &log.sample {
            let has_digits = |&at: &usize| row.cell(at).contains(|c: char| c.is_ascii_digit());
            match clock.seconds(row) {
                Some(time) => times.push(time),
                None => failures += usize::from(columns.iter().all(has_digits)),
            }
            if failures == FIRST_CELLS && times.is_empty() {
                return None;
            }
        }
        (times.len() > failures).then_some(Self { clock, times })
    }

    /// A column of dates or of times of day.
    pub(super) fn calendar(log: &Log, column: usize) -> Option<Self> {
        let date = Self::closest(log, |order| Form::Date { column, order });
        let time = Self::new(log, Form::TimeOfDay { column });
        let best = time.into_iter().chain(date).max_by_key(|candidate| candidate.times.len())?;
        // Some plain numbers pass for dates such as 20260314, but not all of a column.
        let is_plain = log.filled(column).all(|cell| cell.parse::<f64>().is_ok());
        (!is_plain || 100 * best.times.len() >= 99 * log.filled(column).count()).then_some(best)
    }

    /// The order of day and month that reads the most rows, and keeps them closest together.
    fn closest(log: &Log, form: impl Fn(Order) -> Form) -> Option<Self> {
        let readings = Order::ALL.into_iter().filter_map(|order| Self::new(log, form(order)));
        readings.min_by(|a, b| {
            b.times.len().cmp(&a.times.len()).then(a.travel().total_cmp(&b.travel()))
        })
    }

    fn steps(&self) -> impl Iterator<Item = f64> {
        self.steps_over(1)
    }

    fn steps_over(&self, rows: usize) -> impl Iterator<Item = f64> {
        let steps = self.times.windows(rows + 1).map(move |span| span[rows] - span[0]);
        steps.filter(|&step| step != 0.0)
    }

    fn travel(&self) -> f64 {
        self.steps().map(f64::abs).sum()
    }

    fn has_whole_days(&self) -> bool {
        self.times.iter().all(|time| time % DAY == 0.0)
    }

    /// Whether nearly all of its steps go the same way, but for rows that are a little out of
    /// place.
    pub(super) fn is_in_order(&self) -> bool {
        let holds_over = |rows: usize| {
            let forward = self.steps_over(rows).filter(|&step| step > 0.0).count();
            let all = self.steps_over(rows).count();
            all > 0 && 10 * forward.max(all - forward) >= 9 * all
        };
        holds_over(1) || holds_over((self.times.len() / 8).clamp(1, NEARBY_ROWS))
    }

    fn distinct_times(&self) -> Vec<f64> {
        let mut times = self.times.clone();
        times.sort_by(f64::total_cmp);
        times.dedup();
        times
    }

    /// Whether its times, once sorted, are mostly one step apart.
    fn is_regular(&self) -> bool {
        let mut steps: Vec<_> = self.distinct_times().windows(2).map(|at| at[1] - at[0]).collect();
        steps.sort_by(f64::total_cmp);
        steps.len() > self.times.len() / 2 && steps[steps.len() * 9 / 10] < 1.5 * steps[0]
    }

    /// Whether it could be the clock, with nobody saying so.
    fn is_plausible(&self, log: &Log, options: &ReadOptions) -> bool {
        let column = self.clock.columns()[0];
        let name = &log.names[column];
        let is_on_enough_rows = 4 * self.times.len() >= log.sample.len();
        let fits = match self.clock.form {
            Form::Number { from: UnitFrom::Epoch | UnitFrom::SerialDate, .. } => {
                name.may_be_time() || column == 0 && self.is_in_order() && !name.is_meter()
            }
            Form::Number { .. } if self.is_in_order() => {
                name.may_be_time() || column == 0 && options.time_unit.is_some()
            }
            Form::Number { .. } => name.is_clock() && self.is_regular(),
            Form::TimeOfDay { .. } => self.is_in_order() || name.is_clock(),
            _ => true,
        };
        fits && is_on_enough_rows && self.steps().next().is_some()
    }

    fn merit(&self, log: &Log) -> Merit {
        let (columns, distinct) = (self.clock.columns(), self.distinct_times().len());
        let kind = match self.clock.form {
            Form::Number { from: UnitFrom::Nothing, .. } => Kind::NumberOfUnknownUnit,
            Form::Number { from: UnitFrom::Stated, .. } => Kind::Number,
            Form::TimeOfDay { .. } => Kind::TimeOfDay,
            _ if self.has_whole_days() && 2 * distinct <= self.times.len() => Kind::Day,
            _ => Kind::Date,
        };
        Merit {
            is_on_most_rows: 10 * self.times.len() >= 9 * log.sample.len(),
            is_in_order: self.is_in_order(),
            kind,
            fineness: distinct.ilog2(),
            is_named_clock: columns.iter().all(|&column| log.names[column].is_clock()),
            may_be_named_time: columns.iter().all(|&column| log.names[column].may_be_time()),
            rows: self.times.len(),
        }
    }

    /// What had to be guessed.
    fn doubt(&self, log: &Log) -> Option<String> {
        let (column, order) = match self.clock.form {
            Form::Date { column, order } | Form::DateAndTime { date: column, order, .. } => {
                (column, order)
            }
            Form::Number { from: UnitFrom::Nothing | UnitFrom::SerialDate, .. } => {
                let reading = self.clock.describe();
                return Some(format!(
                    "the times were read as {reading}; if they are not, give --time-unit"
                ));
            }
            _ => return None,
        };
        let read = |order| Self::new(log, Form::Date { column, order });
        let chosen = read(order)?;
        let differs =
            |other: Self| other.times.len() == chosen.times.len() && other.times != chosen.times;
        Order::ALL.into_iter().filter_map(read).any(differs).then(|| {
            format!("the dates fit two orders, and were read as {}, which keeps the rows closest together", order.words())
        })
    }
}
