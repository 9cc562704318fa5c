//! From logs to problem files.

mod curves;
mod plays;
mod signals;

pub(crate) use curves::{Samples, Tally};
pub use plays::fit_plays;
pub use signals::fit_signals;

use crate::error::Result;
use crate::input::words;
use crate::problem::{Problem, comment};
use crate::text::{duration, quoted, table};
use std::collections::HashMap;
use std::path::Path;
use std::time::Duration;

/// A summary lists this many arms.
const SHOWN_ARMS: usize = 30;

/// A problem file that was fitted to data.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Fitted {
    /// The file's text, with comments.
    pub toml: String,
    /// The problem that it holds.
    pub problem: Problem,
    /// Where the data was thin, and what had to be guessed.
    pub notes: Vec<String>,
    /// A short table of what was read from the log, for people.
    pub summary: String,
    /// For signals: the error of a fit to the log's first half on its second, round robin's being
    /// 1. That round robin leaves out the signals that never changed.
    pub error_against_round_robin: Option<f64>,
}

impl Fitted {
    /// Puts a head on the arms' text, and checks the whole by reading it back.
    pub(crate) fn new(
        title: &str,
        k: usize,
        tick: Option<Duration>,
        arms: &str,
        notes: Vec<String>,
    ) -> Result<Self> {
        let tick = tick.map(|tick| format!("tick = \"{}\"\n", duration(tick))).unwrap_or_default();
        let limit =
            "Every play lasts one tick: fitting supports neither unequal lengths nor groups.";
        let toml = format!("{}{}k = {k}\n{tick}{arms}", comment(title), comment(limit));
        let problem = Problem::from_toml(&toml).map_err(|error| error.without_line())?;
        Ok(Self { toml, problem, notes, summary: String::new(), error_against_round_robin: None })
    }

    /// Writes the file, whole or not at all.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<()> {
        crate::files::write(path.as_ref(), self.toml.as_bytes())
    }
}

/// The first rows of a summary's table of `count` arms.
fn arms_table(head: [&str; 4], rows: impl Iterator<Item = Vec<String>>, count: usize) -> String {
    let rows: Vec<_> = [head.map(String::from).into()].into_iter().chain(rows).collect();
    let more = (count > SHOWN_ARMS).then(|| format!("and {} more\n", count - SHOWN_ARMS));
    table(&rows, &[1, 2]) + &more.unwrap_or_default()
}

/// A note for each name that differs from an earlier one only in case or punctuation.
fn spelt_alike<'a>(names: impl Iterator<Item = &'a str>) -> impl Iterator<Item = String> {
    let mut spellings = HashMap::new();
    names.filter_map(move |name| {
        let (other, name) = (quoted(spellings.insert(words::key(name), name)?), quoted(name));
        Some(format!(
            "{other} and {name} were taken as two arms; if they are one, spell them alike"
        ))
    })
}

/// Rounds to four significant digits, which keeps the order of any two numbers.
fn rounded(value: f64) -> f64 {
    format!("{value:.3e}").parse().unwrap_or(value)
}
