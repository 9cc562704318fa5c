//! What the planner hands back.

use crate::error::Result;
use crate::schedule::Outcome;
use mlsd_core::Plan;
use std::path::Path;

/// A plan whose limits are proved for every tick, and what it earns.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Planned {
    pub(super) bytes: Vec<u8>,
    /// What it does when core's scheduler runs it.
    pub outcome: Outcome,
    /// The complete LP's value, which no schedule can beat.
    pub bound: f64,
    /// There is no warning, and it is proved that no schedule earns more. With no curves or costs:
    /// every arm gets what it asked for, with no jitter.
    pub optimal: bool,
    /// After a lost tick, an outage, a reset or a new plan, every promise holds again within this
    /// many ticks. `None` if there are no promises, or they are proved only for an undisturbed run.
    pub recovery: Option<usize>,
    /// Where the plan gives less than was asked.
    pub warnings: Vec<String>,
    /// The search that found it, in words.
    pub(crate) source: &'static str,
}

impl Planned {
    /// The plan.
    pub fn plan(&self) -> Plan<'_> {
        Plan::from_bytes(&self.bytes).expect("these bytes were run before they were kept")
    }

    /// Writes the plan to a file, whole or not at all.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<()> {
        crate::files::write(path.as_ref(), &self.bytes)
    }
}
