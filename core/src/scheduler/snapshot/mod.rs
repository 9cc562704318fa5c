//! Saving and restoring a scheduler. `docs/formats.md` gives the layouts.

#[cfg(feature = "paced")]
pub(super) mod sections;
#[cfg(feature = "paced")]
pub(super) mod varints;

use super::past::{Arrival, Past};
use super::v1::snapshot::{self as rows, ROW};
use super::{BufferTooSmall, Handover, Scheduler, Version};
use crate::envelope::{self, FormatError, HEADER_LEN};
use bytemuck::{must_cast, must_cast_slice, must_cast_slice_mut};

const MAGIC: [u8; 4] = *b"MLSS";
/// The bytes before the arms: the header, and the plan's id and roster.
const HEAD_LEN: usize = HEADER_LEN + 8;

/// The least room for a snapshot of this many arms, in bytes, which is all that version 1 takes.
///
/// With a later plan it always holds the arms' rests and runs, and as a rule the exact position
/// too. [`full_snapshot_len`] is sure to.
pub const fn snapshot_len(arms: usize) -> usize {
    arms.saturating_mul(ROW).saturating_add(HEAD_LEN)
}

/// Room for all of a snapshot of this many arms, in bytes, whatever the plan.
///
/// That is the exact position, the periods that were set, the requests that wait, and what it takes
/// to match the arms by name if the snapshot is restored under a plan with other arms.
pub const fn full_snapshot_len(arms: usize) -> usize {
    arms.saturating_mul(48).saturating_add(128)
}

impl<const N: usize, const K: usize> Scheduler<'_, N, K> {
    pub(super) fn write_snapshot<'b>(
        &self,
        buffer: &'b mut [u8],
    ) -> Result<&'b [u8], BufferTooSmall> {
        let plan = self.plan();
        let needed = snapshot_len(plan.arms());
        let body = buffer.get_mut(HEADER_LEN..).filter(|body| body.len() + HEADER_LEN >= needed);
        let (head, body) =
            body.and_then(|body| body.split_first_chunk_mut()).ok_or(BufferTooSmall { needed })?;
        *head = (u64::from(plan.roster()) << 32 | u64::from(plan.id())).to_le_bytes();
        let (version, len) = self.write_body(body);
        let bytes = buffer.get_mut(..len.wrapping_add(HEAD_LEN)).unwrap_or_default();
        envelope::seal_as(MAGIC, version, bytes);
        Ok(bytes)
    }

    /// Writes what follows the plan's id and roster, and returns its version and its length.
    fn write_body(&self, body: &mut [u8]) -> (u8, usize) {
        // Rows have no place for the ticks that a version 1 plan is still to stand still.
        #[cfg(feature = "paced")]
        if self.version == Version::Later || self.v1.quiet() > 0 {
            return self.write_sections(body);
        }
        match must_cast_slice(&self.arms) {
            [] => rows::write_start(&self.plan(), body.as_chunks_mut().0),
            arms => self.v1.write_rows(arms, body.as_chunks_mut().0),
        }
        (1, self.plan().arms().wrapping_mul(ROW))
    }

    pub(super) fn read_snapshot(&mut self, bytes: &[u8]) -> Result<Handover, FormatError> {
        let sealed = envelope::open(MAGIC, envelope::NEWEST, bytes)?;
        let (head, body) =
            envelope::body(sealed).split_first_chunk().ok_or(FormatError::Malformed)?;
        let head = u64::from_le_bytes(*head);
        let (id, roster) = (head as u32, (head >> 32) as u32);
        match envelope::version(sealed) {
            1 => self.read_rows(id, roster, body),
            #[cfg(feature = "paced")]
            version => self.read_sections(version, id, roster, body),
            #[cfg(not(feature = "paced"))]
            _ => Err(FormatError::NoPaced),
        }
    }

    fn read_rows(&mut self, id: u32, roster: u32, body: &[u8]) -> Result<Handover, FormatError> {
        let (saved, []) = body.as_chunks::<ROW>() else { return Err(FormatError::Malformed) };
        let handover = self.compare(id, roster, saved.len());
        let is_exact = handover == Handover::SamePlan && self.version == Version::One;
        if handover == Handover::OtherArms {
            return Err(FormatError::OtherArms);
        } else if rows::states(saved).any(|state| state.is_none())
            || is_exact && !rows::suit(saved, &self.plan())
        {
            return Err(FormatError::Malformed);
        }
        self.leave();
        for (words, state) in self.arms.iter_mut().zip(rows::states(saved).flatten()) {
            *words = must_cast(Past::of_short_plays(state, Past::from(*words).marks));
        }
        self.take_over(Arrival { quiet: 0, positions: [0; 3], before: id });
        if is_exact {
            self.v1.go_on_from(must_cast_slice_mut(&mut self.arms), saved);
        }
        Ok(handover)
    }
}
