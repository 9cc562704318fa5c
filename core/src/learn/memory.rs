//! What a learner knows of each arm and state, in memory that the caller lends.

use super::Config;
use super::change::Watch;
use super::deadlines::Deadline;
use super::lookahead::Imagined;
use crate::State;
use crate::lp::{Curve, Pattern, Payoff};
use crate::model::Protection;

/// A learner's memory for one arm.
#[derive(Clone, Copy, Debug)]
pub struct ArmMemory {
    /// The actual state on the tick in progress.
    pub(super) state: State,
    pub(super) protection: Protection,
    pub(super) available: bool,
    pub(super) status: Status,
    pub(super) deadline: Option<Deadline>,
    pub(super) watch: Watch,
    pub(super) imagined: Imagined,
    /// The paper's learner: the pattern that was sampled.
    pub(super) pattern: Pattern,
    /// The paper's learner: where the arm is in that pattern.
    pub(super) virtual_state: State,
}

impl ArmMemory {
    /// A value to fill an array with.
    pub const EMPTY: Self = Self {
        state: State::START,
        protection: Protection::NONE,
        available: true,
        status: Status::Fresh,
        deadline: None,
        watch: Watch::NEW,
        imagined: Imagined { state: State::START, phase: 0, plays: false },
        pattern: Pattern::Never,
        virtual_state: State::START,
    };

    #[inline(always)]
    pub(super) fn may_play(&self, state: State) -> bool {
        self.available && self.protection.allows(state)
    }

    /// The phase of its deadline on this tick, or 0 if it has none.
    pub(super) fn phase(&self, tick: u64) -> u16 {
        self.deadline.map_or(0, |deadline| deadline.phase(tick))
    }

    /// The memory once the tick in progress is over.
    pub(super) fn after_tick(mut self) -> Self {
        let has_played = match self.status {
            Status::Fresh => return self,
            Status::Resting | Status::Failed => false,
            Status::Playing | Status::Observed | Status::Changed => true,
        };
        // A failed play ends the wait too, or a broken arm would be checked on every tick.
        let is_idle = self.status == Status::Resting;
        self.watch.idle = if is_idle { self.watch.idle.saturating_add(1) } else { 0 };
        (self.state, self.status) = (self.state.after(has_played), Status::Fresh);
        self
    }
}

/// An arm's part in the tick in progress.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Status {
    /// No tick is in progress, and the state is the next tick's.
    Fresh,
    Resting,
    Failed,
    Playing,
    Observed,
    /// Its payoff was observed, and showed that its curve has changed.
    Changed,
}

/// A learner's memory for one state of one arm.
#[derive(Clone, Copy, Debug)]
pub struct StateMemory {
    pub(super) mean: f64,
    /// The payoff that the current plan assumes.
    pub(super) assumed: f64,
    pub(super) count: u32,
    pub(super) score: u16,
    /// Within the smoother: how far the states above move this one, in 65,535ths.
    pub(super) gain: u16,
}

impl StateMemory {
    /// A value to fill an array with.
    pub const EMPTY: Self = Self { mean: 0.0, assumed: 0.0, count: 0, score: 0, gain: 0 };

    /// For the paper's learner: a score above 0 that rises with the mean.
    pub(super) fn rank(&self) -> u16 {
        (1.0 + 65534.0 * self.mean) as u16
    }

    /// Forgets all but `count` samples.
    pub(super) fn keep(&mut self, count: u32) {
        (self.count, self.mean) = (count, if count > 0 { self.mean } else { 0.0 });
    }

    /// Adds `weight` samples. At the largest count the mean becomes a moving average.
    pub(super) fn add(&mut self, payoff: f64, weight: u32) {
        if weight > 0 {
            self.count = self.count.saturating_add(weight);
            let moved =
                self.mean + (payoff - self.mean) * f64::from(weight) / f64::from(self.count);
            self.mean = moved.clamp(0.0, 1.0);
        }
    }
}

impl Payoff for StateMemory {
    fn payoff(&self) -> f64 {
        self.assumed
    }
}

/// Every arm's states, in a row for each arm: +1, +2, …, and then −1, −2, ….
#[derive(Debug)]
pub(super) struct Table<'m> {
    pub(super) cells: &'m mut [StateMemory],
    rested: usize,
    width: usize,
}

impl<'m> Table<'m> {
    pub(super) fn new(cells: &'m mut [StateMemory], config: &Config) -> Self {
        Self { cells, rested: config.rested, width: config.states_per_arm() }
    }

    fn row(&self, arm: usize) -> core::ops::Range<usize> {
        let start = arm.saturating_mul(self.width);
        start..start.saturating_add(self.width)
    }

    pub(super) fn curve(&self, arm: usize) -> Curve<'_, StateMemory> {
        let row = self.cells.get(self.row(arm)).unwrap_or_default();
        let (rested, repeated) = row.split_at_checked(self.rested).unwrap_or_default();
        Curve { rested, repeated, duration: 1 }
    }

    /// The arm's rested and repeated states.
    pub(super) fn sides(&mut self, arm: usize) -> (&mut [StateMemory], &mut [StateMemory]) {
        let row = self.row(arm);
        let row = self.cells.get_mut(row).unwrap_or_default();
        row.split_at_mut_checked(self.rested).unwrap_or_default()
    }

    #[inline(always)]
    fn place(&self, arm: usize, state: State) -> usize {
        let column = match usize::from(state.run()) {
            0 => usize::from(state.rest()).min(self.rested),
            run => self.rested.wrapping_add(run).min(self.width),
        };
        // The limits of a `Config` keep this within 32 bits.
        arm.wrapping_mul(self.width).wrapping_add(column).wrapping_sub(1)
    }

    /// The score of a state, or 0 for an unknown arm.
    #[inline(always)]
    pub(super) fn score(&self, arm: usize, state: State) -> u16 {
        self.cells.get(self.place(arm, state)).map_or(0, |cell| cell.score)
    }

    pub(super) fn get(&self, arm: usize, state: State) -> Option<&StateMemory> {
        self.cells.get(self.place(arm, state))
    }

    pub(super) fn get_mut(&mut self, arm: usize, state: State) -> Option<&mut StateMemory> {
        let place = self.place(arm, state);
        self.cells.get_mut(place)
    }
}
