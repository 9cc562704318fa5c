//! The index policy: a score for each arm at its actual state.
//!
//! The k-th best score hardly moves from tick to tick. So a scan passes over the arms below a bar
//! just under it, after reading one byte of each. If fewer than k clear the bar, the others get a
//! second scan. The bar changes the time that a tick takes, and never its result.

use super::Scheduler;
use super::slot::Slot;
use crate::top::Bid;
use crate::{Arm, MAX_SPAN, Plan, State};

/// The bar may rise by 1 in this many ticks.
const BAR_RISE: u16 = 16;

impl<const N: usize, const K: usize> Scheduler<'_, N, K> {
    #[inline(never)]
    pub(super) fn select_by_index(&mut self) {
        let bar = self.bar;
        self.scan(bar, u8::MAX);
        if self.plays.len() < self.plan.k() && bar > 0 {
            self.scan(0, bar - 1);
        }
        let lowest = self.plays.iter().fold(u16::MAX, |lowest, play| lowest.min(play.priority()));
        let cut = if self.plays.len() < self.plan.k() { 0 } else { (lowest >> 8) as u8 };
        self.bar = cut.min(bar.saturating_add(self.history.now.is_multiple_of(BAR_RISE).into()));
    }

    /// Enters the arms whose scores by gap have a high byte from `least` to `most`.
    #[inline(never)]
    fn scan(&mut self, least: u8, most: u8) {
        let mut next = 0;
        while let Some((arm, score)) = self.next_above(next, least) {
            next = arm.wrapping_add(1);
            if score >> 8 > most.into() {
                continue;
            }
            if self.plays.len() < self.room.into() && self.history.has_no_runs() && score > 0 {
                let _ = self.plays.push(Bid::new(score, arm)); // There is room.
            } else if let Some(bid) = self.bid(arm, score) {
                self.enter(bid);
            }
        }
    }

    #[inline(always)]
    fn next_above(&self, from: usize, least: u8) -> Option<(usize, u16)> {
        let (scores, now) = (self.plan.scores(), self.history.now);
        let mut slots = self.slots.get(from..)?.iter();
        loop {
            let slot = slots.next()?;
            if let Some(&[low, high]) = scores.get(slot.score_at(now.wrapping_sub(slot.last)))
                && high >= least
            {
                let arm = self.slots.len().wrapping_sub(slots.len()).wrapping_sub(1);
                return Some((arm, u16::from_le_bytes([low, high])));
            }
        }
    }

    /// The bid of an arm with this score by gap, which a run may lower.
    #[inline(always)]
    fn bid(&self, arm: usize, mut score: u16) -> Option<Bid> {
        let slot = self.slots.get(arm)?;
        if self.history.gap(slot) == 1 {
            score = by_run(&self.plan, slot, self.history.run(Arm::new(arm as u16)));
        }
        (score > 0).then(|| Bid::new(score, arm))
    }

    /// The best bid below the ceiling that the limits allow.
    pub(super) fn next_by_index(&self) -> Option<Bid> {
        let bids = self.slots.iter().enumerate().filter_map(|(arm, slot)| {
            self.bid(arm, by_gap(&self.plan, slot, self.history.gap(slot)))
        });
        bids.filter(|&bid| bid < self.ceiling && self.allows(bid.arm())).max()
    }
}

fn by_gap(plan: &Plan<'_>, slot: &Slot, gap: u16) -> u16 {
    plan.score(slot.score_at(gap))
}

/// A run's score, which is never above that of a run of one.
#[inline(never)]
fn by_run(plan: &Plan<'_>, slot: &Slot, run: u16) -> u16 {
    let (first, count_at) = (by_gap(plan, slot, 1), slot.score_at(u16::MAX).wrapping_add(1));
    match run.saturating_sub(1).min(plan.score(count_at)) {
        0 => first,
        entry => first.min(plan.score(count_at.wrapping_add(entry.into()))),
    }
}

/// Idle ticks before an available arm in `state` will have a score that lets it play.
pub(super) fn wait(plan: &Plan<'_>, arm: usize, slot: &Slot, state: State) -> u32 {
    let guard = plan.guard(arm);
    if state.run() > 0 && guard.allows(state) && by_run(plan, slot, state.run()) > 0 {
        return 0;
    }
    let first = state.rest().max(guard.min_rest).max(1);
    (first..=first.max(slot.link))
        .find(|rest| by_gap(plan, slot, rest.saturating_add(1)) > 0)
        .map_or(MAX_SPAN, |rest| rest.saturating_sub(state.rest()))
        .into()
}
