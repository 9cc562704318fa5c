//! How soon after an upset a plan keeps its promises again.

use super::{timetable, urgency};
use crate::problem::Problem;
use crate::schedule::{Design, Mixed, Role};

/// The ticks after the last lost tick, outage, reset or new plan from which every promise holds.
/// `None` means that the design is not proved to keep its promises from every state.
pub(super) fn of_design(problem: &Problem, design: &Design) -> Option<usize> {
    match design {
        Design::Mixed(mixed) => of_timetable(problem, mixed),
        Design::Index(scores) => {
            urgency::keeps_promises(problem, scores).then(|| longest_rest_owed(problem))
        }
        _ => None,
    }
}

/// A timetable's turn is refused only while its arm owes a rest, or while a turn that began out of
/// place is in its way. After a reset, nothing starts for as long as one turn could last.
pub(crate) fn of_timetable(problem: &Problem, design: &Mixed) -> Option<usize> {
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
    let ticks = 2 * turns.max()? + longest_rest_owed(problem);
    timetable::keeps_promises(problem, design).then_some(ticks)
}

fn longest_rest_owed(problem: &Problem) -> usize {
    let promised = problem.arms.iter().filter(|arm| arm.limits.has_promise());
    promised.map(|arm| arm.min_rest() as usize).max().unwrap_or(0)
}
