//! The layout of a plan's body. `docs/formats.md` gives it with literal bytes.

use serde::{Deserialize, Serialize};

/// The first four bytes of a plan.
pub const PLAN_MAGIC: [u8; 4] = *b"MLSD";
/// The most bytes that the rings of one plan may take.
pub const MAX_RING_BYTES: usize = 1 << 20;

/// Values of [`Body::kind`].
pub mod kind {
    /// Rings with priorities, sampled by Algorithm 1.
    pub const PAPER: u8 = 0;
    /// Rings with priorities.
    pub const RANKED: u8 = 1;
    /// Rings that never collide, and so need no priorities.
    pub const UNRANKED: u8 = 2;
    /// Score tables.
    pub const INDEX: u8 = 3;
}

/// The low two bits of a step: which step comes next.
pub mod then {
    /// The one that follows in the table.
    pub const NEXT: u32 = 0;
    /// This one again.
    pub const AGAIN: u32 = 1;
    /// An earlier one, whose distance in bytes follows.
    pub const BACK: u32 = 2;
}

/// What postcard encodes after the header.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Body<'a> {
    /// One of [`kind`].
    pub kind: u8,
    /// The number of arms.
    pub arms: u32,
    /// The most plays in a tick.
    pub k: u32,
    /// A CRC of the arms' names and the tick's length: equal in plans for the same arms.
    pub roster: [u8; 4],
    /// A tick's length in seconds and microseconds.
    pub tick: Option<(u32, u32)>,
    /// Each arm's ring or scores, in turn.
    pub table: &'a [u8],
    /// Nothing, or each arm's minimum rest and maximum run as little-endian `u16`.
    pub guards: &'a [u8],
    /// Nothing, or each arm's name as a postcard string.
    pub names: &'a [u8],
}

/// One play of a ring. The interval I(u, l) is −l steps, of which the last has a rest of u.
#[derive(Clone, Copy, Debug)]
pub struct Step {
    /// The rank of the play's payoff at its virtual state.
    pub priority: u16,
    /// Idle ticks before the next play.
    pub rest: u32,
    /// Where the next play's step is in the table.
    pub next: usize,
    /// Where this step's bytes end.
    pub end: usize,
}

impl Step {
    /// Reads the step at `at`.
    #[inline(always)]
    pub fn read(table: &[u8], ranked: bool, at: usize) -> Option<Self> {
        let (priority, word_at) = match ranked {
            true => (half_word(table, at)?, at.wrapping_add(2)),
            false => (0, at),
        };
        let (word, mut end) = varint(table, word_at)?;
        let next = match word & 3 {
            then::NEXT => end,
            then::AGAIN => at,
            then::BACK => {
                let (distance, after) = varint(table, end)?;
                end = after;
                at.checked_sub(distance as usize)?
            }
            _ => return None,
        };
        Some(Self { priority, rest: word >> 2, next, end })
    }
}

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
        /// Where the scores by gap start.
        first: usize,
        /// How many of those there are.
        gaps: u16,
        /// How many scores by run follow.
        runs: u16,
    },
}

impl Entry {
    /// Reads and checks the entry at `at`, and returns where it ends as well.
    #[inline(never)]
    pub(crate) fn read(table: &[u8], kind: u8, at: usize) -> Option<(Self, usize)> {
        let (head, first) = long_varint(table, at)?;
        let head = u16::try_from(head).ok()?;
        if kind == kind::INDEX {
            let (runs, end) = scores_by_run(table, first, head)?;
            let entry = Self::Scores { first, gaps: head, runs };
            let end = end.wrapping_add(2 * usize::from(runs));
            return (head >= 2 && head <= crate::MAX_SPAN + 1).then_some((entry, end));
        }
        let Some(offset) = head.checked_sub(1) else { return Some((Self::Never, first)) };
        let ranked = kind != kind::UNRANKED;
        let last = walk(table, ranked, first, usize::MAX)?.1;
        let closes = walk(table, ranked, first, last.next)?.0 == last.next;
        closes.then_some((Self::Ring { offset, first }, last.end))
    }
}

/// Follows a ring from `at` to the step at `target`, or else to its last step.
#[inline(never)]
pub(crate) fn walk(table: &[u8], ranked: bool, mut at: usize, target: usize) -> Option<(usize, Step)> {
    loop {
        let step = Step::read(table, ranked, at).filter(|step| step.rest <= 0xffff)?;
        if at == target || step.next <= at {
            return Some((at, step));
        }
        at = step.next;
    }
}

/// How many scores by run follow the `gaps` scores at `first`, and where they start.
pub(crate) fn scores_by_run(table: &[u8], first: usize, gaps: u16) -> Option<(u16, usize)> {
    let (runs, at) = long_varint(table, first.wrapping_add(2 * usize::from(gaps)))?;
    Some((u16::try_from(runs).ok()?, at))
}

/// The little-endian `u16` at `at`.
#[inline(always)]
pub(crate) fn half_word(table: &[u8], at: usize) -> Option<u16> {
    Some(u16::from_le_bytes([*table.get(at)?, *table.get(at.wrapping_add(1))?]))
}

/// The postcard varint at `at`, and where it ends. Most are one byte.
#[inline(always)]
fn varint(table: &[u8], at: usize) -> Option<(u32, usize)> {
    match *table.get(at)? {
        byte @ ..0x80 => Some((byte.into(), at.wrapping_add(1))),
        _ => long_varint(table, at),
    }
}

#[inline(never)]
fn long_varint(table: &[u8], at: usize) -> Option<(u32, usize)> {
    let (value, remainder) = postcard::take_from_bytes(table.get(at..)?).ok()?;
    Some((value, table.len().wrapping_sub(remainder.len())))
}
