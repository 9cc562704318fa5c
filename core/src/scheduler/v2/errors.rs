//! Why a period or a request was refused.

use core::fmt;

/// Why an arm's period cannot be set.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum PeriodError {
    /// The plan has no such arm, or plays it by a ring or by scores.
    NotPaced,
    /// The arm's plays keep a promise such as `max_gap`, or a fixed offset.
    Reserved,
    /// The arm's duration or its limits need a longer period.
    TooShort {
        /// The shortest that they allow, in ticks.
        shortest: u32,
    },
}

impl fmt::Display for PeriodError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::NotPaced => write!(f, "the arm is not paced: plan it with a period or a rate"),
            Self::Reserved => {
                write!(
                    f,
                    "the arm's plays are reserved to keep its limits or its offset: make a new plan"
                )
            }
            Self::TooShort { shortest } => {
                write!(f, "the arm's duration and limits need a period of {shortest} ticks or more")
            }
        }
    }
}

impl core::error::Error for PeriodError {}

/// Why an arm cannot be requested.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum RequestError {
    /// The plan has no such arm.
    UnknownArm,
    /// The plan has format version 1, which takes no requests.
    Version1,
    /// The plan leaves no room for an extra play: the arm has a `max_share`, or the plan never
    /// plays it and has reserved the slots for others.
    NoRoom,
}

impl fmt::Display for RequestError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::UnknownArm => "the plan has no such arm",
            Self::Version1 => "a version 1 plan takes no requests: plan an arm with on_demand",
            Self::NoRoom => "the plan has no room for an extra play: plan the arm with on_demand",
        })
    }
}

impl core::error::Error for RequestError {}
