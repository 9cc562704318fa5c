//! Runs a scheduler by the time, for firmware that has a clock and no fixed tick.
//!
//! Ticks lie on a fixed grid of times, so nothing drifts. What needs care is a wake-up that comes
//! whole ticks late, as every one does when a tick is a few microseconds. The ticks that went by
//! are either *lost*, and the scheduler is told so, or the plan *waits* and they do not count for
//! it. Neither lets the scheduler count more ticks than have passed, which is what keeps limits
//! safe.

use crate::Scheduler;
use crate::arithmetic::quotient;
use crate::model::Protection;
use core::fmt;

/// A plan that waited makes up at most this many microseconds, so that no burst follows a stall.
const MOST_TO_MAKE_UP: u64 = 10_000;

/// There is no length of a tick by which to turn microseconds into ticks.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub struct NoTick;

impl fmt::Display for NoTick {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("the plan does not say how long a tick is: put one in the problem, as in tick = \"1ms\"")
    }
}

impl core::error::Error for NoTick {}

/// Say what time it is, and learn what to play and when to wake.
///
/// Times are microseconds from any origin. A protective limit holds by these times to within one
/// tick, however late a wake-up is, except that an output stays on until the firmware turns it off.
///
/// ```
/// # const PLAN: &[u8] = include_bytes!("example.plan");
/// use mlsd_core::{Clock, Plan, Scheduler};
///
/// let mut scheduler = Scheduler::<8, 2>::new(Plan::from_bytes(PLAN)?)?;
/// let mut now = 0;
/// let mut clock = Clock::new(250_000, now)?; // Or the plan's own `tick_micros()`.
/// while now < 5_000_000 {
///     if clock.tick(&mut scheduler, now) {
///         while let Some(arm) = scheduler.next_play() {
///             println!("poll sensor {arm}");
///         }
///     }
///     now = clock.wake_at(&scheduler); // Firmware sleeps until then, and reads its timer.
/// }
/// # Ok::<(), Box<dyn core::error::Error>>(())
/// ```
#[derive(Clone, Copy, Debug)]
pub struct Clock {
    tick: u64,
    /// When the tick in progress ends.
    next: u64,
    delay: u64,
    /// The ticks of `delay` that the plan may still make up.
    behind: u16,
    holds_outputs: bool,
}

impl Clock {
    /// A clock whose first tick starts at `now`. Give it
    /// [`Plan::tick_micros`](crate::Plan::tick_micros).
    pub fn new(tick_micros: impl Into<Option<u64>>, now: u64) -> Result<Self, NoTick> {
        let mut clock = Self { tick: 0, next: now, delay: 0, behind: 0, holds_outputs: false };
        clock.set_tick(tick_micros).map(|()| clock)
    }

    /// For firmware that keeps a relay or a valve on for each arm of [`Scheduler::held`].
    ///
    /// The clock then also wakes when a play ends, and an arm's rest counts from that wake-up.
    #[must_use]
    pub fn holding_outputs(self) -> Self {
        Self { holds_outputs: true, ..self }
    }

    /// Sets the length of the coming ticks, as after a switch to another plan.
    pub fn set_tick(&mut self, tick_micros: impl Into<Option<u64>>) -> Result<(), NoTick> {
        self.tick = tick_micros.into().filter(|&tick| tick > 0).ok_or(NoTick)?;
        self.behind = 0;
        Ok(())
    }

    /// Brings the scheduler up to `now`, and returns whether a tick began.
    ///
    /// If one did, take its plays with [`Scheduler::next_play`]; it may have none. Calling early or
    /// often does no harm. After a sleep, call this before anything else that changes the
    /// scheduler.
    pub fn tick<const N: usize, const K: usize>(
        &mut self,
        scheduler: &mut Scheduler<'_, N, K>,
        now: u64,
    ) -> bool {
        let Some(mut into_tick) = now.checked_sub(self.next) else { return false };
        if into_tick >= self.tick || self.behind > 0 {
            let passed;
            (passed, into_tick) = quotient(into_tick, self.tick);
            self.let_pass(scheduler, u32::try_from(passed).unwrap_or(u32::MAX));
        }
        self.next = now.wrapping_sub(into_tick).saturating_add(self.tick);
        scheduler.tick();
        true
    }

    /// When to call [`Self::tick`] next, which may be past already.
    ///
    /// Ask after reporting on the tick's plays, and again after any other change to the scheduler.
    pub fn wake_at<const N: usize, const K: usize>(&self, scheduler: &Scheduler<'_, N, K>) -> u64 {
        let mut ticks = self.ticks_to_sleep(scheduler);
        if !scheduler.plan().has_roles() {
            ticks = ticks.saturating_sub(self.behind.into());
        }
        if ticks == 0 { self.next } else { self.next.saturating_add(self.micros(ticks)) }
    }

    /// The microseconds that the plan has waited for late wake-ups, and has not made up.
    ///
    /// A plan waits where losing the ticks would drop a play of a version 1 plan, break off a run,
    /// or count as rest while an output is still on. It makes that up later unless it has
    /// protective limits. If this keeps growing, the rates are slow by as much.
    pub fn delay(&self) -> u64 {
        self.delay
    }

    /// The length of some ticks. In halves, since a checked 64-bit product links a large routine.
    fn micros(&self, ticks: u32) -> u64 {
        let product = |half: u32| u64::from(half).wrapping_mul(ticks.into());
        match u32::try_from(product((self.tick >> 32) as u32)) {
            Ok(high) => (u64::from(high) << 32).saturating_add(product(self.tick as u32)),
            Err(_) => u64::MAX,
        }
    }

    /// The coming ticks on which the firmware has nothing to do.
    fn ticks_to_sleep<const N: usize, const K: usize>(
        &self,
        scheduler: &Scheduler<'_, N, K>,
    ) -> u32 {
        let release = if self.holds_outputs { scheduler.ticks_until_release() } else { None };
        match release {
            Some(..=1) => 0,
            Some(ticks) => scheduler.idle_ticks().min(ticks - 1),
            None => scheduler.idle_ticks(),
        }
    }

    /// The most ticks that the scheduler may skip now. For any more, the plan waits.
    fn most_to_skip<const N: usize, const K: usize>(&self, scheduler: &Scheduler<'_, N, K>) -> u32 {
        let plan = scheduler.plan();
        if !plan.has_roles() {
            return self.ticks_to_sleep(scheduler);
        }
        let has_limits = |arm: crate::Arm| plan.protection(arm.index()) != Protection::NONE;
        let must_turn_off =
            self.holds_outputs && plan.is_protected() && scheduler.held().any(has_limits);
        match scheduler.ticks_until_release() {
            Some(ticks) if must_turn_off || scheduler.has_unfinished_turn() => {
                self.ticks_to_sleep(scheduler).max(ticks.saturating_sub(1))
            }
            _ => u32::MAX,
        }
    }

    /// Accounts for the whole ticks that went by since the last one.
    #[inline(never)]
    fn let_pass<const N: usize, const K: usize>(
        &mut self,
        scheduler: &mut Scheduler<'_, N, K>,
        passed: u32,
    ) {
        let (plan, most) = (scheduler.plan(), self.most_to_skip(scheduler));
        scheduler.skip(passed.min(most));
        if plan.is_protected() {
            self.behind = 0; // Making up for lost time would cut rests short.
        }
        if passed > most {
            let waited = passed - most;
            self.delay = self.delay.saturating_add(self.micros(waited));
            if !plan.is_protected() {
                let limit = quotient(MOST_TO_MAKE_UP, self.tick).0 as u32;
                self.behind = waited.saturating_add(self.behind.into()).min(limit) as u16;
            }
        } else if self.behind > 0 && (!plan.has_roles() || scheduler.held().next().is_none()) {
            // No play is cut short by this, since those of a version 1 plan last one tick.
            let made_up = (most - passed).min(self.behind.into());
            scheduler.skip(made_up);
            self.behind -= made_up as u16;
            self.delay = self.delay.saturating_sub(self.micros(made_up));
        }
    }
}
