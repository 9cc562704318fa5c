//! Saving and restoring a scheduler. `docs/formats.md` gives the layouts.

mod rows;
#[cfg(feature = "paced")]
mod sections;

use super::{Handover, Scheduler};
use crate::envelope::{self, FormatError, HEADER_LEN};
use core::fmt;

const MAGIC: [u8; 4] = *b"MLSS";
/// After the header come the plan's id and roster, in as many bytes as version 1 has for an arm.
const ROW: usize = 8;

/// The least room for a snapshot of this many arms, in bytes, which is all that version 1 takes.
///
/// With a version 2 plan it always holds the arms' rests and runs, and as a rule the exact position
/// too. [`full_snapshot_len`] is sure to.
pub const fn snapshot_len(arms: usize) -> usize {
    arms.saturating_mul(ROW).saturating_add(HEADER_LEN + ROW)
}

/// Room for all of a snapshot of this many arms, in bytes, whatever the plan.
///
/// That is the exact position, the periods that were set, and what it takes to match the arms by
/// name if the snapshot is restored under a plan with other arms.
pub const fn full_snapshot_len(arms: usize) -> usize {
    arms.saturating_mul(36).saturating_add(HEADER_LEN + ROW + 64)
}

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

impl<const N: usize, const K: usize> Scheduler<'_, N, K> {
    /// Saves the position in the schedule into `buffer`, and returns the part that it used.
    ///
    /// Which arms are available or answer is the application's knowledge, and is not saved. Before
    /// the first tick or [`Self::prepare`], this call needs the stack for a second scheduler.
    ///
    /// ```
    /// # const PLAN: &[u8] = include_bytes!("../../example.plan");
    /// use mlsd_core::{Handover, Plan, Scheduler, snapshot_len};
    ///
    /// let plan = Plan::from_bytes(PLAN)?;
    /// let mut before = Scheduler::<8, 2>::new(plan)?;
    /// before.tick();
    /// let mut buffer = [0; snapshot_len(8)];
    /// let snapshot = before.snapshot(&mut buffer)?;
    ///
    /// let mut after = Scheduler::<8, 2>::new(plan)?;
    /// assert_eq!(after.restore(snapshot)?, Handover::SamePlan);
    /// assert_eq!(after.tick().next(), before.tick().next());
    /// # Ok::<(), Box<dyn core::error::Error>>(())
    /// ```
    pub fn snapshot<'b>(&self, buffer: &'b mut [u8]) -> Result<&'b [u8], BufferTooSmall> {
        match self.is_prepared() {
            true => self.write_snapshot(buffer),
            false => self.with_prepared(|prepared| prepared.write_snapshot(buffer)),
        }
    }

    fn write_snapshot<'b>(&self, buffer: &'b mut [u8]) -> Result<&'b [u8], BufferTooSmall> {
        let needed = snapshot_len(self.slots.len());
        let body = buffer.get_mut(HEADER_LEN..).filter(|body| body.len() + HEADER_LEN >= needed);
        let (head, body) =
            body.and_then(|body| body.split_first_chunk_mut()).ok_or(BufferTooSmall { needed })?;
        *head = (u64::from(self.plan.roster()) << 32 | u64::from(self.plan.id())).to_le_bytes();
        let (version, len) = match () {
            #[cfg(feature = "paced")]
            () if self.plan.is_mixed() || self.mixed.quiet > 0 => {
                (2, self.write_sections(body).wrapping_add(HEADER_LEN + ROW))
            }
            () => {
                self.write_rows(body.as_chunks_mut().0);
                (1, needed)
            }
        };
        let bytes = buffer.get_mut(..len).unwrap_or_default();
        envelope::seal_as(MAGIC, version, bytes);
        Ok(bytes)
    }

    /// Goes on from the snapshot at the start of `bytes`. On an error nothing changes.
    ///
    /// A snapshot of another plan is taken over as by [`Self::switch`], if it is for the same arms
    /// or has their names. Report the ticks since the snapshot with [`Self::skip`]. If arms may
    /// have been played since, call [`Self::rest_all`] too.
    pub fn restore(&mut self, bytes: &[u8]) -> Result<Handover, FormatError> {
        let sealed = envelope::open(MAGIC, envelope::NEWEST, bytes)?;
        let (head, body) =
            envelope::body(sealed).split_first_chunk().ok_or(FormatError::Malformed)?;
        let head = u64::from_le_bytes(*head);
        let (id, roster) = (head as u32, (head >> 32) as u32);
        match envelope::version(sealed) {
            1 => self.restore_rows(id, roster, body),
            #[cfg(feature = "paced")]
            _ => self.restore_sections(id, roster, body),
            #[cfg(not(feature = "paced"))]
            _ => Err(FormatError::NoPaced),
        }
    }
}
