//! What a cell of a signal holds: a number, perhaps with a unit, or text, or nothing known.

use crate::error::Result;
use crate::input::numbers::{Decimal, is_missing};
use crate::input::words::unit_seconds;
use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};

/// What loggers write for a reading that failed, beside the words that any table may have.
const FAILED: [&str; 9] =
    ["unknown", "unavailable", "undefined", "--", "---", "?", "∞", "-∞", "no data"];
const PREFIXES: [(&str, f64); 15] = [
    ("", 1.0),
    ("n", 1e-9),
    ("u", 1e-6),
    ("µ", 1e-6),
    ("μ", 1e-6),
    ("m", 1e-3),
    ("c", 1e-2),
    ("h", 1e2),
    ("k", 1e3),
    ("K", 1e3),
    ("M", 1e6),
    ("G", 1e9),
    ("Ki", 1024.0),
    ("Mi", 1_048_576.0),
    ("Gi", 1_073_741_824.0),
];

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Value {
    Number(f64),
    /// A hash of the text in lower case. Texts are only ever compared.
    Text(u64),
    Missing,
}

/// Reads the cells of one signal. Numbers come in the first unit that it meets.
pub(crate) struct CellReader<'a> {
    decimal: Decimal,
    /// The cells that the user says are missing values.
    stated_missing: &'a [String],
    pub(crate) unit: String,
}

impl<'a> CellReader<'a> {
    pub(crate) fn new(decimal: Decimal, stated_missing: Option<&'a [String]>) -> Self {
        Self { decimal, stated_missing: stated_missing.unwrap_or_default(), unit: String::new() }
    }

    pub(crate) fn read(&mut self, cell: &str) -> Result<Value> {
        let number = match self.decimal.number(cell)? {
            None => self.with_unit(cell)?,
            plain => plain,
        };
        let is_stated = |code: &String| {
            code.eq_ignore_ascii_case(cell) || number.is_some() && code.parse().ok() == number
        };
        let has_failed = || FAILED.iter().any(|word| cell.eq_ignore_ascii_case(word));
        Ok(match number {
            _ if self.stated_missing.iter().any(is_stated) => Value::Missing,
            Some(number) if number.abs() < 1e100 => Value::Number(number),
            Some(_) => Value::Missing,
            None if is_missing(cell) || has_failed() => Value::Missing,
            None => Value::Text(
                BuildHasherDefault::<DefaultHasher>::default().hash_one(cell.to_lowercase()),
            ),
        })
    }

    /// The number in `50.9 W`, `1.2 kW`, `45%` or `$3.10`.
    fn with_unit(&mut self, cell: &str) -> Result<Option<f64>> {
        let cell = cell.trim_start_matches(['$', '€', '£']);
        let is_numeric = |c: char| c.is_ascii_digit() || c.is_whitespace() || "+-−.,'".contains(c);
        let (amount, unit) = cell.split_at(cell.len() - cell.trim_start_matches(is_numeric).len());
        // Of the digits, only a power can be in a unit: m3, but not 0x1F or 3A7.
        let is_unit = !unit.trim_end_matches(['2', '3']).contains(|c: char| c.is_ascii_digit())
            && unit.len() <= 16;
        if amount.is_empty() || !is_unit {
            return Ok(None);
        }
        let Some(amount) = self.decimal.number(amount.trim())? else { return Ok(None) };
        if self.unit.is_empty() && !["K", "Mil"].contains(&unit) {
            self.unit = unit.into();
        }
        Ok(ratio(unit, &self.unit).map(|ratio| amount * ratio))
    }
}

/// How many of `base` make one `unit`, if they measure the same thing.
fn ratio(unit: &str, base: &str) -> Option<f64> {
    if unit == base || unit.is_empty() {
        return Some(1.0);
    } else if let (Some(unit), Some(base)) = (unit_seconds(unit), unit_seconds(base)) {
        return Some(unit / base);
    } else if (unit, base) == ("Mil", "") {
        return Some(1e6);
    }
    let readings = |unit| {
        PREFIXES
            .iter()
            .filter_map(move |(prefix, size)| Some((str::strip_prefix(unit, prefix)?, size)))
    };
    readings(unit).find_map(|(stem, size)| {
        readings(base).find(|(other, _)| *other == stem).map(|(_, base_size)| size / base_size)
    })
}
