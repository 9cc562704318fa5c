//! Ticks from TIMER0, which counts microseconds freely, so that none drifts or is lost.

use core::sync::atomic::Ordering;
use nrf_pac::timer::vals::Bitmode;
use nrf_pac::{Interrupt, TIMER0, interrupt};

const DEFAULT_PERIOD: u64 = 250_000;
const SHORTEST_PERIOD: u64 = 1000;
/// The timer is read at least this often, which is well within its 71 minutes.
const LONGEST_SLEEP: u64 = 1 << 30;

/// Says when a tick is due.
pub struct Clock {
    period: u64,
    /// The timer when it was last read.
    read: u32,
    /// Microseconds since the last tick was due.
    elapsed: u64,
}

impl Clock {
    pub(crate) fn new() -> Self {
        TIMER0.bitmode().write(|w| w.set_bitmode(Bitmode::_32bit));
        TIMER0.prescaler().write(|w| w.set_prescaler(4));
        TIMER0.intenset().write(|w| w.set_compare(0, true));
        TIMER0.tasks_start().write_value(1);
        // SAFETY: no critical section here relies on masking this interrupt alone.
        unsafe { cortex_m::peripheral::NVIC::unmask(Interrupt::TIMER0) };
        Self { period: DEFAULT_PERIOD, read: 0, elapsed: 0 }
    }

    /// Ticks every `micros` from now on, but at most once a millisecond. The default is 250 ms.
    pub fn start(&mut self, micros: Option<u64>) {
        // A counted run in the emulator must miss no tick, and its sleep is free.
        let micros = micros.filter(|_| crate::emulator::ticks().is_none());
        *self = Self {
            period: micros.unwrap_or(DEFAULT_PERIOD).max(SHORTEST_PERIOD),
            read: now(),
            elapsed: 0,
        };
    }

    /// If a tick is due, how many were missed before it. If not, sets the alarm for it.
    pub fn poll(&mut self) -> Option<u32> {
        self.catch_up();
        if self.elapsed < self.period {
            let wait = (self.period - self.elapsed).min(LONGEST_SLEEP);
            TIMER0.cc(0).write_value(self.read.wrapping_add(wait as u32));
            // The moment may have passed while the alarm was being set.
            self.catch_up();
        }
        let mut due = 0u32;
        while self.elapsed >= self.period {
            (self.elapsed, due) = (self.elapsed - self.period, due + 1);
        }
        due.checked_sub(1)
    }

    fn catch_up(&mut self) {
        let before = core::mem::replace(&mut self.read, now());
        self.elapsed += u64::from(self.read.wrapping_sub(before));
    }
}

fn now() -> u32 {
    TIMER0.tasks_capture(1).write_value(1);
    TIMER0.cc(1).read()
}

#[interrupt]
fn TIMER0() {
    TIMER0.events_compare(0).write_value(0);
    crate::WOKEN.store(true, Ordering::Relaxed);
}
