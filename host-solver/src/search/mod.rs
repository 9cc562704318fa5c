//! The ways to come up with a design. Each is bounded by work, not by the clock.
//!
//! A new one is a file with a [`Method`], and a line in [`FOR_PAYOFF`] or [`rates::METHODS`].

mod anneal;
mod around_rings;
mod backup;
mod cycles;
pub(crate) mod exact;
pub(crate) mod index;
mod intervals;
mod method;
mod negotiate;
pub(crate) mod optimum;
mod packing;
pub(crate) mod paper;
mod periods;
pub(crate) mod rates;
mod replay;
mod reserve;
pub(crate) mod round_robin;
mod route;
pub(crate) mod scores;
mod tune;
pub(crate) mod whittle;

pub(crate) use method::{Findings, Method, Proposal, Random, Task, random};

use crate::demand::Demand;
use crate::options::Options;
use mlsd_core::Policy;

/// A number from 0 up to, but not including, `count`.
pub(crate) fn below(random: &mut Random, count: usize) -> usize {
    mlsd_core::internal::below(random, count as u32) as usize
}

/// The methods in the order in which they run. Those for rates come first, since the others build
/// on what they find.
pub(crate) fn methods(demand: &Demand<'_>, options: &Options) -> Vec<&'static Method> {
    let for_rates = if places_rates(demand, options) { rates::METHODS } else { &[] };
    for_rates.iter().chain(FOR_PAYOFF).collect()
}

/// Whether the searches for rates have a part to play. Beside payoff, their designs need scores.
pub(crate) fn places_rates(demand: &Demand<'_>, options: &Options) -> bool {
    let has_no_scores = options.only_rings() || options.policy == Some(Policy::Paper);
    demand.rates.is_some() && !(demand.is_for_payoff && has_no_scores)
}

/// From cheap to dear. Where the searches for rates are stuck, these look for rings that keep the
/// promises.
const FOR_PAYOFF: &[Method] = &[
    paper::METHOD,
    scores::METHOD,
    replay::TRIMMED,
    replay::AS_RINGS,
    round_robin::METHOD,
    intervals::METHOD,
    optimum::METHOD,
    cycles::METHOD,
    around_rings::METHOD,
    reserve::METHOD,
    backup::METHOD,
];
