//! Which column of a sheet holds the arms' names.

use super::column::{Column, Naming, starts_with_digit};
use crate::error::{Result, refuse};
use crate::input::table::Row;
use crate::input::vocabulary::Title;
use crate::text::quoted;
use std::cmp::Reverse;
use std::collections::HashSet;

/// Words in the titles of things that have names.
const THINGS: [&str; 12] = [
    "name", "arm", "sensor", "signal", "device", "message", "frame", "task", "stream", "channel",
    "item", "label",
];
/// Words for what is sent whole, and for its parts.
const MESSAGES: [&str; 7] = ["message", "msg", "frame", "pdu", "packet", "telegram", "pgn"];
const SIGNALS: [&str; 4] = ["signal", "sig", "field", "spn"];

/// What speaks for a column as the names. Each field counts only where those above it are equal.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Merit {
    /// It holds messages, and the rows are their signals.
    names_messages: bool,
    /// It has a cell of its own for each arm.
    is_distinct: bool,
    /// Its title has the word "name", in a table that was kept for another purpose.
    says_so: bool,
    /// It holds words, and is the first or has a title such as "Sensor".
    is_likely: bool,
    place: Reverse<usize>,
}

/// Gives one column the key `name`. Returns whether rows with the same name are one arm.
pub(super) fn choose(columns: &mut [Column<'_>], rows: &[Row<'_>]) -> Result<bool> {
    let is_signals = |column: &&Column<'_>| column.key().is_none() && column.has_word(&SIGNALS);
    let signals = columns.iter().filter(is_signals).map(|column| column.cells(rows).count()).max();
    let holds_signals = |column: &Column<'_>| {
        signals.is_some_and(|signals| column.cells(rows).collect::<HashSet<_>>().len() < signals)
    };
    if let Some(names) = columns.iter().find(|column| column.key() == Some("name")) {
        return Ok(names.naming == Naming::Given || holds_signals(names));
    }
    let is_foreign = columns.iter().any(|column| column.naming == Naming::Words);
    let paces: Vec<_> = columns.iter().filter(|column| column.is_pace()).collect();
    let has_pace = |row: &&Row<'_>| paces.iter().any(|pace| starts_with_digit(row.cell(pace.at)));
    let paced_rows: Vec<_> = rows.iter().filter(has_pace).collect();
    let is_free = |column: &&Column<'_>| {
        (!column.title.is_known() || column.may_hold_names(rows))
            && column.cells(rows).next().is_some()
    };
    let free: Vec<_> = columns.iter().filter(is_free).collect();
    let is_words = |column: &Column<'_>| !column.cells(rows).all(starts_with_digit);
    let tells_rows_apart = |column: &Column<'_>| {
        first_repeat(column.cells(rows)).is_none()
            && paced_rows.iter().all(|row| !row.cell(column.at).is_empty())
    };
    let first_distinct = free.iter().find(|column| is_words(column) && tells_rows_apart(column));
    let merit = |column: &Column<'_>| {
        // Where messages repeat, what tells their rows apart further right is their signals.
        let leads_signals = is_words(column)
            && first_repeat(column.cells(rows)).is_some()
            && first_distinct.is_some_and(|distinct| distinct.at > column.at);
        let names_messages = is_title_of_messages(column)
            // Numbers under a bare "Frame" are the frames of a task table.
            && (is_words(column) || column.title.key != "frame")
            && (holds_signals(column) || leads_signals);
        Merit {
            names_messages,
            is_distinct: names_messages || tells_rows_apart(column),
            says_so: is_words(column) && is_foreign && column.has_word(&["name"]),
            is_likely: is_words(column) && (column.at == free[0].at || column.has_word(&THINGS)),
            place: Reverse(column.at),
        }
    };
    let Some(best) = free.iter().map(|column| merit(column)).max() else {
        if rows.is_empty() {
            return Ok(false);
        }
        refuse!("no column holds names; add one with the title name, or give --column name=TITLE");
    };
    let Merit { names_messages, place: Reverse(at), .. } = best;
    let unmerged = rows.iter().filter(|row| !row.is_ditto(at)).map(|row| row.cell(at));
    if let Some(twice) = first_repeat(unmerged).filter(|_| !names_messages) {
        refuse!(
            "column {} was taken for the names, but has {} twice; add a column with the title \
             name, or if those rows are one arm, give --column name={0}",
            at + 1,
            quoted(twice)
        );
    }
    (columns[at].title, columns[at].naming) = (Title::read("name"), Naming::Synonym);
    Ok(names_messages)
}

/// "Frame", "Msg Name" and "Message ID" are, and "Msg Type" is not.
fn is_title_of_messages(column: &Column<'_>) -> bool {
    let adds_nothing = |word: &str| {
        MESSAGES.contains(&word) || ["name", "id", "can", "lin"].contains(&word) || !word.is_ascii()
    };
    column.has_word(&MESSAGES) && column.words().all(adds_nothing)
}

fn first_repeat<'a>(mut cells: impl Iterator<Item = &'a str>) -> Option<&'a str> {
    let mut seen = HashSet::new();
    cells.find(|cell| !cell.is_empty() && !seen.insert(*cell))
}
