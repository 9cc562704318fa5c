//! The plan beside its peers: by payoff if the problem has curves, and else by evenness.

use super::table::Table;
use crate::planner::{Peer, Planned};
use crate::problem::Problem;
use crate::schedule::ArmOutcome;
use crate::text::{number, percent};
use crate::units::Unit;

/// The peers, and last our plan.
pub(super) fn standings(peers: &[Peer], planned: &Planned) -> Vec<Peer> {
    peers.iter().cloned().chain([Peer::new("mlsd", &planned.outcome)]).collect()
}

/// Weights alone have a payoff only under the policies that need one, and then the bound is not 0.
pub(super) fn is_by_payoff(problem: &Problem, bound: f64) -> bool {
    problem.has_curves() || bound > 0.0
}

fn title(peer: &Peer) -> String {
    String::from(match peer.name {
        "first_due" => "First arm that is due",
        "earliest_deadline" => "Earliest deadline first",
        "least_loaded" => "Least loaded offsets",
        "longest_quiet" => "Grenier's offsets",
        "even_phases" => "Paparazzi's offsets",
        "round_robin" => "Round robin",
        "weighted_round_robin" => "Smooth weighted round robin",
        "greedy" => "Greedy",
        "whittle" => "Whittle",
        "paper" => "The paper, mean",
        other => other,
    })
}

pub(super) fn table(problem: &Problem, standings: &[Peer], bound: f64) -> Table {
    let cells = |cell: &dyn Fn(&Peer) -> Option<String>| -> Vec<_> {
        standings.iter().map(|peer| cell(peer).unwrap_or("-".into())).collect()
    };
    let either =
        |is_so: bool, yes: &str, no: &str| Some(String::from(if is_so { yes } else { no }));
    let mut table = Table::default();
    table.words("Scheduler", standings.iter().map(title));
    if is_by_payoff(problem, bound) {
        table.figures("Payoff", cells(&|peer| Some(number(peer.payoff))));
        table.figures("Of the bound", cells(&|peer| Some(percent(peer.payoff, bound))));
    }
    if standings.iter().any(|peer| peer.cost.is_some()) && problem.has_curves() {
        table.figures("Cost", cells(&|peer| peer.cost.map(number)));
    }
    if standings.iter().any(|peer| peer.jitter.is_some()) {
        let span = |ticks: usize| Unit::Time.span(ticks as f64, problem.tick);
        table.figures("Jitter", cells(&|peer| Some(percent(peer.jitter?, 1.0))));
        table.figures("Worst delay", cells(&|peer| peer.worst_delay.map(span)));
        let is_slowed = |arm: &ArmOutcome| arm.fair_rate < arm.asked_rate.map(|rate| 0.999 * rate);
        let are_slowed = standings.last().is_some_and(|ours| ours.arms.iter().any(is_slowed));
        let at_best = if are_slowed { "slowed fairly" } else { "met" };
        table.words("Rates", cells(&|peer| either(peer.keeps_rates, at_best, "missed")));
    }
    if problem.has_limits() {
        table.words("Limits", cells(&|peer| either(peer.keeps_limits, "kept", "broken")));
    }
    table
}

/// The heading of a bar chart, and the length of each scheduler's bar from 0 to 1.
pub(super) fn bars(problem: &Problem, standings: &[Peer], bound: f64) -> (&'static str, Vec<f64>) {
    let (heading, figure): (_, fn(&Peer) -> Option<f64>) = match is_by_payoff(problem, bound) {
        false => ("Jitter: shorter is better", |peer| peer.jitter),
        true if standings.iter().all(|peer| peer.cost.is_some()) => {
            ("Cost: shorter is better", |peer| peer.cost)
        }
        true => {
            let of_bound = standings.iter().map(|peer| peer.payoff / bound.max(f64::MIN_POSITIVE));
            return ("Payoff, from 0 to the bound", of_bound.collect());
        }
    };
    let figures = || standings.iter().map(|peer| figure(peer).unwrap_or(0.0));
    let largest = figures().filter(|figure| figure.is_finite()).fold(f64::MIN_POSITIVE, f64::max);
    (heading, figures().map(|figure| figure / largest).collect())
}
