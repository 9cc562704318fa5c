//! Algorithm 1's offline phase: an interval and an offset for each arm, sampled from the LP.
//!
//! On average the plan earns at least γ_k of the LP's value.

use super::{Findings, Method, Proposal, Task};
use crate::error::Result;
use crate::lp::Relaxation;
use crate::problem::Problem;
use crate::schedule::{Design, Ring};
use mlsd_core::{Policy, internal};

pub(super) const METHOD: Method = Method {
    stage: "sampling from the LP",
    applies: |task| task.options.policy == Some(Policy::Paper),
    run: |task| {
        Ok(Findings::from_iter([Proposal::new(Design::Paper(sample(task)?), "Algorithm 1")]))
    },
};

/// The sample for the task's seed, from the paper's LP if it gives an ε.
pub(super) fn sample(task: &Task<'_>) -> Result<Vec<Option<Ring>>> {
    let (problem, epsilon) = (task.demand.problem, task.options.epsilon);
    let cut = epsilon.map(|_| Relaxation::of_tables(problem, epsilon)).transpose()?;
    Ok(rings(problem, cut.as_ref().unwrap_or(&task.demand.lp), task.options.seed))
}

pub(crate) fn rings(problem: &Problem, lp: &Relaxation, seed: u64) -> Vec<Option<Ring>> {
    let mut random = super::random(seed, 0);
    let rings = problem.arms.iter().zip(&lp.mixes).map(|(arm, mix)| {
        let (pattern, state) = internal::sample(mix.patterns(), &mut random);
        Ring::mirror(arm, pattern, state)
    });
    rings.collect()
}
