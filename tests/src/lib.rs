//! What the test suite, the benchmarks and the fuzz targets share.

pub mod brute;
pub mod exercise;
pub mod flash;
pub mod literal;
pub mod literal_paces;
pub mod mixed;
pub mod problems;
pub mod workbook;

use mlsd_core::internal::{below, uniform};
use rand_core::SeedableRng;
use std::ops::RangeInclusive;

/// Seeded random numbers.
pub struct Dice(rand_xoshiro::Xoshiro256PlusPlus);

impl Dice {
    /// The same seed gives the same numbers.
    pub fn new(seed: u64) -> Self {
        Self(SeedableRng::seed_from_u64(seed))
    }

    /// A whole number in the range.
    pub fn pick(&mut self, range: RangeInclusive<usize>) -> usize {
        range.start() + below(&mut self.0, (range.end() - range.start() + 1) as u32) as usize
    }

    /// A number from `low` up to `high`.
    pub fn between(&mut self, low: f64, high: f64) -> f64 {
        low + (high - low) * uniform(&mut self.0)
    }

    /// True with this probability.
    pub fn chance(&mut self, probability: f64) -> bool {
        uniform(&mut self.0) < probability
    }
}
