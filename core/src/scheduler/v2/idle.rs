//! Ticks on which nothing starts: knowing how many will come, and letting them pass.

use super::queue::{NEVER, list};
use super::record::LONGEST_REST;
use super::requests::LONG_AGO;
use super::{Engine, Record};
use crate::marks::{OFF, REQUESTED};
use crate::pace::{FEW_TICKS, FURTHEST_BEHIND, SWEEP_TICKS, latest, ticks_from};
use crate::plan::v2::Role;

impl<const K: usize> Engine<'_, K> {
    /// How many of the coming ticks are sure to start no play, up to `most`.
    pub(in crate::scheduler) fn idle_ticks(&self, arms: &[Record], most: u32) -> u32 {
        let (mut idle, mut first_free, mut held) = (most, NEVER, 0);
        for hold in &self.holds {
            let Some(ticks) = self.ticks_held(arms, hold).checked_sub(1) else { continue };
            if hold.left > 0 {
                idle = idle.min(ticks);
            }
            if hold.is_open {
                held += 1;
            } else if ticks > 0 {
                (first_free, held) = (first_free.min(ticks), held + 1);
            }
        }
        if self.status.quiet > 0 {
            return idle.min(self.status.quiet);
        }
        if self.timetable.is_used {
            idle = idle.min(self.timetable.next_due(arms).saturating_sub(1));
        }
        // Nothing else can start a turn before a slot is free.
        let earliest = if held >= self.plan.k() { first_free } else { 0 };
        if idle <= earliest {
            return idle;
        }

        idle = self.paces.earliest(arms, idle.wrapping_add(1), &|_, _| true).saturating_sub(1);
        for first in [self.paces.ready, self.status.agenda] {
            for (arm, record) in list(arms, first) {
                idle = idle.min(match record.wait(self.paces.clock) {
                    _ if idle <= earliest => break,
                    ..=0 => self.ticks_to_start(arms, arm, first_free),
                    wait => wait as u32 - 1,
                });
            }
        }
        if self.spare.is_used || self.has_scores_on() || self.status.requests > 0 {
            for (arm, record) in arms.iter().enumerate() {
                let wanted_in = match record.role() {
                    _ if idle <= earliest => break,
                    _ if record.is(REQUESTED) && !record.is(OFF) => 0,
                    _ if !record.is_available() => NEVER,
                    Role::Spare => 0,
                    _ => self.ticks_to_score(record, idle),
                };
                if wanted_in < idle {
                    idle =
                        idle.min(wanted_in.max(self.ticks_to_start(arms, arm as u16, first_free)));
                }
            }
        }
        idle.max(earliest)
    }

    /// Ticks that must pass before an arm can start a turn, if nothing else falls due and the first
    /// of the plays in progress ends after `first_free`.
    #[inline(never)]
    fn ticks_to_start(&self, arms: &[Record], arm: u16, first_free: u32) -> u32 {
        let Some(record) = arms.get(usize::from(arm)) else { return NEVER };
        let is_held_open = self.holds.iter().any(|hold| hold.is_open && hold.arm == arm);
        if is_held_open || self.awaits_followers(arms, arm) {
            return NEVER;
        }
        let turn = self.next_turn(arms, arm, self.status.now.wrapping_add(1));
        let room_in = if self.has_room(arms, &turn) { 0 } else { first_free };
        self.ticks_to_rest(arm, record, turn.start).max(room_in)
    }

    /// Ticks that must pass before an arm has a score, or `most` if it has none by then.
    fn ticks_to_score(&self, record: &Record, most: u32) -> u32 {
        let scores = self.extension.scores_at(record.scores_at()).filter(|_| self.has_scores_on());
        let Some(scores) = scores else { return most };
        let rest = record.rest(self.status.now.wrapping_add(1));
        let (playing, rest) = (rest.min(0).unsigned_abs(), rest.max(0) as u32);
        let changing = (scores.by_gap.len() as u32).saturating_sub(rest).max(1).min(most);
        let wait =
            (0..changing + 1).find(|&wait| scores.at(rest.wrapping_add(wait), record.run) > 0);
        wait.map_or(most, |wait| wait.wrapping_add(playing))
    }

    /// Lets ticks pass on which nothing starts.
    pub(in crate::scheduler) fn skip(&mut self, arms: &mut [Record], mut ticks: u32) {
        self.plays.clear();
        self.clear_passing_marks(arms);
        self.status.unsettled = self.status.unsettled.saturating_sub(ticks);
        while ticks > 0 {
            let stride = ticks.min(SWEEP_TICKS - self.status.now % SWEEP_TICKS);
            ticks -= stride;
            self.status.now = self.status.now.wrapping_add(stride);
            for at in (0..self.holds.len()).rev() {
                self.drop_if_ended(arms, at);
            }
            let was_all_quiet = stride <= self.status.quiet;
            let has_lost_a_step = self.pass_clocks(arms, stride);
            // The last of these ticks was lost, and not idle, if anything could have started on it.
            // That is slow to tell, and matters only to an arm that is late.
            if !was_all_quiet
                && self.any_due(arms, &|_, record| record.wait(self.paces.clock) <= -FEW_TICKS)
                && (has_lost_a_step
                    || self.any_due(arms, &|arm, record| self.could_start(arms, arm, record)))
            {
                self.note_outage(arms);
            }
            if self.status.now.is_multiple_of(SWEEP_TICKS) {
                self.sweep(arms);
            }
        }
    }

    /// Moves the clocks by ticks on which nothing starts. They stand still while it is quiet, so that
    /// the plan goes on as it would have, unless it has offsets to keep. It returns whether the
    /// timetable has lost a step.
    #[inline(never)]
    pub(super) fn pass_clocks(&mut self, arms: &mut [Record], ticks: u32) -> bool {
        let quiet = self.status.quiet.min(ticks);
        if quiet > 0 {
            self.status.quiet -= quiet;
            self.choose_path();
        }
        let ticks = if self.has_offsets() { ticks } else { ticks - quiet };
        for queue in [&mut self.paces, &mut self.spare] {
            if queue.is_used {
                queue.pass(arms, ticks);
            }
        }
        self.pass_timetable(arms, ticks)
    }

    /// Whether any arm with a period or a follower is due, and passes a test.
    #[inline(never)]
    fn any_due(&self, arms: &[Record], test: &dyn Fn(u16, &Record) -> bool) -> bool {
        for first in [self.paces.ready, self.status.agenda] {
            let mut due = list(arms, first).take_while(|(_, it)| it.wait(self.paces.clock) <= 0);
            if due.any(|(arm, record)| test(arm, record)) {
                return true;
            }
        }
        false
    }

    /// Tells the arms that wait for a turn that an outage has kept them from it.
    #[inline(never)]
    pub(super) fn note_outage(&mut self, arms: &mut [Record]) {
        for mut arm in [self.paces.ready, self.status.agenda] {
            while let Some(record) = arms.get_mut(usize::from(arm)) {
                if record.role() != Role::Follower && record.rest(self.status.now) >= 0 {
                    record.pace.missed(self.paces.clock);
                }
                arm = record.link;
            }
        }
    }

    /// Keeps every tick that is remembered near enough to compare with the clocks, which wrap.
    #[cold]
    #[inline(never)]
    pub(super) fn sweep(&mut self, arms: &mut [Record]) {
        let (now, clock) = (self.status.now, self.paces.clock);
        self.status.round_end = latest(self.status.round_end, now.wrapping_sub(LONG_AGO));
        for arm in 0..arms.len() {
            let Some(record) = arms.get_mut(arm) else { return };
            record.free_at = latest(record.free_at, now.wrapping_sub(LONGEST_REST));
            let is_far_behind = ticks_from(record.pace.deadline, clock) >= FURTHEST_BEHIND as i32;
            if record.role().clock() == 1 && is_far_behind {
                self.retime(arms, arm as u16, &|record| record.pace.keep_in_range(clock));
            }
        }
    }
}
