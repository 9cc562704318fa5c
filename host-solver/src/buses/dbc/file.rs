//! The messages of a DBC file, with the attributes that bear on time.

use crate::buses::tokens::{self, Token, cut_short};
use crate::error::{Error, Result};
use crate::text::quoted;
use can_dbc::{AttributeDefinition, AttributeValue, AttributeValueType, Dbc, DbcError, MessageId};
use std::collections::{HashMap, HashSet};

/// Tools keep the signals that belong to no message in this one, which is never sent.
const NOT_A_MESSAGE: &str = "VECTOR__INDEPENDENT_SIG_MSG";
const LARGEST_STANDARD_ID: u64 = 0x7ff;

pub(super) struct File<'a> {
    dbc: Dbc,
    pub(super) tokens: Vec<Token<'a>>,
    pub(super) messages: Vec<Message<'a>>,
}

pub(super) struct Message<'a> {
    /// Its own name, with its identifier if another message has that name too.
    pub(super) name: String,
    /// The identifier as the file writes it.
    pub(super) id: Token<'a>,
    pub(super) is_extended: bool,
    pub(super) bytes: u64,
    pub(super) senders: Vec<String>,
    pub(super) cycle_millis: Option<f64>,
    /// Its send type says that only events send it.
    pub(super) is_for_events: bool,
    pub(super) is_fd: bool,
    pub(super) switches_rate: bool,
}

impl<'a> File<'a> {
    pub(super) fn parse(text: &'a str) -> Result<Self> {
        let tokens = tokens::split(text)?;
        let is_heading = |words: &&[Token<'_>]| {
            words[0].text == "BO_" && words[3].text == ":" && words[1].text.parse::<u64>().is_ok()
        };
        let mut ids = HashMap::<_, Vec<_>>::new();
        for words in tokens.windows(4).rev().filter(is_heading) {
            if words[1].text.parse::<u32>().is_err() {
                let message = "this identifier has more than 32 bits; correct it";
                return Err(Error::input(message).at(words[1].line));
            }
            ids.entry(words[2].text).or_default().push(words[1]);
        }
        // The grammar wants the last line to end.
        let dbc =
            Dbc::try_from(format!("{text}\n").as_str()).map_err(|error| not_valid(&error, text))?;
        let is_shared: HashSet<_> =
            ids.iter().filter(|(_, ids)| ids.len() > 1).map(|it| *it.0).collect();
        let (attributes, mut seen, mut messages) =
            (Attributes::of(&dbc), HashSet::new(), Vec::new());
        let mut more_senders = HashMap::<_, Vec<_>>::new();
        for listed in &dbc.message_transmitters {
            more_senders.entry(listed.message_id.raw()).or_default().extend(&listed.transmitter);
        }
        for message in dbc.messages.iter().filter(|message| message.name != NOT_A_MESSAGE) {
            let (name, key) = (message.name.as_str(), message.id.raw());
            let Some(id) = ids.get_mut(name).and_then(Vec::pop) else {
                return Err(Error::input(format!(
                    "write message {} as BO_ id NAME: bytes sender",
                    quoted(name)
                )));
            };
            if !seen.insert(key) {
                let message = format!(
                    "{} has the identifier of another message, or an extended one without its top bit; correct it",
                    quoted(name)
                );
                return Err(Error::input(message).at(id.line));
            }
            let senders =
                message.transmitter.iter().chain(more_senders.remove(&key).unwrap_or_default());
            let format = attributes.text(key, "VFrameFormat");
            let send_type = attributes.text(key, "GenMsgSendType").to_lowercase();
            let says = |words: [&str; 2]| words.iter().any(|word| send_type.contains(word));
            messages.push(Message {
                name: if is_shared.contains(name) {
                    format!("{name}_{}", id.text)
                } else {
                    name.into()
                },
                id,
                is_extended: matches!(message.id, MessageId::Extended(_))
                    || id.text.parse().is_ok_and(|id: u64| id > LARGEST_STANDARD_ID),
                bytes: message.size,
                senders: senders.cloned().collect(),
                cycle_millis: attributes
                    .get(key, "GenMsgCycleTime")
                    .and_then(number)
                    .filter(|&millis| millis > 0.0),
                is_for_events: says(["event", "spontan"]) && !says(["cycl", "period"]),
                is_fd: message.size <= 64
                    && (format.ends_with("FD") || message.size > 8 && !format.starts_with("J1939")),
                switches_rate: attributes.text(key, "CANFD_BRS") != "0",
            });
        }
        Ok(Self { dbc, tokens, messages })
    }

    /// A bit rate that the file sets for the whole bus. A default says nothing about this bus.
    pub(super) fn bitrate(&self, attribute: &str) -> Option<f64> {
        let set = self.dbc.attribute_values_database.iter().find(|it| it.name == attribute)?;
        number(&set.value).filter(|&bitrate| bitrate >= 1.0)
    }

    /// The type of an attribute of messages, if the file defines it.
    pub(super) fn definition(&self, attribute: &str) -> Option<&AttributeValueType> {
        definition(&self.dbc, attribute)
    }
}

/// The attributes of messages, for looking many up.
struct Attributes<'a> {
    dbc: &'a Dbc,
    values: HashMap<(u32, &'a str), &'a AttributeValue>,
    defaults: HashMap<&'a str, &'a AttributeValue>,
}

impl<'a> Attributes<'a> {
    fn of(dbc: &'a Dbc) -> Self {
        let values = dbc.attribute_values_message.iter();
        Self {
            dbc,
            values: values.map(|it| ((it.message_id.raw(), it.name.as_str()), &it.value)).collect(),
            defaults: dbc
                .attribute_defaults
                .iter()
                .map(|it| (it.name.as_str(), &it.value))
                .collect(),
        }
    }

    fn get(&self, id: u32, name: &'a str) -> Option<&'a AttributeValue> {
        self.values.get(&(id, name)).or(self.defaults.get(name)).copied()
    }

    /// The value as text. That of an enumeration is set by its number, and defaults by its name.
    fn text(&self, id: u32, name: &'a str) -> String {
        let Some(value) = self.get(id, name) else { return String::new() };
        match (value, number(value), definition(self.dbc, name)) {
            (AttributeValue::String(text), ..) => text.clone(),
            (_, Some(at), Some(AttributeValueType::Enum(names))) => {
                names.get(at as usize).cloned().unwrap_or_default()
            }
            (_, number, _) => number.unwrap_or_default().to_string(),
        }
    }
}

fn definition<'a>(dbc: &'a Dbc, attribute: &str) -> Option<&'a AttributeValueType> {
    dbc.attribute_definitions.iter().find_map(|definition| match definition {
        AttributeDefinition::Message(name, kind) if name == attribute => Some(kind),
        _ => None,
    })
}

fn number(value: &AttributeValue) -> Option<f64> {
    match value {
        AttributeValue::Uint(number) => Some(*number as f64),
        AttributeValue::Int(number) => Some(*number as f64),
        AttributeValue::Double(number) => Some(*number),
        AttributeValue::String(text) => text.trim().parse().ok(),
    }
}

fn not_valid(error: &DbcError, text: &str) -> Error {
    let DbcError::Pest(error) = error else {
        return Error::input(format!(
            "not a valid DBC file: {}; correct it",
            quoted(&error.to_string())
        ));
    };
    // The parser's own type for a place is not ours to name, and its message starts " --> 12:5".
    let message = error.to_string();
    let line = message
        .split(|letter: char| !letter.is_ascii_digit())
        .find_map(|digits| digits.parse().ok());
    let line = line.unwrap_or(1).clamp(1, text.lines().count().max(1));
    let shown = quoted(text.lines().nth(line - 1).unwrap_or_default().trim());
    cut_short(&format!("{shown} is not a whole line of a DBC file, so correct it")).at(line)
}
