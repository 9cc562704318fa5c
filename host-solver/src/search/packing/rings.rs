//! One interval for each arm with a promise, for problems in which every play takes one tick.

use super::{Periodic, shortened};
use crate::problem::{ArmSpec, Problem};
use crate::schedule::Ring;
use mlsd_core::MAX_SPAN;
use mlsd_core::internal::{Bounds, Pattern};

/// The longest period that a ring holds.
const LONGEST: usize = MAX_SPAN as usize;

/// Rings that never collide and keep every promise. Each is near the interval that the LP `wishes`
/// for its arm, or with `None` is the sparsest that the limits allow.
pub(in crate::search) fn rings(
    problem: &Problem,
    wishes: Option<&[Pattern]>,
) -> Option<Vec<Option<Ring>>> {
    let promised = problem.arms.iter().enumerate().filter(|(_, arm)| arm.limits.has_promise());
    let intervals: Vec<_> = promised
        .filter_map(|(at, arm)| Interval::new(at, arm, wishes.map(|all| all[at])))
        .collect();
    let longest = intervals.iter().map(|interval| {
        (1..=interval.period)
            .rfind(|&period| interval.run_for(period).is_some())
            .map(|it| it as u64)
    });
    let offer = |at: usize, period: u64| {
        let Interval { arm, period: wished, .. } = intervals[at];
        let run = intervals[at].run_for(period as usize)?;
        let first_by = problem.arms[arm].limits.max_gap_ticks();
        let turns = Periodic { first_by, ..Periodic::new(arm, period as f64, run as u64) };
        Some((turns, wished as f64 / period as f64))
    };
    let (arms, offsets) =
        shortened(&problem.resources(), &longest.collect::<Option<Vec<_>>>()?, &offer)?;
    let mut rings = vec![None; problem.arms.len()];
    for (Periodic { arm, period, length, .. }, offset) in arms.into_iter().zip(offsets) {
        let gap = std::iter::once(period as u64);
        rings[arm] = Some(Ring::of_turns(offset as u64, gap, length as u16, 1));
    }
    Some(rings)
}

struct Interval {
    arm: usize,
    bounds: Bounds,
    min_share: f64,
    max_share: f64,
    /// The longest period that suits it.
    period: usize,
    run: usize,
}

impl Interval {
    fn new(arm: usize, spec: &ArmSpec, wish: Option<Pattern>) -> Option<Self> {
        let (bounds, min_share) = (spec.bounds(), spec.limits.share());
        let max_share = spec.limits.max_share.unwrap_or(1.0);
        let (run, rest) = match wish {
            Some(Pattern::Every(interval)) => (interval.plays.into(), interval.rest.into()),
            Some(Pattern::Always) => (1, 0),
            _ if !spec.limits.must_play() => return None,
            _ if !bounds.has_intervals() => (1, 0),
            _ => (bounds.min_run.into(), bounds.max_rest.map_or(LONGEST, usize::from)),
        };
        if min_share >= 1.0 || (rest == 0 && max_share >= 1.0) {
            return Some(Self { arm, bounds, min_share, max_share, period: 1, run: 1 });
        }
        // The run must be long enough to make up the share beside the shortest rest.
        let run_for_share = min_share * f64::from(bounds.min_rest) / (1.0 - min_share);
        let run =
            usize::max(run, (run_for_share - 1e-9).ceil() as usize).max(bounds.min_run.into());
        let shortest = (run as f64 / max_share - 1e-9).ceil() as usize;
        let longest = ((run as f64 / min_share + 1e-9) as usize).min(LONGEST);
        let period = (run + rest).max(shortest).min(longest);
        Some(Self { arm, bounds, min_share, max_share, period, run })
    }

    /// The run that keeps the limits with this period, if one does.
    fn run_for(&self, period: usize) -> Option<usize> {
        let bounds = self.bounds;
        if period == 1 {
            return (bounds.max_run.is_none() && self.max_share >= 1.0).then_some(1);
        }
        let least = ((self.min_share * period as f64 - 1e-9).ceil() as usize)
            .max(bounds.min_run.into())
            .max(bounds.max_rest.map_or(0, |rest| period.saturating_sub(rest.into())));
        let most = period
            .checked_sub(bounds.min_rest.into())?
            .min(bounds.max_run.map_or(LONGEST, usize::from))
            .min((self.max_share * period as f64 + 1e-9) as usize);
        (least <= most).then(|| (self.run * period / self.period).clamp(least, most))
    }
}
