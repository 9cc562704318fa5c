//! Changing to another plan, and going on after a past that is not known.

use super::{CapacityError, History, Scheduler};
use crate::{Plan, State};

/// How much of the past a scheduler kept, after a new plan or a snapshot.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum Handover {
    /// It is the same plan, and the schedule goes on exactly.
    SamePlan,
    /// It is another plan for the same arms. It goes on from where each of them stands.
    SameArms,
    /// The arms' names, their order or the tick differ, so an [`Arm`](crate::Arm) from before may
    /// mean another arm now. See [`Scheduler::switch`] for what is kept.
    OtherArms,
}

impl<'p, const N: usize, const K: usize> Scheduler<'p, N, K> {
    /// Changes to another plan between two ticks. On an error the old plan runs on.
    ///
    /// Each arm keeps its rest or run, and a play in progress keeps its slot. A version 2 plan also
    /// finishes the runs in progress, unless an arm's duration has changed, and goes on from where
    /// each arm stands.
    ///
    /// If the arms differ, they are matched by name. All of them are then available, and those that
    /// are new start as after [`Self::rest_all`]. All count as new if the tick's length differs or
    /// a plan has no names.
    pub fn switch(&mut self, plan: Plan<'p>) -> Result<Handover, CapacityError> {
        Self::fits(&plan)?;
        let handover = self.compare(plan.id(), plan.roster(), plan.arms());
        if handover == Handover::SamePlan {
            self.close_tick();
            self.plan = plan;
            #[cfg(feature = "paced")]
            {
                self.mixed.plan = plan.extension();
            }
            return Ok(handover);
        }
        self.close_tick();
        // Only a version 2 plan goes on from another's position.
        let mut positions = if self.plan.is_mixed() { self.positions() } else { [0; 3] };
        self.pack_arms();
        if handover == Handover::OtherArms && !self.match_names(&plan) {
            positions = [0; 3];
        }
        let before = core::mem::replace(&mut self.plan, plan);
        self.unpack_arms(positions, before.id());
        Ok(handover)
    }

    /// Assumes the worst of an unknown past: every arm goes to [`State::UNKNOWN`].
    ///
    /// Each arm then gets its whole minimum rest before it plays, and nothing starts until the
    /// longest play could have ended. Call this after a reset with no fresh snapshot, if a pump may
    /// have been running when the power went.
    pub fn rest_all(&mut self) {
        self.close_tick();
        #[cfg(feature = "paced")]
        if self.plan.is_mixed() {
            return self.rest_all_by_roles();
        }
        self.history.forget_runs();
        for (arm, slot) in self.slots.iter_mut().enumerate() {
            self.history.set(arm, slot, State::UNKNOWN);
        }
    }

    /// Ends the tick in progress, so that no more of its plays can be reported on.
    pub(super) fn close_tick(&mut self) {
        self.prepare();
        if self.plan.is_mixed() {
            self.plays.clear();
        } else {
            self.end_tick();
        }
    }

    pub(super) fn compare(&self, id: u32, roster: u32, arms: usize) -> Handover {
        if roster != self.plan.roster() || arms != self.plan.arms() {
            Handover::OtherArms
        } else if id == self.plan.id() {
            Handover::SamePlan
        } else {
            Handover::SameArms
        }
    }

    /// The ticks that the plan's clocks have counted. A version 1 plan has only the first.
    #[inline(always)]
    pub(super) fn positions(&self) -> [u64; 3] {
        #[cfg(feature = "paced")]
        if self.plan.is_mixed() {
            return self.mixed.positions();
        }
        [self.history.position(), 0, 0]
    }

    /// Puts the plan at these [positions](Self::positions). The arms' states must then be set anew.
    pub(super) fn seek(&mut self, positions: [u64; 3]) {
        self.close_tick();
        #[cfg(feature = "paced")]
        if self.plan.is_mixed() {
            return self.seek_by_roles(positions, |_| None, false);
        }
        let [position, ..] = positions;
        self.history = History::at(0);
        self.rewind();
        self.wheel.skip(0, &mut self.slots, &self.plan, position);
        self.history = History::at(position);
    }
}
