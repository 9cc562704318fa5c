//! The table of a version 1 plan: a ring or scores for each arm.

use super::Plan;
use super::wire::{ring_end, varint};
use crate::MAX_SPAN;

/// One arm's entry in a plan's table.
#[derive(Clone, Copy, Debug)]
pub enum Entry {
    /// The arm is never played.
    Never,
    /// The arm mirrors a ring.
    Ring {
        /// Idle ticks before its first play.
        offset: u16,
        /// Where its first step is.
        first: usize,
    },
    /// The arm has a score for each gap from 1, and then for each run from 2.
    Scores {
        /// Where the entry starts, in `u16`. Its scores by gap follow.
        at: usize,
        /// How many of those there are.
        gaps: u16,
        /// How many scores by run follow.
        runs: u16,
    },
}

impl Entry {
    /// Reads and checks the entry that starts at byte `at`, and returns where it ends as well.
    #[inline(never)]
    pub(crate) fn read(plan: &Plan<'_>, mut at: usize) -> Option<(Self, usize)> {
        if plan.is_index() {
            let (at, gaps) = (at / 2, plan.score(at / 2));
            let runs_at = at.wrapping_add(usize::from(gaps) + 1);
            let runs = plan.score(runs_at);
            let end = runs_at.wrapping_add(usize::from(runs) + 1).wrapping_mul(2);
            return (2..=MAX_SPAN + 1)
                .contains(&gaps)
                .then_some((Self::Scores { at, gaps, runs }, end));
        }
        let Some(offset) = u16::try_from(varint(plan.table, &mut at)?).ok()?.checked_sub(1) else {
            return Some((Self::Never, at));
        };
        Some((Self::Ring { offset, first: at }, ring_end(plan, at)?))
    }
}

impl Plan<'_> {
    /// Each arm's entry in the table of a version 1 plan. A later version has none.
    #[doc(hidden)]
    pub fn entries(&self) -> impl Iterator<Item = Entry> {
        let mut at = if self.has_roles() { self.table.len() } else { 0 };
        core::iter::from_fn(move || {
            let (entry, end) = Entry::read(self, at)?;
            at = end;
            Some(entry)
        })
    }

    /// An index plan's table.
    #[inline(always)]
    pub(crate) fn scores(&self) -> &[[u8; 2]] {
        self.table.as_chunks().0
    }

    /// One number of an index plan's table, or 0 past its end.
    #[doc(hidden)]
    #[inline(never)]
    pub fn score(&self, at: usize) -> u16 {
        self.scores().get(at).map_or(0, |&score| u16::from_le_bytes(score))
    }
}
