//! From a problem to the plan that ships: gather candidates, and choose one or explain why not.

mod choose;
mod conflict;
mod fixes;
mod payoff;
mod peers;
mod planned;
mod rate_peers;
mod rates;
mod rounds;
mod timetable;
mod unsupported;

pub use crate::options::Options;
pub use peers::{Peer, compare};
pub use planned::Planned;

use crate::demand::rates::Rates;
use crate::error::Result;
use crate::judge::recovery;
use crate::problem::Problem;
use mlsd_core::Policy;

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
    unsupported::check(problem, options)?;
    if rates::applies(problem, options) {
        plan_rates(problem, options)
    } else {
        payoff::plan(problem, options)
    }
}

/// Plans a problem with no curves or costs. No payoff is at stake, so the bound is 0.
fn plan_rates(problem: &Problem, options: &Options) -> Result<Planned> {
    let rates = Rates::solve(problem)?;
    let mut pool = timetable::gather(problem, &rates, options)?;
    if pool.choose().is_none() && options.max_bytes.is_some() && options.policy.is_none() {
        // Rings for a short cycle take fewer bytes than periods do.
        let as_rings = Options { policy: Some(Policy::Mirror), ..options.clone() };
        pool.candidates.extend(rates::Pool::gather(problem, &rates, &as_rings).candidates);
    }
    let chosen = pool.choose().ok_or_else(|| pool.why_none())?;
    Ok(Planned {
        bytes: chosen.bytes.clone(),
        outcome: chosen.outcome.clone(),
        bound: 0.0,
        optimal: rates::is_optimal(chosen),
        recovery: recovery::of_timetable(problem, &chosen.design)
            .filter(|_| chosen.version > 1 && problem.has_promises()),
        warnings: rates::warnings(problem, &rates, &chosen.outcome),
        source: chosen.source,
    })
}
