//! From a problem to the plan that ships: gather candidates, and choose one or explain why not.

mod choose;
mod conflict;
mod peers;
mod rounds;

pub use crate::options::Options;
pub use peers::{Peer, compare};

use crate::demand::Demand;
use crate::error::{ErrorKind, Result};
use crate::problem::Problem;
use crate::schedule::Outcome;
use mlsd_core::Plan;
use std::path::Path;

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
    /// After a lost tick, an outage, a reset or a new plan, every promise holds again within this
    /// many ticks. `None` if there are no promises, or the plan's policy gives no such time.
    pub recovery: Option<usize>,
    /// Where the plan gives less than was asked.
    pub warnings: Vec<String>,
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
    options.check()?;
    let options = &Options { policy: options.policy.or(problem.policy), ..options.clone() };
    let demand = match Demand::of(problem) {
        Err(error) if error.kind() == ErrorKind::Impossible => {
            return Err(conflict::overbooked(problem, options, &error));
        }
        demand => demand?,
    };
    let pool = rounds::gather(&demand, options)?;
    let Some(chosen) = choose::choose(&pool) else { return Err(conflict::explain(&pool)) };
    Ok(Planned {
        bytes: chosen.bytes.clone(),
        outcome: chosen.outcome.clone(),
        bound: demand.lp.bound,
        optimal: pool.is_optimal(chosen),
        recovery: None,
        warnings: Vec::new(),
        source: chosen.source,
    })
}
