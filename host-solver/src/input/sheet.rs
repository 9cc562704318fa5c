//! The fields of a problem that was kept as a spreadsheet, with a row for each arm.

use super::keys::{ARM_KEYS, Draft, Field, Fields, LIST_KEYS, TOP_KEYS, Value};
use super::numbers::{Decimal, is_missing};
use super::table::{REMARKS, Row, Table};
use super::words;
use crate::error::{Error, Result};
use crate::problem::MAX_ARMS;
use crate::text::quoted;

pub(super) fn read(text: &str) -> Result<Draft> {
    let rate = |row: Row<'_>| {
        let keys = row.keys();
        let known = keys
            .iter()
            .filter(|key| ARM_KEYS.contains(&key.as_str()) || TOP_KEYS.contains(&key.as_str()));
        if keys.iter().any(|key| key == "name") { known.count() } else { 0 }
    };
    let table = Table::read(text, "the columns, one of them name", rate)?;
    let (keys, mut draft) = (table.header().keys(), Draft::default());
    let known = [&ARM_KEYS[..], &TOP_KEYS, &REMARKS].concat();
    if let Some(key) = keys.iter().find(|key| !key.is_empty() && !known.contains(&key.as_str())) {
        return Err(words::unknown("column", key, &known).at(table.header().line));
    }
    for row in table.titles().filter(|row| row.cells().len() == 2) {
        let key = words::key(row.cell(0));
        if TOP_KEYS.contains(&key.as_str()) {
            draft.set_top(field(&key, row.cell(1), row.line, table.decimal)?)?;
        }
    }
    let name = keys.iter().position(|key| key == "name").unwrap_or(0);
    // One row past the limit is enough for the limit's own message.
    for row in table.body().take(MAX_ARMS + 1) {
        let mut arm = Fields { line: row.line, fields: Vec::new() };
        for (column, (key, cell)) in keys.iter().zip(row.cells()).enumerate() {
            if cell.is_empty()
                || key != "name" && is_missing(cell) && !cell.eq_ignore_ascii_case("nan")
                || REMARKS.contains(&key.as_str())
            {
                continue;
            }
            if key.is_empty() {
                let message = format!(
                    "column {} holds {} and has no name; name it or empty it",
                    column + 1,
                    quoted(cell)
                );
                return Err(Error::input(message).at(row.line));
            }
            let field = field(key, cell, row.line, table.decimal)
                .map_err(|error| error.about(&format!("arm {}", quoted(row.cell(name)))))?;
            if TOP_KEYS.contains(&key.as_str()) {
                draft.set_top(field)?;
            } else {
                arm.fields.push(field);
            }
        }
        draft.arms.extend((!arm.fields.is_empty()).then_some(arm));
    }
    Ok(draft)
}

fn field(key: &str, cell: &str, line: usize, decimal: Decimal) -> Result<Field> {
    let value = || {
        if LIST_KEYS.contains(&key) {
            return Ok(Value::List(decimal.list(cell)?));
        }
        let amount = cell.trim_end_matches(|letter: char| letter.is_alphabetic() || letter == '%');
        let number = if key == "name" { None } else { decimal.number(amount.trim())? };
        Ok(Value::Text(
            number.map_or(cell.into(), |number| format!("{number}{}", &cell[amount.len()..])),
        ))
    };
    let value = value().map_err(|error: Error| error.about(key).at(line))?;
    Ok(Field { key: key.into(), value, line })
}

impl Draft {
    /// Takes a key of the whole problem, which any number of rows may repeat.
    fn set_top(&mut self, field: Field) -> Result<()> {
        match self.top.fields.iter().find(|known| known.key == field.key) {
            None => self.top.fields.push(field),
            Some(known) if known.value == field.value => {}
            Some(Field { key, line, .. }) => {
                let message = format!(
                    "{key} differs from line {line}; it is for the whole problem, so give it once"
                );
                return Err(Error::input(message).at(field.line));
            }
        }
        Ok(())
    }
}
