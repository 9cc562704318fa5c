//! Virtual-state mirroring on a timing wheel.
//!
//! An arm's virtual state is its next step and the wait for it. Arms are filed by the tick of that
//! step, so a tick looks only at its candidates and at one in 32 of the arms with longer waits.

use super::Scheduler;
use super::slot::{END, Slot};
use crate::Plan;
use crate::arithmetic::quotient;
use crate::plan::wire::{UNRANKED_PRIORITY, then};
use crate::top::Bid;

const SPOKE_BITS: u32 = 5;
const SPOKES: usize = 1 << SPOKE_BITS;

/// The wait that brings the spoke of the tick in progress up again.
const WHOLE_LAP: u32 = SPOKES as u32 - 1;

impl<const N: usize, const K: usize> Scheduler<'_, N, K> {
    /// Moves every virtual state on to the tick in progress, and enters each available candidate.
    #[inline(never)]
    pub(super) fn select_by_mirror(&mut self) {
        let mut next = core::mem::replace(self.wheel.spoke(self.history.now, WHOLE_LAP), END);
        while let Some(slot) = self.slots.get_mut(usize::from(next)) {
            let arm = core::mem::replace(&mut next, slot.link);
            let at = slot.ready_step();
            // The usual step has a one-byte word, and leads to the next step or to itself.
            let Some(word) = self
                .plan
                .table
                .get(at)
                .map(|&word| u32::from(word))
                .filter(|word| word & (0x80 | then::BACK) == 0)
            else {
                if slot.laps() > 0 {
                    slot.pass();
                    slot.link =
                        core::mem::replace(self.wheel.spoke(self.history.now, WHOLE_LAP), arm);
                } else {
                    self.take_any_step(arm);
                }
                continue;
            };
            slot.link = core::mem::replace(self.wheel.spoke(self.history.now, word >> 2), arm);
            let (mut priority, moves) = (UNRANKED_PRIORITY, !word & then::AGAIN);
            slot.advance(moves);
            if self.plan.is_ranked() {
                let byte = |after: usize| {
                    self.plan.table.get(at.wrapping_add(after)).copied().unwrap_or(0)
                };
                priority = u16::from_le_bytes([byte(1), byte(2)]);
                slot.advance(2 * moves);
            }
            let bid = Bid::new(priority, arm.into());
            if self.plays.len() >= self.direct_pushes.into() || self.plays.push(bid).is_err() {
                self.enter(bid);
            }
        }
    }

    #[inline(never)]
    fn take_any_step(&mut self, arm: u16) {
        let (now, Some(slot)) = (self.history.now, self.slots.get_mut(usize::from(arm))) else {
            return;
        };
        if let Some(step) = self.plan.step(slot.step()) {
            self.wheel.file(now, arm.into(), slot, step.next, step.rest);
            if slot.is_available() {
                self.enter(Bid::new(step.priority, arm.into()));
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
    pub(super) fn file(&mut self, now: u16, arm: usize, slot: &mut Slot, step: usize, wait: u32) {
        slot.set_step(step, wait >> SPOKE_BITS);
        slot.link = core::mem::replace(self.spoke(now, wait), arm as u16);
    }

    /// Visits each filed arm with the idle ticks before its next step.
    pub(super) fn visit(&self, now: u16, slots: &[Slot], mut visit: impl FnMut(usize, &Slot, u32)) {
        for (spoke, &first) in self.0.iter().enumerate() {
            let mut arm = usize::from(first);
            while let Some(slot) = slots.get(arm) {
                visit(arm, slot, wait(now, spoke, slot));
                arm = slot.link.into();
            }
        }
    }

    /// The idle ticks before the next step of an available arm, up to `most`.
    pub(super) fn idle_ticks(&self, now: u16, slots: &[Slot], mut most: u32) -> u32 {
        // No arm of a later spoke waits for less than that spoke is ahead.
        for ahead in 0..SPOKES as u32 {
            if most <= ahead {
                break;
            }
            let spoke = usize::from(now).wrapping_add(ahead as usize) % SPOKES;
            let mut arm = self.0.get(spoke).copied().unwrap_or(END);
            while let Some(slot) = slots.get(usize::from(arm)) {
                if slot.is_available() {
                    most = most.min(wait(now, spoke, slot));
                }
                arm = slot.link;
            }
        }
        most
    }

    /// Moves every virtual state on by `ticks`, in at most two laps of each ring.
    pub(super) fn skip(&mut self, now: u16, slots: &mut [Slot], plan: &Plan<'_>, ticks: u64) {
        let later = now.wrapping_add(ticks as u16);
        for (spoke, first) in core::mem::replace(self, Self::EMPTY).0.into_iter().enumerate() {
            let mut next = usize::from(first);
            while let Some(slot) = slots.get_mut(next) {
                let arm = core::mem::replace(&mut next, slot.link.into());
                let (step, wait) = follow(plan, slot.step(), wait(now, spoke, slot), ticks, &|_| 1);
                self.file(later, arm, slot, step, wait);
            }
        }
    }
}

fn wait(now: u16, spoke: usize, slot: &Slot) -> u32 {
    let ahead = spoke.wrapping_sub(now.into()) % SPOKES;
    slot.laps() << SPOKE_BITS | ahead as u32
}

/// The step and the wait that an arm has `ticks` later. `held` gives the ticks of a step's plays.
pub(super) fn follow(
    plan: &Plan<'_>,
    mut at: usize,
    mut wait: u32,
    mut ticks: u64,
    held: &dyn Fn(u16) -> u32,
) -> (usize, u32) {
    let mut at_last_lap = None;
    while ticks > wait.into()
        && let Some(step) = plan.step(at)
    {
        ticks = ticks.wrapping_sub(wait.into()).wrapping_sub(1);
        if step.next <= at
            && let Some(before) = at_last_lap.replace(ticks)
        {
            ticks = quotient(ticks, before.wrapping_sub(ticks)).1;
            at_last_lap = None;
        }
        (at, wait) = (step.next, step.rest.wrapping_add(held(step.plays)).wrapping_sub(1));
    }
    (at, wait.saturating_sub(ticks as u32))
}
