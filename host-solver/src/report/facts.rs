//! What is true of a whole plan, as labelled lines, and where it gives less than was asked.

use crate::lp::guarantee;
use crate::planner::Planned;
use crate::problem::{Aim, Problem};
use crate::schedule::{ArmOutcome, Outcome};
use crate::text::{counted, duration, number, percent, quoted, some_of};
use crate::units::Unit;
use std::time::Duration;

pub(super) type Facts = Vec<(&'static str, String)>;

pub(crate) fn shape(arms: usize, k: usize, tick: Option<Duration>) -> String {
    let tick = tick.map(|tick| format!(", a tick of {}", duration(tick))).unwrap_or_default();
    format!("{}, k = {k}{tick}", counted(arms, "arm"))
}

/// Payoff, bound and γ are only for problems that give curves or costs.
pub(super) fn of_plan(problem: &Problem, planned: &Planned) -> Facts {
    let (plan, outcome) = (planned.plan(), &planned.outcome);
    let span = |ticks: usize| Unit::Time.span(ticks as f64, problem.tick);
    let (bytes, policy) = (plan.as_bytes().len(), plan.policy());
    let limits: usize = problem.arms.iter().map(|arm| arm.limits.settings().len()).sum();
    let mut facts = vec![
        ("Problem", shape(plan.arms(), plan.k(), problem.tick)),
        ("Plan", format!("{bytes} bytes, {policy} policy, from {}", planned.source)),
    ];
    if problem.has_curves() {
        facts.extend(earnings(problem, planned, limits > 0));
    }
    facts.extend(jitter(problem, outcome).map(|fact| ("Jitter", fact)));
    facts.extend(lateness(problem, outcome).map(|fact| ("Late", fact)));
    if limits > 0 {
        facts.push(("Limits", format!("{limits} kept, proved for every tick from the first")));
    }
    facts.extend(planned.recovery.map(|ticks| {
        let upsets = "a lost tick, an outage, a reset or a new plan";
        ("Recovery", format!("promises hold again within {} of {upsets}", span(ticks)))
    }));
    facts
}

/// The arm with the largest figure, and that figure. Of equals it is the first.
pub(crate) fn worst_arm(
    outcome: &Outcome,
    figure: impl Fn(usize, &ArmOutcome) -> Option<f64>,
) -> Option<(usize, f64)> {
    let figures =
        outcome.arms.iter().enumerate().filter_map(|(at, got)| Some((at, figure(at, got)?)));
    figures.filter(|&(_, figure)| figure > 0.0).reduce(|a, b| if b.1 > a.1 { b } else { a })
}

fn jitter(problem: &Problem, outcome: &Outcome) -> Option<String> {
    let mean = percent(outcome.jitter?, 1.0);
    let evenness =
        worst_arm(outcome, |_, got| got.jitter).map_or("none".into(), |(arm, jitter)| {
            let (jitter, name) = (percent(jitter, 1.0), quoted(&problem.arms[arm].name));
            format!("{mean} on average, and {jitter} for the worst arm, {name}")
        });
    let bound = outcome
        .jitter_bound
        .map(|bound| format!("; the average never passes {}", percent(bound, 1.0)));
    Some(format!("{evenness} ({}{})", basis(outcome, problem.tick), bound.unwrap_or_default()))
}

/// The longest wait from falling due to the start of a play, as a part of the arm's period.
fn lateness(problem: &Problem, outcome: &Outcome) -> Option<String> {
    let wait = |at: usize| {
        let arm = &problem.arms[at];
        let turn = usize::from(arm.duration) * usize::from(arm.bounds().min_run);
        let response =
            outcome.arms[at].worst_response.filter(|_| matches!(arm.aim, Aim::Period(_)));
        Some(response?.saturating_sub(turn) as f64)
    };
    let (arm, part) = worst_arm(outcome, |at, got| Some(wait(at)? * got.rate))?;
    let (part, name) = (percent(part, 1.0), quoted(&problem.arms[arm].name));
    let wait = Unit::Time.span(wait(arm)?, problem.tick);
    Some(format!("a play starts up to {part} of its period late: {wait}, for {name}"))
}

fn earnings(problem: &Problem, planned: &Planned, has_limits: bool) -> Facts {
    let Outcome { payoff, cost, .. } = planned.outcome;
    let verdict = if planned.optimal { "; optimal, no schedule earns more" } else { "" };
    let (bound, reached) = (number(planned.bound), percent(payoff, planned.bound));
    let mut facts = vec![
        ("Payoff", format!("{} a tick ({})", number(payoff), basis(&planned.outcome, None))),
        ("Bound", format!("{bound}; the plan earns {reached}{verdict}")),
    ];
    if is_the_papers_model(problem) {
        let gamma = percent(guarantee(problem.k), 1.0);
        let proviso = if has_limits { " and without limits" } else { "" };
        let scope = format!("for the paper's algorithm on average{proviso}");
        facts.push(("Guarantee", format!("γ_k = {gamma} of the LP, {scope}")));
    }
    facts.extend(cost.zip(problem.idle_cost()).map(|(cost, idle_cost)| {
        let (cost, least) = (number(cost), number((idle_cost - planned.bound).max(0.0)));
        ("Cost", format!("{cost} a tick; no schedule costs less than {least}"))
    }));
    facts
}

/// The paper's guarantee says nothing of lengths and groups.
pub(super) fn is_the_papers_model(problem: &Problem) -> bool {
    !problem.has_rates()
        && problem.groups.is_empty()
        && problem.arms.iter().all(|arm| arm.duration == 1)
}

/// How the figures were found.
fn basis(outcome: &Outcome, tick: Option<Duration>) -> String {
    let length = Unit::Time.span(outcome.ticks as f64, tick);
    let is_unseen = |got: &ArmOutcome| got.rate > 0.0 && got.rate * (outcome.ticks as f64) < 1.0;
    match outcome.exact {
        true => "exact".into(),
        false if outcome.arms.iter().any(is_unseen) => {
            format!("measured over {length}, which is less than the longest period")
        }
        false => format!("measured over {length}"),
    }
}

/// Where the plan gives less than was asked.
pub(crate) fn warnings(problem: &Problem, planned: &Planned) -> Vec<String> {
    // The planner has already warned of the arms that it owes a rate.
    let arms = problem.arms.iter().zip(&planned.outcome.arms);
    let idle = arms.filter(|(arm, got)| {
        let waits_for_another = matches!(arm.aim, Aim::OnDemand | Aim::After { .. });
        got.share == 0.0 && got.fair_rate.is_none() && !waits_for_another
    });
    let idle: Vec<_> = idle.map(|(arm, _)| quoted(&arm.name)).collect();
    let never_played = (!idle.is_empty()).then(|| {
        let (count, names) = (counted(idle.len(), "arm"), some_of(idle));
        format!(
            "{count} never played in the long run: {names}. \
             Give max_gap or min_share to an arm that must play"
        )
    });
    planned.warnings.iter().cloned().chain(never_played).collect()
}
