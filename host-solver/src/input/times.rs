//! The time of each row of a log: a number, an epoch, a clock, or a date with a clock.

use super::table::{Row, Table};
use super::words;
use crate::error::{Error, Result};
use crate::text::quoted;
use jiff::civil::{Date, Time};
use jiff::fmt::strtime;
use std::time::Duration;

const DAY: f64 = 86_400.0;
/// Ways to write a date. Every one that fits the whole log is tried.
const DATES: [&str; 13] = [
    "%Y-%m-%d", "%Y/%m/%d", "%Y.%m.%d", "%d.%m.%Y", "%d/%m/%Y", "%m/%d/%Y", "%d-%m-%Y", "%m-%d-%Y",
    "%d %b %Y", "%d-%b-%Y", "%b %d %Y", "%d %B %Y", "%B %d %Y",
];

/// Whether a column's key says that it holds times.
pub(crate) fn is_time(key: &str) -> bool {
    let words = [
        "time",
        "timestamp",
        "datetime",
        "date",
        "epoch",
        "clock",
        "uptime",
        "elapsed",
        "millis",
        "seconds",
        "ts",
        "t",
    ];
    let (first, is_short) =
        (key.split('_').next().unwrap_or_default(), key.matches('_').count() < 3);
    is_short
        && (words.contains(&first) && (first != "t" || unit_of(key).is_some() || key == "t")
            || key.ends_with("_time"))
}

fn unit_of(key: &str) -> Option<f64> {
    key.split('_').find_map(words::unit_seconds)
}

/// The columns that hold the time.
pub(crate) struct Clock {
    pub(crate) column: usize,
    /// A column of dates beside a column of clock times.
    pub(crate) date_column: Option<usize>,
}

/// Each row with its time in seconds from the earliest, in order of time.
pub(crate) struct Timeline<'a> {
    pub(crate) rows: Vec<(f64, Row<'a>)>,
    /// The times are plain numbers, and nothing gave their unit, so they were taken as seconds.
    pub(crate) unit_guessed: bool,
}

impl Clock {
    /// The first column with a time's name, or else the first column.
    pub(crate) fn find(keys: &[String]) -> Self {
        let date = keys.iter().position(|key| key == "date");
        match keys.iter().position(|key| key != "date" && is_time(key)) {
            Some(column) => Self { column, date_column: date },
            None => Self { column: date.unwrap_or(0), date_column: None },
        }
    }

    pub(crate) fn read<'a>(
        &self,
        table: &'a Table,
        unit: Option<Duration>,
        notes: &mut Vec<String>,
    ) -> Result<Timeline<'a>> {
        let rows = table.log_rows(self.column, notes);
        let Some(first) = rows.first() else {
            return Err(Error::input("the log has no rows with a time; add some"));
        };
        let (times, unit_guessed) = match first.cell(self.column).contains(':')
            || table.decimal.number(first.cell(self.column)).is_ok_and(|number| number.is_none())
        {
            true => (self.calendar(&rows, notes)?, false),
            false => self.numbers(table, &rows, unit)?,
        };
        let start = times.iter().copied().fold(f64::MAX, f64::min);
        // Whole microseconds, so that an epoch and a clock give the same figures.
        let mut rows: Vec<_> =
            times.into_iter().map(|time| ((time - start) * 1e6).round() / 1e6).zip(rows).collect();
        rows.sort_by(|a, b| a.0.total_cmp(&b.0));
        Ok(Timeline { rows, unit_guessed })
    }

    fn numbers(
        &self,
        table: &Table,
        rows: &[Row<'_>],
        unit: Option<Duration>,
    ) -> Result<(Vec<f64>, bool)> {
        let number = |row: &Row<'_>| {
            let number =
                table.decimal.number(row.cell(self.column)).map_err(|error| error.at(row.line))?;
            number.filter(|number| number.abs() < 1e20).ok_or_else(|| self.not_a_time(row))
        };
        let numbers = rows.iter().map(number).collect::<Result<Vec<_>>>()?;
        // An epoch between 1995 and 2100 gives its unit away.
        let epoch = [1.0, 1e-3, 1e-6, 1e-9]
            .into_iter()
            .find(|unit| (8e8..4.1e9).contains(&(numbers[0] * unit)));
        let named = unit_of(&words::key(table.header().cell(self.column)));
        let unit = unit.map(|unit| unit.as_secs_f64()).or(named).or(epoch);
        Ok((
            numbers.iter().map(|number| (number - numbers[0]) * unit.unwrap_or(1.0)).collect(),
            unit.is_none(),
        ))
    }

    fn calendar(&self, rows: &[Row<'_>], notes: &mut Vec<String>) -> Result<Vec<f64>> {
        let (mut dates, mut clocks) = (Vec::new(), Vec::<f64>::new());
        for row in rows {
            let (date, clock) = split(row.cell(self.column));
            let (seconds, lap) = clock_seconds(clock).ok_or_else(|| self.not_a_time(row))?;
            let date = self.date_column.map_or(date, |column| row.cell(column));
            // With no date, a clock that jumps by more than half a lap has gone round.
            let laps = clocks
                .last()
                .filter(|_| date.is_empty())
                .map_or(0.0, |last| ((last - seconds) / lap).round());
            clocks.push(seconds + laps * lap);
            dates.push(date);
        }
        if dates[0].is_empty() {
            let odd = dates.iter().position(|date| !date.is_empty());
            return odd.map_or(Ok(clocks), |at| Err(self.not_a_time(&rows[at])));
        }
        let readings = DATES.map(|format| {
            let mut known = ("", None);
            let times = dates.iter().zip(&clocks).enumerate().map(|(at, (&date, clock))| {
                if known.0 != date {
                    known = (date, day_number(format, date));
                }
                known.1.map(|day| day * DAY + clock).ok_or(at)
            });
            times.collect::<std::result::Result<Vec<_>, _>>()
        });
        let travel =
            |times: &Vec<f64>| times.windows(2).map(|pair| (pair[1] - pair[0]).abs()).sum::<f64>();
        let sound = || {
            DATES
                .iter()
                .zip(&readings)
                .filter_map(|(format, times)| Some((format, times.as_ref().ok()?)))
        };
        let Some((format, times)) = sound().min_by(|a, b| travel(a.1).total_cmp(&travel(b.1)))
        else {
            let furthest = readings.iter().filter_map(|times| times.as_ref().err()).max();
            return Err(self.not_a_time(&rows[furthest.copied().unwrap_or(0)]));
        };
        if sound().any(|(_, other)| travel(other) > travel(times) + 1.0) {
            notes.push(format!("the dates fit two orders, and were read as {format}, which keeps the rows closest together"));
        }
        Ok(times.clone())
    }

    fn not_a_time(&self, row: &Row<'_>) -> Error {
        let cells: Vec<_> =
            self.date_column.into_iter().chain([self.column]).map(|at| row.cell(at)).collect();
        let message = format!(
            "{} is not a time like the others; write 12.5, 07:16:30.4 or 2026-01-31 07:16:30, in one way throughout",
            quoted(&cells.join(" "))
        );
        Error::input(message).at(row.line)
    }
}

/// A cell's date and its clock, either of which may be empty.
fn split(cell: &str) -> (&str, &str) {
    let Some(colon) = cell.find(':') else { return (cell, "") };
    let start = cell[..colon].trim_end_matches(|letter: char| letter.is_ascii_digit()).len();
    (cell[..start].trim_end_matches(['T', 't', ' ', ',', '_']), &cell[start..])
}

fn day_number(format: &str, date: &str) -> Option<f64> {
    let date = Date::strptime(format, date.replace(',', "")).ok()?;
    // "31/01/26" must not pass for the year 31.
    let year = match date.year() {
        ..100 if format.starts_with("%Y") => return None,
        year @ ..100 => year + 2000,
        year => year,
    };
    Some(
        date.with().year(year).build().ok()?.duration_since(Date::ZERO).as_secs_f64() / DAY
            - 730_000.0,
    )
}

/// Seconds since midnight in UTC, and the seconds after which this clock goes round.
fn clock_seconds(clock: &str) -> Option<(f64, f64)> {
    if clock.is_empty() {
        return Some((0.0, DAY));
    }
    let clock = clock.to_ascii_uppercase().replace(',', ".");
    let clock = clock.trim_end_matches("UTC").trim_end_matches('Z').trim_end();
    let (clock, offset) = match clock.find(['+', '-']) {
        Some(at) => {
            let zone = ["%:z", "%z", "%:::z"]
                .into_iter()
                .find_map(|format| strtime::parse(format, &clock[at..]).ok());
            (clock[..at].trim_end(), zone?.offset()?.seconds())
        }
        None => (clock, 0),
    };
    // A spreadsheet shows 07:16:30.4 as 16:30.4.
    if let Some((minutes, seconds)) =
        clock.split_once(':').filter(|(_, rest)| rest.contains('.') && !rest.contains(':'))
    {
        return Some((
            f64::from(minutes.parse::<u16>().ok()?) * 60.0
                + seconds.parse::<f64>().ok().filter(|s| (0.0..60.0).contains(s))?,
            3600.0,
        ));
    }
    let formats = ["%H:%M:%S%.f", "%H:%M", "%I:%M:%S%.f %p", "%I:%M %p"];
    let time = formats.into_iter().find_map(|format| Time::strptime(format, clock).ok())?;
    Some((time.duration_since(Time::midnight()).as_secs_f64() - f64::from(offset), DAY))
}
