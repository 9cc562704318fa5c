//! The default learner: upper confidence bounds pooled along each curve, under the priced index.
//!
//! Payoffs rise with the state. So the samples of a state and of any states above it, taken
//! together, bound that state's payoff from above, and the tightest such bound is assumed.

use super::memory::{StateMemory, Table};
use crate::lp::{Bounds, RelativeValues};

/// The squared width of a bound, in standard errors, is this times ln(ticks).
const BOLDNESS: f64 = 0.6;
/// Scores are for this fraction of the LP's price. At the price itself one arm is on the edge of
/// never playing, and the slots that collisions free would go to waste.
const DISCOUNT: f64 = 0.93;
/// The most states that are pooled, which keeps a step linear in the curve's length.
const POOL: usize = 32;

/// The tick of the next plan, for one made at `ticks`: when time has grown by a 32nd.
pub(super) fn next_plan(ticks: u64) -> u64 {
    ticks.saturating_add(1 + ticks / 32)
}

/// Sets what the plan will assume of one arm.
pub(super) fn assume(table: &mut Table<'_>, arm: usize, ticks: u64) {
    let width = BOLDNESS * libm::log(ticks as f64 + 100.0);
    let (rested, repeated) = table.sides(arm);
    let mut ceiling = 1.0;
    for at in (0..rested.len()).rev() {
        ceiling = tightest(rested.iter().skip(at), width, ceiling);
        if let Some(cell) = rested.get_mut(at) {
            cell.assumed = ceiling;
        }
    }
    for at in 0..repeated.len() {
        let upwards = repeated.iter().take(at.saturating_add(1)).rev().chain(rested.iter());
        ceiling = tightest(upwards, width, ceiling);
        if let Some(cell) = repeated.get_mut(at) {
            cell.assumed = ceiling;
        }
    }
}

/// The lowest bound from pools that start at the first state, or `ceiling` if that is lower.
fn tightest<'a>(upwards: impl Iterator<Item = &'a StateMemory>, width: f64, ceiling: f64) -> f64 {
    let (mut count, mut sum, mut lowest) = (0.0, 0.0, ceiling);
    for cell in upwards.take(POOL) {
        if cell.count == 0 && count == 0.0 {
            break; // The state above has tried these pools.
        }
        count += f64::from(cell.count);
        sum += f64::from(cell.count) * cell.mean;
        if cell.count > 0 && sum < lowest * count {
            lowest = lowest.min(wilson(sum, count, width));
        }
    }
    lowest
}

/// Wilson's upper bound. No payoff in [0, 1] varies more than a coin with the same mean.
fn wilson(sum: f64, count: f64, width: f64) -> f64 {
    let spread = (sum - sum * sum / count).max(0.0) + width / 4.0;
    (sum + width / 2.0 + libm::sqrt(width * spread)) / (count + width)
}

/// Scores one arm's states, given the LP's price.
pub(super) fn score(table: &mut Table<'_>, arm: usize, bounds: &Bounds, price: f64) {
    let mut values = RelativeValues::new(&table.curve(arm), bounds, DISCOUNT * price);
    let (rested, repeated) = table.sides(arm);
    for cell in rested.iter_mut().rev() {
        cell.score = squeeze(values.rested(cell.assumed));
    }
    for cell in repeated {
        cell.score = squeeze(values.repeated(cell.assumed));
    }
}

/// Maps scores to 16 bits in order, and those that are not worth a slot to 0.
fn squeeze(score: f64) -> u16 {
    if score > 0.0 { (1.0 + 65534.0 * score / (1.0 + score)) as u16 } else { 0 }
}
