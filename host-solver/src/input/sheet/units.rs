//! Units that stand outside a column's title and its cells: in a row below, or in a column beside.

use super::column::{Column, Naming, is_span, says_no_rate, starts_with_digit};
use super::layout::Layout;
use crate::error::{Result, refuse};
use crate::input::numbers::is_missing;
use crate::input::table::REMARKS;
use crate::input::vocabulary::{SHARE_KEYS, SPAN_KEYS, Title, unit_in};
use crate::input::{span, words};
use crate::text::quoted;

impl Layout<'_> {
    /// Plain numbers are ticks only under a title that was written for us.
    pub(super) fn check_units_of_words(&self) -> Result<()> {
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

    /// Moves a first row such as ",ms,Hz" into the titles. Returns a note if it could be an arm's.
    pub(super) fn take_row_of_units(&mut self) -> Result<Option<String>> {
        let Some(&row) = self.rows.first() else { return Ok(None) };
        // A title that is merged over both rows is no unit.
        let cell =
            |column: &Column<'_>| if row.is_ditto(column.at) { "" } else { row.cell(column.at) };
        let gives_unit = |column: &Column<'_>| {
            let (Some(key), Some(unit)) = (column.key(), unit_in(cell(column))) else {
                return false;
            };
            match key {
                // A first column "Load" may hold the names.
                "load" | "max_load" => {
                    column.at > 0 && !starts_with_digit(&unit) && !is_missing(&unit)
                }
                _ if SHARE_KEYS.contains(&key) => unit == "%",
                _ => (key == "tick" || SPAN_KEYS.contains(&key)) && span::is_unit(&unit),
            }
        };
        // "1/min" is also a rate, which it is here if the row has a name or other numbers.
        let names = self.column("name").or(self.columns.iter().find(|it| it.key().is_none()));
        let is_named =
            names.is_some_and(|names| !matches!(&*words::key(cell(names)), "" | "unit" | "units"));
        let is_number =
            |cell: &str| starts_with_digit(cell) && (is_named || !cell.starts_with("1/"));
        let is_rate_in_words = |column: &Column<'_>| {
            column.is_period_or_rate()
                && !gives_unit(column)
                && (is_span(cell(column)) || is_named && says_no_rate(cell(column)))
        };
        let is_data = row.cells().any(is_number) || self.columns.iter().any(is_rate_in_words);
        let mut read = self.columns.iter().filter(|column| column.key().is_some()).peekable();
        if read.peek().is_some() && read.all(|column| row.is_ditto(column.at)) {
            self.rows.remove(0);
        } else if !is_data && self.columns.iter().any(gives_unit) {
            // Beside "max", "min" is no minute.
            let has_max = row.cells().any(|cell| matches!(&*words::key(cell), "max" | "typ"));
            for column in &mut self.columns {
                let is_set = column.naming == Naming::Given && column.title.unit.is_some();
                let unit = unit_in(cell(column));
                let unit = unit.filter(|unit| !(is_set || has_max && words::key(unit) == "min"));
                if let (Some(_), Some(below), Some(own)) = (column.key(), &unit, &column.title.unit)
                    && span::differ(below, own)
                {
                    let (title, below) = (column.label(), quoted(below));
                    refuse!(
                        "{title} has the unit {below} on the next row too; keep one of the two"
                    );
                }
                column.title.unit = unit.or(column.title.unit.take());
            }
            self.rows.remove(0);
            return Ok(is_named.then(|| {
                let line = row.line();
                format!("line {line} was read as units; if it is an arm, put a number before each")
            }));
        }
        Ok(None)
    }

    /// Finds columns such as "Unit" that hold "ms" or "Hz" for the plain numbers of another.
    pub(super) fn take_columns_of_units(&mut self) {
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
}
