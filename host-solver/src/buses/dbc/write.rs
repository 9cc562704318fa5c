//! A plan's offsets as the attribute `GenMsgStartDelayTime`.

use super::file::{File, Message};
use crate::buses::tokens::Token;
use crate::buses::{Edit, plays};
use crate::error::{Result, refuse};
use crate::text::{number, quoted, some_of};
use can_dbc::{AttributeValueType, NumericValue};
use mlsd_core::Plan;
use std::collections::{BTreeMap, HashMap};

const ATTRIBUTE: &str = "GenMsgStartDelayTime";
/// The plan is run for this many of the longest cycle time, which shows a rate to about 1%.
const CYCLES: f64 = 64.0;
/// Periods that differ by less than this part are one, as 33.333 ms and 30 Hz are.
const SAME_PERIOD: f64 = 1e-4;
/// It stops sooner after this many plays, which are minutes of a full bus.
const MOST_PLAYS: usize = 2_000_000;

pub(in crate::buses) fn write(
    text: &str,
    plan: Plan<'_>,
    notes: &mut Vec<String>,
) -> Result<Vec<Edit>> {
    let file = File::parse(text)?;
    let (names, tick_micros) = plays::names_and_tick(plan)?;
    let by_name: HashMap<_, _> = file.messages.iter().map(|it| (it.name.as_str(), it)).collect();
    let find = |name: &&str| match by_name.get(name) {
        Some(&message) => Ok(Sent { message, times: BTreeMap::new(), first: None, last: 0.0 }),
        None => refuse!(
            "the plan has the arm {}, and the file no such message; give the file that it was planned for",
            quoted(name)
        ),
    };
    let mut sent = names.iter().map(find).collect::<Result<Vec<_>>>()?;
    let longest = sent.iter().filter_map(|sent| sent.message.cycle_millis).fold(0.0, f64::max);
    let millis = |(tick, arm): (u64, usize)| (tick as f64 * tick_micros as f64 / 1e3, arm);
    let mut end = 0.0;
    for (millis, arm) in plays::of(plan).take(MOST_PLAYS).map(millis) {
        end = millis;
        sent[arm].add(millis);
        if millis > CYCLES * longest {
            break;
        }
    }

    let mut delays = Vec::new();
    let mut periods = plan.parts().map(|part| {
        let (ticks, turns) = part.period.filter(|_| part.run == 1)?.as_ratio();
        Some(ticks as f64 / f64::from(turns) * tick_micros as f64 / 1e3)
    });
    for sent in &sent {
        sent.check_rate(periods.next().flatten(), end)?;
        delays.extend(sent.usual_time().map(|delay| (sent.message, delay)));
    }
    if delays.is_empty() {
        refuse!("the plan plays no message that has a cycle time in the file; set GenMsgCycleTime");
    }
    notes.extend(super::senders_note(delays.iter().map(|(message, _)| *message)));
    notes.extend(losses(&sent, tick_micros));
    notes.extend(range_note(&file, delays.iter().map(|(_, delay)| *delay).max().unwrap_or(0)));
    Ok(edits(text, &file, &delays))
}

/// When a plan plays one message, in milliseconds.
struct Sent<'a> {
    message: &'a Message<'a>,
    /// How many plays came in each millisecond of its cycle.
    times: BTreeMap<u64, usize>,
    first: Option<f64>,
    last: f64,
}

impl Sent<'_> {
    fn add(&mut self, millis: f64) {
        let within_cycle = millis % self.message.cycle_millis.unwrap_or(1.0);
        *self.times.entry(within_cycle as u64).or_default() += 1;
        (self.first, self.last) = (self.first.or(Some(millis)), millis);
    }

    /// The earliest of the most frequent times, since a play that waits comes later.
    fn usual_time(&self) -> Option<u64> {
        self.times.iter().rev().max_by_key(|(_, plays)| **plays).map(|(time, _)| *time)
    }

    /// Start delays that were chosen for other cycle times would be worth nothing. The plan ran up
    /// to `end`, and may state the message's `period`.
    fn check_rate(&self, period: Option<f64>, end: f64) -> Result<()> {
        let (Some(first), name) = (self.first, quoted(&self.message.name)) else { return Ok(()) };
        let Some(cycle) = self.message.cycle_millis else {
            refuse!(
                "the plan plays {name}, which has no cycle time in the file; set its GenMsgCycleTime first"
            );
        };
        let gaps = (self.times.values().sum::<usize>() - 1) as f64;
        let gets = match period {
            _ if (self.last - first - gaps * cycle).abs() >= cycle => {
                format!("every {}ms", number((self.last - first) / gaps))
            }
            _ if first.max(end - self.last) >= 2.0 * cycle => "less often".into(),
            Some(period) if (period / cycle - 1.0).abs() > SAME_PERIOD => {
                format!("every {}ms", number(period))
            }
            _ => return Ok(()),
        };
        refuse!(
            "the plan plays {name} {gets}, and its cycle time in the file is {}ms; change its \
             GenMsgCycleTime, or plan again from this file, with a load that the bus can carry",
            number(cycle)
        )
    }
}

/// Says what of the plan a start delay cannot hold.
fn losses(sent: &[Sent<'_>], tick_micros: u64) -> Vec<String> {
    let names = |times: fn(usize) -> bool| {
        let found = sent.iter().filter(|sent| times(sent.times.len()));
        Some(some_of(found.map(|sent| quoted(&sent.message.name)))).filter(|it| !it.is_empty())
    };
    let notes = [
        names(|times| times == 0).map(|names| format!("the plan does not play {names}, so no start delay is set there")),
        names(|times| times > 1).map(|names| {
            format!("the plan lets {names} wait for others at times; a start delay is fixed, so then the bus decides")
        }),
        (!tick_micros.is_multiple_of(1000)).then(|| {
            "offsets are rounded down to whole milliseconds; a plan with --tick 1ms spreads them better".into()
        }),
    ];
    notes.into_iter().flatten().collect()
}

fn range_note(file: &File<'_>, longest_delay: u64) -> Option<String> {
    let (AttributeValueType::Int(_, most)
    | AttributeValueType::Hex(_, most)
    | AttributeValueType::Float(_, most)) = file.definition(ATTRIBUTE)?
    else {
        return None;
    };
    let most = match *most {
        NumericValue::Uint(most) => most as f64,
        NumericValue::Int(most) => most as f64,
        NumericValue::Double(most) => most,
    };
    // A range from 0 to 0 is no range.
    (most > 0.0 && longest_delay as f64 > most).then(|| {
        format!("the file lets {ATTRIBUTE} go up to {most}, and the plan needs {longest_delay}; raise that in its BA_DEF_ line")
    })
}

/// Changes the values that are there, and adds the others, with a definition if there is none.
fn edits(text: &str, file: &File<'_>, delays: &[(&Message<'_>, u64)]) -> Vec<Edit> {
    let attribute = format!("\"{ATTRIBUTE}\"");
    let mut old_values = HashMap::<_, Vec<_>>::new();
    for words in file.tokens.windows(5) {
        if words[..3].iter().map(|word| word.text).eq(["BA_", &attribute, "BO_"]) {
            old_values.entry(words[3].text.parse::<u64>().ok()).or_default().push(words[4]);
        }
    }
    let (mut edits, mut values) = (Vec::new(), String::new());
    let quote =
        if file.definition(ATTRIBUTE) == Some(&AttributeValueType::String) { "\"" } else { "" };
    for (message, delay) in delays {
        let new = format!("{quote}{delay}{quote}");
        match old_values.get(&message.id.text.parse().ok()) {
            Some(old) => edits
                .extend(old.iter().map(|old| Edit { old: old.start..old.end(), new: new.clone() })),
            None => values += &format!("\nBA_ {attribute} BO_ {} {new};", message.id.text),
        }
    }
    // Other tools want all definitions first, then all defaults, and then all values.
    let end_of = |keyword| end_of_last(text, &file.tokens, keyword);
    let (definitions, defaults, set) = (end_of("BA_DEF_"), end_of("BA_DEF_DEF_"), end_of("BA_"));
    let last = set.or(defaults).unwrap_or(text.len());
    let mut insert = |at: usize, new| edits.push(Edit { old: at..at, new });
    if file.definition(ATTRIBUTE).is_none() {
        let most = delays.iter().map(|(_, delay)| *delay).fold(u16::MAX.into(), u64::max);
        insert(definitions.unwrap_or(last), format!("\nBA_DEF_ BO_ {attribute} INT 0 {most};"));
        insert(defaults.or(definitions).unwrap_or(last), format!("\nBA_DEF_DEF_ {attribute} 0;"));
    }
    insert(last, values);
    edits
}

/// The end of the line on which the last statement with this keyword ends.
fn end_of_last(text: &str, tokens: &[Token<'_>], keyword: &str) -> Option<usize> {
    // The list of keywords at the top of the file has no strings.
    let is_start = |words: &[Token<'_>]| {
        words[0].text == keyword && words[1..].iter().any(|word| word.text.starts_with('"'))
    };
    let start = tokens.windows(3).rposition(is_start)?;
    let semicolon = start + tokens[start..].iter().position(|token| token.text == ";")?;
    let end = tokens[semicolon].end();
    let line_end = end + text[end..].find(['\r', '\n']).unwrap_or(text.len() - end);
    Some(if tokens.get(semicolon + 1).is_some_and(|next| next.start < line_end) {
        end
    } else {
        line_end
    })
}
