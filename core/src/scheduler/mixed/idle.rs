//! Ticks on which nothing starts: knowing how many will come, and letting them pass.

use super::Source;
use super::queue::NEVER;
use crate::plan::mixed::{Role, Scores};
use crate::scheduler::Scheduler;
use crate::scheduler::slot::Slot;

/// The most that one call moves `now` by. Rests are counted no further.
pub(in crate::scheduler) const LONGEST_REST: u32 = 1 << 29;

impl<const N: usize, const K: usize> Scheduler<'_, N, K> {
    /// How many of the coming ticks are sure to start no play, up to `most`.
    pub(in crate::scheduler) fn idle_by_roles(&self, most: u32) -> u32 {
        let mixed = &self.mixed;
        let (mut idle, mut first_free, mut held) = (most, NEVER, 0);
        for hold in &mixed.holds {
            let Some(ticks) = self.ticks_held(hold).checked_sub(1) else { continue };
            if hold.left > 0 {
                idle = idle.min(ticks);
            }
            if ticks > 0 {
                (first_free, held) = (first_free.min(ticks), held + 1);
            }
        }
        if mixed.quiet > 0 {
            return idle.min(mixed.quiet);
        }
        idle = idle.min(mixed.timetable.next_due(&self.slots).saturating_sub(1));
        // No other source can start a turn before a slot is free.
        let earliest = if held >= self.plan.k() { first_free } else { 0 };
        if idle <= earliest {
            return idle;
        }

        let is_available = |_, slot: &Slot| slot.is_available();
        let next_due = mixed.paces.earliest(&self.slots, idle.wrapping_add(1), &is_available);
        idle = next_due.saturating_sub(1);
        let mut arm = mixed.paces.ready;
        while let Some(slot) = self.slots.get(usize::from(arm)).filter(|_| idle > earliest) {
            idle = idle.min(self.ticks_to_start(arm, first_free));
            arm = slot.link;
        }
        if mixed.spare.is_used || mixed.has_scores_on() {
            let mut scores = mixed.plan.scores().filter(|_| mixed.has_scores_on());
            for (arm, slot) in self.slots.iter().enumerate() {
                let wanted_in = match scores.next() {
                    _ if idle <= earliest => break,
                    _ if !slot.is_available() => NEVER,
                    _ if slot.role() == Role::Spare => 0,
                    Some(scores) => self.ticks_to_score(slot, &scores, idle),
                    None => NEVER,
                };
                if wanted_in < idle {
                    idle = idle.min(wanted_in.max(self.ticks_to_start(arm as u16, first_free)));
                }
            }
        }
        idle.max(earliest)
    }

    /// Ticks that must pass before an arm can start a turn, if the timetable takes no step and the
    /// first of the plays in progress ends after `first_free`.
    fn ticks_to_start(&self, arm: u16, first_free: u32) -> u32 {
        let (next, turn) = (self.mixed.now.wrapping_add(1), self.mixed.plan.turn(arm.into()));
        let ticks = turn.ticks(self.plays_in_turn(arm, turn, next));
        let has_room = self.has_room(arm, ticks, Source::Other, next);
        self.ticks_to_rest(arm, next).max(if has_room { 0 } else { first_free })
    }

    /// Ticks that must pass before an arm has a score, or `most` if it has none by then.
    fn ticks_to_score(&self, slot: &Slot, scores: &Scores<'_>, most: u32) -> u32 {
        let rest = slot.track.rest(self.mixed.now.wrapping_add(1));
        let (playing, rest) = (rest.min(0).unsigned_abs(), rest.max(0) as u32);
        let changing = (scores.by_gap.len() as u32).saturating_sub(rest).max(1).min(most);
        let wait = (0..=changing).find(|&wait| scores.at(rest.wrapping_add(wait), slot.run()) > 0);
        wait.map_or(most, |wait| wait.wrapping_add(playing))
    }

    /// Lets ticks pass on which nothing starts.
    pub(in crate::scheduler) fn skip_by_roles(&mut self, ticks: u32) {
        self.plays.clear();
        if self.mixed.failures > 0 {
            self.lift_bars();
        }
        let mixed = &mut self.mixed;
        mixed.now = mixed.now.wrapping_add(ticks.min(LONGEST_REST));
        mixed.unsettled = mixed.unsettled.saturating_sub(ticks);
        let quiet = mixed.quiet.min(ticks);
        mixed.quiet -= quiet;
        mixed.paces.pass(&mut self.slots, ticks - quiet, mixed.plan.grace);
        mixed.spare.pass(&mut self.slots, ticks - quiet, mixed.plan.grace);
        self.pass_timetable(ticks - quiet);
        for at in (0..self.mixed.holds.len()).rev() {
            if self.mixed.holds.get(at).is_some_and(|hold| self.ticks_held(hold) == 0) {
                self.drop_hold(at);
            }
        }
    }
}
