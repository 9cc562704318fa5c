//! An offset for an arm that came with none.
//!
//! Two periods never meet if their plays lie apart modulo their greatest common divisor. The search
//! takes the first tick at which that holds beside every other arm, or else the best that it saw.

use super::{NEVER_DUE, Row};
use crate::Period;
use crate::arithmetic::quotient;
use crate::pace::ticks_from;

/// An offset from the tick `next`, below the period, at which an arm meets few others.
pub(super) fn choose(rows: &[Row], next: u32, period: Period, duration: u16) -> u32 {
    let (mut offset, mut best, mut fewest) = (0, 0, usize::MAX);
    // Each try steps over at least one play. Two for each arm bound the work.
    for _ in 0..2 * rows.len() + 1 {
        let (mut met, mut step) = (0usize, 0);
        for other in rows.iter().filter(|row| !row.pace.marks.any(NEVER_DUE)) {
            let ticks = ticks_to_clear(other, next.wrapping_add(offset), period, duration);
            (met, step) = (met.wrapping_add((ticks > 0).into()), step.max(ticks));
        }
        if met < fewest {
            (best, fewest) = (offset, met);
        }
        offset = offset.wrapping_add(step);
        if met == 0 || offset >= period.whole {
            break;
        }
    }
    best
}

/// How much later than `tick` an arm must start so as never to meet another. It is 0 if they do
/// not meet, and also if they meet whatever the offset is.
fn ticks_to_clear(other: &Row, tick: u32, period: Period, duration: u16) -> u32 {
    let (mut divisor, mut rest) = (period.whole, other.pace.whole);
    while rest > 0 {
        (divisor, rest) = (rest, remainder(divisor, rest));
    }
    let (ours, theirs) = (u32::from(duration), u32::from(other.duration));
    // Their play ends this long after `tick`, modulo the divisor.
    let until_their_end = match ticks_from(tick, other.pace.deadline.wrapping_add(theirs)) {
        ahead @ 0.. => remainder(ahead as u32, divisor),
        behind => divisor.wrapping_sub(1).wrapping_sub(remainder(!behind as u32, divisor)),
    };
    if until_their_end < ours + theirs && ours + theirs <= divisor { until_their_end } else { 0 }
}

fn remainder(value: u32, by: u32) -> u32 {
    quotient(value.into(), by.into()).1 as u32
}
