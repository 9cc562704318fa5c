//! What the `paced` feature adds to an arm's slot: its place on a clock, and its marks.

use crate::Period;
use crate::arithmetic::quotient;

/// Where a clock keeps an arm.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum List {
    /// On its wheel, since it is not yet due.
    Filed,
    /// With the arms that are due. Its `due` is then its deadline, one period on.
    Ready,
    /// Nowhere, since it fell due while it was unavailable.
    Parked,
}

/// Bits of [`Track::marks`].
pub(super) mod mark {
    /// The number of plays in a row that got no answer.
    pub(in crate::scheduler) const MISSES: u8 = 7;
    /// The arm is sitting out because of them.
    pub(in crate::scheduler) const MUTED: u8 = 8;
    /// The application has marked it as unavailable.
    pub(in crate::scheduler) const OFF: u8 = 16;
    /// A play of the arm did not happen on this tick, so it cannot be its own stand-in.
    pub(in crate::scheduler) const BARRED: u8 = 32;
    /// The application has set the period.
    pub(in crate::scheduler) const RETIMED: u8 = 64;
}

#[derive(Clone, Copy, Debug)]
#[repr(C)]
pub(super) struct Track {
    /// The tick of the arm's clock on which its next turn is due.
    pub(super) due: u32,
    /// The first tick after its last play.
    pub(super) free_at: u32,
    pub(super) period: Period,
    /// How many scores the plan has for the arm, by gap and by run, which saves reading the counts.
    /// They also round a slot up to 32 bytes, so that finding one takes no multiplication.
    pub(super) scored_gaps: u16,
    pub(super) scored_runs: u16,
    /// The fraction of a tick that `due` leaves out, in the parts of the period.
    pub(super) phase: u16,
    /// What the application has said of the arm. See [`mark`].
    pub(super) marks: u8,
    /// Last, since the compiler copies what follows an enum byte by byte.
    pub(super) list: List,
}

impl Track {
    pub(super) const EMPTY: Self = Self {
        list: List::Filed,
        marks: 0,
        phase: 0,
        due: 0,
        free_at: 0,
        period: Period { whole: 0, part: 0, parts: 1 },
        scored_gaps: 0,
        scored_runs: 0,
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
        let phase = u32::from(self.phase).wrapping_add(self.period.part.into());
        (self.phase, self.due) = (phase as u16, self.due.wrapping_add(self.period.whole));
        if let Some(over) = phase.checked_sub(self.period.parts.into()) {
            (self.phase, self.due) = (over as u16, self.due.wrapping_add(1));
        }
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
        if self.list == List::Ready {
            self.retreat();
        } else if let Some(missed) = missed.filter(|_| self.list == List::Parked) {
            let since = clock.wrapping_sub(self.period.whole).wrapping_add(1);
            self.align(since, i64::from(missed) + 1);
        }
        self.list = List::Filed;
        self
    }
}
