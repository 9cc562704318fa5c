//! Keeps `max_gap`, whatever is learned.
//!
//! Each arm with a deadline has ticks reserved for it at a fixed period, and no tick is reserved
//! for more than k arms. An arm takes a reserved tick only if the next would come too late, so the
//! others stay free for any arm. The periods are one base times powers of two, which always pack.
//! They are as short as will fit, since an arm can then wait longest.

use super::memory::ArmMemory;
use crate::State;
use crate::model::Protection;
use core::fmt;

/// The bases that are tried for each number of doublings. Those from 33 to 64 differ by 3% or less.
const BASES: u32 = 64;

/// No way was found to reserve ticks for all the deadlines, so they are kept only as far as can be.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub struct TightDeadlines;

impl fmt::Display for TightDeadlines {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("the deadlines are too tight for a learner to promise them")
    }
}

impl core::error::Error for TightDeadlines {}

/// One arm's deadline, and the ticks that are reserved for it.
#[derive(Clone, Copy, Debug)]
pub(super) struct Deadline {
    /// At least 1.
    pub(super) max_gap: u16,
    /// At most `max_gap`, or 0 if no ticks are reserved.
    period: u16,
    offset: u16,
    /// `max_gap` modulo the period, kept because small chips divide slowly.
    remainder: u16,
}

/// What a deadline asks of one tick.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Need {
    Free,
    /// After a play now, the arm's minimum rest would cover every reserved tick that is in time.
    Barred,
    /// It is this many ticks past its deadline, after an outage or for want of reserved ticks.
    Late(u16),
    /// This is the last reserved tick that is in time.
    Reserved,
}

impl Deadline {
    pub(super) fn new(max_gap: u16) -> Self {
        Self { max_gap, period: 0, offset: 0, remainder: 0 }
    }

    pub(super) fn is_reserved(self) -> bool {
        self.period > 0
    }

    /// A tick's *phase*: the ticks since the latest reserved one.
    pub(super) fn phase(self, tick: u64) -> u16 {
        let tick = tick.wrapping_add(self.period.wrapping_sub(self.offset).into());
        tick.checked_rem(self.period.into()).unwrap_or(0) as u16
    }

    /// The phase of a tick that is at most a period later.
    #[inline]
    pub(super) fn later(self, phase: u16, ticks: u16) -> u16 {
        let phase = u32::from(phase) + u32::from(ticks);
        phase.checked_sub(self.period.into()).unwrap_or(phase) as u16
    }

    pub(super) fn need(self, state: State, protection: Protection, phase: u16) -> Need {
        let (gap, max_gap) = (u32::from(state.rest()) + 1, u32::from(self.max_gap));
        if self.is_reserved() {
            if phase == 0 && gap + u32::from(self.period) > max_gap {
                return Need::Reserved;
            }
            // After a play now, this is the gap to the last reserved tick that is in time.
            let next_gap = self.max_gap.saturating_sub(self.later(phase, self.remainder));
            if u32::from(next_gap) < shortest_gap(protection) {
                return Need::Barred;
            }
        }
        gap.checked_sub(max_gap).map_or(Need::Free, |late| Need::Late(late as u16))
    }
}

/// The gap after which the protective limits allow a play, whatever came before.
fn shortest_gap(protection: Protection) -> u32 {
    if protection == Protection::NONE { 1 } else { u32::from(protection.min_rest) + 1 }
}

/// The periods `base`, 2·`base`, and so on, up to `doublings` times.
#[derive(Clone, Copy)]
struct Periods {
    base: u32,
    doublings: u32,
}

impl Periods {
    /// How often the base is doubled in the longest period that keeps this deadline.
    fn doublings_for(self, deadline: Deadline) -> Option<u32> {
        let bases = u32::from(deadline.max_gap).checked_div(self.base)?;
        Some(bases.checked_ilog2()?.min(self.doublings))
    }

    /// Whether every arm can live on its reserved ticks alone, and those fit in k slots.
    fn fit(self, arms: &[ArmMemory], k: usize) -> bool {
        let slots = (k as u64).wrapping_mul(self.base.into()).wrapping_shl(self.doublings);
        let mut deadlines = arms.iter().filter_map(|arm| Some((arm.deadline?, arm.protection)));
        let left = deadlines.try_fold(slots, |left, (deadline, protection)| {
            let (doublings, max_gap) = (self.doublings_for(deadline)?, u32::from(deadline.max_gap));
            let gap = max_gap.wrapping_sub(max_gap.checked_rem(self.base.wrapping_shl(doublings))?);
            left.checked_sub(1u64.wrapping_shl(self.doublings.wrapping_sub(doublings)))
                .filter(|_| gap >= shortest_gap(protection))
        });
        left.is_some()
    }

    /// Hands out the slots, the shortest periods first.
    ///
    /// Each doubling splits every slot into its even and its odd turns. So the low bits of a slot's
    /// number, read backwards, say which turn of the base it is.
    fn assign(self, arms: &mut [ArmMemory]) {
        let mut slot = 0u64;
        for doublings in 0..=self.doublings {
            for deadline in arms.iter_mut().filter_map(|arm| arm.deadline.as_mut()) {
                if self.doublings_for(*deadline) == Some(doublings) {
                    let turn =
                        (slot as u16).reverse_bits().checked_shr(u16::BITS.wrapping_sub(doublings));
                    let first =
                        slot.wrapping_shr(doublings).checked_rem(self.base.into()).unwrap_or(0);
                    deadline.period = self.base.wrapping_shl(doublings) as u16;
                    deadline.offset = (self.base as u16)
                        .wrapping_mul(turn.unwrap_or(0))
                        .wrapping_add(first as u16);
                    deadline.remainder = deadline.max_gap.checked_rem(deadline.period).unwrap_or(0);
                    slot = slot.wrapping_add(1);
                }
            }
            slot = slot.wrapping_mul(2);
        }
    }
}

/// Reserves ticks for every deadline, or for none.
pub(super) fn reserve(arms: &mut [ArmMemory], k: usize) -> Result<(), TightDeadlines> {
    let mut count = 0u32;
    for deadline in arms.iter_mut().filter_map(|arm| arm.deadline.as_mut()) {
        (*deadline, count) = (Deadline::new(deadline.max_gap), count.wrapping_add(1));
    }
    let round = count.div_ceil((k as u32).max(1));
    let mut choices = (0..u16::BITS).flat_map(|doublings| {
        let least = round.wrapping_shr(doublings).max(1);
        (least..least.wrapping_add(BASES)).map(move |base| Periods { base, doublings })
    });
    choices.find(|periods| periods.fit(arms, k)).ok_or(TightDeadlines)?.assign(arms);
    Ok(())
}
