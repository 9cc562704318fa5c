//! What an arm asks for.

use super::check_points;
use crate::error::{Result, refuse};
use crate::text::number;

/// The longest period, delay, gap or rest: twelve days at a tick of a millisecond.
pub(crate) const MAX_TICKS: u32 = 1 << 30;
pub(crate) const MAX_PERIOD: f64 = MAX_TICKS as f64;

/// What an arm asks for, as it was stated. Limits go with any aim.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Aim {
    /// As much payoff as the slots allow, by the arm's `rested` and `repeated`.
    Curve,
    /// As little cost as the slots allow. These are the costs on the first, second, … tick after
    /// a play. Past the list, the cost rises in proportion to the age.
    Cost(Vec<f64>),
    /// A play every this many ticks, from start to start. It need not be a whole number.
    Period(f64),
    /// This fraction of all ticks held.
    Share(f64),
    /// A part of the slots that are left, in proportion to the arm's weight.
    Weight,
    /// As few plays as keep `max_gap` and `min_share`.
    LimitsOnly,
    /// A play for each request, and otherwise only those that `max_gap` and `min_share` need.
    OnDemand,
    /// A play for each play of another arm.
    After {
        /// The name of that arm.
        leader: String,
        /// The ticks from the end of its play until this arm falls due.
        delay: u32,
    },
}

impl Aim {
    pub(crate) fn check(&self) -> Result<()> {
        match *self {
            Self::Cost(ref costs) => check_points("cost", costs, true),
            Self::Period(period) if period > MAX_PERIOD => refuse!(
                "the period is {} ticks, above the limit of {MAX_PERIOD}; use a longer tick",
                number(period)
            ),
            Self::Period(period) if period.is_nan() || period < 1.0 => refuse!(
                "the period is {} ticks; give one tick or more, or use a shorter tick",
                number(period)
            ),
            Self::Share(share) if !(1.0 / MAX_PERIOD..=1.0).contains(&share) => {
                refuse!("share is {share}; give a fraction above 0 and up to 1, or \"20%\"")
            }
            Self::After { delay, .. } if delay > MAX_TICKS => {
                refuse!("delay is {delay} ticks, above the limit of {MAX_TICKS}; use a longer tick")
            }
            _ => Ok(()),
        }
    }
}
