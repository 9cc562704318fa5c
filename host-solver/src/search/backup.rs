//! The best rings as a timetable, with scores that take over on a bad day.

use super::{Findings, Method, Proposal, Task, index, replay, scores, whittle};
use crate::error::Result;
use crate::judge::Candidate;
use crate::schedule::{Design, Mixed};

pub(super) const METHOD: Method = Method {
    stage: "preparing for a bad day",
    applies: |task| {
        task.options.policy.is_none() && task.is_for_payoff_alone() && task.allows_version_2()
    },
    run,
};

/// The scores stay on for this many of the longest gap after an upset, within these bounds.
const SETTLE_GAPS: usize = 2;
const SETTLE_TICKS: [usize; 2] = [32, 4096];

fn run(task: &Task<'_>) -> Result<Findings> {
    let (problem, lp) = (task.demand.problem, &task.demand.lp);
    let mut tables = Vec::new();
    if scores::are_affordable(problem) {
        let priced = index::priced(problem, lp, 1.0);
        tables = vec![whittle::scores(problem), index::never_idle(priced.clone()), priced];
    }
    let mut proposals = Vec::new();
    for start in finalists(task) {
        let rings = match start.design.is_timetable() {
            true => Some(start.design.rings()),
            false => replay::cycle_of(problem, start),
        };
        let Some(rings) = rings else { continue };
        let gaps = start.outcome.arms.iter().filter_map(|arm| arm.longest_gap);
        let [least, most] = SETTLE_TICKS;
        let settle = (SETTLE_GAPS * gaps.max().unwrap_or(0)).clamp(least, most) as u32;
        let bare = Mixed { settle, ..Mixed::of_rings(problem, rings) };
        let backed = tables.iter().map(|table| {
            let table = index::trimmed(table.clone(), &start.outcome.arms, index::BAD_DAY_REACH);
            bare.clone().with_scores(problem, &table)
        });
        let designs = backed.chain([bare.clone()]).map(Design::Mixed);
        proposals.extend(designs.map(|design| Proposal::new(design, start.source)));
    }
    Ok(Findings::from_iter(proposals))
}

/// Of the schedules that rings can hold without collisions: the one that earns most, and the one
/// that earns most for its size.
fn finalists<'a>(task: &Task<'a>) -> Vec<&'a Candidate> {
    let mut field = task.starts.clone();
    field.retain(|start| {
        let has_cycle = start.outcome.exact && matches!(start.design, Design::Ranked(_));
        start.is_proved() && (has_cycle || start.design.is_timetable())
    });
    let Some(best) = field.first().copied() else { return field };
    field.retain(|start| start.outcome.starved == best.outcome.starved);
    let merit = |start: &Candidate| start.merit(task.demand, task.options);
    field.sort_by(|a, b| merit(b).total_cmp(&merit(a)).then(a.bytes.len().cmp(&b.bytes.len())));
    let tie = 1e-9 * best.outcome.payoff.abs();
    let earns_most = field.iter().find(|start| start.outcome.payoff >= best.outcome.payoff - tie);
    let mut finalists: Vec<_> = field.first().into_iter().chain(earns_most).copied().collect();
    finalists.dedup_by(|a, b| std::ptr::eq(*a, *b));
    finalists
}
