//! One column of a sheet: the key that its title names, and how well its cells bear that out.

use crate::input::numbers::is_missing;
use crate::input::span::{self, Expect, Span};
use crate::input::table::{MAX_COLUMNS, REMARKS, Row, UNSAVED_FORMULA};
use crate::input::vocabulary::{Hint, SPAN_KEYS, Title, unit_in};
use crate::input::words;
use crate::text::quoted;

/// The keys that say how often an arm plays. A sheet with none is searched by its titles' words.
const PACE_KEYS: [&str; 7] = ["period", "rate", "share", "rested", "by_gap", "cost", "shape"];
/// The keys whose cells are text.
pub(super) const TEXT_KEYS: [&str; 7] =
    ["name", "group", "policy", "shape", "after", "endpoint", "on_demand"];

/// Words that stand in place of a rate for what has none.
const NO_RATE_WORDS: [&str; 13] = [
    "event",
    "events",
    "change",
    "demand",
    "request",
    "sporadic",
    "aperiodic",
    "spontaneous",
    "triggered",
    "manual",
    "never",
    "off",
    "disabled",
];

/// How a column came by its key, from the weakest way to the strongest.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Naming {
    /// It has no key, and is left out.
    None,
    /// Its title holds a word for the key, as "Msg Cycle Time (ms)" does.
    Words,
    /// Its title is another name for the key, as "Frequency" is.
    Synonym,
    /// Its title is the key.
    Key,
    /// The caller named it.
    Given,
}

#[derive(Clone)]
pub(super) struct Column<'a> {
    pub(super) at: usize,
    /// The title as it was written.
    pub(super) text: &'a str,
    pub(super) title: Title,
    pub(super) naming: Naming,
    /// A column that gives each row's unit for this one.
    pub(super) unit_column: Option<usize>,
}

impl<'a> Column<'a> {
    /// The columns under a header. `given` holds pairs of a key and a column's title or number.
    pub(super) fn all(header: Row<'a>, most: usize, given: &[(String, String)]) -> Vec<Self> {
        let mut columns: Vec<_> = header.cells().take(most).enumerate().map(Self::titled).collect();
        for (key, wanted) in given {
            let Some(at) = find(&columns, wanted) else { continue };
            columns.extend((columns.len()..=at).map(|at| Self::titled((at, ""))));
            let (title, column) = (Title::read(key), &mut columns[at]);
            column.naming = if title.is_known() { Naming::Given } else { Naming::None };
            column.title = Title { unit: title.unit.or(column.title.unit.take()), ..title };
        }
        columns
    }

    pub(super) fn titled((at, text): (usize, &'a str)) -> Self {
        let title = Title::read(text);
        let naming = match (title.is_known(), title.is_synonym) {
            (false, _) => Naming::None,
            (true, true) => Naming::Synonym,
            (true, false) => Naming::Key,
        };
        Self { at, text, title, naming, unit_column: None }
    }

    /// The key that it is read as.
    pub(super) fn key(&self) -> Option<&str> {
        (self.naming != Naming::None).then_some(&self.title.key)
    }

    /// The title on one line and in quotes, or else its number, as `--column` takes them.
    pub(super) fn label(&self) -> String {
        match self.text {
            "" => (self.at + 1).to_string(),
            text => quoted(&text.split_whitespace().collect::<Vec<_>>().join(" ")),
        }
    }

    pub(super) fn is_pace(&self) -> bool {
        self.key().is_some_and(|key| PACE_KEYS.contains(&key))
    }

    pub(super) fn is_period_or_rate(&self) -> bool {
        matches!(self.key(), Some("period" | "rate"))
    }

    pub(super) fn is_remark(&self) -> bool {
        REMARKS.iter().any(|remark| self.title.key.starts_with(remark))
    }

    pub(super) fn words(&self) -> impl Iterator<Item = &str> {
        self.title.key.split('_')
    }

    pub(super) fn has_word(&self, wanted: &[&str]) -> bool {
        self.words().any(|word| wanted.contains(&word))
    }

    /// This column as the key that its title holds a word for, if it has no key yet.
    pub(super) fn by_words(&self, rows: &[Row<'_>]) -> Option<Self> {
        if self.naming != Naming::None || self.is_remark() || starts_with_digit(self.text) {
            return None;
        }
        let below = || unit_in(rows.first()?.cell(self.at)).filter(|unit| is_bare_unit(unit));
        let title = Title { unit: self.title.unit.clone().or_else(below), ..self.title.clone() };
        let title = title.by_words()?;
        Some(Self { title, naming: Naming::Words, ..self.clone() })
    }

    /// The key that someone who wrote this title may have meant.
    pub(super) fn hint(&self) -> Option<Hint> {
        /// Ordinary titles that are spelt almost like a key.
        const OTHER_WORDS: [&str; 21] = [
            "date", "height", "host", "post", "mount", "amount", "spare", "internal", "lead",
            "road", "rating", "rated", "shade", "tested", "nested", "gate", "relay", "decay",
            "onset", "alter", "offsets",
        ];
        let word = self.title.key.as_str();
        (!self.is_remark() && !OTHER_WORDS.contains(&word)).then(|| Hint::for_key(word))?
    }

    /// The cells that hold something.
    pub(super) fn cells<'r>(&self, rows: &[Row<'r>]) -> impl Iterator<Item = &'r str> + Clone {
        rows.iter().map(|row| row.cell(self.at)).filter(|cell| !is_missing(cell))
    }

    /// Whether it may name the arms though it has a key. A first column "Load" that holds words
    /// names the loads, and so for "Endpoint".
    pub(super) fn may_hold_names(&self, rows: &[Row<'_>]) -> bool {
        matches!((self.key(), self.at), (Some("load"), 0) | (Some("endpoint"), _))
            && self.naming < Naming::Given
            && !self.cells(rows).any(starts_with_digit)
    }

    /// The cells that could be values of its key, less those that could not. With no key, the
    /// same for numbers.
    pub(super) fn support(&self, rows: &[Row<'_>]) -> isize {
        let key = self.key().unwrap_or_default();
        let has_other_unit = SPAN_KEYS.contains(&key)
            && self.title.unit.as_deref().is_some_and(|unit| !span::is_unit(unit));
        let is_text = TEXT_KEYS.contains(&key) || self.may_hold_names(rows);
        let vote = |cell: &str| match cell {
            _ if is_text => 1,
            _ if has_other_unit => -1,
            _ if self.is_period_or_rate() && says_no_rate(cell) => 0,
            _ if starts_with_digit(cell) || cell == UNSAVED_FORMULA => 1,
            _ if key.is_empty() => -1,
            _ if SPAN_KEYS.contains(&key) && is_span(cell) => 1,
            _ if unit_in(cell).is_some_and(|unit| is_bare_unit(&unit)) => 0,
            _ => -1,
        };
        self.cells(rows).map(vote).sum()
    }

    /// Whether its title, another column or its own cells give a unit of time or of a rate.
    pub(super) fn has_time_unit(&self, rows: &[Row<'_>]) -> bool {
        self.title.unit.as_deref().is_some_and(span::is_unit)
            || ["ms", "seconds", "minutes", "hours"].contains(&self.title.key.as_str())
            || self.unit_column.is_some()
            || self.cells(rows).any(|cell| {
                is_span(cell) || span::is_zero(cell) && cell.ends_with(char::is_alphabetic)
            })
    }
}

/// The column with this title or this number from 1, or else the only one whose title starts so.
pub(super) fn find(columns: &[Column<'_>], wanted: &str) -> Option<usize> {
    let key = words::key(wanted);
    let titles = || columns.iter().map(|column| (column.at, words::key(column.text)));
    // A number in that place shows that the row is not the header.
    let by_number = || {
        let at = wanted.trim().parse::<usize>().ok()?.checked_sub(1)?;
        (at < MAX_COLUMNS && columns.get(at).is_none_or(|it| !starts_with_digit(it.text)))
            .then_some(at)
    };
    let by_start = || {
        let mut starting = titles().filter(|(_, title)| title.starts_with(&format!("{key}_")));
        starting.next().filter(|_| starting.next().is_none()).map(|(at, _)| at)
    };
    let by_title = titles().find(|(_, title)| *title == key).map(|(at, _)| at);
    by_title.or_else(by_number).or_else(by_start)
}

pub(super) fn starts_with_digit(cell: &str) -> bool {
    cell.trim_start_matches(['.', '-', '[']).starts_with(|letter: char| letter.is_ascii_digit())
}

/// Whether a cell is one of a row of units.
fn is_bare_unit(cell: &str) -> bool {
    cell == "%" || cell.len() < 16 && span::is_unit(cell)
}

pub(super) fn is_span(cell: &str) -> bool {
    Span::parse(cell, Expect::Duration).is_ok()
}

/// Whether a cell under a period or a rate says that there is none, as "NA", "event" and 0 do.
pub(super) fn says_no_rate(cell: &str) -> bool {
    let is_words = !cell.contains(|letter: char| letter.is_ascii_digit());
    let key = words::key(cell);
    let has_word = |is_such: fn(&str) -> bool| key.split('_').any(is_such);
    !cell.is_empty() && is_missing(cell)
        || span::is_zero(&cell.replace(',', "."))
        || is_words
            && has_word(|word| NO_RATE_WORDS.contains(&word))
            // "Hourly and on change" has a rate too.
            && !has_word(|word| is_span(word) || is_bare_unit(word))
}
