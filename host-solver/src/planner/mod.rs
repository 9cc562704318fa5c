//! From a problem to the plan that ships: gather candidates, score each on core, keep the best.

mod candidate;
mod conflict;
mod cycles;
mod indices;
mod peers;
mod rounds;

pub use peers::{Peer, compare};

use crate::error::{ErrorKind, Result, refuse};
use crate::lp::Relaxation;
use crate::problem::Problem;
use crate::schedule::Outcome;
use mlsd_core::{Plan, Policy};
use rounds::Search;
use std::path::Path;

/// How to plan. Start from the default.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Options {
    /// The policy. With `None` it is the problem's own, or else whichever earns most.
    pub policy: Option<Policy>,
    /// The same problem, options and seed give the same bytes.
    pub seed: u64,
    /// Sample from the paper's LP, whose runs stop at ⌈1/ε⌉ plays, and not from the complete one.
    pub epsilon: Option<f64>,
    /// The largest plan to ship. With `None`, each KiB must add 0.01% to the payoff.
    pub max_bytes: Option<usize>,
    /// Multiplies the work of the search, from 0 to 1000. The default is 1.
    pub effort: f64,
    /// Whether the plan holds the arms' names. The default is yes.
    pub names: bool,
    /// The newest plan format that the device reads. With 1, the plan runs on the first release's
    /// firmware, or is refused. The default is any.
    pub format_version: Option<u8>,
    /// Called with the name of each stage as it starts.
    pub progress: Option<fn(&'static str)>,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            policy: None,
            seed: 0,
            epsilon: None,
            max_bytes: None,
            effort: 1.0,
            names: true,
            format_version: None,
            progress: None,
        }
    }
}

/// A plan whose limits are proved for every tick, and what it earns.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Planned {
    bytes: Vec<u8>,
    /// What it does when core's scheduler runs it.
    pub outcome: Outcome,
    /// The complete LP's value, which no schedule can beat.
    pub bound: f64,
    /// It is proved that no schedule earns more.
    pub optimal: bool,
    /// The search that found it, in words.
    pub(crate) source: &'static str,
}

impl Planned {
    /// The plan.
    pub fn plan(&self) -> Plan<'_> {
        Plan::from_bytes(&self.bytes).expect("these bytes were run before they were kept")
    }

    /// Writes the plan to a file, whole or not at all.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<()> {
        crate::files::write(path.as_ref(), &self.bytes)
    }
}

/// Finds the best plan that it can, on all cores, with the same result as on one.
///
/// ```
/// let problem = mlsd::Problem::from_toml(
///     "k = 1
///      [[arm]]
///      name = 'radio'
///      rested = [0.2, 0.9]
///      [[arm]]
///      name = 'log'
///      max_gap = 10",
/// )?;
/// let planned = mlsd::plan(&problem, &mlsd::Options::default())?;
/// assert!(planned.optimal && planned.outcome.payoff == 0.3);
/// # Ok::<(), mlsd::Error>(())
/// ```
pub fn plan(problem: &Problem, options: &Options) -> Result<Planned> {
    if !(0.0..=1000.0).contains(&options.effort) {
        refuse!("effort is {}; give a number from 0 to 1000", options.effort);
    }
    let problem = problem.tabled();
    let lp = match Relaxation::solve(problem, None) {
        Err(error) if error.kind() == ErrorKind::Impossible => {
            return Err(conflict::overbooked(problem, options, &error));
        }
        lp => lp?,
    };
    let mut search = Search::new(problem, options, &lp);
    search.run()?;
    let Some(chosen) = search.choose() else { return Err(conflict::explain(&search)) };
    Ok(Planned {
        bytes: chosen.bytes.clone(),
        outcome: chosen.outcome.clone(),
        bound: lp.bound,
        optimal: search.is_optimal(chosen),
        source: chosen.source,
    })
}
