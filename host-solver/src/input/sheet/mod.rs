//! The fields of a problem that was kept as a spreadsheet.
//!
//! `reading` finds the header. `layout` gives each `column` its key, with the help of `names` and
//! `units`, and `account` says what it did. `rows` and `cells` then make the draft. `write` turns
//! any draft back into a sheet.

mod account;
mod cells;
mod column;
mod layout;
mod names;
mod reading;
mod rows;
mod units;
mod write;

use super::fields::Draft;
use super::numbers::Decimal;
use super::records::SEPARATORS;
use super::table::{Row, Table, too_many_cells};
use super::vocabulary::{TOP_KEYS, Title};
use super::words;
use crate::error::{Error, Result, refuse};
use crate::text::some_of;
use column::starts_with_digit;
use layout::Layout;
use reading::Reading;

pub(super) use write::to_csv;

/// Where a sheet's text comes from.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Origin {
    /// It may have any separator, and a stray one may have split a cell.
    Text,
    Workbook,
}

/// How clearly the first rows of a workbook's sheet hold rates, from 0 for not at all.
pub(super) fn rate_head(csv: &str, given: &[(String, String)]) -> usize {
    Reading::best(csv, b",", given).map_or(0, |reading| reading.merit.pace as usize)
}

/// `given` holds pairs of a key and the title or number of the column to read it from.
pub(super) fn read(
    text: &str,
    origin: Origin,
    given: &[(String, String)],
    notes: &mut Vec<String>,
) -> Result<Draft> {
    let separators = if origin == Origin::Text { &SEPARATORS[..] } else { b"," };
    let reading = Reading::best(text, separators, given).filter(Reading::has_header);
    let Some(Reading { separator, header: place, .. }) = reading else {
        refuse!(
            "no header was found; add a first row that names the columns, such as name and period"
        );
    };
    let table = Table::read(text, separator)?;
    let mut rows: Vec<_> = table.rows().collect();
    let body = rows.split_off(place + 1);
    let (header, above) = (rows[place], &rows[..place]);
    let body = data_rows(header, body, notes);
    if origin == Origin::Text {
        refuse_split_cells(header, &body, separator)?;
    }
    refuse_totals(&body)?;
    let layout =
        Layout::find(header, body, given, notes).map_err(|error| error.at(header.line()))?;
    let decimal = cells::decimal_mark(&layout, header, separator, notes);

    let mut draft = Draft { is_sheet: true, ..Draft::default() };
    read_above(header, above, decimal, &mut draft, notes)?;
    cells::check_points_in_numbers(&layout, decimal, notes)?;
    notes.extend(cells::small_percentages_note(&layout, decimal));
    rows::read(&layout, decimal, &mut draft, notes)?;
    Ok(draft)
}

/// Takes rows such as "tick,10ms" from above the header, and tells of any others with numbers.
fn read_above(
    header: Row<'_>,
    above: &[Row<'_>],
    decimal: Decimal,
    draft: &mut Draft,
    notes: &mut Vec<String>,
) -> Result<()> {
    let mut left_out = Vec::new();
    for row in above.iter().filter(|row| !row.is_comment()) {
        let pair = match row.cells().len() {
            1 => row
                .cell(0)
                .split_once(['=', ':'])
                .filter(|(_, value)| starts_with_digit(value.trim())),
            2 => Some((row.cell(0), row.cell(1))),
            _ => None,
        };
        let pair = pair.map(|(key, value)| (Title::read(key), value.trim()));
        if let Some((title, value)) = pair.filter(|(it, _)| TOP_KEYS.contains(&it.key.as_str())) {
            let field = cells::field(&title, value, row.line(), decimal)?;
            rows::set_once(&mut draft.top, "problem", field)?;
        } else if row.cells().len() > 1 && row.cells().any(starts_with_digit) {
            left_out.push(row.line().to_string());
        }
    }
    notes.extend((!left_out.is_empty()).then(|| {
        format!(
            "left out line {}, above the header on line {}; an arm belongs below it, and a \
             setting takes two cells, as in tick,10ms",
            some_of(left_out),
            header.line()
        )
    }));
    Ok(())
}

/// Leaves out comments, repeats of the header, and the end of a Markdown fence.
fn data_rows<'a>(header: Row<'_>, mut rows: Vec<Row<'a>>, notes: &mut Vec<String>) -> Vec<Row<'a>> {
    let has_values = |row: &&Row<'_>| row.is_comment() && row.cells().any(starts_with_digit);
    let lines = some_of(rows.iter().filter(has_values).map(|row| row.line().to_string()));
    notes.extend((!lines.is_empty()).then(|| format!("left out as comments: line {lines}")));
    rows.retain(|&row| {
        !row.is_comment() && !reading::repeats(row, header) && !row.cells().eq(["```"])
    });
    rows
}

/// A row that is wider than the header has most often had a cell split by a decimal comma.
fn refuse_split_cells(header: Row<'_>, rows: &[Row<'_>], separator: u8) -> Result<()> {
    let titles = header.cells().len();
    match rows.iter().find(|row| row.cells().len() > titles && row.width() > header.width()) {
        Some(row) => Err(too_many_cells(row.cells().len(), titles, separator).at(row.line())),
        None => Ok(()),
    }
}

/// A last row of sums would otherwise pass for data.
fn refuse_totals(rows: &[Row<'_>]) -> Result<()> {
    let Some(last) = rows.last() else { return Ok(()) };
    let is_label = |(column, cell): (usize, &str)| {
        matches!(words::key(cell).as_str(), "total" | "totals" | "grand_total" | "sum")
            && rows.iter().filter(|row| row.cell(column) == cell).count() == 1
    };
    if last.cells().enumerate().find(|(_, cell)| !cell.is_empty()).is_some_and(is_label) {
        let message = "this looks like a row of totals; remove it, or if it is data, move it up";
        return Err(Error::input(message).at(last.line()));
    }
    Ok(())
}
