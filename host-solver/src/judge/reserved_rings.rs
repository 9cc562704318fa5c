//! Proves the promises of rings that may collide. A reserved ring's score is above every payoff,
//! so it loses only to other reserved rings. It is enough to prove those alone, as a timetable.

use super::promises;
use crate::problem::Problem;
use crate::schedule::{Mixed, RESERVED_SCORE, Ring};

pub(super) fn keep_promises(problem: &Problem, rings: &[Option<Ring>]) -> bool {
    let is_reserved = |ring: &Ring| ring.plays.iter().all(|play| play.score == RESERVED_SCORE);
    let may_lose = |ring: &Ring| ring.plays.iter().all(|play| play.score < RESERVED_SCORE);
    let are_sorted_out = problem.arms.iter().zip(rings).all(|(arm, ring)| {
        ring.iter().all(|ring| is_reserved(ring) || (may_lose(ring) && !arm.limits.has_promise()))
    });
    let reserved = rings.iter().map(|ring| ring.as_ref().filter(|ring| is_reserved(ring)).cloned());
    are_sorted_out && promises::are_kept(problem, &Mixed::of_rings(problem, reserved.collect()))
}
