//! A checked problem: k, the groups, and each arm's aim and limits, as they were stated.

mod aim;
mod arm;
mod group;
mod limits;
mod links;
mod points;
mod resources;
mod write;

pub use aim::Aim;
pub(crate) use aim::{MAX_PERIOD, MAX_TICKS};
pub use arm::ArmSpec;
pub use group::Group;
pub use limits::Limits;
pub(crate) use links::Leader;
pub(crate) use points::{MAX_POINTS, check_points};
pub(crate) use resources::{Resources, Source, Use};
pub(crate) use write::{comment, toml_list, toml_string};

use crate::error::{Error, Result, refuse};
use crate::text::quoted;
use crate::units::Units;
use mlsd_core::Policy;
use std::collections::HashSet;
use std::sync::OnceLock;
use std::time::Duration;

pub(crate) const MAX_ARMS: usize = 65_535;
pub(crate) const MAX_GROUPS: usize = 1000;
const MAX_LOAD: f64 = 1e15;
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
    /// As stated: only an arm whose aim is a curve has payoffs here.
    pub(crate) arms: Vec<ArmSpec>,
    pub(crate) groups: Vec<Group>,
    pub(crate) tick: Option<Duration>,
    pub(crate) policy: Option<Policy>,
    pub(crate) units: Units,
    /// Where the demand stage keeps this problem with a payoff table for every arm.
    pub(crate) tabled: Cache,
}

/// A result that was worked out from a problem. A clone may be edited, so it starts empty.
#[derive(Default)]
pub(crate) struct Cache(pub(crate) OnceLock<Box<Problem>>);

impl Clone for Cache {
    fn clone(&self) -> Self {
        Self::default()
    }
}

impl PartialEq for Cache {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}

impl std::fmt::Debug for Cache {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str("..")
    }
}

impl Problem {
    /// Checks a problem. A k above the number of arms counts as that number.
    pub fn new(k: usize, arms: Vec<ArmSpec>) -> Result<Self> {
        Self::with_groups(k, arms, Vec::new())
    }

    /// As [`Self::new`], with the groups' limits. A group that only arms name has k = 1.
    pub fn with_groups(k: usize, mut arms: Vec<ArmSpec>, groups: Vec<Group>) -> Result<Self> {
        let mut totals = ArmTotals::default();
        for arm in &mut arms {
            let checked = arm.normalise().and_then(|()| totals.add(arm));
            checked.map_err(|error| error.about(&arm.label()))?;
        }
        if k == 0 {
            refuse!("k is 0, so nothing could play; give k = 1 or more");
        }
        if arms.is_empty() {
            refuse!("there are no arms; add one, such as [[arm]] and then name = \"pump\"");
        }
        links::check(&arms)?;
        let (k, groups) = (k.min(arms.len()), group::complete(groups, &arms)?);
        Ok(Self {
            k,
            arms,
            groups,
            tick: None,
            policy: None,
            units: Units::default(),
            tabled: Cache::default(),
        })
    }

    /// The most plays in a tick.
    pub fn k(&self) -> usize {
        self.k
    }

    /// The groups: those that were given, and then those that only arms name.
    pub fn groups(&self) -> &[Group] {
        &self.groups
    }

    /// The length of a tick, if the problem gives one.
    pub fn tick(&self) -> Option<Duration> {
        self.tick
    }

    /// Whether any arm has a curve or a cost, so that payoff is what the plan is judged by.
    pub(crate) fn has_curves(&self) -> bool {
        self.arms.iter().any(|arm| matches!(arm.aim, Aim::Curve | Aim::Cost(_)))
    }

    /// Whether any arm asks for a period or a share.
    pub(crate) fn has_rates(&self) -> bool {
        self.arms.iter().any(ArmSpec::has_rate)
    }

    /// Whether any arm has a rate, follows an arm, or is on demand.
    pub(crate) fn is_owed_plays(&self) -> bool {
        self.arms.iter().any(ArmSpec::is_owed_plays)
    }

    pub(crate) fn has_arms_on_demand(&self) -> bool {
        self.arms.iter().any(|arm| arm.aim == Aim::OnDemand)
    }

    /// Whether it is the paper's model, in which a play takes one tick and only k is shared.
    pub(crate) fn has_equal_slots(&self) -> bool {
        self.arms.iter().all(|arm| arm.duration == 1 && arm.version_3_key().is_none())
            && (self.groups.is_empty() || self.resources().list.len() == 1)
    }

    /// Whether it has something that only version 3 of the plan format holds.
    pub(crate) fn needs_version_3(&self) -> bool {
        self.arms.iter().any(|arm| arm.version_3_key().is_some())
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

    /// The same k, groups and tick, with other arms.
    pub(crate) fn with_arms(&self, arms: Vec<ArmSpec>) -> Self {
        let (k, groups) = (self.k.min(arms.len()), self.groups.clone());
        Self {
            k,
            arms,
            groups,
            tick: self.tick,
            policy: self.policy,
            units: Units::default(),
            tabled: Cache::default(),
        }
    }

    /// Some of the arms, with their limits, lengths and groups, and no payoffs.
    pub(crate) fn limits_only(&self, arms: &[usize]) -> Self {
        let bare = |&arm: &usize| self.arms[arm].with_other_aim(Aim::LimitsOnly, 1.0);
        Self { policy: None, ..self.with_arms(arms.iter().map(bare).collect()) }
    }
}

/// Checks what holds across arms, as they are added.
#[derive(Default)]
pub(crate) struct ArmTotals {
    names: HashSet<String>,
    points: usize,
    name_bytes: usize,
}

impl ArmTotals {
    pub(crate) fn add(&mut self, arm: &ArmSpec) -> Result<()> {
        self.points += arm.rested.len() + arm.repeated.len();
        if let Aim::Cost(costs) = &arm.aim {
            self.points += costs.len();
        }
        self.name_bytes += arm.name.len() + arm.groups.iter().map(String::len).sum::<usize>();
        self.name_bytes += arm.endpoint.as_ref().map_or(0, String::len);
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
