//! For promises that fit only with uneven gaps: the rings that a search for payoff found for them,
//! with a pace for each other arm that has a rate.

use super::{Findings, Method, Task, rates};
use crate::error::Result;
use crate::schedule::ArmOutcome;
use mlsd_core::Policy;

pub(super) const METHOD: Method =
    Method { stage: "reserving the promises", applies: |task| task.is_stuck, run };

fn run(task: &Task<'_>) -> Result<Findings> {
    let problem = task.problem();
    let is_promised =
        |arm: usize| problem.arms[arm].limits.must_play() && task.rates().arms[arm].is_some();
    let mut found = task.starts.clone();
    found.retain(|start| start.is_proved() && start.policy == Policy::Mirror);
    // The fewer ticks the promises take, the more are left for the rates.
    let load = |shares: &[ArmOutcome]| -> f64 {
        (0..shares.len()).filter(|&arm| is_promised(arm)).map(|arm| shares[arm].share).sum()
    };
    let lightest = found.iter().min_by(|a, b| {
        load(&a.outcome.arms)
            .total_cmp(&load(&b.outcome.arms))
            .then(a.bytes.len().cmp(&b.bytes.len()))
    });
    let Some(lightest) = lightest else { return Ok(Findings::default()) };
    let rings = lightest.design.rings().into_iter().enumerate();
    let rings = rings.filter_map(|(arm, ring)| Some((arm, ring.filter(|_| is_promised(arm))?)));
    let design = rates::around_rings(problem, task.rates(), task.options, rings);
    Ok(Findings::of_roles(vec![design], lightest.source))
}
