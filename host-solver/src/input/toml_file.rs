//! The fields of a TOML problem, with their lines.

use super::fields::{Draft, Field, Fields, Value};
use super::vocabulary::Title;
use super::words;
use crate::error::{Error, Result};
use crate::problem::{MAX_ARMS, MAX_TOTAL_POINTS, too_many_points};
use crate::text::{printable, quoted};
use toml::Spanned;
use toml::de::{DeTable, DeValue};
use toml_parser::lexer::TokenKind;

/// Whatever a file of this size holds, parsing it takes little time and memory.
const ALWAYS_PARSED_BYTES: usize = 1 << 20;
/// A number such as 0.5 on a line of its own: its indent, three parts, a comma and the line's end.
const TOKENS_FOR_EACH_POINT: usize = 6;

pub(super) fn read(text: &str) -> Result<Draft> {
    if text.len() > ALWAYS_PARSED_BYTES {
        check_before_parsing(text)?;
    }
    let source = Source::new(text);
    let root = DeTable::parse(text).map_err(|error| {
        let line = source.line_at(error.span().map_or(0, |span| span.start));
        let shown = quoted(text.lines().nth(line - 1).unwrap_or_default().trim());
        let cause = printable(error.message());
        Error::input(format!("not valid TOML: {cause}, in {shown}; text goes in straight quotes, and decimals take a point")).at(line)
    })?;
    let mut draft = Draft::default();
    for (key, value) in root.get_ref() {
        match words::key(key.get_ref()).as_str() {
            "arm" | "arms" => draft.arms.extend(source.tables("arm", value)?),
            "group" | "groups" => draft.groups.extend(source.tables("group", value)?),
            _ => draft.top.fields.push(source.field(key.get_ref(), value)?),
        }
    }
    // [[arm]] and [[Arm]] are two lists to TOML.
    draft.arms.sort_by_key(|arm| arm.line);
    draft.groups.sort_by_key(|group| group.line);
    Ok(draft)
}

/// The parser keeps every token, at about 50 bytes each, and goes on past an error. So this stops
/// at the first sign that a large file is not TOML, or holds more than the largest problem does.
fn check_before_parsing(text: &str) -> Result<()> {
    let (mut commas, mut keys, mut follows_word) = (0, 0, false);
    for (tokens, token) in toml_parser::Source::new(text).lex().enumerate() {
        let (start, end) = (token.span().start(), token.span().end());
        match token.kind() {
            TokenKind::Comma => commas += 1,
            TokenKind::Equals | TokenKind::LeftSquareBracket | TokenKind::LeftCurlyBracket => {
                keys += 1;
            }
            // Only a date and its time of day stand side by side.
            TokenKind::Atom if follows_word && !text[start..end].contains(':') => {
                let message = format!(
                    "not valid TOML: {} follows another word; write key = value, with text in quotes",
                    quoted(&text[start..end])
                );
                return Err(Error::input(message).at(text[..start].matches('\n').count() + 1));
            }
            _ => {}
        }
        if token.kind() != TokenKind::Whitespace {
            follows_word = token.kind() == TokenKind::Atom;
        }
        if commas > MAX_TOTAL_POINTS + MAX_ARMS {
            return Err(too_many_points());
        } else if keys > 64 * MAX_ARMS || tokens > TOKENS_FOR_EACH_POINT * MAX_TOTAL_POINTS {
            return Err(Error::input(format!(
                "it has more lines or keys than {MAX_ARMS} arms need; split the problem"
            )));
        }
    }
    Ok(())
}

type Item<'a> = Spanned<DeValue<'a>>;

/// The file's text, and where each of its lines ends.
struct Source<'a> {
    text: &'a str,
    line_ends: Vec<u32>,
}

impl<'a> Source<'a> {
    fn new(text: &'a str) -> Self {
        Self { text, line_ends: text.match_indices('\n').map(|(at, _)| at as u32).collect() }
    }

    fn line_at(&self, offset: usize) -> usize {
        self.line_ends.partition_point(|&end| (end as usize) < offset) + 1
    }

    fn line(&self, item: &Item<'_>) -> usize {
        self.line_at(item.span().start)
    }

    /// The fields of each `[[arm]]`, or of each `[[group]]`.
    fn tables(&self, kind: &str, list: &Item<'_>) -> Result<Vec<Fields>> {
        let not_tables = || {
            let fix = format!("start each {kind} with a line [[{kind}]], in double brackets");
            Error::input(fix).at(self.line(list))
        };
        let fields = |item: &Item<'_>| {
            let table = item.get_ref().as_table().ok_or_else(not_tables)?;
            let name = table.iter().find(|(key, _)| words::key(key.get_ref()) == "name");
            let name = name.and_then(|(_, name)| name.get_ref().as_str()).unwrap_or_default();
            let fields = table.iter().map(|(key, value)| self.field(key.get_ref(), value));
            let fields = fields
                .collect::<Result<_>>()
                .map_err(|error| error.about(&format!("{kind} {}", quoted(name))))?;
            Ok(Fields { line: self.line(item), fields })
        };
        list.get_ref().as_array().ok_or_else(not_tables)?.iter().map(fields).collect()
    }

    fn field(&self, key: &str, item: &Item<'_>) -> Result<Field> {
        let title = Title::read(key);
        let number = |item: &Item<'_>| self.number(key, item);
        let name = |item: &Item<'_>| match item.get_ref().as_str() {
            Some(name) => Ok(name.to_owned()),
            None => number(item).map(|number| number.to_string()),
        };
        let value = match item.get_ref() {
            DeValue::String(text) => Value::Text(text.to_string()),
            // 00:01:30 without quotes.
            DeValue::Datetime(_) => Value::Text(self.text[item.span()].into()),
            DeValue::Boolean(truth) if title.key == "on_demand" => Value::Text(truth.to_string()),
            DeValue::Array(items) if title.key == "group" => {
                Value::Names(items.iter().map(name).collect::<Result<_>>()?)
            }
            DeValue::Array(_) if matches!(&*title.key, "name" | "after" | "endpoint") => {
                let message = format!("{} holds a list; give one name there", quoted(key));
                return Err(Error::input(message).at(self.line(item)));
            }
            DeValue::Array(items) => Value::List(items.iter().map(number).collect::<Result<_>>()?),
            _ => Value::Number(number(item)?),
        };
        Field::new(&title, value, self.line(item))
    }

    fn number(&self, key: &str, item: &Item<'_>) -> Result<f64> {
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
            let fix = "give a number there, and start each arm with [[arm]]";
            Error::input(format!("{key} holds a value of type {kind}; {fix}")).at(self.line(item))
        })
    }
}
