//! What the `paced` feature adds to an arm's slot: its place on a clock, and its health.

use crate::Period;
use crate::arithmetic::quotient;

/// Bits of [`Track::marks`].
pub(super) mod mark {
    /// How often the turn that is due has been tried and did not happen.
    pub(in crate::scheduler) const TRIES: u8 = 3;
    /// The arm is due and waits for room. Its `due` is then its deadline, one period on.
    pub(in crate::scheduler) const READY: u8 = 4;
    /// The arm fell due while it was unavailable, and is in no list.
    pub(in crate::scheduler) const PARKED: u8 = 8;
    /// A play of the arm did not happen on this tick, so it cannot be its own stand-in.
    pub(in crate::scheduler) const BARRED: u8 = 16;
    /// The application has set the period.
    pub(in crate::scheduler) const RETIMED: u8 = 32;
}

#[derive(Clone, Copy, Debug)]
#[repr(C)]
pub(super) struct Track {
    /// See [`mark`].
    pub(super) marks: u8,
    /// What the application has said of the arm. `backoff.rs` gives the bits.
    pub(super) health: u8,
    /// The fraction of a tick that `due` leaves out, in the parts of the period.
    pub(super) phase: u16,
    /// The tick of the arm's clock on which its next turn is due.
    pub(super) due: u32,
    /// The first tick after its last play.
    pub(super) free_at: u32,
    pub(super) period: Period,
}

impl Track {
    pub(super) const EMPTY: Self = Self {
        marks: 0,
        health: 0,
        phase: 0,
        due: 0,
        free_at: 0,
        period: Period { whole: 0, part: 0, parts: 1 },
    };

    #[inline(always)]
    pub(super) fn is(&self, mark: u8) -> bool {
        self.marks & mark != 0
    }

    /// The ticks of rest that the arm has had by `tick`. It is negative during a play.
    #[inline(always)]
    pub(super) fn rest(&self, tick: u32) -> i32 {
        tick.wrapping_sub(self.free_at) as i32
    }

    /// The ticks from `clock` to `due`.
    #[inline(always)]
    pub(super) fn wait(&self, clock: u32) -> i32 {
        self.due.wrapping_sub(clock) as i32
    }

    /// Moves `due` one period on.
    #[inline(always)]
    pub(super) fn advance(&mut self) {
        let mut phase = u32::from(self.phase).wrapping_add(self.period.part.into());
        let mut due = self.due.wrapping_add(self.period.whole);
        if phase >= self.period.parts.into() {
            phase = phase.wrapping_sub(self.period.parts.into());
            due = due.wrapping_add(1);
        }
        (self.phase, self.due) = (phase as u16, due);
    }

    /// Moves `due` one period back.
    pub(super) fn retreat(&mut self) {
        if self.phase < self.period.part {
            self.phase = self.phase.wrapping_add(self.period.parts);
            self.due = self.due.wrapping_sub(1);
        }
        self.phase = self.phase.wrapping_sub(self.period.part);
        self.due = self.due.wrapping_sub(self.period.whole);
    }

    /// Moves `due` by whole periods to the first turn on or after `tick`, which lies `ahead` of it.
    #[inline(never)]
    pub(super) fn align(&mut self, tick: u32, ahead: i64) {
        let (span, parts) = self.period.as_ratio();
        let distance = ahead.wrapping_mul(parts.into()).wrapping_sub(self.phase.into());
        let over = quotient(distance.unsigned_abs(), span).1;
        let past_tick = if distance > 0 && over > 0 { span.wrapping_sub(over) } else { over };
        let (ticks, phase) = quotient(past_tick, parts.into());
        (self.due, self.phase) = (tick.wrapping_add(ticks as u32), phase as u16);
    }

    /// The track as it is outside the lists: `due` is the turn that is owed or comes next. An arm
    /// that was away is owed only the last turn that it missed.
    pub(super) fn unlisted(mut self, clock: u32) -> Self {
        let missed = clock.wrapping_sub(self.due).checked_sub(self.period.whole);
        if self.is(mark::READY) {
            self.retreat();
        } else if let Some(missed) = missed.filter(|_| self.is(mark::PARKED)) {
            let since = clock.wrapping_sub(self.period.whole).wrapping_add(1);
            self.align(since, i64::from(missed) + 1);
        }
        self.marks &= !(mark::READY | mark::PARKED);
        self
    }
}
