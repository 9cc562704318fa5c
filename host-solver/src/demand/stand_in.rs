//! Simpler versions of a problem that has both rates and curves, for the searches that handle only
//! one of the two.

use super::Demand;
use super::rates::{Basis, Rates};
use crate::problem::{Aim, ArmSpec, Problem};
use mlsd_core::MAX_SPAN;

/// A weight so small that, under overload, a share made up here yields to the rates that the user
/// asked for.
const GIVES_WAY: f64 = 1e-9;

/// The periods, shares and promises, without the payoffs.
///
/// Scores cannot hold a share down. So with `pace_the_capped`, an arm with a `max_share` asks for
/// the share that the LP gives it.
pub(crate) fn rates_alone(demand: &Demand<'_>, pace_the_capped: bool) -> Problem {
    let arms = demand.problem.arms.iter().zip(demand.lp.shares()).map(|(arm, share)| {
        let is_paced =
            pace_the_capped && arm.limits.is_capped() && share > arm.least_share() + 1e-6;
        match arm.aim {
            Aim::Period(_) | Aim::Share(_) => arm.with_other_aim(arm.aim.clone(), arm.weight),
            _ if is_paced => arm.with_other_aim(Aim::Share(share.min(arm.most_share())), GIVES_WAY),
            _ => arm.with_other_aim(Aim::LimitsOnly, 1.0),
        }
    });
    Problem { policy: None, ..demand.problem.with_arms(arms.collect()) }
}

/// The problem with each period and share replaced by limits, so tight that only even gaps at that
/// rate keep them. `None` if a period is longer than a limit can be.
pub(crate) fn rates_as_limits(problem: &Problem, rates: &Rates) -> Option<Problem> {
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
