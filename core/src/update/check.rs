//! The check of [`Plan::from_bytes`], a slice at a time.

use crate::envelope::{self, FormatError};
use crate::plan::Plan;
use crate::plan::wire::PLAN_MAGIC;

/// One slice takes this many bytes into the CRC.
const SUMMED_AT_ONCE: usize = 256;

/// How far the check of one plan has come.
#[derive(Clone, Copy, Debug)]
pub(super) struct Check {
    /// The bytes that arrived. What follows them in the slot is left from earlier, and is not read.
    len: usize,
    next: Slice,
}

#[derive(Clone, Copy, Debug)]
enum Slice {
    Header,
    /// `crc` covers the header and the body up to `at`.
    Sum {
        at: usize,
        crc: u32,
    },
    /// This arm's entry starts at `at` in the table.
    Entry {
        arm: usize,
        at: usize,
    },
}

impl Check {
    pub(super) fn new(len: usize) -> Self {
        Self { len, next: Slice::Header }
    }

    /// Checks a little more of `slot`, and returns its plan once all of it is checked.
    pub(super) fn advance<'p>(&mut self, slot: &'p [u8]) -> Result<Option<Plan<'p>>, FormatError> {
        let sealed = sealed(slot.get(..self.len).unwrap_or_default())?;
        self.next = match self.next {
            Slice::Header => {
                Slice::Sum { at: 0, crc: envelope::checksum(envelope::covered_header(sealed), &[]) }
            }
            Slice::Sum { at, crc } => {
                let later = envelope::body(sealed).get(at..).unwrap_or_default();
                match later.chunks(SUMMED_AT_ONCE).next() {
                    Some(part) => Slice::Sum {
                        at: at.wrapping_add(part.len()),
                        crc: envelope::extend_checksum(crc, part),
                    },
                    None if crc == envelope::crc(sealed) => Slice::Entry { arm: 0, at: 0 },
                    None => return Err(FormatError::Damaged),
                }
            }
            Slice::Entry { arm, at } => {
                let plan = already_checked(sealed)?;
                if arm == plan.arms() {
                    return plan.finish_check(at).map(Some);
                }
                let end = plan.entry_end(at).ok_or(FormatError::Malformed)?;
                Slice::Entry { arm: arm.wrapping_add(1), at: end }
            }
        };
        Ok(None)
    }
}

fn sealed(bytes: &[u8]) -> Result<&[u8], FormatError> {
    envelope::open_without_crc(PLAN_MAGIC, envelope::NEWEST, bytes)
}

/// The plan in bytes that have passed the check.
pub(super) fn already_checked(slot: &[u8]) -> Result<Plan<'_>, FormatError> {
    Plan::outline(sealed(slot)?)
}
