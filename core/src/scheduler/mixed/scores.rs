//! Scores: the arms with the highest at their actual states take the slots that are left.

use super::Source;
use crate::plan::mixed::Scores;
use crate::scheduler::Scheduler;
use crate::scheduler::slot::Slot;
use crate::top::{self, Bid};

/// Passes over the arms whose scores cannot be above `lowest`, and leaves `table` at the [`Scores`]
/// of the arm that it returns. Most arms get no further, so this reads as little as it can.
#[inline(never)]
fn next_above<'a>(
    lowest: u16,
    now: u32,
    table: &mut &[[u8; 2]],
    slots: &mut core::slice::Iter<'a, Slot>,
) -> Option<&'a Slot> {
    let (numbers, next, mut at) = (*table, now.wrapping_add(1), 0usize);
    for slot in slots {
        let (gaps, runs) = (usize::from(slot.track.scored_gaps), slot.track.scored_runs.into());
        let gap = gaps.min(slot.track.rest(next) as usize);
        // A run can only lower the score for the gap.
        if u16::from_le_bytes(*numbers.get(at.wrapping_add(gap))?) > lowest {
            *table = numbers.get(at..)?;
            return Some(slot);
        }
        at = at.wrapping_add(gaps).wrapping_add(runs).wrapping_add(2);
    }
    None
}

impl<const N: usize, const K: usize> Scheduler<'_, N, K> {
    /// Starts turns, highest score first, until no slot is free or no arm with a score fits.
    #[inline(never)]
    pub(super) fn fill_by_score(&mut self) {
        let now = self.mixed.now;
        while self.has_free_slot() {
            let wanted = usize::from(self.mixed.quota).wrapping_sub(self.plays.len());
            let mut lowest = 0;
            self.bench.clear();
            let (mut table, mut slots) = (self.mixed.plan.scores.as_chunks().0, self.slots.iter());
            while let Some(slot) = next_above(lowest, now, &mut table, &mut slots)
                && let Some(scores) = Scores::read(&mut table)
            {
                let arm = self.slots.len().wrapping_sub(slots.len()).wrapping_sub(1);
                let Ok(rest) = u32::try_from(slot.track.rest(now)) else { continue };
                let score = scores.at(rest, slot.run());
                if score > lowest
                    && self.could_start(arm as u16, slot, now)
                    && top::offer(&mut self.bench, wanted, Bid::new(score, arm)).is_some()
                {
                    lowest = top::lowest(&self.bench).map_or(0, Bid::priority);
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
