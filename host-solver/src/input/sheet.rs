//! The fields of a problem that was kept as a spreadsheet, with a row for each arm.

use super::columns::{Column, Layout, rate_header};
use super::fields::{Draft, Field, Fields, Value};
use super::numbers::{Decimal, is_missing};
use super::span::{Length, split_amount};
use super::table::{Row, Table};
use super::vocabulary::{GROUP_COLUMNS, LIST_KEYS, TOP_KEYS, Title, unit_in};
use crate::error::{Error, Result};
use crate::problem::{MAX_ARMS, MAX_GROUPS};
use crate::text::{number, quoted};

pub(super) fn read(text: &str, notes: &mut Vec<String>) -> Result<Draft> {
    let table = Table::read(text, "the columns, such as name and period", rate_header)?;
    let mut draft = Draft { is_sheet: true, ..Draft::default() };
    for row in table.titles().filter(|row| row.cells().len() == 2) {
        let title = Title::read(row.cell(0));
        if TOP_KEYS.contains(&title.key.as_str()) {
            set_once(&mut draft.top, field(&title, row.cell(1), row.line, table.decimal)?)?;
        }
    }
    // A few rows past the limits are enough for the limits' own messages.
    let layout = Layout::find(&table, MAX_ARMS + MAX_GROUPS + 3, notes)?;
    check_points_in_numbers(&layout, table.decimal, notes)?;
    notes.extend(small_percentages_note(&layout, table.decimal));
    let names = layout.columns.iter().find(|column| column.title.key == "name");
    for &row in &layout.rows {
        let name = names.map_or("", |names| row.cell(names.at));
        let blame = |error: Error| match name {
            "" => error,
            name => error.about(&format!("arm {}", quoted(name))),
        };
        let fields = fields(row, &layout.columns, table.decimal).map_err(blame)?;
        add_row(&mut draft, row.line, fields).map_err(blame)?;
    }
    Ok(draft)
}

/// Between semicolons, and with no other number to go by, "2.000" may be two or two thousand.
fn check_points_in_numbers(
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
        let is_text = matches!(title.key.as_str(), "name" | "group");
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
            return Err(Error::input(message).at(row.line));
        }
    }
    Ok(())
}

/// A spreadsheet keeps 20% as 0.2, so a column of percentages up to 1 may well hold fractions.
fn small_percentages_note(layout: &Layout<'_>, decimal: Decimal) -> Option<String> {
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
fn fields(row: Row<'_>, columns: &[Column], decimal: Decimal) -> Result<Vec<Field>> {
    let is_filled = |column: &&Column| match (row.cell(column.at), column.title.key.as_str()) {
        ("", _) => false,
        (_, "name") => true,
        (cell, _) => !is_missing(cell) || cell.eq_ignore_ascii_case("nan"),
    };
    let read = |column: &Column| {
        let own_unit = column.unit_column.and_then(|at| unit_in(row.cell(at)));
        let title = Title { unit: own_unit.or(column.title.unit.clone()), ..column.title.clone() };
        field(&title, row.cell(column.at), row.line, decimal)
    };
    columns.iter().filter(is_filled).map(read).collect()
}

fn field(title: &Title, cell: &str, line: usize, decimal: Decimal) -> Result<Field> {
    let value = match title.key.as_str() {
        "name" => Ok(Value::Text(cell.into())),
        "group" => {
            let names = cell.split([',', ';', '|']).map(str::trim).filter(|name| !name.is_empty());
            Ok(Value::Names(names.map(String::from).collect()))
        }
        key if LIST_KEYS.contains(&key) => decimal.list(cell).map(Value::List),
        _ => with_decimal_point(cell, decimal).map(Value::Text),
    };
    Field::new(title, value.map_err(|error| error.about(&title.key).at(line))?, line)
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

/// Sorts a row's fields into those of the problem, of the row's group, and of its arm.
fn add_row(draft: &mut Draft, line: usize, fields: Vec<Field>) -> Result<()> {
    let (mut arm, mut group_limits) = (Fields { line, fields: Vec::new() }, Vec::new());
    for field in fields {
        match field.key.as_str() {
            key if TOP_KEYS.contains(&key) => set_once(&mut draft.top, field)?,
            key if GROUP_COLUMNS.contains(&key) => group_limits.push(field),
            _ => arm.fields.push(field),
        }
    }
    let is_group_row = !group_limits.is_empty() && arm.fields.len() == 1;
    for mut limit in group_limits {
        let group = group_of(draft, &arm).map_err(|error| error.about(&limit.key).at(line))?;
        limit.key = limit.key.replace("group_", "");
        set_once(group, limit)?;
    }
    if period_and_rate_agree(&arm) {
        arm.fields.retain(|field| field.key != "rate");
    }
    if !is_group_row && !arm.fields.is_empty() {
        draft.arms.push(arm);
    }
    Ok(())
}

/// The fields of the one group that a row names.
fn group_of<'a>(draft: &'a mut Draft, row: &Fields) -> Result<&'a mut Fields> {
    let name = match row.get("group").map(|field| &field.value) {
        Some(Value::Names(names)) if names.len() == 1 => &names[0],
        _ => {
            let fix = "give it on a row whose group cell names just one group";
            return Err(Error::input(format!("this is a limit of a group; {fix}")));
        }
    };
    let known = draft.groups.iter().position(|group| group.name().as_ref() == Some(name));
    if known.is_none() && draft.groups.len() >= MAX_GROUPS {
        return Err(Error::input(format!("there are more than {MAX_GROUPS} groups; use fewer")));
    }
    let at = known.unwrap_or_else(|| {
        let name = Field { key: "name".into(), value: Value::Text(name.clone()), line: row.line };
        draft.groups.push(Fields { line: row.line, fields: vec![name] });
        draft.groups.len() - 1
    });
    Ok(&mut draft.groups[at])
}

/// A sheet often has a column of rates that is worked out from its periods, and rounded.
fn period_and_rate_agree(arm: &Fields) -> bool {
    let seconds = |key| match arm.get(key)?.value.span(key).ok()?.length {
        Length::Seconds(seconds) => Some(seconds),
        Length::Ticks(_) => None,
    };
    seconds("period").zip(seconds("rate")).is_some_and(|(a, b)| (a / b - 1.0).abs() < 0.02)
}

/// Takes a key of the problem or of a group, which any number of rows may repeat.
fn set_once(fields: &mut Fields, field: Field) -> Result<()> {
    match fields.get(&field.key) {
        None => fields.fields.push(field),
        Some(known) if known.value == field.value => {}
        Some(Field { key, line, .. }) => {
            let owner =
                fields.name().map_or("problem".into(), |name| format!("group {}", quoted(&name)));
            let message = format!(
                "{key} differs from line {line}; it is for the whole {owner}, so give it once"
            );
            return Err(Error::input(message).at(field.line));
        }
    }
    Ok(())
}
