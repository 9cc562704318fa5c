//! What the engine keeps for each arm, in 8 bytes.

use crate::plan::wire::MAX_RING_BYTES;
use bytemuck::{Pod, Zeroable};

/// One lap of the wheel in a mirror word, above the place of any step.
const LAP: u32 = MAX_RING_BYTES as u32;
const UNAVAILABLE: u32 = 1 << 31;
/// The longest wake that an index word holds. It is above the place of any score.
pub(super) const MAX_WAKE: u16 = 127;
const WAKE: u32 = (MAX_WAKE as u32) << 24;

/// A plan has either rings or scores, and the methods below give each its own view of the record.
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
pub(in crate::scheduler) struct Record {
    /// The clock at the arm's last play.
    pub(super) last: u16,
    /// With rings, the next arm on the same spoke. With scores, the number of them by gap.
    pub(super) link: u16,
    /// The top bit marks an unavailable arm. Below it are, with rings, the laps to wait and the
    /// place of the next step, and with scores, the wake and the place of the scores.
    word: u32,
    #[cfg(feature = "paced")]
    pub(super) marks: crate::marks::Marks,
    /// The rest of the bytes that the other engine needs for an arm.
    #[cfg(feature = "paced")]
    unused: [u16; 11],
}

impl Record {
    #[cfg(feature = "paced")]
    pub(in crate::scheduler) fn marks_mut(&mut self) -> &mut crate::marks::Marks {
        &mut self.marks
    }

    #[inline(always)]
    pub(super) fn is_available(&self) -> bool {
        self.word & UNAVAILABLE == 0
    }

    pub(super) fn set_available(&mut self, available: bool) {
        self.word = self.word & !UNAVAILABLE | if available { 0 } else { UNAVAILABLE };
    }

    #[inline(always)]
    pub(super) fn laps(&self) -> u32 {
        (self.word & !UNAVAILABLE) / LAP
    }

    /// Counts one lap off, which must be there to count.
    #[inline(always)]
    pub(super) fn pass(&mut self) {
        self.word = self.word.wrapping_sub(LAP);
    }

    #[inline(always)]
    pub(super) fn step(&self) -> usize {
        (self.word % LAP) as usize
    }

    /// [`Self::step`] for an available arm with no laps to wait, and else past the end of any
    /// table.
    #[inline(always)]
    pub(super) fn ready_step(&self) -> usize {
        self.word as usize
    }

    #[inline(always)]
    pub(super) fn set_step(&mut self, at: usize, laps: u32) {
        self.word = self.word & UNAVAILABLE | laps.wrapping_mul(LAP) | at as u32;
    }

    /// Moves on to the step that is `bytes` further.
    #[inline(always)]
    pub(super) fn advance(&mut self, bytes: u32) {
        self.word = self.word.wrapping_add(bytes);
    }

    /// Which of the plan's scores is for this gap. For an unavailable arm, none of them is.
    #[inline(always)]
    pub(super) fn score_at(&self, gap: u16) -> usize {
        ((self.word & !WAKE) as usize).wrapping_add(usize::from(gap).min(self.link.into()))
    }

    /// Whether the arm's score may have reached the bar by this gap.
    #[inline(always)]
    pub(super) fn is_awake(&self, gap: u16) -> bool {
        u32::from(gap) >= self.word >> 24
    }

    /// Notes that the scores of all gaps shorter than `wake` are below the bar.
    pub(super) fn set_wake(&mut self, wake: u16) {
        self.word = self.word & !WAKE | u32::from(wake.min(MAX_WAKE)) << 24;
    }

    /// The places of the scores by gap, whether or not the arm is available.
    pub(super) fn scores(&self) -> core::ops::Range<usize> {
        let first = (self.word & !WAKE & !UNAVAILABLE) as usize + 1;
        first..first + usize::from(self.link)
    }

    /// `before` is the place just before the score for a gap of 1.
    pub(super) fn set_scores(&mut self, before: usize, gaps: u16) {
        self.word = self.word & UNAVAILABLE | before as u32;
        self.link = gaps;
    }
}
