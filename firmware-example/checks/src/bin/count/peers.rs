//! The loops that people write by hand, for 32 arms and k = 4.

pub const ARMS: usize = 32;
const K: usize = 4;
pub const RESTED: usize = 16;
pub const REPEATED: usize = 4;

/// The positions of the K highest values, by insertion.
#[inline(always)]
fn top(values: impl Iterator<Item = i32>) -> [u8; K] {
    let (mut best, mut arms) = ([i32::MIN; K], [0; K]);
    for (arm, value) in values.enumerate() {
        if value > best[K - 1] {
            let mut at = K - 1;
            while at > 0 && value > best[at - 1] {
                (best[at], arms[at]) = (best[at - 1], arms[at - 1]);
                at -= 1;
            }
            (best[at], arms[at]) = (value, arm as u8);
        }
    }
    arms
}

/// Plays the K best payoffs now. A state is a column of the table, from the longest run upwards.
pub struct Greedy {
    pub payoffs: [[u16; REPEATED + RESTED]; ARMS],
    pub states: [u8; ARMS],
}

impl Greedy {
    #[inline(never)]
    pub fn tick(&mut self) -> [u8; K] {
        let before = self.states;
        let played = top(self.payoffs.iter().zip(&mut self.states).map(|(row, state)| {
            let column = usize::from(*state);
            *state = (column + 1).clamp(REPEATED, REPEATED + RESTED - 1) as u8;
            row[column].into()
        }));
        for arm in played.map(usize::from) {
            self.states[arm] = before[arm].clamp(1, REPEATED as u8) - 1;
        }
        played
    }
}

/// Smooth weighted round robin: every arm earns its weight, and the K richest pay for a turn.
pub struct WeightedRoundRobin {
    pub weights: [i32; ARMS],
    pub credits: [i32; ARMS],
    pub price: i32,
}

impl WeightedRoundRobin {
    #[inline(never)]
    pub fn tick(&mut self) -> [u8; K] {
        let played = top(self.credits.iter_mut().zip(&self.weights).map(|(credit, weight)| {
            *credit += weight;
            *credit
        }));
        for arm in played {
            self.credits[usize::from(arm)] -= self.price;
        }
        played
    }
}
