//! Starting a turn, going on with it, and ending it early.

use crate::plan::mixed::{Role, Turn};
use crate::scheduler::Scheduler;
use crate::scheduler::slot::Slot;
use crate::scheduler::track::mark;
use crate::top::Bid;
use crate::{Arm, MAX_SPAN, State};

/// A turn in progress. Its present play lasts until the arm's `free_at`.
#[derive(Clone, Copy, Debug)]
#[repr(align(4))] // A size of 6 would link a division routine.
pub(in crate::scheduler) struct Hold {
    pub(in crate::scheduler) arm: u16,
    /// The plays that follow the present one.
    pub(in crate::scheduler) left: u16,
    pub(in crate::scheduler) source: Source,
}

/// What asked for a turn.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::scheduler) enum Source {
    Reserved,
    /// A ring that is in the timetable but not reserved.
    Ring,
    /// A pace or a score, which the timetable did not plan for.
    Other,
}

impl<const N: usize, const K: usize> Scheduler<'_, N, K> {
    /// Starts a turn of an available arm if the limits allow it. There must be a free slot.
    ///
    /// With `plays` = 0, the turn has the arm's usual number of plays.
    #[inline(never)]
    pub(super) fn start(&mut self, arm: u16, plays: u16, source: Source) -> bool {
        if self.mixed.is_plain {
            return self.record(arm, 1);
        }
        let (now, turn) = (self.mixed.now, self.mixed.plan.turn(arm.into()));
        let plays = match (plays, source) {
            (0, Source::Other) => self.plays_in_turn(arm, turn, now),
            (0, _) => turn.run,
            _ => plays,
        };
        if self.ticks_to_rest(arm, now) > 0 {
            return false;
        }
        if !self.has_room(arm, turn.ticks(plays), source, now) {
            self.claim(arm);
            return false;
        }
        self.play(Hold { arm, left: plays, source });
        true
    }

    /// The plays of a turn that a pace or a score starts on `tick`. A score lengthens a run that is
    /// already long enough by one play at a time.
    pub(super) fn plays_in_turn(&self, arm: u16, turn: Turn, tick: u32) -> u16 {
        let is_lengthening = |slot: &Slot| {
            slot.track.rest(tick) <= 0
                && (turn.run..=MAX_SPAN).contains(&slot.run())
                && slot.role() < Role::Pace
        };
        if self.slots.get(usize::from(arm)).is_some_and(is_lengthening) { 1 } else { turn.run }
    }

    /// Starts the next play of a turn.
    #[inline(never)]
    fn play(&mut self, hold: Hold) {
        self.record(hold.arm, self.mixed.plan.turn(hold.arm.into()).duration.into());
        let left = hold.left.saturating_sub(1);
        if left > 0 || !self.mixed.plan.turns.is_empty() {
            let _ = self.mixed.holds.push(Hold { left, ..hold }); // There are at most k.
        }
    }

    /// Lists a play of this many ticks and updates its arm's state, unless the arm is playing.
    ///
    /// In the list, the place of a priority holds the rest before the play, to undo it by.
    #[inline(never)]
    fn record(&mut self, arm: u16, ticks: u32) -> bool {
        let Some(slot) = self.slots.get_mut(usize::from(arm)) else { return false };
        let Ok(rest) = u32::try_from(slot.track.rest(self.mixed.now)) else { return false };
        slot.set_run(if rest > 0 { 1 } else { slot.run().min(MAX_SPAN - 1) + 1 });
        slot.track.free_at = self.mixed.now.wrapping_add(ticks);
        self.plays.push(Bid::new(rest.min(MAX_SPAN.into()) as u16, arm.into())).is_ok()
    }

    /// Lets go of the plays that have ended, and starts the next play of each turn that has one.
    #[inline(never)]
    pub(super) fn continue_turns(&mut self) {
        let now = self.mixed.now;
        for at in (0..self.mixed.holds.len()).rev() {
            let Some(&hold) = self.mixed.holds.get(at) else { return };
            let Some(slot) = self.slots.get(usize::from(hold.arm)) else { return };
            let rest = slot.track.rest(now);
            // A lost tick or an outage ends the turn.
            let goes_on = rest == 0 && hold.left > 0 && slot.is_available();
            if rest >= 0 {
                self.drop_hold(at);
            }
            // A new plan may have less room than the one that began the turn, or not know how much.
            if goes_on
                && self.mixed.quiet == 0
                && self.plays.len() < self.plan.k()
                && self.ticks_to_rest(hold.arm, now) == 0
                && self.has_room(hold.arm, 1, hold.source, now)
            {
                self.play(hold);
            }
        }
    }

    pub(super) fn drop_hold(&mut self, at: usize) {
        if let (Some(last), Some(hold)) = (self.mixed.holds.pop(), self.mixed.holds.get_mut(at)) {
            *hold = last;
        }
    }

    /// Frees an arm's slot and groups, and returns whether it held them.
    pub(in crate::scheduler) fn release(&mut self, arm: Arm) -> bool {
        let at = self.mixed.holds.iter().position(|hold| usize::from(hold.arm) == arm.index());
        at.map(|at| self.drop_hold(at)).is_some()
    }

    /// Undoes a play of this tick, and bars its arm for the rest of the tick.
    pub(super) fn take_back(&mut self, play: Bid) {
        self.release(play.arm());
        let arm = play.arm().index();
        let Some(slot) = self.slots.get_mut(arm) else { return };
        let rest = play.priority();
        slot.track.free_at = self.mixed.now.wrapping_sub(rest.into());
        slot.track.marks |= mark::BARRED;
        let began_a_turn = rest > 0 || self.mixed.plan.turn(arm).run == 1;
        if slot.role() >= Role::Pace && began_a_turn {
            self.owe_again(arm as u16);
        }
        self.mixed.failures = self.mixed.failures.saturating_add(1);
        self.choose_path();
        self.mixed.upset();
    }

    /// Ends the bars of a tick on which plays failed.
    #[inline(never)]
    pub(super) fn lift_bars(&mut self) {
        self.slots.iter_mut().for_each(|slot| slot.track.marks &= !mark::BARRED);
        self.mixed.failures = 0;
        self.choose_path();
    }

    /// An arm's state on the next tick. During a play it is the run that the play will complete.
    pub(in crate::scheduler) fn state_by_track(&self, slot: &Slot) -> State {
        match slot.track.rest(self.mixed.now.wrapping_add(1)) {
            ..=0 => State::of_run(slot.run()),
            rest => State::rested(rest.min(MAX_SPAN.into()) as u16),
        }
    }

    /// The ticks from the one in progress until a hold's present play has ended.
    #[inline(always)]
    pub(in crate::scheduler) fn ticks_held(&self, hold: &Hold) -> u32 {
        let slot = self.slots.get(usize::from(hold.arm));
        slot.map_or(0, |slot| slot.track.rest(self.mixed.now).min(0).unsigned_abs())
    }
}
