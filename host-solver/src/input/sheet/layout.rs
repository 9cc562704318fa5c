//! Which column of a sheet becomes which key, and the note that says so.

use super::column::{self, Column, Naming, TEXT_KEYS, is_span, starts_with_digit};
use super::names;
use crate::error::{Error, Result, refuse};
use crate::input::numbers::is_missing;
use crate::input::span;
use crate::input::table::{REMARKS, Row};
use crate::input::vocabulary::{self, SHARE_KEYS, SPAN_KEYS, TOP_KEYS, Title, unit_in};
use crate::input::words;
use crate::text::{quoted, shortened, some_of, table};
use std::cmp::Reverse;
use std::collections::HashMap;

/// The rows by which columns are judged, so that a huge sheet takes no longer than a large one.
const SAMPLE_ROWS: usize = 10_000;

/// Words in the titles of numbers that only tell things apart.
const IDENTIFIERS: [&str; 11] = [
    "id", "address", "addr", "register", "pin", "gpio", "port", "channel", "no", "number", "index",
];

pub(super) struct Layout<'a> {
    pub(super) columns: Vec<Column<'a>>,
    /// The rows below the header and its units.
    pub(super) rows: Vec<Row<'a>>,
    /// Rows with the same name are one arm, as those of a message's signals are.
    pub(super) joins_rows: bool,
}

impl<'a> Layout<'a> {
    /// `given` holds pairs of a key and the title or number of the column to read it from.
    pub(super) fn find(
        header: Row<'a>,
        rows: Vec<Row<'a>>,
        given: &[(String, String)],
        notes: &mut Vec<String>,
    ) -> Result<Self> {
        let mut columns = Column::all(header, usize::MAX, given);
        check_given(&columns, &rows, given)?;
        let width = rows.iter().map(|row| row.cells().len()).max().unwrap_or(0);
        columns.extend((columns.len()..width).map(|at| Column::titled((at, ""))));
        let mut layout = Self { columns, rows, joins_rows: false };
        layout.leave_out_rivals();
        let runners_up = layout.search_by_words()?;
        layout.take_row_of_units();
        layout.take_columns_of_units();
        layout.leave_out_namesakes();
        layout.check_units_of_words()?;
        let sample = &layout.rows[..layout.rows.len().min(SAMPLE_ROWS)];
        layout.joins_rows = names::choose(&mut layout.columns, sample)?;
        let mut hints = runners_up;
        let left_out = layout.check_left_out(&mut hints)?;
        layout.columns.retain(|column| column.key().is_some());
        notes.extend(layout.note(left_out).into_iter().chain(hints));
        Ok(layout)
    }

    pub(super) fn column(&self, key: &str) -> Option<&Column<'a>> {
        self.columns.iter().find(|column| column.key() == Some(key))
    }

    fn sample(&self) -> &[Row<'a>] {
        &self.rows[..self.rows.len().min(SAMPLE_ROWS)]
    }

    fn asks_for_plays(&self) -> bool {
        let others = ["weight", "max_gap", "min_share", "on_demand", "after"];
        self.columns.iter().any(|column| column.is_pace() && column.naming > Naming::Words)
            || others.iter().any(|key| self.column(key).is_some())
    }

    /// Of the columns for one key, only those that are named most clearly are read. So "Frequency"
    /// beside "Period" is a radio's, and not a rate.
    fn leave_out_rivals(&mut self) {
        let keyed: Vec<_> = self.columns.iter().filter(|it| it.key().is_some()).cloned().collect();
        let mut strongest = HashMap::new();
        for column in &keyed {
            let key = if column.is_period_or_rate() { "period" } else { &column.title.key };
            let naming = strongest.entry(key).or_insert(column.naming);
            *naming = column.naming.max(*naming);
        }
        for column in &keyed {
            let is_duty = column.key() == Some("share") && column.naming == Naming::Synonym;
            let rivals = [
                strongest.get(&*column.title.key),
                strongest.get("period").filter(|_| column.is_period_or_rate() || is_duty),
            ];
            if rivals.into_iter().flatten().any(|&rival| rival > column.naming) {
                self.columns[column.at].naming = Naming::None;
            }
        }
    }

    /// In a table that was written for another purpose, finds the periods and the durations by
    /// the words in their titles. Returns a note for each column that came second.
    fn search_by_words(&mut self) -> Result<Vec<String>> {
        let is_pace = |column: &Column<'_>| {
            column.is_pace()
                && (column.naming == Naming::Given || column.support(self.sample()) > 0)
        };
        let mut notes = Vec::new();
        if !self.columns.iter().any(is_pace)
            && let Some(pace) = self.best_by_words(Column::is_period_or_rate, &mut notes)?
        {
            // Here "Rate (l/min)" is a flow, and "Count" a number of registers.
            for column in self.columns.iter_mut().filter(|column| column.naming < Naming::Given) {
                if column.is_pace() || column.key() == Some("count") {
                    column.naming = Naming::None;
                }
            }
            let at = pace.at;
            self.columns[at] = pace;
        }
        let is_foreign = |column: &Column<'_>| {
            column.is_pace() && matches!(column.naming, Naming::Words | Naming::Given)
        };
        if self.columns.iter().any(is_foreign)
            && self.column("duration").is_none()
            && let Some(duration) = self.best_by_words(|it| !it.is_pace(), &mut notes)?
        {
            let at = duration.at;
            self.columns[at] = duration;
        }
        Ok(notes)
    }

    /// The one that has a unit, then the fewest words in its title, and then the most support.
    /// A further word makes a special case, as in "Cycle Time Fast".
    fn best_by_words(
        &self,
        is_wanted: impl Fn(&Column<'a>) -> bool,
        notes: &mut Vec<String>,
    ) -> Result<Option<Column<'a>>> {
        let rows = self.sample();
        let rated = |column: &Column<'a>| {
            let read = column.by_words(rows).filter(&is_wanted)?;
            let (has_unit, support) = (read.has_time_unit(rows), read.support(rows));
            let is_enough = support > 0 && (has_unit || read.is_pace() && !self.asks_for_plays());
            is_enough.then(|| ((has_unit, Reverse(column.words().count()), support), read))
        };
        let mut rated: Vec<_> = self.columns.iter().filter_map(rated).collect();
        rated.sort_by_key(|(merit, _)| Reverse(*merit));
        if let [(best, first), (next, second), ..] = &rated[..] {
            let (key, one, other) = (&first.title.key, first.label(), second.label());
            if best == next {
                refuse!(
                    "{one} and {other} could each be the {key}; choose, as in --column {key}={one}"
                );
            } else if next.0 {
                notes.push(format!("the {key} is read from {one}, and not from {other}"));
            }
        }
        Ok(rated.into_iter().next().map(|(_, column)| column))
    }

    /// Plain numbers are ticks only under a title that was written for us.
    fn check_units_of_words(&self) -> Result<()> {
        let lacks_unit = |column: &&Column<'_>| {
            column.naming == Naming::Words && !column.has_time_unit(self.sample())
        };
        let Some(column) = self.columns.iter().find(lacks_unit) else { return Ok(()) };
        let title = column.label();
        refuse!(
            "{title} seems to say how often to play, but has no unit; end the title in (ms), (s) or \
             (Hz), or give --column period_ms={title}, or period_s or rate_hz"
        )
    }

    /// Moves a first row such as ",ms,Hz" into the titles.
    fn take_row_of_units(&mut self) {
        let Some(&row) = self.rows.first() else { return };
        // A title that is merged over both rows is no unit.
        let cell =
            |column: &Column<'_>| if row.is_ditto(column.at) { "" } else { row.cell(column.at) };
        let gives_unit = |column: &Column<'_>| {
            let (Some(key), Some(unit)) = (column.key(), unit_in(cell(column))) else {
                return false;
            };
            match key {
                "load" | "max_load" => !starts_with_digit(&unit) && !is_missing(&unit),
                _ if SHARE_KEYS.contains(&key) => unit == "%",
                _ => (key == "tick" || SPAN_KEYS.contains(&key)) && span::is_unit(&unit),
            }
        };
        // "1/min" is also a rate, which it is here if the row has a name or other numbers.
        let names = self.column("name").or(self.columns.iter().find(|it| it.key().is_none()));
        let is_named =
            names.is_some_and(|names| !matches!(&*words::key(cell(names)), "" | "unit" | "units"));
        let is_data = row
            .cells()
            .any(|cell| starts_with_digit(cell) && (is_named || !cell.starts_with("1/")));
        let mut read = self.columns.iter().filter(|column| column.key().is_some());
        if read.all(|column| row.is_ditto(column.at)) {
            self.rows.remove(0);
        } else if !is_data && self.columns.iter().any(gives_unit) {
            for column in &mut self.columns {
                let is_set = column.naming == Naming::Given && column.title.unit.is_some();
                let unit = unit_in(cell(column)).filter(|_| !is_set);
                column.title.unit = unit.or(column.title.unit.take());
            }
            self.rows.remove(0);
        }
    }

    /// Finds columns such as "Unit" that hold "ms" or "Hz" for the plain numbers of another.
    fn take_columns_of_units(&mut self) {
        for at in 0..self.columns.len() {
            let key = &self.columns[at].title.key;
            let Some(stem) = key.strip_suffix("units").or(key.strip_suffix("unit")) else {
                continue;
            };
            let owner = Title::read(stem).key;
            let lacks_unit = |column: &&Column<'_>| {
                column.key().is_some_and(|key| SPAN_KEYS.contains(&key))
                    && column.title.unit.is_none()
                    && (column.title.key == owner || column.at + 1 == at)
            };
            if let Some(owner) = self.columns.iter().find(lacks_unit).map(|column| column.at)
                && self.columns[at].cells(self.sample()).all(span::is_unit)
            {
                self.columns[owner].unit_column = Some(at);
                self.columns[at].title.key = REMARKS[0].into();
            }
        }
    }

    /// Many tables have an "Offset", a "Delay" or an "After" that means something else, such as
    /// what is added to a reading. Each is read only where it can mean what the key does.
    fn leave_out_namesakes(&mut self) {
        for key in ["after", "delay", "offset"] {
            let Some(column) = self.column(key) else { continue };
            let rows = self.sample();
            let is_meant = match key {
                "after" => !column.cells(rows).all(starts_with_digit),
                "delay" => self.column("after").is_some(),
                _ => self.columns.iter().filter(|it| it.is_period_or_rate()).any(|period| {
                    column.has_time_unit(rows)
                        || column.title.unit.is_none() && !period.has_time_unit(rows)
                }),
            };
            if !is_meant && column.naming != Naming::Given {
                let at = column.at;
                self.columns[at].naming = Naming::None;
            }
        }
    }

    /// The titles of the columns that are left out, unless that would drop what was asked for.
    fn check_left_out(&self, hints: &mut Vec<String>) -> Result<Vec<String>> {
        let (rows, mut left_out) = (self.sample(), Vec::new());
        let asks_for_plays = self.asks_for_plays() || self.columns.iter().any(Column::is_pace);
        let is_for_us = TOP_KEYS.iter().any(|key| self.column(key).is_some());
        for column in self.columns.iter().filter(|column| column.key().is_none()) {
            let mut cells = column.cells(rows);
            if cells.clone().next().is_none() || REMARKS.contains(&column.title.key.as_str()) {
                continue;
            }
            let title = column.label();
            let way_out = format!("If it is for people only, give --column note={title}");
            let could_be_rates = !asks_for_plays
                && !column.is_remark()
                && (column.has_time_unit(rows)
                    || !is_for_us
                        && !column.has_word(&IDENTIFIERS)
                        && cells.any(|cell| cell.replace(',', ".").parse::<f64>().is_ok()));
            match self.hint(column) {
                Some(hint)
                    if hint.is_request
                        || hint.key == "load" && self.column("max_load").is_some() =>
                {
                    let (question, key) = (hint.question(), hint.key);
                    refuse!(
                        "unknown column {title}; {question} Rename it, or give --column {key}={title}. {way_out}"
                    );
                }
                _ if could_be_rates => refuse!(
                    "no column of periods or rates was found; if column {title} says how often to \
                     play, name it period or max_gap, or give --column period_ms={title}, or \
                     period_s or rate_hz. {way_out}"
                ),
                Some(hint) => {
                    hints.push(format!("left out the column {title}; {}", hint.question()))
                }
                None => {}
            }
            left_out.push(if column.text.is_empty() { format!("column {title}") } else { title });
        }
        if !asks_for_plays && !left_out.is_empty() {
            hints.push("no column says how often to play, so all arms get equal weights".into());
        }
        Ok(left_out)
    }

    /// The key that a column may be meant as, if its cells could be values of that key.
    fn hint(&self, column: &Column<'_>) -> Option<vocabulary::Hint> {
        let hint = (!column.title.is_known()).then(|| column.hint())??;
        let could_be_value = |cell: &str| match hint.key {
            "name" => false,
            key => TEXT_KEYS.contains(&key) || starts_with_digit(cell) || is_span(cell),
        };
        let is_limit = hint.key.starts_with("max_") || hint.key.starts_with("min_");
        let is_free = self.column(hint.key).is_none() || is_limit && hint.is_request;
        (is_free && column.cells(self.sample()).any(could_be_value)).then_some(hint)
    }

    /// A table of which column became what, unless every title says that by itself.
    fn note(&self, left_out: Vec<String>) -> Option<String> {
        let is_plain = |column: &Column<'_>| {
            column.naming >= Naming::Key
                || column.key() == Some("name")
                || words::key(column.text).starts_with("interval")
        };
        if left_out.is_empty() && self.columns.iter().all(is_plain) {
            return None;
        }
        let line = |column: &Column<'_>| {
            let Title { key, unit, .. } = &column.title;
            let unit = unit.as_deref().filter(|_| !TEXT_KEYS.contains(&key.as_str()));
            let unit = unit.map(|unit| format!(", in {}", shortened(unit, 20)));
            vec![
                format!("  {}", column.label()),
                format!("read as {key}{}", unit.unwrap_or_default()),
            ]
        };
        let lines = table(&self.columns.iter().map(line).collect::<Vec<_>>(), &[]);
        let left_out = (!left_out.is_empty()).then(|| format!("  left out: {}", some_of(left_out)));
        let lines = lines + &left_out.unwrap_or_default();
        Some(format!(
            "to change how a column is read, give --column KEY=TITLE\n{}",
            lines.trim_end()
        ))
    }
}

fn check_given(columns: &[Column<'_>], rows: &[Row<'_>], given: &[(String, String)]) -> Result<()> {
    let is_there =
        |column: &Column<'_>| !column.text.is_empty() || column.cells(rows).next().is_some();
    for (key, wanted) in given {
        let title = Title::read(key);
        if !title.is_known() && !REMARKS.contains(&title.key.as_str()) {
            let keys: Vec<_> = vocabulary::all_keys().collect();
            return Err(vocabulary::unknown_key(&title.key, &keys).about("--column"));
        } else if !column::find(columns, wanted)
            .and_then(|at| columns.get(at))
            .is_some_and(is_there)
        {
            let titles = some_of(columns.iter().map(Column::label));
            let message =
                format!("there is no column {}; give a number, or one of {titles}", quoted(wanted));
            return Err(Error::input(message).about("--column"));
        }
    }
    Ok(())
}
