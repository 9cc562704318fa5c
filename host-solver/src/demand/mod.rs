//! What the aims come to: payoff tables with a horizon, the LP, and the bound.

mod cost;
pub(crate) mod rates;
mod tables;

pub(crate) use cost::Cost;

use crate::error::Result;
use crate::lp::Relaxation;
use crate::problem::Problem;

/// All that the searches and the judge know of a problem.
pub(crate) struct Demand<'a> {
    /// The problem with a payoff table for every arm. The aims are still as they were stated.
    pub(crate) problem: &'a Problem,
    pub(crate) lp: Relaxation,
    /// If all that is at stake was given as costs: the cost per tick is this less the payoff.
    pub(crate) idle_cost: Option<f64>,
}

impl<'a> Demand<'a> {
    pub(crate) fn of(stated: &'a Problem) -> Result<Self> {
        let problem = stated.tabled();
        let lp = Relaxation::of_tables(problem, None)?;
        Ok(Self { problem, lp, idle_cost: problem.idle_cost() })
    }

    /// The figure that gains are a part of: the least cost if there are only costs, else the bound.
    pub(crate) fn at_stake(&self) -> f64 {
        self.idle_cost.map_or(self.lp.bound, |idle| idle - self.lp.bound).max(0.0)
    }
}
