//! A design, its bytes, and the trace that core's scheduler makes of them.

mod cycle;
mod design;
pub(crate) mod device;
mod dispatch;
mod encode;
mod encode_links;
mod encode_mixed;
mod mixed;
mod occupancy;
mod outcome;
mod starts;
mod tables;
mod trace;

pub(crate) use cycle::Cycle;
pub(crate) use design::Design;
pub use device::trace;
pub(crate) use dispatch::{Dispatcher, Job, Order, Rank, Turn};
pub(crate) use encode::encode;
pub(crate) use mixed::{Mixed, Pace, Part, Role};
pub(crate) use occupancy::{Occupancy, Seat};
pub(crate) use outcome::{Actual, Breach, arm_outcome, worst_response};
pub use outcome::{ArmOutcome, Outcome};
pub(crate) use starts::{Recurrence, Starts, plays_before};
pub(crate) use tables::{Play, RESERVED_SCORE, Ring, Scores};
pub(crate) use trace::Trace;
