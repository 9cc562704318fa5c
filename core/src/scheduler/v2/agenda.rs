//! The agenda: turns with a fixed offset, and followers whose leaders have played.
//!
//! There are few of them, so they are in one list, in the order in which they fall due on the
//! periods' clock.

use super::queue::{link_after, list};
use super::turns::Source;
use super::{Engine, Record};
use crate::Period;
use crate::marks::{DELAYED, FOLLOWING, OFF};
use crate::model::END;
use crate::pace::{FEW_TICKS, ticks_from};
use crate::plan::v2::{RUNS_VERSION_3, Role};

impl<const K: usize> Engine<'_, K> {
    #[inline(always)]
    pub(super) fn has_offsets(&self) -> bool {
        RUNS_VERSION_3 && self.status.has_offsets
    }

    /// How late a fixed turn may be, which is as late as the longest turn could have made it.
    pub(super) fn patience(&self) -> u32 {
        (self.extension.grace / 2).max(FEW_TICKS as u32)
    }

    /// Puts an arm that is in no list on the agenda. Ties go to the lower arm.
    #[inline(never)]
    pub(super) fn add_to_agenda(&mut self, arms: &mut [Record], arm: u16) {
        let clock = self.paces.clock;
        let Some(wait) = arms.get(usize::from(arm)).map(|record| record.wait(clock)) else {
            return;
        };
        let earlier = list(arms, self.status.agenda)
            .take_while(|&(other, record)| (record.wait(clock), other) < (wait, arm));
        let before = earlier.last().map_or(END, |(before, _)| before);
        let after = core::mem::replace(link_after(&mut self.status.agenda, arms, before), arm);
        *link_after(&mut self.status.agenda, arms, arm) = after;
    }

    /// Starts the fixed turns that are due, and then the followers.
    #[inline(never)]
    pub(super) fn serve_agenda(&mut self, arms: &mut [Record]) {
        for role in [Role::Fixed, Role::Follower] {
            let mut before = END;
            while let arm = *link_after(&mut self.status.agenda, arms, before)
                && let Some(record) = arms.get(usize::from(arm))
                && record.wait(self.paces.clock) <= 0
                && self.has_free_slot()
            {
                if record.role() != role || !self.serve_one(arms, arm) {
                    before = arm;
                }
            }
        }
    }

    /// Starts a turn that is due, or drops one that is off or too late. It returns whether the arm
    /// has moved on.
    fn serve_one(&mut self, arms: &mut [Record], arm: u16) -> bool {
        let Some(record) = arms.get(usize::from(arm)) else { return false };
        let mut done_until = self.paces.clock.wrapping_sub(self.patience()).wrapping_sub(1);
        let is_too_late = record.role() == Role::Fixed
            && ticks_from(record.pace.due, done_until) >= 0
            && self.could_start(arms, arm, record);
        let is_late = record.wait(self.paces.clock) < 0;
        if !is_too_late && !record.is(OFF) {
            if !self.start_turn(arms, arm, 0, Source::Other) {
                return false;
            }
            // A late turn must not make the next one late too, which could go on for ever.
            let busy = if is_late { self.ticks_to_next_turn(arm) } else { 1 };
            done_until = self.paces.clock.wrapping_add(busy).wrapping_sub(1);
        }
        self.retime(arms, arm, &|record| {
            record.mark(FOLLOWING | DELAYED, false);
            if record.role() == Role::Fixed {
                record.pace.move_deadline_past(done_until);
                record.pace.take_turn();
            }
        });
        true
    }

    /// The ticks from the start of an arm's turn until its rest and its followers allow another.
    fn ticks_to_next_turn(&self, arm: u16) -> u32 {
        let (ticks, mut rest) = self.turn_and_rest(arm);
        for (follower, delay) in self.extension.links().followers(arm) {
            let in_the_way = if self.plan.k() == 1 { self.turn_and_rest(follower).0 } else { 0 };
            rest = rest.max(delay.saturating_add(in_the_way));
        }
        ticks.saturating_add(rest).min(Period::MAX_TICKS)
    }

    /// Asks for the followers of a leader whose turn ends after this many ticks. One that is still
    /// to follow the turn before keeps its time. Like a request, a follower passes a back-off.
    #[inline(never)]
    pub(super) fn ask_for_followers(&mut self, arms: &mut [Record], leader: u16, ticks: u32) {
        self.for_followers(arms, leader, ticks, &|record| {
            let is_asked = !record.is(FOLLOWING);
            record.mark(FOLLOWING, true);
            is_asked
        });
    }

    /// Counts the delays of a leader's followers from the end of this tick.
    pub(super) fn start_delays(&mut self, arms: &mut [Record], leader: u16) {
        self.for_followers(arms, leader, 1, &|record| record.is(FOLLOWING));
    }

    /// Leaves out the followers of a leader that have not started.
    pub(in crate::scheduler) fn drop_followers(&mut self, arms: &mut [Record], leader: u16) {
        self.for_followers(arms, leader, 0, &|record| {
            record.mark(FOLLOWING, false);
            false
        });
    }

    /// Lets `change` see each follower of a leader. If it returns true, that follower falls due
    /// its delay after these ticks.
    #[inline(never)]
    fn for_followers(
        &mut self,
        arms: &mut [Record],
        leader: u16,
        ticks: u32,
        change: &dyn Fn(&mut Record) -> bool,
    ) {
        for (follower, delay) in self.extension.links().followers(leader) {
            let due = self.paces.clock.wrapping_add(ticks).wrapping_add(delay);
            if arms.get(usize::from(follower)).is_some_and(|it| it.role() == Role::Follower) {
                self.retime(arms, follower, &|record| {
                    if change(record) {
                        record.pace.set(record.pace.period(), due, 0);
                    }
                });
            }
        }
    }

    /// Whether an arm must wait until its followers have followed its last turn.
    #[inline(always)]
    pub(super) fn awaits_followers(&self, arms: &[Record], leader: u16) -> bool {
        !self.extension.links().followers.is_empty() && self.any_is_following(arms, leader)
    }

    #[inline(never)]
    fn any_is_following(&self, arms: &[Record], leader: u16) -> bool {
        let is_following = |arm: u16| arms.get(usize::from(arm)).is_some_and(|it| it.is(FOLLOWING));
        self.extension.links().followers(leader).any(|(follower, _)| is_following(follower))
    }

    /// What the fixed turns need of a resource that fall due during a turn of this many ticks, if
    /// that starts `ahead` ticks from now.
    #[inline(never)]
    pub(super) fn fixed_within(
        &self,
        arms: &[Record],
        ahead: u32,
        ticks: u32,
        resource: u32,
    ) -> u32 {
        let (clock, mut needed) = (self.paces.clock.wrapping_add(ahead), 0u32);
        for (arm, record) in list(arms, self.status.agenda) {
            if record.wait(clock) >= ticks as i32 {
                break;
            } else if record.wait(clock) > 0 && record.role() == Role::Fixed {
                needed = needed.saturating_add(self.extension.amount(arm.into(), resource));
            }
        }
        needed
    }
}
