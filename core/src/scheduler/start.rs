//! Making a scheduler, and putting a plan at its first tick.
//!
//! A value that is filled in and then returned in a `Result` lies on the stack three times, and
//! three schedulers for 256 arms overflow a small chip. A plain struct literal is built in its
//! final place.

use super::index::Bar;
use super::{History, Scheduler, Slot, Wheel};
use crate::Plan;
use crate::plan::wire::Entry;
use crate::top::{self, Bid};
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

impl<'p, const N: usize, const K: usize> Scheduler<'p, N, K> {
    /// Whether this scheduler has room for the plan.
    pub fn fits(plan: &Plan<'_>) -> Result<(), CapacityError> {
        let (arms, k) = (plan.arms(), plan.k());
        if arms <= N && k <= K { Ok(()) } else { Err(CapacityError { arms, k }) }
    }

    /// Starts a plan at its first tick, with every arm available and free to play.
    ///
    /// With the `paced` feature the arms are set up by the first call that changes the scheduler,
    /// or by [`Self::prepare`]. That lets the compiler build it in its place, with no copy on the
    /// stack.
    #[inline(always)]
    pub fn new(plan: Plan<'p>) -> Result<Self, CapacityError> {
        Self::fits(&plan)?;
        #[cfg(feature = "paced")]
        return Ok(Self::without_arms(plan));
        #[cfg(not(feature = "paced"))]
        {
            let mut scheduler = Self::without_arms(plan);
            scheduler.rewind();
            Ok(scheduler)
        }
    }

    #[inline(always)]
    fn without_arms(plan: Plan<'p>) -> Self {
        Self {
            bar: Bar::START,
            direct_pushes: 0,
            handed_out: 0,
            #[cfg(feature = "paced")]
            takes_detour: true,
            plan,
            history: History::at(0),
            plays: Vec::new(),
            lowest_winner: Bid::HIGHEST,
            bench: Vec::new(),
            #[cfg(feature = "paced")]
            backoff: super::backoff::Backoff::START,
            #[cfg(feature = "paced")]
            mixed: super::mixed::Mixed::new(),
            wheel: Wheel::EMPTY,
            slots: Vec::new(),
        }
    }

    /// Sets the arms up now, which reads the whole plan, so that the first tick need not.
    #[inline(always)]
    pub fn prepare(&mut self) {
        #[cfg(feature = "paced")]
        if !self.is_prepared() {
            self.review_arms();
        }
    }

    #[inline(always)]
    pub(super) fn is_prepared(&self) -> bool {
        !cfg!(feature = "paced") || !self.slots.is_empty()
    }

    /// [`Self::idle_ticks`] before the arms are set up.
    pub(super) fn idle_at_start(&self) -> u32 {
        let waits = self.plan.entries().enumerate().map(|(arm, entry)| match entry {
            Entry::Never => u32::MAX,
            Entry::Ring { offset, .. } => offset.into(),
            Entry::Scores { at, gaps, .. } => {
                let mut slot = Slot::EMPTY;
                slot.set_scores(at, gaps);
                super::index::wait(&self.plan, arm, &slot, self.plan.guard(arm).start())
            }
        });
        // A version 2 plan has no such entries, and as a rule starts on a tick that plays.
        waits.min().unwrap_or(0).min(crate::MAX_SPAN.into())
    }

    /// A copy with its arms set up, for a call that cannot change the scheduler.
    #[cold]
    #[inline(never)]
    pub(super) fn with_prepared<T>(&self, read: impl FnOnce(&Self) -> T) -> T {
        let mut copy = Self::without_arms(self.plan);
        copy.prepare();
        read(&copy)
    }

    /// Puts a version 1 plan at its first tick. Arms that have a slot keep their actual states.
    #[inline(never)]
    pub(super) fn rewind(&mut self) {
        (self.wheel, self.bar) = (Wheel::EMPTY, Bar::START);
        self.direct_pushes =
            if self.plan.is_guarded() { 0 } else { top::direct_pushes::<K>(self.plan.k()) as u16 };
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
