//! Costs of staleness, and the payoff tables that stand in for them.
//!
//! An arm costs c(a) on the a-th tick after the start of a play. Take a horizon H, and let a play
//! after a gap of g be worth g·c(H) − Σ c(a) over a < g. Then the payoff per tick is c(H) less the
//! cost per tick. A table ends at H, as if the cost were flat from there, so it is exact for gaps
//! up to H and flatters longer ones.

use crate::problem::{Aim, ArmSpec};

pub(crate) struct Cost<'a> {
    /// Empty for the cost under which shares come out near the weights.
    listed: &'a [f64],
    weight: f64,
    duration: usize,
}

impl<'a> Cost<'a> {
    /// The arm's cost, or the one that stands in for its weight.
    pub(crate) fn of(arm: &'a ArmSpec) -> Option<Self> {
        let listed = match &arm.aim {
            Aim::Cost(listed) => &listed[..],
            Aim::Weight => &[],
            _ => return None,
        };
        Some(Self { listed, weight: arm.weight, duration: arm.duration.into() })
    }

    fn at(&self, age: usize) -> f64 {
        let x_ln_x = |x: usize| x as f64 * libm::log(x as f64);
        let cost = match (self.listed.get(age - 1), self.listed.last()) {
            (Some(cost), _) => *cost,
            (None, Some(last)) => last * age as f64 / self.listed.len() as f64,
            (None, None) => x_ln_x(age + 1) - x_ln_x(age),
        };
        self.weight * cost
    }

    /// Sets the arm's table, with `rests` points or as many as the listed costs take.
    pub(super) fn tabulate(&self, arm: &mut ArmSpec, rests: usize) {
        let horizon = (rests + self.duration - 1).max(self.listed.len()).max(self.duration);
        let at_horizon = self.at(horizon);
        let mut by_gap = (1..=horizon).scan(at_horizon, |payoff, age| {
            *payoff += at_horizon - self.at(age);
            Some(*payoff)
        });
        let back_to_back = by_gap.by_ref().take(self.duration - 1).last().unwrap_or(at_horizon);
        (arm.rested, arm.repeated) = (by_gap.collect(), vec![back_to_back]);
    }

    /// c(H), for the horizon of the arm's table.
    pub(crate) fn at_horizon(&self, arm: &ArmSpec) -> f64 {
        self.at(arm.rested.len() + self.duration - 1)
    }

    /// How much more than the arm's table says this gap truly costs.
    pub(crate) fn past_horizon(&self, arm: &ArmSpec, gap: usize) -> f64 {
        let ages = arm.rested.len() + self.duration..gap;
        ages.map(|age| self.at(age) - self.at_horizon(arm)).sum()
    }
}
