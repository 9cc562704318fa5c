//! The timetable: turns that start on their very tick, or not at all.
//!
//! The host has proved that they fit one another, so what happens to one arm does not reach
//! another. When a step falls on a lost tick, the whole timetable waits. It makes the time up by
//! cutting its idle ticks short.

use super::Source;
use crate::plan::mixed::Role;
use crate::scheduler::Scheduler;
use crate::scheduler::track::List;

impl<const N: usize, const K: usize> Scheduler<'_, N, K> {
    /// Moves the timetable on by a tick, and starts the turns that it has there.
    #[inline(never)]
    pub(super) fn follow_timetable(&mut self) {
        self.mixed.timetable.tick(&mut self.slots, 0);
        let mut has_stepped = false;
        while let Some(slot) = self.slots.get_mut(usize::from(self.mixed.timetable.ready)) {
            let arm = core::mem::replace(&mut self.mixed.timetable.ready, slot.link);
            let (role, mut plays) = (slot.role(), 0);
            slot.track.list = List::Filed;
            if role.is_ring()
                && let Some(step) = self.plan.step(slot.step())
            {
                plays = step.plays;
                let ticks = self.mixed.plan.turn(arm.into()).ticks(plays).wrapping_add(step.rest);
                slot.track.due = self.mixed.timetable.clock.wrapping_add(ticks);
                slot.set_role(role, step.next);
            }
            self.mixed.timetable.file(arm, slot);
            let source = if role == Role::Ring { Source::Ring } else { Source::Reserved };
            if slot.is_available()
                && (source == Source::Reserved || !self.mixed.is_bad_day())
                && self.has_free_slot()
            {
                self.start(arm, plays, source);
            }
            has_stepped = true;
        }
        if has_stepped && self.mixed.lag > 0 {
            self.catch_up();
        }
    }

    /// Cuts out idle ticks between the end of the turns in progress and the next step.
    #[inline(never)]
    fn catch_up(&mut self) {
        let mut busy = 1;
        for hold in &self.mixed.holds {
            let later_plays = self.mixed.plan.turn(hold.arm.into()).ticks(hold.left);
            busy = self.ticks_held(hold).wrapping_add(later_plays).max(busy);
        }
        let idle = self.mixed.timetable.next_due(&self.slots).saturating_sub(busy);
        let cut = idle.min(self.mixed.lag);
        if cut > 0 {
            self.mixed.timetable.advance(&mut self.slots, cut);
            self.mixed.lag -= cut;
        }
    }

    /// Lets ticks pass on which nothing starts. The timetable stops short of its next step.
    pub(super) fn pass_timetable(&mut self, ticks: u32) {
        if !self.mixed.timetable.is_used {
            return;
        }
        let idle = self.mixed.timetable.next_due(&self.slots).saturating_sub(1).min(ticks);
        if idle > 0 {
            self.mixed.timetable.advance(&mut self.slots, idle);
        }
        if idle < ticks {
            let lag = self.mixed.lag.saturating_add(ticks - idle);
            self.mixed.lag = lag.min(self.mixed.plan.catch_up);
            self.mixed.upset();
        }
    }
}
