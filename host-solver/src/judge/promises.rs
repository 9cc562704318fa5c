//! The proof that a design keeps its promises from any state, without running its whole cycle.
//!
//! A reserved arm keeps them if it does so alone and the timetable always fits. A paced arm or a
//! follower keeps them if they are looser than the bound on its gaps.

use super::gaps::Gaps;
use super::timetable;
use super::waits::Day;
use crate::demand::rates::{Basis, Rates};
use crate::problem::{ArmSpec, Problem, Resources};
use crate::schedule::{Mixed, Pace, Part, Role, Scores};
use mlsd_core::Policy;

/// Rounding error in a share.
const ROUNDING: f64 = 1e-12;

/// Whether every promise holds for ever, whatever is requested and whatever the scores do.
pub(super) fn are_kept(problem: &Problem, design: &Mixed) -> bool {
    let heads = problem.heads();
    let keeps_its_own = |(at, (arm, part)): (usize, (&ArmSpec, &Part))| {
        let (most_share, has_scores) = (arm.limits.max_share.unwrap_or(1.0), part.scores.is_some());
        let has_whole_runs = part.run >= arm.bounds().min_run;
        if has_scores && (most_share < 1.0 || !has_whole_runs) {
            return false;
        }
        match &part.role {
            Role::ReservedRing(_) | Role::ReservedPace(_) => timetable::holds_alone(arm, part),
            Role::Ring(_) => !arm.limits.has_promise() || timetable::holds_alone(arm, part),
            Role::None if !arm.is_follower() => true,
            _ => {
                let share = planned_share(problem, design, at, heads[at]).unwrap_or(1.0);
                has_whole_runs && share <= most_share + ROUNDING
            }
        }
    };
    problem.arms.iter().zip(&design.arms).enumerate().all(keeps_its_own)
        && timetable::never_overfills(problem, design)
        && not_served(problem, &problem.resources(), design).is_empty()
}

/// The share of ticks that an arm holds if it has a turn for each that its head's role asks for.
/// `None` if the head may play more often than that.
fn planned_share(problem: &Problem, design: &Mixed, arm: usize, head: usize) -> Option<f64> {
    let part = &design.arms[head];
    let turns = part.rate(&problem.arms[head]) / f64::from(part.run);
    let is_fixed = part.scores.is_none() && !matches!(part.role, Role::Spare(_));
    is_fixed.then(|| turns * design.arms[arm].length(&problem.arms[arm]) as f64)
}

/// The arms that are not reserved, and whose `max_gap` or `min_share` no bound proves.
fn not_served(problem: &Problem, resources: &Resources, design: &Mixed) -> Vec<usize> {
    let is_in_doubt =
        |&arm: &usize| problem.arms[arm].limits.must_play() && !design.arms[arm].role.is_reserved();
    let mut in_doubt: Vec<_> = (0..problem.arms.len()).filter(is_in_doubt).collect();
    if in_doubt.is_empty() {
        return in_doubt;
    }
    let gaps = Gaps::new(problem, resources, design);
    let mut is_wanted = vec![false; problem.arms.len()];
    in_doubt.iter().for_each(|&arm| is_wanted[gaps.heads[arm]] = true);
    let delays = gaps.delays(Day::Any, |head| is_wanted[head]);
    let has_requests = problem.has_arms_on_demand();
    let is_served = |arm: usize| {
        let limits = problem.arms[arm].limits;
        let planned = planned_share(problem, design, arm, gaps.heads[arm])?;
        let delay = delays[arm]?;
        let longest = gaps.between_turns(arm, delay)?[1] as f64;
        let length = gaps.length(arm) as f64;
        let share = match delay.late {
            Some(_) => planned,
            None if has_requests => length / longest,
            None if gaps.by_deadlines()[arm].is_some() => planned,
            // On each tick it is either within a period of its last turn, or kept waiting.
            None => length * (1.0 - gaps.waits.blocked_share(arm)) / (longest - delay.wait as f64),
        };
        let gap = gaps.longest_gap(arm, delay)?;
        let keeps_gap = limits.max_gap_ticks().is_none_or(|most| gap <= most.into());
        Some(keeps_gap && share >= limits.share() - ROUNDING)
    };
    in_doubt.retain(|&arm| is_served(arm) != Some(true));
    in_doubt
}

/// For each arm, whether it has an offset, or a promise that no bound proves if it is paced.
pub(crate) fn needs_reserving(problem: &Problem, rates: &Rates) -> Vec<bool> {
    let part = |(at, arm): (usize, &ArmSpec)| {
        let Some(rate) = rates.arms[at].filter(|rate| rate.plays()) else {
            return Part::new(arm, Role::None);
        };
        let role = match rate.basis {
            _ if arm.offset.is_some() => Role::ReservedPace,
            Basis::Limits => Role::ReservedPace,
            Basis::Weight if !arm.limits.must_play() && !arm.limits.is_capped() => Role::Spare,
            _ => Role::Pace,
        };
        Part { run: rate.run, ..Part::new(arm, role(Pace::near(rate.period))) }
    };
    let mut arms: Vec<_> = problem.arms.iter().enumerate().map(part).collect();
    for (at, part) in arms.iter_mut().enumerate() {
        let has_scores = rates.is_for_payoff[at] && !problem.arms[at].limits.is_capped();
        part.scores = has_scores.then(|| Scores { rested: Vec::new(), repeated: Vec::new() });
    }
    let (mut design, heads) = (Mixed { arms, settle: 0, policy: Policy::Paced }, problem.heads());
    // Each arm that is reserved makes the long turns of the others wait longer.
    let mut has_grown = true;
    while std::mem::take(&mut has_grown) {
        for arm in not_served(problem, &rates.resources, &design) {
            let role = &mut design.arms[heads[arm]].role;
            if let Role::Pace(pace) | Role::Spare(pace) = *role {
                (*role, has_grown) = (Role::ReservedPace(pace), true);
            }
        }
    }
    design.arms.iter().map(|part| part.role.is_reserved()).collect()
}
