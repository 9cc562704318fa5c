//! One arm's best pattern at a price, by Dinkelbach's iteration.
//!
//! The price is for each tick that the arm is held, so an interval's *net rate* is (payoff −
//! price·ticks held) / length. Trying every pair of rest and run would be slow. Instead, each round
//! charges every tick the best net rate so far, which lets it find the best rest and the best run
//! separately, in one pass over the curve. Together they give a better rate for the next round,
//! until the rate stops rising.

use super::{Interval, Pattern};
use crate::State;
use crate::model::Protection;

/// A few rounds usually suffice. This limit only bounds the time of the worst case.
const MAX_ROUNDS: usize = 64;

/// A point of a curve.
pub trait Payoff {
    /// Its mean payoff.
    fn payoff(&self) -> f64;
}

impl Payoff for f64 {
    fn payoff(&self) -> f64 {
        *self
    }
}

/// An arm's payoffs. They need not be monotone, and the last of each side holds from there on.
pub struct Curve<'a, T> {
    /// p(+1), p(+2), …
    pub rested: &'a [T],
    /// p(−1), p(−2), …
    pub repeated: &'a [T],
    /// The ticks that one play holds, at least 1.
    pub duration: u16,
}

impl<T: Payoff> Curve<'_, T> {
    /// The payoff of a play in this state.
    pub fn at(&self, state: State) -> f64 {
        let side = if state.run() > 0 { self.repeated } else { self.rested };
        let place = (state.get().unsigned_abs() as usize).saturating_sub(1);
        side.get(place).or(side.last()).map_or(0.0, T::payoff)
    }

    /// What a run of this many plays earns after its first.
    fn run_payoff(&self, plays: u16) -> f64 {
        let repeats = usize::from(plays.saturating_sub(1));
        let flat = repeats.saturating_sub(self.repeated.len()) as f64;
        let listed: f64 = self.repeated.iter().take(repeats).map(T::payoff).sum();
        listed + flat * self.at(State::repeated(plays))
    }

    /// The share of ticks that a pattern holds, and its payoff per tick.
    pub fn choice(&self, pattern: Pattern) -> Choice {
        let (share, value) = match pattern {
            Pattern::Never => (0.0, 0.0),
            Pattern::Always => (1.0, self.at(State::repeated(u16::MAX)) / f64::from(self.duration)),
            Pattern::Every(interval) => {
                let held = u32::from(interval.plays) * u32::from(self.duration);
                let length = f64::from(held + u32::from(interval.rest));
                let total = self.at(State::rested(interval.rest)) + self.run_payoff(interval.plays);
                (f64::from(held) / length, total / length)
            }
        };
        Choice { pattern, share, value }
    }

    /// The rest that maximises p(rest) − rate·rest, and that maximum.
    pub(super) fn best_rest(&self, bounds: &Bounds, rate: f64) -> (u16, f64) {
        let gain = |rest: u16| self.at(State::rested(rest)) - rate * f64::from(rest);
        let (mut best, mut best_gain) = (bounds.min_rest, gain(bounds.min_rest));
        let listed = self.rested.iter().zip(1..=bounds.max_rest.unwrap_or(u16::MAX));
        for (point, rest) in listed.skip(bounds.min_rest.into()) {
            let gain = point.payoff() - rate * f64::from(rest);
            if gain > best_gain {
                (best, best_gain) = (rest, gain);
            }
        }
        let longest = bounds.max_rest.map(|rest| (rest, gain(rest)));
        longest.filter(|&(_, gain)| gain > best_gain).unwrap_or((best, best_gain))
    }

    /// The run whose plays after the first earn most at `cost` each, and what they earn.
    pub(super) fn best_run(&self, bounds: &Bounds, cost: f64) -> (u16, f64) {
        let gain = |plays: u16| self.run_payoff(plays) - cost * f64::from(plays.saturating_sub(1));
        let (mut best, mut best_gain) = (bounds.min_run, gain(bounds.min_run));
        let mut total = best_gain;
        let listed = self.repeated.iter().zip(2..=bounds.max_run.unwrap_or(u16::MAX));
        for (point, plays) in listed.skip(bounds.min_run.saturating_sub(1).into()) {
            total += point.payoff() - cost;
            if total > best_gain {
                (best, best_gain) = (plays, total);
            }
        }
        let longest = bounds.max_run.map(|run| (run, gain(run)));
        longest.filter(|&(_, gain)| gain > best_gain).unwrap_or((best, best_gain))
    }
}

/// The rests, in ticks, and the runs, in plays, that an arm may choose from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Bounds {
    /// At least 1.
    pub min_rest: u16,
    /// With a limit here the arm cannot choose [`Pattern::Never`].
    pub max_rest: Option<u16>,
    /// At least 1.
    pub min_run: u16,
    /// With a limit here the arm cannot choose [`Pattern::Always`].
    pub max_run: Option<u16>,
}

impl Bounds {
    /// Cuts runs off at `plays`, as the paper does at ⌈1/ε⌉.
    #[must_use]
    pub fn with_longest_run(self, plays: u16) -> Self {
        Self { max_run: Some(self.max_run.map_or(plays, |run| run.min(plays))), ..self }
    }

    /// Whether any interval fits.
    pub fn has_intervals(&self) -> bool {
        self.max_rest.is_none_or(|rest| rest >= self.min_rest)
            && self.max_run.is_none_or(|run| run >= self.min_run)
    }
}

impl From<Protection> for Bounds {
    fn from(protection: Protection) -> Self {
        let max_run = Some(protection.max_run).filter(|&run| run <= crate::MAX_SPAN);
        Self { min_rest: protection.min_rest.max(1), max_rest: None, min_run: 1, max_run }
    }
}

/// A pattern, with what it takes and earns.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Choice {
    /// The pattern.
    pub pattern: Pattern,
    /// The share of ticks that it holds.
    pub share: f64,
    /// Payoff per tick.
    pub value: f64,
}

impl Choice {
    /// Payoff per tick, less the price of the ticks that it holds.
    pub fn rate(&self, price: f64) -> f64 {
        self.value - price * self.share
    }
}

/// The pattern with the best net rate. On a tie with [`Pattern::Never`], that one.
pub fn best<T: Payoff>(curve: &Curve<'_, T>, bounds: &Bounds, price: f64) -> Choice {
    let mut best = curve.choice(match (bounds.max_rest, bounds.max_run) {
        (None, _) => Pattern::Never,
        (_, None) => Pattern::Always,
        _ => Pattern::Every(Interval { rest: bounds.min_rest, plays: bounds.min_run }),
    });
    let always = curve.choice(Pattern::Always);
    if bounds.max_run.is_none() && always.rate(price) > best.rate(price) {
        best = always;
    }
    for _ in 0..if bounds.has_intervals() { MAX_ROUNDS } else { 0 } {
        let rate = best.rate(price);
        let (rest, _) = curve.best_rest(bounds, rate);
        let (plays, _) = curve.best_run(bounds, (price + rate) * f64::from(curve.duration));
        let trial = curve.choice(Pattern::Every(Interval { rest, plays }));
        if trial.rate(price) <= rate {
            break;
        }
        best = trial;
    }
    best
}
