//! A tick on which something may start: the earliest deadlines take the free slots.

use super::{NEVER_DUE, PLAYING, Pacer, Play};
use crate::marks::{OFF, REQUESTED};
use crate::pace::{FURTHEST_BEHIND, Pace, Rivals, SWEEP_TICKS, latest, ticks_from};

/// What one look at every arm finds.
struct Survey {
    /// The arm with the earliest deadline, of those that are due and not playing.
    first: Option<usize>,
    /// The available arms that are due.
    due: usize,
    /// The ticks until the next of the others falls due.
    soonest: u32,
}

/// Whether an arm is available, and its period lets it play on `now`.
#[inline(always)]
pub(super) fn is_due(pace: &Pace, now: u32) -> bool {
    ticks_from(pace.due, now) >= 0 && !pace.marks.any(OFF | NEVER_DUE)
}

impl<const N: usize, const K: usize> Pacer<N, K> {
    /// Starts this tick's plays, and works out how many idle ticks follow.
    #[inline(never)]
    pub(super) fn serve(&mut self) {
        self.release();
        self.handed_out = self.plays.len();
        if self.has_requests {
            self.serve_requests();
        }
        let (mut any_waits, mut wake_in) = self.serve_paces();
        if self.has_requests {
            self.give_spare_slots_to_requests();
            any_waits |= self.has_requests;
        }
        // An arm that waits needs a play to end, and so does every arm if the slots are full.
        let ends = self.plays.iter().map(|play| play.end.wrapping_sub(self.now));
        let first_end = ends.fold(SWEEP_TICKS, u32::min);
        if any_waits {
            wake_in = wake_in.min(first_end);
        }
        if !self.has_free_slot() {
            wake_in = wake_in.max(first_end);
        }
        self.idle = wake_in.min(self.ticks_to_sweep()).saturating_sub(1);
        self.sweep_if_due();
    }

    /// Starts the arms that are due while there is room. Returns whether any is left waiting, and
    /// the ticks until another falls due.
    #[inline(always)]
    fn serve_paces(&mut self) -> (bool, u32) {
        loop {
            let Survey { first, due, soonest } = self.survey();
            let Some(arm) = first.filter(|_| self.has_free_slot()) else {
                return (due > 0, soonest);
            };
            let due_again_in = self.start(arm).max(0) as u32;
            if due == 1 || !self.has_free_slot() {
                return (due > 1, soonest.min(due_again_in));
            }
        }
    }

    #[inline(always)]
    fn survey(&self) -> Survey {
        let (now, mut earliest) = (self.now, i32::MAX);
        let mut found = Survey { first: None, due: 0, soonest: SWEEP_TICKS };
        for (arm, row) in self.rows.iter().enumerate() {
            let wait = ticks_from(now, row.pace.due);
            if wait > 0 {
                found.soonest = found.soonest.min(wait as u32);
            } else if !row.pace.marks.any(OFF | NEVER_DUE) {
                found.due = found.due.wrapping_add(1);
                let deadline = ticks_from(now, row.pace.deadline);
                if deadline < earliest && !row.pace.marks.any(PLAYING) {
                    (earliest, found.first) = (deadline, Some(arm));
                }
            }
        }
        found
    }

    #[inline(always)]
    pub(super) fn has_free_slot(&self) -> bool {
        self.plays.len() < self.k.min(K)
    }

    /// Starts a play in a free slot, and returns the ticks until the arm is next due.
    pub(super) fn start(&mut self, arm: usize) -> i32 {
        let now = self.now;
        let Some(row) = self.rows.get_mut(arm) else { return 0 };
        let _ = self.plays.push(Play { arm, end: now.wrapping_add(row.duration.into()) });
        row.pace.marks.set(PLAYING, true);
        row.pace.marks.set(REQUESTED, false);
        if is_due(&row.pace, now) {
            if !row.pace.is_on_its_grid(now) {
                return self.start_late(arm);
            }
            row.pace.take_turn();
        }
        ticks_from(now, row.pace.due)
    }

    /// The rest of [`Self::start`], for an arm that has fallen behind.
    #[inline(never)]
    fn start_late(&mut self, arm: usize) -> i32 {
        let (now, mut rivals) = (self.now, Rivals::default());
        for row in &self.rows {
            if is_due(&row.pace, now) && !row.pace.marks.any(PLAYING) {
                rivals.add(&row.pace, now);
            }
        }
        let Some(row) = self.rows.get_mut(arm) else { return 0 };
        row.pace.played(now, self.grace, rivals);
        ticks_from(now, row.pace.due)
    }

    /// Skips ticks on which a play might have started.
    #[inline(never)]
    pub(super) fn lose(&mut self, mut ticks: u32) {
        while ticks > 0 {
            let stride = ticks.min(self.ticks_to_sweep());
            (self.now, ticks) = (self.now.wrapping_add(stride), ticks - stride);
            self.release();
            self.sweep_if_due();
        }
        self.idle = 0;
        if self.has_free_slot() {
            for row in self.rows.iter_mut().filter(|row| !row.pace.marks.any(OFF | PLAYING)) {
                row.pace.missed(self.now);
            }
        }
    }

    /// Lets go of the plays that have ended.
    #[inline(always)]
    fn release(&mut self) {
        for at in (0..self.plays.len().min(K)).rev() {
            let Some(&Play { arm, end }) = self.plays.get(at) else { break };
            if ticks_from(end, self.now) >= 0 {
                self.plays.swap_remove(at);
                if let Some(row) = self.rows.get_mut(arm) {
                    row.pace.marks.set(PLAYING, false);
                }
            }
        }
    }

    #[inline(always)]
    fn sweep_if_due(&mut self) {
        if self.now.is_multiple_of(SWEEP_TICKS) {
            self.sweep();
        }
    }

    /// Keeps every tick that is remembered near enough to compare with `now`, which wraps.
    #[cold]
    #[inline(never)]
    fn sweep(&mut self) {
        self.round_end = latest(self.round_end, self.now.wrapping_sub(FURTHEST_BEHIND));
        for row in self.rows.iter_mut().filter(|row| !row.pace.marks.any(NEVER_DUE)) {
            row.pace.keep_in_range(self.now);
        }
    }
}
