//! The one interval that an arm with a promise asks of a packing.

use crate::problem::{Limits, Problem};
use mlsd_core::MAX_SPAN;
use mlsd_core::internal::Pattern;

/// The longest period, of an arm or of a whole packing.
pub(super) const LONGEST: usize = MAX_SPAN as usize;

/// The requests near the `wishes`, or with `None` the sparsest that the limits allow. Short ones first.
pub(super) fn requests(problem: &Problem, wishes: Option<&[Pattern]>) -> Vec<Request> {
    let promised = problem.arms.iter().enumerate().filter(|(_, arm)| arm.limits.has_promise());
    let mut requests: Vec<_> = promised
        .filter_map(|(at, arm)| Request::new(at, arm.limits, wishes.map(|all| all[at])))
        .collect();
    requests.sort_by_key(|request| (request.period, usize::MAX - request.run));
    requests
}

pub(super) struct Request {
    pub(super) arm: usize,
    limits: Limits,
    /// The longest period that suits it.
    pub(super) period: usize,
    run: usize,
}

impl Request {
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
    pub(super) fn run_for(&self, period: usize) -> Option<usize> {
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
