//! Learning unknown payoffs while scheduling. Each play returns a noisy payoff in [0, 1].
//!
//! ```
//! use mlsd_core::learn::{ArmMemory, Config, Learner, StateMemory};
//!
//! const CONFIG: Config = Config::new(3, 1, 6, 2); // arms, k, rested states, repeated states
//! let mut arms = [ArmMemory::EMPTY; CONFIG.arms];
//! let mut states = [StateMemory::EMPTY; CONFIG.states()];
//! let mut learner = Learner::<1>::new(CONFIG, &mut arms, &mut states)?;
//!
//! let mut best_arm = 0;
//! for _ in 0..1000 {
//!     let Some(arm) = learner.tick().next() else { continue };
//!     learner.observe(arm, if arm.index() == 2 { 0.9 } else { 0.1 })?;
//!     best_arm += u32::from(arm.index() == 2);
//! }
//! assert!(best_arm > 900);
//! # Ok::<(), Box<dyn core::error::Error>>(())
//! ```

mod config;
mod explore;
mod memory;
mod optimistic;
mod planner;
mod saved;

pub use config::{Config, ConfigError, Method, ProtectiveLimits};
pub use explore::Exploration;
pub use memory::{ArmMemory, StateMemory};

use crate::top::{self, Bid};
use crate::{Arm, MAX_SPAN, Plays, State};
use core::fmt;
use heapless::Vec;
use memory::{Table, Turn};
use planner::Planner;

/// Why a payoff was left out of the estimates.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum Ignored {
    /// It is NaN, or not in [0, 1].
    OutOfRange,
    /// The arm is unknown, was not played on this tick, or already has its payoff.
    NotOwed,
}

impl fmt::Display for Ignored {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::OutOfRange => "a payoff must be a number from 0 to 1",
            Self::NotOwed => "no payoff is owed for that arm on this tick",
        })
    }
}

impl core::error::Error for Ignored {}

/// What is known of one arm's payoff in one state.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub struct Estimate {
    /// The mean of the samples, or 0 if there are none.
    pub mean: f64,
    /// How many there are. It stops at `u32::MAX`.
    pub samples: u32,
}

/// Picks at most `K` arms on each tick, and learns from their payoffs.
#[derive(Debug)]
pub struct Learner<'m, const K: usize> {
    config: Config,
    arms: &'m mut [ArmMemory],
    table: Table<'m>,
    plays: Vec<Bid, K>,
    planner: Planner,
    /// Ticks that have started.
    ticks: u64,
    /// The tick on which re-planning next starts. 0 forces a fresh start, and drops a half-made
    /// plan.
    next_plan: u64,
    /// The paper's learner: the first tick of its round, and that round's exploration.
    round: Option<(u64, Exploration)>,
    phase: Phase,
}

/// How arms bid on the tick in progress.
#[derive(Clone, Copy, Debug)]
enum Phase {
    Index,
    Explore { group: Option<usize> },
    Mirror,
}

impl<'m, const K: usize> Learner<'m, K> {
    /// A learner that knows nothing yet. It clears the memory that it is lent.
    pub fn new(
        mut config: Config,
        arms: &'m mut [ArmMemory],
        states: &'m mut [StateMemory],
    ) -> Result<Self, ConfigError> {
        config.k = config.k.min(config.arms);
        config.check(arms.len(), states.len(), K)?;
        let arms = arms.get_mut(..config.arms).unwrap_or_default();
        let states = states.get_mut(..config.states()).unwrap_or_default();
        arms.fill(ArmMemory::EMPTY);
        // Until the first plan is ready, any arm is worth a slot.
        states.fill(StateMemory { score: u16::MAX, ..StateMemory::EMPTY });
        Ok(Self {
            config,
            arms,
            table: Table::new(states, &config),
            plays: Vec::new(),
            planner: Planner::new(&config),
            ticks: 0,
            next_plan: 0,
            round: None,
            phase: Phase::Index,
        })
    }

    /// Starts the next tick, and returns the arms to play on it, in no particular order.
    pub fn tick(&mut self) -> Plays<'_> {
        self.end_tick();
        self.choose_phase();
        let mut plays = core::mem::take(&mut self.plays);
        for arm in 0..self.arms.len() {
            if let Some(bid) = self.bid(arm) {
                top::offer(&mut plays, self.config.k, bid);
            }
        }
        self.plays = plays;
        self.arms.iter_mut().for_each(|arm| arm.turn = Turn::Resting);
        for play in &self.plays {
            if let Some(arm) = self.arms.get_mut(play.arm().index()) {
                arm.turn = Turn::Playing;
            }
        }
        self.ticks = self.ticks.saturating_add(1);
        Plays::new(&self.plays)
    }

    /// Takes the payoff of one of this tick's plays. Reporting a payoff is optional.
    pub fn observe(&mut self, arm: Arm, payoff: f64) -> Result<(), Ignored> {
        let owed = self.arms.get(arm.index()).filter(|memory| memory.turn == Turn::Playing);
        self.assume(arm, owed.ok_or(Ignored::NotOwed)?.state, payoff, 1)?;
        self.set_turn(arm, Turn::Observed);
        Ok(())
    }

    /// Reports that a play of this tick did not happen, and returns the arm to play in its place.
    pub fn failed(&mut self, arm: Arm) -> Option<Arm> {
        self.arms.get(arm.index()).filter(|memory| memory.turn == Turn::Playing)?;
        self.set_turn(arm, Turn::Failed);
        let resting = self.arms.iter().enumerate().filter(|(_, arm)| arm.turn == Turn::Resting);
        let stand_in = resting.filter_map(|(arm, _)| self.bid(arm)).max()?.arm();
        self.set_turn(stand_in, Turn::Playing);
        Some(stand_in)
    }

    /// Lets ticks pass with no play. The paper's learner goes on from where it was.
    pub fn skip(&mut self, ticks: u32) {
        if ticks > 0 {
            self.end_tick();
            let ticks = ticks.min(MAX_SPAN.into()) as u16;
            for arm in self.arms.iter_mut() {
                arm.state = State::rested(arm.state.rest().saturating_add(ticks));
            }
        }
    }

    /// Marks an arm as unavailable, or as available again. An unknown arm is ignored.
    pub fn set_available(&mut self, arm: Arm, available: bool) {
        if let Some(memory) = self.arms.get_mut(arm.index()) {
            memory.available = available;
        }
    }

    /// Sets an arm's protective limits. An unknown arm is ignored.
    ///
    /// They hold from the next tick on. The rest since the learner was made counts towards them.
    pub fn set_limits(&mut self, arm: Arm, limits: ProtectiveLimits) {
        if let Some(memory) = self.arms.get_mut(arm.index()) {
            memory.guard = limits.guard();
        }
    }

    /// Assumes the worst of an unknown past: every arm rests, for its whole minimum if it has one.
    pub fn rest_all(&mut self) {
        self.end_tick();
        self.arms.iter_mut().for_each(|arm| arm.state = State::UNKNOWN);
    }

    /// Adds prior knowledge, as if `samples` plays in this state had earned `payoff` on average.
    pub fn assume(
        &mut self,
        arm: Arm,
        state: State,
        payoff: f64,
        samples: u32,
    ) -> Result<(), Ignored> {
        if !(0.0..=1.0).contains(&payoff) {
            return Err(Ignored::OutOfRange);
        }
        self.table.get_mut(arm.index(), state).ok_or(Ignored::NotOwed)?.add(payoff, samples);
        Ok(())
    }

    /// What is known of an arm in a state, or `None` for an unknown arm.
    pub fn estimate(&self, arm: Arm, state: State) -> Option<Estimate> {
        let cell = self.table.get(arm.index(), state)?;
        Some(Estimate { mean: cell.mean, samples: cell.count })
    }

    /// Does one step of re-planning, and returns whether any remain.
    pub fn think(&mut self) -> bool {
        self.planner.step(&self.config, self.arms, &mut self.table, self.ticks);
        !self.planner.is_done()
    }

    fn set_turn(&mut self, arm: Arm, turn: Turn) {
        if let Some(memory) = self.arms.get_mut(arm.index()) {
            memory.turn = turn;
        }
    }

    fn end_tick(&mut self) {
        for arm in self.arms.iter_mut().filter(|arm| arm.turn != Turn::Fresh) {
            (arm.state, arm.turn) = (arm.next_state(), Turn::Fresh);
            if let Phase::Mirror = self.phase {
                arm.virtual_state = arm.pattern.next(arm.virtual_state);
            }
        }
        self.plays.clear();
    }

    fn choose_phase(&mut self) {
        if self.config.method == Method::Paper {
            let (start, horizon) = explore::round(&self.config, self.ticks);
            let exploration = match self.round {
                Some((known, exploration)) if known == start => exploration,
                _ => {
                    self.next_plan = 0;
                    Exploration::new(&self.config, horizon)
                }
            };
            self.round = Some((start, exploration));
            let tick = self.ticks.saturating_sub(start);
            if tick < exploration.ticks {
                self.phase = Phase::Explore { group: exploration.group(&self.config, tick) };
                return;
            }
        }
        if self.ticks >= self.next_plan && (self.planner.is_done() || self.next_plan == 0) {
            self.planner.start(&self.config);
            self.next_plan = match self.config.method {
                Method::Optimistic => optimistic::next_plan(self.ticks),
                Method::Paper => u64::MAX,
            };
        }
        for _ in 0..self.config.steps_per_tick {
            if !self.think() {
                break;
            }
        }
        self.phase = match self.config.method {
            Method::Optimistic => Phase::Index,
            Method::Paper if self.planner.is_done() => Phase::Mirror,
            Method::Paper => Phase::Explore { group: None },
        };
    }

    fn bid(&self, arm: usize) -> Option<Bid> {
        let memory = self.arms.get(arm)?;
        let priority = match self.phase {
            Phase::Index => self.table.get(arm, memory.state)?.score,
            Phase::Explore { group } => (group? == arm.checked_div(self.config.k)?).into(),
            Phase::Mirror if memory.pattern.plays(memory.virtual_state) => {
                self.table.get(arm, memory.virtual_state)?.score
            }
            Phase::Mirror => 0,
        };
        let may_play = memory.available && memory.guard.allows(memory.state);
        (priority > 0 && may_play).then(|| Bid::new(priority, arm))
    }
}
