//! From a problem to the plan that ships: gather candidates, and choose one or explain why not.

mod conflict;
mod fixes;
mod offsets;
mod peers;
mod planned;
mod pool;
mod rate_peers;
mod rules;
mod unsupported;
mod warnings;

pub use crate::options::Options;
pub use peers::{Peer, compare};
pub use planned::Planned;

use crate::demand::{Demand, rates_as_limits};
use crate::error::Result;
use crate::problem::Problem;
use mlsd_core::MAX_SPAN;
use pool::{Pool, TIE};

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
    let tightened = (options.format_version == Some(1)).then(|| with_short_gaps(problem));
    let problem = tightened.as_ref().unwrap_or(problem);
    let demand = conflict::demand(problem, options)?;
    offsets::check(&demand)?;
    let needs_rates_in_rings = demand.is_for_payoff && options.only_rings() && problem.has_rates();
    let Some(rates) = demand.rates.as_ref().filter(|_| needs_rates_in_rings) else {
        return search(&demand, options);
    };
    let in_rings = rates_as_limits::restate(demand.problem, rates).and_then(|as_limits| {
        let restated = Demand::of(&as_limits, options.policy).ok()?;
        search(&Demand { rates: Some(rates.clone()), ..restated }, options).ok()
    });
    let planned = in_rings.ok_or_else(|| conflict::no_rings(problem, options))?;
    // The limits rule out uneven schedules that would give the rates too, and might earn more.
    let optimal = planned.optimal && planned.outcome.payoff >= demand.lp.bound * (1.0 - TIE);
    Ok(Planned { bound: demand.lp.bound, optimal, ..planned })
}

/// A version 1 plan holds no gap above [`MAX_SPAN`], and a lower `max_gap` keeps the stated one.
fn with_short_gaps(problem: &Problem) -> Problem {
    let mut short = problem.clone();
    for limits in short.arms.iter_mut().map(|arm| &mut arm.limits) {
        limits.max_gap_ticks().inspect(|&gap| limits.set_max_gap(gap.min(MAX_SPAN.into())));
    }
    short
}

fn search(demand: &Demand<'_>, options: &Options) -> Result<Planned> {
    let pool = Pool::gather(demand, options)?;
    let chosen = pool.chosen().ok_or_else(|| conflict::explain(&pool))?;
    let outcome = chosen.full_outcome(demand);
    let mut warnings = warnings::shortfalls(demand, &outcome);
    let optimal = pool.is_optimal(chosen) && warnings.is_empty();
    warnings.extend(warnings::blocked(demand.problem, &outcome));
    Ok(Planned {
        bytes: chosen.bytes.clone(),
        bound: if demand.is_for_payoff { demand.lp.bound } else { 0.0 },
        optimal,
        recovery: chosen.recovery(),
        source: chosen.source,
        outcome,
        warnings,
    })
}
