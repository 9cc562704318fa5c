//! Whether a turn may start: the arm's own limits, k, its groups, and the reserved plays to come.

use super::Source;
use crate::State;
use crate::model::Guard;
use crate::plan::mixed::Use;
use crate::scheduler::Scheduler;
use crate::scheduler::slot::{END, Slot};
use crate::scheduler::track::mark;

impl<const N: usize, const K: usize> Scheduler<'_, N, K> {
    /// The ticks from `tick` until an arm's protective limits let it start a play.
    #[inline(never)]
    pub(super) fn ticks_to_rest(&self, arm: u16, tick: u32) -> u32 {
        let Some(slot) = self.slots.get(usize::from(arm)) else { return 1 };
        let (guard, rest) = (self.plan.guard(arm.into()), slot.track.rest(tick));
        let may_run_on = rest <= 0 && guard.allows(State::of_run(slot.run()));
        let needed = if may_run_on { 0 } else { guard.min_rest.into() };
        let is_barred = slot.track.is(mark::BARRED) && tick == self.mixed.now;
        i32::wrapping_sub(needed, rest).max(is_barred.into()) as u32
    }

    /// Whether a turn of this many ticks fits, beside the plays that are in progress on `tick`.
    #[inline(never)]
    pub(super) fn has_room(&self, arm: u16, ticks: u32, source: Source, tick: u32) -> bool {
        let plan = &self.mixed.plan;
        if plan.turns.is_empty() {
            return true;
        }
        // The timetable's turns fit one another, so only other turns can put them in the way.
        let may_intrude = ticks > 1
            && source != Source::Reserved
            && (source == Source::Other
                || self.mixed.holds.iter().any(|hold| hold.source == Source::Other));
        let turn = plan.turn(arm.into());
        let (capacity, unreserved) = (self.plan.k() as u32, plan.unreserved_slots);
        let mut wanted = Use { resource: 0, amount: 1, capacity, unreserved };
        let mut nth = 0;
        loop {
            let (mut taken, mut taken_unreserved) = (wanted.amount, wanted.amount);
            for hold in &self.mixed.holds {
                let slot = self.slots.get(usize::from(hold.arm));
                if slot.is_some_and(|slot| slot.track.rest(tick) < 0) {
                    let amount = plan.amount(hold.arm.into(), wanted.resource);
                    taken = taken.saturating_add(amount);
                    if hold.source != Source::Reserved {
                        taken_unreserved = taken_unreserved.saturating_add(amount);
                    }
                }
            }
            if may_intrude && nth > 0 && tick == self.mixed.now && self.mixed.claimant != arm {
                let claimed = plan.amount(self.mixed.claimant.into(), wanted.resource);
                taken = taken.saturating_add(claimed);
            }
            if taken > wanted.capacity
                || (may_intrude
                    && taken_unreserved > wanted.unreserved
                    && self.is_reserved_within(ticks, wanted.resource))
            {
                return false;
            }
            let Some(next) = plan.use_of(&turn, nth) else { return true };
            (wanted, nth) = (next, nth.wrapping_add(1));
        }
    }

    /// Whether a reserved play needs the resource before a turn of this many ticks would end.
    fn is_reserved_within(&self, ticks: u32, resource: u32) -> bool {
        let needs_it = |arm: u16, slot: &Slot| {
            slot.role().is_reserved() && self.mixed.plan.amount(arm.into(), resource) > 0
        };
        self.mixed.timetable.earliest(&self.slots, ticks, &needs_it) < ticks
    }

    /// Keeps the turns that are offered later on this tick from taking the room that an arm waits
    /// for. Without this, small loads that overlap could keep a large one out for ever.
    pub(super) fn claim(&mut self, arm: u16) {
        let now = self.mixed.now;
        if self.mixed.claimant == END && !self.has_room(arm, 1, Source::Other, now) {
            self.mixed.claimant = arm;
        }
    }

    /// Whether an arm could start its usual turn on `tick`, outside the timetable.
    #[inline(always)]
    pub(super) fn could_start(&self, arm: u16, slot: &Slot, tick: u32) -> bool {
        slot.is_available()
            && match self.mixed.is_plain {
                true => slot.track.rest(tick) >= 0,
                false => self.limits_let_it_start(arm, slot, tick),
            }
    }

    #[inline(never)]
    fn limits_let_it_start(&self, arm: u16, slot: &Slot, tick: u32) -> bool {
        let turn = self.mixed.plan.turn(arm.into());
        let ticks = turn.ticks(self.plays_in_turn(arm, turn, tick));
        self.ticks_to_rest(arm, tick) == 0
            && !self.spoils_its_reserved_turn(arm, slot, ticks)
            && self.has_room(arm, ticks, Source::Other, tick)
    }

    fn spoils_its_reserved_turn(&self, arm: u16, slot: &Slot, ticks: u32) -> bool {
        let guard = self.plan.guard(arm.into());
        let rest = match guard {
            Guard::NONE => 0,
            _ => self.mixed.lag.saturating_add(guard.min_rest.into()),
        };
        let wait = slot.track.wait(self.mixed.timetable.clock) as u32;
        slot.role().is_reserved() && ticks.saturating_add(rest) > wait
    }
}
