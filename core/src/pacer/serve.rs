//! A tick on which something may start: the earliest deadlines take the free slots.

use super::{NEVER_DUE, PLAYING, Pacer, Row, Slot};
use crate::marks::{OFF, REQUESTED};
use crate::pace::{FURTHEST_BEHIND, Pace, Rivals, SWEEP_TICKS, latest, ticks_from};
use crate::rounds::Stage;

/// What one look at every arm finds.
struct Survey {
    /// The arm with the earliest deadline, of those that are due and not playing.
    first: usize,
    /// The available arms that are due.
    due: usize,
    /// The ticks until the next of the others falls due, or until the next sweep.
    soonest: i32,
}

/// Whether an arm is available, and its period lets it play on `now`.
#[inline(always)]
pub(super) fn is_due(pace: &Pace, now: u32) -> bool {
    ticks_from(pace.due, now) >= 0 && !pace.marks.any(OFF | NEVER_DUE)
}

#[inline(always)]
fn survey(rows: &[Row], now: u32, sweep_in: i32) -> Survey {
    let (mut found, mut earliest) =
        (Survey { first: usize::MAX, due: 0, soonest: sweep_in }, i32::MAX);
    for (arm, Row { pace, .. }) in rows.iter().enumerate() {
        let wait = ticks_from(now, pace.due);
        if wait >= found.soonest {
            continue;
        } else if wait > 0 {
            found.soonest = wait;
        } else if !pace.marks.any(OFF | NEVER_DUE) {
            found.due = found.due.wrapping_add(1);
            let deadline =
                if pace.marks.any(PLAYING) { i32::MAX } else { ticks_from(now, pace.deadline) };
            if deadline < earliest {
                (earliest, found.first) = (deadline, arm);
            }
        }
    }
    found
}

/// Moves on an arm that has fallen behind, and is starting a play.
#[inline(never)]
fn catch_up(rows: &mut [Row], arm: usize, now: u32, grace: u32) {
    let mut rivals = Rivals::default();
    for Row { pace, .. } in rows.iter() {
        if is_due(pace, now) && !pace.marks.any(PLAYING) {
            rivals.add(pace, now);
        }
    }
    if let Some(row) = rows.get_mut(arm) {
        row.pace.played(now, grace, rivals);
    }
}

impl<const N: usize, const K: usize> Pacer<N, K> {
    /// Starts this tick's plays, and works out how many idle ticks follow.
    #[inline(never)]
    pub(super) fn serve(&mut self) {
        self.release();
        self.next_slot = 0;
        if let Some(serve_requests) = self.serve_requests {
            serve_requests(self, Stage::First);
        }
        let (mut any_waits, mut wake_in) = self.serve_paces();
        if let Some(serve_requests) = self.serve_requests {
            serve_requests(self, Stage::Last);
            any_waits |= self.serve_requests.is_some();
        }
        let held = self.slots.iter().filter(|slot| slot.is_held);
        let first_end =
            held.fold(i32::MAX, |first, slot| first.min(ticks_from(self.now, slot.end)));
        // An arm that waits needs a play to end, and so does every arm if the slots are full.
        if if first_end < wake_in { any_waits } else { !self.has_free_slot() } {
            wake_in = first_end.min(self.ticks_to_sweep() as i32);
        }
        self.idle = wake_in.wrapping_sub(1) as u32;
        self.sweep_if_due();
    }

    /// Starts the arms that are due while there is room. Returns whether any is left waiting, and
    /// the ticks until another falls due.
    #[inline(always)]
    fn serve_paces(&mut self) -> (bool, i32) {
        loop {
            let Survey { first, due, soonest } =
                survey(&self.rows, self.now, self.ticks_to_sweep() as i32);
            let Some(due_again_in) = self.start(first) else { return (due > 0, soonest) };
            if K == 1 || due == 1 || !self.has_free_slot() {
                return (due > 1, soonest.min(due_again_in.max(1)));
            }
        }
    }

    /// The slots that are in use. With room for only one, k is known without a look.
    #[inline(always)]
    fn k(&self) -> usize {
        if K == 1 { 1 } else { self.k }
    }

    #[inline(always)]
    pub(super) fn has_free_slot(&self) -> bool {
        self.slots.iter().take(self.k()).any(|slot| !slot.is_held)
    }

    /// Starts a play if there is such an arm and a free slot. Returns the ticks until the arm is
    /// next due.
    #[inline(always)]
    pub(super) fn start(&mut self, arm: usize) -> Option<i32> {
        let (now, k) = (self.now, self.k());
        let Row { pace, duration } = self.rows.get_mut(arm)?;
        let slot = self.slots.iter_mut().take(k).find(|slot| !slot.is_held)?;
        let end = now.wrapping_add((*duration).into());
        *slot = Slot { end, arm: arm as u16, is_held: true, is_new: true };
        pace.marks.set(PLAYING, true);
        pace.marks.set(REQUESTED, false);
        if !is_due(pace, now) {
            // It is an extra play, on request.
        } else if pace.is_on_its_grid(now) {
            pace.take_turn();
        } else {
            catch_up(&mut self.rows, arm, now, self.grace);
        }
        Some(ticks_from(now, self.rows.get(arm)?.pace.due))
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
        for slot in &mut self.slots {
            slot.is_new = false;
            if slot.is_held && ticks_from(slot.end, self.now) >= 0 {
                slot.is_held = false;
                if let Some(row) = self.rows.get_mut(usize::from(slot.arm)) {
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
        for Row { pace, .. } in &mut self.rows {
            let is_far_behind = ticks_from(pace.deadline, self.now) >= FURTHEST_BEHIND as i32;
            if is_far_behind && !pace.marks.any(NEVER_DUE) {
                pace.keep_in_range(self.now);
            }
        }
    }
}
