//! The parts of a LIN description file that bear on time. The rest is only checked for its braces.

use crate::buses::frame_time;
use crate::buses::tokens::{self, Token, cut_short};
use crate::error::{Error, Result, refuse};
use crate::text::quoted;
use std::collections::HashMap;
use std::time::Duration;

/// The length of the diagnostic frames, which also carry each command to a node.
const DIAGNOSTIC_BYTES: u64 = 8;

pub(super) struct File<'a> {
    pub(super) bitrate: f64,
    pub(super) time_base: Duration,
    jitter: Duration,
    /// The bytes of data in each thing that a slot can hold.
    lengths: HashMap<String, u64>,
    pub(super) tables: Vec<Table<'a>>,
    /// The brace that closes the section of tables, if there is that section.
    pub(super) end_of_tables: Option<Token<'a>>,
}

pub(super) struct Table<'a> {
    pub(super) name: Token<'a>,
    pub(super) slots: Vec<Slot<'a>>,
    pub(super) end: usize,
}

pub(super) struct Slot<'a> {
    /// A frame's name, or a command with its arguments.
    pub(super) frame: String,
    pub(super) delay: Duration,
    pub(super) first: Token<'a>,
}

impl<'a> File<'a> {
    pub(super) fn parse(text: &'a str) -> Result<Self> {
        let tokens = tokens::split(text)?;
        let top = statements(&tokens, true)?;
        let find = |name: &str| top.iter().copied().find(|statement| statement[0].text == name);
        let section = |name| match find(name) {
            Some([_, opening, ..]) if opening.text != "{" => Err(not_a_block(name, opening)),
            Some([alone]) => Err(not_a_block(name, alone)),
            block => statements(block.map_or(&[], body), true),
        };
        let missing = |name| cut_short(&format!("the file gives no {name}"));

        let speed = find("LIN_speed").ok_or_else(|| missing("LIN_speed"))?;
        let bitrate = 1e3 * quantity(speed.get(2..).unwrap_or_default(), "kbps", speed[0].line)?;
        let nodes = section("Nodes")?;
        let is_master = |node: &&[Token<'_>]| node[0].text.eq_ignore_ascii_case("master");
        let master = nodes.iter().copied().find(is_master).ok_or_else(|| missing("Master node"))?;
        let time = |at| millis(values(master).nth(at).unwrap_or_default(), master[0].line);
        let (time_base, jitter) = (time(1)?, time(2)?);
        if bitrate < 1.0 || time_base.is_zero() {
            refuse!("LIN_speed and the master's time base must be above 0; correct them");
        }

        let mut lengths =
            HashMap::from(["MasterReq", "SlaveResp"].map(|it| (it.into(), DIAGNOSTIC_BYTES)));
        for frame in section("Frames")? {
            lengths.insert(frame[0].text.to_owned(), length(frame)?);
        }
        // Such a slot holds any one of the frames that it lists.
        for shared in [section("Sporadic_frames")?, section("Event_triggered_frames")?].concat() {
            let longest = shared[1..].iter().filter_map(|word| lengths.get(word.text)).max();
            lengths.insert(shared[0].text.into(), longest.copied().unwrap_or(DIAGNOSTIC_BYTES));
        }
        let tables = section("Schedule_tables")?
            .into_iter()
            .map(Table::parse)
            .collect::<Result<Vec<_>>>()?;
        let commands =
            tables.iter().flat_map(|table| &table.slots).filter(|slot| slot.is_command());
        lengths.extend(commands.map(|slot| (slot.frame.clone(), DIAGNOSTIC_BYTES)));
        let end_of_tables = find("Schedule_tables").and_then(<[_]>::last).copied();
        Ok(Self { bitrate, time_base, jitter, lengths, tables, end_of_tables })
    }

    /// The shortest slot that holds this frame.
    pub(super) fn duration(&self, frame: &str) -> Result<Duration> {
        match self.lengths.get(frame) {
            Some(&bytes) => Ok(frame_time::lin(bytes, self.bitrate, self.jitter)),
            None => refuse!(
                "the file has no frame {}; add it to Frames, or correct the name",
                quoted(frame)
            ),
        }
    }
}

impl<'a> Table<'a> {
    fn parse(tokens: &[Token<'a>]) -> Result<Self> {
        let slots = statements(body(tokens), false)?.into_iter().map(Slot::parse);
        let end = tokens.last().map_or(0, Token::end);
        if tokens.last().is_none_or(|last| last.text != "}") {
            return Err(Error::input("write a schedule table as NAME { slots }").at(tokens[0].line));
        }
        Ok(Self { name: tokens[0], slots: slots.collect::<Result<_>>()?, end })
    }
}

impl<'a> Slot<'a> {
    fn parse(tokens: &[Token<'a>]) -> Result<Self> {
        let first = tokens[0];
        let Some(at @ 1..) = tokens.iter().rposition(|token| token.text == "delay") else {
            return Err(Error::input("write a slot as FRAME delay 10 ms;").at(first.line));
        };
        let frame = joined(&tokens[..at]).replace('{', " {").replace(',', ", ");
        if at > 1 && (tokens[1].text != "{" || tokens[..at].iter().any(|it| it.text == "delay")) {
            return Err(Error::input("end each slot with a semicolon").at(first.line));
        }
        Ok(Self { frame, delay: millis(&tokens[at + 1..], first.line)?, first })
    }

    /// Whether it configures a node, as `AssignNAD {LSM}` does.
    pub(super) fn is_command(&self) -> bool {
        self.frame.contains('{')
    }
}

/// Parts tokens at each semicolon outside braces, and if `blocks_end`, after each block too. None
/// of the parts is empty.
fn statements<'t, 'a>(tokens: &'t [Token<'a>], blocks_end: bool) -> Result<Vec<&'t [Token<'a>]>> {
    let (mut statements, mut start, mut depth) = (Vec::new(), 0, 0usize);
    for (at, token) in tokens.iter().enumerate() {
        match (token.text, depth) {
            ("{", _) => depth += 1,
            ("}", 0) => {
                return Err(Error::input("this brace closes nothing; remove it").at(token.line));
            }
            ("}", _) => depth -= 1,
            _ => {}
        }
        if depth == 0 && (token.text == ";" || token.text == "}" && blocks_end) {
            let end = at + usize::from(token.text == "}");
            statements.extend((start < end).then(|| &tokens[start..end]));
            start = at + 1;
        }
    }
    match tokens.get(start) {
        Some(first) => Err(cut_short(&format!("{} has no end", quoted(first.text))).at(first.line)),
        None => Ok(statements),
    }
}

fn not_a_block(name: &str, found: &Token<'_>) -> Error {
    Error::input(format!("write this section as {name} {{ … }}")).at(found.line)
}

/// What stands between a block's braces.
fn body<'t, 'a>(block: &'t [Token<'a>]) -> &'t [Token<'a>] {
    let opening = block.iter().position(|token| token.text == "{");
    opening.and_then(|opening| block.get(opening + 1..block.len() - 1)).unwrap_or_default()
}

/// The values in `NAME: value, value`, up to any block.
fn values<'t, 'a>(statement: &'t [Token<'a>]) -> impl Iterator<Item = &'t [Token<'a>]> {
    let head = statement.split(|token| token.text == "{").next().unwrap_or_default();
    head.get(2..).unwrap_or_default().split(|token| token.text == ",")
}

/// The bytes in `NAME: id, sender, bytes { … }`. LIN 1.3 may leave them to the identifier.
fn length(frame: &[Token<'_>]) -> Result<u64> {
    let whole = |tokens: &[Token<'_>]| {
        let text = joined(tokens).to_lowercase();
        text.strip_prefix("0x").map_or(text.parse(), |hex| u64::from_str_radix(hex, 16)).ok()
    };
    match (values(frame).next().and_then(whole), values(frame).nth(2).map(whole)) {
        (_, Some(Some(bytes @ 0..=8))) => Ok(bytes),
        (Some(0..32), None) => Ok(2),
        (Some(32..48), None) => Ok(4),
        (Some(48..64), None) => Ok(8),
        _ => {
            Err(Error::input("write a frame as NAME: id, sender, bytes { … }, with up to 8 bytes")
                .at(frame[0].line))
        }
    }
}

fn joined(tokens: &[Token<'_>]) -> String {
    tokens.iter().map(|token| token.text).collect()
}

/// The number in "19.2 kbps" or "5ms".
fn quantity(tokens: &[Token<'_>], unit: &str, line: usize) -> Result<f64> {
    /// Far more than any bus has, and small enough that sums cannot overflow.
    const LARGEST: f64 = 1e9;
    let text = joined(tokens).to_lowercase();
    let number = text.strip_suffix(unit).and_then(|number| number.parse().ok());
    number.filter(|number| (0.0..=LARGEST).contains(number)).ok_or_else(|| {
        Error::input(format!(
            "{} is not a number of {unit}; write one, such as 10 {unit}",
            quoted(&text)
        ))
        .at(line)
    })
}

fn millis(tokens: &[Token<'_>], line: usize) -> Result<Duration> {
    Ok(Duration::from_micros((1e3 * quantity(tokens, "ms", line)?).round() as u64))
}
