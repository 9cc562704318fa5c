//! What each column of a sheet holds: the names, a key with its unit, or something for people.

use super::numbers::is_missing;
use super::span::{self, Expect, Span};
use super::table::{REMARKS, Row, Table};
use super::vocabulary::{Hint, SHARE_KEYS, SPAN_KEYS, TOP_KEYS, Title, unit_in};
use crate::error::{Error, Result};
use crate::text::{quoted, some_of};

/// Ordinary titles that are spelt almost like a key.
const OTHER_WORDS: [&str; 16] = [
    "date", "height", "host", "post", "mount", "amount", "spare", "internal", "lead", "road",
    "rating", "rated", "shade", "tested", "nested", "gate",
];

/// Titles of columns that hold names.
const NAME_TITLES: [&str; 12] = [
    "name", "arm", "sensor", "signal", "device", "message", "frame", "task", "stream", "channel",
    "item", "label",
];

pub(super) struct Column {
    pub(super) at: usize,
    pub(super) title: Title,
    /// A column that gives each row's unit for this one.
    pub(super) unit_column: Option<usize>,
}

/// The columns that are read, and the rows below the header and its units.
pub(super) struct Layout<'a> {
    pub(super) columns: Vec<Column>,
    pub(super) rows: Vec<Row<'a>>,
}

/// How much a row looks like the header, or 0 if it names no key of an arm.
pub(super) fn rate_header(row: Row<'_>) -> usize {
    let titles: Vec<_> = row.cells().take(200).map(Title::read).collect();
    let is_arm_key = |title: &Title| match title.is_known() {
        true => !TOP_KEYS.contains(&title.key.as_str()),
        false => titles.len() > 1 && Hint::for_key(&title.key).is_some(),
    };
    if !titles.iter().any(is_arm_key) {
        return 0;
    }
    // An arm may well be named "load", but its row also holds numbers.
    let has_no_numbers = !row.cells().any(starts_with_digit);
    let known = titles.iter().filter(|title| title.is_known()).count();
    let has_names = titles.len() > 1 && titles.iter().any(|title| title.key == "name");
    1 + known
        + 100 * usize::from(has_names)
        + if has_no_numbers && titles.len() > 1 { 200 } else { 0 }
}

fn starts_with_digit(cell: &str) -> bool {
    cell.trim_start_matches(['.', '-']).starts_with(|letter: char| letter.is_ascii_digit())
}

impl<'a> Layout<'a> {
    /// Looks at no more than `most_rows` rows.
    pub(super) fn find(
        table: &'a Table,
        most_rows: usize,
        notes: &mut Vec<String>,
    ) -> Result<Self> {
        let header = table.header();
        let column = |(at, cell)| Column { at, title: Title::read(cell), unit_column: None };
        let mut layout = Self {
            columns: header.cells().enumerate().map(column).collect(),
            rows: table.body().take(most_rows).collect(),
        };
        layout.find_names().map_err(|error| error.at(header.line))?;
        layout.take_row_of_units();
        layout.take_columns_of_units();
        layout.leave_out_others(header, notes).map_err(|error| error.at(header.line))?;
        Ok(layout)
    }

    fn has(&self, key: &str) -> bool {
        self.columns.iter().any(|column| column.title.key == key)
    }

    /// The cells of a column that hold something.
    fn cells(&self, at: usize) -> impl Iterator<Item = &'a str> {
        self.rows.iter().map(move |row| row.cell(at)).filter(|cell| !is_missing(cell))
    }

    /// With no column called "name", takes the first that is not a key. If that holds only
    /// numbers or addresses, a later one with a title such as "Sensor" is taken instead.
    fn find_names(&mut self) -> Result<()> {
        if self.has("name") {
            return Ok(());
        }
        let is_free = |column: &&Column| {
            // A first column "Load" that holds words names the loads.
            let names_loads = column.at == 0
                && column.title.key == "load"
                && !self.cells(0).any(starts_with_digit);
            (!column.title.is_known() || names_loads) && self.cells(column.at).next().is_some()
        };
        let is_words = |at: usize| {
            let mut seen = std::collections::HashSet::new();
            self.cells(at).all(|cell| !starts_with_digit(cell) && seen.insert(cell))
        };
        let free: Vec<_> = self.columns.iter().filter(is_free).map(|column| column.at).collect();
        let Some(&first) = free.first() else {
            let missing = Error::input("no column holds names; add one with the title name");
            return if self.rows.is_empty() { Ok(()) } else { Err(missing) };
        };
        let is_titled_as_names = |&at: &usize| {
            self.columns[at].title.key.split('_').any(|word| NAME_TITLES.contains(&word))
        };
        let better = free.iter().copied().filter(is_titled_as_names).find(|&at| is_words(at));
        let at = better.filter(|_| self.cells(first).all(starts_with_digit)).unwrap_or(first);
        let mut seen = std::collections::HashSet::new();
        if let Some(twice) = self.cells(at).find(|cell| !seen.insert(*cell)) {
            return Err(Error::input(format!(
                "column {} was taken for the names, but has {} twice; add a column with the title name",
                at + 1,
                quoted(twice)
            )));
        }
        self.columns[at].title = Title::read("name");
        Ok(())
    }

    /// Moves a first row such as ",ms,Hz" into the titles.
    fn take_row_of_units(&mut self) {
        let Some(&row) = self.rows.first() else { return };
        let unit = |column: &Column| unit_in(row.cell(column.at));
        let gives_unit = |column: &Column| {
            let (key, Some(unit)) = (column.title.key.as_str(), unit(column)) else { return false };
            match key {
                "load" | "max_load" => !starts_with_digit(&unit) && !is_missing(&unit),
                _ if SHARE_KEYS.contains(&key) => unit == "%",
                _ => (key == "tick" || SPAN_KEYS.contains(&key)) && span::is_unit(&unit),
            }
        };
        // "1/min" is also a rate, which it is here if the row has a name or other numbers.
        let is_named = |column: &Column| {
            let name = super::words::key(row.cell(column.at));
            column.title.key == "name" && !matches!(name.as_str(), "" | "unit" | "units")
        };
        let is_data = row.cells().any(|cell| starts_with_digit(cell) && !cell.starts_with("1/"))
            || row.cells().any(starts_with_digit) && self.columns.iter().any(is_named);
        if !is_data && self.columns.iter().any(gives_unit) {
            for column in &mut self.columns {
                column.title.unit = unit(column).or(column.title.unit.take());
            }
            self.rows.remove(0);
        }
    }

    /// Finds columns such as "Unit" that hold "ms" or "Hz" for the plain numbers of another.
    fn take_columns_of_units(&mut self) {
        for at in 0..self.columns.len().min(200) {
            let key = &self.columns[at].title.key;
            let stem = key.strip_suffix("units").or(key.strip_suffix("unit"));
            let Some(stem) = stem.filter(|_| self.cells(at).all(span::is_unit)) else { continue };
            let owner = Title::read(stem).key;
            let lacks_unit = |column: &&Column| {
                SPAN_KEYS.contains(&column.title.key.as_str())
                    && column.title.unit.is_none()
                    && (column.title.key == owner || column.at + 1 == at)
            };
            if let Some(owner) = self.columns.iter().find(lacks_unit).map(|column| column.at) {
                self.columns[owner].unit_column = Some(at);
                self.columns[at].title.key = REMARKS[0].into();
            }
        }
    }

    /// Drops the columns that are not keys, unless that would drop something that was asked for.
    fn leave_out_others(&mut self, header: Row<'_>, notes: &mut Vec<String>) -> Result<()> {
        let (mut left_out, mut is_read) = (Vec::new(), Vec::new());
        let asks_for_plays = ["period", "rate", "share", "weight", "max_gap", "min_share"]
            .iter()
            .chain(&["rested", "by_gap", "cost", "shape"])
            .any(|key| self.has(key));
        for &Column { at, ref title, .. } in &self.columns {
            let shown = || quoted(header.cell(at));
            let is_shadowed = title.is_synonym && self.has_own_column(&title.key);
            is_read.push(title.is_known() && !is_shadowed);
            if is_read[at] {
                if title.is_synonym && !header.cell(at).to_lowercase().starts_with("interval") {
                    notes.push(format!("the column {} is read as {}", shown(), title.key));
                }
                continue;
            }
            let Some(cell) = self.cells(at).next() else { continue };
            if header.cell(at).is_empty() && starts_with_digit(cell) && at > 0 {
                let message = format!("column {} holds {} and has no title", at + 1, quoted(cell));
                return Err(Error::input(message + "; give it one, or empty it"));
            }
            if REMARKS.contains(&title.key.as_str()) {
                continue;
            }
            let unknown = |fix: &str| Error::input(format!("unknown column {}; {fix}", shown()));
            let holds_times = title.unit.as_deref().is_some_and(span::is_unit)
                || ["ms", "seconds", "minutes", "hours"].contains(&title.key.as_str())
                || self.cells(at).all(|cell| Span::parse(cell, Expect::Duration).is_ok());
            match self.hint(at).filter(|_| !is_shadowed) {
                Some(hint) if hint.is_request || hint.key == "load" && self.has("max_load") => {
                    let way_out = "If it is for people only, put \"note\" before its title";
                    return Err(unknown(&format!("{} {way_out}", hint.question())));
                }
                _ if holds_times && !asks_for_plays => {
                    return Err(unknown("if it says how often to play, name it period or max_gap"));
                }
                Some(hint) => {
                    notes.push(format!("left out the column {}; {}", shown(), hint.question()));
                }
                None if header.cell(at).is_empty() => left_out.push(format!("number {}", at + 1)),
                None => left_out.push(shown()),
            }
        }
        if !left_out.is_empty() {
            let columns = if left_out.len() == 1 { "column" } else { "columns" };
            notes.push(format!("left out the {columns} {}", some_of(left_out)));
        }
        self.columns.retain(|column| is_read[column.at]);
        Ok(())
    }

    /// Whether a column has this key's own name, as "Period" has and "Frequency" has not.
    fn has_own_column(&self, key: &str) -> bool {
        let is_pace = |key| matches!(key, "period" | "rate");
        let mut own = self.columns.iter().map(|column| &column.title).filter(|t| !t.is_synonym);
        own.any(|title| title.key == key || (is_pace(key) || key == "share") && is_pace(&title.key))
    }

    /// The key that a column may be meant as, if its cells could be values of that key.
    fn hint(&self, at: usize) -> Option<Hint> {
        let word = self.columns[at].title.key.as_str();
        let is_remark = REMARKS.iter().any(|remark| word.starts_with(remark));
        let hint = Hint::for_key(word).filter(|_| !is_remark && !OTHER_WORDS.contains(&word))?;
        let could_be_value = |cell: &str| match hint.key {
            "name" => false,
            "group" | "shape" | "policy" => true,
            _ => starts_with_digit(cell) || Span::parse(cell, Expect::Duration).is_ok(),
        };
        let is_limit = hint.key.starts_with("max_") || hint.key.starts_with("min_");
        let is_free = !self.has(hint.key) || is_limit && hint.is_request;
        (is_free && self.cells(at).any(could_be_value)).then_some(hint)
    }
}
