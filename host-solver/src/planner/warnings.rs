//! Where a plan gives less than was asked.

use crate::demand::Demand;
use crate::demand::rates::{Basis, Rates};
use crate::judge::is_starved;
use crate::problem::{ArmSpec, Problem};
use crate::schedule::{ArmOutcome, Outcome};
use crate::text::{percent, quoted, some_of};

/// A smaller error in a rate would be printed as 100.00%.
const SAME_RATE: f64 = 1e-4;
/// A weight is a wish for what is left, so it is warned of only below this part of its due.
const ENOUGH_FOR_A_WEIGHT: f64 = 0.9;

/// Any of these keeps a plan from being optimal.
pub(super) fn shortfalls(demand: &Demand<'_>, outcome: &Outcome) -> Vec<String> {
    let (problem, mut warnings) = (demand.problem, Vec::new());
    if let Some(rates) = &demand.rates {
        warnings.extend(rates.warnings.iter().cloned());
        warnings.extend(missed(problem, rates, outcome));
    }
    warnings.extend(starved(problem, outcome));
    warnings
}

fn about(arms: impl IntoIterator<Item = String>, say: impl Fn(String) -> String) -> Option<String> {
    Some(some_of(arms)).filter(|arms| !arms.is_empty()).map(say)
}

/// The arms that do not get the rates that are their due.
fn missed(problem: &Problem, rates: &Rates, outcome: &Outcome) -> impl Iterator<Item = String> {
    let (mut short, mut over, heads) = (Vec::new(), Vec::new(), problem.heads());
    for (arm, (spec, got)) in problem.arms.iter().zip(&outcome.arms).enumerate() {
        let (due, least, most) = match rates.stated(arm).map(|rate| rate.basis) {
            Some(Basis::Asked) => (rates.due(arm), 1.0 - SAME_RATE, 1.0 + SAME_RATE),
            Some(Basis::Weight) => (rates.due(arm), ENOUGH_FOR_A_WEIGHT, f64::INFINITY),
            None if spec.is_follower() => {
                let (head, run) = (heads[arm], |arm: &ArmSpec| arm.bounds().min_run);
                let head_run = rates.arms[head].map_or(run(&problem.arms[head]), |rate| rate.run);
                let due = outcome.arms[head].rate / f64::from(head_run) * f64::from(run(spec));
                (due, 1.0 - 10.0 * SAME_RATE, f64::INFINITY)
            }
            _ => continue,
        };
        let gets = || format!("{} {}", quoted(&spec.name), percent(got.rate, due));
        short.extend((got.rate < least * due).then(gets));
        over.extend((due > 0.0 && got.rate > most * due).then(gets));
    }
    let short = about(short, |arms| {
        format!(
            "the rates fit on average, but no plan was found that fits them between the other \
             plays, so these arms get a part of theirs: {arms}. Ask for less, or loosen the limits"
        )
    });
    let over = about(over, |arms| {
        format!(
            "no plan was found that keeps the limits at the very rates, so these arms play more \
             often than they asked: {arms}. Loosen the limits, or ask for rounder periods"
        )
    });
    short.into_iter().chain(over)
}

/// The arms that a long play holds up for more than a whole period.
pub(super) fn blocked(problem: &Problem, outcome: &Outcome) -> Option<String> {
    let playing = problem.arms.iter().zip(&outcome.arms).filter(|(_, got)| got.rate > 0.0);
    let (longest, _) = playing.max_by_key(|(arm, _)| arm.duration)?;
    let is_blocked = |(arm, got): &(&ArmSpec, &ArmOutcome)| {
        let periods = |ticks: usize| got.rate * ticks as f64;
        arm.has_rate()
            && periods(got.worst_delay.unwrap_or(0)) >= 1.0
            && periods(longest.duration.into()) > 1.0
    };
    let arms = problem.arms.iter().zip(&outcome.arms).filter(is_blocked);
    about(arms.map(|(arm, _)| quoted(&arm.name)), |names| {
        format!(
            "a play of {} is longer than the period of {names}, whose plays wait for it and then \
             come close together. Split that play into shorter ones, or raise k",
            longest.label()
        )
    })
}

fn starved(problem: &Problem, outcome: &Outcome) -> Option<String> {
    let starved = problem.arms.iter().zip(&outcome.arms).filter(|(arm, got)| is_starved(arm, got));
    about(starved.map(|(arm, _)| quoted(&arm.name)), |names| {
        format!(
            "the plan has no room for these arms, which have a cost or a weight and never play: \
             {names}. Give each a max_gap, raise k, or loosen the other arms' rates and limits"
        )
    })
}
