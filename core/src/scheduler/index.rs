//! The index policy: a score for each arm at its actual state.
//!
//! The k-th best score hardly moves from tick to tick, so a bar is kept just under it, and each
//! slot holds its *wake*: the first gap whose score reaches the bar. A scan passes over the arms
//! with shorter gaps and does not read their scores. If fewer than k clear the bar, the others get
//! a second scan. The bar changes the time that a tick takes, and never its result.

use super::Scheduler;
use super::slot::{MAX_WAKE, Slot};
use crate::top::{self, Bid};
use crate::{Arm, MAX_SPAN, Plan, State};

/// A round ends early once this many of its ticks have needed a second scan.
const MAX_MISSES: u8 = 12;

/// The high byte of the lowest score that is worth a look. It moves only at the end of a round.
#[derive(Clone, Copy, Debug)]
pub(super) struct Bar {
    height: u8,
    misses: u8,
    /// A round ends when these bits of the clock are 0: often at first, and then every 256 ticks.
    round: u8,
}

impl Bar {
    pub(super) const START: Self = Self { height: 0, misses: 0, round: 3 };
}

impl<const N: usize, const K: usize> Scheduler<'_, N, K> {
    #[inline(always)]
    pub(super) fn select_by_index(&mut self) {
        if self.bar.height > 0 && !self.plan.is_guarded() && self.history.has_no_runs() {
            self.scan_quickly();
        } else {
            self.scan(self.bar.height, u8::MAX);
        }
        if self.plays.len() < self.plan.k() || self.history.now as u8 & self.bar.round == 0 {
            self.move_bar();
        }
    }

    /// Fills the slots that are left. After a round with many misses it lowers the bar to the k-th
    /// score, and after one with none it raises the bar a part of the way there.
    #[inline(never)]
    fn move_bar(&mut self) {
        let Bar { height: before, misses, round } = self.bar;
        if self.plays.len() < self.plan.k() && before > 0 {
            self.scan(0, before - 1);
            if misses < MAX_MISSES {
                self.bar.misses = misses + 1;
                return;
            }
        } else {
            self.bar.round = round << 1 | 1;
        }
        let lowest = self.plays.iter().fold(u16::MAX, |lowest, play| lowest.min(play.priority()));
        let cut = if self.plays.len() < self.plan.k() { 0 } else { (lowest >> 8) as u8 };
        let rise = if misses > 0 {
            0
        } else {
            cut.saturating_sub(before) / if round < u8::MAX { 2 } else { 4 }
        };
        (self.bar.height, self.bar.misses) = (cut.min(before.saturating_add(rise)), 0);
        if self.bar.height != before {
            for slot in &mut self.slots {
                let scores = self.plan.scores().get(slot.scores()).unwrap_or_default();
                let below = scores
                    .iter()
                    .take(MAX_WAKE.into())
                    .take_while(|[_, high]| *high < self.bar.height);
                slot.set_wake(below.count() as u16 + 1);
            }
        }
    }

    /// Enters the arms whose scores have a high byte from `least` to `most`.
    #[inline(never)]
    fn scan(&mut self, mut least: u8, most: u8) {
        let mut arm = 0;
        while let Some(slot) = self.slots.get(arm) {
            let gap = self.history.gap(slot);
            if (most < u8::MAX || slot.is_awake(gap))
                && let Some(&[low, high]) = self.plan.scores().get(slot.score_at(gap))
                && high >= least
                && let Some(bid) = self.bid(arm, u16::from_le_bytes([low, high]))
                && (least..=most).contains(&((bid.priority() >> 8) as u8))
                && let Some(loser) = self.enter(bid)
            {
                least = (loser.priority() >> 8) as u8;
            }
            arm = arm.wrapping_add(1);
        }
    }

    /// The first scan, for when a score by gap above 0 is a bid with no more questions asked.
    #[inline(never)]
    fn scan_quickly(&mut self) {
        let (scores, now) = (self.plan.scores(), self.history.now);
        let mut slots = self.slots.iter();
        while let Some(slot) = slots.find(|slot| slot.is_awake(now.wrapping_sub(slot.last))) {
            if let Some(&[low, high]) = scores.get(slot.score_at(now.wrapping_sub(slot.last)))
                && high >= self.bar.height
            {
                let arm = self.slots.len().wrapping_sub(slots.len()).wrapping_sub(1);
                let bid = Bid::new(u16::from_le_bytes([low, high]), arm);
                top::offer_inline(&mut self.plays, self.plan.k(), bid);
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
    if state.run() > 0
        && (!plan.is_guarded() || guard.allows(state))
        && by_run(plan, slot, state.run()) > 0
    {
        return 0;
    }
    let first = state.rest().max(guard.min_rest).max(1);
    (first..=first.max(slot.link))
        .find(|rest| by_gap(plan, slot, rest.saturating_add(1)) > 0)
        .map_or(MAX_SPAN, |rest| rest.saturating_sub(state.rest()))
        .into()
}
