//! Making a scheduler without copying it.
//!
//! A value that is filled in and then returned in a `Result` lies on the stack three times, and three
//! schedulers for 256 arms overflow a small chip. A plain struct literal is built in its final place.
//! So with the larger slots of the `paced` feature, `new` returns one, and the first call that
//! changes the scheduler files the arms.

use super::index::Bar;
use super::{CapacityError, History, Scheduler, Wheel};
use crate::Plan;
use crate::top::Bid;
use heapless::Vec;

impl<'p, const N: usize, const K: usize> Scheduler<'p, N, K> {
    /// Starts a plan at its first tick, with every arm available and free to play.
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
            room: 0,
            handed_out: 0,
            #[cfg(feature = "paced")]
            takes_detour: true,
            #[cfg(feature = "paced")]
            has_arms: false,
            plan,
            history: History::at(0),
            plays: Vec::new(),
            ceiling: Bid::HIGHEST,
            bench: Vec::new(),
            #[cfg(feature = "paced")]
            backoff: super::backoff::Backoff::START,
            #[cfg(feature = "paced")]
            mixed: super::mixed::Mixed::new(),
            wheel: Wheel::EMPTY,
            slots: Vec::new(),
        }
    }

    /// Every public call that changes the scheduler starts with this.
    #[inline(always)]
    pub(super) fn ensure_arms(&mut self) {
        #[cfg(feature = "paced")]
        if !self.has_arms {
            self.file_arms();
        }
    }

    #[cfg(feature = "paced")]
    #[cold]
    #[inline(never)]
    fn file_arms(&mut self) {
        (self.has_arms, self.takes_detour) = (true, self.plan.is_mixed());
        if self.plan.is_mixed() { self.start_by_roles() } else { self.rewind() }
    }

    /// Asks a second scheduler, for a call that reads the arms before any has filed them.
    #[cfg(feature = "paced")]
    #[cold]
    #[inline(never)]
    pub(super) fn ask_a_copy<Answer>(&self, ask: impl FnOnce(&Self) -> Answer) -> Answer {
        let mut copy = Self::without_arms(self.plan);
        copy.file_arms();
        ask(&copy)
    }
}
