//! Everything that sways a version 2 plan's future, by which the host finds its cycle.

use crate::plan::mixed::Role;
use crate::scheduler::Scheduler;

impl<const N: usize, const K: usize> Scheduler<'_, N, K> {
    /// Feeds numbers that are equal at two moments of one undisturbed run only if the same ticks
    /// follow both. It says nothing of a version 1 plan, and needs [`Self::prepare`].
    #[doc(hidden)]
    pub fn fingerprint(&self, feed: &mut impl FnMut(u32)) {
        let (mixed, next) = (&self.mixed, self.mixed.now.wrapping_add(1));
        let mut scores = mixed.plan.scores().filter(|_| mixed.has_scores_on());
        for (arm, slot) in self.slots.iter().enumerate() {
            let (gaps, runs) = scores.next().map_or((0, 0), |scores| {
                (scores.by_gap.len().saturating_sub(1), scores.by_run.len().saturating_add(1))
            });
            let guard = self.plan.guard(arm);
            let max_run = if guard.max_run == u16::MAX { 0 } else { guard.max_run };
            let min_rest = if max_run == 0 && guard.min_rest == 1 { 0 } else { guard.min_rest };
            let rest = slot.track.rest(next);
            let longest_rest = gaps.max(runs.min(1)).max(min_rest.into());
            let longest_run = if rest <= 0 { runs.max(max_run.into()) } else { 0 };
            feed(rest.min(longest_rest as i32) as u32);
            feed(usize::from(slot.run()).min(longest_run) as u32);
            if slot.role() != Role::None {
                let clock = mixed.clock(slot.role());
                let track = slot.track.unlisted(clock);
                feed(track.wait(clock) as u32);
                feed(if slot.role().is_ring() { slot.step() as u32 } else { track.phase.into() });
            }
        }
        // A sum, since the order of the holds does not matter.
        let going_on = mixed.holds.iter().filter(|hold| hold.left > 0 || self.ticks_held(hold) > 1);
        let holds = going_on.fold(0u64, |sum, hold| {
            let word = u64::from(hold.arm) << 18 | u64::from(hold.left) << 2 | hold.source as u64;
            let mixed = word.wrapping_add(1).wrapping_mul(0x9e37_79b9_7f4a_7c15);
            sum.wrapping_add((mixed ^ mixed >> 29).wrapping_mul(0xbf58_476d_1ce4_e5b9))
        });
        let whole = [mixed.quiet, mixed.unsettled, mixed.lag, holds as u32, (holds >> 32) as u32];
        whole.into_iter().for_each(feed);
    }
}
