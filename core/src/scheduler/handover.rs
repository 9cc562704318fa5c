//! Starting a plan, from nothing or from where another one left the arms.

use super::index::Bar;
use super::{History, Scheduler, Slot, Wheel};
use crate::plan::wire::Entry;
use crate::top::{self, Bid};
use crate::{Plan, State};
use core::fmt;
use heapless::Vec;

/// The plan needs a larger scheduler: at least `Scheduler<arms, k>`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub struct CapacityError {
    /// The plan's arms.
    pub arms: usize,
    /// The plan's plays a tick.
    pub k: usize,
}

impl fmt::Display for CapacityError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "the plan is too large: it needs Scheduler<{}, {}>", self.arms, self.k)
    }
}

impl core::error::Error for CapacityError {}

/// How much of the past a scheduler kept, after a new plan or a snapshot.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum Handover {
    /// It is the same plan, and the schedule goes on exactly.
    SamePlan,
    /// It is another plan for the same arms. It starts over, with their rests and runs.
    SameArms,
    /// The arms' names, their order or the tick differ. See [`Scheduler::rest_all`].
    OtherArms,
}

impl<'p, const N: usize, const K: usize> Scheduler<'p, N, K> {
    /// Whether this scheduler has room for the plan.
    pub fn fits(plan: &Plan<'_>) -> Result<(), CapacityError> {
        let (arms, k) = (plan.arms(), plan.k());
        if arms <= N && k <= K { Ok(()) } else { Err(CapacityError { arms, k }) }
    }

    /// Starts a plan at its first tick, with every arm available and free to play.
    #[inline]
    pub fn new(plan: Plan<'p>) -> Result<Self, CapacityError> {
        Self::fits(&plan)?;
        let mut scheduler = Self {
            bar: Bar::START,
            room: 0,
            plan,
            history: History::new(),
            plays: Vec::new(),
            ceiling: Bid::HIGHEST,
            bench: Vec::new(),
            wheel: Wheel::EMPTY,
            slots: Vec::new(),
        };
        scheduler.rewind();
        Ok(scheduler)
    }

    /// Changes to another plan between two ticks. On an error the old plan runs on.
    ///
    /// A plan for the same arms takes over their rests, runs and availability. A plan for other
    /// arms starts with all of them available, and as after [`Self::rest_all`].
    pub fn switch(&mut self, plan: Plan<'p>) -> Result<Handover, CapacityError> {
        Self::fits(&plan)?;
        let handover = self.compare(plan.id(), plan.roster(), plan.arms());
        self.end_tick();
        self.plan = plan;
        if handover == Handover::OtherArms {
            self.slots.clear();
            self.rewind();
            self.rest_all();
        } else if handover == Handover::SameArms {
            self.rewind();
        }
        Ok(handover)
    }

    /// Assumes the worst of an unknown past: every arm goes to [`State::UNKNOWN`].
    ///
    /// Each arm then gets its whole minimum rest before it plays. Call this after a reset with no
    /// fresh snapshot, if a pump may have been running when the power went.
    pub fn rest_all(&mut self) {
        self.end_tick();
        self.history.forget_runs();
        for (arm, slot) in self.slots.iter_mut().enumerate() {
            self.history.set(arm, slot, State::UNKNOWN);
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

    /// Puts the plan at its first tick. Arms that have a slot keep their actual states.
    #[inline(never)]
    pub(super) fn rewind(&mut self) {
        (self.wheel, self.bar) = (Wheel::EMPTY, Bar::START);
        self.room = if self.plan.is_guarded() { 0 } else { top::room::<K>(self.plan.k()) as u16 };
        let now = self.history.now;
        for (arm, entry) in self.plan.entries().enumerate() {
            if arm == self.slots.len() {
                let mut slot = Slot::EMPTY;
                slot.last = now.wrapping_sub(self.plan.guard(arm).start().rest());
                let _ = self.slots.push(slot); // `fits` saw to the room.
            }
            let Some(slot) = self.slots.get_mut(arm) else { return };
            match entry {
                Entry::Never => {}
                Entry::Ring { offset, first } => {
                    self.wheel.file(now, arm, slot, first, offset.into())
                }
                Entry::Scores { at, gaps, .. } => slot.set_scores(at, gaps),
            }
        }
    }
}
