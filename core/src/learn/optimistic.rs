//! The default learner: assume the highest payoffs that the samples still allow, and schedule for
//! those with the priced index. An arm with few samples looks good, and so gets tried.
//!
//! Payoffs never fall as the state rises, so samples from higher states also limit what a lower
//! state can pay. A *pool* is the samples of one state and of the next few above it. Each pool
//! gives an upper confidence bound, and a state is assumed to pay the lowest of its bounds.

use super::memory::{StateMemory, Table};
use crate::lp::{Bounds, RelativeValues};

/// The squared width of a bound, in standard errors, is this times ln(ticks).
const BOLDNESS: f64 = 0.6;
/// Scores are worked out at this fraction of the LP's price. At the full price, the marginal arm
/// would barely want to play, and would not take the slots that the others happen to leave idle.
const DISCOUNT: f64 = 0.93;
/// The most states that are pooled, which keeps the pass linear in the curve's length.
const POOL: usize = 32;
/// A step of pooling ends after this much work, to keep it short. Adding a state to a pool counts
/// as 1.
const WORK_IN_A_STEP: u32 = 40;
/// The work of adding a state that also tightens the bound, which takes a square root and divisions
/// in software floating point.
const WORK_OF_A_BOUND: u32 = 5;

/// When to plan again after planning at `ticks`: once the learner has run for a 32nd longer.
pub(super) fn next_plan(ticks: u64) -> u64 {
    ticks.saturating_add(1 + ticks / 32)
}

/// The pass over one arm that sets the payoffs that a plan assumes. It can stop after any pool.
///
/// It takes the states from the highest payoff down. Each gets the tightest bound from the pools
/// that start at it, or that of the state above if that is lower.
#[derive(Clone, Copy, Debug)]
pub(super) struct Pooling {
    /// The squared width of a bound, in standard errors.
    squared_width: f64,
    /// The tightest bound so far.
    bound: f64,
    /// How many states have been given their assumed payoff.
    done: usize,
    pool: Pool,
}

/// The samples of one state and of some states above it.
#[derive(Clone, Copy, Debug, Default)]
struct Pool {
    states: usize,
    count: f64,
    sum: f64,
}

impl Pooling {
    pub(super) fn new(ticks: u64) -> Self {
        let squared_width = BOLDNESS * libm::log(ticks as f64 + 100.0);
        Self { squared_width, bound: 1.0, done: 0, pool: Pool::default() }
    }

    /// Does one step's worth of the pass, and returns whether that finished it.
    pub(super) fn advance(&mut self, table: &mut Table<'_>, arm: usize) -> bool {
        let mut work = 0;
        while work < WORK_IN_A_STEP {
            let next = self.done.checked_sub(self.pool.states).filter(|_| self.pool.states < POOL);
            match next.and_then(|place| table.nth_highest(arm, place)) {
                Some(cell) if cell.count > 0 => work += self.add_to_pool(cell),
                Some(_) if self.pool.states > 0 => self.pool.states += 1,
                // The pool is finished, or its first state has no samples. In that case it would
                // only repeat the pools of the state above.
                _ => {
                    let Some(cell) = table.nth_highest(arm, self.done) else { return true };
                    cell.assumed = self.bound;
                    (self.done, self.pool) = (self.done.saturating_add(1), Pool::default());
                }
            }
        }
        false
    }

    /// Tightens the bound with one more state's samples, and returns the work that this took.
    fn add_to_pool(&mut self, cell: &StateMemory) -> u32 {
        let Pool { states, count, sum } = &mut self.pool;
        *states = states.saturating_add(1);
        *count += f64::from(cell.count);
        *sum += f64::from(cell.count) * cell.mean;
        // Wilson's bound is tighter only if the pool's mean lies more than the width below the
        // current bound. Testing that first usually saves the square root.
        let shortfall = self.bound * *count - *sum;
        let variance = self.bound * (1.0 - self.bound) * *count;
        if shortfall > 0.0 && shortfall * shortfall > self.squared_width * variance {
            self.bound = self.bound.min(wilson(*sum, *count, self.squared_width));
            return WORK_OF_A_BOUND;
        }
        1
    }
}

/// The upper end of Wilson's confidence interval. It is made for coin flips, and is safe here
/// because no payoff in [0, 1] varies more than a coin with the same mean.
fn wilson(sum: f64, count: f64, squared_width: f64) -> f64 {
    let spread = (sum - sum * sum / count).max(0.0) + squared_width / 4.0;
    (sum + squared_width / 2.0 + libm::sqrt(squared_width * spread)) / (count + squared_width)
}

/// Scores one arm's states, given the LP's price.
pub(super) fn score(table: &mut Table<'_>, arm: usize, bounds: &Bounds, price: f64) {
    let mut values = RelativeValues::new(&table.curve(arm), bounds, DISCOUNT * price);
    let (rested, repeated) = table.sides(arm);
    for cell in rested.iter_mut().rev() {
        cell.score = to_priority(values.rested(cell.assumed));
    }
    for cell in repeated {
        cell.score = to_priority(values.repeated(cell.assumed));
    }
}

/// Maps scores to 16 bits in order, and those that are not worth a slot to 0.
fn to_priority(score: f64) -> u16 {
    if score > 0.0 { (1.0 + 65534.0 * score / (1.0 + score)) as u16 } else { 0 }
}
