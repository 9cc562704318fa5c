//! The fields of a TOML problem, with their lines.

use super::keys::{Draft, Field, Fields, Value};
use super::words;
use crate::error::{Error, Result};
use crate::problem::{MAX_ARMS, MAX_TOTAL_POINTS, too_many_points};
use crate::text::{printable, quoted};
use toml::Spanned;
use toml::de::{DeTable, DeValue};

pub(super) fn read(text: &str) -> Result<Draft> {
    // The parser's memory grows with its tokens, so look for too many before it starts.
    let count = |marks: &[u8]| text.bytes().filter(|byte| marks.contains(byte)).count();
    if count(b",") > MAX_TOTAL_POINTS + MAX_ARMS {
        return Err(too_many_points());
    }
    if count(b"=[{") > 64 * MAX_ARMS || count(b"\n.") > 3 * MAX_TOTAL_POINTS {
        return Err(Error::input(format!(
            "it has more lines or keys than {MAX_ARMS} arms need; split the problem"
        )));
    }
    let lines = Lines(text.match_indices('\n').map(|(at, _)| at as u32).collect());
    let root = DeTable::parse(text).map_err(|error| {
        let line = lines.of(error.span().map_or(0, |span| span.start));
        let source = quoted(text.lines().nth(line - 1).unwrap_or_default().trim());
        let cause = printable(error.message());
        Error::input(format!("not valid TOML: {cause}, in {source}; text goes in straight quotes, and decimals take a point")).at(line)
    })?;
    let mut draft = Draft::default();
    for (key, value) in root.get_ref() {
        if !matches!(words::key(key.get_ref()).as_str(), "arm" | "arms") {
            draft.top.fields.push(lines.field(key.get_ref(), value)?);
            continue;
        }
        let not_arms = || {
            Error::input("start each arm with a line [[arm]], in double brackets").at(lines.at(key))
        };
        for arm in value.get_ref().as_array().ok_or_else(not_arms)?.iter() {
            let table = arm.get_ref().as_table().ok_or_else(not_arms)?;
            let name = table.iter().find(|(key, _)| words::key(key.get_ref()) == "name");
            let name = name.and_then(|(_, name)| name.get_ref().as_str()).unwrap_or_default();
            let fields = table.iter().map(|(key, value)| lines.field(key.get_ref(), value));
            let fields = fields
                .collect::<Result<_>>()
                .map_err(|error| error.about(&format!("arm {}", quoted(name))))?;
            draft.arms.push(Fields { line: lines.at(arm), fields });
        }
    }
    // [[arm]] and [[Arm]] are two lists to TOML.
    draft.arms.sort_by_key(|arm| arm.line);
    Ok(draft)
}

/// Where each line ends.
struct Lines(Vec<u32>);

impl Lines {
    fn of(&self, offset: usize) -> usize {
        self.0.partition_point(|&end| (end as usize) < offset) + 1
    }

    fn at<T>(&self, item: &Spanned<T>) -> usize {
        self.of(item.span().start)
    }

    fn field(&self, key: &str, value: &Spanned<DeValue<'_>>) -> Result<Field> {
        let number = |item: &Spanned<DeValue<'_>>| {
            let number = match item.get_ref() {
                DeValue::Integer(whole) => {
                    i128::from_str_radix(whole.as_str(), whole.radix()).ok().map(|n| n as f64)
                }
                DeValue::Float(float) => float.as_str().parse().ok(),
                DeValue::String(text) => text.trim().parse().ok(),
                _ => None,
            };
            number.ok_or_else(|| {
                let (key, kind) = (quoted(key), item.get_ref().type_str());
                Error::input(format!("{key} holds a value of type {kind}; give a number there, and start each arm with [[arm]]")).at(self.at(item))
            })
        };
        let parsed = match value.get_ref() {
            DeValue::String(text) => Value::Text(text.to_string()),
            DeValue::Array(items) => Value::List(items.iter().map(number).collect::<Result<_>>()?),
            _ => Value::Number(number(value)?),
        };
        Ok(Field { key: words::key(key), value: parsed, line: self.at(value) })
    }
}
