//! Reads the time of each row from the columns that hold it.

use super::stamps::{DAY, Order, Stamp, day_number, days_since_1970, span};
use crate::error::{Result, refuse};
use crate::input::numbers::Decimal;
use crate::input::records::Record;
use crate::text::quoted;

/// Where a plain number's unit came from.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum UnitFrom {
    /// An option or the header.
    Stated,
    /// Its size, as a count since 1970.
    Epoch,
    /// Its size and its steps, as a spreadsheet's count of days.
    SerialDate,
    Nothing,
}

#[derive(Clone, Debug)]
pub(super) enum Form {
    Number {
        column: usize,
        seconds: f64,
        from: UnitFrom,
    },
    /// A date, perhaps with the time of day in the same cell.
    Date {
        column: usize,
        order: Order,
    },
    /// A time of day or an elapsed time, with no date.
    TimeOfDay {
        column: usize,
    },
    DateAndTime {
        date: usize,
        order: Order,
        time: usize,
    },
    /// A column each for the year, the month, the day, and perhaps the hour, minute and second.
    Parts(Vec<usize>),
}

/// A way to read the time, and what it remembers from the rows before.
#[derive(Clone, Debug)]
pub(crate) struct Clock {
    pub(super) form: Form,
    decimal: Decimal,
    /// The first number or day that was read.
    origin: Option<f64>,
    /// The latest time of day, with the laps before it.
    latest: Option<f64>,
    /// The latest date as it was written, and its day.
    known_date: ([String; 2], Option<f64>),
}

impl Clock {
    pub(super) fn new(form: Form, decimal: Decimal) -> Self {
        Self { form, decimal, origin: None, latest: None, known_date: Default::default() }
    }

    pub(crate) fn columns(&self) -> Vec<usize> {
        match &self.form {
            Form::Number { column, .. }
            | Form::Date { column, .. }
            | Form::TimeOfDay { column } => {
                vec![*column]
            }
            Form::DateAndTime { date, time, .. } => vec![*date, *time],
            Form::Parts(columns) => columns.clone(),
        }
    }

    /// The times are plain numbers, and nothing gave their unit, so they are taken as seconds.
    pub(crate) fn is_unit_guessed(&self) -> bool {
        matches!(self.form, Form::Number { from: UnitFrom::Nothing, .. })
    }

    pub(super) fn has_dates(&self) -> bool {
        !matches!(
            self.form,
            Form::TimeOfDay { .. }
                | Form::Number { from: UnitFrom::Stated | UnitFrom::Nothing, .. }
        )
    }

    /// A row's time in seconds from a fixed moment, or `None` if the row gives none.
    pub(crate) fn time(&mut self, row: &Record) -> Result<Option<f64>> {
        if let Some(time) = self.seconds(row) {
            // Whole microseconds, so that an epoch and a date give the same figures.
            return Ok(Some((time * 1e6).round() / 1e6));
        }
        let cells: Vec<_> = self.columns().into_iter().map(|column| row.cell(column)).collect();
        if !cells.iter().all(|cell| cell.contains(|c: char| c.is_ascii_digit())) {
            return Ok(None);
        }
        refuse!(
            "{} is not a time like the others; write 12.5, 07:16:30.4 or 2026-01-31 07:16:30, in \
             one way throughout",
            quoted(&cells.join(" "))
        )
    }

    pub(super) fn seconds(&mut self, row: &Record) -> Option<f64> {
        match self.form {
            Form::Number { column, seconds, from } => {
                let time = self.since_origin(self.number(row, column)?) * seconds;
                // A serial date has about eight decimals, which is a millisecond.
                Some(if from == UnitFrom::SerialDate { (time * 1e2).round() / 1e2 } else { time })
            }
            Form::Date { column, order } => {
                let stamp = Stamp::parse(row.cell(column), true)?;
                let day = self.day(stamp.date, order)?;
                Some(self.since_origin(day) * DAY + stamp.seconds)
            }
            Form::DateAndTime { date, order, time } => {
                let time = Some(row.cell(time)).filter(|cell| !cell.is_empty())?;
                let seconds = Stamp::parse(time, false)?.seconds;
                let day = self.day(Stamp::parse(row.cell(date), true)?.date, order)?;
                Some(self.since_origin(day) * DAY + seconds)
            }
            Form::TimeOfDay { column } => self.time_of_day(row.cell(column)),
            Form::Parts(ref columns) => {
                let mut parts = [0.0; 6];
                for (part, &column) in parts.iter_mut().zip(columns) {
                    *part = self.number(row, column)?;
                }
                let [year, month, day, hours, minutes, seconds] = parts;
                let day = days_since_1970(year as i16, month as i8, day as i8)?;
                Some(self.since_origin(day) * DAY + 3600.0 * hours + 60.0 * minutes + seconds)
            }
        }
    }

    fn number(&self, row: &Record, column: usize) -> Option<f64> {
        self.decimal.number(row.cell(column)).ok()?.filter(|number| number.abs() < 1e20)
    }

    /// Small numbers keep their decimals.
    fn since_origin(&mut self, value: f64) -> f64 {
        value - *self.origin.get_or_insert(value)
    }

    fn day(&mut self, date: [&str; 2], order: Order) -> Option<f64> {
        let (text, day) = &mut self.known_date;
        if *text != date {
            (*text, *day) = (date.map(str::to_owned), day_number(date, order));
        }
        *day
    }

    fn time_of_day(&mut self, cell: &str) -> Option<f64> {
        let is_clock = cell.contains(':') || cell.matches('.').count() >= 2;
        let stamp = Stamp::parse(cell, false).filter(|stamp| is_clock && !stamp.has_date())?;
        // A clock that jumps by more than half a lap has gone round.
        let laps = self.latest.map_or(0.0, |latest| ((latest - stamp.seconds) / stamp.lap).round());
        self.latest = Some(stamp.seconds + laps * stamp.lap);
        self.latest
    }

    /// How the times are read, for people.
    pub(crate) fn describe(&self) -> String {
        match self.form {
            Form::Number { from: UnitFrom::SerialDate, .. } => {
                "a spreadsheet's serial dates".into()
            }
            Form::Number { seconds, from, .. } => {
                let unit = span(seconds);
                match from {
                    UnitFrom::Epoch => format!("units of {unit} since 1970"),
                    _ => format!("units of {unit}"),
                }
            }
            Form::Date { order, .. } | Form::DateAndTime { order, .. } => order.words().into(),
            Form::TimeOfDay { .. } => "a time of day".into(),
            Form::Parts(_) => "the parts of a date".into(),
        }
    }
}
