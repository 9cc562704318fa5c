//! The parts of a problem that a learner cannot follow.

use super::Memory;
use crate::error::{Result, refuse};
use crate::problem::{Aim, ArmSpec, Problem};
use crate::text::some_of;
use mlsd_core::MAX_SPAN;
use mlsd_core::learn::{Config, Method};

/// Refuses what it would be unsafe to ignore, and returns warnings about the rest.
pub(crate) fn check_problem(problem: &Problem, method: Method) -> Result<Vec<String>> {
    let labels = |is_meant: fn(&ArmSpec) -> bool| {
        let labels = some_of(problem.arms.iter().filter(|arm| is_meant(arm)).map(ArmSpec::label));
        Some(labels).filter(|labels| !labels.is_empty())
    };
    if let Some(arms) = labels(|arm| arm.duration > 1) {
        refuse!(
            "a learner's plays last one tick, so it cannot keep the duration of {arms}; remove the durations, or use `mlsd plan`"
        );
    }
    if let Some(arms) = labels(|arm| !arm.groups.is_empty()) {
        refuse!(
            "a learner keeps k but no groups, so it could overfill the groups of {arms}; remove the groups, or use `mlsd plan`"
        );
    }
    for arm in &problem.arms {
        let is_long = arm.limits.min_gap_ticks() > Some(MAX_SPAN.into());
        if let Some(key) = arm.version_3_key().or(is_long.then_some("a min_gap this long")) {
            refuse!(
                "a learner cannot keep {key}, as {} has; remove it, or use `mlsd plan`",
                arm.label()
            );
        }
    }
    let rates = labels(|arm| matches!(arm.aim, Aim::Period(_) | Aim::Share(_))).map(|arms| {
        format!(
            "a learner follows payoffs, so it does not keep the period, rate or share of {arms}, and only takes it for a curve; use `mlsd plan` for exact rates"
        )
    });
    let promises = labels(|ArmSpec { limits, .. }| {
        limits.min_run.is_some() || limits.min_share.is_some() || limits.max_share.is_some()
    })
    .map(|arms| format!("a learner does not keep the min_run, min_share or max_share of {arms}"));
    let deadlines = match labels(|arm| arm.limits.max_gap.is_some()) {
        Some(arms) if method == Method::Paper => Some(format!(
            "the paper's learner does not keep the max_gap of {arms}; use the default learner"
        )),
        Some(arms) if !deadlines_fit(problem)? => Some(format!(
            "the deadlines are too tight for a learner to promise, so {arms} may be late; loosen a max_gap, raise k, or use `mlsd plan`"
        )),
        _ => None,
    };
    Ok([rates, promises, deadlines].into_iter().flatten().collect())
}

/// The curves do not matter here, so the smallest learner can tell.
fn deadlines_fit(problem: &Problem) -> Result<bool> {
    let (config, mut memory) =
        (Config::new(problem.arms.len(), problem.k, 1, 1), Memory::default());
    let mut learner = memory.learner(config, &problem.arms)?;
    Ok(learner.set_deadlines(super::max_gaps(&problem.arms)).is_ok())
}
