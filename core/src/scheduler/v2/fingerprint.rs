//! Everything that sways a plan's future on a good day, by which the host finds its cycle.

use super::{Engine, Record};
use crate::marks::{DELAYED, FOLLOWING};
use crate::plan::v2::Role;

impl<const K: usize> Engine<'_, K> {
    pub(in crate::scheduler) fn fingerprint(&self, arms: &[Record], feed: &mut impl FnMut(u32)) {
        let next = self.status.now.wrapping_add(1);
        for (arm, record) in arms.iter().enumerate() {
            let scores = self.extension.scores_at(record.scores_at());
            let (gaps, runs) = scores.filter(|_| self.has_scores_on()).map_or((0, 0), |scores| {
                (scores.by_gap.len().saturating_sub(1), scores.by_run.len().saturating_add(1))
            });
            let max_run = Some(self.plan.protection(arm).max_run).filter(|&run| run < u16::MAX);
            let min_rest = match (self.extension.min_rest(&self.plan, arm), max_run) {
                (1, None) => 0,
                (min_rest, _) => min_rest as usize,
            };
            let rest = record.rest(next);
            let longest_rest = gaps.max(runs.min(1)).max(min_rest);
            let longest_run = if rest <= 0 { runs.max(max_run.unwrap_or(0).into()) } else { 0 };
            feed(rest.min(longest_rest as i32) as u32);
            feed(usize::from(record.run).min(longest_run) as u32);
            self.feed_position(arm as u16, record, feed);
        }
        // A sum, since the order of the holds does not matter. The constants are SplitMix64's.
        let going_on = self.holds.iter().filter(|it| it.left > 0 || self.ticks_held(arms, it) > 1);
        let holds = going_on.fold(0u64, |sum, hold| {
            let word = u64::from(hold.arm) << 18 | u64::from(hold.left) << 2 | hold.source as u64;
            let mixed = word.wrapping_add(1).wrapping_mul(0x9e37_79b9_7f4a_7c15);
            sum.wrapping_add((mixed ^ mixed >> 29).wrapping_mul(0xbf58_476d_1ce4_e5b9))
        });
        let status = &self.status;
        let whole =
            [status.quiet, status.unsettled, status.lag, holds as u32, (holds >> 32) as u32];
        whole.into_iter().for_each(&mut *feed);
        let within_two_stretches =
            self.paces.clock & self.stretch().wrapping_mul(2).wrapping_sub(1);
        feed(if status.goes_by_stretches { within_two_stretches } else { u32::MAX });
    }

    /// Where an arm stands on its clock.
    fn feed_position(&self, arm: u16, record: &Record, feed: &mut impl FnMut(u32)) {
        let (role, pace) = (record.role(), &record.pace);
        let wait = record.wait(self.clock(role)) as u32;
        match role {
            Role::None | Role::OnDemand => {}
            Role::Follower => feed(if record.is(FOLLOWING) { wait } else { i32::MIN as u32 }),
            Role::Ring | Role::ReservedRing => {
                [wait, record.step() as u32].into_iter().for_each(feed)
            }
            _ => {
                let waits = self.extension.links().waits(arm).len();
                let number = if waits > 0 { self.wait_number(pace, waits) as u32 } else { 0 };
                let phase = u32::from(pace.phase) << 1 | u32::from(record.is(DELAYED));
                [wait, pace.due.wrapping_sub(pace.turn()), phase, number]
                    .into_iter()
                    .for_each(feed);
            }
        }
    }
}
