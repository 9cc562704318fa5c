//! Score tables: the priced index and greedy, and how any table is made to keep promises or shrink.

use crate::lp::Relaxation;
use crate::problem::{ArmSpec, MAX_POINTS, MAX_TOTAL_POINTS, Problem};
use crate::schedule::{ArmOutcome, Scores};
use mlsd_core::internal::{Bounds, RelativeValues};

/// How many times its usual longest gap an arm is expected to wait on a bad day.
pub(crate) const BAD_DAY_REACH: usize = 3;

/// Each state's score is the arm's price plus the advantage of playing over resting at that price,
/// for each tick that the play holds. The prices are the LP's, times `factor`.
///
/// Where groups give the arms different prices, the scores are scaled by each arm's own price, so
/// that they can be compared.
pub(crate) fn priced(problem: &Problem, lp: &Relaxation, factor: f64) -> Vec<Scores> {
    let dearest = lp.arm_prices.iter().copied().fold(0.0, f64::max);
    let score = |(arm, &own_price): (&ArmSpec, &f64)| {
        let (curve, price) = (arm.curve(), factor * own_price);
        let bounds = Bounds { max_rest: None, ..arm.bounds() };
        let mut values = RelativeValues::new(&curve, &bounds, price);
        let mut rested: Vec<_> =
            curve.rested.iter().rev().map(|&payoff| values.rested(payoff)).collect();
        rested.reverse();
        let repeated = curve.repeated.iter().map(|&payoff| values.repeated(payoff)).collect();
        let mut scores = [Scores { rested, repeated }];
        if arm.duration > 1 {
            let per_tick = |score: f64| price + values.advantage(score) / f64::from(arm.duration);
            all_scores(&mut scores).for_each(|score| *score = per_tick(*score));
        }
        if own_price < dearest {
            all_scores(&mut scores)
                .for_each(|score| *score *= dearest / own_price.max(0.05 * dearest));
        }
        scores
    };
    problem.arms.iter().zip(&lp.arm_prices).flat_map(score).collect()
}

/// Each state's score is its payoff for each tick held. Ties go to the longer rest, up to twice
/// round robin's.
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
        let per_tick = |payoff: f64| payoff / f64::from(arm.duration);
        let rested = rested.zip(1..).map(|(payoff, rest)| nudged(per_tick(payoff), rest)).collect();
        Scores { rested, repeated: arm.repeated.iter().copied().map(per_tick).collect() }
    };
    problem.arms.iter().map(score).collect()
}

/// Each state's score is its rest, up to the time that a round of all arms takes.
pub(crate) fn longest_rest_first(problem: &Problem) -> Vec<Scores> {
    let round: usize = problem.arms.iter().map(|arm| usize::from(arm.duration)).sum();
    let rests = 1..=(2 * round).min(MAX_POINTS).min(MAX_TOTAL_POINTS / problem.arms.len());
    let scores = Scores { rested: rests.map(|rest| rest as f64).collect(), repeated: vec![0.5] };
    vec![scores; problem.arms.len()]
}

fn all_scores(arms: &mut [Scores]) -> impl Iterator<Item = &mut f64> {
    arms.iter_mut().flat_map(|arm| arm.rested.iter_mut().chain(&mut arm.repeated))
}

/// Leaves a slot idle rather than give it to a score of `bar` or less.
pub(crate) fn above(mut arms: Vec<Scores>, bar: f64) -> Vec<Scores> {
    all_scores(&mut arms).filter(|score| **score <= bar).for_each(|score| *score = 0.0);
    arms
}

/// Lifts the scores of 0 or less to just above 0, in the same order, so that no slot stays idle.
pub(crate) fn never_idle(mut arms: Vec<Scores>) -> Vec<Scores> {
    let least =
        all_scores(&mut arms).map(|score| *score).filter(|&score| score > 0.0).fold(1.0, f64::min);
    let lowest = all_scores(&mut arms).map(|score| *score).fold(-least, f64::min);
    for score in all_scores(&mut arms).filter(|score| **score <= 0.0) {
        *score = least * (0.5 - 0.25 * *score / lowest);
    }
    arms
}

/// Raises scores so that they tend to keep the promises. Only the judge can say whether they do.
///
/// A run that is short of `min_run` scores highest. Next come the arms near a deadline, the nearest
/// first. `notice` is how early that begins, as a fraction of the arm's longest rest. A `min_share`
/// counts as a deadline.
pub(crate) fn urgent(mut arms: Vec<Scores>, problem: &Problem, notice: f64) -> Vec<Scores> {
    let top = all_scores(&mut arms).map(|score| *score).fold(problem.scale(), f64::max);
    for (scores, arm) in arms.iter_mut().zip(&problem.arms) {
        let run = usize::from(arm.bounds().min_run);
        if run > 1 {
            extend(&mut scores.repeated, run);
            scores.repeated[..run - 1].fill(4.0 * top);
        }
        let Some(longest_rest) = longest_allowed_rest(arm) else { continue };
        extend(&mut scores.rested, longest_rest);
        for slack in 0..=(notice * longest_rest as f64).ceil() as usize {
            let score = top * (2.0 + 1.0 / (1.0 + slack as f64));
            match longest_rest.checked_sub(slack + 1) {
                Some(at) if slack == 0 => scores.rested[at..].fill(score),
                Some(at) => scores.rested[at] = score,
                None if longest_rest == 0 => [&mut scores.rested, &mut scores.repeated]
                    .into_iter()
                    .for_each(|side| side.fill(score)),
                None => {}
            }
        }
    }
    arms
}

/// The longest rest that keeps an arm's deadline and its share.
fn longest_allowed_rest(arm: &ArmSpec) -> Option<usize> {
    arm.longest_gap().map(|gap| gap.saturating_sub(arm.duration.into()))
}

/// About how many scores an arm has after [`urgent`].
pub(crate) fn urgent_len(arm: &ArmSpec) -> usize {
    arm.rested.len().max(longest_allowed_rest(arm).unwrap_or(0)) + usize::from(arm.bounds().min_run)
}

fn extend(side: &mut Vec<f64>, len: usize) {
    side.resize(len.max(side.len()), side[side.len() - 1]);
}

/// Drops the scores of rests longer than `reach` times each arm's longest gap in a simulation.
/// With a reach of 1, an arm that never played loses all its scores.
pub(crate) fn trimmed(mut arms: Vec<Scores>, seen: &[ArmOutcome], reach: usize) -> Vec<Scores> {
    let longest = seen.iter().filter_map(|arm| arm.longest_gap).max().unwrap_or(1);
    for (arm, seen) in arms.iter_mut().zip(seen) {
        match seen.longest_gap {
            None if reach == 1 => *arm = Scores { rested: vec![0.0], repeated: vec![0.0] },
            gap => {
                let last_kept = (reach * gap.unwrap_or(longest)).min(arm.rested.len());
                // Keep the first score above 0, or the arm would never play again.
                let first_worth = arm.rested.iter().position(|&score| score > 0.0).unwrap_or(0);
                arm.rested.truncate(last_kept.max(first_worth + 1));
            }
        }
    }
    arms
}
