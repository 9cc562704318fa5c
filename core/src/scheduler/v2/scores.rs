//! Scores: the arms with the highest at their actual states take the slots that are left.

use super::turns::Source;
use super::{Engine, Record};
use crate::top::{self, Bid};

/// Passes over the arms whose scores cannot be above `lowest` on the tick before `next`. Most arms
/// get no further, so this reads as little as it can.
#[inline(never)]
fn next_above<'a>(
    lowest: u16,
    next: u32,
    table: &[[u8; 2]],
    arms: &mut core::slice::Iter<'a, Record>,
) -> Option<&'a Record> {
    for record in arms {
        let at = record.scores_at();
        let gap = usize::from(u16::from_le_bytes(*table.get(at)?)).min(record.rest(next) as usize);
        // A run can only lower the score for the gap.
        if u16::from_le_bytes(*table.get(at.wrapping_add(gap))?) > lowest {
            return Some(record);
        }
    }
    None
}

impl<const K: usize> Engine<'_, K> {
    /// Starts turns, highest score first, until no slot is free or no arm with a score fits.
    #[inline(never)]
    pub(super) fn fill_by_score(&mut self, arms: &mut [Record]) {
        while self.has_free_slot() {
            self.find_best(arms);
            // The best of them is sure to start, and may then leave no room for the next.
            let before = self.plays.len();
            for at in 0..self.bench.len() {
                let Some(bid) = self.bench.get(at) else { break };
                if !self.start_turn(arms, bid.arm().index() as u16, 0, Source::Other) {
                    break;
                }
            }
            if self.plays.len() == before || self.plays.len() - before == self.bench.len() {
                return;
            }
        }
    }

    /// Puts the best of the arms that could start on the bench, in order, one for each free slot.
    #[inline(always)]
    fn find_best(&mut self, arms: &[Record]) {
        let wanted = usize::from(self.status.quota).wrapping_sub(self.plays.len());
        let (now, table) = (self.status.now, self.extension.scores.as_chunks().0);
        let (mut lowest, mut later) = (0, arms.iter());
        self.bench.clear();
        while let Some(record) = next_above(lowest, now.wrapping_add(1), table, &mut later)
            && let Some(scores) = self.extension.scores_at(record.scores_at())
        {
            let arm = arms.len().wrapping_sub(later.len()).wrapping_sub(1);
            let Ok(rest) = u32::try_from(record.rest(now)) else { continue };
            let score = scores.at(rest, record.run);
            if score > lowest
                && record.is_available()
                && self.could_start(arms, arm as u16, record)
                && top::offer(&mut self.bench, wanted, Bid::new(score, arm)).is_some()
            {
                lowest = top::lowest(&self.bench).map_or(0, Bid::score);
            }
        }
        top::sort(&mut self.bench);
    }
}
