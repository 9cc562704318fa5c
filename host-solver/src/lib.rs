//! Plans which k of n arms a microcontroller serves on each tick. `mlsd-core` runs the plans.
//!
//! ```
//! use mlsd::{Options, Problem};
//!
//! let problem = Problem::from_toml(
//!     "k = 1
//!      [[arm]]
//!      name = 'pump'
//!      rested = [0.2, 0.5, 0.9]
//!      [[arm]]
//!      name = 'fan'
//!      rested = [0.4]",
//! )?;
//! let planned = mlsd::plan(&problem, &Options::default())?;
//! assert!(planned.optimal);
//! let bytes: &[u8] = planned.plan().as_bytes(); // What goes into flash.
//! # assert!(bytes.len() < 128);
//! # Ok::<(), mlsd::Error>(())
//! ```
//!
//! ```text
//! file → Problem → Demand → searches → judge → choose → bytes
//! ```
//!
//! Each folder of the source uses only those above it here:
//!
//! | Folder | Job | Start from |
//! |---|---|---|
//! | `problem` | Each arm's aim, length, groups and limits, as stated | [`Problem`] |
//! | `buses` | Reads DBC and LDF files, and writes plans into them by way of `schedule` | |
//! | `input` | Reads problem files and logs, as people save them | [`Problem::load`] |
//! | `lp` | The bound, the prices, and each arm's share | [`Relaxation`] |
//! | `demand` | What the aims come to: rates, and payoff tables with a horizon | [`Problem::arms`] |
//! | `schedule` | A design, its bytes, and its trace on core's scheduler | [`trace`] |
//! | `judge` | Measures a design against the aims, and proves its limits | [`Outcome`] |
//! | `search` | One file for each way to come up with a design | |
//! | `planner` | Gives each search its turn, and chooses by named rules | [`plan`], [`compare`] |
//! | `events` | Runs a plan through outages, lost ticks, resets and other plans | |
//! | `fit`, `learning` | Curves from logs, and from a learner | [`fit_plays`], [`fit_signals`] |
//! | `export`, `report` | Plans for devices, and results for people | [`send`] |
//! | `cli` | The command | |
//!
//! The default features are `command`, which is the `mlsd` program with its serial port, and `dbc`,
//! which reads DBC files. `--cfg mlsd_without_workbooks` in `RUSTFLAGS` leaves out `.xlsx` and `.ods`.

// What only the parts that were left out would use.
#![cfg_attr(
    any(not(feature = "command"), not(feature = "dbc"), mlsd_without_workbooks),
    allow(dead_code, unreachable_pub, unused_imports)
)]

mod buses;
#[cfg(feature = "command")]
#[doc(hidden)]
pub mod cli;
mod demand;
mod error;
#[doc(hidden)]
pub mod events;
#[cfg(feature = "command")]
mod export;
#[cfg(not(feature = "command"))]
mod export {
    mod send;
    pub use send::{SendOptions, send};
}
mod files;
mod fit;
#[doc(hidden)]
pub mod fuzzing;
mod input;
mod judge;
mod learning;
mod lp;
mod options;
mod planner;
mod problem;
#[cfg(feature = "command")]
mod report;
mod schedule;
mod search;
mod text;
mod units;

pub use error::{Error, ErrorKind, Result};
pub use export::{SendOptions, send};
pub use fit::{Fitted, fit_plays, fit_signals};
pub use input::{ReadOptions, parse_tick};
pub use lp::{GroupPrice, Relaxation, guarantee};
pub use mlsd_core::{Arm, Plan, Policy, State};
pub use planner::{Options, Peer, Planned, compare, plan};
pub use problem::{Aim, ArmSpec, Group, Limits, Problem};
pub use schedule::{ArmOutcome, Outcome, trace};
