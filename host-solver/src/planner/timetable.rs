//! Plans the rates and the promises: as the whole plan, or as the fixed part that the arms with
//! curves then play around.

use super::{choose, conflict, rates, rounds};
use crate::demand::rates::Rates;
use crate::demand::{Demand, stand_in};
use crate::error::Result;
use crate::options::Options;
use crate::problem::Problem;
use crate::schedule::Mixed;
use crate::search::rates::around_rings;
use mlsd_core::Policy;

/// The candidates for a problem with no curves or costs.
pub(super) fn gather<'a>(
    problem: &'a Problem,
    rates: &'a Rates,
    options: &'a Options,
) -> Result<rates::Pool<'a>> {
    let promised = (0..problem.arms.len()).filter(|&arm| problem.arms[arm].limits.must_play());
    let promised: Vec<_> = promised.collect();
    let promises = problem.limits_only(&promised);
    let need = (!promised.is_empty()).then(|| conflict::demand(&promises, options)).transpose()?;
    let mut pool = rates::Pool::gather(problem, rates, options);
    if let Some(need) = need.filter(|_| pool.candidates.is_empty()) {
        // The searches for rates found nothing, perhaps because the promises fit only with uneven
        // gaps. The searches for payoff can find such rings, so try those.
        let rings = Options { policy: Some(Policy::Mirror), max_bytes: None, ..options.clone() };
        let solved = rounds::gather(&need, &rings, None)?;
        let found = choose::choose(&solved).ok_or_else(|| conflict::explain(&solved))?;
        let rings = promised.iter().copied().zip(found.design.rings());
        let rings = rings.filter_map(|(arm, ring)| Some((arm, ring?)));
        pool.add(vec![around_rings(problem, rates, options, rings)], found.source);
    }
    Ok(pool)
}

/// Plans the rates and promises alone, for scores to fill the slots that are left. `None` if the
/// searches for rings need no such help: there is no rate, no capped share, and no promise beside
/// lengths or groups.
pub(super) fn beside_curves(demand: &Demand<'_>, options: &Options) -> Result<Option<Mixed>> {
    let problem = demand.problem;
    let is_capped = problem.arms.iter().any(|arm| arm.limits.is_capped());
    let must_play = problem.arms.iter().any(|arm| arm.limits.must_play());
    if !(problem.has_rates() || is_capped || must_play && !problem.has_equal_slots()) {
        return Ok(None);
    }
    let options =
        Options { policy: None, max_bytes: None, format_version: None, ..options.clone() };
    let solve = |pace_the_capped: bool| {
        let alone = stand_in::rates_alone(demand, pace_the_capped);
        let rates = Rates::solve(&alone)?;
        let pool = gather(&alone, &rates, &options)?;
        pool.choose().map(|plan| Some(plan.design.clone())).ok_or_else(|| pool.why_none())
    };
    solve(true).or_else(|error| if is_capped { solve(false) } else { Err(error) })
}
