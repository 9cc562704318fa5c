//! What the scheduler keeps for each arm: 8 bytes, and 24 more with the `paced` feature.

#[cfg(feature = "paced")]
use super::track::Track;
use crate::State;
#[cfg(feature = "paced")]
use crate::plan::mixed::Role;
use crate::plan::wire::MAX_RING_BYTES;

/// No arm has this position, so it ends a list.
pub(super) const END: u16 = u16::MAX;
/// One lap of the wheel in a mirror word, above the place of any step.
const LAP: u32 = MAX_RING_BYTES as u32;
const UNAVAILABLE: u32 = 1 << 31;
/// The longest wake that an index word holds. It is above the place of any score.
pub(super) const MAX_WAKE: u16 = 127;
const WAKE: u32 = (MAX_WAKE as u32) << 24;

#[derive(Clone, Copy, Debug)]
#[repr(C)]
pub(super) struct Slot {
    /// The clock at the arm's last play. Version 2: the plays of its last run.
    pub(super) last: u16,
    /// The next arm in the same list of a wheel. Index: the number of scores by gap.
    pub(super) link: u16,
    /// The top bit marks an unavailable arm. Below it is, for mirror, the laps to wait and
    /// the place of the next step, and for index, the wake and the place of the scores.
    /// Version 2 has the role in the place of the laps.
    word: u32,
    #[cfg(feature = "paced")]
    pub(super) track: Track,
}

impl Slot {
    pub(super) const EMPTY: Self = Self {
        last: 0,
        link: END,
        word: 0,
        #[cfg(feature = "paced")]
        track: Track::EMPTY,
    };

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

    /// Between two plans, the word holds the arm's state.
    pub(super) fn pack(&mut self, state: State) {
        let span = u32::from(state.rest().max(state.run()));
        self.word = self.word & UNAVAILABLE | u32::from(state.run() > 0) << 16 | span;
    }

    /// The state that [`Self::pack`] left.
    pub(super) fn packed(&self) -> State {
        State::checked(self.word as u16, self.word & 1 << 16 != 0).unwrap_or(State::UNKNOWN)
    }
}

#[cfg(feature = "paced")]
impl Slot {
    #[inline(always)]
    pub(super) fn run(&self) -> u16 {
        self.last
    }

    #[inline(always)]
    pub(super) fn set_run(&mut self, plays: u16) {
        self.last = plays;
    }

    #[inline(always)]
    pub(super) fn role(&self) -> Role {
        Role::from_number(self.laps()).unwrap_or(Role::None)
    }

    /// Sets the role, and the place of a ring's next step.
    #[inline(always)]
    pub(super) fn set_role(&mut self, role: Role, step: usize) {
        self.set_step(step % MAX_RING_BYTES, role as u32);
    }
}
