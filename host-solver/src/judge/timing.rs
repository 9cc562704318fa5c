//! The rate that each arm gets, and how even its gaps are.

use super::measure::broken_limit;
use crate::demand::rates::{Basis, Rate, Rates};
use crate::problem::{Leader, Problem};
use crate::schedule::{
    ArmOutcome, Breach, Mixed, Outcome, Role, Starts, arm_outcome, worst_response,
};

/// Jitters this close are a tie. A smaller one would be printed as 0.00%.
pub(crate) const SAME_JITTER: f64 = 1e-4;

/// Measures a run against the rates. `planned` gives the plays per tick that an arm is set to.
pub(crate) fn timing(
    problem: &Problem,
    rates: &Rates,
    starts: &Starts,
    planned: impl Fn(usize) -> f64,
) -> Outcome {
    let Starts { by_arm, window, exact } = starts;
    let longest_turn = rates.iter().map(|(_, rate)| rate.length).max().unwrap_or(1) as f64;
    let mut outcome = Outcome::new(*exact, window.len());
    for (arm, (spec, plays)) in problem.arms.iter().zip(by_arm).enumerate() {
        let mut got = arm_outcome(plays, spec.duration.into(), window);
        // The window's edges can cut off two turns, and those that wait for the longest turn.
        // Within that, the arm is keeping its pace.
        let run = rates.arms[arm].map_or(spec.bounds().min_run, |rate| rate.run);
        let cut_off = 2.0 * f64::from(run) + (planned(arm) * longest_turn).floor();
        let off_by = (got.rate - planned(arm)).abs() * window.len() as f64;
        if !exact && planned(arm) > 0.0 && off_by <= cut_off {
            got.rate = planned(arm);
            got.share = got.rate * f64::from(spec.duration);
            got.longest_gap = got.longest_gap.filter(|_| plays.len() > 1);
        }
        got.fair_rate = rates.followers[arm];
        if let Some(rate) = rates.stated(arm) {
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

/// As [`timing`], with the offsets and responses that the design's roles give.
pub(super) fn of_design(
    problem: &Problem,
    rates: &Rates,
    design: &Mixed,
    starts: &Starts,
) -> Outcome {
    let (heads, leaders) = (problem.heads(), problem.leaders());
    let planned = |arm: usize| {
        let (spec, head) = (&problem.arms[heads[arm]], &design.arms[heads[arm]]);
        let turns = if head.scores.is_none() { head.rate(spec) / f64::from(head.run) } else { 0.0 };
        // A spare period says only how the arm stands to the other weights.
        let is_spare = matches!(head.role, Role::Spare(_));
        if is_spare { rates.due(arm) } else { turns * f64::from(design.arms[arm].run) }
    };
    let mut outcome = timing(problem, rates, starts, planned);
    for (arm, got) in outcome.arms.iter_mut().enumerate() {
        let (spec, part, plays) = (&problem.arms[arm], &design.arms[arm], &starts.by_arm[arm]);
        let length = part.length(spec) as usize;
        if let Some(Leader { arm: leader, delay }) = leaders[arm] {
            let until_due = usize::from(problem.arms[leader].duration) + delay as usize;
            let led = &starts.by_arm[leader];
            let wait = |&start: &usize| {
                let before =
                    led.partition_point(|&play| play + until_due <= start).checked_sub(1)?;
                Some(start - led[before] - until_due)
            };
            got.worst_response = plays
                .iter()
                .step_by(part.run.into())
                .filter_map(wait)
                .max()
                .map(|wait| wait + length);
        } else if planned(arm) > 0.0 && !matches!(part.role, Role::Spare(_)) {
            got.offset = part.role.offset();
            let first_due = part.role.pace().map(|pace| {
                f64::from(pace.offset) + f64::from(pace.offset_part) / f64::from(pace.parts)
            });
            let period = f64::from(part.run) / planned(arm);
            got.worst_response = match (got.rate / planned(arm) - 1.0).abs() <= Misses::EXACT {
                true => worst_response(plays, part.run, spec.duration, period, first_due),
                // It forgets some of its turns, and the next falls due once the last has started.
                false => got.longest_gap.map(|gap| gap + length),
            };
        }
    }
    outcome
}

/// Fills in what the arm was due, and its jitter. An arm that plays in runs is measured by its
/// turns.
fn add_evenness(got: &mut ArmOutcome, rate: &Rate, plays: &[usize]) {
    (got.asked_rate, got.fair_rate) = (rate.asked, Some(rate.plays_per_tick()));
    let turns = plays.iter().step_by(rate.run.into());
    let gaps = turns.clone().zip(turns.skip(1)).map(|(start, next)| (next - start) as f64);
    let extremes = gaps.clone().reduce(f64::min).zip(gaps.reduce(f64::max));
    (got.jitter, got.worst_delay) =
        extremes.and_then(|gaps| evenness(rate, got.rate, gaps.into())).unzip();
}

/// The jitter and the worst delay of an arm that gets these plays per tick, from the shortest and
/// the longest gap between its turns.
pub(super) fn evenness(
    rate: &Rate,
    got: f64,
    [shortest, longest]: [f64; 2],
) -> Option<(f64, usize)> {
    let has_own_period = rate.basis != Basis::Asked && got > 0.0;
    let period = if has_own_period { f64::from(rate.run) / got } else { rate.period };
    let late = (longest - (period - 1e-6).ceil()).max(0.0);
    let jitter = late.max((period + 1e-6).floor() - shortest) / period;
    period.is_finite().then_some((jitter, late as usize))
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
    /// The worst error in the rate of an arm that gave a period or a share, or of a follower.
    pub(crate) asked: f64,
    /// How far the weighted arms are from being in proportion.
    pub(crate) proportion: f64,
    /// What the weighted arms lack on average.
    pub(crate) unused: f64,
    /// What the arms with only limits play on average beyond their need.
    pub(crate) extra: f64,
}

impl Misses {
    /// An error up to this in a period or a share counts as none. A good crystal is as far out.
    pub(crate) const EXACT: f64 = 1e-5;
    /// The same for weights.
    pub(crate) const FAIR: f64 = 5e-3;
    /// Arms with only limits may play this much more, for the sake of even gaps.
    pub(crate) const FEW_EXTRA_PLAYS: f64 = 0.05;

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
        let followers = rates.followers.iter().zip(&outcome.arms);
        let followers =
            followers.filter_map(|(due, got)| Some(got.rate / due.filter(|&due| due > 0.0)?));
        Self {
            asked: parts(Basis::Asked)
                .into_iter()
                .chain(followers.map(|part| part.min(1.0)))
                .map(|part| (part - 1.0).abs())
                .fold(0.0, f64::max),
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
