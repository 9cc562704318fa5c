//! The default learner: assume the highest payoffs that the samples still allow, and schedule for
//! those with the priced index. An arm with few samples looks good, and so gets tried.
//!
//! `smoother` gives those payoffs, and this file turns them into scores and bids. `lookahead`
//! settles close calls, `change` notices when the curves move, and `deadlines` keeps `max_gap`.

use super::deadlines::Need;
use super::memory::{ArmMemory, Table};
use crate::State;
use crate::lp::{Bounds, RelativeValues};

/// Scores are worked out at this fraction of the LP's price. At the full price, the marginal arm
/// would barely want to play, and would not take the slots that the others happen to leave idle.
const DISCOUNT: f64 = 0.97;
/// The longest wait for the next plan, in ticks, so that an old learner still acts on new samples.
const LONGEST_WAIT: u64 = 1000;

/// The score of a payoff of 1. Scores seldom pass that, so 16 bits leave room above them.
const SCORE_OF_ONE: f64 = 32768.0;
/// The highest score that a payoff gives. Those above it are for plays that are made whatever they earn.
pub(super) const TOP_SCORE: u16 = 0xefff;
/// The score of a play that checks whether a neglected arm has changed.
pub(super) const CHECK: u16 = TOP_SCORE + 1;
/// The score of an arm at its deadline. It rises by 1 with each tick that the arm is late.
const LATE: u16 = CHECK + 1;
/// The score of an arm on the last tick that is reserved for it.
const RESERVED: u16 = u16::MAX;

/// The ticks until the next plan, this long after a start or a change: a 32nd as long.
pub(super) fn wait_for_plan(ticks: u64) -> u64 {
    (1 + ticks / 32).min(LONGEST_WAIT)
}

/// A state's `score` as the arm's limits change it, or 0 if the arm is not to play. `phase` is that
/// of its deadline, if it has one.
#[inline(always)]
pub(super) fn score_now(arm: &ArmMemory, state: State, score: u16, phase: u16) -> u16 {
    if !arm.may_play(state) {
        return 0;
    }
    let Some(deadline) = &arm.deadline else { return score };
    match deadline.need(state, arm.protection, phase) {
        Need::Free => score,
        Need::Barred => 0,
        Need::Late(ticks) => LATE.saturating_add(ticks).min(RESERVED - 1),
        Need::Reserved => RESERVED,
    }
}

/// Solves one arm alone, given the LP's price.
pub(super) fn solve(table: &Table<'_>, arm: usize, bounds: &Bounds, price: f64) -> RelativeValues {
    RelativeValues::new(&table.curve(arm), bounds, DISCOUNT * price)
}

/// Scores the states of an arm that was solved.
pub(super) fn score(table: &mut Table<'_>, arm: usize, mut values: RelativeValues) {
    let (rested, repeated) = table.sides(arm);
    for cell in rested.iter_mut().rev() {
        cell.score = to_score(values.rested(cell.assumed));
    }
    for cell in repeated {
        cell.score = to_score(values.repeated(cell.assumed));
    }
}

/// The score at which a play is just worth its slot, given the LP's price.
pub(super) fn break_even(price: f64) -> u16 {
    to_score(DISCOUNT * price)
}

/// Only what is not worth a free slot becomes 0.
pub(super) fn to_score(value: f64) -> u16 {
    if value > 0.0 { ((1.0 + SCORE_OF_ONE * value) as u16).min(TOP_SCORE) } else { 0 }
}
