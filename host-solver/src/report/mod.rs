//! Results for people: text for a terminal, and one HTML page.

mod charts;
mod html;
pub(crate) mod terminal;

pub(crate) use html::page;

use crate::planner::{Peer, Planned};
use crate::problem::Problem;
use crate::schedule::Outcome;
use crate::text::{counted, duration, number, percent, quoted, some_of};
use std::time::Duration;

/// Where the plan gives less than was asked.
pub(crate) fn warnings(problem: &Problem, planned: &Planned) -> Vec<String> {
    // The planner has already warned of the arms that it owes a rate.
    let arms = problem.arms.iter().zip(&planned.outcome.arms);
    let idle = arms.filter(|(_, got)| got.share == 0.0 && got.fair_rate.is_none());
    let idle: Vec<_> = idle.map(|(arm, _)| quoted(&arm.name)).collect();
    let never_played = (!idle.is_empty()).then(|| {
        let (count, names) = (counted(idle.len(), "arm"), some_of(idle));
        format!(
            "{count} never played in the long run: {names}. \
             Give an arm max_gap or min_share if it must be"
        )
    });
    planned.warnings.iter().cloned().chain(never_played).collect()
}

/// How a payoff was found.
fn basis(outcome: &Outcome) -> String {
    let ticks = counted(outcome.ticks, "tick");
    if outcome.exact {
        format!("exact, over a cycle of {ticks}")
    } else {
        format!("measured over {ticks}")
    }
}

fn shape(arms: usize, k: usize, tick: Option<Duration>) -> String {
    let tick = tick.map(|tick| format!(", a tick of {}", duration(tick))).unwrap_or_default();
    format!("{}, k = {k}{tick}", counted(arms, "arm"))
}

/// A number of ticks, with the time that they take.
fn span(ticks: usize, tick: Option<Duration>) -> String {
    match tick.map(|tick| tick.as_secs_f64() * ticks as f64) {
        None => ticks.to_string(),
        Some(seconds @ ..1.0) => format!("{ticks} ({}ms)", number(seconds * 1e3)),
        Some(seconds @ ..600.0) => format!("{ticks} ({}s)", number(seconds)),
        Some(seconds @ ..36e3) => format!("{ticks} ({}min)", number(seconds / 60.0)),
        Some(seconds) => format!("{ticks} ({}h)", number(seconds / 3600.0)),
    }
}

/// What a plan earns and costs, as labelled lines.
fn facts(problem: &Problem, planned: &Planned) -> Vec<(&'static str, String)> {
    let (plan, outcome) = (planned.plan(), &planned.outcome);
    let verdict = if planned.optimal { "; optimal, no schedule earns more" } else { "" };
    let gamma = format!("γ_k = {}", percent(crate::lp::guarantee(problem.k), 1.0));
    let limits: usize = problem.arms.iter().map(|arm| arm.limits.settings().len()).sum();
    let mut facts = vec![
        ("Problem", shape(plan.arms(), plan.k(), problem.tick)),
        (
            "Plan",
            format!(
                "{} bytes, {} policy, from {}",
                plan.as_bytes().len(),
                plan.policy(),
                planned.source
            ),
        ),
        ("Payoff", format!("{} a tick ({})", number(outcome.payoff), basis(outcome))),
        (
            "Bound",
            format!(
                "{}; the plan earns {}{verdict}",
                number(planned.bound),
                percent(outcome.payoff, planned.bound)
            ),
        ),
        (
            "Guarantee",
            format!(
                "{gamma} of the LP, for the paper's algorithm on average{}",
                if limits > 0 { " and without limits" } else { "" }
            ),
        ),
    ];
    facts.extend(problem.idle_cost().map(|idle| {
        let [cost, least] =
            [outcome.payoff, planned.bound].map(|payoff| number((idle - payoff).max(0.0)));
        ("Cost", format!("{cost} a tick; no schedule costs less than {least}"))
    }));
    facts.extend(
        (limits > 0)
            .then(|| ("Limits", format!("{limits} kept, proved for every tick from the first"))),
    );
    facts
}

/// The peers and our plan, with names for people.
fn standings(peers: &[Peer], planned: &Planned) -> Vec<Peer> {
    let ours = Peer::new("mlsd", &planned.outcome);
    let title = |name| match name {
        "round_robin" => "Round robin",
        "weighted_round_robin" => "Weighted round robin",
        "greedy" => "Greedy",
        "whittle" => "Whittle",
        "paper" => "The paper, mean",
        other => other,
    };
    peers
        .iter()
        .chain([&ours])
        .map(|peer| Peer { name: title(peer.name), ..peer.clone() })
        .collect()
}

/// The comparison as rows of text, under a row of headings.
fn comparison(problem: &Problem, peers: &[Peer], planned: &Planned) -> Vec<Vec<String>> {
    let mut rows =
        vec![["Scheduler", "Payoff", "Of the bound", "Cost", "Limits"].map(String::from).to_vec()];
    for peer in standings(peers, planned) {
        let cost = number((problem.idle_cost().unwrap_or(0.0) - peer.payoff).max(0.0));
        let limits = if peer.keeps_limits { "kept" } else { "broken" };
        rows.push(vec![
            peer.name.into(),
            number(peer.payoff),
            percent(peer.payoff, planned.bound),
            cost,
            limits.into(),
        ]);
    }
    for (column, is_shown) in [(4, problem.has_limits()), (3, problem.idle_cost().is_some())] {
        rows.iter_mut().filter(|_| !is_shown).for_each(|row| drop(row.remove(column)));
    }
    rows
}
