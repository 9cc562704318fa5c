//! A checked problem: k, and each arm's payoffs and limits.

mod arm;
mod limits;
mod write;

pub use arm::ArmSpec;
pub(crate) use arm::check_points;
pub use limits::Limits;
pub(crate) use write::{comment, toml_list, toml_string};

use crate::error::{Error, Result, refuse};
use crate::text::quoted;
use mlsd_core::Policy;
use std::collections::HashSet;
use std::time::Duration;

pub(crate) const MAX_ARMS: usize = 65_535;
/// Points on one side of one curve.
pub(crate) const MAX_POINTS: usize = 4096;
/// Points on all curves together, which bounds the work of planning.
pub(crate) const MAX_TOTAL_POINTS: usize = 5_000_000;

/// What to schedule: at most k of these arms on each tick.
///
/// ```
/// use mlsd::{ArmSpec, Problem};
///
/// let mut pump = ArmSpec::new("pump", vec![0.2, 0.5, 0.9], vec![0.1]);
/// pump.limits.max_gap = Some(12);
/// let problem = Problem::new(1, vec![pump, ArmSpec::new("fan", vec![0.4], vec![0.3])])?;
/// assert_eq!(Problem::from_toml(&problem.to_toml())?, problem);
/// # Ok::<(), mlsd::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Problem {
    pub(crate) k: usize,
    pub(crate) arms: Vec<ArmSpec>,
    pub(crate) tick: Option<Duration>,
    pub(crate) policy: Option<Policy>,
    /// If the curves were all given as costs: the cost per tick is this less the payoff.
    pub(crate) idle_cost: Option<f64>,
}

impl Problem {
    /// Checks a problem. A k above the number of arms counts as that number.
    pub fn new(k: usize, arms: Vec<ArmSpec>) -> Result<Self> {
        let mut roll = Roll::default();
        for arm in &arms {
            arm.check().and_then(|()| roll.add(arm)).map_err(|error| error.about(&arm.label()))?;
        }
        if k == 0 {
            refuse!("k is 0, so nothing could play; give k = 1 or more");
        }
        if arms.is_empty() {
            refuse!("there are no arms; add one, such as [[arm]] and then name = \"pump\"");
        }
        Ok(Self { k: k.min(arms.len()), arms, tick: None, policy: None, idle_cost: None })
    }

    /// The most plays in a tick.
    pub fn k(&self) -> usize {
        self.k
    }

    /// The arms, in the order that numbers them.
    pub fn arms(&self) -> &[ArmSpec] {
        &self.arms
    }

    /// The length of a tick, if the problem gives one.
    pub fn tick(&self) -> Option<Duration> {
        self.tick
    }

    pub(crate) fn has_limits(&self) -> bool {
        self.arms.iter().any(|arm| arm.limits != Limits::default())
    }

    pub(crate) fn has_promises(&self) -> bool {
        self.arms.iter().any(|arm| arm.limits.has_promise())
    }

    /// The largest payoff, or 1 if there is none: the unit of every tolerance.
    pub(crate) fn scale(&self) -> f64 {
        let top = self.arms.iter().map(ArmSpec::top).fold(0.0, f64::max);
        if top > 0.0 { top } else { 1.0 }
    }

    /// Some of the arms, with their limits and no payoffs.
    pub(crate) fn limits_only(&self, arms: &[usize]) -> Self {
        let bare = |&arm: &usize| ArmSpec {
            limits: self.arms[arm].limits,
            ..ArmSpec::new(self.arms[arm].name.clone(), vec![0.0], vec![0.0])
        };
        let arms: Vec<_> = arms.iter().map(bare).collect();
        Self { k: self.k.min(arms.len()), arms, tick: self.tick, policy: None, idle_cost: None }
    }
}

/// Checks what holds across arms, as they are added.
#[derive(Default)]
pub(crate) struct Roll {
    names: HashSet<String>,
    points: usize,
    name_bytes: usize,
}

impl Roll {
    pub(crate) fn add(&mut self, arm: &ArmSpec) -> Result<()> {
        self.points += arm.rested.len() + arm.repeated.len();
        self.name_bytes += arm.name.len();
        if !self.names.insert(arm.name.clone()) {
            refuse!("the name {} is used twice; give each arm its own", quoted(&arm.name));
        }
        if self.names.len() > MAX_ARMS {
            refuse!("there are more than {MAX_ARMS} arms; split the problem");
        }
        if self.name_bytes > 8 << 20 {
            refuse!("the names take more than 8 MiB in all; shorten them");
        }
        if self.points > MAX_TOTAL_POINTS {
            return Err(too_many_points());
        }
        Ok(())
    }
}

pub(crate) fn too_many_points() -> Error {
    Error::input(format!(
        "the curves have more than {MAX_TOTAL_POINTS} points in all; \
         use a longer tick, shorter curves or fewer arms"
    ))
}
