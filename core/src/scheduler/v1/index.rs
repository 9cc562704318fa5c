//! The index policy: a score for each arm at its actual state.
//!
//! The k-th best score hardly moves from tick to tick, so a bar is kept just under it, and each
//! record holds its *wake*: a gap before which no score reaches the bar. A scan passes over the arms
//! with shorter gaps and does not read their scores. If fewer than k clear the bar, which is a
//! *miss*, a second scan reads all the scores. The bar changes the time that a tick takes, and
//! never its result. When it moves, the wakes are renewed over several ticks, so that no tick is
//! long.

use super::Engine;
use super::record::{MAX_WAKE, Record};
use crate::plan::v1::Entry;
use crate::top::{self, Bid};
use crate::{Arm, MAX_SPAN, Plan, State};
use bytemuck::Zeroable;

/// A round ends early once this many of its ticks have missed.
const MAX_MISSES: u8 = 12;

/// The high byte of the lowest score that is worth a look. It moves only at the end of a round.
#[derive(Clone, Copy, Debug)]
pub(super) struct Bar {
    height: u8,
    /// The height that the wakes are being renewed for. A wake holds for any higher bar too, so the
    /// bar rises to this at once, but falls to it only when all the wakes are renewed.
    target: u8,
    misses: u8,
    /// A round ends when these bits of the clock are 0: often at first, and then every 256 ticks.
    round: u8,
    /// The arms below this position have yet to get their wakes for `target`.
    stale: u16,
}

impl Bar {
    pub(super) const START: Self = Self { height: 0, target: 0, misses: 0, round: 3, stale: 0 };
}

impl<const K: usize> Engine<'_, K> {
    #[inline(always)]
    pub(super) fn select_by_index(&mut self, arms: &mut [Record]) {
        if !self.has_plain_bids() {
            self.scan(arms, self.bar.height, u8::MAX);
        } else if self.bar.height > 0 {
            self.scan_plain_awake(arms);
        } else {
            self.scan_plain_all(arms, u8::MAX);
        }
        let is_due = u16::from(self.history.now as u8 & self.bar.round == 0) | self.bar.stale;
        if self.plays.len() < self.plan.k() || is_due != 0 {
            self.tend_bar(arms);
        }
    }

    /// Whether a score by gap is a bid as it stands: there is no limit to check, and no run.
    #[inline(always)]
    fn has_plain_bids(&self) -> bool {
        !self.plan.is_protected() && self.history.has_no_runs()
    }

    /// Fills the slots that are left, and then renews some wakes or ends the round.
    #[inline(never)]
    fn tend_bar(&mut self, arms: &mut [Record]) {
        let has_missed = self.plays.len() < self.plan.k() && self.bar.height > 0;
        if has_missed && self.has_plain_bids() {
            self.scan_plain_all(arms, self.bar.height - 1);
        } else if has_missed {
            self.scan(arms, 0, self.bar.height - 1);
        }
        if self.bar.stale > 0 {
            // A tick that has missed is long already.
            self.renew_wakes(arms, (arms.len() / 32 + 1) << if has_missed { 0 } else { 1 });
        } else if has_missed && self.bar.misses < MAX_MISSES {
            self.bar.misses += 1;
        } else {
            self.end_round(arms.len(), has_missed);
        }
    }

    /// After a round with many misses the bar falls to the k-th score, and after one with none it
    /// rises a part of the way there.
    fn end_round(&mut self, arms: usize, is_early: bool) {
        let Bar { height, misses, round, .. } = self.bar;
        let lowest = self.plays.iter().fold(u16::MAX, |lowest, play| lowest.min(play.score()));
        let kth = if self.plays.len() < self.plan.k() { 0 } else { (lowest >> 8) as u8 };
        let rise = match (misses, round) {
            (1.., _) => 0,
            (0, u8::MAX) => kth.saturating_sub(height) / 4,
            (0, _) => kth.saturating_sub(height) / 2,
        };
        let target = kth.min(height.saturating_add(rise));
        self.bar = Bar {
            height: height.max(target),
            target,
            misses: 0,
            round: if is_early { round } else { round << 1 | 1 },
            stale: if target == height { 0 } else { arms as u16 },
        };
    }

    fn renew_wakes(&mut self, arms: &mut [Record], count: usize) {
        let Bar { target, stale, .. } = self.bar;
        let first = usize::from(stale).saturating_sub(count);
        for record in arms.get_mut(first..stale.into()).unwrap_or_default() {
            let scores = self.plan.scores().get(record.scores()).unwrap_or_default();
            let below = scores.iter().take(MAX_WAKE.into()).take_while(|[_, high]| *high < target);
            record.set_wake(below.count() as u16 + 1);
        }
        self.bar.stale = first as u16;
        if first == 0 {
            self.bar.height = target;
        }
    }

    /// Offers the arms whose scores have a high byte from `least` to `most`. With no upper limit it
    /// is the first scan, and passes over the arms that are not awake.
    #[inline(never)]
    fn scan(&mut self, arms: &[Record], mut least: u8, most: u8) {
        let mut arm = 0;
        while let Some(record) = arms.get(arm) {
            let gap = self.history.gap(record);
            if (most < u8::MAX || record.is_awake(gap))
                && let Some(&[low, high]) = self.plan.scores().get(record.score_at(gap))
                && high >= least
                && let Some(bid) = self.bid(arm, record, u16::from_le_bytes([low, high]))
                && (least..=most).contains(&((bid.score() >> 8) as u8))
                && let Some(loser) = self.offer(arms, bid)
            {
                least = (loser.score() >> 8) as u8;
            }
            arm = arm.wrapping_add(1);
        }
    }

    /// The first [`Self::scan`], for plain bids and a bar above 0.
    #[inline(never)]
    fn scan_plain_awake(&mut self, arms: &[Record]) {
        let (scores, now) = (self.plan.scores(), self.history.now);
        let mut later = arms.iter();
        while let Some(record) = later.find(|record| record.is_awake(now.wrapping_sub(record.last)))
        {
            if let Some(&[low, high]) = scores.get(record.score_at(now.wrapping_sub(record.last)))
                && high >= self.bar.height
            {
                let arm = arms.len().wrapping_sub(later.len()).wrapping_sub(1);
                let bid = Bid::new(u16::from_le_bytes([low, high]), arm);
                top::offer_inline(&mut self.plays, self.plan.k(), bid);
            }
        }
    }

    /// [`Self::scan`] of every arm from 0 to `most`, for plain bids.
    #[inline(never)]
    fn scan_plain_all(&mut self, arms: &[Record], most: u8) {
        let (scores, now, mut least) = (self.plan.scores(), self.history.now, 0);
        for (arm, record) in arms.iter().enumerate() {
            if let Some(&[low, high]) = scores.get(record.score_at(now.wrapping_sub(record.last)))
                && (least..=most).contains(&high)
                && let score @ 1.. = u16::from_le_bytes([low, high])
                && let Some(loser) =
                    top::offer_inline(&mut self.plays, self.plan.k(), Bid::new(score, arm))
            {
                least = (loser.score() >> 8) as u8;
            }
        }
    }

    /// The bid of an arm with this score by gap, which a run may lower.
    #[inline(always)]
    fn bid(&self, arm: usize, record: &Record, mut score: u16) -> Option<Bid> {
        if self.history.gap(record) == 1 {
            score = by_run(&self.plan, record, self.history.run(Arm::new(arm as u16)));
        }
        (score > 0).then(|| Bid::new(score, arm))
    }

    /// The best bid below `lowest_winner` that the limits allow.
    pub(super) fn next_by_index(&self, arms: &[Record]) -> Option<Bid> {
        // Folding the records' own iterator would divide by their size, which links a routine.
        let bids = (0..arms.len()).filter_map(|arm| {
            let record = arms.get(arm)?;
            self.bid(arm, record, by_gap(&self.plan, record, self.history.gap(record)))
        });
        bids.filter(|&bid| bid < self.lowest_winner && self.allows(arms, bid.arm())).max()
    }
}

fn by_gap(plan: &Plan<'_>, record: &Record, gap: u16) -> u16 {
    plan.score(record.score_at(gap))
}

/// A run's score, which is never above that of a run of one.
#[inline(never)]
fn by_run(plan: &Plan<'_>, record: &Record, run: u16) -> u16 {
    let (first, count_at) = (by_gap(plan, record, 1), record.score_at(u16::MAX).wrapping_add(1));
    match run.saturating_sub(1).min(plan.score(count_at)) {
        0 => first,
        entry => first.min(plan.score(count_at.wrapping_add(entry.into()))),
    }
}

/// Idle ticks before an available arm in `state` will have a score that lets it play.
pub(super) fn wait(plan: &Plan<'_>, arm: usize, record: &Record, state: State) -> u32 {
    let protection = plan.protection(arm);
    if state.run() > 0
        && (!plan.is_protected() || protection.allows(state))
        && by_run(plan, record, state.run()) > 0
    {
        return 0;
    }
    let first = state.rest().max(protection.min_rest).max(1);
    (first..=first.max(record.link))
        .find(|rest| by_gap(plan, record, rest.saturating_add(1)) > 0)
        .map_or(MAX_SPAN, |rest| rest.saturating_sub(state.rest()))
        .into()
}

/// The idle ticks before the first play of a plan that has not started.
pub(in crate::scheduler) fn idle_at_start(plan: &Plan<'_>) -> u32 {
    // A later version has no such entries, and as a rule starts on a tick that plays.
    let mut idle = if plan.has_roles() { 0 } else { u32::MAX };
    for (entry, arm) in plan.entries().zip(0..usize::MAX) {
        idle = idle.min(match entry {
            Entry::Never => u32::MAX,
            Entry::Ring { offset, .. } => offset.into(),
            Entry::Scores { at, gaps, .. } => {
                let mut record = Record::zeroed();
                record.set_scores(at, gaps);
                wait(plan, arm, &record, plan.protection(arm).start())
            }
        });
    }
    idle
}
