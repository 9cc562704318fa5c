//! The check of [`Plan::from_bytes`], a slice at a time.

use crate::{FormatError, Plan};

/// How far the check of one plan has come.
#[derive(Clone, Copy, Debug)]
pub(super) struct Check {
    /// The bytes that arrived. What follows them in the slot is left from earlier, and is not read.
    len: usize,
}

impl Check {
    pub(super) fn new(len: usize) -> Self {
        Self { len }
    }

    /// Checks a little more of `slot`, and returns its plan once all of it is checked.
    pub(super) fn advance<'p>(&mut self, slot: &'p [u8]) -> Result<Option<Plan<'p>>, FormatError> {
        Plan::from_bytes(slot.get(..self.len).unwrap_or_default()).map(Some)
    }
}

/// The plan in bytes that have passed the check.
pub(super) fn already_checked(slot: &[u8]) -> Result<Plan<'_>, FormatError> {
    Plan::from_bytes(slot)
}
