//! What a learner is told before it starts.

use crate::MAX_SPAN;
use crate::model::Protection;
use core::fmt;

/// The most states that a learner keeps on each side of a curve.
const MAX_STATES: usize = 4096;
/// The ticks that a learner looks ahead by default. Twice as many earned next to nothing more.
const LOOKAHEAD: u8 = 16;
/// With more arms than this, looking ahead costs much and gains little, so it is off by default.
const MOST_ARMS_TO_LOOK_AHEAD: usize = 64;

/// Which learner to run.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum Method {
    /// Schedules for the highest payoffs that the samples still allow. It follows change and keeps
    /// deadlines. No bound on its regret is proved.
    Optimistic,
    /// The paper's Explore-then-Commit.
    Paper,
}

/// The shape of the problem, and how to learn it. Start from [`Config::new`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub struct Config {
    /// The number of arms.
    pub arms: usize,
    /// The most plays in a tick.
    pub k: usize,
    /// The rest from which payoffs stay the same (the paper's τ^max).
    pub rested: usize,
    /// The run from which payoffs stay the same.
    pub repeated: usize,
    /// The learner. The default is [`Method::Optimistic`].
    pub method: Method,
    /// The most steps of re-planning in one tick, each for one arm. The default is no limit.
    /// With 0, call [`Learner::think`](super::Learner::think) when there is time.
    pub steps_per_tick: u32,
    /// For [`Method::Optimistic`]: whether it notices changes and forgets what they outdate. The
    /// default is true.
    pub follows_change: bool,
    /// For [`Method::Optimistic`]: the ticks that it imagines to settle a close call. Each takes
    /// two passes over the arms. The default is 16 for up to 64 arms, and otherwise 0.
    pub lookahead: u8,
    /// For [`Method::Paper`]: seeds the rounding.
    pub seed: u64,
    /// For [`Method::Paper`]: the longest run, ⌈1/ε⌉. The default is 4.
    pub longest_run: u16,
    /// For [`Method::Paper`]: the ticks it will run for. With `None` it uses the doubling trick.
    pub horizon: Option<u64>,
}

impl Config {
    /// The defaults for a problem of this shape.
    pub const fn new(arms: usize, k: usize, rested: usize, repeated: usize) -> Self {
        Self {
            arms,
            k,
            rested,
            repeated,
            method: Method::Optimistic,
            steps_per_tick: u32::MAX,
            follows_change: true,
            lookahead: if arms <= MOST_ARMS_TO_LOOK_AHEAD { LOOKAHEAD } else { 0 },
            seed: 0,
            longest_run: 4,
            horizon: None,
        }
    }

    /// How many [`StateMemory`](super::StateMemory) the learner needs.
    pub const fn states(&self) -> usize {
        self.arms.saturating_mul(self.states_per_arm())
    }

    /// The size in bytes of what [`Learner::save`](super::Learner::save) writes.
    pub const fn saved_len(&self) -> usize {
        super::saved::len(self)
    }

    pub(super) fn watches_for_change(&self) -> bool {
        self.follows_change && self.method == Method::Optimistic
    }

    pub(super) const fn states_per_arm(&self) -> usize {
        self.rested.saturating_add(self.repeated)
    }

    pub(super) fn check(&self, arms: usize, states: usize, k: usize) -> Result<(), ConfigError> {
        let sides = [self.rested, self.repeated];
        if !(1..=0xffff).contains(&self.arms)
            || self.k == 0
            || !(1..MAX_SPAN).contains(&self.longest_run)
            || sides.iter().any(|side| !(1..=MAX_STATES).contains(side))
        {
            Err(ConfigError::OutOfRange)
        } else if arms < self.arms || states < self.states() || k < self.k {
            Err(ConfigError::TooLittleMemory { arms: self.arms, states: self.states(), k: self.k })
        } else {
            Ok(())
        }
    }
}

/// The limits that every learner keeps, in ticks up to [`MAX_SPAN`]. Start from the default.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub struct ProtectiveLimits {
    /// Plays are at least this far apart.
    pub min_gap: Option<u16>,
    /// After a run, at least this many idle ticks.
    pub min_rest: Option<u16>,
    /// The longest run.
    pub max_run: Option<u16>,
}

impl ProtectiveLimits {
    pub(super) fn protection(self) -> Protection {
        let ticks = |limit: Option<u16>, none| limit.map_or(none, |limit| limit.clamp(1, MAX_SPAN));
        Protection { min_rest: ticks(self.min_rest, 1), max_run: ticks(self.max_run, u16::MAX) }
            .with_min_gap(ticks(self.min_gap, 1))
    }
}

/// Why a learner could not be made.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum ConfigError {
    /// A size is 0, or is above its limit: 65,535 arms, 4,096 states a side, a run of 59,999.
    OutOfRange,
    /// The slices or `K` are smaller than these.
    TooLittleMemory {
        /// The `ArmMemory` needed.
        arms: usize,
        /// The `StateMemory` needed.
        states: usize,
        /// The `K` needed.
        k: usize,
    },
}

impl fmt::Display for ConfigError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::OutOfRange => write!(
                f,
                "arms must be 1 to 65535, k at least 1, rested and repeated 1 to {MAX_STATES}, \
                 and the longest run 1 to 59999"
            ),
            Self::TooLittleMemory { arms, states, k } => {
                write!(f, "the learner needs room for {arms} arms, {states} states and k = {k}")
            }
        }
    }
}

impl core::error::Error for ConfigError {}
