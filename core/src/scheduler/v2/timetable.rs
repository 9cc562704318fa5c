//! The timetable: turns that start on their very tick, or not at all.
//!
//! The host has proved that they fit one another, so what happens to one arm does not reach
//! another. When a step falls on a lost tick, the whole timetable waits. It makes the time up by
//! cutting its idle ticks short.
//!
//! It may stay behind after a long outage, unless the plan has fixed offsets. Those keep to the
//! periods' clock, and the room between the two kinds of turn is there only if both clocks agree.

use super::queue::Queue;
use super::turns::Source;
use super::{Engine, Record};
use crate::plan::v2::{Entry, Role};

/// With several slots the timetable may never be idle. Beside fixed offsets, it waits for idle ticks
/// for this many steps, which is seldom enough to cost little if every wake-up is late.
pub(super) const MOST_LATE_STEPS: u8 = 64;

impl<const K: usize> Engine<'_, K> {
    /// Takes this tick's steps, and starts their turns. The reserved ones come first in the list.
    #[inline(never)]
    pub(super) fn take_steps(&mut self, arms: &mut [Record], only_reserved: bool) {
        while let Some(record) = arms.get_mut(usize::from(self.timetable.ready))
            && let role = record.role()
            && !(only_reserved && role == Role::Ring)
        {
            let (arm, mut plays) = (core::mem::replace(&mut self.timetable.ready, record.link), 0);
            if !role.is_ring() {
                record.pace.take_turn();
            } else if let Some(step) = self.plan.step(record.step()) {
                plays = step.plays;
                let ticks = self.extension.turn(arm.into()).ticks(plays).wrapping_add(step.rest);
                record.set_step(step.next, self.timetable.clock.wrapping_add(ticks));
            }
            self.timetable.file(arm, record);
            let source = if role == Role::Ring { Source::Ring } else { Source::Reserved };
            if record.is_available()
                && (source == Source::Reserved || !self.is_bad_day())
                && self.has_free_slot()
                && self.start_turn(arms, arm, plays, source)
                && source == Source::Ring
            {
                self.others_have_played();
            }
        }
    }

    /// After a step, cuts out idle ticks between the end of the turns in progress and the next one.
    #[inline(always)]
    pub(super) fn catch_up(&mut self, arms: &mut [Record]) {
        if self.status.lag == 0 {
            return;
        }
        if self.has_offsets() {
            self.status.late_steps =
                self.status.late_steps.wrapping_add((self.plan.k() > 1).into());
            if self.status.lag > self.extension.catch_up.max(self.patience())
                || self.status.late_steps >= MOST_LATE_STEPS
            {
                return self.rejoin_offsets(arms);
            }
        }
        let mut busy = 1;
        for hold in &self.holds {
            let later_plays = self.extension.turn(hold.arm.into()).ticks(hold.left);
            busy = self.ticks_held(arms, hold).wrapping_add(later_plays).max(busy);
        }
        let cut = self.timetable.next_due(arms).saturating_sub(busy).min(self.status.lag);
        if cut > 0 {
            self.timetable.advance(arms, cut);
            self.status.lag -= cut;
            if self.status.lag == 0 {
                self.status.late_steps = 0;
            }
        }
    }

    /// Sets the timetable by the clock of the fixed offsets, and drops the steps in between.
    #[inline(never)]
    pub(super) fn rejoin_offsets(&mut self, arms: &mut [Record]) {
        let [shift, ..] = self.extension.shifts;
        self.timetable = Queue::new(shift, self.paces.position());
        (self.status.lag, self.status.late_steps) = (0, 0);
        let mut at = 0;
        for arm in 0..arms.len() as u16 {
            let Some(entry) = &Entry::read(&self.plan, &mut at) else { break };
            let Some(record) = arms.get_mut(usize::from(arm)) else { break };
            if entry.role.is_ring() || entry.role.is_reserved() {
                let marks = record.pace.marks;
                self.seek_arm(arm, entry, record, None);
                record.pace.marks = marks;
                self.enlist(arms, arm);
            }
        }
    }

    /// Lets ticks pass on which nothing starts. The timetable stops short of its next step, and
    /// this returns whether it had to.
    pub(super) fn pass_timetable(&mut self, arms: &mut [Record], ticks: u32) -> bool {
        if !self.timetable.is_used {
            return false;
        }
        let idle = self.timetable.next_due(arms).saturating_sub(1).min(ticks);
        self.timetable.pass(arms, idle);
        if idle < ticks {
            let most = if self.has_offsets() { u32::MAX } else { self.extension.catch_up };
            self.status.lag = self.status.lag.saturating_add(ticks - idle).min(most);
            self.upset();
        }
        idle < ticks
    }
}
