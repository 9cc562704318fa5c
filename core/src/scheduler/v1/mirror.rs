//! Virtual-state mirroring on a timing wheel.
//!
//! An arm's virtual state is its next step and the wait for it. Arms are filed by the tick of that
//! step, so a tick looks only at its candidates and at one in 32 of the arms with longer waits.

use super::{Engine, Record};
use crate::Plan;
use crate::model::END;
use crate::plan::wire::{UNRANKED_SCORE, follow, then};
use crate::top::Bid;

const SPOKE_BITS: u32 = 5;
const SPOKES: usize = 1 << SPOKE_BITS;

/// The wait that brings the spoke of the tick in progress up again.
const WHOLE_LAP: u32 = SPOKES as u32 - 1;

impl<const K: usize> Engine<'_, K> {
    /// Moves every virtual state on to the tick in progress, and offers each available candidate.
    #[inline(never)]
    pub(super) fn select_by_mirror(&mut self, arms: &mut [Record]) {
        let mut next = core::mem::replace(self.wheel.spoke(self.history.now, WHOLE_LAP), END);
        while let Some(record) = arms.get_mut(usize::from(next)) {
            let arm = core::mem::replace(&mut next, record.link);
            let at = record.ready_step();
            // The usual step has a one-byte word, and leads to the next step or to itself.
            let Some(word) = self
                .plan
                .table
                .get(at)
                .map(|&word| u32::from(word))
                .filter(|word| word & (0x80 | then::BACK) == 0)
            else {
                if record.laps() > 0 {
                    record.pass();
                    record.link =
                        core::mem::replace(self.wheel.spoke(self.history.now, WHOLE_LAP), arm);
                } else {
                    self.take_any_step(arms, arm);
                }
                continue;
            };
            record.link = core::mem::replace(self.wheel.spoke(self.history.now, word >> 2), arm);
            let (mut score, moves) = (UNRANKED_SCORE, !word & then::AGAIN);
            record.advance(moves);
            if self.plan.is_ranked() {
                let byte = |after: usize| {
                    self.plan.table.get(at.wrapping_add(after)).copied().unwrap_or(0)
                };
                score = u16::from_le_bytes([byte(1), byte(2)]);
                record.advance(2 * moves);
            }
            let bid = Bid::new(score, arm.into());
            if self.plays.len() >= self.direct_pushes.into() || self.plays.push(bid).is_err() {
                self.offer(arms, bid);
            }
        }
    }

    #[inline(never)]
    fn take_any_step(&mut self, arms: &mut [Record], arm: u16) {
        let (now, Some(record)) = (self.history.now, arms.get_mut(usize::from(arm))) else {
            return;
        };
        if let Some(step) = self.plan.step(record.step()) {
            self.wheel.file(now, arm.into(), record, step.next, step.rest);
            if record.is_available() {
                self.offer(arms, Bid::new(step.score, arm.into()));
            }
        }
    }
}

/// The first arm of each spoke.
#[derive(Clone, Debug)]
pub(super) struct Wheel([u16; SPOKES]);

impl Wheel {
    pub(super) const EMPTY: Self = Self([END; SPOKES]);

    /// The spoke that comes up after `wait` idle ticks from `now`.
    #[inline(always)]
    #[expect(clippy::indexing_slicing, reason = "the index is reduced to the length")]
    fn spoke(&mut self, now: u16, wait: u32) -> &mut u16 {
        &mut self.0[usize::from(now).wrapping_add(wait as usize) % SPOKES]
    }

    /// Files an arm to take the step at `step` after `wait` idle ticks.
    #[inline(always)]
    pub(super) fn file(
        &mut self,
        now: u16,
        arm: usize,
        record: &mut Record,
        step: usize,
        wait: u32,
    ) {
        record.set_step(step, wait >> SPOKE_BITS);
        record.link = core::mem::replace(self.spoke(now, wait), arm as u16);
    }

    /// Visits each filed arm with the idle ticks before its next step.
    pub(super) fn visit(
        &self,
        now: u16,
        arms: &[Record],
        mut visit: impl FnMut(usize, &Record, u32),
    ) {
        for (spoke, &first) in self.0.iter().enumerate() {
            let mut arm = usize::from(first);
            while let Some(record) = arms.get(arm) {
                visit(arm, record, wait(now, spoke, record));
                arm = record.link.into();
            }
        }
    }

    /// The idle ticks before the next step of an available arm, up to `most`.
    pub(super) fn idle_ticks(&self, now: u16, arms: &[Record], mut most: u32) -> u32 {
        // No arm of a later spoke waits for less than that spoke is ahead.
        for ahead in 0..SPOKES as u32 {
            if most <= ahead {
                break;
            }
            let spoke = usize::from(now).wrapping_add(ahead as usize) % SPOKES;
            let mut arm = self.0.get(spoke).copied().unwrap_or(END);
            while let Some(record) = arms.get(usize::from(arm)) {
                if record.is_available() {
                    most = most.min(wait(now, spoke, record));
                }
                arm = record.link;
            }
        }
        most
    }

    /// Moves every virtual state on by `ticks`, in at most two laps of each ring.
    pub(super) fn skip(&mut self, now: u16, arms: &mut [Record], plan: &Plan<'_>, ticks: u64) {
        let later = now.wrapping_add(ticks as u16);
        for (spoke, first) in core::mem::replace(self, Self::EMPTY).0.into_iter().enumerate() {
            let mut next = usize::from(first);
            while let Some(record) = arms.get_mut(next) {
                let arm = core::mem::replace(&mut next, record.link.into());
                let (step, wait) =
                    follow(plan, record.step(), wait(now, spoke, record), ticks, &|_| 1);
                self.file(later, arm, record, step, wait);
            }
        }
    }
}

fn wait(now: u16, spoke: usize, record: &Record) -> u32 {
    let ahead = spoke.wrapping_sub(now.into()) % SPOKES;
    record.laps() << SPOKE_BITS | ahead as u32
}
