//! The parts of a problem that a learner cannot follow.

use crate::error::{Result, refuse};
use crate::problem::{Aim, ArmSpec, Problem};
use crate::text::some_of;

/// Refuses what it would be unsafe to ignore, and returns warnings about the rest.
pub(crate) fn check_scope(problem: &Problem) -> Result<Vec<String>> {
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
    let rates = labels(|arm| matches!(arm.aim, Aim::Period(_) | Aim::Share(_))).map(|arms| {
        format!(
            "a learner follows payoffs, so it does not keep the period, rate or share of {arms}, and only takes it for a curve; use `mlsd plan` for exact rates"
        )
    });
    let promises = problem.has_promises().then(|| {
        "a learner keeps min_gap, min_rest and max_run, but not max_gap, min_run, min_share or max_share"
            .to_owned()
    });
    Ok(rates.into_iter().chain(promises).collect())
}
