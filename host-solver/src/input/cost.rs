//! Costs of staleness, and the payoff curves that stand for them.
//!
//! An arm costs c(a) on the a-th tick after a play. Up to a horizon H, a play after a gap of g is
//! worth g·c(H) − Σ c(a) over a < g, so that the payoff per tick is c(H) less the cost per tick.
//! Past H the cost would be flat, and never playing the arm might look best. So a cost never stops
//! rising, and H grows until a play at H is worth several times the LP's price.

use crate::error::Result;
use crate::lp::Relaxation;
use crate::problem::{ArmSpec, MAX_POINTS, MAX_TOTAL_POINTS, Problem, too_many_points};
use std::rc::Rc;

/// How many times the price a play at the horizon must be worth.
const MARGIN: f64 = 3.0;

#[derive(Clone)]
pub(super) struct Cost {
    /// Empty for the cost under which shares are in proportion to weights.
    listed: Rc<[f64]>,
    weight: f64,
}

impl Cost {
    pub(super) fn listed(costs: Vec<f64>, weight: f64) -> Self {
        Self { listed: costs.into(), weight }
    }

    pub(super) fn proportional(weight: f64) -> Self {
        Self::listed(Vec::new(), weight)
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

    /// Sets the arm's curve, for a horizon of at least `horizon`, and returns c(H).
    pub(super) fn apply(&self, arm: &mut ArmSpec, horizon: usize) -> f64 {
        let past_rest = usize::from(arm.limits.guard().min_rest) + 1;
        let horizon = horizon.max(self.listed.len()).max(past_rest).min(MAX_POINTS);
        let top = self.at(horizon);
        let payoffs = (1..=horizon).scan(top, |payoff, age| {
            *payoff += top - self.at(age);
            Some(*payoff)
        });
        (arm.rested, arm.repeated) = (payoffs.collect(), vec![top]);
        top
    }
}

/// Gives each arm that has a cost a horizon that is long enough.
pub(super) fn settle(problem: &mut Problem, costs: &[Option<Cost>]) -> Result<()> {
    if costs.iter().all(Option::is_none) {
        return Ok(());
    }
    // Limits that cannot be kept are for the planner to explain.
    while let Ok(Relaxation { price, .. }) = Relaxation::solve(problem, None) {
        let is_short = |arm: &ArmSpec| {
            let reachable = arm.limits.max_gap.map_or(MAX_POINTS, usize::from).min(MAX_POINTS);
            arm.top() > 0.0 && arm.top() < MARGIN * price && arm.rested.len() < reachable
        };
        let mut points: usize =
            problem.arms.iter().map(|arm| arm.rested.len() + arm.repeated.len()).sum();
        let before = points;
        for (arm, cost) in problem.arms.iter_mut().zip(costs) {
            if let Some(cost) = cost.as_ref().filter(|_| is_short(arm)) {
                let len = arm.rested.len();
                cost.apply(arm, len + len.div_ceil(2));
                points += arm.rested.len() - len;
                if points > MAX_TOTAL_POINTS {
                    return Err(too_many_points());
                }
            }
        }
        if points == before {
            keep_slowest(problem, costs, price);
            break;
        }
    }
    let is_listed = |cost: &Option<Cost>| cost.as_ref().is_some_and(|cost| !cost.listed.is_empty());
    if problem.arms.iter().zip(costs).all(|(arm, cost)| is_listed(cost) || arm.top() == 0.0) {
        problem.idle_cost = Some(problem.arms.iter().map(|arm| arm.repeated[0]).sum());
    }
    problem.arms.iter().try_for_each(|arm| arm.check().map_err(|error| error.about(&arm.label())))
}

/// Gives a deadline to the arms that even the longest curve would leave unplayed.
fn keep_slowest(problem: &mut Problem, costs: &[Option<Cost>], price: f64) {
    let gap = (4 * problem.arms.len() / problem.k).clamp(MAX_POINTS, mlsd_core::MAX_SPAN.into());
    for (arm, _) in problem.arms.iter_mut().zip(costs).filter(|(_, cost)| cost.is_some()) {
        if arm.top() > 0.0 && arm.top() < 1.1 * price && !arm.limits.must_play() {
            let after_rest = arm.limits.guard().min_rest.saturating_mul(2).min(mlsd_core::MAX_SPAN);
            arm.limits.max_gap = Some(after_rest.max(gap as u16));
        }
    }
}
