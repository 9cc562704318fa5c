//! What the aims come to: payoff tables with a horizon, rates, the LP, and the bound.

mod cost;
pub(crate) mod rates;
pub(crate) mod rates_as_limits;
mod tables;

pub(crate) use cost::Cost;

use crate::error::Result;
use crate::lp::Relaxation;
use crate::problem::{ArmSpec, Problem};
use mlsd_core::Policy;
use rates::Rates;

/// All that the searches and the judge know of a problem.
pub(crate) struct Demand<'a> {
    /// Where payoff is at stake, every arm has a payoff table. The aims are as they were stated.
    pub(crate) problem: &'a Problem,
    /// Whether plans are compared by their payoff. Otherwise they are compared by their rates.
    pub(crate) is_for_payoff: bool,
    pub(crate) lp: Relaxation,
    /// What the arms that play by a period or a ring should get. `None` if payoff alone decides.
    pub(crate) rates: Option<Rates>,
    /// If all that is at stake was given as costs: the cost per tick is this less the payoff.
    pub(crate) idle_cost: Option<f64>,
}

impl<'a> Demand<'a> {
    /// The paper and index policies know only payoff, so under them a weight counts as a cost.
    pub(crate) fn of(stated: &'a Problem, policy: Option<Policy>) -> Result<Self> {
        if !stated.has_curves() && !matches!(policy, Some(Policy::Paper | Policy::Index)) {
            let rates = Some(Rates::solve(stated)?);
            let lp = Relaxation::beside(stated, None, &vec![Some(0.0); stated.arms.len()])?;
            return Ok(Self { problem: stated, is_for_payoff: false, lp, rates, idle_cost: None });
        }
        let problem = stated.tabled();
        let mut rates = needs_rates(problem).then(|| Rates::beside_payoff(stated)).transpose()?;
        let lp = match &mut rates {
            None => Relaxation::of_tables(problem, None)?,
            Some(rates) => {
                let lp = Relaxation::beside(problem, None, &rates.fixed_shares(problem))?;
                rates.add_limits_of_payoff_arms(problem, &lp);
                lp
            }
        };
        Ok(Self { problem, is_for_payoff: true, lp, rates, idle_cost: problem.idle_cost() })
    }

    /// The figure that gains are a part of: the least cost if there are only costs, else the bound.
    pub(crate) fn at_stake(&self) -> f64 {
        self.idle_cost.map_or(self.lp.bound, |idle| idle - self.lp.bound).max(0.0)
    }
}

/// Whether the searches for payoff need some arms placed first. By themselves they give no rate,
/// seldom hold a share down, and pack promises well only if every play takes one tick.
fn needs_rates(problem: &Problem) -> bool {
    let needs_help = |arm: &ArmSpec| arm.limits.must_play() && !problem.has_equal_slots();
    problem.is_owed_plays()
        || problem.arms.iter().any(|arm| arm.limits.is_capped())
        || problem.arms.iter().find(|arm| arm.limits.must_play()).is_some_and(needs_help)
}
