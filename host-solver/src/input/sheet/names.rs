//! Which column of a sheet holds the arms' names.

use super::column::{Column, Naming, starts_with_digit};
use crate::error::{Result, refuse};
use crate::input::table::Row;
use crate::input::vocabulary::Title;
use crate::text::quoted;
use std::collections::HashSet;

/// Words in the titles of things that have names.
const THINGS: [&str; 13] = [
    "name", "arm", "sensor", "signal", "device", "message", "frame", "task", "stream", "channel",
    "item", "label", "tag",
];
/// Words for what is sent whole, and for its parts.
const MESSAGES: [&str; 7] = ["message", "msg", "frame", "pdu", "packet", "telegram", "pgn"];
const SIGNALS: [&str; 4] = ["signal", "sig", "field", "spn"];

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
        // A first column "Load" that holds words names the loads.
        let names_loads = column.at == 0
            && matches!(column.key(), Some("load" | "endpoint"))
            && column.naming < Naming::Given
            && !column.cells(rows).any(starts_with_digit);
        (column.key().is_none() || names_loads) && column.cells(rows).next().is_some()
    };
    let free: Vec<_> = columns.iter().filter(is_free).collect();
    let merit = |column: &Column<'_>| {
        let is_words = !column.cells(rows).all(starts_with_digit);
        let names_messages = is_title_of_messages(column) && holds_signals(column);
        let tells_rows_apart = first_repeat(column, rows).is_none()
            && paced_rows.iter().all(|row| !row.cell(column.at).is_empty());
        let says_so = is_foreign && column.has_word(&["name"]);
        let is_likely = column.at == free[0].at || column.has_word(&THINGS);
        (
            names_messages,
            names_messages || tells_rows_apart,
            is_words && says_so,
            is_words && is_likely,
        )
    };
    // Of equals, the last is returned, which here is the leftmost.
    let best = free.iter().rev().map(|column| (merit(column), column.at)).max_by_key(|it| it.0);
    let Some(((names_messages, ..), at)) = best else {
        if rows.is_empty() {
            return Ok(false);
        }
        refuse!("no column holds names; add one with the title name, or give --column name=TITLE");
    };
    if let Some(twice) = first_repeat(&columns[at], rows).filter(|_| !names_messages) {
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

fn first_repeat<'a>(column: &Column<'_>, rows: &[Row<'a>]) -> Option<&'a str> {
    let mut seen = HashSet::new();
    let own_cells =
        rows.iter().filter(|row| !row.is_ditto(column.at)).map(|row| row.cell(column.at));
    own_cells.filter(|cell| !cell.is_empty()).find(|cell| !seen.insert(*cell))
}
