//! The proof that scores alone keep the promises, from any state.
//!
//! An arm whose deadline is near loses a tick only if k others score at least as much. Each rival
//! needs some rest to reach such a score, which bounds how often it can play. If the rivals
//! together cannot fill all k slots on every tick up to the deadline, the arm gets one.

use crate::problem::{ArmSpec, Problem};
use crate::schedule::Scores;

/// With more scores than this, the encoder can no longer tell them all apart.
const DISTINCT_SCORES: usize = 0xffff;
/// The most steps to spend on a proof.
const WORK: usize = 4_000_000;

pub(super) fn keeps_promises(problem: &Problem, scores: &[Scores]) -> bool {
    let count: usize = scores.iter().map(|arm| arm.rested.len() + arm.repeated.len()).sum();
    let rivals: Vec<_> = scores.iter().map(Rival::new).collect();
    let mut work = WORK;
    let mut is_served = |(at, arm): (usize, &ArmSpec)| {
        let Some(gap) = arm.longest_gap() else { return true };
        let rested = &scores[at].rested;
        // The lowest score that it has on the last `ticks` ticks on which it could keep its gap.
        let mut lowest = rested.iter().skip(gap - 1).copied().fold(f64::MAX, f64::min);
        (1..=gap.saturating_sub(arm.protection().min_rest.into())).any(|ticks| {
            lowest = lowest.min(rested[(gap - ticks).min(rested.len()) - 1]);
            work = work.saturating_sub(rivals.len());
            let others = rivals.iter().enumerate().filter(|&(other, _)| other != at);
            let plays = others.map(|(_, rival)| rival.most_plays(lowest, ticks));
            work > 0 && lowest > 0.0 && plays.sum::<usize>() < problem.k * ticks
        })
    };
    // Only a version 2 plan finishes a run, and no score holds a share down.
    let needs_more = |arm: &ArmSpec| arm.bounds().min_run > 1 || arm.limits.is_capped();
    count <= DISTINCT_SCORES
        && !problem.arms.iter().any(needs_more)
        && problem.arms.iter().enumerate().all(&mut is_served)
}

/// An arm's highest score within each gap of 1, 2, … ticks after its last play.
struct Rival {
    highest: Vec<f64>,
}

impl Rival {
    fn new(scores: &Scores) -> Self {
        let mut top = scores.repeated.iter().copied().fold(0.0, f64::max);
        let by_gap = std::iter::once(top).chain(scores.rested.iter().copied());
        let highest = by_gap.map(|score| {
            top = top.max(score);
            top
        });
        Self { highest: highest.collect() }
    }

    /// How often it can play with this score or more, within so many ticks.
    fn most_plays(&self, score: f64, ticks: usize) -> usize {
        match self.highest.partition_point(|&highest| highest < score) {
            never if never == self.highest.len() => 0,
            too_short => ticks.div_ceil(too_short + 1),
        }
    }
}
