//! The eight bytes that the scheduler keeps for each arm.

/// The number of low bits of a mirror word that count laps of the wheel.
const LAP_BITS: u32 = 11;
const UNAVAILABLE: u32 = 1 << 31;

#[derive(Clone, Copy, Debug)]
pub(super) struct Slot {
    /// The clock at the arm's last play.
    pub(super) last: u16,
    /// Mirror: the next arm in the same spoke of the wheel. Index: the number of scores by gap.
    pub(super) link: u16,
    /// The top bit marks an unavailable arm. Below it is, for mirror, the place of the next step
    /// and the laps to wait for it, and for index, the place of the scores.
    word: u32,
}

impl Slot {
    pub(super) const EMPTY: Self = Self { last: 0, link: 0, word: 0 };

    #[inline(always)]
    pub(super) fn is_available(&self) -> bool {
        self.word & UNAVAILABLE == 0
    }

    pub(super) fn set_available(&mut self, available: bool) {
        self.word = self.word & !UNAVAILABLE | if available { 0 } else { UNAVAILABLE };
    }

    #[inline(always)]
    pub(super) fn laps(&self) -> u32 {
        self.word & ((1 << LAP_BITS) - 1)
    }

    /// Counts one lap off, which must be there to count.
    #[inline(always)]
    pub(super) fn pass(&mut self) {
        self.word = self.word.wrapping_sub(1);
    }

    #[inline(always)]
    pub(super) fn step(&self) -> usize {
        (self.word << 1 >> (LAP_BITS + 1)) as usize
    }

    #[inline(always)]
    pub(super) fn set_step(&mut self, at: usize, laps: u32) {
        self.word = self.word & UNAVAILABLE | (at as u32) << LAP_BITS | laps;
    }

    /// Moves on to the step that is `bytes` further, with no laps to wait.
    #[inline(always)]
    pub(super) fn advance(&mut self, bytes: u32) {
        self.word = self.word.wrapping_add(bytes << LAP_BITS);
    }

    /// Which of the plan's scores is for this gap. For an unavailable arm, none of them is.
    #[inline(always)]
    pub(super) fn score_at(&self, gap: u16) -> usize {
        (self.word as usize).wrapping_add(usize::from(gap).min(self.link.into()))
    }

    /// `before` is the place just before the score for a gap of 1.
    pub(super) fn set_scores(&mut self, before: usize, gaps: u16) {
        self.word = self.word & UNAVAILABLE | before as u32;
        self.link = gaps;
    }
}
