//! The loops that people write by hand, for 32 arms and k = 4.

pub const ARMS: usize = 32;
const K: usize = 4;
pub const RESTED: usize = 16;
pub const REPEATED: usize = 4;

/// Keeps the K highest in descending order. A key is a value with its arm in the low byte.
#[inline(always)]
fn insert(best: &mut [i32; K], key: i32) {
    if key > best[K - 1] {
        let mut at = K - 1;
        while at > 0 && key > best[at - 1] {
            best[at] = best[at - 1];
            at -= 1;
        }
        best[at] = key;
    }
}

fn arm(key: i32) -> usize {
    key as usize % ARMS
}

/// One arm of the greedy loop. Its state is a place in its payoffs, from the longest run upwards.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct GreedyArm {
    pub state: u8,
    pub before: u8,
    /// Padded to a power of two, which spares a bounds check.
    pub payoffs: [u16; 32],
}

/// Plays the K best payoffs now.
#[inline(never)]
pub fn greedy(arms: &mut [GreedyArm; ARMS]) -> [usize; K] {
    let mut best = [-1; K];
    for (at, arm) in arms.iter_mut().enumerate() {
        let state = arm.state;
        arm.before = state;
        if state < (REPEATED + RESTED - 1) as u8 {
            arm.state = (state + 1).max(REPEATED as u8);
        }
        insert(&mut best, i32::from(arm.payoffs[usize::from(state) % 32]) << 8 | at as i32);
    }
    best.map(|key| {
        let played = &mut arms[arm(key)];
        played.state = played.before.clamp(1, REPEATED as u8) - 1;
        arm(key)
    })
}

/// Smooth weighted round robin: every arm earns its weight, and the K richest pay for a turn.
///
/// Each arm has a weight and a credit. Both are keys, so the price is a multiple of 256.
#[inline(never)]
pub fn weighted_round_robin(arms: &mut [(i32, i32); ARMS], price: i32) -> [usize; K] {
    let mut best = [i32::MIN; K];
    for (weight, credit) in arms.iter_mut() {
        *credit += *weight;
        insert(&mut best, *credit);
    }
    best.map(|key| {
        arms[arm(key)].1 -= price;
        arm(key)
    })
}
