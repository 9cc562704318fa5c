//! What the aims come to: payoff tables with a horizon, rates, the LP, and the bound.

mod cost;
pub(crate) mod rates;
pub(crate) mod stand_in;
mod tables;

pub(crate) use cost::Cost;

use crate::error::Result;
use crate::lp::Relaxation;
use crate::problem::Problem;
use rates::{Basis, Rates};

/// All that the searches and the judge know of a problem.
pub(crate) struct Demand<'a> {
    /// The problem with a payoff table for every arm. The aims are still as they were stated.
    pub(crate) problem: &'a Problem,
    pub(crate) lp: Relaxation,
    /// What the arms with a period or a share should get, if there are any.
    pub(crate) rates: Option<Rates>,
    /// If all that is at stake was given as costs: the cost per tick is this less the payoff.
    pub(crate) idle_cost: Option<f64>,
}

impl<'a> Demand<'a> {
    pub(crate) fn of(stated: &'a Problem) -> Result<Self> {
        let problem = stated.tabled();
        let rates = stated.has_rates().then(|| Rates::solve(stated)).transpose()?;
        let lp = match &rates {
            None => Relaxation::of_tables(problem, None)?,
            Some(rates) => {
                let fixed = rates.arms.iter().map(|rate| match rate.as_ref()?.basis {
                    Basis::Asked => rate.map(|rate| rate.share()),
                    Basis::Limits => Some(0.0),
                    Basis::Weight => None,
                });
                Relaxation::beside(problem, None, &fixed.collect::<Vec<_>>())?
            }
        };
        Ok(Self { problem, lp, rates, idle_cost: problem.idle_cost() })
    }

    /// The figure that gains are a part of: the least cost if there are only costs, else the bound.
    pub(crate) fn at_stake(&self) -> f64 {
        self.idle_cost.map_or(self.lp.bound, |idle| idle - self.lp.bound).max(0.0)
    }
}
