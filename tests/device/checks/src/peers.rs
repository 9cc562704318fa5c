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

/// A state's payoff, and the states that can follow it.
#[derive(Clone, Copy)]
#[repr(C)]
struct Point {
    payoff: u16,
    if_rested: u8,
    if_played: u8,
}

/// One arm of the greedy loop. Its state is a place in its curve, from the longest run upwards.
#[repr(C)]
pub struct GreedyArm {
    state: u8,
    if_played: u8,
    /// Padded to a power of two, which spares a bounds check.
    curve: [Point; 32],
}

impl GreedyArm {
    pub fn new(payoffs: [u16; REPEATED + RESTED]) -> Self {
        let last = REPEATED + RESTED - 1;
        let curve = core::array::from_fn(|state| Point {
            payoff: payoffs[state.min(last)],
            if_rested: (state + 1).clamp(REPEATED, last) as u8,
            if_played: state.clamp(1, REPEATED) as u8 - 1,
        });
        Self { state: REPEATED as u8, if_played: 0, curve }
    }
}

/// Plays the K best payoffs now.
#[inline(never)]
pub fn greedy(arms: &mut [GreedyArm; ARMS]) -> [usize; K] {
    let mut best = [-1; K];
    for (at, arm) in arms.iter_mut().enumerate() {
        let point = arm.curve[usize::from(arm.state) % 32];
        (arm.state, arm.if_played) = (point.if_rested, point.if_played);
        insert(&mut best, i32::from(point.payoff) << 8 | at as i32);
    }
    best.map(|key| {
        let played = &mut arms[arm(key)];
        played.state = played.if_played;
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
