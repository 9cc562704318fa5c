//! Algorithm 1's offline phase: an interval and an offset for each arm, sampled from the LP.
//!
//! On average the plan earns at least γ_k of the LP's value.

use crate::lp::Relaxation;
use crate::problem::Problem;
use crate::schedule::Ring;
use mlsd_core::internal::sample;

pub(crate) fn rings(problem: &Problem, lp: &Relaxation, seed: u64) -> Vec<Option<Ring>> {
    let mut random = super::random(seed, 0);
    let rings = problem.arms.iter().zip(&lp.mixes).map(|(arm, mix)| {
        let weights = mix.0.iter().map(|(choice, weight)| (choice.pattern, *weight));
        let (pattern, state) = sample(weights, &mut random);
        Ring::mirror(arm, pattern, state)
    });
    rings.collect()
}
