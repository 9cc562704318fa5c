//! What every version of a plan has: its body, and rings. `docs/formats.md` gives it with literal bytes.

use super::Plan;
use crate::arithmetic::quotient;
use serde::{Deserialize, Serialize};

/// The first four bytes of a plan.
pub const PLAN_MAGIC: [u8; 4] = *b"MLSD";
/// The most bytes that the rings of one plan may take.
pub const MAX_RING_BYTES: usize = 1 << 20;
/// The score of every step in a plan that gives none.
pub(crate) const UNRANKED_SCORE: u16 = u16::MAX;

/// Values of [`Body::kind`].
pub mod kind {
    /// Rings with scores, sampled by Algorithm 1.
    pub const PAPER: u8 = 0;
    /// Rings with scores.
    pub const RANKED: u8 = 1;
    /// Rings that never collide, and so need no scores.
    pub const UNRANKED: u8 = 2;
    /// Score tables.
    pub const INDEX: u8 = 3;
    /// A version 2 plan whose policy is called `paced`. It runs as the next two do.
    pub const MIXED_PACED: u8 = 4;
    /// A version 2 plan whose policy is called `mirror`.
    pub const MIXED_MIRROR: u8 = 5;
    /// A version 2 plan whose policy is called `index`.
    pub const MIXED_INDEX: u8 = 6;
}

/// The low two bits of a step: which step comes next.
pub mod then {
    /// The one that follows in the table.
    pub const NEXT: u32 = 0;
    /// This one again.
    pub const AGAIN: u32 = 1;
    /// An earlier one, whose distance in bytes follows.
    pub const BACK: u32 = 2;
    /// Version 2: this is not a step, but the number of plays in the step that follows.
    pub const COUNT: u32 = 3;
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
    /// Each arm's ring or scores, in turn.
    pub table: &'a [u8],
    /// Nothing, or each arm's minimum rest and maximum run as little-endian `u16`.
    pub protections: &'a [u8],
    /// An [`About`], and then nothing or each arm's name as a postcard string.
    pub about: &'a [u8],
}

/// What a device can run a plan without reading.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct About {
    /// A CRC of the arms' names and the tick's length: equal in plans for the same arms.
    pub roster: [u8; 4],
    /// A tick's length in seconds and microseconds.
    pub tick: Option<(u32, u32)>,
}

/// One step of a ring. The interval I(u, l) is −l steps, of which the last has a rest of u.
#[derive(Clone, Copy, Debug)]
pub struct Step {
    /// The rank of the play's payoff at its virtual state.
    pub score: u16,
    /// Plays back to back, which in version 1 is always 1.
    pub plays: u16,
    /// Idle ticks between the last of them and the next step.
    pub rest: u32,
    /// Where the next play's step is in the table.
    pub next: usize,
    /// Where this step's bytes end.
    pub end: usize,
}

/// Where the ring that starts at `first` ends, if its last step leads back to one of its steps.
#[inline(always)]
pub(crate) fn ring_end(plan: &Plan<'_>, first: usize) -> Option<usize> {
    let last = walk(plan, first, usize::MAX)?.1;
    (walk(plan, first, last.next)?.0 == last.next).then_some(last.end)
}

/// Follows a ring from `at` to the step at `target`, or else to its last step.
#[inline(never)]
pub(crate) fn walk(plan: &Plan<'_>, mut at: usize, target: usize) -> Option<(usize, Step)> {
    let usual_len = if plan.is_ranked() { 3 } else { 1 };
    loop {
        // The usual step has a one-byte word and leads to the next, so it needs no decoding.
        while at < target && plan.table.get(at).is_some_and(|word| word & 0x83 == 0) {
            at = at.wrapping_add(usual_len);
        }
        let step = plan.step(at)?;
        if at == target || step.next <= at {
            return Some((at, step));
        }
        at = step.next;
    }
}

/// The step and the wait that an arm has `ticks` later. `held` gives the ticks of a step's plays.
pub(crate) fn follow(
    plan: &Plan<'_>,
    mut at: usize,
    mut wait: u32,
    mut ticks: u64,
    held: &dyn Fn(u16) -> u32,
) -> (usize, u32) {
    let mut at_last_lap = None;
    while ticks > wait.into()
        && let Some(step) = plan.step(at)
    {
        ticks = ticks.wrapping_sub(wait.into()).wrapping_sub(1);
        if step.next <= at
            && let Some(before) = at_last_lap.replace(ticks)
        {
            ticks = quotient(ticks, before.wrapping_sub(ticks)).1;
            at_last_lap = None;
        }
        (at, wait) = (step.next, step.rest.wrapping_add(held(step.plays)).wrapping_sub(1));
    }
    (at, wait.saturating_sub(ticks as u32))
}

impl Step {
    #[inline(always)]
    pub(super) fn read(plan: &Plan<'_>, at: usize) -> Option<Self> {
        let (mut score, mut end) = (UNRANKED_SCORE, at);
        let (mut word, mut plays) = (varint(plan.table, &mut end)?, 1);
        if plan.has_roles() {
            if word & 3 == then::COUNT {
                plays = u16::try_from(word >> 2).ok().filter(|&plays| plays > 0)?;
                word = varint(plan.table, &mut end)?;
            }
        } else if word >> 2 > 0xffff {
            return None;
        }
        if plan.is_ranked() {
            score = u16::from_le_bytes(*plan.table.get(end..)?.first_chunk()?);
            end = end.wrapping_add(2);
        }
        let next = match word & 3 {
            then::NEXT => end,
            then::AGAIN => at,
            then::BACK => at.checked_sub(varint(plan.table, &mut end)? as usize)?,
            _ => return None,
        };
        Some(Self { score, plays, rest: word >> 2, next, end })
    }
}

/// Reads the postcard varint at `at`, and moves past it. A tick reads these, and postcard's own
/// reader takes more instructions and stack on a Cortex-M0.
#[inline(never)]
pub(super) fn varint(table: &[u8], at: &mut usize) -> Option<u32> {
    let mut byte = u32::from(*table.get(*at)?);
    let (mut value, mut shift) = (byte, 0u32);
    *at = at.wrapping_add(1);
    while byte >= 0x80 {
        (byte, shift) = ((*table.get(*at)?).into(), shift.wrapping_add(7));
        *at = at.wrapping_add(1);
        if shift == 28 && byte > 0xf {
            return None;
        }
        // Adding one less clears the bit which said that this byte follows.
        value = value.wrapping_add(byte.wrapping_sub(1).wrapping_shl(shift));
    }
    Some(value)
}

#[test]
#[expect(clippy::indexing_slicing, reason = "a test may panic")]
fn varint_reads_what_postcard_does() {
    const EDGES: [u8; 8] = [0, 1, 0x0f, 0x10, 0x7f, 0x80, 0x8f, 0xff];
    for choice in 0..1usize << 18 {
        let bytes: [u8; 6] = core::array::from_fn(|at| EDGES[choice >> (3 * at) & 7]);
        let bytes = &bytes[..choice % 7];
        let theirs = postcard::take_from_bytes::<u32>(bytes).ok();
        let mut at = 0;
        assert_eq!(varint(bytes, &mut at).map(|value| (value, &bytes[at..])), theirs);
    }
}
