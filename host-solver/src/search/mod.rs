//! The ways to come up with a design. Each is bounded by work, not by the clock.
//!
//! A new one is a file with a [`Method`], and a line in [`METHODS`].

mod anneal;
mod backup;
mod cycles;
pub(crate) mod exact;
mod harmonic;
pub(crate) mod index;
mod intervals;
mod lanes;
mod method;
mod negotiate;
pub(crate) mod optimum;
pub(crate) mod paper;
mod periods;
pub(crate) mod rates;
mod replay;
mod request;
mod reserve;
pub(crate) mod round_robin;
mod route;
pub(crate) mod scores;
mod tune;
pub(crate) mod whittle;

pub(crate) use method::{Findings, Method, Proposal, Random, Task, random};

/// In the order in which they run, from cheap to dear.
pub(crate) const METHODS: &[Method] = &[
    paper::METHOD,
    scores::METHOD,
    replay::TRIMMED,
    replay::AS_RINGS,
    round_robin::METHOD,
    intervals::METHOD,
    optimum::METHOD,
    cycles::METHOD,
    reserve::METHOD,
    backup::METHOD,
];
