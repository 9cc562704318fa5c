//! Gives each arm with a cost or a weight a payoff table, so that it can be planned like a curve.
//!
//! A table ends at a *horizon*, and treats the cost as flat from there on. If the horizon were too
//! near, never playing the arm could look best. So it grows until a run after that long a rest is
//! worth several times what the LP charges for it.

use super::Cost;
use crate::error::Result;
use crate::lp::Relaxation;
use crate::problem::{Aim, ArmSpec, MAX_POINTS, MAX_TOTAL_POINTS, Problem};
use mlsd_core::MAX_SPAN;

/// How many times its price a run at the horizon must be worth.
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
        let at_horizon = |arm| Cost::of(arm).map(|cost| cost.at_horizon(arm));
        are_costs.then(|| arms.iter().filter_map(at_horizon).sum())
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

fn tabulate(stated: &Problem) -> Problem {
    let mut problem = stated.clone();
    let costs: Vec<_> = stated.arms.iter().map(Cost::of).collect();
    let with_costs = costs.iter().flatten().count();
    // An arm with a cost may have to wait out another arm's run, so its table must cover that.
    let longest_run = stated.arms.iter().map(ArmSpec::shortest_run).max().unwrap_or(1);
    let most_rests = (MAX_TOTAL_POINTS / with_costs.max(1)).min(MAX_SPAN.into());
    for (arm, cost) in problem.arms.iter_mut().zip(&costs) {
        let Some(cost) = cost else { continue };
        let min_rest = usize::from(arm.protection().min_rest);
        cost.tabulate(arm, (min_rest + 1).min(most_rests));
        while arm.rested.len() < (min_rest + 2 * longest_run - 1).min(most_rests) {
            cost.tabulate(arm, half_longer(arm).min(most_rests));
        }
    }
    if with_costs > 0 {
        lengthen_horizons(&mut problem, &costs);
    }
    for arm in problem.arms.iter_mut().filter(|arm| arm.aim != Aim::Curve) {
        arm.stand_in = Some(arm.table_hash());
    }
    problem
}

fn half_longer(arm: &ArmSpec) -> usize {
    arm.rested.len() + arm.rested.len().div_ceil(2)
}

/// What the shortest run after the longest rest earns, for each tick that it holds.
fn top_payoff_per_tick(arm: &ArmSpec) -> f64 {
    let repeats = f64::from(arm.bounds().min_run - 1);
    (arm.top() + repeats * arm.repeated[0]) / arm.shortest_run() as f64
}

fn lengthen_horizons(problem: &mut Problem, costs: &[Option<Cost<'_>>]) {
    // Limits that cannot be kept are for the planner to explain.
    while let Ok(Relaxation { arm_prices, .. }) = Relaxation::of_tables(problem, None) {
        let mut points: usize = problem.arms.iter().map(|arm| arm.rested.len()).sum();
        let before = points;
        for ((arm, cost), price) in problem.arms.iter_mut().zip(costs).zip(&arm_prices) {
            let Some(cost) = cost.as_ref().filter(|_| arm.top() > 0.0) else { continue };
            let rests = arm.rested.len();
            let most_rests = arm.limits.max_gap.map_or(MAX_POINTS, usize::from).min(MAX_POINTS);
            if top_payoff_per_tick(arm) < MARGIN * price
                && rests < most_rests
                && points < MAX_TOTAL_POINTS
            {
                cost.tabulate(arm, half_longer(arm).min(MAX_POINTS));
                points += arm.rested.len() - rests;
            }
        }
        if points == before {
            return keep_slowest(problem, costs, &arm_prices);
        }
    }
}

/// Gives a deadline to the arms that even the longest table would leave unplayed.
fn keep_slowest(problem: &mut Problem, costs: &[Option<Cost<'_>>], prices: &[f64]) {
    // Periods and shares come before costs, and a deadline would take from them.
    if problem.is_owed_plays() {
        return;
    }
    let round: usize = problem.arms.iter().map(ArmSpec::shortest_run).sum();
    let gap = (4 * round / problem.k).clamp(MAX_POINTS, MAX_SPAN.into()) as u16;
    for ((arm, cost), price) in problem.arms.iter_mut().zip(costs).zip(prices) {
        let may_play = cost.is_some() && arm.top() > 0.0 && arm.limits.max_share.is_none();
        if may_play && top_payoff_per_tick(arm) < 1.1 * price && !arm.limits.must_play() {
            let alone = arm.protection().min_rest.saturating_mul(2).saturating_add(arm.duration);
            arm.limits.max_gap = Some(alone.max(gap)).filter(|&gap| gap <= MAX_SPAN);
        }
    }
}
