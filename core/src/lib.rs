//! Picks at most k of n arms on each tick, from a plan that the `mlsd` command made.
//!
//! ```
//! use mlsd_core::{Plan, Scheduler};
//!
//! # const PLAN: &[u8] = include_bytes!("example.plan");
//! let plan = Plan::from_bytes(PLAN)?;
//! let mut scheduler = Scheduler::<32, 4>::new(plan)?; // room for 32 arms, 4 plays a tick
//! for _ in 0..100 {
//!     for arm in scheduler.tick() {
//!         println!("poll sensor {}", arm.index());
//!     }
//! }
//! # Ok::<(), Box<dyn core::error::Error>>(())
//! ```
//!
//! The crate does not allocate, do I/O or panic, and has no unsafe code. The caller brings the
//! time.
//!
//! | Layer | Job |
//! |---|---|
//! | [`Arm`], [`State`], [`Period`] | The model's words |
//! | [`Plan`] | Checks bytes once, and then reads them in place |
//! | [`Scheduler`] | Runs a plan in integers: requests, outages, failed plays, sleep, snapshots, new plans |
//! | [`Pacer`] | Runs periods alone, from a table, with no plan |
//! | `update` (feature) | Receives plans over a serial line into two flash slots |
//! | `learn` (feature) | Learns unknown payoffs while it schedules; the only code with floats |
//!
//! By default every plan runs. To save flash, choose among the features `version-1`, `paced` (for
//! version 2) and `version-3` in place of the default.
//!
//! The `defmt` feature derives `defmt::Format` for the public types that are worth logging.

#![no_std]
#![deny(clippy::indexing_slicing, clippy::unwrap_used, clippy::expect_used, clippy::panic)]

mod arithmetic;
mod clock;
mod envelope;
mod marks;
mod model;
mod pace;
mod pacer;
mod period;
mod plan;
mod rounds;
mod scheduler;
mod top;

#[cfg(feature = "learn")]
pub mod learn;
#[cfg(feature = "learn")]
mod lp;
#[cfg(feature = "update")]
pub mod update;

pub use clock::{Clock, NoTick};
pub use envelope::FormatError;
pub use model::{Arm, MAX_SPAN, State};
pub use pacer::{Pacer, PacerError, Rate};
pub use period::Period;
pub use plan::{Plan, Policy};
pub use scheduler::{
    BOOKMARK_LEN, BufferTooSmall, CapacityError, Handover, Plays, Scheduler, full_snapshot_len,
    snapshot_len,
};
#[cfg(feature = "paced")]
pub use scheduler::{PeriodError, RequestError};

/// What the `mlsd` package shares with this one. It may change in any release.
#[doc(hidden)]
pub mod internal {
    pub use crate::envelope::{HEADER_LEN, checksum, seal, seal_as};
    #[cfg(feature = "learn")]
    pub use crate::lp::*;
    pub use crate::model::Protection;
    pub use crate::plan::v1::Entry;
    #[cfg(feature = "paced")]
    pub use crate::plan::v2::{
        ArmPart, Extension, Links, MAX_SHIFT, MAX_TURN_TICKS, PROMISED, Role,
    };
    pub use crate::plan::wire::*;
    #[cfg(feature = "update")]
    pub use crate::update::frame::*;
}
