//! Starting a turn, going on with it, and ending it early or late.

use super::admission::NextTurn;
use super::queue::NEVER;
use super::{Engine, Record};
use crate::marks::{ANSWERED_REQUEST, BARRED, EXTRA, REQUESTED};
use crate::model::{END, Protection};
use crate::plan::v2::{Role, Turn};
use crate::top::Bid;
use crate::{Arm, MAX_SPAN};

/// A turn in progress. Its present play lasts until the arm's `free_at`.
#[derive(Clone, Copy, Debug)]
#[repr(align(4))] // A size of 6 would link a division routine.
pub(super) struct Hold {
    pub(super) arm: u16,
    /// The plays that follow the present one.
    pub(super) left: u16,
    pub(super) source: Source,
    /// The play goes on until the application ends it.
    pub(super) is_open: bool,
    /// It is open, and has gone on for longer than planned.
    has_overrun: bool,
}

/// What asked for a turn.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Source {
    Reserved,
    /// A ring that is in the timetable but not reserved.
    Ring,
    /// Anything that the timetable did not plan for.
    Other,
}

impl Hold {
    pub(super) fn new(arm: u16, left: u16, source: Source) -> Self {
        Self { arm, left, source, is_open: false, has_overrun: false }
    }
}

impl<const K: usize> Engine<'_, K> {
    /// Starts a turn of an arm if the limits allow it. There must be a free slot.
    ///
    /// With `plays` = 0, the turn has the arm's usual number of plays.
    #[inline(never)]
    pub(super) fn start_turn(
        &mut self,
        arms: &mut [Record],
        arm: u16,
        plays: u16,
        source: Source,
    ) -> bool {
        if self.status.is_plain {
            return self.record(arms, arm, 1);
        }
        let (start, turn) = (self.status.now, self.extension.turn(arm.into()));
        let plays = match (plays, source) {
            (0, Source::Other) => self.plays_in_turn(arms, arm, turn, start),
            (0, _) => turn.run,
            _ => plays,
        };
        let next = NextTurn { arm, source, ticks: turn.ticks(plays), start };
        if !self.own_limits_allow(arms, &next) {
            return false;
        }
        if !self.has_room(arms, &next) {
            self.claim(arms, &next);
            return false;
        }
        self.play(arms, Hold::new(arm, plays, source), turn.duration);
        if let Some(record) = arms.get_mut(usize::from(arm)).filter(|record| record.is(REQUESTED)) {
            record.mark(REQUESTED, false);
            record.mark(ANSWERED_REQUEST, true);
            self.status.requests = self.status.requests.wrapping_sub(1);
            self.status.has_passing_marks = true;
        }
        if !self.extension.links().followers.is_empty() {
            self.ask_for_followers(arms, arm, next.ticks);
        }
        true
    }

    /// The plays of a turn that starts on `tick` outside the timetable. A score lengthens a run that
    /// is already long enough by one play at a time.
    pub(super) fn plays_in_turn(&self, arms: &[Record], arm: u16, turn: Turn, tick: u32) -> u16 {
        let is_lengthening = |record: &Record| {
            record.rest(tick) <= 0
                && (turn.run..=MAX_SPAN).contains(&record.run)
                && record.role().clock() == 0
        };
        if arms.get(usize::from(arm)).is_some_and(is_lengthening) { 1 } else { turn.run }
    }

    /// Starts the next play of a turn.
    #[inline(never)]
    fn play(&mut self, arms: &mut [Record], hold: Hold, duration: u16) {
        self.record(arms, hold.arm, duration.into());
        let left = hold.left.saturating_sub(1);
        if left > 0 || !self.extension.turns.is_empty() {
            let _ = self.holds.push(Hold { left, ..hold }); // There are at most k.
        }
    }

    /// Lists a play of this many ticks and updates its arm's state, unless the arm is playing.
    ///
    /// In the list, the place of a score holds the rest before the play, to undo it by.
    #[inline(never)]
    fn record(&mut self, arms: &mut [Record], arm: u16, ticks: u32) -> bool {
        let Some(record) = arms.get_mut(usize::from(arm)) else { return false };
        let Ok(rest) = u32::try_from(record.rest(self.status.now)) else { return false };
        record.run = if rest > 0 { 1 } else { record.run.min(MAX_SPAN - 1) + 1 };
        record.free_at = self.status.now.wrapping_add(ticks);
        self.plays.push(Bid::new(rest.min(MAX_SPAN.into()) as u16, arm.into())).is_ok()
    }

    /// Lets go of the plays that have ended, and starts the next play of each turn that has one.
    #[inline(never)]
    pub(super) fn continue_turns(&mut self, arms: &mut [Record]) {
        let start = self.status.now;
        for at in (0..self.holds.len()).rev() {
            let Some(hold) = self.drop_if_ended(arms, at) else { continue };
            let Some(record) = arms.get(usize::from(hold.arm)) else { return };
            // A lost tick or an outage ends the turn. So does a new plan that has less room than
            // the one that began it, or does not know how much.
            if hold.left > 0
                && record.rest(start) == 0
                && record.is_available()
                && self.status.quiet == 0
                && self.plays.len() < self.plan.k()
                && self.ticks_to_rest(hold.arm, record, start) == 0
                && self.has_room(
                    arms,
                    &NextTurn { arm: hold.arm, source: hold.source, ticks: 1, start },
                )
            {
                self.play(arms, hold, self.extension.turn(hold.arm.into()).duration);
            }
        }
    }

    /// Removes and returns the hold at `at` if its play has ended. An open one lasts through this
    /// tick.
    #[inline(never)]
    pub(super) fn drop_if_ended(&mut self, arms: &mut [Record], at: usize) -> Option<Hold> {
        let hold = self.holds.get_mut(at)?;
        let record = arms.get_mut(usize::from(hold.arm))?;
        if hold.is_open && record.rest(self.status.now) >= 0 {
            (record.free_at, hold.has_overrun) = (self.status.now.wrapping_add(1), true);
        }
        let hold = *hold;
        (record.rest(self.status.now) >= 0).then(|| self.drop_hold(at)).map(|()| hold)
    }

    fn drop_hold(&mut self, at: usize) {
        if let (Some(last), Some(hold)) = (self.holds.pop(), self.holds.get_mut(at)) {
            *hold = last;
        }
    }

    /// Frees an arm's slot and groups, and returns whether it held them.
    fn release(&mut self, arm: u16) -> bool {
        let at = self.holds.iter().position(|hold| hold.arm == arm);
        at.map(|at| self.drop_hold(at)).is_some()
    }

    pub(in crate::scheduler) fn end_play(&mut self, arms: &mut [Record], arm: u16) {
        let has_overrun = self.holds.iter().any(|hold| hold.arm == arm && hold.has_overrun);
        if !self.release(arm) {
            return;
        }
        if has_overrun {
            // To the arms that it kept out, and to its own, it was an outage.
            self.note_outage(arms);
            if let Some(own) = arms.get_mut(usize::from(arm)).filter(|it| it.role() == Role::Pace) {
                own.pace.missed(self.paces.clock);
            }
        }
        let next = self.status.now.wrapping_add(1);
        if self.plan.protection(arm.into()) == Protection::NONE
            && let Some(record) = arms.get_mut(usize::from(arm)).filter(|it| it.rest(next) < 0)
        {
            record.free_at = next;
        }
        self.start_delays(arms, arm);
        self.choose_path();
    }

    pub(in crate::scheduler) fn hold_play(&mut self, arms: &mut [Record], arm: u16) -> bool {
        let is_listed = self.holds.iter().any(|hold| hold.arm == arm);
        if !is_listed && self.is_short(arm) {
            let _ = self.holds.push(Hold::new(arm, 0, Source::Other)); // There are at most k.
        }
        let is_single = self.extension.turn(arm.into()).run == 1;
        let hold =
            self.holds.iter_mut().find(|hold| hold.arm == arm && hold.left == 0 && is_single);
        let Some(hold) = hold else { return false };
        hold.is_open = true;
        // They stay marked as following, and `end_play` lists them again.
        for (follower, _) in self.extension.links().followers(arm) {
            if arms.get(usize::from(follower)).is_some_and(|it| it.is(crate::marks::FOLLOWING)) {
                self.unlist(arms, follower);
            }
        }
        self.choose_path();
        true
    }

    /// Undoes a play of this tick, and bars its arm for the rest of the tick.
    pub(super) fn take_back(&mut self, arms: &mut [Record], play: Bid) {
        let (arm, rest) = (play.arm().index() as u16, u32::from(play.score()));
        self.release(arm);
        let Some(record) = arms.get_mut(usize::from(arm)) else { return };
        // The list holds no rest above `MAX_SPAN`, but the arm had had the rest that it needs.
        let needed = if rest > 0 { self.extension.min_rest(&self.plan, arm.into()) } else { 0 };
        record.free_at = self.status.now.wrapping_sub(rest.max(needed));
        record.mark(BARRED, true);
        let began_a_turn = rest > 0 || self.extension.turn(arm.into()).run == 1;
        let is_owed = record.role().is_paced() && began_a_turn && !record.is(EXTRA);
        if record.is(ANSWERED_REQUEST) {
            self.note_request(arms, arm);
        }
        if is_owed {
            self.owe_again(arms, arm);
        }
        self.drop_followers(arms, arm);
        self.status.failures = self.status.failures.saturating_add(1);
        self.status.has_passing_marks = true;
        self.choose_path();
        self.upset();
    }

    /// Forgets what held only for the last tick, so that the arms that failed may play again.
    #[inline(always)]
    pub(super) fn clear_passing_marks(&mut self, arms: &mut [Record]) {
        self.status.claimant = END;
        if self.status.has_passing_marks {
            arms.iter_mut()
                .for_each(|record| record.mark(BARRED | ANSWERED_REQUEST | EXTRA, false));
            (self.status.failures, self.status.has_passing_marks) = (0, false);
            self.choose_path();
        }
    }

    /// The ticks from the one in progress until a hold's present play has ended.
    #[inline(always)]
    pub(super) fn ticks_held(&self, arms: &[Record], hold: &Hold) -> u32 {
        let record = arms.get(usize::from(hold.arm));
        record.map_or(0, |record| record.rest(self.status.now).min(0).unsigned_abs())
    }

    /// This tick's plays, unless the plan lists every play as a hold.
    #[inline(always)]
    pub(in crate::scheduler) fn short_plays(&self) -> &[Bid] {
        if self.extension.turns.is_empty() { &self.plays } else { &[] }
    }

    /// The arms whose plays are in progress, but for the [short plays](Self::short_plays).
    #[inline(always)]
    pub(in crate::scheduler) fn long_plays(&self, arms: &[Record]) -> impl Iterator<Item = Arm> {
        let is_long =
            move |hold: &&Hold| self.ticks_held(arms, hold) > 0 && !self.is_short(hold.arm);
        self.holds.iter().filter(is_long).map(|hold| Arm::new(hold.arm))
    }

    /// The ticks from the start of this one until the first play ends that is not held open.
    #[inline(never)]
    pub(in crate::scheduler) fn ticks_until_release(&self, arms: &[Record]) -> Option<u32> {
        let (mut first, mut short) = (NEVER, self.short_plays().len());
        for hold in &self.holds {
            if hold.is_open {
                short = short.wrapping_sub(self.is_short(hold.arm).into());
            } else if let ticks @ 1.. = self.ticks_held(arms, hold) {
                first = first.min(ticks);
            }
        }
        if short > 0 { Some(1) } else { (first < NEVER).then_some(first) }
    }

    #[inline(never)]
    fn is_short(&self, arm: u16) -> bool {
        self.short_plays().iter().any(|play| play.arm() == Arm::new(arm))
    }

    pub(in crate::scheduler) fn has_unfinished_turn(&self) -> bool {
        self.holds.iter().any(|hold| hold.left > 0)
    }
}
