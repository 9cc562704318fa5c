//! Scores: the arms with the highest at their actual states take the slots that are left.

use super::Source;
use crate::scheduler::Scheduler;
use crate::top::{self, Bid};

impl<const N: usize, const K: usize> Scheduler<'_, N, K> {
    /// Starts turns, highest score first, until no slot is free or no arm with a score fits.
    #[inline(never)]
    pub(super) fn fill_by_score(&mut self) {
        let now = self.mixed.now;
        while self.has_free_slot() {
            let wanted = usize::from(self.mixed.quota).wrapping_sub(self.plays.len());
            let mut lowest = 0;
            self.bench.clear();
            for (arm, scores) in self.mixed.plan.scores().enumerate() {
                let Some(slot) = self.slots.get(arm) else { break };
                let Ok(rest) = u32::try_from(slot.track.rest(now)) else { continue };
                let score = scores.at(rest, slot.run());
                if score > lowest
                    && self.could_start(arm as u16, slot, now)
                    && let Some(loser) = top::offer(&mut self.bench, wanted, Bid::new(score, arm))
                {
                    lowest = loser.priority();
                }
            }
            // The best of them is sure to start, and may then leave no room for the next.
            top::sort(&mut self.bench);
            let before = self.plays.len();
            for at in 0..self.bench.len() {
                let Some(bid) = self.bench.get(at) else { break };
                if !self.start(bid.arm().index() as u16, 0, Source::Other) {
                    break;
                }
            }
            if self.plays.len() == before || self.plays.len() - before == self.bench.len() {
                return;
            }
        }
    }
}
