//! From logs to problem files.

mod curves;
mod plays;
mod signals;

pub(crate) use curves::{Samples, Tally};
pub use plays::fit_plays;
pub use signals::fit_signals;

use crate::error::Result;
use crate::problem::{Problem, comment};
use crate::text::duration;
use std::path::Path;
use std::time::Duration;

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
        let toml = format!("{}k = {k}\n{tick}{arms}", comment(title));
        let problem = Problem::from_toml(&toml).map_err(|error| error.without_line())?;
        Ok(Self { toml, problem, notes })
    }

    /// Writes the file, whole or not at all.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<()> {
        crate::files::write(path.as_ref(), self.toml.as_bytes())
    }
}

/// Rounds to four significant digits, which keeps the order of any two numbers.
fn rounded(value: f64) -> f64 {
    format!("{value:.3e}").parse().unwrap_or(value)
}
