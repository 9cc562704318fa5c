//! The LP of a whole problem, in which k and the groups hold only on average.
//!
//! A *resource* is k, or one limit of a group. Each has a price, and each arm picks its best
//! pattern alone at the sum of the prices that it pays, with core's solver. `buyer` is one arm,
//! `market` finds the prices, and `line` is one step of that search.

mod buyer;
mod line;
mod market;
mod mix;
mod oversold;

pub(crate) use mix::Mix;

use crate::error::{Result, refuse};
use crate::problem::{Aim, ArmSpec, Problem, Resources, Source};
use buyer::Buyer;
use market::Market;
use mlsd_core::MAX_SPAN;
use mlsd_core::internal::{Bounds, Choice, Interval, Pattern};

/// The paper's γ_k = 1 − k^k / (e^k k!): the fraction of the LP that Algorithm 1 earns on average.
///
/// ```
/// assert!((mlsd::guarantee(1) - 0.632).abs() < 1e-3);
/// ```
pub fn guarantee(k: usize) -> f64 {
    let k = k.max(1) as f64;
    1.0 - libm::exp(k * libm::log(k) - k - libm::lgamma(k + 1.0))
}

/// The paper's −τ^L = ⌈1/ε⌉.
pub(crate) fn longest_run(epsilon: f64) -> u16 {
    (1.0 / epsilon - 1e-9).ceil() as u16
}

/// The optimum of the LP.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Relaxation {
    /// The LP's value. Without ε, no schedule that keeps the limits and rates earns more per tick.
    pub bound: f64,
    /// What one more slot on every tick would be worth (the paper's λ).
    pub price: f64,
    /// The same for each group, in the order of [`Problem::groups`].
    pub group_prices: Vec<GroupPrice>,
    /// The price of each of the problem's resources, for one unit on one tick.
    pub(crate) resource_prices: Vec<f64>,
    /// What each arm pays for a tick that it holds, over all its resources.
    pub(crate) arm_prices: Vec<f64>,
    pub(crate) mixes: Vec<Mix>,
}

/// The payoff per tick that raising a group's limits would add, at the margin.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct GroupPrice {
    /// For each 1 added to its `k`.
    pub k: f64,
    /// For each 1 added to its `max_load`.
    pub max_load: f64,
}

impl Relaxation {
    /// Solves the LP of a problem whose arms all have their payoff tables.
    ///
    /// Arms with a period or a share take what they ask for. If that does not fit, they count
    /// only for what their limits need, which keeps the bound true however they are slowed.
    pub(crate) fn of_tables(problem: &Problem, epsilon: Option<f64>) -> Result<Self> {
        let mut fixed: Vec<_> = problem.arms.iter().map(fixed_share).collect();
        for (arm, leader) in problem.followers() {
            let turns =
                fixed[leader.arm].unwrap_or(0.0) / problem.arms[leader.arm].shortest_run() as f64;
            fixed[arm] = Some(turns * problem.arms[arm].shortest_run() as f64);
        }
        let shares = fixed.iter().zip(&problem.arms);
        let shares: Vec<_> =
            shares.map(|(fixed, arm)| fixed.unwrap_or(arm.least_share())).collect();
        if oversold::first(&problem.resources(), &shares).is_some() {
            fixed.iter_mut().flatten().for_each(|share| *share = 0.0);
        }
        Self::beside(problem, epsilon, &fixed)
    }

    /// As [`Self::of_tables`], where each arm with a share in `fixed` holds that share of the
    /// ticks, as far as its limits allow, and earns nothing.
    pub(crate) fn beside(
        problem: &Problem,
        epsilon: Option<f64>,
        fixed: &[Option<f64>],
    ) -> Result<Self> {
        let (resources, scale) = (problem.resources(), problem.scale());
        let arms = || problem.arms.iter().zip(fixed);
        let least = arms().map(|(arm, fixed)| within_limits(arm, fixed.unwrap_or(0.0)));
        let least: Vec<_> = least.collect();
        oversold::check(problem, &resources, &least)?;
        let buyers = arms().zip(&least).map(|((arm, fixed), &least)| {
            if fixed.is_some() {
                return Ok(Buyer::fixed(arm.curve(), arm.bounds(), evenly(arm, least)));
            }
            let shares = [arm.limits.share(), arm.limits.max_share.unwrap_or(1.0)];
            Ok(Buyer::new(arm.curve(), cut_bounds(arm, epsilon)?, shares, scale))
        });
        let (market, units) = market(buyers.collect::<Result<_>>()?, &resources, scale);
        let solution = market.solve();

        let prices = solution.prices.iter().zip(units).map(|(price, unit)| price / unit);
        let resource_prices: Vec<_> = prices.collect();
        let mut group_prices = vec![GroupPrice::default(); problem.groups.len()];
        for (resource, &price) in resources.list.iter().zip(&resource_prices) {
            match resource.source {
                Source::Slots => {}
                Source::GroupK { group } => group_prices[group].k = price,
                Source::GroupLoad { group, unit } => group_prices[group].max_load = price / unit,
            }
        }
        Ok(Self {
            bound: solution.bound,
            price: resource_prices[0],
            group_prices,
            resource_prices,
            arm_prices: solution.arm_prices,
            mixes: solution.mixes,
        })
    }

    /// The share of ticks that each arm holds at the optimum.
    pub fn shares(&self) -> impl Iterator<Item = f64> {
        self.mixes.iter().map(Mix::share)
    }
}

/// The share of ticks that an arm holds whatever the price, if its aim says so.
fn fixed_share(arm: &ArmSpec) -> Option<f64> {
    let share =
        if matches!(arm.aim, Aim::LimitsOnly | Aim::OnDemand) { 0.0 } else { arm.asked_share()? };
    Some(within_limits(arm, share))
}

fn within_limits(arm: &ArmSpec, share: f64) -> f64 {
    share.min(arm.most_share()).max(arm.least_share())
}

/// A choice that holds exactly this share and earns nothing. Its pattern is the interval nearest to
/// that share, with runs as short as the limits allow.
fn evenly(arm: &ArmSpec, share: f64) -> Choice {
    let bounds = arm.bounds();
    let pattern = if share == 0.0 {
        Pattern::Never
    } else if share >= 1.0 {
        Pattern::Always
    } else {
        let rest_per_play = f64::from(arm.duration) * (1.0 - share) / share;
        let plays = (f64::from(bounds.min_rest) / rest_per_play - 1e-9).ceil() as u16;
        let plays = plays.min(bounds.max_run.unwrap_or(MAX_SPAN)).max(bounds.min_run);
        let rest = (rest_per_play * f64::from(plays) + 1e-9) as u16;
        let rest = rest.min(bounds.max_rest.unwrap_or(MAX_SPAN)).max(bounds.min_rest);
        Pattern::Every(Interval { rest, plays })
    };
    Choice { pattern, share, value: 0.0 }
}

/// An arm's rests and runs, with the runs cut off at the paper's ⌈1/ε⌉ plays.
fn cut_bounds(arm: &ArmSpec, epsilon: Option<f64>) -> Result<Bounds> {
    let Some(epsilon) = epsilon else { return Ok(arm.bounds()) };
    if !(1e-4..=1.0).contains(&epsilon) {
        refuse!("epsilon is {epsilon}; give a number from 0.0001 to 1");
    }
    let cut = longest_run(epsilon);
    let bounds = arm.bounds().with_longest_run(cut);
    let held = f64::from(bounds.max_run.unwrap_or(cut)) * f64::from(arm.duration);
    let most = held / (held + f64::from(bounds.min_rest));
    if !bounds.has_intervals() || arm.limits.share() > most + 1e-12 {
        refuse!("{}: its limits need runs of more than {cut} plays; lower epsilon", arm.label());
    }
    Ok(bounds)
}

/// The market, and the unit in which it counts each resource: the most that one play takes of it.
fn market<'a>(buyers: Vec<Buyer<'a>>, resources: &Resources, scale: f64) -> (Market<'a>, Vec<f64>) {
    let units = resources.largest_uses();
    let in_units = |resource: usize, amount: u32| f64::from(amount) / units[resource];
    let uses = resources.uses.iter().map(|uses| {
        uses.iter().map(|used| (used.resource, in_units(used.resource, used.amount))).collect()
    });
    let capacities = resources.list.iter().enumerate().map(|(at, all)| in_units(at, all.capacity));
    (Market { buyers, uses: uses.collect(), capacities: capacities.collect(), scale }, units)
}
