//! What the commands print for a person.

use super::{comparison, facts, shape, span};
use crate::learning::Run;
use crate::lp::{Relaxation, guarantee};
use crate::planner::{Peer, Planned};
use crate::problem::Problem;
use crate::schedule::{ArmOutcome, Ring, Trace, arm_outcomes, trace};
use crate::text::{counted, number, percent, shortened, table};
use mlsd_core::Plan;
use mlsd_core::internal::{Entry, Guard};
use std::time::Duration;

const TIMELINE: usize = 40;
/// The most arms that a summary lists.
const LISTED: usize = 40;

fn labelled(facts: Vec<(&str, String)>) -> String {
    table(&facts.into_iter().map(|(label, fact)| vec![label.into(), fact]).collect::<Vec<_>>(), &[])
}

fn more(arms: usize, hint: &str) -> String {
    if arms > LISTED {
        format!("… and {} more; {hint} lists them all\n", arms - LISTED)
    } else {
        String::new()
    }
}

/// A row for each of the first arms, under headings, with its name, share, gap and first ticks.
fn arm_rows(plan: Plan<'_>, names: &[String], outcomes: &[ArmOutcome]) -> Vec<Vec<String>> {
    let tick = plan.tick_micros().map(Duration::from_micros);
    let mut lines = vec![['·'; TIMELINE]; names.len()];
    for (at, played) in trace(plan).take(TIMELINE).enumerate() {
        played
            .iter()
            .filter(|arm| arm.index() < names.len())
            .for_each(|arm| lines[arm.index()][at] = '█');
    }
    let headings = vec![
        "#".into(),
        "Arm".into(),
        "Share".into(),
        "Longest gap".into(),
        format!("First {TIMELINE} ticks"),
    ];
    let rows =
        names.iter().zip(outcomes).zip(lines).enumerate().map(|(arm, ((name, outcome), line))| {
            let gap = outcome.longest_gap.map_or("never".into(), |gap| span(gap, tick));
            vec![
                arm.to_string(),
                shortened(name, 32),
                percent(outcome.share, 1.0),
                gap,
                line.iter().collect(),
            ]
        });
    [headings].into_iter().chain(rows).collect()
}

pub(crate) fn planned(problem: &Problem, planned: &Planned) -> String {
    let names: Vec<_> = problem.arms.iter().take(LISTED).map(|arm| arm.name.clone()).collect();
    let rows = table(&arm_rows(planned.plan(), &names, &planned.outcome.arms), &[0, 2, 3]);
    format!(
        "{}\n{rows}{}",
        labelled(facts(problem, planned)),
        more(problem.arms.len(), "`mlsd inspect`")
    )
}

pub(crate) fn bound(problem: &Problem, lp: &Relaxation, epsilon: Option<f64>) -> String {
    let kind = epsilon.map_or("no schedule earns more".into(), |epsilon| {
        format!("the paper's LP with ε = {epsilon}")
    });
    let gamma = guarantee(problem.k);
    let facts = labelled(vec![
        ("Problem", shape(problem.arms.len(), problem.k, problem.tick)),
        ("Bound", format!("{} a tick; {kind}", number(lp.bound))),
        ("Price", format!("{} for one more play a tick", number(lp.price))),
        (
            "Guarantee",
            format!("γ_k = {}, or {} a tick", percent(gamma, 1.0), number(gamma * lp.bound)),
        ),
    ]);
    let rows = problem
        .arms
        .iter()
        .zip(lp.shares())
        .take(LISTED)
        .map(|(arm, share)| vec![shortened(&arm.name, 32), percent(share, 1.0)]);
    let rows: Vec<_> = [vec!["Arm".into(), "Share".into()]].into_iter().chain(rows).collect();
    format!("{facts}\n{}{}", table(&rows, &[1]), more(problem.arms.len(), "--json"))
}

pub(crate) fn compared(problem: &Problem, peers: &[Peer], planned: &Planned) -> String {
    let numbers: &[usize] = if problem.idle_cost().is_some() { &[1, 2, 3] } else { &[1, 2] };
    let verdict = if planned.optimal { ", and mlsd's plan is optimal" } else { "" };
    format!(
        "{}\nThe bound is {} a tick{verdict}.\n",
        table(&comparison(problem, peers, planned), numbers),
        number(planned.bound)
    )
}

/// What each arm gets from a plan alone, and whether that is exact.
pub(crate) fn observe(plan: Plan<'_>) -> (Vec<ArmOutcome>, Trace) {
    let trace =
        Trace::record(plan, (200_000_000 / (plan.arms() + 50 * plan.k())).clamp(256, 1 << 18));
    (arm_outcomes(plan.arms(), &trace), trace)
}

pub(crate) fn inspected(plan: Plan<'_>) -> String {
    let (outcomes, trace) = observe(plan);
    let repeats = trace
        .period
        .map_or(format!("not found; shares are over {} ticks", trace.len() / 2), |period| {
            counted(period, "tick")
        });
    let facts = labelled(vec![
        (
            "Plan",
            format!(
                "{} bytes, {} policy, id {:08x}",
                plan.as_bytes().len(),
                plan.policy(),
                plan.id()
            ),
        ),
        ("Problem", shape(plan.arms(), plan.k(), plan.tick_micros().map(Duration::from_micros))),
        ("Needs", format!("Scheduler<{}, {}> or larger", plan.arms(), plan.k())),
        ("Cycle", repeats),
    ]);
    let names: Vec<_> = plan
        .names()
        .map(String::from)
        .chain(std::iter::repeat(String::new()))
        .take(plan.arms())
        .collect();
    let mut rows = arm_rows(plan, &names, &outcomes);
    rows[0].push("Holds".into());
    for (arm, (row, entry)) in rows[1..].iter_mut().zip(plan.entries()).enumerate() {
        let Guard { min_rest, max_run } = plan.guard(arm);
        let rest = (min_rest > 1).then(|| format!(", min_rest {min_rest}"));
        let run = (max_run < u16::MAX).then(|| format!(", max_run {max_run}"));
        row.push([Some(holds(&plan, entry)), rest, run].into_iter().flatten().collect());
    }
    format!("{facts}\n{}", table(&rows, &[0, 2, 3]))
}

/// An arm's intervals in the paper's notation, or the size of its table.
fn holds(plan: &Plan<'_>, entry: Entry) -> String {
    if let Entry::Scores { gaps, runs, .. } = entry {
        return counted(usize::from(gaps) + usize::from(runs), "score");
    }
    let Some(ring) = Ring::decode(plan, entry) else { return "nothing".into() };
    let mut plays = ring.plays[ring.loop_from..].to_vec();
    let Some(last) = plays.iter().rposition(|play| play.rest > 0) else {
        return "every tick".into();
    };
    let mut rest = plays[last].rest;
    plays.rotate_left((last + 1) % ring.plays[ring.loop_from..].len());
    let intervals = plays.split_inclusive(|play| play.rest > 0).map(|run| {
        format!("I({}, -{})", std::mem::replace(&mut rest, run[run.len() - 1].rest), run.len())
    });
    match &intervals.collect::<Vec<_>>()[..] {
        few @ ([_] | [_, _]) => format!("{} from tick {}", few.join(" "), ring.offset),
        many => format!("a ring of {} intervals from tick {}", many.len(), ring.offset),
    }
}

pub(crate) fn simulated(runs: &[Run], checkpoints: &[u64], bound: f64) -> String {
    let block = |title: &str, runs: &[Run], cell: &dyn Fn(f64, usize) -> String| {
        let headings =
            [title.into()].into_iter().chain(checkpoints.iter().map(u64::to_string)).collect();
        let row = |run: &Run| {
            [run.name.into()]
                .into_iter()
                .chain(run.totals.iter().zip(0..).map(|(&total, at)| cell(total, at)))
                .collect()
        };
        table(
            &[headings].into_iter().chain(runs.iter().map(row)).collect::<Vec<_>>(),
            &(1..=checkpoints.len()).collect::<Vec<_>>(),
        )
    };
    let payoffs = block("Ticks", runs, &|total, at| percent(total / checkpoints[at] as f64, bound));
    let regrets =
        block("Ticks", &runs[1..], &|total, at| format!("{:.1}", runs[0].totals[at] - total));
    format!(
        "Payoff so far, against the bound of {} a tick:\n{payoffs}\nRegret so far, against the plan that knows the curves:\n{regrets}",
        number(bound)
    )
}
