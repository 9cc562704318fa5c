//! Periods and weights: the arms that are due take the free slots, earliest deadline first.
//!
//! `pace.rs` has the rules for an arm with a period. A weight is a period on the spare clock.

use super::queue::{NEVER, link_after, list};
use super::turns::Source;
use super::{Engine, PeriodError, Record};
use crate::arithmetic::quotient;
use crate::marks::RETIMED;
use crate::model::{END, Protection};
use crate::pace::{FURTHEST_BEHIND, Pace, Rivals, latest, ticks_from};
use crate::plan::v2::{PROMISED, Role};
use crate::{Period, State};

impl<const K: usize> Engine<'_, K> {
    /// Starts the turns of a clock's ready arms, in order, for as long as there are free slots.
    #[inline(always)]
    pub(super) fn serve(&mut self, arms: &mut [Record], role: Role) {
        let queue = if role == Role::Pace { &mut self.paces } else { &mut self.spare };
        if self.status.is_plain {
            queue.play_first(arms, &mut self.plays, self.status.quota.into(), self.status.now);
        }
        if queue.ready != END && self.has_free_slot() {
            self.serve_any(arms, role);
        }
    }

    #[inline(never)]
    fn serve_any(&mut self, arms: &mut [Record], role: Role) {
        let (mut before, mut arm) = (END, self.queue(role).ready);
        while let Some(after) = arms.get(usize::from(arm)).map(|record| record.link)
            && self.has_free_slot()
        {
            if self.start_turn(arms, arm, 0, Source::Other) {
                *link_after(&mut self.queue(role).ready, arms, before) = after;
                self.count_turn(arms, arm);
            } else {
                before = arm;
            }
            arm = *link_after(&mut self.queue(role).ready, arms, before);
        }
    }

    /// Moves on a paced arm that was due and has started a turn, and lists it again.
    #[inline(never)]
    pub(super) fn count_turn(&mut self, arms: &mut [Record], arm: u16) {
        let Some(&record) = arms.get(usize::from(arm)) else { return };
        let (mut pace, grace) = (record.pace, self.extension.grace);
        if record.role() == Role::Spare {
            pace.take_turn();
            // The spare clock runs ahead of an arm that is held back. What it missed is not owed.
            let oldest = self.spare.clock.wrapping_sub(pace.whole).wrapping_sub(grace);
            pace.due = latest(pace.due, oldest);
            pace.deadline = pace.deadline.wrapping_add(pace.due.wrapping_sub(pace.turn()));
        } else if pace.is_on_its_grid(self.paces.clock) {
            pace.take_turn();
        } else {
            pace.played(self.paces.clock, grace, self.rivals(arms, arm));
        }
        if let Some(record) = arms.get_mut(usize::from(arm)) {
            record.pace = pace;
        }
        self.enlist(arms, arm);
    }

    /// The arms with periods that are due, are not playing, and compete with this one.
    #[inline(never)]
    fn rivals(&self, arms: &[Record], arm: u16) -> Rivals {
        let mut rivals = Rivals::default();
        for (other, record) in list(arms, self.paces.ready) {
            if record.rest(self.status.now) >= 0 && self.compete(arms, arm, other) {
                rivals.add(&record.pace, self.paces.clock);
            }
        }
        rivals
    }

    /// Which of an arm's waits is for its next turn: the number of that turn, modulo their count.
    pub(super) fn wait_number(&self, pace: &Pace, count: usize) -> usize {
        let (span, parts) = pace.period().as_ratio();
        let ahead = i64::from(ticks_from(self.paces.clock, pace.deadline));
        let deadline = self.paces.position().wrapping_add_signed(ahead).wrapping_sub(1);
        let in_parts = deadline.wrapping_mul(parts.into()).wrapping_add(pace.phase.into());
        quotient(quotient(in_parts, span).0.wrapping_sub(1), count as u64).1 as usize
    }

    /// Makes an arm's next turn wait, if the plan has it wait on purpose.
    #[inline(never)]
    pub(super) fn wait_on_purpose(&self, arm: u16, pace: &mut Pace) {
        let waits = self.extension.links().waits(arm);
        if !waits.is_empty()
            && !pace.marks.any(RETIMED)
            && let Some(&[.., low, high]) = waits.get(self.wait_number(pace, waits.len()))
        {
            let wait = u16::from_le_bytes([low, high]).into();
            pace.due = latest(pace.due, pace.turn().wrapping_add(wait));
        }
    }

    /// Runs the spare clock ahead to the first arm that could start, and returns whether there is
    /// one.
    #[inline(always)]
    pub(super) fn run_ahead(&mut self, arms: &mut [Record]) -> bool {
        let fits = |arm: u16, record: &Record| self.could_start(arms, arm, record);
        let ahead = self.spare.earliest(arms, NEVER, &fits);
        // As in a mirror plan, a tick has up to k stand-ins.
        if ahead == NEVER || usize::from(self.status.failures) > self.plan.k() {
            return false;
        }
        let oldest = self.spare.clock.wrapping_add(ahead).wrapping_sub(FURTHEST_BEHIND);
        let mut next = self.spare.ready;
        while let Some(record) = arms.get_mut(usize::from(next))
            && ticks_from(oldest, record.pace.deadline) < 0
        {
            record.pace.deadline = oldest;
            (record.pace.due, next) = (record.pace.turn(), record.link);
        }
        self.spare.advance(arms, ahead);
        true
    }

    /// Makes the turn that an arm has just had due again, unless it has been due for too long: a
    /// whole period, or two ticks more than two of the longest turn.
    pub(super) fn owe_again(&mut self, arms: &mut [Record], arm: u16) {
        let Some(record) = arms.get(usize::from(arm)) else { return };
        let patience = record.pace.whole.min(self.extension.grace.wrapping_add(2));
        let (mut owed, clock) = (record.pace, self.clock(record.role()));
        owed.give_back_turn();
        if ticks_from(owed.due, clock).saturating_add(1) < patience as i32 {
            self.retime(arms, arm, &|record| record.pace = owed);
        }
    }

    /// An arm's period. Before the engine has started there are no records, and the plan has it.
    pub(in crate::scheduler) fn period(&self, arms: &[Record], arm: usize) -> Option<Period> {
        let (role, period) = match arms.get(arm) {
            Some(record) => (record.role(), record.pace.period()),
            None => self.plan.roles().nth(arm).map(|entry| (entry.role, entry.period))?,
        };
        role.has_period().then_some(period)
    }

    pub(in crate::scheduler) fn set_period(
        &mut self,
        arms: &mut [Record],
        arm: u16,
        period: Period,
    ) -> Result<(), PeriodError> {
        let at = usize::from(arm);
        let (entry, record) =
            self.plan.roles().nth(at).zip(arms.get(at)).ok_or(PeriodError::NotPaced)?;
        let role = record.role();
        if role.is_reserved() || role == Role::Fixed || entry.shortest >= PROMISED {
            return Err(PeriodError::Reserved);
        } else if !role.is_paced() {
            return Err(PeriodError::NotPaced);
        } else if period.whole < entry.shortest && period != entry.period {
            return Err(PeriodError::TooShort { shortest: entry.shortest });
        } else if role == Role::Pace && period == record.pace.period() {
            return Ok(());
        }
        let longer_by = period.whole.wrapping_sub(record.pace.whole) as i32;
        let wait = self.as_if_available(record).wait(self.clock(role)).saturating_add(longer_by);
        let due = self.paces.clock.wrapping_add(wait.clamp(0, Period::MAX_TICKS as i32) as u32);
        self.retime(arms, arm, &|record| {
            record.pace.set(period, due, 0);
            record.mark(RETIMED, true);
            record.set_role(Role::Pace);
        });
        self.choose_path();
        Ok(())
    }

    /// Takes an arm's value to be as fresh as a play on the coming tick would make it.
    pub(in crate::scheduler) fn heard(&mut self, arms: &mut [Record], arm: u16) {
        let Some(record) = arms.get_mut(usize::from(arm)) else { return };
        let role = record.role();
        if role.is_paced() {
            let next = self.clock(role).wrapping_add(1);
            self.retime(arms, arm, &|record| {
                record.pace.set(record.pace.period(), next, 0);
                record.pace.take_turn();
                record.mark(RETIMED, role == Role::Pace);
            });
        } else if record.rest(self.status.now) >= 0
            && self.plan.protection(arm.into()) == Protection::NONE
        {
            // Its scores start again. An arm with limits keeps its rest, since they count from it.
            // No run is under way that a later plan's limits could let it go on with.
            (record.free_at, record.run) = (self.status.now.wrapping_add(1), State::UNKNOWN.run());
            self.upset();
        }
    }
}
