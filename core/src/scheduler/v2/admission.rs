//! Whether a turn may start: the arm's own limits, k, its groups, and the turns that must not wait.

use super::turns::Source;
use super::{Engine, Record};
use crate::State;
use crate::marks::BARRED;
use crate::model::{END, Protection};
use crate::pace::ticks_from;
use crate::plan::v2::{Role, Use};

/// The number of the resource that every play takes one of: the plan's k slots.
const SLOTS: u32 = 0;

/// A turn that asks for room.
#[derive(Clone, Copy)]
pub(super) struct NextTurn {
    pub(super) arm: u16,
    pub(super) source: Source,
    /// Its length.
    pub(super) ticks: u32,
    /// The tick on which it would start: this one or the next.
    pub(super) start: u32,
}

impl<const K: usize> Engine<'_, K> {
    /// An arm's usual turn, outside the timetable.
    #[inline(never)]
    pub(super) fn next_turn(&self, arms: &[Record], arm: u16, start: u32) -> NextTurn {
        let turn = self.extension.turn(arm.into());
        let ticks = turn.ticks(self.plays_in_turn(arms, arm, turn, start));
        NextTurn { arm, source: Source::Other, ticks, start }
    }

    /// Whether an available arm could start its usual turn on this tick, outside the timetable.
    #[inline(always)]
    pub(super) fn could_start(&self, arms: &[Record], arm: u16, record: &Record) -> bool {
        if self.status.is_plain {
            record.rest(self.status.now) >= 0
        } else {
            self.admits(arms, arm)
        }
    }

    #[inline(never)]
    fn admits(&self, arms: &[Record], arm: u16) -> bool {
        let turn = self.next_turn(arms, arm, self.status.now);
        self.own_limits_allow(arms, &turn) && self.has_room(arms, &turn)
    }

    /// Whether the arm has had its rest and its followers, and would not spoil a reserved or a fixed
    /// turn of its own.
    #[inline(never)]
    pub(super) fn own_limits_allow(&self, arms: &[Record], turn: &NextTurn) -> bool {
        let Some(record) = arms.get(usize::from(turn.arm)) else { return false };
        if self.ticks_to_rest(turn.arm, record, turn.start) > 0 {
            return false;
        }
        let until_own = match record.role() {
            Role::Fixed if self.has_offsets() => {
                Some(self.wait_from(turn.start, record)).filter(|&wait| wait > 0)
            }
            role => role.is_reserved().then(|| record.wait(self.timetable.clock)),
        };
        if let (Source::Other, Some(until_own)) = (turn.source, until_own) {
            let rest = match self.turn_and_rest(turn.arm) {
                (_, 0) => 0,
                (_, rest) => rest.saturating_add(self.status.lag),
            };
            if turn.ticks.saturating_add(rest) > until_own as u32 {
                return false;
            }
        }
        turn.source == Source::Reserved || !self.awaits_followers(arms, turn.arm)
    }

    /// The ticks of an arm's usual turn, and of the rest that its protective limits need after one.
    #[inline(never)]
    pub(super) fn turn_and_rest(&self, arm: u16) -> (u32, u32) {
        let turn = self.extension.turn(arm.into());
        let rest = match self.plan.protection(arm.into()) {
            Protection::NONE => 0,
            _ => self.extension.min_rest(&self.plan, arm.into()),
        };
        (turn.ticks(turn.run), rest)
    }

    /// The ticks from `tick` until an arm on the periods' clock falls due.
    #[inline(always)]
    fn wait_from(&self, tick: u32, record: &Record) -> i32 {
        record.wait(self.paces.clock.wrapping_add(tick.wrapping_sub(self.status.now)))
    }

    /// The ticks from `tick` until an arm's protective limits let it start a play.
    #[inline(never)]
    pub(super) fn ticks_to_rest(&self, arm: u16, record: &Record, tick: u32) -> u32 {
        let rest = record.rest(tick);
        let needed = match self.plan.is_protected() {
            false => 0,
            true if rest <= 0
                && self.plan.protection(arm.into()).allows(State::of_run(record.run)) =>
            {
                0
            }
            true => self.extension.min_rest(&self.plan, arm.into()) as i32,
        };
        let is_barred = record.is(BARRED) && tick == self.status.now;
        needed.wrapping_sub(rest).max(is_barred.into()) as u32
    }

    /// Whether a turn fits in the k slots and in each of its groups.
    #[inline(never)]
    pub(super) fn has_room(&self, arms: &[Record], turn: &NextTurn) -> bool {
        let (capacity, unreserved) = (self.plan.k() as u32, self.extension.unreserved_slots);
        let slot = Use { resource: SLOTS, amount: 1, capacity, unreserved };
        // With nothing in progress, only a turn that must not wait can be in a long one's way.
        let has_slot = self.holds.is_empty()
            && (turn.ticks < 2 || !(self.timetable.is_used || self.has_offsets()));
        (has_slot || self.fits(arms, turn, &slot)) && self.fits_its_groups(arms, turn)
    }

    #[inline(always)]
    fn fits_its_groups(&self, arms: &[Record], turn: &NextTurn) -> bool {
        self.extension.uses.is_empty()
            || self.extension.all_uses(turn.arm, &|wanted| self.fits(arms, turn, wanted))
    }

    /// Whether a turn can have what it wants of one resource for as long as it lasts.
    #[inline(never)]
    fn fits(&self, arms: &[Record], turn: &NextTurn, wanted: &Use) -> bool {
        let amount = |arm: u16| self.extension.amount(arm.into(), wanted.resource);
        let (mut taken, mut taken_unreserved) = (wanted.amount, wanted.amount);
        // The timetable's turns fit one another, so only other turns can put them in the way.
        let mut may_intrude = turn.source == Source::Other;
        for hold in &self.holds {
            may_intrude |= hold.source == Source::Other;
            let is_playing = |record: &Record| record.rest(turn.start) < 0;
            if hold.is_open || arms.get(usize::from(hold.arm)).is_some_and(is_playing) {
                let amount = amount(hold.arm);
                taken = taken.saturating_add(amount);
                if hold.source != Source::Reserved {
                    taken_unreserved = taken_unreserved.saturating_add(amount);
                }
            }
        }
        if taken > wanted.capacity
            || !may_intrude
            || turn.ticks < 2
            || turn.source == Source::Reserved
        {
            return taken <= wanted.capacity;
        }
        let ahead = turn.start.wrapping_sub(self.status.now);
        if wanted.resource != SLOTS && ahead == 0 && self.status.claimant != turn.arm {
            taken = taken.saturating_add(amount(self.status.claimant));
        }
        // A fixed turn fits the others, but an extra play of its arm may not.
        let is_fixed = |record: &Record| {
            record.role() == Role::Fixed
                && record.is_available()
                && self.wait_from(turn.start, record) <= 0
        };
        if self.has_offsets() && !arms.get(usize::from(turn.arm)).is_some_and(is_fixed) {
            let fixed = self.fixed_within(arms, ahead, turn.ticks, wanted.resource);
            (taken, taken_unreserved) =
                (taken.saturating_add(fixed), taken_unreserved.saturating_add(fixed));
        }
        let needs_it = |arm: u16, record: &Record| record.role().is_reserved() && amount(arm) > 0;
        taken <= wanted.capacity
            && (taken_unreserved <= wanted.unreserved
                || !self.timetable.is_used
                || self.timetable.earliest(arms, turn.ticks, &needs_it) == turn.ticks)
    }

    /// Keeps the turns that are offered later on this tick from taking the room that an arm waits
    /// for. Without this, small loads that overlap could keep a large one out for ever.
    pub(super) fn claim(&mut self, arms: &[Record], turn: &NextTurn) {
        let Some(record) = arms.get(usize::from(turn.arm)) else { return };
        // An arm that is far past its deadline may never fit, and must not hold the others up. So it
        // claims only in every other stretch of ticks, each of which is long enough to clear room.
        let (grace, clock) = (self.extension.grace, self.paces.clock);
        let is_overdue =
            record.role() == Role::Pace && ticks_from(record.pace.deadline, clock) > grace as i32;
        if self.status.claimant == END && !self.has_room(arms, &NextTurn { ticks: 1, ..*turn }) {
            self.status.goes_by_stretches |= is_overdue && !self.extension.uses.is_empty();
            if !is_overdue || clock & self.stretch() == 0 {
                self.status.claimant = turn.arm;
            }
        }
    }

    /// The ticks of a stretch in which overdue arms claim, or do not. It is a power of two.
    #[inline(always)]
    pub(super) fn stretch(&self) -> u32 {
        self.extension.grace.wrapping_mul(2).checked_next_power_of_two().unwrap_or(0)
    }

    /// Whether an arm that has just started competes with one that waits: for a group that they
    /// share, or for the slots.
    pub(super) fn compete(&self, arms: &[Record], started: u16, waiting: u16) -> bool {
        let is_apart = |taken: &Use| self.extension.amount(waiting.into(), taken.resource) == 0;
        self.extension.uses.is_empty()
            || !self.extension.all_uses(started, &is_apart)
            || !self.has_free_slot()
                && self.fits_its_groups(arms, &self.next_turn(arms, waiting, self.status.now))
    }
}
