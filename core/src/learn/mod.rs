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

mod change;
mod config;
mod deadlines;
mod explore;
mod lookahead;
mod memory;
mod optimistic;
mod planner;
mod saved;
mod smoother;

pub use config::{Config, ConfigError, Method, ProtectiveLimits};
pub use deadlines::TightDeadlines;
pub use explore::Exploration;
pub use memory::{ArmMemory, StateMemory};

use crate::top::{self, Bid};
use crate::{Arm, MAX_SPAN, Plays, State};
use change::Patience;
use core::fmt;
use deadlines::Deadline;
use heapless::Vec;
use memory::{Status, Table};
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
    /// How many there are. It stops at `u32::MAX`, and falls when a change is noticed.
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
    /// The tick of the last fresh start, restore or change. Plans come more seldom as it recedes.
    planning_since: u64,
    /// The arm in which a change was last noticed.
    last_changed: Option<Arm>,
    patience: Patience,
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
        states.fill(StateMemory { score: optimistic::TOP_SCORE, ..StateMemory::EMPTY });
        Ok(Self {
            config,
            arms,
            table: Table::new(states, &config),
            plays: Vec::new(),
            planner: Planner::new(&config),
            ticks: 0,
            next_plan: 0,
            planning_since: 0,
            last_changed: None,
            patience: Patience::new(&config),
            round: None,
            phase: Phase::Index,
        })
    }

    /// Starts the next tick, and returns the arms to play on it, in no particular order.
    pub fn tick(&mut self) -> Plays<'_> {
        self.end_tick();
        self.choose_phase();
        let mut runner_up = None;
        for arm in 0..self.arms.len() {
            if let Some(bid) = self.bid(arm, self.ticks) {
                runner_up = runner_up.max(top::offer(&mut self.plays, self.config.k, bid));
            }
        }
        self.arms.iter_mut().for_each(|arm| arm.status = Status::Resting);
        for play in &self.plays {
            if let Some(arm) = self.arms.get_mut(play.arm().index()) {
                arm.status = Status::Playing;
            }
        }
        if let (Phase::Index, Some(runner_up)) = (self.phase, runner_up) {
            self.reconsider(runner_up);
        }
        self.ticks = self.ticks.saturating_add(1);
        Plays::new(&self.plays)
    }

    /// Takes the payoff of one of this tick's plays. Reporting a payoff is optional.
    pub fn observe(&mut self, arm: Arm, payoff: f64) -> Result<(), Ignored> {
        let owed = self.arms.get_mut(arm.index()).filter(|memory| memory.status == Status::Playing);
        let memory = owed.ok_or(Ignored::NotOwed)?;
        let (state, payoff) = (memory.state, in_range(payoff)?);
        let cell = self.table.get(arm.index(), state).ok_or(Ignored::NotOwed)?;
        memory.status = Status::Observed;
        if self.config.watches_for_change() && memory.watch.notices(cell, payoff) {
            memory.status = Status::Changed;
            self.forget(arm);
        }
        self.assume(arm, state, payoff, 1)
    }

    /// The arms whose payoffs on this tick showed that their curves have changed. Ask after
    /// [`Self::observe`]. The learner has forgotten their samples, and many of the others'.
    pub fn changed(&self) -> impl Iterator<Item = Arm> {
        let has_changed = |arm: &Arm| {
            self.arms.get(arm.index()).is_some_and(|memory| memory.status == Status::Changed)
        };
        (0..self.arms.len() as u16).map(Arm::new).filter(has_changed)
    }

    /// Reports that a play of this tick did not happen, and returns the arm to play in its place.
    pub fn failed(&mut self, arm: Arm) -> Option<Arm> {
        self.arms.get(arm.index()).filter(|memory| memory.status == Status::Playing)?;
        self.set_status(arm, Status::Failed);
        let resting = self.arms.iter().enumerate().filter(|(_, arm)| arm.status == Status::Resting);
        let tick = self.ticks.saturating_sub(1);
        let stand_in = resting.filter_map(|(arm, _)| self.bid(arm, tick)).max()?.arm();
        self.set_status(stand_in, Status::Playing);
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
            memory.protection = limits.protection();
        }
    }

    /// Gives each of these arms a `max_gap`, in ticks up to [`MAX_SPAN`], and the others none. Call
    /// it after [`Self::set_limits`], whose limits come first. An unknown arm is ignored.
    ///
    /// With `Ok`, no gap is longer unless the arm was unavailable, its play failed, or ticks were
    /// skipped. Deadlines that fill up to half of the slots always fit, if their arms have no other
    /// limits. With an error, an arm still goes first once it is at its deadline, but may be late.
    /// [`Method::Paper`] keeps no deadlines, and gives the error for any.
    pub fn set_deadlines(
        &mut self,
        max_gaps: impl IntoIterator<Item = (Arm, u16)>,
    ) -> Result<(), TightDeadlines> {
        self.arms.iter_mut().for_each(|arm| arm.deadline = None);
        for (arm, max_gap) in max_gaps {
            let Some(memory) = self.arms.get_mut(arm.index()) else { continue };
            if self.config.method == Method::Paper {
                return Err(TightDeadlines);
            }
            memory.deadline = Some(Deadline::new(max_gap.clamp(1, MAX_SPAN)));
        }
        deadlines::reserve(self.arms, self.config.k)
    }

    /// Assumes the worst of an unknown past: every arm rests, for its whole minimum if it has one.
    ///
    /// For an arm that has a deadline and no protective limit, the worst is that it has not played.
    pub fn rest_all(&mut self) {
        self.end_tick();
        for arm in self.arms.iter_mut() {
            if arm.deadline.is_none() || arm.protection != crate::model::Protection::NONE {
                arm.state = State::UNKNOWN;
            }
        }
    }

    /// Adds prior knowledge, as if `samples` plays in this state had earned `payoff` on average.
    pub fn assume(
        &mut self,
        arm: Arm,
        state: State,
        payoff: f64,
        samples: u32,
    ) -> Result<(), Ignored> {
        let payoff = in_range(payoff)?;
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
        self.planner.step(&self.config, self.arms, &mut self.table);
        !self.planner.is_done()
    }

    fn set_status(&mut self, arm: Arm, status: Status) {
        if let Some(memory) = self.arms.get_mut(arm.index()) {
            memory.status = status;
        }
    }

    fn end_tick(&mut self) {
        for arm in self.arms.iter_mut().filter(|arm| arm.status != Status::Fresh) {
            *arm = arm.after_tick();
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
                Method::Optimistic => {
                    let age = self.ticks.saturating_sub(self.planning_since);
                    self.ticks.saturating_add(optimistic::wait_for_plan(age))
                }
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

    fn bid(&self, arm: usize, tick: u64) -> Option<Bid> {
        let memory = self.arms.get(arm)?;
        let score = match self.phase {
            Phase::Index => {
                let is_checked =
                    self.config.follows_change && memory.watch.needs_check(self.patience);
                let score = self.table.score(arm, memory.state);
                let score = if is_checked { optimistic::CHECK } else { score };
                optimistic::score_now(memory, memory.state, score, memory.phase(tick))
            }
            Phase::Explore { group } => (group? == arm.checked_div(self.config.k)?).into(),
            Phase::Mirror if memory.pattern.plays(memory.virtual_state) => {
                self.table.score(arm, memory.virtual_state)
            }
            Phase::Mirror => 0,
        };
        (score > 0 && memory.may_play(memory.state)).then(|| Bid::new(score, arm))
    }
}

fn in_range(payoff: f64) -> Result<f64, Ignored> {
    if (0.0..=1.0).contains(&payoff) { Ok(payoff) } else { Err(Ignored::OutOfRange) }
}
