//! The schedule of the paper's Explore-then-Commit: sample every state of every arm equally often,
//! and then follow one plan.
//!
//! How long to explore depends on the *horizon*, the ticks that the learner will run for. If that
//! is not given, it guesses one, and starts a new round with twice the guess whenever it runs out
//! (the doubling trick).

use super::Config;

/// The horizon that the doubling trick guesses first.
const FIRST_HORIZON: u64 = 1024;

/// One round of exploring and then committing, for a given or guessed horizon.
///
/// ```
/// use mlsd_core::learn::{Config, Exploration};
///
/// let exploration = Exploration::new(&Config::new(5, 1, 10, 4), 100_000);
/// assert!(exploration.accuracy > 0.3 && exploration.ticks > 10_000);
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Exploration {
    /// The paper's η: every estimate is this close, except with probability δ = 1 / horizon.
    pub accuracy: f64,
    /// The paper's m: samples of each arm and state.
    pub samples: u64,
    /// How long it takes to collect them.
    pub ticks: u64,
    /// The ticks for one group of k arms.
    group_ticks: u64,
}

impl Exploration {
    /// Applies the paper's formulas.
    pub fn new(config: &Config, horizon: u64) -> Self {
        let (n, k, horizon) = (config.arms as f64, config.k.max(1), horizon.max(1) as f64);
        let (rested, run) = (config.rested as f64, f64::from(config.longest_run));
        let log = libm::log(2.0 * n * (rested + run) * horizon);
        let cube = n * (rested * rested + run + 2.0) * log / (2.0 * k as f64 * horizon);
        let accuracy = libm::cbrt(cube);
        let samples = (libm::ceil(log / (2.0 * accuracy * accuracy)) as u64).max(1);
        // A sample in state +u takes u + 1 ticks, and one of every repeated state takes run + 2.
        let group_ticks =
            samples.saturating_mul((rested * (rested + 3.0) / 2.0 + run + 2.0) as u64);
        let ticks = group_ticks.saturating_mul(config.arms.div_ceil(k) as u64);
        Self { accuracy, samples, ticks, group_ticks }
    }

    /// The group of k arms that plays on this tick of the exploration, if any does.
    pub(super) fn group(&self, config: &Config, tick: u64) -> Option<usize> {
        let group = tick.checked_div(self.group_ticks)? as usize;
        let mut tick = tick.checked_rem(self.group_ticks)?;
        for rest in (1..=config.rested as u64).rev() {
            let gap = rest.saturating_add(1);
            match tick.checked_sub(self.samples.saturating_mul(gap)) {
                Some(later) => tick = later,
                None => return (tick.checked_rem(gap)? == rest).then_some(group),
            }
        }
        let run = u64::from(config.longest_run);
        (tick.checked_rem(run + 2)? <= run).then_some(group)
    }
}

/// The round that a tick is in: its first tick, and the horizon that it assumes.
pub(super) fn round(config: &Config, tick: u64) -> (u64, u64) {
    if let Some(horizon) = config.horizon {
        return (0, horizon);
    }
    let doublings = (tick / FIRST_HORIZON + 1).checked_ilog2().unwrap_or(0);
    let horizon = FIRST_HORIZON.saturating_mul(1 << (doublings & 63));
    (horizon.saturating_sub(FIRST_HORIZON), horizon)
}
