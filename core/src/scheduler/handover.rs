//! Changing to another plan: the engine leaves each arm's past, and the next one takes them over.

use super::past::{self, Arrival, Past};
use super::{Scheduler, Version};
use crate::Plan;
use bytemuck::must_cast;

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
    /// The plan must fit.
    pub(super) fn hand_over(&mut self, plan: Plan<'p>) -> Handover {
        let (old, handover) = (self.plan(), self.compare(plan.id(), plan.roster(), plan.arms()));
        if handover == Handover::SamePlan {
            self.end_tick();
            self.set_plan(plan);
            return handover;
        }
        let mut arrival = self.leave();
        if handover == Handover::OtherArms {
            let _ = self.arms.resize_default(old.arms().max(plan.arms()));
            if !past::match_names(&mut self.arms, &old, &plan, &mut arrival.quiet) {
                arrival.positions = [0; 3];
            }
            self.arms.truncate(plan.arms());
        }
        self.set_plan(plan);
        self.take_over(arrival);
        handover
    }

    /// How the plan that is running relates to one with this id, roster and number of arms.
    pub(super) fn compare(&self, id: u32, roster: u32, arms: usize) -> Handover {
        let plan = self.plan();
        if roster != plan.roster() || arms != plan.arms() {
            Handover::OtherArms
        } else if id == plan.id() {
            Handover::SamePlan
        } else {
            Handover::SameArms
        }
    }

    fn set_plan(&mut self, plan: Plan<'p>) {
        self.version = Version::of(&plan);
        self.v1.set_plan(plan);
        #[cfg(feature = "paced")]
        self.v2.set_plan(plan);
    }

    /// An arm's past, if the engine has started.
    pub(super) fn past(&self, arm: usize) -> Option<Past> {
        on_engine!(&self, |engine, arms| Some(engine.past(arm, arms.get(arm)?)))
    }

    /// Turns each arm's record into its past. Only [`Self::take_over`] makes the scheduler whole.
    pub(super) fn leave(&mut self) -> Arrival {
        self.end_tick();
        for arm in 0..self.arms.len() {
            if let (Some(past), Some(words)) = (self.past(arm), self.arms.get_mut(arm)) {
                *words = must_cast(past);
            }
        }
        let (quiet, positions) =
            on_engine!(&self, |engine, _| (engine.quiet(), engine.positions()));
        // The ticks of a version 1 plan mean nothing to another.
        let positions = if self.version == Version::One { [0; 3] } else { positions };
        Arrival { quiet, positions, before: self.plan().id() }
    }

    /// Starts the plan from the arms' pasts.
    pub(super) fn take_over(&mut self, arrival: Arrival) {
        on_engine!(&mut self, |engine, arms| {
            engine.take_over(bytemuck::must_cast_slice_mut(arms), arrival);
        });
        #[cfg(feature = "paced")]
        self.review_backoff();
    }
}
