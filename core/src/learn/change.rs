//! Noticing that an arm's curve has changed.
//!
//! A *surprise* is a payoff less the mean of the earlier ones in its state. Each arm sums its
//! surprises upwards and downwards, less an allowance for noise, and never below 0 (Page's CUSUM
//! test). While nothing changes, both sums stay small. A sudden change or a slow drift makes one
//! grow.

use super::memory::StateMemory;
use super::{Config, Learner};
use crate::Arm;

/// A sum this large is a change. Payoffs of 0 or 1 reach it by chance once in several million
/// plays, and a fall from 0.7 to 0.4 reaches it in about 120.
pub(super) const ALARM: f32 = 30.0;
/// The allowance is this times the variance of a coin with the state's mean. So the sums ignore a
/// shift of under 0.05 from a mean of a half, and of under a fifth of a small mean.
const ALLOWANCE: f32 = 0.2;
/// The allowance also has this much, so that the sums run down where the mean is 0 or 1.
const LEAST_ALLOWANCE: f32 = 0.002;
/// A surprise counts by half against a mean of this many samples. A mean of a few is often wrong,
/// and would set off one false alarm after another.
const SETTLED_SAMPLES: f32 = 50.0;

/// One arm's change is a sign that others have changed too, perhaps in states that they no longer
/// visit. Each change takes this many arms' worth of samples from the others, evenly.
const ARMS_IN_DOUBT: usize = 16;
/// The others keep at least this part. That is too little to mislead for long, and enough to keep
/// their best-known states through a false alarm.
const LEAST_KEPT: f32 = 1.0 / 32.0;

/// An arm is checked when it has sat out this many rounds, a round being the ticks in which every
/// arm could play once. So the first checks take at most one slot in this many.
const ROUNDS_TO_CHECK: u32 = 400;
/// While its upward sum is above this, which one good payoff can bring about, an arm is promising.
const PROMISING: f32 = 0.4;
/// A promising arm is checked again after this many rounds, until the matter is settled.
const ROUNDS_TO_RECHECK: u32 = 4;

/// The evidence that one arm has changed.
#[derive(Clone, Copy, Debug)]
pub(super) struct Watch {
    /// The sum of its surprises upwards.
    pub(super) better: f32,
    /// The sum of its surprises downwards.
    pub(super) worse: f32,
    /// Ticks since it was last picked. Unlike its rest, this goes past [`crate::MAX_SPAN`].
    pub(super) idle: u32,
}

impl Watch {
    pub(super) const NEW: Self = Self { better: 0.0, worse: 0.0, idle: 0 };

    /// Takes a payoff before it is added to its state's samples. Returns whether the arm has
    /// changed, and then starts again.
    pub(super) fn notices(&mut self, cell: &StateMemory, payoff: f64) -> bool {
        let (count, mean) = (cell.count as f32, cell.mean as f32);
        let surprise = (payoff as f32 - mean) * count / (count + SETTLED_SAMPLES);
        let allowance = ALLOWANCE * mean * (1.0 - mean) + LEAST_ALLOWANCE;
        self.better = (self.better + surprise - allowance).max(0.0);
        self.worse = (self.worse - surprise - allowance).max(0.0);
        let has_changed = self.better.max(self.worse) > ALARM;
        if has_changed {
            *self = Self::NEW;
        }
        has_changed
    }

    /// Whether the arm should play although its score is low, since it may have become better.
    pub(super) fn needs_check(&self, patience: Patience) -> bool {
        self.idle > patience.check || self.idle > patience.recheck && self.better > PROMISING
    }
}

/// The ticks after which an idle arm is checked, and a promising one is checked again.
#[derive(Clone, Copy, Debug)]
pub(super) struct Patience {
    check: u32,
    recheck: u32,
}

impl Patience {
    pub(super) fn new(config: &Config) -> Self {
        // A check waits until the arm is well rested, so that it never cuts a planned rest short.
        let ticks = |rounds: u32| {
            let slots = (config.arms as u32).saturating_mul(rounds);
            let rested = (config.rested as u32).saturating_mul(ROUNDS_TO_RECHECK);
            slots.checked_div(config.k as u32).unwrap_or(slots).max(rested)
        };
        Self { check: ticks(ROUNDS_TO_CHECK), recheck: ticks(ROUNDS_TO_RECHECK) }
    }
}

impl<const K: usize> Learner<'_, K> {
    /// Forgets an arm that has changed, doubts the others, and plans anew.
    pub(super) fn forget(&mut self, arm: Arm) {
        // An arm that changes time after time says nothing of the others.
        if self.last_changed.replace(arm) != Some(arm) {
            let kept = (1.0 - ARMS_IN_DOUBT as f32 / self.arms.len() as f32).max(LEAST_KEPT);
            // In fixed point, which keeps this tick short on a small chip.
            let kept = (kept * 65536.0) as u64;
            for cell in self.table.cells.iter_mut() {
                cell.keep(((u64::from(cell.count) * kept) >> 16) as u32);
            }
        }
        let (rested, repeated) = self.table.sides(arm.index());
        rested.iter_mut().chain(repeated).for_each(|cell| cell.keep(0));
        (self.planning_since, self.next_plan) = (self.ticks, self.ticks);
    }
}
