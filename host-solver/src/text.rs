//! Users' text and our numbers, made fit for a terminal.

use std::time::Duration;
use unicode_width::UnicodeWidthStr;

/// What makes a spreadsheet take a cell for a formula.
pub(crate) const FORMULA_STARTS: [char; 4] = ['=', '+', '-', '@'];

/// Escapes whatever could move the cursor or reorder the line.
pub(crate) fn printable(text: &str) -> String {
    let mut safe = String::with_capacity(text.len());
    for letter in text.chars() {
        let reorders = matches!(letter, '\u{200e}' | '\u{200f}' | '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}');
        if letter.is_control() || reorders {
            safe.extend(letter.escape_default());
        } else {
            safe.push(letter);
        }
    }
    safe
}

/// Printable text of at most about `letters` letters.
pub(crate) fn shortened(text: &str, letters: usize) -> String {
    match text.char_indices().nth(letters) {
        Some((end, _)) => printable(&text[..end]) + "…",
        None => printable(text),
    }
}

/// Users' text as it stands in a message.
pub(crate) fn quoted(text: &str) -> String {
    format!("\"{}\"", shortened(text, 60))
}

/// The first few of some items, and how many more there are.
pub(crate) fn some_of(items: impl IntoIterator<Item = String>) -> String {
    let mut items = items.into_iter();
    let shown = items.by_ref().take(8).collect::<Vec<_>>().join(", ");
    match items.count() {
        0 => shown,
        more => format!("{shown} and {more} more"),
    }
}

/// A count with its noun.
pub(crate) fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

/// A number to six significant digits.
pub(crate) fn number(value: f64) -> String {
    significant(value, 6)
}

/// A number to this many significant digits, with no zeros at its end.
pub(crate) fn significant(value: f64, digits: usize) -> String {
    let rounded: f64 = format!("{value:.*e}", digits - 1).parse().unwrap_or(value);
    match rounded.abs() {
        0.0 => "0".into(),
        1e-5..1e15 => rounded.to_string(),
        _ => format!("{rounded:e}"),
    }
}

/// `part` as a percentage of `whole`, where nothing of nothing is all of it.
pub(crate) fn percent(part: f64, whole: f64) -> String {
    format!("{:.2}%", if whole > 0.0 { 100.0 * part / whole } else { 100.0 })
}

/// A duration as a problem file would give it.
pub(crate) fn duration(duration: Duration) -> String {
    match duration.as_secs_f64() {
        seconds @ 1.0.. => format!("{seconds}s"),
        _ => format!("{}ms", duration.as_nanos() as f64 / 1e6),
    }
}

/// A line of CSV. A cell that a spreadsheet would run as a formula gets a `'` before it.
pub(crate) fn csv_row(cells: impl IntoIterator<Item = impl AsRef<str>>) -> String {
    let field = |cell: &str| {
        let mark = if cell.trim_start().starts_with(FORMULA_STARTS) { "'" } else { "" };
        let text = format!("{mark}{}", printable(cell));
        match text.contains([',', ';', '|', '"']) {
            true => format!("\"{}\"", text.replace('"', "\"\"")),
            false => text,
        }
    };
    cells.into_iter().map(|cell| field(cell.as_ref())).collect::<Vec<_>>().join(",") + "\n"
}

/// Lines up rows of printable cells. `right` says which columns are numbers.
pub(crate) fn table(rows: &[Vec<String>], right: &[usize]) -> String {
    let columns = rows.iter().map(Vec::len).max().unwrap_or(0);
    let width = |column| {
        rows.iter().filter_map(|row| row.get(column)).map(|cell: &String| cell.width()).max()
    };
    let widths: Vec<usize> = (0..columns).filter_map(width).collect();
    let mut text = String::new();
    for row in rows {
        let mut line = String::new();
        for (column, cell) in row.iter().enumerate() {
            let pad = " ".repeat(widths[column] - cell.width());
            let parts = if right.contains(&column) { [&pad, cell] } else { [cell, &pad] };
            line.extend([parts[0], parts[1], "  "]);
        }
        text.extend([line.trim_end(), "\n"]);
    }
    text
}
