//! The priced index: a score for each state of an arm, from solving that arm alone at a price.
//!
//! The *relative value* h of a state is how much more the arm earns in all by starting there than
//! by starting at +1, so h(+1) is 0. Comparing h after a play with h after a rest gives the
//! advantage of playing now.
//!
//! A state's score is the price plus that advantage. A score of 0 or less means that resting is
//! better even if the slot is free.
//!
//! A play of several ticks is scored as a play of one tick at a higher price: the price of all its
//! ticks, plus what the arm would have earned alone in the further ones.

use super::{Bounds, Curve, Pattern, Payoff, best};

/// Scores one arm's states. It does not borrow the curve, so scores can be stored beside it.
#[derive(Clone, Copy, Debug)]
pub struct RelativeValues {
    /// What one play costs.
    price: f64,
    /// The arm's best net payoff per tick.
    rate: f64,
    /// h(−1).
    played: f64,
    /// h(u + 1), for the rested state u that is scored next.
    longer_rest: f64,
    /// h(−j), for the repeated state −j that is scored next.
    in_run: f64,
}

impl RelativeValues {
    /// Solves an arm with monotone payoffs. `bounds` must not have a longest rest.
    pub fn new<T: Payoff>(curve: &Curve<'_, T>, bounds: &Bounds, price: f64) -> Self {
        let choice = best(curve, bounds, price);
        let rate = choice.rate(price);
        let price = price + (price + rate) * f64::from(curve.duration.saturating_sub(1));
        let played = match choice.pattern {
            Pattern::Always => price - curve.best_rest(bounds, rate).1,
            _ => curve.best_run(bounds, price + rate).1 - rate,
        };
        let saturated = curve.rested.last().map_or(0.0, T::payoff) - price - rate + played;
        let longer_rest = if choice.pattern == Pattern::Never { 0.0 } else { saturated };
        Self { price, rate, played, longer_rest, in_run: played }
    }

    /// How much better it is to play than to rest, in a state with this score.
    pub fn advantage(&self, score: f64) -> f64 {
        score - self.price
    }

    /// Scores the next rested state from its payoff, from the longest rest down to +1.
    pub fn rested(&mut self, payoff: f64) -> f64 {
        let score = payoff + self.played - self.longer_rest;
        self.longer_rest += (score - self.price).max(0.0) - self.rate;
        score
    }

    /// Scores the next repeated state from its payoff, from −1 on.
    pub fn repeated(&mut self, payoff: f64) -> f64 {
        let surplus = payoff - self.price - self.rate;
        self.in_run =
            if surplus >= 0.0 { self.in_run - surplus } else { -self.rate }.max(-self.rate);
        payoff + self.in_run
    }
}
