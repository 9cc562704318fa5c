//! Rates beside curves, for a plan that may hold only rings. The searches for rings know no rates,
//! but they keep limits.

use super::rates::{Basis, Rates};
use crate::problem::{Aim, ArmSpec, Problem};
use mlsd_core::MAX_SPAN;

/// The problem with each period and share replaced by limits, so tight that only even gaps at that
/// rate keep them. `None` if a period is longer than a limit can be.
pub(crate) fn restate(problem: &Problem, rates: &Rates) -> Option<Problem> {
    let mut arms = problem.arms.clone();
    for (arm, rate) in rates.iter().filter(|(_, rate)| rate.basis == Basis::Asked) {
        arms[arm] = arms[arm].with_other_aim(Aim::LimitsOnly, 1.0);
        let ArmSpec { limits, duration, .. } = &mut arms[arm];
        if !rate.plays() {
            continue;
        }
        let longest_gap = Some(rate.period.ceil()).filter(|&gap| gap <= MAX_SPAN.into())? as u16;
        let (shortest_gap, length) = (rate.period as u16, rate.length as u16);
        limits.max_gap = Some(longest_gap - length + *duration);
        if shortest_gap > length {
            (limits.min_run, limits.max_run) = (Some(length), Some(length));
            limits.min_rest = Some(shortest_gap - length);
        }
        if shortest_gap < longest_gap {
            (limits.min_share, limits.max_share) = (Some(rate.share()), Some(rate.share()));
        }
    }
    Some(problem.with_arms(arms))
}
