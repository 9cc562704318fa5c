//! A pacer's clock, which counts microseconds in 32 bits and wraps, as most timers do.
//!
//! [`Clock`](crate::Clock) counts in 64 bits, which would add a fifth to a pacer's flash.

use super::{Pacer, PacerError};

/// The longest tick, and the longest sleep. One of each fits in 32 bits, with time to be late.
const HALF_AN_HOUR: u32 = 1_800_000_000;

#[derive(Clone, Copy, Debug)]
pub(super) struct Ticker {
    /// The length of a tick.
    tick: u32,
    /// When the tick in progress began.
    began: u32,
    /// The ticks in half an hour.
    longest_sleep: u32,
}

impl Ticker {
    pub(super) const fn new(tick: u32, now: u32) -> Self {
        Self { tick, began: now.wrapping_sub(tick), longest_sleep: divide(HALF_AN_HOUR, tick).0 }
    }
}

/// The quotient and the remainder, by shifting and subtracting. `by` is not 0.
#[inline(never)]
const fn divide(mut value: u32, mut by: u32) -> (u32, u32) {
    let (mut bit, mut times) = (1u32, 0);
    while by <= value >> 1 && bit > 0 {
        (by, bit) = (by << 1, bit << 1);
    }
    while bit > 0 {
        if value >= by {
            (value, times) = (value - by, times | bit);
        }
        (by, bit) = (by >> 1, bit >> 1);
    }
    (times, value)
}

impl<const N: usize, const K: usize> Pacer<N, K> {
    /// Sets the length of a tick, and lets the coming one start at `now`. Both are in microseconds.
    ///
    /// Until this is called, a tick is a millisecond and the first starts at 0.
    pub fn start_clock(
        &mut self,
        tick_micros: impl Into<Option<u64>>,
        now: u32,
    ) -> Result<(), PacerError> {
        let tick = tick_micros.into().filter(|tick| (1..=HALF_AN_HOUR.into()).contains(tick));
        self.ticker = Ticker::new(tick.ok_or(PacerError::BadTick)? as u32, now);
        Ok(())
    }

    /// Skips to the tick that holds `now` and starts it. Returns false if that had begun already.
    ///
    /// `now` may wrap. Call this as often as you like, and at least every half hour. After a sleep,
    /// call it before any other method.
    pub fn tick_at(&mut self, now: u32) -> bool {
        let (ticks, into_tick) = divide(now.wrapping_sub(self.ticker.began), self.ticker.tick);
        let Some(passed) = ticks.checked_sub(1) else { return false };
        self.ticker.began = now.wrapping_sub(into_tick);
        self.skip(passed);
        self.tick();
        true
    }

    /// The microseconds from `now` for which no play will start, up to half an hour.
    pub fn idle_micros(&self, now: u32) -> u32 {
        let Ticker { tick, began, longest_sleep } = self.ticker;
        let ticks = self.idle.wrapping_add(1).min(longest_sleep);
        ticks.wrapping_mul(tick).saturating_sub(now.wrapping_sub(began))
    }
}
