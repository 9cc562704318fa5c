//! A plan on a bad day: arms that drop out, lost ticks, resets and new plans.
//!
//! [`Script`] reads the file of `mlsd trace --events`, and [`Day`] runs core's scheduler through a
//! list of events. This is shared with the tests, and may change in any release.
//!
//! ```
//! use mlsd::events::{Day, Event};
//!
//! let problem = mlsd::Problem::from_toml("k = 1\n[[arm]]\nname = 'led'")?;
//! let planned = mlsd::plan(&problem, &mlsd::Options::default())?;
//! let day = Day::new(planned.plan(), vec![(1, Event::Lost(2))]);
//! assert!(day.take(4).map(|played| played.len()).eq([1, 0, 0, 1]));
//! # Ok::<(), mlsd::Error>(())
//! ```

mod day;
mod script;

pub use day::{Day, Event};
pub use script::Script;
