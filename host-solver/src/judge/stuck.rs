//! Finds the arms that a design owes plays and cannot give any.

use super::Misses;
use super::gaps::Gaps;
use super::openings::Closed;
use crate::demand::rates::{Basis, Rates};
use crate::problem::{Aim, Problem};
use crate::schedule::{Design, Outcome, Role};

/// The arms that are owed plays and can never start, or not at their offsets.
pub(super) fn arms(
    problem: &Problem,
    rates: &Rates,
    design: &Design,
    outcome: &Outcome,
) -> Vec<usize> {
    let is_owed = |arm: usize| {
        let is_asked = rates.stated(arm).is_none_or(|rate| rate.basis == Basis::Asked);
        problem.arms[arm].is_owed_plays() && is_asked && rates.due(arm) > 0.0
    };
    let never_plays = |arm: usize| is_owed(arm) && outcome.arms[arm].rate == 0.0;
    let Design::Mixed(design) = design else {
        return (0..problem.arms.len()).filter(|&arm| never_plays(arm)).collect();
    };
    let has_timetable = design.arms.iter().any(|part| part.role.is_reserved());
    let gaps = has_timetable.then(|| Gaps::new(problem, &rates.resources, design));
    let is_stuck = |&arm: &usize| {
        let (spec, part) = (&problem.arms[arm], &design.arms[arm]);
        let is_at_offset = |offset| {
            let is_prompt = outcome.arms[arm].worst_response <= Some(part.length(spec) as usize);
            let is_exact = |period: f64| (period * rates.due(arm) - 1.0).abs() <= Misses::EXACT;
            is_prompt
                && matches!(part.role, Role::ReservedPace(pace)
                if (pace.offset, pace.offset_part) == (offset, 0) && is_exact(pace.period()))
        };
        // An arm that kept its pace in an exact run needs no other proof.
        let is_seen = outcome.exact && outcome.arms[arm].rate > 0.0;
        let needs_opening = (is_owed(arm) || spec.aim == Aim::OnDemand || spec.is_follower())
            && !part.role.is_reserved()
            && !is_seen;
        never_plays(arm)
            || !spec.offset.is_none_or(is_at_offset)
            || needs_opening && gaps.as_ref().is_some_and(|gaps| gaps.closed(arm) == Closed::Always)
    };
    (0..problem.arms.len()).filter(is_stuck).collect()
}
