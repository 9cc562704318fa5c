//! The one rule for choosing among the readings of a file.
//!
//! A reading is a sheet, a separator and a row to take as the header. Each is judged by how well
//! the cells below that row bear out its titles, and the one with the highest [`Merit`] is taken.

use super::column::{Column, Naming, starts_with_digit};
use crate::input::records::SEPARATORS;
use crate::input::table::{Row, Table};
use crate::input::vocabulary::TOP_KEYS;

/// The header must be among this many rows that are not empty, and is judged by as many more.
const HEAD_ROWS: usize = 100;
/// The columns that are looked at to judge a header.
const HEAD_COLUMNS: usize = 200;

/// What speaks for a reading. Each field counts only where those above it are equal.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Merit {
    /// Some column says how often to play, by its title and by its cells.
    has_pace: bool,
    /// No title is a number.
    is_words: bool,
    /// How clearly that column is named.
    pub(super) pace: Naming,
    /// Some title is a key of an arm, or close to one.
    names_a_key: bool,
    /// It does not start as a comment does.
    is_no_comment: bool,
    /// It is not one title that another separator would split.
    is_split: bool,
    /// The support of the columns that have keys.
    explained: isize,
    /// The support of the other columns that hold numbers.
    numbers: isize,
    titles: usize,
}

pub(super) struct Reading {
    pub(super) separator: u8,
    /// The header's place among the rows that are not empty.
    pub(super) header: usize,
    pub(super) merit: Merit,
}

impl Reading {
    /// Of equal readings, the one with the first header and the last separator. `None` if the
    /// text has no rows.
    pub(super) fn best(text: &str, separators: &[u8], given: &[(String, String)]) -> Option<Self> {
        let best_with = |&separator: &u8| {
            let head = Table::head(text, separator, 2 * HEAD_ROWS);
            let rows: Vec<_> = head.rows().collect();
            let reading = |header: usize| {
                let below = rows[header + 1..].iter().copied().filter(|row| !row.is_comment());
                let below: Vec<_> = below.filter(|row| !repeats(*row, rows[header])).collect();
                Self { separator, header, merit: Merit::of(rows[header], &below, given) }
            };
            (0..rows.len().min(HEAD_ROWS)).rev().map(reading).max_by_key(|reading| reading.merit)
        };
        separators.iter().filter_map(best_with).max_by_key(|reading| reading.merit)
    }

    /// Whether its row names a key, or at least stands as words above numbers.
    pub(super) fn has_header(&self) -> bool {
        self.merit.names_a_key || self.merit.is_words && self.merit.numbers > 0
    }
}

/// Whether a row is the header again, as at the top of each printed page.
pub(super) fn repeats(row: Row<'_>, header: Row<'_>) -> bool {
    row.cells().eq(header.cells())
}

impl Merit {
    fn of(header: Row<'_>, below: &[Row<'_>], given: &[(String, String)]) -> Self {
        let columns = Column::all(header, HEAD_COLUMNS, given);
        let is_arm_key = |column: &Column<'_>| match column.key() {
            Some(key) => !TOP_KEYS.contains(&key),
            None => columns.len() > 1 && column.hint().is_some(),
        };
        let mut merit = Self {
            has_pace: false,
            is_words: !header.cells().any(starts_with_digit),
            pace: Naming::None,
            names_a_key: columns.iter().any(is_arm_key),
            is_no_comment: !header.is_comment(),
            is_split: columns.len() > 1 || !header.cell(0).contains(SEPARATORS.map(char::from)),
            explained: 0,
            numbers: 0,
            titles: columns.len(),
        };
        for column in &columns {
            let by_words = column.by_words(below).filter(|column| column.support(below) > 0);
            let column = by_words.as_ref().unwrap_or(column);
            let support = column.support(below);
            match column.key() {
                Some(_) => merit.explained += support,
                None => merit.numbers += support.max(0),
            }
            if column.is_pace() && support > 0 {
                // Which of its names a key goes by says nothing about the header.
                merit.pace = merit.pace.max(column.naming.min(Naming::Synonym));
                (merit.has_pace, merit.names_a_key) = (true, true);
            }
        }
        merit
    }
}
