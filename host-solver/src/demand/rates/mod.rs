//! What each arm with a period, a share, a weight or only limits should get.
//!
//! Shares here are of the ticks that an arm holds. Limits come first, then periods and shares,
//! and weights divide what is left.

mod fill;
mod followers;
mod period;
mod sets;
mod shut_out;
mod warnings;

pub(crate) use period::{common_cycle, simplest_fraction};
pub(crate) use sets::heaviest_set;

use crate::error::Result;
use crate::lp::Relaxation;
use crate::problem::{Aim, ArmSpec, Problem, Resources};
use fill::{Claim, Row};
use followers::Chains;
use mlsd_core::MAX_SPAN;

/// The most limits to add for arms that fit each group's sum and still cannot all play (see
/// `sets`). The shares are worked out again after each.
const MOST_HIDDEN_LIMITS: usize = 64;

/// How an arm's rate comes about.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Basis {
    /// It gave a period or a share.
    Asked,
    /// It takes a part of the slots that are left.
    Weight,
    /// Its limits need this much, and more does no harm.
    Limits,
}

/// What one arm should get. It plays in *turns* of `run` plays back to back.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Rate {
    pub(crate) basis: Basis,
    /// The plays per tick that it asked for.
    pub(crate) asked: Option<f64>,
    pub(crate) run: u16,
    /// The ticks that a turn holds.
    pub(crate) length: u64,
    /// The ticks from the start of one turn to the start of the next. Infinite if it gets none.
    pub(crate) period: f64,
    /// Turns that start closer together than this break a limit.
    pub(crate) shortest_gap: u64,
    /// Turns that start further apart than this break `max_gap`.
    pub(crate) longest_gap: Option<u64>,
}

impl Rate {
    /// The turns that give an arm this share, or the nearest share that its limits allow.
    fn new(arm: &ArmSpec, basis: Basis, share: f64) -> Self {
        let (bounds, duration) = (arm.bounds(), f64::from(arm.duration));
        // Without these limits, turns that touch just make a longer run.
        let must_rest = share < 1.0 && (bounds.min_rest > 1 || bounds.max_run.is_some());
        let rest = if must_rest { arm.min_rest() } else { 0 };
        let run_for_rest = f64::from(rest) * share / (1.0 - share).max(1e-12) / duration;
        let longest_run = bounds.max_run.unwrap_or(MAX_SPAN / arm.duration);
        let run = ((run_for_rest - 1e-9).ceil() as u16).min(longest_run).max(bounds.min_run);

        let length = u64::from(run) * u64::from(arm.duration);
        let shortest_gap = length + u64::from(rest);
        let longest_gap = arm.max_rest().map(|rest| length + u64::from(rest));
        let period = period::without_rounding_error(length as f64 / share)
            .min(longest_gap.map_or(f64::INFINITY, |gap| gap as f64))
            .max(shortest_gap as f64);
        let asked = arm.asked_share().map(|share| share / duration);
        Self { basis, asked, run, length, period, shortest_gap, longest_gap }
    }

    pub(crate) fn plays(&self) -> bool {
        self.period.is_finite()
    }

    /// Whether it must play at every chance, so that any wait for a slot costs it a part of its
    /// due.
    pub(crate) fn has_no_slack(&self) -> bool {
        self.period < 1.001 * self.shortest_gap as f64
    }

    pub(crate) fn plays_per_tick(&self) -> f64 {
        f64::from(self.run) / self.period
    }

    pub(crate) fn share(&self) -> f64 {
        self.length as f64 / self.period
    }
}

/// The rates of a problem's arms.
#[derive(Clone, Debug)]
pub(crate) struct Rates {
    /// `None` is an arm that needs no period or ring: a follower, or one that plays for payoff.
    pub(crate) arms: Vec<Option<Rate>>,
    /// Whether each arm plays for payoff. If it has a rate too, that only keeps its limits.
    pub(crate) is_for_payoff: Vec<bool>,
    /// The plays per tick of each follower whose chain has a head with a rate.
    pub(crate) followers: Vec<Option<f64>>,
    /// Where an arm does not get what it asked for, and why.
    pub(crate) warnings: Vec<String>,
    pub(crate) resources: Resources,
}

impl Rates {
    pub(crate) fn solve(problem: &Problem) -> Result<Self> {
        Self::new(problem, problem.has_curves())
    }

    /// As [`Self::solve`], where weights play for payoff.
    pub(super) fn beside_payoff(problem: &Problem) -> Result<Self> {
        Self::new(problem, true)
    }

    fn new(problem: &Problem, weights_are_costs: bool) -> Result<Self> {
        let (resources, chains) = (problem.resources(), Chains::of(problem));
        let shut_out = shut_out::find(problem, &resources)?;
        let basis = |(arm, by): (_, &Vec<_>)| basis(arm, weights_are_costs, !by.is_empty());
        let bases: Vec<_> = problem.arms.iter().zip(&shut_out).map(basis).collect();
        let shares = divide(problem, &resources, &chains, &bases)?;
        let rate = |arm: usize| Some(Rate::new(&problem.arms[arm], bases[arm]?, shares[arm]));
        let mut arms: Vec<_> = (0..shares.len()).map(rate).collect();
        period::align(problem, &mut arms);

        let follows = |(spec, &head): (&ArmSpec, &usize)| {
            let rate = arms[head].filter(|_| spec.is_follower())?;
            Some(f64::from(spec.bounds().min_run) / rate.period)
        };
        let followers = problem.arms.iter().zip(&chains.heads).map(follows).collect();
        let is_for_payoff = problem.arms.iter().zip(&bases);
        let is_for_payoff = is_for_payoff.map(|(arm, basis)| basis.is_none() && !arm.is_follower());
        let warnings = warnings::list(problem, &resources, &chains, &arms, &shut_out);
        Ok(Self { arms, is_for_payoff: is_for_payoff.collect(), followers, warnings, resources })
    }

    /// The share of ticks that each arm holds whatever the payoffs are, as the LP takes it.
    pub(super) fn fixed_shares(&self, problem: &Problem) -> Vec<Option<f64>> {
        let share = |(arm, spec): (usize, &ArmSpec)| {
            (!self.is_for_payoff[arm]).then(|| self.due(arm) * f64::from(spec.duration))
        };
        problem.arms.iter().enumerate().map(share).collect()
    }

    /// Gives a rate to each arm that plays for payoff and has a limit that scores cannot keep. One
    /// with a `max_share` has no scores, so it gets all of the share that the LP gives it.
    pub(super) fn add_limits_of_payoff_arms(&mut self, problem: &Problem, lp: &Relaxation) {
        /// A share in the LP that passes the least by no more than this is rounding error.
        const SAME_SHARE: f64 = 1e-6;
        let arms = problem.arms.iter().zip(lp.shares()).enumerate();
        for (arm, (spec, share)) in arms.filter(|(arm, _)| self.is_for_payoff[*arm]) {
            self.arms[arm] = if spec.limits.is_capped() && share > spec.least_share() + SAME_SHARE {
                Some(Rate::new(spec, Basis::Weight, share.min(spec.most_share())))
            } else {
                spec.limits.must_play().then(|| Rate::new(spec, Basis::Limits, spec.least_share()))
            };
        }
    }

    /// The plays per tick that an arm should get, apart from those for payoff.
    pub(crate) fn due(&self, arm: usize) -> f64 {
        self.arms[arm].map(|rate| rate.plays_per_tick()).or(self.followers[arm]).unwrap_or(0.0)
    }

    /// The rate that an arm is measured against, unless it is a follower or plays for payoff.
    pub(crate) fn stated(&self, arm: usize) -> Option<&Rate> {
        self.arms[arm].as_ref().filter(|_| !self.is_for_payoff[arm])
    }

    /// The arms that have a rate, with their numbers.
    pub(crate) fn iter(&self) -> impl Iterator<Item = (usize, &Rate)> {
        self.arms.iter().enumerate().filter_map(|(arm, rate)| Some((arm, rate.as_ref()?)))
    }
}

fn basis(arm: &ArmSpec, weights_are_costs: bool, is_shut_out: bool) -> Option<Basis> {
    match arm.aim {
        Aim::Period(_) | Aim::Share(_) => Some(Basis::Asked),
        Aim::Weight if weights_are_costs => None,
        Aim::Weight if arm.weight > 0.0 && !is_shut_out => Some(Basis::Weight),
        Aim::Weight | Aim::LimitsOnly | Aim::OnDemand => Some(Basis::Limits),
        Aim::Curve | Aim::Cost(_) | Aim::After { .. } => None,
    }
}

/// Each arm's share of the ticks, within k, the groups, and the limits that the groups hide.
fn divide(
    problem: &Problem,
    resources: &Resources,
    chains: &Chains<'_>,
    bases: &[Option<Basis>],
) -> Result<Vec<f64>> {
    let (floors, caps) = (chains.floors(), chains.caps(resources));
    let mut rows: Vec<_> =
        fill::rows(resources).iter().map(|row| chains.charge_heads(row)).collect();
    if rows.iter().all(|row| row.fits(&floors)) {
        sets::check_floors(problem, resources, &floors)?;
    }
    let fill = |rows: &[Row]| chains.spread(&raise(problem, bases, [&floors, &caps], rows));
    let mut shares = fill(&rows);
    for _ in 0..MOST_HIDDEN_LIMITS {
        let Some(hidden) = sets::hidden_limit(resources, &shares) else { break };
        if !hidden.row.fits(&floors) {
            break;
        }
        rows.push(chains.charge_heads(&hidden.row));
        shares = fill(&rows);
    }
    Ok(shares)
}

/// Raises the shares from their floors towards their caps, first for periods and then for weights.
fn raise(
    problem: &Problem,
    bases: &[Option<Basis>],
    [floors, caps]: [&[f64]; 2],
    rows: &[Row],
) -> Vec<f64> {
    let mut shares = floors.to_vec();
    for stage in [Basis::Asked, Basis::Weight] {
        let claim = |(number, arm): (usize, &ArmSpec)| {
            let floor = shares[number];
            if bases[number] != Some(stage) {
                return Claim { floor, cap: floor, slope: 0.0 };
            }
            let wanted = arm.asked_share().unwrap_or(1.0);
            Claim { floor, cap: wanted.min(caps[number]).max(floor), slope: wanted * arm.weight }
        };
        let claims: Vec<_> = problem.arms.iter().enumerate().map(claim).collect();
        shares = fill::shares(&claims, rows);
    }
    shares
}
