//! The ways to come up with a candidate plan. Each is bounded by work, not by the clock.

pub(crate) mod anneal;
mod ask;
pub(crate) mod exact;
pub(crate) mod harmonic;
pub(crate) mod index;
pub(crate) mod lanes;
mod mean_cycle;
pub(crate) mod negotiate;
pub(crate) mod paper;
pub(crate) mod periods;
mod route;
pub(crate) mod tune;
pub(crate) mod whittle;

use rand_core::SeedableRng;

pub(crate) type Random = rand_xoshiro::Xoshiro256PlusPlus;

/// The generator of one job, so that jobs give the same result in any order.
pub(crate) fn random(seed: u64, job: u64) -> Random {
    Random::seed_from_u64(seed ^ job.wrapping_mul(0xd6e8_feb8_6659_fd93))
}
