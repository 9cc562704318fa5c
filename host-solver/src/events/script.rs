//! The events file: on each line a tick, a word and its values.

use super::day::Event;
use crate::error::{Error, Result, refuse};
use crate::input::parse_tick;
use crate::schedule::device::{self, Device};
use crate::text::{quoted, some_of};
use mlsd_core::{Arm, Period, Plan};
use std::collections::HashMap;

/// The most bytes of all the plans that one file switches to.
const MAX_PLAN_BYTES: usize = 256 << 20;
const FORMS: &str = "request ARM, heard ARM, off ARM, on ARM, lost N, dead ARM, alive ARM, reset, \
                     switch PLAN or period ARM TICKS";

struct Line<'t> {
    number: usize,
    tick: u64,
    word: String,
    values: &'t str,
}

/// An events file, and the plans that it switches to.
pub struct Script<'t> {
    /// In the order in which they happen.
    lines: Vec<Line<'t>>,
    plans: HashMap<&'t str, Vec<u8>>,
}

impl<'t> Script<'t> {
    /// Splits the text into lines, and calls `load` once for each file that a `switch` names.
    pub fn read(text: &'t str, mut load: impl FnMut(&str) -> Result<Vec<u8>>) -> Result<Self> {
        let (mut lines, mut plans, mut plan_bytes) = (Vec::new(), HashMap::new(), 0);
        for (number, text) in (1..).zip(text.lines()) {
            let Some(line) = Line::split(number, text).map_err(|error| error.at(number))? else {
                continue;
            };
            let path = unquoted(line.values).unwrap_or(line.values);
            if line.word == "switch" && !path.is_empty() && !plans.contains_key(line.values) {
                let bytes =
                    load(path).map_err(|error| Error::input(error.to_string()).at(number))?;
                plan_bytes += bytes.len();
                if plan_bytes > MAX_PLAN_BYTES {
                    let message = "the plans come to over 256 MiB; switch between fewer";
                    return Err(Error::input(message).at(number));
                }
                plans.insert(line.values, bytes);
            }
            lines.push(line);
        }
        lines.sort_by_key(|line| line.tick);
        Ok(Self { lines, plans })
    }

    /// The events for a day that starts on `first`. Each is checked against the plan that runs
    /// then.
    pub fn events<'p>(&'p self, first: Plan<'p>) -> Result<Vec<(u64, Event<'p>)>> {
        // The first plan has no path, and no path is empty.
        let (mut path, mut plans) = ("", HashMap::from([("", Running::new(first))]));
        let mut events = Vec::with_capacity(self.lines.len());
        for line in &self.lines {
            let running = plans.get_mut(path).expect("a plan is listed before it runs");
            let event = match (line.word.as_str(), line.values) {
                ("switch", next) if !next.is_empty() => {
                    if !plans.contains_key(next) {
                        let plan = self.plan(next).map_err(|error| error.at(line.number))?;
                        plans.insert(next, Running::new(plan));
                    }
                    path = next;
                    Event::Switch(plans[next].plan)
                }
                (word, values) => {
                    running.event(word, values).map_err(|error| error.at(line.number))?
                }
            };
            events.push((line.tick, event));
        }
        Ok(events)
    }

    fn plan(&self, path: &str) -> Result<Plan<'_>> {
        device::open(&self.plans[path]).map_err(|error| error.about(&quoted(path)))
    }
}

impl<'t> Line<'t> {
    /// `None` for a line with only a comment, or with nothing.
    fn split(number: usize, text: &'t str) -> Result<Option<Self>> {
        let is_outside_quotes = |&at: &usize| text[..at].matches('"').count().is_multiple_of(2);
        let comment = text.match_indices(" # ").map(|(at, _)| at).find(is_outside_quotes);
        let text = text[..comment.unwrap_or(text.len())].trim();
        if text.is_empty() || text.starts_with('#') {
            return Ok(None);
        }
        let (tick, rest) = first_word(text);
        let Ok(tick) = tick.parse() else {
            refuse!(
                "{} is not a tick; start the line with a whole number from 0, as in \"100 off 3\"",
                quoted(tick)
            );
        };
        let (word, values) = first_word(rest);
        Ok(Some(Self { number, tick, word: word.to_lowercase(), values }))
    }
}

fn first_word(text: &str) -> (&str, &str) {
    let (word, rest) = text.split_once(char::is_whitespace).unwrap_or((text, ""));
    (word, rest.trim_start())
}

fn unquoted(text: &str) -> Option<&str> {
    text.strip_prefix('"')?.strip_suffix('"')
}

/// A plan, and what it takes to check events against it.
struct Running<'p> {
    plan: Plan<'p>,
    arms_by_name: HashMap<&'p str, Arm>,
    /// A scheduler to try periods and requests on, once there is one to try.
    trial: Option<Box<dyn Device<'p> + 'p>>,
}

impl<'p> Running<'p> {
    fn new(plan: Plan<'p>) -> Self {
        let arms_by_name = plan.names().zip((0..=u16::MAX).map(Arm::new)).collect();
        Self { plan, arms_by_name, trial: None }
    }

    /// Any event but a sound `switch`.
    fn event(&mut self, word: &str, values: &str) -> Result<Event<'p>> {
        Ok(match (word, values) {
            ("reset", "") => Event::Reset,
            ("reset", _) => refuse!("reset takes no value; remove {}", quoted(values)),
            ("switch", _) => refuse!("switch needs a plan file, as in \"100 switch other.bin\""),
            ("request" | "heard" | "off" | "on" | "dead" | "alive", "") => {
                refuse!("{word} needs an arm's number or name, as in \"100 {word} 0\"")
            }
            ("request", arm) => self.request_event(arm)?,
            ("heard", arm) => Event::Heard(self.arm(arm)?),
            ("off", arm) => Event::Off(self.arm(arm)?),
            ("on", arm) => Event::On(self.arm(arm)?),
            ("dead", arm) => Event::Dead(self.arm(arm)?),
            ("alive", arm) => Event::Alive(self.arm(arm)?),
            ("lost", ticks) => match ticks.parse() {
                Ok(ticks @ 1..) => Event::Lost(ticks),
                _ => refuse!(
                    "lost needs a whole number of ticks from 1, as in \"100 lost 5\", and has {}",
                    quoted(ticks)
                ),
            },
            ("period", _) => self.period_event(values)?,
            ("", _) => refuse!("the tick has no event; follow it with {FORMS}"),
            _ => refuse!("{} is not an event; use {FORMS}", quoted(word)),
        })
    }

    /// A position or a name. In quotes it is always a name.
    fn arm(&self, text: &str) -> Result<Arm> {
        let position = text.parse::<u16>().ok().filter(|&at| usize::from(at) < self.plan.arms());
        let named = self.arms_by_name.get(unquoted(text).unwrap_or(text)).copied();
        if let (Some(position), Some(named)) = (position, named)
            && named != Arm::new(position)
        {
            refuse!(
                "{position} is the position of one arm and the name of another; give the name in \
                 double quotes"
            );
        }
        position.map(Arm::new).or(named).ok_or_else(|| {
            let names = match some_of(self.plan.names().map(quoted)) {
                names if names.is_empty() => ", since it was made without names".to_owned(),
                names => format!(", or one of {names}"),
            };
            Error::input(format!(
                "the plan that runs on this tick has no arm {}; give a number from 0 to {}{names}",
                quoted(unquoted(text).unwrap_or(text)),
                self.plan.arms() - 1
            ))
        })
    }

    fn trial(&mut self) -> &mut (dyn Device<'p> + 'p) {
        self.trial.get_or_insert_with(|| device::start(self.plan)).as_mut()
    }

    fn request_event(&mut self, name: &str) -> Result<Event<'p>> {
        let arm = self.arm(name)?;
        match self.trial().request(arm) {
            Ok(()) => Ok(Event::Request(arm)),
            Err(error) => refuse!("arm {} cannot be requested: {error}", quoted(name)),
        }
    }

    fn period_event(&mut self, values: &str) -> Result<Event<'p>> {
        let Some((name, length)) = values.rsplit_once(char::is_whitespace) else {
            refuse!("period needs an arm and its ticks, as in \"100 period 0 12.5\"");
        };
        let name = name.trim_end();
        let (arm, period) = (self.arm(name)?, self.period(length)?);
        match self.trial().set_period(arm, period) {
            Ok(()) => Ok(Event::Period(arm, period)),
            Err(error) => refuse!("arm {} cannot take this period: {error}", quoted(name)),
        }
    }

    /// Ticks, as a decimal or a fraction, or else a time or a rate.
    fn period(&self, text: &str) -> Result<Period> {
        const SCALE: u64 = 1_000_000_000;
        let fraction = || {
            let (above, below) = text.split_once('/').unwrap_or((text, "1"));
            Some(above.parse::<f64>().ok()? / below.parse::<f64>().ok()?)
        };
        let ticks = match (fraction(), parse_tick(text), self.plan.tick_micros()) {
            (Some(ticks), ..) => ticks,
            (_, Ok(time), Some(micros)) => time.as_secs_f64() * 1e6 / micros as f64,
            (_, Ok(_), None) => refuse!("the plan has no tick, so give the period in ticks"),
            _ => f64::NAN,
        };
        Period::ratio((ticks * SCALE as f64).round() as u64, SCALE).ok_or_else(|| {
            Error::input(format!(
                "{} is not a period of 1 to {} ticks; write it as 12.5, 100/3, 50ms or 20Hz",
                quoted(text),
                Period::MAX_TICKS
            ))
        })
    }
}
