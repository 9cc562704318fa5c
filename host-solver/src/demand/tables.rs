//! Costs of staleness, and the payoff curves that stand for them.
//!
//! An arm costs c(a) on the a-th tick after a play. Up to a horizon H, a play after a gap of g is
//! worth g·c(H) − Σ c(a) over a < g, so that the payoff per tick is c(H) less the cost per tick.
//! Past H the cost would be flat, and never playing the arm might look best. So a cost never stops
//! rising, and H grows until a play at H is worth several times the LP's price.

use crate::error::Result;
use crate::lp::Relaxation;
use crate::problem::{Aim, ArmSpec, MAX_POINTS, MAX_TOTAL_POINTS, Problem};

/// How many times the price a play at the horizon must be worth.
const MARGIN: f64 = 3.0;

impl Problem {
    /// The arms, in the order that numbers them, each with a payoff table.
    pub fn arms(&self) -> &[ArmSpec] {
        &self.tabled().arms
    }

    /// This problem with a table that stands in for each cost and weight.
    pub(crate) fn tabled(&self) -> &Self {
        if self.arms.iter().all(|arm| arm.aim == Aim::Curve || arm.stand_in.is_some()) {
            return self;
        }
        self.tabled.0.get_or_init(|| Box::new(tabulate(self)))
    }

    /// If all that is at stake was given as costs: the cost per tick is this less the payoff.
    pub(crate) fn idle_cost(&self) -> Option<f64> {
        let is_cost = |arm: &ArmSpec| matches!(arm.aim, Aim::Cost(_));
        if !self.arms.iter().any(is_cost) {
            return None;
        }
        let arms = self.arms();
        let are_costs = arms.iter().all(|arm| is_cost(arm) || arm.top() == 0.0);
        are_costs.then(|| arms.iter().map(|arm| arm.repeated[0]).sum())
    }
}

impl Relaxation {
    /// Solves the complete LP, or with `epsilon` the paper's, whose runs stop at ⌈1/ε⌉ plays.
    ///
    /// ```
    /// let problem = mlsd::Problem::from_toml(
    ///     "k = 1\n[[arm]]\nname = 'burst'\nrested = [1]\nrepeated = [1, 0]",
    /// )?;
    /// assert_eq!(mlsd::Relaxation::solve(&problem, None)?.bound, 2.0 / 3.0);
    /// # Ok::<(), mlsd::Error>(())
    /// ```
    pub fn solve(problem: &Problem, epsilon: Option<f64>) -> Result<Self> {
        Self::of_tables(problem.tabled(), epsilon)
    }
}

struct Cost<'a> {
    /// Empty for the cost under which shares are in proportion to weights.
    listed: &'a [f64],
    weight: f64,
}

impl<'a> Cost<'a> {
    fn of(arm: &'a ArmSpec) -> Option<Self> {
        match &arm.aim {
            Aim::Cost(listed) => Some(Self { listed, weight: arm.weight }),
            Aim::Weight => Some(Self { listed: &[], weight: arm.weight }),
            _ => None,
        }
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
    fn apply(&self, arm: &mut ArmSpec, horizon: usize) -> f64 {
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

fn tabulate(stated: &Problem) -> Problem {
    let (mut problem, costs) =
        (stated.clone(), stated.arms.iter().map(Cost::of).collect::<Vec<_>>());
    for (arm, cost) in problem.arms.iter_mut().zip(&costs) {
        cost.as_ref().map(|cost| cost.apply(arm, 0));
    }
    if costs.iter().any(Option::is_some) {
        settle(&mut problem, &costs);
    }
    for arm in problem.arms.iter_mut().filter(|arm| arm.aim != Aim::Curve) {
        arm.stand_in = Some(arm.table_hash());
    }
    problem
}

/// Gives each arm that has a cost a horizon that is long enough.
fn settle(problem: &mut Problem, costs: &[Option<Cost<'_>>]) {
    // Limits that cannot be kept are for the planner to explain.
    while let Ok(Relaxation { price, .. }) = Relaxation::of_tables(problem, None) {
        let is_short = |arm: &ArmSpec| {
            let reachable = arm.limits.max_gap.map_or(MAX_POINTS, usize::from).min(MAX_POINTS);
            arm.top() > 0.0 && arm.top() < MARGIN * price && arm.rested.len() < reachable
        };
        let mut points: usize =
            problem.arms.iter().map(|arm| arm.rested.len() + arm.repeated.len()).sum();
        let before = points;
        for (arm, cost) in problem.arms.iter_mut().zip(costs) {
            if let Some(cost) = cost.as_ref().filter(|_| is_short(arm) && points < MAX_TOTAL_POINTS)
            {
                let len = arm.rested.len();
                cost.apply(arm, len + len.div_ceil(2));
                points += arm.rested.len() - len;
            }
        }
        if points == before {
            keep_slowest(problem, costs, price);
            break;
        }
    }
}

/// Gives a deadline to the arms that even the longest curve would leave unplayed.
fn keep_slowest(problem: &mut Problem, costs: &[Option<Cost<'_>>], price: f64) {
    let gap = (4 * problem.arms.len() / problem.k).clamp(MAX_POINTS, mlsd_core::MAX_SPAN.into());
    for (arm, _) in problem.arms.iter_mut().zip(costs).filter(|(_, cost)| cost.is_some()) {
        if arm.top() > 0.0 && arm.top() < 1.1 * price && !arm.limits.must_play() {
            let after_rest = arm.limits.guard().min_rest.saturating_mul(2).min(mlsd_core::MAX_SPAN);
            arm.limits.max_gap = Some(after_rest.max(gap as u16));
        }
    }
}
