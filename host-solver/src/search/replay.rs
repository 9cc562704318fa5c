//! Cheaper plans that play what an index policy was seen to play.

use super::{Findings, Method, Proposal, Task, index};
use crate::error::Result;
use crate::judge::Candidate;
use crate::problem::Problem;
use crate::schedule::{Cycle, Design, Ring};
use mlsd_core::Policy;

/// The best index policy, without the scores of rests that it is not expected to reach.
pub(super) const TRIMMED: Method = Method {
    stage: "scoring index policies",
    applies: |task| task.best_index().is_some(),
    run: trimmed,
};

/// The cycles of the best index policies, as rings.
pub(super) const AS_RINGS: Method =
    Method { stage: "scoring index policies", applies: |task| task.wants_rings(), run: as_rings };

const CYCLES: usize = 6;

fn trimmed(task: &Task<'_>) -> Result<Findings> {
    let Some(best) = task.best_index() else { return Ok(Findings::default()) };
    let Some(scores) = best.design.scores() else { return Ok(Findings::default()) };
    // Whoever asks for an index plan keeps all its scores, if they fit.
    let is_too_large = task.options.max_bytes.is_some_and(|most| best.bytes.len() > most);
    let gently = (task.options.policy.is_none() || is_too_large).then_some(index::BAD_DAY_REACH);
    let reaches = gently.into_iter().chain(is_too_large.then_some(1));
    let tables = reaches.map(|reach| index::trimmed(scores.clone(), &best.outcome.arms, reach));
    Ok(tables.map(|table| Proposal::new(Design::Index(table), best.source)).collect())
}

fn as_rings(task: &Task<'_>) -> Result<Findings> {
    let mut cyclic = task.starts.clone();
    cyclic
        .retain(|start| start.policy == Policy::Index && start.is_proved() && start.outcome.exact);
    cyclic.dedup_by_key(|start| (start.outcome.payoff, start.outcome.ticks));
    let rings = cyclic.iter().take(CYCLES).filter_map(|start| cycle_of(task.demand.problem, start));
    Ok(rings
        .map(|rings| Proposal::new(Design::Unranked(rings), "the cycle of an index policy"))
        .collect())
}

/// Rings that play a schedule's cycle, if that was found.
pub(super) fn cycle_of(problem: &Problem, start: &Candidate) -> Option<Vec<Option<Ring>>> {
    let trace = start.trace(problem);
    Cycle::cut(&trace, problem.arms.len(), trace.period?).rings(problem)
}
