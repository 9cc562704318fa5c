//! Arms that do not answer: each sits out for a time that doubles, and one answer brings it back.
//!
//! An arm that sits out is unavailable, so every policy gives its slots to the others. The arms of
//! an endpoint share their misses, and sit out together. Their tries go first to the arm that is
//! most overdue, so that one arm that never answers cannot keep out the others that would.

use super::{Scheduler, Version};
use crate::MAX_SPAN;
use crate::marks::{BACKED_OFF, MISSES, Marks};
use crate::plan::v2::RUNS_VERSION_3;

/// The wait doubles with each miss from the second to this one, which makes it 16 usual gaps.
const MOST_MISSES: u16 = 5;
/// The longest wait. Rests are counted for longer than this, except in a version 1 plan.
const LONGEST: u32 = 1 << 29;

#[derive(Clone, Copy, Debug)]
pub(super) struct Backoff<const N: usize, const K: usize> {
    /// The ticks that may pass before an arm's wait can be over.
    pub(super) review_in: u32,
    longest: u32,
    /// [`Scheduler::bring_back`], once an arm has missed. Firmware that reports no misses does not
    /// link it.
    bring_back: Option<fn(&mut Scheduler<'_, N, K>) -> u32>,
}

impl<const N: usize, const K: usize> Backoff<N, K> {
    pub(super) const START: Self = Self { review_in: LONGEST, longest: LONGEST, bring_back: None };

    pub(super) fn set_longest(&mut self, ticks: u32) {
        self.longest = ticks.min(LONGEST);
    }
}

impl<const N: usize, const K: usize> Scheduler<'_, N, K> {
    /// Counts a miss. From the second in a row, the arm's endpoint sits out.
    pub(super) fn back_off(&mut self, arm: usize) {
        let misses = (self.marks(arm).only(MISSES).0 + 1).min(MOST_MISSES);
        // An arm that was brought back keeps its try, which may come only on a tick of its own.
        let spared = self.most_overdue(arm).filter(|&other| misses > 2 && other != arm);
        self.for_endpoint(arm, &mut |scheduler, member| {
            let bits = if spared == Some(member) { MISSES } else { MISSES | BACKED_OFF };
            scheduler.set_health(member, bits, misses | if misses > 1 { BACKED_OFF } else { 0 });
        });
        self.backoff.bring_back = Some(|scheduler| scheduler.bring_back());
        self.review_backoff();
    }

    #[inline(always)]
    pub(super) fn end_backoff(&mut self, arm: usize) {
        if self.marks(arm).any(MISSES) {
            self.set_endpoint(arm, MISSES | BACKED_OFF, 0);
        }
    }

    /// Counts the tick that is about to start off the timer.
    #[inline(always)]
    pub(super) fn count_down_tick(&mut self) {
        if self.backoff.review_in == 0 {
            self.review_backoff();
        }
        self.backoff.review_in = self.backoff.review_in.wrapping_sub(1);
    }

    /// Counts ticks that have passed off the timer.
    pub(super) fn count_down(&mut self, ticks: u32) {
        self.backoff.review_in = self.backoff.review_in.saturating_sub(ticks);
        if self.backoff.review_in == 0 {
            self.review_backoff();
        }
    }

    /// Between two ticks: brings back the arms whose wait is over, and sets the timer again.
    #[inline(never)]
    pub(super) fn review_backoff(&mut self) {
        self.backoff.review_in = self.backoff.bring_back.map_or(LONGEST, |review| review(self));
    }

    /// Brings back the arms whose wait is over, and returns the ticks until the next one's is.
    fn bring_back(&mut self) -> u32 {
        let counted = if self.version == Version::One { MAX_SPAN.into() } else { LONGEST };
        let (mut review_in, longest) = (LONGEST, self.backoff.longest.min(counted));
        for arm in 0..self.arms.len() {
            let marks = self.marks(arm);
            // The last arm of an endpoint speaks for it. After a new plan, that one may not sit out.
            let next = self.next_in_endpoint(arm);
            if !marks.any(BACKED_OFF) || next > arm && self.marks(next).any(BACKED_OFF) {
                continue;
            }
            let (mut rest, mut usual_gap) = (i32::MAX, LONGEST >> (MOST_MISSES - 1));
            self.for_endpoint(arm, &mut |scheduler, arm| {
                if !scheduler.marks(arm).any(BACKED_OFF) {
                    return;
                }
                on_engine!(&scheduler, |engine, arms| {
                    let Some(record) = arms.get(arm) else { return };
                    // Requests and followers pass a back-off, so their plays are not its tries.
                    if engine.has_own_turns(record) {
                        rest = rest.min(engine.rest(arm, record));
                    }
                    usual_gap = usual_gap.min(engine.usual_gap(record).unwrap_or(u32::MAX));
                });
            });
            let doublings = marks.only(MISSES).0.wrapping_sub(1).into();
            let gap = usual_gap.wrapping_add(1);
            let mut wait = gap.wrapping_shl(doublings).min(longest);
            if rest >= wait as i32
                && let Some(first) = self.most_overdue(arm)
            {
                self.set_health(first, BACKED_OFF, 0);
                wait = wait.wrapping_add(gap).min(longest);
            }
            match (wait as i32).saturating_sub(rest) {
                ..=0 => self.set_endpoint(arm, BACKED_OFF, 0),
                left => review_in = review_in.min(left as u32),
            }
        }
        review_in
    }

    /// Which arm of an endpoint of several is furthest past its usual gap.
    #[inline(never)]
    fn most_overdue(&mut self, arm: usize) -> Option<usize> {
        let (mut most, mut found) = (i32::MIN, None);
        if RUNS_VERSION_3 && self.next_in_endpoint(arm) != arm {
            self.for_endpoint(arm, &mut |scheduler, member| {
                let overdue =
                    scheduler.later_engine().and_then(|(v2, arms)| v2.overdue(arms.get(member)?));
                if let Some(overdue) = overdue.filter(|&overdue| overdue > most) {
                    (most, found) = (overdue, Some(member));
                }
            });
        }
        found
    }

    fn marks(&mut self, arm: usize) -> Marks {
        on_engine!(&mut self, |_engine, arms| arms.get_mut(arm).map(|record| *record.marks_mut()))
            .unwrap_or(Marks::NONE)
    }

    /// Gives some of an arm's marks the values that they have in `to`, and tells the engine if the
    /// arm has become available or unavailable by that.
    #[inline(never)]
    pub(super) fn set_health(&mut self, arm: usize, bits: u16, to: u16) {
        on_engine!(&mut self, |engine, arms| {
            let Some(marks) = arms.get_mut(arm).map(|record| record.marks_mut()) else { return };
            let before = core::mem::replace(marks, Marks(marks.0 & !bits | to & bits));
            if before.is_available() != marks.is_available() {
                engine.set_available(arms, arm, !before.is_available());
            }
        });
    }

    /// [`Self::set_health`] for every arm of this one's endpoint.
    fn set_endpoint(&mut self, arm: usize, bits: u16, to: u16) {
        self.for_endpoint(arm, &mut |scheduler, arm| scheduler.set_health(arm, bits, to));
    }

    #[inline(never)]
    fn for_endpoint(&mut self, first: usize, visit: &mut dyn FnMut(&mut Self, usize)) {
        let mut arm = first;
        // The count ends a circle that does not close.
        for _ in 0..self.arms.len() {
            visit(self, arm);
            arm = self.next_in_endpoint(arm);
            if arm == first {
                return;
            }
        }
    }

    fn next_in_endpoint(&self, arm: usize) -> usize {
        on_engine!(&self, |engine, _| engine.next_in_endpoint(arm))
    }
}
