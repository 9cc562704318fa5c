//! A problem as a file states it: keys with values and lines, whichever kind of file it was.

use super::span::{self, Expect, Length, Span};
use super::vocabulary::{self, ARM_KEYS, SHARE_KEYS, SPAN_KEYS, TOP_KEYS, Title, WAIT_KEYS};
use crate::error::{Error, Result, refuse};
use crate::text::quoted;
use crate::units::Unit;

#[derive(Default)]
pub(super) struct Draft {
    pub(super) top: Fields,
    pub(super) groups: Vec<Fields>,
    pub(super) arms: Vec<Fields>,
    pub(super) is_sheet: bool,
}

/// The fields of one arm, of one group, or of the top of the file.
#[derive(Default)]
pub(super) struct Fields {
    pub(super) line: usize,
    pub(super) fields: Vec<Field>,
}

pub(super) struct Field {
    pub(super) key: String,
    pub(super) value: Value,
    pub(super) line: usize,
}

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Value {
    Number(f64),
    Text(String),
    List(Vec<f64>),
    Names(Vec<String>),
}

impl Fields {
    pub(super) fn get(&self, key: &str) -> Option<&Field> {
        self.fields.iter().find(|field| field.key == key)
    }

    pub(super) fn line_of(&self, key: &str) -> usize {
        self.get(key).map_or(self.line, |field| field.line)
    }

    /// Reads a key's value if it is there. An error names the key and its line.
    pub(super) fn read<T>(
        &self,
        key: &str,
        read: impl FnOnce(&Value) -> Result<T>,
    ) -> Result<Option<T>> {
        let read =
            |field: &Field| read(&field.value).map_err(|error| error.about(key).at(field.line));
        self.get(key).map(read).transpose()
    }

    pub(super) fn name(&self) -> Option<String> {
        self.get("name").map(|name| name.value.text())
    }

    /// Makes an error say which arm or group it is about. `at` counts them from 0.
    pub(super) fn blame(&self, kind: &str, at: usize) -> impl Fn(Error) -> Error {
        move |error| {
            let name = self.name().map_or(format!("number {}", at + 1), |name| quoted(&name));
            error.at(self.line).about(&format!("{kind} {name}"))
        }
    }

    pub(super) fn check_keys(&self, known: &[&str]) -> Result<()> {
        for (at, Field { key, line, .. }) in self.fields.iter().enumerate() {
            let misplaced = |owner: &str, place: &str| {
                Error::input(format!("{key} is a key of {owner}; move it {place}"))
            };
            let error = if self.fields[..at].iter().any(|earlier| earlier.key == *key) {
                Error::input(format!("{key} is given twice, perhaps by another name; remove one"))
            } else if known.contains(&key.as_str()) {
                continue;
            } else if TOP_KEYS.contains(&key.as_str()) {
                misplaced("the whole problem", "above the first [[arm]]")
            } else if ARM_KEYS.contains(&key.as_str()) {
                misplaced("an arm", "below a line [[arm]]")
            } else if key == "max_load" {
                misplaced("a group", "below a line [[group]]")
            } else {
                vocabulary::unknown_key(key, known)
            };
            return Err(error.at(*line));
        }
        Ok(())
    }
}

impl Field {
    /// A field whose value, if it is a plain number, takes the unit in its title.
    pub(super) fn new(title: &Title, value: Value, line: usize) -> Result<Self> {
        let key = title.key.as_str();
        let (Some(unit), Ok(number)) = (&title.unit, value.number()) else {
            return Ok(Self { key: key.into(), value, line });
        };
        let (takes_unit, examples) = match key {
            _ if key == "tick" || SPAN_KEYS.contains(&key) => {
                (span::is_unit(unit), "ms, s, min, Hz, 1/min or ticks")
            }
            _ if SHARE_KEYS.contains(&key) => (unit == "%", "%"),
            "load" | "max_load" => (true, ""),
            _ => return Ok(Self { key: key.into(), value, line }),
        };
        if !takes_unit {
            let message = format!("{} is not a unit of {key}; use {examples}", quoted(unit));
            return Err(Error::input(message).at(line));
        }
        Ok(Self { key: key.into(), value: Value::Text(format!("{number} {unit}")), line })
    }
}

impl Value {
    pub(super) fn text(&self) -> String {
        match self {
            Self::Number(number) => number.to_string(),
            Self::Text(text) => text.clone(),
            Self::List(list) => format!("{list:?}"),
            Self::Names(names) => names.join(", "),
        }
    }

    pub(super) fn number(&self) -> Result<f64> {
        let text = self.text();
        text.trim().parse().or_else(|_| refuse!("{} is not a number; give one", quoted(&text)))
    }

    pub(super) fn whole(&self, least: usize, most: usize) -> Result<usize> {
        match self.number()? {
            number if number.fract() != 0.0 || number < least as f64 => {
                refuse!("{number} is not allowed; give a whole number, {least} or more")
            }
            number if number > most as f64 => refuse!("{number} is too large; the limit is {most}"),
            number => Ok(number as usize),
        }
    }

    /// A number, a percentage such as "20%", or a fraction such as "1/3".
    pub(super) fn ratio(&self) -> Result<f64> {
        match self.text().trim().strip_suffix('%') {
            Some(percent) => Ok(Self::Text(percent.into()).number()? / 100.0),
            None => span::amount(&self.text()).map_or_else(|| self.number(), Ok),
        }
    }

    pub(super) fn fraction(&self) -> Result<f64> {
        let fraction = self.ratio()?;
        if !(0.0..=1.0).contains(&fraction) {
            refuse!(
                "{} is out of range; give a fraction from 0 to 1, or a percentage such as \"20%\"",
                quoted(&self.text())
            );
        }
        Ok(fraction)
    }

    /// `true` or `false`, or what stands for them in a sheet.
    pub(super) fn truth(&self) -> Result<bool> {
        match self.text().trim().to_lowercase().as_str() {
            "true" | "yes" | "y" | "x" | "1" => Ok(true),
            "false" | "no" | "n" | "0" => Ok(false),
            _ => refuse!("{} is neither true nor false; give one of those", quoted(&self.text())),
        }
    }

    /// The span that this value of `key` gives. A plain number is in ticks, or in plays a tick.
    pub(super) fn span(&self, key: &str) -> Result<Span> {
        let expect = if key == "rate" { Expect::Rate } else { Expect::Duration };
        let text = self.text();
        if WAIT_KEYS.contains(&key) && span::is_zero(&text) {
            return Ok(Span::ticks(0.0));
        }
        match (span::amount(&text), expect) {
            (None, _) if matches!(key, "period" | "rate") => {
                Span::parse(&span::unrounded(&text), expect)
            }
            (None, _) => Span::parse(&text, expect),
            (Some(number), _) if !(number > 0.0 && number.is_finite()) => {
                refuse!("{number} is not allowed; give a number above 0, or leave it out")
            }
            (Some(ticks), Expect::Duration) => Ok(Span::ticks(ticks)),
            (Some(rate), Expect::Rate) => {
                Ok(Span { length: Length::Ticks(1.0 / rate), unit: Unit::PerTick })
            }
        }
    }
}
