//! Algorithm 1's randomized rounding and offsets.

use super::Pattern;
use crate::State;
use rand_core::Rng;

/// A number in [0, 1).
pub fn uniform(rng: &mut impl Rng) -> f64 {
    (rng.next_u64() >> 11) as f64 / (1u64 << 53) as f64
}

/// A number below `end`, with a bias under 2⁻³².
pub fn below(rng: &mut impl Rng, end: u32) -> u32 {
    ((u128::from(rng.next_u64()) * u128::from(end)) >> 64) as u32
}

/// Samples one of an arm's patterns, and its virtual state on the first tick.
///
/// A pattern's weight is the paper's (u − l)·x.
pub fn sample(
    mix: impl IntoIterator<Item = (Pattern, f64)>,
    rng: &mut impl Rng,
) -> (Pattern, State) {
    let mut draw = uniform(rng);
    let drawn = mix.into_iter().find(|(_, weight)| {
        draw -= weight;
        draw < 0.0
    });
    match drawn {
        Some((pattern @ Pattern::Every(interval), _)) => {
            (pattern, pattern.next(interval.state_at(below(rng, interval.length()))))
        }
        Some((Pattern::Always, _)) => (Pattern::Always, State::repeated(u16::MAX)),
        _ => (Pattern::Never, State::START),
    }
}
