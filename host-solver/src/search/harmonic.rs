//! One interval for each arm with a promise, packed without collisions.
//!
//! Periods that divide one another pack without waste, and rounding down to such periods at most
//! doubles an arm's share. So single plays that need up to half of the slots always fit.

use crate::problem::{Limits, Problem};
use crate::schedule::Cycle;
use mlsd_core::MAX_SPAN;
use mlsd_core::internal::Pattern;
use num_integer::Integer;

const LONGEST: usize = MAX_SPAN as usize;
/// How many values of the shortest period are tried.
const BASES: usize = 16;

/// Packs the arms with promises near the `wishes`, or with `None` as sparsely as they allow.
pub(crate) fn pack(problem: &Problem, wishes: Option<&[Pattern]>) -> Option<Cycle> {
    let promised = problem.arms.iter().enumerate().filter(|(_, arm)| arm.limits.has_promise());
    let mut asks: Vec<_> = promised
        .filter_map(|(at, arm)| Ask::new(at, arm.limits, wishes.map(|all| all[at])))
        .collect();
    asks.sort_by_key(|ask| (ask.period, usize::MAX - ask.run));
    let first = asks.iter().map(|ask| ask.period).find(|&period| period > 1).unwrap_or(1);
    let step = (first / 2).div_ceil(BASES).max(1);
    let mut bases = (first / 2 + 1..=first).rev().step_by(step);
    bases.find_map(|base| pack_from(problem, &asks, base))
}

struct Ask {
    arm: usize,
    limits: Limits,
    period: usize,
    run: usize,
}

impl Ask {
    fn new(arm: usize, limits: Limits, wish: Option<Pattern>) -> Option<Self> {
        let (bounds, share) = (limits.bounds(), limits.share());
        let (run, rest) = match wish {
            Some(Pattern::Every(interval)) => (interval.plays.into(), interval.rest.into()),
            Some(Pattern::Always) => (1, 0),
            _ if !limits.must_play() => return None,
            _ if !bounds.has_intervals() => (1, 0),
            _ => (bounds.min_run.into(), bounds.max_rest.map_or(LONGEST, usize::from)),
        };
        if share >= 1.0 || rest == 0 {
            return Some(Self { arm, limits, period: 1, run: 1 });
        }
        let for_share = (share * f64::from(bounds.min_rest) / (1.0 - share) - 1e-9).ceil() as usize;
        let run = usize::max(run, for_share);
        let period = (run + rest).min((run as f64 / share + 1e-9) as usize).min(LONGEST);
        Some(Self { arm, limits, period, run })
    }

    /// The run that keeps the limits with this period, if one does.
    fn run_for(&self, period: usize) -> Option<usize> {
        let bounds = self.limits.bounds();
        if period == 1 {
            return bounds.max_run.is_none().then_some(1);
        }
        let least = ((self.limits.share() * period as f64 - 1e-9).ceil() as usize)
            .max(bounds.min_run.into())
            .max(bounds.max_rest.map_or(0, |rest| period.saturating_sub(rest.into())));
        let most = period
            .checked_sub(bounds.min_rest.into())?
            .min(bounds.max_run.map_or(LONGEST, usize::from));
        (least <= most).then(|| (self.run * period / self.period).clamp(least, most))
    }
}

fn pack_from(problem: &Problem, asks: &[Ask], base: usize) -> Option<Cycle> {
    let (mut load, mut placed) = (vec![0; base], Vec::new());
    for ask in asks {
        let whole = load.len();
        let multiples = (1..=ask.period / whole).rev().map(|times| times * whole);
        let divisors =
            (1..whole.min(ask.period + 1)).rev().filter(|&period| whole.is_multiple_of(period));
        let others = (1..=ask.period).rev().filter(|period| period.lcm(&whole) <= LONGEST);
        let periods =
            multiples.take(4).chain(divisors.take(4)).filter(|period| 2 * period > ask.period);
        let (period, run, offset) = periods.chain(others.take(64)).find_map(|period| {
            let run = ask.run_for(period)?;
            Some((period, run, first_fit(&load, problem.k, period, run)?))
        })?;
        load = if whole.is_multiple_of(period) {
            load
        } else {
            load.repeat(period.lcm(&whole) / whole)
        };
        ticks(load.len(), period, run, offset).for_each(|tick| load[tick] += 1);
        placed.push((ask.arm, period, run, offset));
    }
    let mut cycle = Cycle { period: load.len(), plays: vec![Vec::new(); problem.arms.len()] };
    for (arm, period, run, offset) in placed {
        cycle.plays[arm] = ticks(cycle.period, period, run, offset).collect();
        cycle.plays[arm].sort_unstable();
    }
    Some(cycle)
}

fn ticks(whole: usize, period: usize, run: usize, offset: usize) -> impl Iterator<Item = usize> {
    (offset..offset + whole)
        .step_by(period)
        .flat_map(move |start| (start..start + run).map(move |tick| tick % whole))
}

/// The first offset at which every run of this period finds room.
fn first_fit(load: &[usize], k: usize, period: usize, run: usize) -> Option<usize> {
    // A tick of the new period meets, in time, every tick of the load that is congruent to it.
    let common = period.gcd(&load.len());
    let mut free = 0;
    (0..common + run - 1).find_map(|tick| {
        let has_room = load[tick % common..].iter().step_by(common).all(|&plays| plays < k);
        free = if has_room { free + 1 } else { 0 };
        (free == run).then(|| tick + 1 - run)
    })
}
