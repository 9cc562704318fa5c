//! A design, its bytes, and the trace that core's scheduler makes of them.

mod cycle;
mod design;
mod device;
mod encode;
mod encode_mixed;
#[allow(dead_code)]
mod mixed;
mod outcome;
mod trace;

pub(crate) use cycle::Cycle;
pub(crate) use design::{Design, PINNED, Play, Ring, Scores};
pub use device::trace;
pub(crate) use encode::encode;
#[allow(unused_imports)]
pub(crate) use mixed::{Mixed, Pace, Part, Role};
pub(crate) use outcome::{Actual, Breach, arm_outcome, arm_outcomes};
pub use outcome::{ArmOutcome, Outcome};
pub(crate) use trace::Trace;
