//! How to plan.

use crate::error::{Result, refuse};
use mlsd_core::Policy;

/// How to plan. Start from the default.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Options {
    /// The policy. With `None` it is the problem's own, or else whichever earns most.
    pub policy: Option<Policy>,
    /// The same problem, options and seed give the same bytes.
    pub seed: u64,
    /// Sample from the paper's LP, whose runs stop at ⌈1/ε⌉ plays, and not from the complete one.
    pub epsilon: Option<f64>,
    /// The largest plan to ship. With `None`, each KiB must add 0.01% to the payoff.
    pub max_bytes: Option<usize>,
    /// The work of the search, from 0 to 1000. The default is 1. Each doubling from there adds a
    /// round with twice the work, so more effort never gives a worse plan.
    pub effort: f64,
    /// Whether the plan holds the arms' names. The default is yes.
    pub names: bool,
    /// The newest plan format that the device reads. With 1, the plan runs on the first release's
    /// firmware, or is refused. The default is any.
    pub format_version: Option<u8>,
    /// Called with the name of each stage as it starts.
    pub progress: Option<fn(&'static str)>,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            policy: None,
            seed: 0,
            epsilon: None,
            max_bytes: None,
            effort: 1.0,
            names: true,
            format_version: None,
            progress: None,
        }
    }
}

impl Options {
    pub(crate) fn check(&self) -> Result<()> {
        if !(0.0..=1000.0).contains(&self.effort) {
            refuse!("effort is {}; give a number from 0 to 1000", self.effort);
        }
        if let Some(version) = self.format_version.filter(|version| !(1..=3).contains(version)) {
            refuse!("the format version is {version}; give 1, 2 or 3");
        }
        Ok(())
    }

    /// Whether the plan may hold nothing but rings, or in version 1 also scores alone.
    pub(crate) fn only_rings(&self) -> bool {
        self.policy == Some(Policy::Mirror) || self.format_version == Some(1)
    }

    /// The steps to spend on work that gets `steps` at the default effort.
    pub(crate) fn work(&self, steps: f64) -> usize {
        (steps * self.effort) as usize
    }
}
