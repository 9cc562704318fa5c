//! Notices a plan that asks for more than this chip can do, so that it is not slowed in silence.

use crate::board::timer::now;
use mlsd_core::Clock;

/// The passes of the main loop that are judged together.
const WINDOW: u32 = 1024;

/// Watches the main loop.
#[derive(Default)]
pub struct Overload {
    passes: u32,
    had_time_to_spare: bool,
    /// The time and the clock's delay when this window began.
    began: u64,
    delay: u64,
}

impl Overload {
    /// Call this on each pass. It is true after a whole window in which each `wake` was past
    /// already.
    ///
    /// If late wake-ups only slowed the plan, by more than 0.1%, it logs a warning.
    pub fn is_lasting(&mut self, clock: &Clock, wake: u64) -> bool {
        self.had_time_to_spare = self.had_time_to_spare || now() < wake;
        self.passes += 1;
        if self.passes < WINDOW {
            return false;
        }
        let next = Self { began: now(), delay: clock.delay(), ..Self::default() };
        let (lost, span) = (next.delay.saturating_sub(self.delay), next.began - self.began);
        if lost > span / 1024 {
            defmt::warn!("running slow: late wake-ups cost {} of the last {} us", lost, span);
        }
        !core::mem::replace(self, next).had_time_to_spare
    }
}
