//! How soon after an upset a plan keeps its promises again.

use super::{promises, urgency};
use crate::problem::Problem;
use crate::schedule::{Design, Mixed, Role};
use mlsd_core::internal::Protection;

/// Whether a design is proved to keep its promises from every state.
pub(super) fn is_proved(problem: &Problem, design: &Design) -> bool {
    match design {
        Design::Mixed(mixed) => promises::are_kept(problem, mixed),
        Design::Index(scores) => urgency::keeps_promises(problem, scores),
        _ => false,
    }
}

/// For such a design: the ticks after the last lost tick, outage, reset or new plan from which
/// every promise holds.
pub(super) fn ticks(problem: &Problem, design: &Design) -> Option<usize> {
    let Design::Mixed(mixed) = design else { return Some(longest_rest_owed(problem)) };
    // After lost ticks the timetable is behind the fixed offsets until it next has idle ticks to cut.
    // Till then those may have to wait, and the cut may cost a turn to an arm that has to rest.
    // With several slots there may be no idle ticks, and any arm may lose a turn much later.
    let parts = problem.arms.iter().zip(&mixed.arms).filter(|(_, part)| part.role.is_reserved());
    let (fixed, others): (Vec<_>, Vec<_>) =
        parts.map(|(arm, _)| arm).partition(|arm| arm.offset.is_some());
    let may_miss = !fixed.is_empty()
        && !others.is_empty()
        && (problem.k > 1
            || fixed.iter().any(|arm| arm.limits.must_play())
            || others.iter().any(|arm| arm.protection() != Protection::NONE));
    of_timetable(problem, mixed).filter(|_| !may_miss)
}

/// A turn is held back only while its arm owes a rest, or while a turn that began out of place is
/// in its way. After a reset, nothing starts for as long as one turn could last.
fn of_timetable(problem: &Problem, design: &Mixed) -> Option<usize> {
    let turns = problem.arms.iter().zip(&design.arms).map(|(arm, part)| {
        let longest_run = match &part.role {
            Role::ReservedRing(ring) | Role::Ring(ring) if part.run > 1 => {
                // A run may go on round the end of the ring.
                let runs = ring.plays.split_inclusive(|play| play.rest > 0);
                2 * runs.map(<[_]>::len).max().unwrap_or(0)
            }
            _ => 0,
        };
        longest_run.max(part.run.into()) * usize::from(arm.duration)
    });
    Some(2 * turns.max()? + longest_rest_owed(problem))
}

fn longest_rest_owed(problem: &Problem) -> usize {
    let promised = problem.arms.iter().filter(|arm| arm.limits.has_promise());
    promised.map(|arm| arm.min_rest() as usize).max().unwrap_or(0)
}
