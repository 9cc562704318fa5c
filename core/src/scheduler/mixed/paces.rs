//! The paced policy: arms that are due take the free slots, earliest deadline first.
//!
//! A turn's deadline is the tick on which the arm's next turn falls due. An arm that loses stays
//! due, and once it is too far behind its clock waits for it, which slows all arms in proportion.

use super::Source;
use super::queue::NEVER;
use crate::plan::mixed::Role;
use crate::scheduler::Scheduler;
use crate::scheduler::slot::{END, Slot};
use crate::scheduler::track::{List, mark};
use crate::{Arm, Period};
use core::fmt;

/// The furthest that a deadline may fall behind the spare clock, well short of where it wraps.
const FURTHEST_BEHIND: i32 = 1 << 29;

/// Why an arm's period cannot be set.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum PeriodError {
    /// The plan has no such arm, or plays it by a ring or by scores.
    NotPaced,
    /// The arm's plays are reserved, to keep a promise such as `max_gap`.
    Reserved,
    /// The arm's length or its limits need a longer period.
    TooShort {
        /// The shortest that they allow, in ticks.
        shortest: u32,
    },
}

impl fmt::Display for PeriodError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::NotPaced => write!(f, "the arm is not paced: plan it with a period or a rate"),
            Self::Reserved => {
                write!(f, "the arm's plays are reserved to keep its limits: make a new plan")
            }
            Self::TooShort { shortest } => {
                write!(f, "the arm's length and limits need a period of {shortest} ticks or more")
            }
        }
    }
}

impl core::error::Error for PeriodError {}

impl<const N: usize, const K: usize> Scheduler<'_, N, K> {
    /// The ticks from one turn of a paced arm to the next, or `None` for any other arm.
    ///
    /// A turn is one play, unless the arm's limits make it play in runs. Of the arms that were
    /// planned by their weights, the periods give only the proportions.
    pub fn period(&self, arm: Arm) -> Option<Period> {
        let (role, period) = match self.slots.get(arm.index()) {
            _ if !self.plan.is_mixed() => return None,
            Some(slot) => (slot.role(), slot.track.period),
            None => self
                .plan
                .mixed_entries()
                .nth(arm.index())
                .map(|entry| (entry.role, entry.period))?,
        };
        (role >= Role::ReservedPace).then_some(period)
    }

    /// Gives a paced arm another [period](Self::period), counted from its last turn.
    ///
    /// If the periods then do not fit, all of them slow in proportion, and reserved plays stay. An
    /// arm that was planned by its weight has a period from now on. A new plan brings its own.
    pub fn set_period(&mut self, arm: Arm, period: Period) -> Result<(), PeriodError> {
        self.prepare();
        let entry = self.plan.mixed_entries().nth(arm.index()).filter(|_| self.plan.is_mixed());
        let (Some(entry), Some(slot)) = (entry, self.slots.get(arm.index())) else {
            return Err(PeriodError::NotPaced);
        };
        let role = slot.role();
        if role < Role::Pace {
            return Err(if role.is_reserved() {
                PeriodError::Reserved
            } else {
                PeriodError::NotPaced
            });
        }
        if period.whole < entry.shortest {
            return Err(PeriodError::TooShort { shortest: entry.shortest });
        }
        if role == Role::Pace && period == slot.track.period {
            return Ok(());
        }
        let (clock, position) = (self.mixed.clock(role), arm.index() as u16);
        self.mixed.queue(role).remove(&mut self.slots, position);
        if let Some(slot) = self.slots.get_mut(arm.index()) {
            let longer_by = period.whole.wrapping_sub(slot.track.period.whole) as i32;
            let wait = slot.track.wait(clock).saturating_add(longer_by).clamp(0, 1 << 30);
            slot.track.due = self.mixed.paces.clock.wrapping_add(wait as u32);
            (slot.track.period, slot.track.phase) = (period, 0);
            slot.track.marks |= mark::RETIMED;
            slot.set_role(Role::Pace, 0);
        }
        self.mixed.paces.add(&mut self.slots, position);
        self.choose_path();
        Ok(())
    }

    /// Starts the turns of a clock's ready arms, in order, for as long as there are free slots.
    #[inline(always)]
    pub(super) fn serve(&mut self, role: Role) {
        let (is_plain, quota, now) = (self.mixed.is_plain, self.mixed.quota, self.mixed.now);
        let queue = self.mixed.queue(role);
        if is_plain {
            queue.play_first(&mut self.slots, &mut self.plays, quota.into(), now);
        }
        if queue.ready != END && self.has_free_slot() {
            self.serve_any(role);
        }
    }

    #[inline(never)]
    fn serve_any(&mut self, role: Role) {
        let (mut before, mut arm) = (END, self.mixed.queue(role).ready);
        while arm != END && self.has_free_slot() {
            if self.start(arm, 0, Source::Other) {
                self.file_after_turn(role, before, arm);
            } else {
                before = arm;
            }
            arm = *self.mixed.queue(role).link_after(&mut self.slots, before);
        }
    }

    /// Takes an arm that has started its turn off the ready list, where it follows `before`.
    #[inline(always)]
    fn file_after_turn(&mut self, role: Role, before: u16, arm: u16) {
        let grace = self.mixed.plan.grace;
        let queue = self.mixed.queue(role);
        let Some(slot) = self.slots.get_mut(usize::from(arm)) else { return };
        let (after, wait) = (slot.link, slot.track.wait(queue.clock));
        slot.track.list = List::Filed;
        // The spare clock runs ahead of an arm that is held back. What it missed is not owed.
        let most_owed = slot.track.period.whole.wrapping_add(grace) as i32;
        slot.track.due = queue.clock.wrapping_add(wait.max(most_owed.wrapping_neg()) as u32);
        *queue.link_after(&mut self.slots, before) = after;
        queue.add(&mut self.slots, arm);
    }

    /// Runs the spare clock ahead to the first arm that could start, and returns whether there is
    /// one.
    #[inline(always)]
    pub(super) fn run_ahead(&mut self) -> bool {
        let now = self.mixed.now;
        let fits = |arm: u16, slot: &Slot| self.could_start(arm, slot, now);
        let ahead = self.mixed.spare.earliest(&self.slots, NEVER, &fits);
        // As in a mirror plan, a tick has up to k stand-ins.
        if ahead == NEVER || usize::from(self.mixed.failures) > self.plan.k() {
            return false;
        }
        let oldest =
            self.mixed.spare.clock.wrapping_add(ahead).wrapping_sub(FURTHEST_BEHIND as u32);
        let mut next = self.mixed.spare.ready;
        while let Some(slot) = self.slots.get_mut(usize::from(next))
            && slot.track.wait(oldest) < 0
        {
            (slot.track.due, next) = (oldest, slot.link);
        }
        self.mixed.spare.advance(&mut self.slots, ahead);
        true
    }

    /// Makes the turn that an arm has just had due again, unless it has been due for too long: a
    /// whole period, or two ticks more than two of the longest turn.
    pub(super) fn owe_again(&mut self, arm: u16) {
        let Some(slot) = self.slots.get(usize::from(arm)) else { return };
        let patience = slot.track.period.whole.min(self.mixed.plan.grace.wrapping_add(2));
        let queue = self.mixed.queue(slot.role());
        let mut owed = slot.track.unlisted(queue.clock);
        owed.retreat();
        if owed.wait(queue.clock).unsigned_abs().wrapping_add(1) < patience {
            queue.remove(&mut self.slots, arm);
            if let Some(slot) = self.slots.get_mut(usize::from(arm)) {
                slot.track = owed;
            }
            queue.add(&mut self.slots, arm);
        }
    }

    /// Takes note that an arm has become available or unavailable.
    pub(in crate::scheduler) fn relist(&mut self, arm: u16) {
        let Some(slot) = self.slots.get(usize::from(arm)) else { return };
        if slot.track.list != List::Filed {
            let queue = self.mixed.queue(slot.role());
            queue.remove(&mut self.slots, arm);
            queue.add(&mut self.slots, arm);
        }
        self.mixed.upset();
    }
}
