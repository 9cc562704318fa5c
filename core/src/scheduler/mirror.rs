//! Virtual-state mirroring on a timing wheel.
//!
//! An arm's virtual state is its next step and the wait for it. Arms are filed by the tick of that
//! step, so a tick looks only at its candidates and at one in 32 of the arms with longer waits.

use super::slot::Slot;
use crate::Plan;
use crate::plan::wire::Step;
use crate::top::Bid;

const SPOKE_BITS: u32 = 5;
const SPOKES: usize = 1 << SPOKE_BITS;
/// No arm has this position, so it ends a list.
const END: u16 = u16::MAX;

/// The first arm of each spoke.
#[derive(Clone, Debug)]
pub(super) struct Wheel([u16; SPOKES]);

impl Wheel {
    pub(super) const EMPTY: Self = Self([END; SPOKES]);

    /// The spoke that comes up after `wait` idle ticks from `now`.
    #[inline(always)]
    #[expect(clippy::indexing_slicing, reason = "the index is reduced to the length")]
    fn spoke(&mut self, now: u16, wait: u32) -> &mut u16 {
        &mut self.0[usize::from(now).wrapping_add(wait as usize).wrapping_add(1) % SPOKES]
    }

    /// Files an arm to take the step at `step` after `wait` idle ticks.
    #[inline(always)]
    pub(super) fn file(&mut self, now: u16, arm: usize, slot: &mut Slot, step: usize, wait: u32) {
        slot.set_step(step, wait >> SPOKE_BITS);
        slot.link = core::mem::replace(self.spoke(now, wait), arm as u16);
    }

    /// Moves every virtual state on to tick `now`, and hands over each available candidate.
    #[inline(always)]
    pub(super) fn turn(
        &mut self,
        now: u16,
        slots: &mut [Slot],
        table: &[u8],
        ranked: bool,
        mut candidate: impl FnMut(Bid, &Slot),
    ) {
        let whole_lap = SPOKES as u32 - 1;
        let mut next = usize::from(core::mem::replace(self.spoke(now, whole_lap), END));
        while let Some(slot) = slots.get_mut(next) {
            let arm = core::mem::replace(&mut next, slot.link.into());
            if slot.laps() > 0 {
                slot.pass();
                slot.link = core::mem::replace(self.spoke(now, whole_lap), arm as u16);
            } else if let Some(step) = Step::read(table, ranked, slot.step()) {
                self.file(now, arm, slot, step.next, step.rest);
                if slot.is_available() {
                    candidate(Bid::new(step.priority, arm), slot);
                }
            }
        }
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

    /// Moves every virtual state on by `ticks`, in at most two laps of each ring.
    pub(super) fn skip(&mut self, now: u16, slots: &mut [Slot], plan: &Plan<'_>, ticks: u32) {
        let later = now.wrapping_add(ticks as u16);
        for (spoke, first) in core::mem::replace(self, Self::EMPTY).0.into_iter().enumerate() {
            let mut next = usize::from(first);
            while let Some(slot) = slots.get_mut(next) {
                let arm = core::mem::replace(&mut next, slot.link.into());
                let (step, wait) = follow(plan, slot.step(), wait(now, spoke, slot), ticks);
                self.file(later, arm, slot, step, wait);
            }
        }
    }
}

fn wait(now: u16, spoke: usize, slot: &Slot) -> u32 {
    let ahead = spoke.wrapping_sub(now.into()).wrapping_sub(1) % SPOKES;
    slot.laps() << SPOKE_BITS | ahead as u32
}

/// The step and the wait that an arm has `ticks` later.
fn follow(plan: &Plan<'_>, mut at: usize, mut wait: u32, mut ticks: u32) -> (usize, u32) {
    let mut at_last_lap = None;
    while ticks > wait
        && let Some(step) = plan.step(at)
    {
        ticks = ticks.wrapping_sub(wait).wrapping_sub(1);
        if step.next <= at
            && let Some(before) = at_last_lap.replace(ticks)
        {
            ticks = remainder(ticks, before.wrapping_sub(ticks));
            at_last_lap = None;
        }
        (at, wait) = (step.next, step.rest);
    }
    (at, wait.saturating_sub(ticks))
}

/// `value % period`, without linking a division routine on a core that cannot divide.
fn remainder(mut value: u32, period: u32) -> u32 {
    for shift in (0..32).rev() {
        if value >> shift >= period {
            value = value.wrapping_sub(period << shift);
        }
    }
    value
}
