//! The rate that each arm gets, and how even its gaps are.

use super::measure::broken_limit;
use crate::demand::rates::{Basis, Rate, Rates};
use crate::problem::Problem;
use crate::schedule::{ArmOutcome, Breach, Outcome, Starts, arm_outcome};

/// Measures a run against the rates. `planned` gives the plays per tick that an arm is set to.
pub(crate) fn timing(
    problem: &Problem,
    rates: &Rates,
    starts: &Starts,
    planned: impl Fn(usize) -> f64,
) -> Outcome {
    let Starts { by_arm, window, exact } = starts;
    let mut outcome = Outcome::new(*exact, window.len());
    for (arm, (spec, plays)) in problem.arms.iter().zip(by_arm).enumerate() {
        let mut got = arm_outcome(plays, spec.duration.into(), window);
        if let Some(rate) = &rates.arms[arm] {
            // The window's edges can cut off two turns. Within that, the arm is keeping its pace.
            let off_by = (got.rate - planned(arm)).abs() * window.len() as f64;
            if !exact && off_by <= 2.0 * f64::from(rate.run) {
                got.rate = planned(arm);
                got.share = got.rate * f64::from(spec.duration);
                got.longest_gap = got.longest_gap.filter(|_| plays.len() > 1);
            }
            add_evenness(&mut got, rate, plays);
        }
        let limit = broken_limit(spec, plays, window, *exact);
        outcome.broken.extend(limit.map(|limit| Breach { arm, limit }));
        outcome.arms.push(got);
    }
    sum_up(&mut outcome);
    outcome.fill_in_fullness(problem);
    outcome
}

/// Fills in what the arm was due, and its jitter. An arm that plays in runs is measured by its
/// turns.
pub(super) fn add_evenness(got: &mut ArmOutcome, rate: &Rate, plays: &[usize]) {
    (got.asked_rate, got.fair_rate) = (rate.asked, Some(rate.plays_per_tick()));
    let turns = plays.iter().step_by(rate.run.into());
    let gaps = turns.clone().zip(turns.skip(1)).map(|(start, next)| (next - start) as f64);
    let Some((shortest, longest)) = gaps.clone().reduce(f64::min).zip(gaps.reduce(f64::max)) else {
        return;
    };
    let has_own_period = rate.basis != Basis::Asked && got.rate > 0.0;
    let period = if has_own_period { f64::from(rate.run) / got.rate } else { rate.period };
    if period.is_finite() {
        let late = (longest - (period - 1e-6).ceil()).max(0.0);
        got.jitter = Some(late.max((period + 1e-6).floor() - shortest) / period);
        got.worst_delay = Some(late as usize);
    }
}

/// Fills in the mean jitter and the worst delay of all arms.
pub(super) fn sum_up(outcome: &mut Outcome) {
    let jitters: Vec<_> = outcome.arms.iter().filter_map(|arm| arm.jitter).collect();
    let mean = jitters.iter().sum::<f64>() / jitters.len() as f64;
    outcome.jitter = (!jitters.is_empty()).then_some(mean);
    outcome.worst_delay = outcome.arms.iter().filter_map(|arm| arm.worst_delay).max();
}

/// How far a schedule is from the rates. Each figure is a fraction, and 0 at best.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Misses {
    /// The worst error in the rate of an arm that gave a period or a share.
    pub(crate) asked: f64,
    /// How far the weighted arms are from being in proportion.
    pub(crate) proportion: f64,
    /// What the weighted arms lack on average.
    pub(crate) unused: f64,
    /// What the arms with only limits play on average beyond their need.
    pub(crate) extra: f64,
}

impl Misses {
    /// An error up to this in a period or a share counts as none.
    pub(crate) const EXACT: f64 = 3e-4;
    /// The same for weights.
    pub(crate) const FAIR: f64 = 5e-3;

    pub(crate) fn of(rates: &Rates, outcome: &Outcome) -> Self {
        let part = |(arm, rate): (usize, &Rate)| outcome.arms[arm].rate / rate.plays_per_tick();
        let parts = |basis: Basis| -> Vec<f64> {
            let arms = rates.iter().filter(|(_, rate)| rate.basis == basis && rate.plays());
            arms.map(part).collect()
        };
        let mean_above_one = |parts: &[f64]| {
            parts.iter().map(|part| part - 1.0).sum::<f64>() / parts.len().max(1) as f64
        };
        let weighted = parts(Basis::Weight);
        // An arm that is held back by its own limits leaves the rest to the others.
        let free = rates.iter().filter(|(_, rate)| {
            rate.basis == Basis::Weight && rate.plays() && !rate.has_no_slack()
        });
        let free: Vec<_> = free.map(part).collect();
        let least = free.iter().copied().fold(f64::INFINITY, f64::min);
        Self {
            asked: parts(Basis::Asked).iter().map(|part| (part - 1.0).abs()).fold(0.0, f64::max),
            proportion: free.iter().map(|part| part - least).fold(0.0, f64::max),
            unused: (-mean_above_one(&weighted)).max(0.0),
            extra: mean_above_one(&parts(Basis::Limits)).max(0.0),
        }
    }

    /// Whether every period, share and weight is met.
    pub(crate) fn are_none(&self) -> bool {
        self.asked <= Self::EXACT && self.proportion.max(self.unused) <= Self::FAIR
    }
}
