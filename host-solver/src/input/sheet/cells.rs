//! From the cells of a sheet to the values of fields.

use super::column::{Column, TEXT_KEYS, says_no_rate};
use super::layout::Layout;
use crate::error::{Error, Result};
use crate::input::fields::{Field, Value};
use crate::input::numbers::{Decimal, is_grouped, is_missing};
use crate::input::span::split_amount;
use crate::input::table::{Row, UNSAVED_FORMULA};
use crate::input::vocabulary::{LIST_KEYS, Title, unit_in};
use crate::text::{FORMULA_STARTS, number};

/// The decimal mark, by the numbers that are read, or else by those in other columns than remarks.
/// A note tells where it turns what looks like thousands into a fraction.
pub(super) fn decimal_mark(
    layout: &Layout<'_>,
    header: Row<'_>,
    separator: u8,
    notes: &mut Vec<String>,
) -> Decimal {
    let cells_of =
        |&Column { at, .. }: &Column<'_>| layout.rows.iter().map(move |row| row.cell(at));
    let read = layout.columns.iter().filter(|it| !TEXT_KEYS.contains(&it.title.key.as_str()));
    let mut decimal = Decimal::detect(read.clone().flat_map(cells_of), separator);
    if matches!(decimal, Decimal::Unknown | Decimal::LikelyComma) {
        let all = Column::all(header, usize::MAX, &[]);
        decimal =
            Decimal::detect(all.iter().filter(|it| !it.is_remark()).flat_map(cells_of), separator);
    }
    let unusual_mark = match (decimal, separator) {
        (Decimal::Point, b';') => '.',
        (Decimal::Comma, b',') => ',',
        _ => return decimal,
    };
    let is_past_number = |letter: char| !letter.is_ascii_digit() && !".,".contains(letter);
    let mut amounts = read.flat_map(cells_of).filter_map(|cell| cell.split(is_past_number).next());
    notes.extend(amounts.find(|amount| is_grouped(amount, unusual_mark)).map(|amount| {
        let whole = amount.replace(unusual_mark, "");
        format!("{amount} is read as a fraction, as other numbers here are; for thousands, write {whole}")
    }));
    decimal
}

/// Between semicolons, and with no other number to go by, "2.000" may be two or two thousand.
pub(super) fn check_points_in_numbers(
    layout: &Layout<'_>,
    decimal: Decimal,
    notes: &mut Vec<String>,
) -> Result<()> {
    let has_two_readings = |cell: &str| {
        let Some((whole, fraction)) = split_amount(cell).0.split_once('.') else { return false };
        decimal == Decimal::LikelyComma
            && matches!(whole.parse::<u16>(), Ok(1..=999))
            && fraction.len() == 3
            && !cell.contains(',')
    };
    for Column { at, title, .. } in &layout.columns {
        let is_text = TEXT_KEYS.contains(&title.key.as_str());
        let found = layout.rows.iter().find(|row| !is_text && has_two_readings(row.cell(*at)));
        let Some(row) = found else { continue };
        let (key, number) = (title.key.as_str(), split_amount(row.cell(*at)).0);
        let (whole, with_comma) = (number.replace('.', ""), number.replace('.', ","));
        // Sheets that mlsd 1.0 could read keep their meaning.
        let is_from_1_0 = !["period", "rate", "duration", "load", "max_load"].contains(&key);
        if is_from_1_0 && title.unit.is_none() {
            notes.push(format!(
                "{number} in {key} is read with a decimal point, and not as {whole}"
            ));
        } else {
            let message =
                format!("{key}: {number} could be {whole} or {with_comma}; write one of those");
            return Err(Error::input(message).at(row.line()));
        }
    }
    Ok(())
}

/// A spreadsheet keeps 20% as 0.2, so a column of percentages up to 1 may well hold fractions.
pub(super) fn small_percentages_note(layout: &Layout<'_>, decimal: Decimal) -> Option<String> {
    layout.columns.iter().filter(|column| column.title.unit.as_deref() == Some("%")).find_map(|column| {
        let numbers = layout.rows.iter().filter_map(|row| decimal.number(row.cell(column.at)).ok()?);
        let largest = numbers.reduce(f64::max).filter(|&largest| largest > 0.0 && largest <= 1.0)?;
        Some(format!(
            "{largest} in {} is read as {largest}%, and not as {}%; if the column holds fractions, \
             take the % out of its title",
            column.title.key,
            number(100.0 * largest)
        ))
    })
}

/// The fields of the cells that hold something.
pub(super) fn fields(row: Row<'_>, columns: &[Column<'_>], decimal: Decimal) -> Result<Vec<Field>> {
    let is_filled = |column: &&Column<'_>| match (row.cell(column.at), column.title.key.as_str()) {
        ("", _) => false,
        (_, "name") => true,
        (cell, "period" | "rate") => !says_no_rate(cell),
        (cell, _) => !is_missing(cell) || cell.eq_ignore_ascii_case("nan"),
    };
    let read = |column: &Column<'_>| {
        let own_unit = column.unit_column.and_then(|at| unit_in(row.cell(at)));
        let title = Title { unit: own_unit.or(column.title.unit.clone()), ..column.title.clone() };
        field(&title, row.cell(column.at), row.line(), decimal)
    };
    columns.iter().filter(is_filled).map(read).collect()
}

pub(super) fn field(title: &Title, cell: &str, line: usize, decimal: Decimal) -> Result<Field> {
    let value = match title.key.as_str() {
        _ if cell == UNSAVED_FORMULA => Err(Error::input(
            "the cell is a formula with no saved result; open the file in a spreadsheet program, \
             and save it again",
        )),
        "name" | "after" | "endpoint" => Ok(Value::Text(as_text(cell).into())),
        "group" => {
            let names =
                as_text(cell).split([',', ';', '|']).map(str::trim).filter(|name| !name.is_empty());
            Ok(Value::Names(names.map(String::from).collect()))
        }
        key if LIST_KEYS.contains(&key) => decimal.list(cell).map(Value::List),
        _ => with_decimal_point(cell, decimal).map(Value::Text),
    };
    Field::new(title, value.map_err(|error| error.about(&title.key).at(line))?, line)
}

/// A cell less the `'` that keeps a spreadsheet from running it as a formula.
fn as_text(cell: &str) -> &str {
    cell.strip_prefix('\'').filter(|rest| rest.starts_with(FORMULA_STARTS)).unwrap_or(cell)
}

/// A cell such as "1.234,5 ms", with its number as a TOML file would have it.
fn with_decimal_point(cell: &str, decimal: Decimal) -> Result<String> {
    if cell.contains(':') {
        return Ok(cell.replace(", ", " ").replace(',', "."));
    }
    let before_last_word = cell.trim_end_matches(char::is_alphabetic).len();
    let first_word = cell.find(|letter: char| letter.is_alphabetic() || "/%".contains(letter));
    for end in [before_last_word].into_iter().chain(first_word) {
        let amount = cell[..end].trim_end();
        if let Some(number) = decimal.number(amount)? {
            return Ok(format!("{number}{}", &cell[amount.len()..]));
        }
    }
    Ok(cell.into())
}
