//! What each arm with a period, a share, a weight or only limits should get.
//!
//! Shares here are of the ticks that an arm holds. Limits come first, then periods and shares,
//! and weights divide what is left.

mod fill;
mod period;
mod sets;
mod shut_out;
mod warnings;

pub(crate) use period::{common_cycle, simplest_fraction};
pub(crate) use sets::heaviest_set;

use crate::error::Result;
use crate::problem::{Aim, ArmSpec, Problem, Resources};
use fill::{Claim, Row};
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
    /// `None` is an arm that plays for payoff.
    pub(crate) arms: Vec<Option<Rate>>,
    /// Where an arm does not get what it asked for, and why.
    pub(crate) warnings: Vec<String>,
    pub(crate) resources: Resources,
}

impl Rates {
    pub(crate) fn solve(problem: &Problem) -> Result<Self> {
        let resources = problem.resources();
        let has_curves = problem.has_curves();
        let shut_out = shut_out::find(problem, &resources)?;
        let bases = problem.arms.iter().zip(&shut_out);
        let bases: Vec<_> = bases.map(|(arm, by)| basis(arm, has_curves, by.is_some())).collect();
        let floors: Vec<_> = problem.arms.iter().map(ArmSpec::least_share).collect();
        let mut rows = fill::rows(&resources);
        if rows.iter().all(|row| row.fits(&floors)) {
            sets::check_floors(problem, &resources, &floors)?;
        }
        let mut shares = divide(problem, &bases, &rows);
        for _ in 0..MOST_HIDDEN_LIMITS {
            let Some(hidden) = sets::hidden_limit(&resources, &shares) else { break };
            if !hidden.row.fits(&floors) {
                break;
            }
            rows.push(hidden.row);
            shares = divide(problem, &bases, &rows);
        }
        let rate = |((arm, basis), &share): ((_, &Option<Basis>), &f64)| {
            basis.map(|basis| Rate::new(arm, basis, share))
        };
        let mut arms: Vec<_> = problem.arms.iter().zip(&bases).zip(&shares).map(rate).collect();
        period::align(problem, &mut arms);
        let warnings = warnings::list(problem, &resources, &arms, &shut_out);
        Ok(Self { arms, warnings, resources })
    }

    /// The plays per tick that an arm should get, or 0 if it plays for payoff.
    pub(crate) fn due(&self, arm: usize) -> f64 {
        self.arms[arm].map_or(0.0, |rate| rate.plays_per_tick())
    }

    /// The arms that have a rate, with their numbers.
    pub(crate) fn iter(&self) -> impl Iterator<Item = (usize, &Rate)> {
        self.arms.iter().enumerate().filter_map(|(arm, rate)| Some((arm, rate.as_ref()?)))
    }
}

fn basis(arm: &ArmSpec, has_curves: bool, is_shut_out: bool) -> Option<Basis> {
    match arm.aim {
        Aim::Period(_) | Aim::Share(_) => Some(Basis::Asked),
        Aim::Weight if has_curves => None,
        Aim::Weight if arm.weight > 0.0 && !is_shut_out => Some(Basis::Weight),
        Aim::Weight | Aim::LimitsOnly | Aim::OnDemand => Some(Basis::Limits),
        _ => None,
    }
}

/// Each arm's share: what its limits need, raised first for periods and then for weights.
fn divide(problem: &Problem, bases: &[Option<Basis>], rows: &[Row]) -> Vec<f64> {
    let mut shares: Vec<_> = problem.arms.iter().map(ArmSpec::least_share).collect();
    for stage in [Basis::Asked, Basis::Weight] {
        let claim = |(number, arm): (usize, &ArmSpec)| {
            let floor = shares[number];
            if bases[number] != Some(stage) {
                return Claim { floor, cap: floor, slope: 0.0 };
            }
            let wanted = arm.asked_share().unwrap_or(1.0);
            Claim {
                floor,
                cap: wanted.min(arm.most_share()).max(floor),
                slope: wanted * arm.weight,
            }
        };
        let claims: Vec<_> = problem.arms.iter().enumerate().map(claim).collect();
        shares = fill::shares(&claims, rows);
    }
    shares
}
