//! Putting the arms on their clocks: at the plan's first tick, or at any later position.

use super::queue::Queue;
use crate::plan::mixed::{Entry, Role};
use crate::scheduler::Scheduler;
use crate::scheduler::mirror::follow;
use crate::scheduler::slot::Slot;
use crate::scheduler::track::{List, Track, mark};
use crate::{Period, State};

impl<const N: usize, const K: usize> Scheduler<'_, N, K> {
    /// Takes in the plan's extension, empties the clocks, and sets them to these positions.
    #[inline(never)]
    pub(in crate::scheduler) fn set_clocks(&mut self, positions: [u64; 3]) {
        let mixed = &mut self.mixed;
        mixed.plan = self.plan.extension();
        for (slot, scores) in self.slots.iter_mut().zip(mixed.plan.scores()) {
            slot.track.scored_gaps = scores.by_gap.len() as u16;
            slot.track.scored_runs = scores.by_run.len() as u16;
        }
        let queues = [&mut mixed.timetable, &mut mixed.paces, &mut mixed.spare];
        for ((queue, shift), position) in queues.into_iter().zip(mixed.plan.shifts).zip(positions) {
            *queue = Queue::new(shift, position);
        }
        (mixed.lag, mixed.unsettled) = (0, 0);
        self.lift_bars();
    }

    /// Puts an arm on the clock of its role, by its track.
    pub(in crate::scheduler) fn enlist(&mut self, arm: usize, role: Role) {
        if role != Role::None {
            self.mixed.queue(role).add(&mut self.slots, arm as u16);
        }
    }

    /// Starts the plan at its first tick, with every arm free to play.
    pub(in crate::scheduler) fn start_by_roles(&mut self) {
        let _ = self.slots.resize(self.plan.arms(), Slot::EMPTY); // `fits` saw to the room.
        self.set_clocks([0; 3]);
        // `mixed_entries` would take more flash here, and more instructions for each arm.
        let mut at = 0;
        for arm in 0..self.slots.len() {
            let Some(slot) = self.slots.get_mut(arm) else { return };
            let Some(entry) = &Entry::read(&self.plan, &mut at) else { return };
            slot.track.free_at = 1u32.wrapping_sub(self.plan.guard(arm).start().rest().into());
            slot.take_entry(entry);
            self.enlist(arm, entry.role);
        }
    }

    /// Takes every arm to have started a play on the tick in progress, in a run of any length.
    pub(in crate::scheduler) fn rest_all_by_roles(&mut self) {
        let mixed = &mut self.mixed;
        for (arm, slot) in self.slots.iter_mut().enumerate() {
            let known = slot.track.rest(mixed.now).min(0).unsigned_abs();
            let ticks = known.max(mixed.plan.turn(arm).duration.into());
            slot.track.free_at = mixed.now.wrapping_add(ticks);
            slot.set_run(State::UNKNOWN.run());
            mixed.quiet = mixed.quiet.max(ticks.wrapping_sub(1));
        }
        mixed.holds.clear();
        mixed.upset();
        self.review_arms();
    }

    /// Puts every arm where the plan has it at these positions, and keeps its actual state.
    ///
    /// A paced arm for which `carried` gives the ticks to its next turn keeps the plan's offset
    /// too: it takes the turn of the plan that is nearest. `rounds_up` settles ties.
    pub(in crate::scheduler) fn seek_by_roles(
        &mut self,
        positions: [u64; 3],
        carried: fn(&Slot) -> Option<i32>,
        rounds_up: bool,
    ) {
        self.set_clocks(positions);
        for (arm, entry) in self.plan.mixed_entries().enumerate() {
            let position = positions.get(entry.role.clock()).copied().unwrap_or(0);
            let Some(slot) = self.slots.get_mut(arm) else { return };
            let carried = carried(slot).filter(|_| entry.role >= Role::Pace);
            slot.take_entry(&entry);
            if entry.role.is_ring() {
                let turn = self.mixed.plan.turn(arm);
                let held = |plays| turn.ticks(plays);
                let (step, wait) = follow(&self.plan, entry.first, entry.offset, position, &held);
                slot.set_role(entry.role, step);
                slot.track.due = (position as u32).wrapping_add(wait).wrapping_add(1);
            } else if carried.is_some() || position > entry.offset.into() {
                let whole = i64::from(entry.period.whole);
                let half = (whole - i64::from(rounds_up)) >> 1;
                let from = carried.map_or(1, |wait| {
                    i64::from(wait).max(-whole).min(whole + half).wrapping_sub(half).min(1 << 29)
                });
                let tick = (position as i64).wrapping_add(from);
                slot.track.align(tick as u32, tick.wrapping_sub(i64::from(entry.offset) + 1));
            }
            self.enlist(arm, entry.role);
        }
    }
}

impl Slot {
    /// Takes an arm's role, and its first turn on a clock that stands at 0.
    #[inline(never)]
    pub(in crate::scheduler) fn take_entry(&mut self, entry: &Entry) {
        let mut period = entry.period;
        if entry.role == Role::Ring {
            // The steps of one tick are taken by deadline, so this puts the reserved ones first.
            period.whole = Period::MAX_TICKS + 2;
        }
        let due = entry.offset.wrapping_add(1);
        self.track = Track { list: List::Filed, phase: entry.phase, due, period, ..self.track };
        self.track.marks &= !mark::RETIMED;
        self.set_role(entry.role, entry.first);
    }
}
