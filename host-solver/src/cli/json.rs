//! What the commands print with `--json`. Fields may be added, and are never removed.

use crate::learning::Run;
use crate::lp::{Relaxation, guarantee};
use crate::planner::{Peer, Planned};
use crate::problem::Problem;
use crate::report::terminal;
use crate::schedule::ArmOutcome;
use mlsd_core::Plan;
use serde_json::{Value, json};

fn text(value: &Value) -> String {
    format!("{value:#}\n")
}

fn arms<'a>(names: impl Iterator<Item = &'a str>, outcomes: &[ArmOutcome]) -> Value {
    let names = names.map(Some).chain(std::iter::repeat(None));
    names.zip(outcomes).map(|(name, got)| json!({ "name": name, "share": got.share, "longest_gap": got.longest_gap })).collect()
}

pub(super) fn planned(problem: &Problem, planned: &Planned) -> String {
    let (plan, outcome) = (planned.plan(), &planned.outcome);
    text(&json!({
        "policy": plan.policy().to_string(),
        "payoff": outcome.payoff,
        "bound": planned.bound,
        "optimal": planned.optimal,
        "exact": outcome.exact,
        "ticks": outcome.ticks,
        "cost": problem.idle_cost().map(|idle| (idle - outcome.payoff).max(0.0)),
        "guarantee": guarantee(problem.k),
        "k": plan.k(),
        "bytes": plan.as_bytes().len(),
        "id": format!("{:08x}", plan.id()),
        "arms": arms(problem.arms.iter().map(|arm| arm.name.as_str()), &outcome.arms),
    }))
}

pub(super) fn bound(problem: &Problem, lp: &Relaxation) -> String {
    let arms: Value = problem
        .arms
        .iter()
        .zip(lp.shares())
        .map(|(arm, share)| json!({ "name": arm.name, "share": share }))
        .collect();
    text(
        &json!({ "bound": lp.bound, "price": lp.price, "guarantee": guarantee(problem.k), "k": problem.k, "arms": arms }),
    )
}

pub(super) fn compared(peers: &[Peer], planned: &Planned) -> String {
    let peers = peers.iter().map(|peer| json!({ "name": peer.name, "payoff": peer.payoff, "keeps_limits": peer.keeps_limits }));
    text(&json!({
        "payoff": planned.outcome.payoff,
        "bound": planned.bound,
        "optimal": planned.optimal,
        "peers": peers.collect::<Value>(),
    }))
}

pub(super) fn inspected(plan: Plan<'_>) -> String {
    let (outcomes, trace) = terminal::observe(plan);
    text(&json!({
        "policy": plan.policy().to_string(),
        "k": plan.k(),
        "bytes": plan.as_bytes().len(),
        "id": format!("{:08x}", plan.id()),
        "tick_micros": plan.tick_micros(),
        "cycle": trace.period,
        "arms": arms(plan.names(), &outcomes),
    }))
}

pub(super) fn simulated(runs: &[Run], checkpoints: &[u64], bound: f64) -> String {
    let run = |run: &Run| {
        let payoff: Value = run
            .totals
            .iter()
            .zip(checkpoints)
            .map(|(total, &ticks)| total / ticks as f64)
            .collect();
        let regret: Value =
            run.totals.iter().zip(&runs[0].totals).map(|(total, known)| known - total).collect();
        json!({ "name": run.name, "payoff": payoff, "regret": regret })
    };
    text(
        &json!({ "bound": bound, "ticks": checkpoints, "runs": runs.iter().map(run).collect::<Value>() }),
    )
}
