//! Requests: each goes before the arms that are due, but a flood of them starves nobody.
//!
//! They are served in *rounds*, in which each arm has one at most. The next round starts when the
//! other arms have had what they were due at the end of the last. A request that must wait for that
//! still takes a slot that nothing else wants.

use super::queue::{NEVER, list};
use super::turns::Source;
use super::{Engine, Record, RequestError};
use crate::marks::{CAPPED, EXTRA, OFF, REQUESTED, SERVED};
use crate::pace::ticks_from;
use crate::plan::v2::Role;
use crate::rounds::{LONGEST_WAIT_IN_TURNS, Stage};

/// The end of a round is remembered for this many ticks.
pub(super) const LONG_AGO: u32 = 1 << 29;

pub(super) type Serve<const K: usize> = fn(&mut Engine<'_, K>, &mut [Record], Stage);

impl<const K: usize> Engine<'_, K> {
    pub(in crate::scheduler) fn request(
        &mut self,
        arms: &mut [Record],
        arm: u16,
    ) -> Result<(), RequestError> {
        let record = arms.get(usize::from(arm)).ok_or(RequestError::UnknownArm)?;
        let scores = self.extension.scores_at(record.scores_at());
        let is_unplanned =
            record.role() == Role::None && scores.is_none_or(|scores| scores.by_gap.is_empty());
        if record.is(CAPPED) || is_unplanned && arms.iter().any(|other| other.role().is_reserved())
        {
            return Err(RequestError::NoRoom);
        }
        self.expect_requests();
        self.note_request(arms, arm);
        self.choose_path();
        Ok(())
    }

    /// Links the code that serves requests. Whatever may bring in the first must call this.
    pub(in crate::scheduler) fn expect_requests(&mut self) {
        self.serve_requests = Some(|engine, arms, stage| match stage {
            Stage::First => engine.serve_round(arms),
            Stage::Last => engine.serve_in_free_slots(arms),
        });
    }

    #[inline(always)]
    pub(super) fn offer_requests(&mut self, arms: &mut [Record], stage: Stage) {
        if let (1.., Some(serve)) = (self.status.requests, self.serve_requests) {
            serve(self, arms, stage);
        }
    }

    pub(super) fn note_request(&mut self, arms: &mut [Record], arm: u16) {
        if let Some(record) = arms.get_mut(usize::from(arm)).filter(|it| !it.is(REQUESTED)) {
            record.mark(REQUESTED, true);
            self.status.requests = self.status.requests.wrapping_add(1);
        }
    }

    /// Starts the requests that go before the arms that are due.
    fn serve_round(&mut self, arms: &mut [Record]) {
        while self.serve_first(arms, SERVED).is_some() {}
        if self.round_is_over(arms)
            && let Some(first) = self.serve_first(arms, 0)
        {
            for (arm, record) in arms.iter_mut().enumerate() {
                record.mark(SERVED, arm == first);
            }
            while self.serve_first(arms, SERVED).is_some() {}
        }
    }

    /// Whether the other arms have had what they were due at the end of the last round, or have had
    /// long enough for it.
    fn round_is_over(&self, arms: &[Record]) -> bool {
        let (now, clock) = (self.status.now, self.paces.clock);
        let Ok(since) = u32::try_from(ticks_from(self.status.round_end, now)) else { return false };
        let is_owed = |(arm, record): (u16, &Record)| {
            let must_rest = record.rest(now) >= 0 && self.ticks_to_rest(arm, record, now) > 0;
            record.wait(clock).saturating_add(since as i32) < 0 && !must_rest
        };
        since >= (self.extension.grace / 2).saturating_mul(LONGEST_WAIT_IN_TURNS).min(LONG_AGO)
            || !(self.status.others_are_owed || list(arms, self.paces.ready).any(is_owed))
    }

    /// Starts the first request that can start, as a part of the present round, and returns its
    /// arm. It passes over the arms with any of these marks.
    #[inline(never)]
    fn serve_first(&mut self, arms: &mut [Record], passed_over: u16) -> Option<usize> {
        let arm = (0..arms.len()).find(|&arm| self.serve_request(arms, arm as u16, passed_over))?;
        arms.get_mut(arm)?.mark(SERVED, true);
        let turn = self.extension.turn(arm);
        self.status.round_end = self.status.now.wrapping_add(turn.ticks(turn.run));
        let is_other =
            |it: &Record| it.is_available() && matches!(it.role(), Role::Ring | Role::Spare);
        self.status.others_are_owed = self.has_scores_on() || arms.iter().any(is_other);
        Some(arm)
    }

    /// Notes that a ring, a weight or a score has had a turn, which the next round waits for.
    #[inline(always)]
    pub(super) fn others_have_played(&mut self) {
        if core::mem::take(&mut self.status.others_are_owed) {
            self.choose_path();
        }
    }

    /// Gives the slots that nothing else wants to any requests. A leader must wait for its round,
    /// since its followers would go before the arms that are due. So must a turn that would still go
    /// on at the step of a ring that is owed one.
    fn serve_in_free_slots(&mut self, arms: &mut [Record]) {
        let is_ring = |_, record: &Record| record.role() == Role::Ring && record.is_available();
        let room = match self.status.others_are_owed && !self.is_bad_day() {
            true => self.timetable.earliest(arms, NEVER, &is_ring),
            false => NEVER,
        };
        for arm in 0..arms.len() as u16 {
            if arms.get(usize::from(arm)).is_some_and(|record| record.is(REQUESTED))
                && self.extension.links().followers(arm).next().is_none()
                && self.next_turn(arms, arm, self.status.now).ticks <= room
            {
                self.serve_request(arms, arm, 0);
            }
        }
    }

    /// Starts an arm's turn if it is requested, has none of these marks, and can start.
    #[inline(always)]
    fn serve_request(&mut self, arms: &mut [Record], arm: u16, passed_over: u16) -> bool {
        let is_wanted = |record: &Record| record.is(REQUESTED) && !record.is(passed_over | OFF);
        arms.get(usize::from(arm)).is_some_and(is_wanted) && self.start_requested(arms, arm)
    }

    #[inline(never)]
    fn start_requested(&mut self, arms: &mut [Record], arm: u16) -> bool {
        if !(self.has_free_slot() && self.start_turn(arms, arm, 0, Source::Other)) {
            return false;
        }
        let Some(record) = arms.get_mut(usize::from(arm)) else { return false };
        let role = record.role();
        if role.is_paced() && record.is_available() && record.wait(self.clock(role)) <= 0 {
            self.unlist(arms, arm);
            self.count_turn(arms, arm);
        } else {
            record.mark(EXTRA, true);
        }
        true
    }
}
