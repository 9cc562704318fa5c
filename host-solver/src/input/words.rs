//! Plain words: durations, rates, percentages, and keys however they are spelled.

use crate::error::{Error, Result, refuse};
use crate::text::quoted;
use std::time::Duration;

/// A key or a column's name in lower case, with `_` between its words.
pub(crate) fn key(text: &str) -> String {
    let words =
        text.split(|letter: char| !letter.is_alphanumeric()).filter(|word| !word.is_empty());
    words.collect::<Vec<_>>().join("_").to_lowercase()
}

/// The error for a word that is not one of `known`.
pub(super) fn unknown(what: &str, word: &str, known: &[&str]) -> Error {
    let near = |known: &&&str| {
        word.len() < 64 && strsim::damerau_levenshtein(word, known) <= known.len() / 3
    };
    let fix = match known.iter().find(near) {
        Some(near) => format!("did you mean {near}?"),
        None => format!("use one of {}", known.join(", ")),
    };
    Error::input(format!("unknown {what} {}; {fix}", quoted(word)))
}

/// The seconds in one of this unit.
pub(crate) fn unit_seconds(unit: &str) -> Option<f64> {
    Some(match unit {
        "ns" | "nanos" | "nanoseconds" => 1e-9,
        "us" | "µs" | "μs" | "micros" | "microseconds" => 1e-6,
        "ms" | "msec" | "millis" | "milliseconds" => 1e-3,
        "s" | "sec" | "secs" | "second" | "seconds" => 1.0,
        "min" | "mins" | "minute" | "minutes" => 60.0,
        "h" | "hr" | "hour" | "hours" => 3600.0,
        "d" | "day" | "days" => 86_400.0,
        _ => return None,
    })
}

/// The seconds in a duration, or in one period of a rate.
pub(super) fn seconds(text: &str) -> Result<f64> {
    let unit_at = text.trim_end().trim_end_matches(char::is_alphabetic).len();
    let (amount, unit) = (text[..unit_at].trim().parse::<f64>(), text[unit_at..].trim());
    let seconds = amount.ok().and_then(|amount| match unit.to_lowercase().as_str() {
        "hz" => Some(1.0 / amount),
        "khz" => Some(1e-3 / amount),
        unit => Some(amount * unit_seconds(unit)?),
    });
    match seconds {
        Some(seconds) if seconds > 0.0 && seconds.is_finite() => Ok(seconds),
        _ => refuse!(
            "{} is not a duration or a rate; give a number above 0 and one of us, ms, s, min, h, d \
             or Hz, such as \"50ms\"",
            quoted(text)
        ),
    }
}

/// Reads the length of a tick, from a microsecond to a year.
///
/// ```
/// assert_eq!(mlsd::parse_tick("20Hz")?, mlsd::parse_tick("50 ms")?);
/// # Ok::<(), mlsd::Error>(())
/// ```
pub fn parse_tick(text: &str) -> Result<Duration> {
    match seconds(text)? {
        seconds @ 1e-6..=32e6 => Ok(Duration::from_nanos((seconds * 1e9).round() as u64)),
        _ => refuse!("{} is out of range; give a tick from 1us to 365d", quoted(text)),
    }
}
