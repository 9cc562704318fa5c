//! What the commands print with `--json`. Fields may be added, and are never removed.

use crate::learning::Run;
use crate::lp::guarantee;
use crate::planner::{Peer, Planned};
use crate::problem::{Aim, Problem};
use crate::report::{self, Answer, Bound, Inspection, aim_name};
use crate::schedule::{ArmOutcome, Outcome};
use mlsd_core::Arm;
use mlsd_core::internal::Role;
use serde_json::{Value, json};

fn text(value: &Value) -> String {
    format!("{value:#}\n")
}

/// One object with the fields of two.
fn joined(mut first: Value, second: Value) -> Value {
    if let (Value::Object(fields), Value::Object(more)) = (&mut first, second) {
        fields.extend(more);
    }
    first
}

fn tick_micros(problem: &Problem) -> Option<u64> {
    problem.tick.map(|tick| (tick.as_secs_f64() * 1e6).round() as u64)
}

/// What an arm asked for and what it gets.
fn answer(problem: &Problem, at: usize, got: &ArmOutcome) -> Value {
    let (arm, Answer { asked, gets }) = (&problem.arms[at], Answer::new(problem, at, got));
    let (after, delay) = match &arm.aim {
        Aim::After { leader, delay } => {
            (problem.arms.iter().position(|it| it.name == *leader), Some(delay))
        }
        _ => (None, None),
    };
    json!({
        "name": arm.name,
        "share": got.share,
        "aim": aim_name(&arm.aim),
        "asked": asked,
        "gets": gets,
        "asked_rate": got.asked_rate,
        "rate": got.rate,
        "duration": arm.duration,
        "on_demand": arm.aim == Aim::OnDemand,
        "after": after,
        "delay": delay,
        "fixed_offset": arm.offset.is_some(),
        "endpoint": arm.endpoint,
    })
}

fn gaps(got: &ArmOutcome) -> Value {
    json!({ "shortest_gap": got.shortest_gap, "longest_gap": got.longest_gap })
}

fn timing(got: &ArmOutcome) -> Value {
    joined(gaps(got), json!({ "offset": got.offset, "worst_response": got.worst_response }))
}

fn groups(problem: &Problem, outcome: &Outcome) -> Vec<Value> {
    let groups = problem.groups.iter().zip(&outcome.group_fullness);
    let groups = groups.map(|(group, fullness)| {
        json!({ "name": group.name, "k": group.k, "max_load": group.max_load, "fullness": fullness })
    });
    groups.collect()
}

pub(super) fn planned(problem: &Problem, planned: &Planned) -> String {
    let (plan, outcome) = (planned.plan(), &planned.outcome);
    let arms = outcome.arms.iter().enumerate().map(|(at, got)| {
        let evenness = json!({ "jitter": got.jitter, "worst_delay": got.worst_delay, "worst_wait": got.worst_wait, "proved": got.proved });
        joined(joined(answer(problem, at, got), timing(got)), evenness)
    });
    text(&json!({
        "policy": plan.policy().to_string(),
        "payoff": outcome.payoff,
        "bound": planned.bound,
        "optimal": planned.optimal,
        "exact": outcome.exact,
        "ticks": outcome.ticks,
        "cost": outcome.cost,
        "guarantee": guarantee(problem.k),
        "k": plan.k(),
        "bytes": plan.as_bytes().len(),
        "id": format!("{:08x}", plan.id()),
        "format_version": plan.version(),
        "tick_micros": plan.tick_micros(),
        "jitter": outcome.jitter,
        "jitter_bound": outcome.jitter_bound,
        "worst_arm": report::worst_arm(outcome, |_, got| got.jitter).map(|(arm, _)| arm),
        "worst_delay": outcome.worst_delay,
        "recovery": planned.recovery,
        "fullness": outcome.fullness,
        "warnings": report::warnings(problem, planned),
        "groups": groups(problem, outcome),
        "arms": arms.collect::<Value>(),
    }))
}

pub(super) fn bound(problem: &Problem, Bound { lp, outcome, warnings, .. }: &Bound) -> String {
    let arms = outcome.arms.iter().enumerate().map(|(at, got)| answer(problem, at, got));
    let groups = groups(problem, outcome).into_iter().enumerate().map(|(at, group)| {
        let price = lp.as_ref().map(|lp| lp.group_prices[at]).unwrap_or_default();
        joined(group, json!({ "k_price": price.k, "load_price": price.max_load }))
    });
    text(&json!({
        "bound": lp.as_ref().map_or(0.0, |lp| lp.bound),
        "price": lp.as_ref().map_or(0.0, |lp| lp.price),
        "guarantee": guarantee(problem.k),
        "k": problem.k,
        "tick_micros": tick_micros(problem),
        "fullness": outcome.fullness,
        "warnings": warnings,
        "groups": groups.collect::<Value>(),
        "arms": arms.collect::<Value>(),
    }))
}

pub(super) fn compared(problem: &Problem, peers: &[Peer], planned: &Planned) -> String {
    let peer = |peer: &Peer| {
        json!({
            "name": peer.name,
            "payoff": peer.payoff,
            "keeps_limits": peer.keeps_limits,
            "cost": peer.cost,
            "jitter": peer.jitter,
            "worst_delay": peer.worst_delay,
            "keeps_rates": peer.keeps_rates,
            "arms": peer.arms.iter().map(|got| joined(json!({ "share": got.share }), gaps(got))).collect::<Value>(),
        })
    };
    text(&json!({
        "payoff": planned.outcome.payoff,
        "bound": planned.bound,
        "optimal": planned.optimal,
        "cost": planned.outcome.cost,
        "jitter": planned.outcome.jitter,
        "worst_delay": planned.outcome.worst_delay,
        "tick_micros": tick_micros(problem),
        "warnings": report::warnings(problem, planned),
        "peers": peers.iter().map(peer).collect::<Value>(),
    }))
}

pub(super) fn inspected(seen: &Inspection<'_>) -> String {
    let plan = seen.plan;
    let names = plan.names().map(Some).chain(std::iter::repeat(None));
    let arms = names.zip(&seen.arms).enumerate().map(|(at, (name, got))| {
        let (period, duration) = (seen.period(at), plan.duration(Arm::new(at as u16)));
        let part = seen.parts.get(at);
        let (role, leader) = (part.map(|part| part.role), part.and_then(|part| part.leader));
        let held = json!({
            "rate": got.rate,
            "period": period,
            "duration": duration,
            "on_demand": role == Some(Role::OnDemand),
            "after": leader.map(|(leader, _)| leader.index()),
            "delay": leader.map(|(_, delay)| delay),
            "fixed_offset": role == Some(Role::Fixed),
            "backs_off_with": part.and_then(|part| part.endpoint).map(Arm::index),
        });
        joined(joined(json!({ "name": name, "share": got.share }), held), timing(got))
    });
    text(&json!({
        "policy": plan.policy().to_string(),
        "k": plan.k(),
        "bytes": plan.as_bytes().len(),
        "id": format!("{:08x}", plan.id()),
        "format_version": plan.version(),
        "tick_micros": plan.tick_micros(),
        "cycle": seen.cycle,
        "fullness": seen.fullness(),
        "arms": arms.collect::<Value>(),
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
