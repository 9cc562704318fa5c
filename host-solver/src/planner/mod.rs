//! From a problem to the plan that ships: gather candidates, and choose one or explain why not.

mod choose;
mod conflict;
mod peers;
mod rate_peers;
mod rates;
mod rounds;

pub use crate::options::Options;
pub use peers::{Peer, compare};

use crate::demand::Demand;
use crate::demand::rates::Rates;
use crate::error::{ErrorKind, Result};
use crate::problem::Problem;
use crate::schedule::Outcome;
use crate::search::rates::around_rings;
use mlsd_core::{Plan, Policy};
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
    if rates::applies(problem, options) {
        return plan_rates(problem, options);
    }
    let demand = demand(problem, options)?;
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

fn demand<'a>(problem: &'a Problem, options: &Options) -> Result<Demand<'a>> {
    Demand::of(problem).map_err(|error| match error.kind() {
        ErrorKind::Impossible => conflict::overbooked(problem, options, &error),
        _ => error,
    })
}

/// Plans a problem with no curves or costs. No payoff is at stake, so the bound is 0.
fn plan_rates(problem: &Problem, options: &Options) -> Result<Planned> {
    let rates = Rates::solve(problem)?;
    let promised = (0..problem.arms.len()).filter(|&arm| problem.arms[arm].limits.must_play());
    let promised: Vec<_> = promised.collect();
    let promises = problem.limits_only(&promised);
    let need = (!promised.is_empty()).then(|| demand(&promises, options)).transpose()?;
    let mut pool = rates::Pool::gather(problem, &rates, options);
    if let Some(need) = need.filter(|_| pool.candidates.is_empty()) {
        // Promises that leave no room for even gaps are a puzzle for the searches that curves use.
        let rings = Options { policy: Some(Policy::Mirror), max_bytes: None, ..options.clone() };
        let solved = rounds::gather(&need, &rings)?;
        let found = choose::choose(&solved).ok_or_else(|| conflict::explain(&solved))?;
        let rings = promised.iter().copied().zip(found.design.rings());
        let rings = rings.filter_map(|(arm, ring)| Some((arm, ring?)));
        pool.add(vec![around_rings(problem, &rates, options, rings)], found.source);
    }
    let chosen = pool.choose().ok_or_else(|| pool.why_none())?;
    Ok(Planned {
        bytes: chosen.bytes.clone(),
        outcome: chosen.outcome.clone(),
        bound: 0.0,
        optimal: rates::is_optimal(chosen),
        recovery: None,
        warnings: pool.warnings(chosen),
        source: chosen.source,
    })
}
