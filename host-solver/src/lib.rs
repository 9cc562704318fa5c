//! x
mod error;
mod files;
mod input;
mod lp;
mod planner;
mod problem;
mod schedule;
mod search;
mod text;

pub use error::{Error, ErrorKind, Result};
pub use input::{ReadOptions, parse_tick};
pub use lp::{Relaxation, guarantee};
pub use planner::{Options, Peer, Planned, compare, plan};
pub use problem::{ArmSpec, Limits, Problem};
pub use schedule::{ArmOutcome, Outcome, trace};
