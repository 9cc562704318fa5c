//! Cheaper plans that play what an index policy was seen to play.

use super::{Findings, Method, Proposal, Task, index};
use crate::error::Result;
use crate::schedule::{Cycle, Design};
use mlsd_core::Policy;

/// The best index policy, without the scores of rests that it never reached.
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
    // Whoever asks for an index plan keeps the scores of the states that only outages reach.
    let is_too_large = |bytes: usize| task.options.max_bytes.is_some_and(|most| bytes > most);
    let may_trim = |bytes: usize| task.options.policy.is_none() || is_too_large(bytes);
    let best = task.best_index().filter(|best| may_trim(best.bytes.len()));
    let trimmed = best.and_then(|best| {
        let Design::Index(scores) = &best.design else { return None };
        let scores = index::trimmed(scores.clone(), &best.outcome.arms);
        Some(Proposal::new(Design::Index(scores), best.source))
    });
    Ok(Findings::from_iter(trimmed))
}

fn as_rings(task: &Task<'_>) -> Result<Findings> {
    let problem = task.demand.problem;
    let mut cyclic = task.starts.clone();
    cyclic
        .retain(|start| start.policy == Policy::Index && start.is_proved() && start.outcome.exact);
    cyclic.dedup_by_key(|start| (start.outcome.payoff, start.outcome.ticks));
    let rings = cyclic.into_iter().take(CYCLES).filter_map(|start| {
        let trace = start.trace(problem)?;
        let rings = Cycle::cut(&trace, problem.arms.len(), trace.period?).rings(problem)?;
        Some(Proposal::new(Design::Unranked(rings), "the cycle of an index policy"))
    });
    Ok(rings.collect())
}
