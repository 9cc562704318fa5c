//! The scheduler: one tick of any plan, and what an application can tell it between ticks.

mod handover;
mod history;
mod index;
mod mirror;
mod slot;
mod snapshot;

pub use handover::{CapacityError, Handover};
pub use snapshot::{BufferTooSmall, snapshot_len};

use crate::top::{self, Bid};
use crate::{Arm, MAX_SPAN, Plan, State};
use heapless::Vec;
use history::History;
use mirror::Wheel;
use slot::Slot;

/// Runs a plan of at most `N` arms and `K` plays a tick, for ever.
///
/// When more than k arms want a tick, the highest priorities play, and **among equals the arm that
/// comes first in the problem file**. It keeps `min_gap`, `min_rest` and `max_run` over all the
/// plays that it knows of. After a reset or a stale snapshot, see [`Self::rest_all`].
///
/// ```
/// # const PLAN: &[u8] = include_bytes!("../example.plan");
/// use mlsd_core::{Arm, Plan, Scheduler};
///
/// let mut scheduler = Scheduler::<8, 2>::new(Plan::from_bytes(PLAN)?)?;
/// scheduler.set_available(Arm::new(0), false);
/// for _ in 0..20 {
///     assert!(scheduler.tick().all(|arm| arm != Arm::new(0)));
///     let idle = scheduler.idle_ticks();
///     // Sleep for 1 + idle ticks here.
///     scheduler.skip(idle);
/// }
/// # Ok::<(), Box<dyn core::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
#[repr(C)] // Small fields first, where a Cortex-M0 reaches them in one instruction.
pub struct Scheduler<'p, const N: usize, const K: usize> {
    /// How many bids may enter `plays` with no questions asked, which is 0 if there are limits.
    room: u16,
    bar: index::Bar,
    plan: Plan<'p>,
    history: History<K>,
    /// The plays of the tick in progress. They reach `history` when it ends.
    plays: Vec<Bid, K>,
    /// The lowest bid that has had a slot on this tick, once a play has failed.
    ceiling: Bid,
    /// Mirror: the best candidates that lost this tick.
    bench: Vec<Bid, K>,
    slots: Vec<Slot, N>,
    wheel: Wheel,
}

impl<'p, const N: usize, const K: usize> Scheduler<'p, N, K> {
    /// The plan that is running.
    pub fn plan(&self) -> Plan<'p> {
        self.plan
    }

    /// Starts the next tick, and returns the arms to play on it, in no particular order.
    #[inline]
    pub fn tick(&mut self) -> Plays<'_> {
        self.select();
        Plays::new(&self.plays)
    }

    /// Starts the next tick and calls `play` for each arm, which returns whether it worked.
    ///
    /// A failure is handled as by [`Self::failed`], and the stand-in is played at once.
    pub fn tick_with(&mut self, mut play: impl FnMut(Arm) -> bool) {
        self.select();
        let mut at = 0;
        while let Some(bid) = self.plays.get(at) {
            if play(bid.arm()) {
                at = at.wrapping_add(1);
            } else {
                self.replace(at);
            }
        }
    }

    /// Reports that a play of this tick did not happen, and returns the arm to play in its place.
    ///
    /// The arm counts as resting on this tick, so a run that it was in has ended. An index plan
    /// offers the next best of all arms. A mirror plan offers the best candidates that lost the
    /// tick, up to k of them. Nothing changes if `arm` is not among this tick's plays.
    pub fn failed(&mut self, arm: Arm) -> Option<Arm> {
        self.replace(self.plays.iter().position(|play| play.arm() == arm)?)
    }

    /// Marks an arm as unavailable, or as available again, until further notice.
    ///
    /// Its slots go to the next best arm that the policy knows of. An unknown arm is ignored.
    pub fn set_available(&mut self, arm: Arm, available: bool) {
        if let Some(slot) = self.slots.get_mut(arm.index()) {
            slot.set_available(available);
        }
    }

    /// How many of the coming ticks are sure to be idle, up to [`MAX_SPAN`].
    ///
    /// This holds until an arm becomes available again. Sleep, and then call [`Self::skip`].
    pub fn idle_ticks(&self) -> u32 {
        let mut idle = u32::from(MAX_SPAN);
        if self.plan.is_index() {
            for (arm, slot) in self.slots.iter().enumerate() {
                if idle > 0 && slot.is_available() {
                    let state = self.history.next_state(Arm::new(arm as u16), slot, &self.plays);
                    idle = idle.min(index::wait(&self.plan, arm, slot, state));
                }
            }
        }
        self.wheel.visit(self.history.now, &self.slots, |_, slot, wait| {
            if slot.is_available() {
                idle = idle.min(wait);
            }
        });
        idle
    }

    /// Lets ticks pass with no play, because they were idle or were missed.
    ///
    /// Rests grow and the schedule keeps its phase: missed plays are not made up. The cost is
    /// bounded by the plan's size, however many ticks pass.
    pub fn skip(&mut self, ticks: u32) {
        if ticks > 0 {
            self.end_tick();
            self.wheel.skip(self.history.now, &mut self.slots, &self.plan, ticks);
            self.history.skip(&mut self.slots, ticks);
        }
    }

    /// The state that an arm will have on the next tick, or `None` for an unknown arm.
    ///
    /// An arm with a minimum rest starts as if it had just had that rest.
    pub fn state(&self, arm: Arm) -> Option<State> {
        Some(self.history.next_state(arm, self.slots.get(arm.index())?, &self.plays))
    }

    #[inline(never)]
    fn end_tick(&mut self) {
        self.history.record(&mut self.slots, &mut self.plays);
    }

    #[inline(always)]
    fn select(&mut self) {
        self.end_tick();
        self.history.advance(&mut self.slots);
        self.bench.clear();
        self.ceiling = Bid::HIGHEST;
        if self.plan.is_index() {
            self.select_by_index();
        } else {
            self.select_by_mirror();
        }
    }

    /// Whether an arm's protective limits let it play on the tick in progress.
    #[inline(always)]
    fn allows(&self, arm: Arm) -> bool {
        let allows = |slot| self.plan.guard(arm.index()).allows(self.history.state(arm, slot));
        !self.plan.is_guarded() || self.slots.get(arm.index()).is_some_and(allows)
    }

    /// Gives a bid a slot if the limits allow it and it is among the k best so far. It returns the
    /// bid that loses a slot by this.
    #[inline(never)]
    fn enter(&mut self, bid: Bid) -> Option<Bid> {
        if !self.allows(bid.arm()) {
            return None;
        }
        let loser = top::offer(&mut self.plays, self.plan.k(), bid)?;
        if !self.plan.is_index() {
            top::offer(&mut self.bench, self.plan.k(), loser);
        }
        Some(loser)
    }

    /// Gives the slot at `at` to a stand-in. With none, the last play moves there.
    fn replace(&mut self, at: usize) -> Option<Arm> {
        self.ceiling = self.plays.iter().fold(self.ceiling, |lowest, &play| lowest.min(play));
        let stand_in =
            if self.plan.is_index() { self.next_by_index() } else { self.next_on_bench() };
        let filler = stand_in.or_else(|| self.plays.pop());
        if let (Some(play), Some(filler)) = (self.plays.get_mut(at), filler) {
            *play = filler;
        }
        stand_in.map(Bid::arm)
    }

    fn next_on_bench(&self) -> Option<Bid> {
        let is_available =
            |bid: &Bid| self.slots.get(bid.arm().index()).is_some_and(Slot::is_available);
        self.bench.iter().copied().filter(|bid| *bid < self.ceiling && is_available(bid)).max()
    }
}

/// The arms to play on one tick, in no particular order.
#[derive(Clone, Debug)]
pub struct Plays<'a>(core::slice::Iter<'a, Bid>);

impl<'a> Plays<'a> {
    #[inline]
    pub(crate) fn new(bids: &'a [Bid]) -> Self {
        Self(bids.iter())
    }
}

impl Iterator for Plays<'_> {
    type Item = Arm;

    #[inline]
    fn next(&mut self) -> Option<Arm> {
        self.0.next().map(|bid| bid.arm())
    }

    #[inline]
    fn size_hint(&self) -> (usize, Option<usize>) {
        self.0.size_hint()
    }
}

impl ExactSizeIterator for Plays<'_> {}
