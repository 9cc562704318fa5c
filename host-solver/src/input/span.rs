//! Spans of time as people write them: "50ms", "1m30s", "00:01:30", "5 ticks", "2Hz", "30/min".

use super::words::unit_seconds;
use crate::error::{Result, refuse};
use crate::text::quoted;
use crate::units::Unit;
use std::time::Duration;

/// A duration, or one period of a rate.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Span {
    pub(super) length: Length,
    /// The unit that it was written in, and that answers are given in.
    pub(super) unit: Unit,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Length {
    Ticks(f64),
    Seconds(f64),
}

/// What a key asks for, which settles whether "1/5s" is one play in 5 s, or a fifth of a second.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Expect {
    Duration,
    Rate,
}

impl Span {
    pub(super) fn ticks(ticks: f64) -> Self {
        Self { length: Length::Ticks(ticks), unit: Unit::Ticks }
    }

    fn seconds(seconds: f64, unit: Unit) -> Self {
        Self { length: Length::Seconds(seconds), unit }
    }

    pub(super) fn parse(text: &str, expect: Expect) -> Result<Self> {
        let spaced = text.split_whitespace().collect::<Vec<_>>().join(" ");
        refuse_two_readings(&spaced)?;
        let lower = spaced.replace("mHz", "e-3hz").replace("MHz", "e6hz").replace(" e-3", "e-3");
        let lower = lower.replace(" e6", "e6").to_lowercase();
        let words = lower.strip_prefix("every ").unwrap_or(&lower);
        let span = match expect {
            _ if words.len() < lower.len() => duration(words).or_else(|| one_unit(words)),
            Expect::Duration => duration(words).or_else(|| rate(words)),
            Expect::Rate => rate(words).or_else(|| duration(words)),
        };
        match span {
            Some(span) if span.amount() > 0.0 && span.amount().is_finite() => Ok(span),
            _ => refuse!(
                "{} is not a duration or a rate above 0; write it like \"50ms\", \"1m30s\", \
                 \"00:01:30\", \"2Hz\", \"30/min\" or \"5 ticks\"",
                quoted(text)
            ),
        }
    }

    fn amount(self) -> f64 {
        let (Length::Ticks(amount) | Length::Seconds(amount)) = self.length;
        amount
    }
}

/// Whether a number with this after it is a span, as with "ms", "Hz" or "per min".
pub(super) fn is_unit(unit: &str) -> bool {
    unit.starts_with(|letter: char| letter.is_alphabetic() || letter == '/')
        && Span::parse(&format!("1 {unit}"), Expect::Duration).is_ok()
}

/// Whether a text is no time at all, as "0", "0 ms" and "00:00:00" are.
pub(super) fn is_zero(text: &str) -> bool {
    let unit = text.trim().trim_start_matches(['0', '.', ':']).trim_start();
    text.trim().starts_with('0') && (unit.is_empty() || is_unit(unit))
}

/// Whether two texts are both units, and not the same one.
pub(super) fn differ(one: &str, other: &str) -> bool {
    let length = |unit| Span::parse(&format!("1 {unit}"), Expect::Duration).map(|it| it.length);
    matches!((length(one), length(other)), (Ok(one), Ok(other)) if one != other)
}

/// A span whose number is a simple fraction that was rounded, with that fraction in full.
///
/// As written, 333.333 ms would slide past every other period, and no offsets could keep it clear
/// of them.
pub(super) fn unrounded(text: &str) -> String {
    /// The most that this may change a number by: the tolerance of an ordinary clock crystal.
    const LARGEST_CHANGE: f64 = 5e-5;
    let (digits, unit) = split_amount(text.trim());
    let (Some((_, decimals)), Ok(written)) = (digits.split_once('.'), digits.parse::<f64>()) else {
        return text.into();
    };
    let steps = libm::pow(10.0, decimals.trim_end_matches('0').len() as f64);
    // The fractions grow with the square of their parts. With these, one number in 17 is near one
    // by chance.
    let most_parts = (steps / 100.0).min((steps / 10.0).sqrt()).min(100.0);
    let mut fractions = (1..=most_parts as u32)
        .map(|parts| (written * f64::from(parts)).round() / f64::from(parts));
    let error = (0.99 / steps).min(LARGEST_CHANGE * written);
    match fractions.find(|fraction| (fraction - written).abs() < error) {
        Some(meant) => format!("{meant}{unit}"),
        None => text.into(),
    }
}

/// Seconds as ticks. What only rounding errors part from a whole number is that number.
pub(super) fn in_ticks(seconds: f64, tick: Duration) -> f64 {
    let ticks = seconds / tick.as_secs_f64();
    // A tick such as "30Hz" has itself been rounded to whole nanoseconds.
    let nanos = tick.as_nanos();
    let tick_error = if nanos.is_multiple_of(1000) { 0.0 } else { 0.5 / nanos as f64 };
    let is_whole = (ticks - ticks.round()).abs() <= ticks * (1e-12 + tick_error).min(1e-6);
    if is_whole { ticks.round() } else { ticks }
}

/// Reads the length of a tick, from a microsecond to a year.
///
/// ```
/// assert_eq!(mlsd::parse_tick("20Hz")?, mlsd::parse_tick("50 ms")?);
/// # Ok::<(), mlsd::Error>(())
/// ```
pub fn parse_tick(text: &str) -> Result<Duration> {
    if let Ok(number) = text.trim().parse::<f64>() {
        refuse!("{number} could be {number}ms or {number}s; give the unit, in quotes");
    }
    match Span::parse(text, Expect::Duration)?.length {
        Length::Seconds(seconds @ 1e-6..=32e6) => {
            Ok(Duration::from_nanos((seconds * 1e9).round() as u64))
        }
        _ => refuse!("{} is out of range; give a tick from 1us to 365d", quoted(text)),
    }
}

fn refuse_two_readings(text: &str) -> Result<()> {
    let shown = quoted(text);
    if let Some((first, second)) = text.split_once(':')
        && let (Ok(first), Ok(second)) = (first.parse::<u32>(), second.parse::<u32>())
    {
        refuse!(
            "{shown} could be minutes and seconds, or hours and minutes; \
             write \"{first}m{second}s\" or \"{first}h{second}m\""
        );
    }
    if let Some(count) = text.strip_suffix('M').and_then(amount) {
        refuse!("{shown} could be minutes or months; write \"{count}min\", or give days");
    }
    Ok(())
}

/// A number such as "1.5", "2e3" or "1/3".
pub(super) fn amount(text: &str) -> Option<f64> {
    let number = |text: &str| text.trim().parse::<f64>().ok();
    match text.split_once('/') {
        Some((above, below)) => Some(number(above)? / number(below)?),
        None => number(text),
    }
}

/// Parts the number at the start of a text from what follows it.
pub(super) fn split_amount(text: &str) -> (&str, &str) {
    let bytes = text.as_bytes();
    let is_part = |at: usize| match bytes[at] {
        b'0'..=b'9' | b'.' | b'+' | b'-' => true,
        b'/' | b'e' | b'E' => {
            at > 0 && bytes.get(at + 1).is_some_and(|next| b"0123456789+-".contains(next))
        }
        _ => false,
    };
    text.split_at((0..bytes.len()).find(|&at| !is_part(at)).unwrap_or(bytes.len()))
}

/// One of a unit that stands alone, as in "per minute".
fn one_unit(word: &str) -> Option<Span> {
    let seconds = match word.trim_end_matches('.') {
        "tick" | "ticks" => return Some(Span::ticks(1.0)),
        "usec" | "usecs" | "µsec" | "μsec" | "microsecond" => 1e-6,
        "msecs" | "millisecond" => 1e-3,
        "m" => 60.0,
        "hrs" => 3600.0,
        "wk" | "week" | "weeks" => 7.0 * 86_400.0,
        word => unit_seconds(word)?,
    };
    Some(Span::seconds(seconds, Unit::time(seconds)))
}

fn duration(text: &str) -> Option<Span> {
    match text {
        "hourly" => one_unit("h"),
        "daily" => one_unit("d"),
        "weekly" => one_unit("week"),
        _ if text.contains(':') => clock(text),
        // ISO 8601, as in "PT1M30S". An M before the T would be months.
        _ if text.starts_with('p') => {
            let (days, time) = text[1..].split_once('t').unwrap_or((&text[1..], ""));
            (!days.contains('m')).then(|| sum_of_units(&format!("{days}{time}")))?
        }
        _ => sum_of_units(text),
    }
}

/// "90s", "1m30s" or "1 hour and 30 minutes": amounts of ever smaller units.
fn sum_of_units(text: &str) -> Option<Span> {
    let (mut rest, mut total, mut last_unit) = (text, 0.0, f64::INFINITY);
    loop {
        let (count, after) = split_amount(rest);
        let after = after.trim_start();
        let unit_end = after.find(|letter: char| !letter.is_alphabetic()).unwrap_or(after.len());
        let (count, unit) = (amount(count)?, one_unit(&after[..unit_end])?);
        rest = after[unit_end..].trim_start_matches([' ', ',']).trim_start_matches("and ");
        let is_last = matches!(rest, "" | ".");
        match unit.length {
            Length::Ticks(_) => return (total == 0.0 && is_last).then(|| Span::ticks(count)),
            Length::Seconds(seconds) if seconds >= last_unit || count < 0.0 => return None,
            Length::Seconds(seconds) => (total, last_unit) = (total + count * seconds, seconds),
        }
        if is_last {
            return Some(Span::seconds(total, unit.unit));
        }
    }
}

/// "00:01:30", "01:30.5" or "2 days, 00:00:00".
fn clock(text: &str) -> Option<Span> {
    let (days, clock) = match text.rsplit_once(' ') {
        Some((days, clock)) => {
            let Length::Seconds(seconds) = sum_of_units(days)?.length else { return None };
            (seconds, clock)
        }
        None => (0.0, text),
    };
    let (hours, minutes, seconds) = match clock.split(':').collect::<Vec<_>>()[..] {
        [hours, minutes, seconds] => (hours, minutes, seconds),
        [minutes, seconds] if seconds.contains('.') => ("0", minutes, seconds),
        _ => return None,
    };
    let below_60 = |part: &str| part.parse::<f64>().ok().filter(|part| (0.0..60.0).contains(part));
    let hours = f64::from(hours.parse::<u32>().ok()?);
    let total = days + 3600.0 * hours + 60.0 * below_60(minutes)? + below_60(seconds)?;
    Some(Span::seconds(total, Unit::Time))
}

/// "2Hz", "30/min", "3 per 10s" or "twice a day".
fn rate(text: &str) -> Option<Span> {
    let named = [("khz", 1e-3, 1.0), ("hz", 1.0, 1.0), ("hertz", 1.0, 1.0), ("fps", 1.0, 1.0)];
    for (name, seconds, shown_per) in named.into_iter().chain([("rpm", 60.0, 60.0)]) {
        if let Some(count) = text.strip_suffix(name).and_then(amount) {
            return Some(Span::seconds(seconds / count, Unit::rate(shown_per)));
        }
    }
    let dividers = ["/", " per ", " a ", " an ", " every ", " in "];
    let (count, per) = dividers.into_iter().find_map(|divider| text.split_once(divider))?;
    let count = match count.trim() {
        "once" => 1.0,
        "twice" => 2.0,
        count => {
            let (count, noun) = split_amount(count);
            let nouns = ["", "x", "×", "time", "play", "poll", "read", "sample", "msg", "message"];
            nouns.contains(&noun.trim().trim_end_matches('s')).then(|| amount(count))??
        }
    };
    Some(match one_unit(per.trim()).or_else(|| sum_of_units(per.trim()))?.length {
        Length::Ticks(ticks) => Span { length: Length::Ticks(ticks / count), unit: Unit::PerTick },
        Length::Seconds(seconds) => Span::seconds(seconds / count, Unit::rate(seconds)),
    })
}
