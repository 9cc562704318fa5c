//! Proves the promises of rings that may collide. A *pinned* ring bids above every payoff, so it
//! loses only to other pinned rings. It is enough to prove those alone, as a timetable.

use super::promises;
use crate::problem::Problem;
use crate::schedule::{Mixed, PINNED, Ring};

pub(super) fn keep_promises(problem: &Problem, rings: &[Option<Ring>]) -> bool {
    let is_pinned = |ring: &Ring| ring.plays.iter().all(|play| play.bid == PINNED);
    let may_lose = |ring: &Ring| ring.plays.iter().all(|play| play.bid < PINNED);
    let are_sorted_out = problem.arms.iter().zip(rings).all(|(arm, ring)| {
        ring.iter().all(|ring| is_pinned(ring) || (may_lose(ring) && !arm.limits.has_promise()))
    });
    let pinned = rings.iter().map(|ring| ring.as_ref().filter(|ring| is_pinned(ring)).cloned());
    are_sorted_out && promises::are_kept(problem, &Mixed::of_rings(problem, pinned.collect()))
}
