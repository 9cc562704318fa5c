//! The one interval that an arm with a promise asks of a packing.

use crate::problem::{ArmSpec, Problem};
use mlsd_core::MAX_SPAN;
use mlsd_core::internal::{Bounds, Pattern};

/// The longest period, of an arm or of a whole packing.
pub(super) const LONGEST: usize = MAX_SPAN as usize;

/// Each request is near the interval that the LP `wishes` for its arm, or with `None` is the
/// sparsest that the limits allow. Short periods come first.
pub(super) fn requests(problem: &Problem, wishes: Option<&[Pattern]>) -> Vec<Request> {
    let promised = problem.arms.iter().enumerate().filter(|(_, arm)| arm.limits.has_promise());
    let mut requests: Vec<_> =
        promised.filter_map(|(at, arm)| Request::new(at, arm, wishes.map(|all| all[at]))).collect();
    requests.sort_by_key(|request| (request.period, usize::MAX - request.run));
    requests
}

pub(super) struct Request {
    pub(super) arm: usize,
    bounds: Bounds,
    min_share: f64,
    max_share: f64,
    /// The longest period that suits it.
    pub(super) period: usize,
    run: usize,
}

impl Request {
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
    pub(super) fn run_for(&self, period: usize) -> Option<usize> {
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
