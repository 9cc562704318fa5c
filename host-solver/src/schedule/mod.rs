//! From a candidate plan to what it earns: encode it, run core's scheduler, and measure the trace.

mod cycle;
mod design;
mod device;
mod encode;
mod measure;
mod trace;

pub(crate) use cycle::Cycle;
pub(crate) use design::{Design, Play, Ring, Scores};
pub use device::trace;
pub(crate) use encode::encode;
pub(crate) use measure::{Actual, arm_outcomes, measure};
pub use measure::{ArmOutcome, Outcome};
pub(crate) use trace::Trace;
