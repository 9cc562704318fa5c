//! Score tables: the priced index and greedy, and how any table is made to keep promises or shrink.

use crate::problem::{ArmSpec, Problem};
use crate::schedule::{ArmOutcome, Scores};
use mlsd_core::internal::RelativeValues;

/// Each state's score is the price plus the advantage of playing over resting, at that price.
pub(crate) fn priced(problem: &Problem, price: f64) -> Vec<Scores> {
    let score = |arm: &ArmSpec| {
        let curve = arm.curve();
        let mut values = RelativeValues::new(&curve, &arm.limits.guard().into(), price);
        let mut rested: Vec<_> =
            curve.rested.iter().rev().map(|&payoff| values.rested(payoff)).collect();
        rested.reverse();
        Scores {
            rested,
            repeated: curve.repeated.iter().map(|&payoff| values.repeated(payoff)).collect(),
        }
    };
    problem.arms.iter().map(score).collect()
}

/// Each state's score is its payoff. Ties go to the longer rest, up to twice round robin's.
pub(crate) fn greedy(problem: &Problem) -> Vec<Scores> {
    let arms = problem.arms.len();
    let span = (2 * arms.div_ceil(problem.k)).min((1 << 15) / arms);
    let nudged = |payoff: f64, rest: usize| match payoff {
        0.0 => 0.0,
        _ => f64::from_bits(payoff.to_bits() + rest.min(span) as u64),
    };
    let score = |arm: &ArmSpec| {
        let flat = std::iter::repeat(arm.top());
        let rested = arm.rested.iter().copied().chain(flat).take(span.max(arm.rested.len()));
        let rested = rested.zip(1..).map(|(payoff, rest)| nudged(payoff, rest)).collect();
        Scores { rested, repeated: arm.repeated.clone() }
    };
    problem.arms.iter().map(score).collect()
}

fn each(arms: &mut [Scores]) -> impl Iterator<Item = &mut f64> {
    arms.iter_mut().flat_map(|arm| arm.rested.iter_mut().chain(&mut arm.repeated))
}

/// Leaves a slot idle rather than give it to a score of `bar` or less.
pub(crate) fn above(mut arms: Vec<Scores>, bar: f64) -> Vec<Scores> {
    each(&mut arms).filter(|score| **score <= bar).for_each(|score| *score = 0.0);
    arms
}

/// Makes the plays that the scores call worthless too, in the same order, so that no slot is idle.
pub(crate) fn never_idle(mut arms: Vec<Scores>) -> Vec<Scores> {
    let least =
        each(&mut arms).map(|score| *score).filter(|&score| score > 0.0).fold(1.0, f64::min);
    let lowest = each(&mut arms).map(|score| *score).fold(-least, f64::min);
    for score in each(&mut arms).filter(|score| **score <= 0.0) {
        *score = least * (0.5 - 0.25 * *score / lowest);
    }
    arms
}

/// Puts unfinished runs above everything, and then deadlines that are within `notice` of a gap's
/// length, earliest first. A share counts as a deadline. Only a simulation can say if that is enough.
pub(crate) fn urgent(mut arms: Vec<Scores>, problem: &Problem, notice: f64) -> Vec<Scores> {
    let top = each(&mut arms).map(|score| *score).fold(problem.scale(), f64::max);
    for (scores, arm) in arms.iter_mut().zip(&problem.arms) {
        let run = usize::from(arm.limits.bounds().min_run);
        if run > 1 {
            extend(&mut scores.repeated, run);
            scores.repeated[..run - 1].fill(4.0 * top);
        }
        let Some(due) = due(arm) else { continue };
        extend(&mut scores.rested, due);
        for slack in 0..=(notice * due as f64).ceil() as usize {
            let score = top * (2.0 + 1.0 / (1.0 + slack as f64));
            match due.checked_sub(slack + 1) {
                Some(at) if slack == 0 => scores.rested[at..].fill(score),
                Some(at) => scores.rested[at] = score,
                None if due == 0 => [&mut scores.rested, &mut scores.repeated]
                    .into_iter()
                    .for_each(|side| side.fill(score)),
                None => {}
            }
        }
    }
    arms
}

/// The longest rest that keeps an arm's deadline and its share.
fn due(arm: &ArmSpec) -> Option<usize> {
    let bounds = arm.limits.bounds();
    let run = usize::from(bounds.min_run);
    let by_share = arm.limits.min_share.map(|share| (run as f64 / share + 1e-9) as usize - run);
    let due = by_share.into_iter().chain(bounds.max_rest.map(usize::from)).min()?;
    arm.limits.must_play().then_some(due.min(mlsd_core::MAX_SPAN.into()))
}

/// About how many scores an arm has after [`urgent`].
pub(crate) fn urgent_len(arm: &ArmSpec) -> usize {
    arm.rested.len().max(due(arm).unwrap_or(0)) + usize::from(arm.limits.bounds().min_run)
}

fn extend(side: &mut Vec<f64>, len: usize) {
    side.resize(len.max(side.len()), side[side.len() - 1]);
}

/// Drops the scores of rests that a simulation never reached.
pub(crate) fn trimmed(mut arms: Vec<Scores>, seen: &[ArmOutcome]) -> Vec<Scores> {
    for (arm, seen) in arms.iter_mut().zip(seen) {
        arm.rested.truncate(seen.longest_gap.unwrap_or(1));
        if seen.longest_gap.is_none() {
            arm.repeated = vec![0.0];
        }
    }
    arms
}
