//! Requests go ahead of the arms that are due, in rounds, so that a flood of them starves nobody.
//!
//! A round serves each arm once. The next round waits for the arms that were due when it ended.

use super::serve::is_due;
use super::{PLAYING, Pacer};
use crate::marks::{OFF, REQUESTED, SERVED};
use crate::pace::ticks_from;
use crate::rounds::{LONGEST_WAIT_IN_TURNS, Stage};

impl<const N: usize, const K: usize> Pacer<N, K> {
    pub(super) fn serve_requests(&mut self, stage: Stage) {
        if stage == Stage::Last {
            while let Some(arm) = self.first_request(0) {
                self.start(arm);
            }
            if !self.rows.iter().any(|row| row.pace.marks.any(REQUESTED)) {
                self.serve_requests = None;
            }
            return;
        }
        while let Some(arm) = self.first_request(SERVED).or_else(|| self.repeated_request()) {
            self.start(arm);
            let Some(row) = self.rows.get_mut(arm) else { return };
            row.pace.marks.set(SERVED, true);
            self.round_end = self.now.wrapping_add(row.duration.into());
        }
    }

    /// The first arm that is requested, could start now, and has none of these marks.
    #[inline(never)]
    fn first_request(&self, without: u16) -> Option<usize> {
        let mut marks = self.rows.iter().map(|row| row.pace.marks);
        let arm = marks.position(|it| it.any(REQUESTED) && !it.any(OFF | PLAYING | without));
        arm.filter(|_| self.has_free_slot())
    }

    /// An arm that this round has served, if it may go again. That begins a new round.
    fn repeated_request(&mut self) -> Option<usize> {
        let arm = self.first_request(0)?;
        let since = u32::try_from(ticks_from(self.round_end, self.now)).ok()?;
        let is_owed = self.rows.iter().any(|row| is_due(&row.pace, self.round_end.wrapping_sub(1)));
        if is_owed && since < (self.grace / 2).wrapping_mul(LONGEST_WAIT_IN_TURNS) {
            return None;
        }
        self.rows.iter_mut().for_each(|row| row.pace.marks.set(SERVED, false));
        Some(arm)
    }
}
