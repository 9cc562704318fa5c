//! Why a call was refused.

use core::fmt;

/// The plan needs a larger scheduler: at least `Scheduler<arms, k>`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub struct CapacityError {
    /// The plan's arms.
    pub arms: usize,
    /// The plan's plays a tick.
    pub k: usize,
}

impl fmt::Display for CapacityError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "the plan is too large: it needs Scheduler<{}, {}>", self.arms, self.k)
    }
}

impl core::error::Error for CapacityError {}

/// The buffer is too short for what should be saved in it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub struct BufferTooSmall {
    /// Bytes that it takes.
    pub needed: usize,
}

impl fmt::Display for BufferTooSmall {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "the buffer is too small: it needs {} bytes", self.needed)
    }
}

impl core::error::Error for BufferTooSmall {}
