//! Arms that do not answer: each sits out for a time that doubles, and one answer brings it back.
//!
//! An arm that sits out is unavailable, so every policy gives its slots to the others.

use super::Scheduler;
use super::mixed::LONGEST_REST;
use crate::plan::mixed::Role;
use crate::{Arm, MAX_SPAN};

/// Bits of a track's `health`: the plays in a row that got no answer.
const MISSES: u8 = 7;
/// The arm is sitting out.
const MUTED: u8 = 8;
/// The application has marked it as unavailable.
const OFF: u8 = 16;
/// The wait doubles with each miss from the second to this one, which makes it 16 usual gaps.
const MOST_MISSES: u8 = 5;

/// The scheduler's one timer.
#[derive(Clone, Copy, Debug)]
pub(super) struct Backoff {
    /// The ticks that may pass before [`Scheduler::review_arms`] is due.
    pub(super) review_in: u32,
    longest: u32,
}

impl Backoff {
    pub(super) const START: Self = Self { review_in: LONGEST_REST, longest: LONGEST_REST };
}

impl<const N: usize, const K: usize> Scheduler<'_, N, K> {
    /// Reports that a play went out and got no answer. Call it at any time after the play.
    ///
    /// The play has used its slot and counts for the arm's limits, unlike one that
    /// [did not happen](Self::did_not_play). After two misses in a row the arm waits twice its
    /// usual gap, and then 4, 8 and at most 16 times that. Meanwhile the others take its slots.
    pub fn got_no_answer(&mut self, arm: Arm) {
        self.ensure_arms();
        self.change_health(arm.index(), |health| match health & MISSES {
            0 => health + 1,
            MOST_MISSES.. => health | MUTED,
            _ => health.wrapping_add(1) | MUTED,
        });
        self.review_arms();
    }

    /// Reports that a play was answered, which ends the arm's back-off.
    pub fn got_answer(&mut self, arm: Arm) {
        self.change_health(arm.index(), |health| health & OFF);
    }

    /// Caps the ticks for which an arm that does not answer sits out. With 0, none does.
    pub fn set_longest_backoff(&mut self, ticks: u32) {
        self.ensure_arms();
        self.backoff.longest = ticks.min(LONGEST_REST);
        self.review_arms();
    }

    pub(super) fn set_off(&mut self, arm: usize, is_off: bool) {
        self.change_health(arm, |health| health & !OFF | if is_off { OFF } else { 0 });
    }

    #[inline(always)]
    fn change_health(&mut self, arm: usize, change: impl FnOnce(u8) -> u8) {
        let Some(slot) = self.slots.get_mut(arm) else { return };
        slot.track.health = change(slot.track.health);
        if slot.is_available() != (slot.track.health & (MUTED | OFF) == 0) {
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

    /// Between two ticks: brings back the arms whose wait is over, caps the rests before `now`
    /// comes round to them, and sets the timer again.
    #[inline(never)]
    pub(super) fn review_arms(&mut self) {
        let (next, is_mixed) = (self.mixed.now.wrapping_add(1), self.plan.is_mixed());
        let mut scores = self.mixed.plan.scores();
        let mut review_in = LONGEST_REST;
        for arm in 0..self.slots.len() {
            let Some(slot) = self.slots.get_mut(arm) else { break };
            let scored_gaps = scores.next().map_or(0, |scores| scores.by_gap.len() as u32);
            let mut rest = slot.track.rest(next).min(LONGEST_REST as i32);
            slot.track.free_at = next.wrapping_sub(rest as u32);
            if slot.track.health & MUTED == 0 {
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
            let doublings = (slot.track.health & MISSES).wrapping_sub(1);
            let wait =
                usual_gap.min(LONGEST_REST >> 4).wrapping_add(1).wrapping_shl(doublings.into());
            let mut wait = wait.min(self.backoff.longest);
            if !is_mixed {
                rest =
                    self.history.next_state(Arm::new(arm as u16), slot, &self.plays).rest().into();
                wait = wait.min(MAX_SPAN.into());
            }
            match (wait as i32).wrapping_sub(rest) {
                ..=0 => self.change_health(arm, |health| health & !MUTED),
                left => review_in = review_in.min(left as u32),
            }
        }
        if !is_mixed && self.mixed.quiet > 0 {
            review_in = review_in.min(self.mixed.quiet);
        }
        self.backoff.review_in = review_in;
        self.takes_detour = is_mixed || review_in < LONGEST_REST;
    }

    /// Counts ticks that have passed off the timer.
    pub(super) fn count_down(&mut self, ticks: u32) {
        self.backoff.review_in = self.backoff.review_in.saturating_sub(ticks);
        if self.backoff.review_in == 0 {
            self.review_arms();
        }
    }
}
