//! Arms that do not answer: each sits out for a time that doubles, and one answer brings it back.
//!
//! An arm that sits out is unavailable, so every policy gives its slots to the others.

use super::Scheduler;
use super::mixed::LONGEST_REST;
use super::track::mark::{MISSES, MUTED, OFF};
use crate::plan::mixed::Role;
use crate::{Arm, MAX_SPAN};

/// The wait doubles with each miss from the second to this one, which makes it 16 usual gaps.
const MOST_MISSES: u8 = 5;

/// The scheduler's one timer, and the cap on back-off.
#[derive(Clone, Copy, Debug)]
pub(super) struct Backoff<const N: usize, const K: usize> {
    /// The ticks that may pass before [`Scheduler::review_arms`] is due.
    pub(super) review_in: u32,
    longest: u32,
    /// [`Scheduler::unmute`], once an arm has been muted. Firmware that mutes none does not link
    /// it.
    unmute: Option<fn(&mut Scheduler<'_, N, K>) -> u32>,
}

impl<const N: usize, const K: usize> Backoff<N, K> {
    pub(super) const START: Self = Self { review_in: 0, longest: LONGEST_REST, unmute: None };
}

impl<const N: usize, const K: usize> Scheduler<'_, N, K> {
    /// Reports that a play went out and got no answer. Call it at any time after the play.
    ///
    /// The play has used its slot and counts for the arm's limits, unlike one that
    /// [did not happen](Self::did_not_play). After two misses in a row the arm waits twice its
    /// usual gap, and then 4, 8 and at most 16 times that. Meanwhile the others take its slots.
    pub fn got_no_answer(&mut self, arm: Arm) {
        self.change_marks(arm.index(), |marks| match marks & MISSES {
            0 => marks + 1,
            MOST_MISSES.. => marks | MUTED,
            _ => marks.wrapping_add(1) | MUTED,
        });
        self.backoff.unmute = Some(|scheduler| scheduler.unmute());
        self.review_arms();
    }

    /// Reports that a play was answered, which ends the arm's back-off.
    pub fn got_answer(&mut self, arm: Arm) {
        self.change_marks(arm.index(), |marks| marks & !(MISSES | MUTED));
    }

    /// Caps the ticks for which an arm that does not answer sits out. With 0, none does.
    pub fn set_longest_backoff(&mut self, ticks: u32) {
        self.backoff.longest = ticks.min(LONGEST_REST);
        self.review_arms();
    }

    pub(super) fn set_off(&mut self, arm: usize, is_off: bool) {
        self.change_marks(arm, |marks| marks & !OFF | if is_off { OFF } else { 0 });
    }

    #[inline(always)]
    fn change_marks(&mut self, arm: usize, change: impl FnOnce(u8) -> u8) {
        self.prepare();
        let Some(slot) = self.slots.get_mut(arm) else { return };
        slot.track.marks = change(slot.track.marks);
        if slot.is_available() != (slot.track.marks & (MUTED | OFF) == 0) {
            self.toggle(arm);
        }
    }

    #[inline(never)]
    fn toggle(&mut self, arm: usize) {
        let Some(slot) = self.slots.get_mut(arm) else { return };
        slot.set_available(!slot.is_available());
        self.mixed.absent =
            self.mixed.absent.wrapping_add(if slot.is_available() { !0 } else { 1 });
        if self.plan.is_mixed() {
            self.relist(arm as u16);
        }
    }

    /// Between two ticks: sets up the arms of a new scheduler, caps the rests before `now` comes
    /// round to them, brings back the arms whose wait is over, and sets the timer again.
    #[inline(never)]
    pub(super) fn review_arms(&mut self) {
        match (self.is_prepared(), self.plan.is_mixed()) {
            (true, _) => {}
            (false, true) => self.start_by_roles(),
            (false, false) => self.rewind(),
        }
        let longest_ago = self.mixed.now.wrapping_sub(LONGEST_REST);
        for slot in self.slots.iter_mut().filter(|slot| slot.track.rest(longest_ago) > 0) {
            slot.track.free_at = longest_ago;
        }
        let mut review_in = self.backoff.unmute.map_or(LONGEST_REST, |unmute| unmute(self));
        if self.mixed.quiet > 0 {
            review_in = review_in.min(self.mixed.quiet);
        }
        self.backoff.review_in = review_in;
        self.takes_detour = self.plan.is_mixed() || review_in < LONGEST_REST;
        self.choose_path();
    }

    /// Brings back the arms whose wait is over, and returns the ticks until the next one's is.
    fn unmute(&mut self) -> u32 {
        let (next, is_mixed) = (self.mixed.now.wrapping_add(1), self.plan.is_mixed());
        let mut scores = self.mixed.plan.scores();
        let mut review_in = LONGEST_REST;
        for arm in 0..self.slots.len() {
            let Some(slot) = self.slots.get_mut(arm) else { break };
            let scored_gaps = scores.next().map_or(0, |scores| scores.by_gap.len() as u32);
            let mut rest = slot.track.rest(next);
            if slot.track.marks & MUTED == 0 {
                continue;
            }
            let usual_gap = if self.plan.is_index() {
                slot.link.into()
            } else if is_mixed && slot.role() >= Role::ReservedPace {
                slot.track.period.whole
            } else if is_mixed && slot.role() == Role::None {
                scored_gaps
            } else {
                self.plan.step(slot.step()).map_or(0, |step| step.rest).max(scored_gaps)
            };
            let doublings = (slot.track.marks & MISSES).wrapping_sub(1);
            let wait =
                usual_gap.min(LONGEST_REST >> 4).wrapping_add(1).wrapping_shl(doublings.into());
            let mut wait = wait.min(self.backoff.longest);
            if !is_mixed {
                rest =
                    self.history.next_state(Arm::new(arm as u16), slot, &self.plays).rest().into();
                wait = wait.min(MAX_SPAN.into());
            }
            match (wait as i32).wrapping_sub(rest) {
                ..=0 => self.change_marks(arm, |marks| marks & !MUTED),
                left => review_in = review_in.min(left as u32),
            }
        }
        review_in
    }

    /// Counts ticks that have passed off the timer.
    pub(super) fn count_down(&mut self, ticks: u32) {
        self.backoff.review_in = self.backoff.review_in.saturating_sub(ticks);
        if self.backoff.review_in == 0 {
            self.review_arms();
        }
    }
}
