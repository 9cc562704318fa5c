//! Runs a version 2 plan: reserved plays first, and then the best of the rest.
//!
//! An arm plays in *turns* of one play or more. On each tick, the turns in progress go on, and then
//! four sources offer new ones for as long as there is room:
//!
//! | File | Source |
//! |---|---|
//! | `timetable` | Rings and periods that play on their very tick, and so keep promises |
//! | `paces` | Arms that are due, by earliest deadline; then those that take the spare slots |
//! | `scores` | The highest scores at the arms' actual states |
//!
//! `turns` starts and ends their turns, and `room` says whether the limits let one start. `queue`
//! keeps a clock, `place` puts the arms on the clocks, and `idle` lets ticks pass.

mod fingerprint;
mod idle;
mod paces;
mod place;
mod queue;
mod room;
mod scores;
mod timetable;
mod turns;

pub(super) use idle::LONGEST_REST;
pub use paces::PeriodError;
pub(super) use turns::{Hold, Source};

use super::Scheduler;
use super::slot::END;
use crate::plan::mixed::{Extension, Role};
use heapless::Vec;
use queue::Queue;

/// What the scheduler keeps for a version 2 plan, besides the arms' slots.
#[derive(Clone, Debug)]
#[repr(C)]
pub(super) struct Mixed<'p, const K: usize> {
    /// No arm has a limit, a length or a group, or is barred, so any arm that is due may start.
    is_plain: bool,
    /// It is plain, and a tick has nothing to do but to serve either the paces or the spare clock.
    has_one_clock: bool,
    /// The length that this tick's plays may reach.
    quota: u16,
    /// The first arm that found one of its groups full on this tick, or [`END`].
    claimant: u16,
    /// This tick's plays that did not happen.
    failures: u16,
    /// The arms that are unavailable.
    pub(super) absent: u16,
    /// The tick in progress. It wraps.
    pub(super) now: u32,
    /// For this many ticks no play starts, since plays that the plan does not know may go on.
    pub(super) quiet: u32,
    /// For this many ticks the scores stand in for the rings that are not reserved.
    pub(super) unsettled: u32,
    /// The ticks that the timetable has lost and may make up.
    pub(super) lag: u32,
    pub(super) plan: Extension<'p>,
    /// The turns in progress. Where no arm has a length, a run or a group, none is listed.
    pub(super) holds: Vec<Hold, K>,
    paces: Queue,
    spare: Queue,
    timetable: Queue,
}

impl<const K: usize> Mixed<'_, K> {
    pub(super) fn new() -> Self {
        Self {
            is_plain: false,
            has_one_clock: false,
            quota: 0,
            claimant: END,
            failures: 0,
            absent: 0,
            now: 0,
            quiet: 0,
            unsettled: 0,
            lag: 0,
            plan: Extension::default(),
            holds: Vec::new(),
            paces: Queue::new(0, 0),
            spare: Queue::new(0, 0),
            timetable: Queue::new(0, 0),
        }
    }

    /// The same state, for a copy of the same plan.
    pub(super) fn rebind(self, plan: Extension<'_>) -> Mixed<'_, K> {
        Mixed {
            plan,
            is_plain: self.is_plain,
            has_one_clock: self.has_one_clock,
            quota: self.quota,
            claimant: self.claimant,
            failures: self.failures,
            absent: self.absent,
            now: self.now,
            quiet: self.quiet,
            unsettled: self.unsettled,
            lag: self.lag,
            holds: self.holds,
            paces: self.paces,
            spare: self.spare,
            timetable: self.timetable,
        }
    }

    #[inline(always)]
    fn queue(&mut self, role: Role) -> &mut Queue {
        match role {
            Role::Pace => &mut self.paces,
            Role::Spare => &mut self.spare,
            _ => &mut self.timetable,
        }
    }

    /// Where each clock stands, in the order of [`Role::clock`].
    pub(super) fn positions(&self) -> [u64; 3] {
        [self.timetable.position(), self.paces.position(), self.spare.position()]
    }

    /// The clock of an arm with this role.
    pub(super) fn clock(&self, role: Role) -> u32 {
        self.positions().get(role.clock()).map_or(0, |&position| position as u32)
    }

    /// Notes that the arms may not be in the states that the rings expect.
    pub(super) fn upset(&mut self) {
        self.unsettled = self.plan.settle;
    }

    /// Whether the scores stand in for the rings that are not reserved.
    #[inline(always)]
    fn is_bad_day(&self) -> bool {
        self.plan.settle > 0 && (self.unsettled > 0 || self.absent > 0)
    }

    #[inline(always)]
    fn has_scores_on(&self) -> bool {
        !self.plan.scores.is_empty() && (self.plan.settle == 0 || self.is_bad_day())
    }
}

impl<const N: usize, const K: usize> Scheduler<'_, N, K> {
    /// Starts the next tick, and lists its plays.
    #[inline(always)]
    pub(super) fn select_by_roles(&mut self) {
        self.plays.clear();
        self.mixed.now = self.mixed.now.wrapping_add(1);
        if !self.mixed.has_one_clock {
            return self.select_from_all();
        }
        let Mixed { paces, spare, now, quota, plan, .. } = &mut self.mixed;
        let queue = if paces.is_used { paces } else { spare };
        queue.tick(&mut self.slots, plan.grace);
        queue.play_first(&mut self.slots, &mut self.plays, (*quota).into(), *now);
        if self.plays.len() < (*quota).into() && (queue.ready != END || self.mixed.spare.is_used) {
            self.fill();
        }
    }

    /// A tick of any plan.
    #[inline(never)]
    fn select_from_all(&mut self) {
        if self.mixed.failures > 0 {
            self.lift_bars();
        }
        self.mixed.unsettled = self.mixed.unsettled.saturating_sub(1);
        self.mixed.claimant = END;
        if !self.mixed.holds.is_empty() {
            self.continue_turns();
        }
        if self.mixed.quiet > 0 {
            self.mixed.quiet -= 1;
            return;
        }
        let taken = self.mixed.holds.len().saturating_sub(self.plays.len());
        self.mixed.quota = self.plan.k().saturating_sub(taken) as u16;
        if self.mixed.timetable.is_used {
            self.follow_timetable();
        }
        for queue in [&mut self.mixed.paces, &mut self.mixed.spare] {
            if queue.is_used {
                queue.tick(&mut self.slots, self.mixed.plan.grace);
            }
        }
        self.fill();
    }

    /// Works out which steps of a tick can be left out. It must follow whatever could add one.
    #[inline(never)]
    pub(super) fn choose_path(&mut self) {
        let mixed = &mut self.mixed;
        mixed.is_plain =
            !self.plan.is_guarded() && mixed.plan.turns.is_empty() && mixed.failures == 0;
        mixed.has_one_clock = mixed.is_plain
            && !mixed.timetable.is_used
            && mixed.paces.is_used != mixed.spare.is_used
            && mixed.plan.scores.is_empty()
            && mixed.holds.is_empty()
            && mixed.quiet == 0;
        if mixed.has_one_clock {
            mixed.quota = self.plan.k() as u16;
        }
    }

    /// Gives the slots that the timetable left to the other sources.
    #[inline(never)]
    fn fill(&mut self) {
        if self.mixed.paces.is_used {
            self.serve(Role::Pace);
        }
        while self.mixed.spare.is_used {
            self.serve(Role::Spare);
            if !(self.has_free_slot() && self.run_ahead()) {
                break;
            }
        }
        if self.mixed.has_scores_on() {
            self.fill_by_score();
        }
    }

    #[inline(always)]
    fn has_free_slot(&self) -> bool {
        self.plays.len() < self.mixed.quota.into()
    }

    /// Takes back the play at `at`, and gives its place to a stand-in, or else to the last play.
    pub(super) fn replace_by_roles(&mut self, at: usize) -> Option<crate::Arm> {
        let last = self.plays.pop()?;
        let failed = self.plays.get_mut(at).map_or(last, |play| core::mem::replace(play, last));
        self.take_back(failed);
        let before = self.plays.len();
        self.mixed.quota = self.mixed.quota.min(before.wrapping_add(1) as u16);
        self.fill();
        let stand_in = *self.plays.get(before)?;
        self.swap_plays(at, before);
        Some(stand_in.arm())
    }
}
