//! The scheduler: one tick of any plan, and what an application can tell it between ticks.

#[cfg(feature = "paced")]
mod backoff;
mod bookmark;
mod carry;
mod handover;
mod history;
mod holding;
mod index;
mod mirror;
#[cfg(feature = "paced")]
mod mixed;
mod plays;
#[cfg(feature = "paced")]
mod rebind;
mod slot;
mod snapshot;
mod start;
#[cfg(feature = "paced")]
mod track;

pub use bookmark::BOOKMARK_LEN;
pub use handover::Handover;
#[cfg(feature = "paced")]
pub use mixed::PeriodError;
pub use plays::Plays;
pub use snapshot::{BufferTooSmall, full_snapshot_len, snapshot_len};
pub use start::CapacityError;

use crate::top::{self, Bid};
use crate::{Arm, MAX_SPAN, Plan, State};
use heapless::Vec;
use history::History;
use mirror::Wheel;
use slot::Slot;

/// Runs a plan of at most `N` arms and `K` plays a tick, for ever.
///
/// When more than k arms want a tick, the highest priorities play, and **among equals the arm that
/// comes first in the problem file**. It keeps k, lengths, groups, `min_gap`, `min_rest` and
/// `max_run` over all the plays that it knows of. After a reset or a stale snapshot, see
/// [`Self::rest_all`].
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
    /// How many bids may be pushed onto `plays` without any check. It is 0 if the plan has limits.
    direct_pushes: u16,
    /// How many of `plays` have been given by `next_play`.
    handed_out: u16,
    /// Whether a tick has more to do than to run a version 1 plan.
    #[cfg(feature = "paced")]
    takes_detour: bool,
    bar: index::Bar,
    plan: Plan<'p>,
    history: History<K>,
    /// The plays of the tick in progress. They reach `history` when it ends.
    plays: Vec<Bid, K>,
    /// The lowest bid that has had a slot on this tick, updated when a play fails. A stand-in must
    /// bid below it, so that no arm is picked twice.
    lowest_winner: Bid,
    /// Mirror: the best candidates that lost this tick. Version 2: the best scores.
    bench: Vec<Bid, K>,
    #[cfg(feature = "paced")]
    backoff: backoff::Backoff<N, K>,
    #[cfg(feature = "paced")]
    mixed: mixed::Mixed<'p, K>,
    slots: Vec<Slot, N>,
    wheel: Wheel,
}

impl<'p, const N: usize, const K: usize> Scheduler<'p, N, K> {
    /// The plan that is running.
    pub fn plan(&self) -> Plan<'p> {
        self.plan
    }

    /// Starts the next tick, and returns the arms whose plays start on it, in no particular order.
    #[inline]
    pub fn tick(&mut self) -> Plays<'_> {
        self.select();
        Plays::new(&self.plays)
    }

    /// Marks an arm as unavailable, or as available again, until further notice.
    ///
    /// Its slots go to the next best arm that the policy knows of. An unknown arm is ignored.
    pub fn set_available(&mut self, arm: Arm, available: bool) {
        #[cfg(feature = "paced")]
        self.set_off(arm.index(), !available);
        #[cfg(not(feature = "paced"))]
        if let Some(slot) = self.slots.get_mut(arm.index()) {
            slot.set_available(available);
        }
    }

    /// How many of the coming ticks are sure to start no play, up to [`MAX_SPAN`].
    ///
    /// This holds until an arm becomes available again. Sleep, and then call [`Self::skip`].
    pub fn idle_ticks(&self) -> u32 {
        if !self.is_prepared() {
            return self.idle_at_start();
        }
        let mut idle = u32::from(MAX_SPAN);
        #[cfg(feature = "paced")]
        {
            idle = idle.min(self.backoff.review_in);
            if self.plan.is_mixed() {
                return self.idle_by_roles(idle);
            } else if self.mixed.quiet > 0 {
                return self.mixed.quiet.min(MAX_SPAN.into());
            }
        }
        if self.plan.is_index() {
            for (arm, slot) in self.slots.iter().enumerate() {
                if idle > 0 && slot.is_available() {
                    let state = self.history.next_state(Arm::new(arm as u16), slot, &self.plays);
                    idle = idle.min(index::wait(&self.plan, arm, slot, state));
                }
            }
        }
        self.wheel.idle_ticks(self.history.now, &self.slots, idle)
    }

    /// Lets ticks pass on which no play starts, because they were idle or were lost.
    ///
    /// Rests grow, and long plays go on. A version 2 plan waits for the plays that were due, with
    /// no burst after a long wait. A version 1 plan keeps its phase and drops them. The cost is
    /// bounded by the plan's size, however many ticks pass.
    pub fn skip(&mut self, ticks: u32) {
        self.prepare();
        if ticks == 0 {
            return;
        }
        #[cfg(feature = "paced")]
        {
            if self.plan.is_mixed() {
                self.skip_by_roles(ticks);
            } else {
                let quiet = self.mixed.quiet.min(ticks);
                self.mixed.quiet -= quiet;
                self.skip_by_history(ticks - quiet);
            }
            self.count_down(ticks);
        }
        #[cfg(not(feature = "paced"))]
        self.skip_by_history(ticks);
    }

    fn skip_by_history(&mut self, ticks: u32) {
        self.end_tick();
        if ticks > 0 {
            self.wheel.skip(self.history.now, &mut self.slots, &self.plan, ticks.into());
            self.history.skip(&mut self.slots, ticks);
        }
    }

    /// The state that an arm will have on the next tick, or `None` for an unknown arm.
    ///
    /// An arm with a minimum rest starts as if it had just had that rest.
    pub fn state(&self, arm: Arm) -> Option<State> {
        let Some(slot) = self.slots.get(arm.index()) else {
            let is_yet_to_be_set_up = arm.index() < self.plan.arms();
            return is_yet_to_be_set_up.then(|| self.plan.guard(arm.index()).start());
        };
        #[cfg(feature = "paced")]
        if self.plan.is_mixed() {
            return Some(self.state_by_track(slot));
        }
        Some(self.history.next_state(arm, slot, &self.plays))
    }

    /// Records the plays of a version 1 plan's tick.
    #[inline(never)]
    fn end_tick(&mut self) {
        self.history.record(&mut self.slots, &mut self.plays);
    }

    #[inline(always)]
    fn select(&mut self) {
        self.handed_out = 0;
        #[cfg(feature = "paced")]
        if self.takes_detour && self.select_by_detour() {
            return;
        }
        self.end_tick();
        self.history.advance(&mut self.slots);
        self.bench.clear();
        self.lowest_winner = Bid::HIGHEST;
        if self.plan.is_index() {
            self.select_by_index();
        } else {
            self.select_by_mirror();
        }
    }

    /// Runs the timer, and returns whether the tick is done: false if a version 1 plan has it.
    #[cfg(feature = "paced")]
    #[inline(never)]
    fn select_by_detour(&mut self) -> bool {
        if self.backoff.review_in == 0 {
            self.review_arms();
        }
        self.backoff.review_in = self.backoff.review_in.wrapping_sub(1);
        if self.plan.is_mixed() {
            self.select_by_roles();
        } else if self.mixed.quiet > 0 {
            self.mixed.quiet -= 1;
        } else {
            return false;
        }
        true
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
}
