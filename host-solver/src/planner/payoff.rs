//! Plans a problem in which payoff or cost is at stake.

use super::choose::choose;
use super::planned::Planned;
use super::{conflict, rates, rounds, timetable};
use crate::demand::{Demand, stand_in};
use crate::error::{Error, ErrorKind, Result};
use crate::judge::is_starved;
use crate::options::Options;
use crate::problem::Problem;
use crate::schedule::Outcome;
use crate::text::{quoted, some_of};
use mlsd_core::Policy;

pub(super) fn plan(problem: &Problem, options: &Options) -> Result<Planned> {
    let demand = conflict::demand(problem, options)?;
    let only_rings = options.policy == Some(Policy::Mirror) || options.format_version == Some(1);
    let Some(rates) = demand.rates.as_ref().filter(|_| only_rings) else {
        return search(&demand, options, only_rings);
    };
    // The searches for rings do not handle rates, so state each rate as limits on its gaps.
    let as_limits = stand_in::rates_as_limits(demand.problem, rates);
    let in_rings = as_limits.as_ref().and_then(|as_limits| {
        let demand = Demand { rates: Some(rates.clone()), ..Demand::of(as_limits).ok()? };
        search(&demand, options, true).ok()
    });
    let planned = in_rings.ok_or_else(|| no_rings(problem, options))?;
    // The limits rule out uneven schedules that would give the rates too, and might earn more.
    let optimal = planned.optimal && planned.outcome.payoff >= demand.lp.bound * (1.0 - 1e-9);
    Ok(Planned { bound: demand.lp.bound, optimal, ..planned })
}

fn search(demand: &Demand<'_>, options: &Options, only_rings: bool) -> Result<Planned> {
    let needs_no_roles = only_rings || options.policy == Some(Policy::Paper);
    let roles = if needs_no_roles { Ok(None) } else { timetable::beside_curves(demand, options) };
    let pool = rounds::gather(demand, options, roles.as_ref().ok().and_then(Option::as_ref))?;
    let Some(chosen) = choose(&pool) else {
        return Err(roles.err().unwrap_or_else(|| conflict::explain(&pool)));
    };
    let of_rates =
        demand.rates.as_ref().map(|due| rates::warnings(demand.problem, due, &chosen.outcome));
    Ok(Planned {
        bytes: chosen.bytes.clone(),
        outcome: chosen.outcome.clone(),
        bound: demand.lp.bound,
        optimal: pool.is_optimal(chosen),
        recovery: chosen.recovery(),
        warnings: of_rates
            .into_iter()
            .flatten()
            .chain(starvation(demand.problem, &chosen.outcome))
            .collect(),
        source: chosen.source,
    })
}

fn starvation(problem: &Problem, outcome: &Outcome) -> Option<String> {
    let starved = problem.arms.iter().zip(&outcome.arms).filter(|(arm, got)| is_starved(arm, got));
    let names = some_of(starved.map(|(arm, _)| quoted(&arm.name)));
    (!names.is_empty()).then(|| {
        format!(
            "the plan has no room for these arms, which have a cost or a weight and never play: \
             {names}. Give each a max_gap, raise k, or loosen the other arms' rates and limits"
        )
    })
}

fn no_rings(problem: &Problem, options: &Options) -> Error {
    let with_rates = problem.arms.iter().filter(|arm| arm.has_rate());
    let (plan, choice) = match options.format_version {
        Some(1) => ("version 1", "format version"),
        _ => ("mirror", "policy"),
    };
    let within = options.max_bytes.map_or(String::new(), |most| format!(" within {most} bytes"));
    let message = format!(
        "no {plan} plan was found{within} that gives {} their rates with even gaps. Its rings need \
         periods that fit one short cycle; round the periods, or leave the {choice} out",
        some_of(with_rates.map(|arm| quoted(&arm.name)))
    );
    Error::new(ErrorKind::NotFound, message)
}
