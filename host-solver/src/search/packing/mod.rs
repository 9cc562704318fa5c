//! The one packer of periods. It finds offsets at which strictly periodic turns never meet.
//!
//! | File | Does |
//! |---|---|
//! | `first_fit` | Places one arm at a time, with any periods and groups |
//! | `stacks` | Fills a link to the last tick, if its periods divide one another |
//! | `shorten` | Cuts periods that would meet down to ones that pack |
//! | `rings` | Packs the promises of arms that play for payoff |

mod first_fit;
mod rings;
mod shorten;
mod stacks;

pub(super) use first_fit::{spread_out, tight};
pub(super) use rings::rings;
pub(super) use shorten::shortened;
pub(super) use stacks::stacked;

use crate::problem::Resources;

/// An arm's turns, which need an offset. Times are in ticks.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Periodic {
    pub(super) arm: usize,
    pub(super) period: f64,
    pub(super) length: u64,
    /// The first turn must start before this tick.
    pub(super) first_by: Option<u32>,
    /// The only offset that it may have.
    pub(super) fixed: Option<f64>,
    pub(super) followers: Vec<Follower>,
}

/// A turn that starts `after` ticks later than each turn of another arm starts.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Follower {
    pub(super) arm: usize,
    pub(super) after: u64,
    pub(super) length: u64,
}

impl Periodic {
    pub(super) fn new(arm: usize, period: f64, length: u64) -> Self {
        Self { arm, period, length, first_by: None, fixed: None, followers: Vec::new() }
    }

    /// Its own turn, and then those of its followers.
    pub(super) fn turns(&self) -> impl Iterator<Item = Follower> {
        let own = Follower { arm: self.arm, after: 0, length: self.length };
        std::iter::once(own).chain(self.followers.iter().copied())
    }
}

/// What each resource holds on average, if a turn of each length is taken to last `ticks`.
fn mean_use(resources: &Resources, arms: &[Periodic], ticks: fn(u64) -> u64) -> Vec<f64> {
    let mut held = vec![0.0; resources.list.len()];
    for arm in arms {
        for turn in arm.turns() {
            let share = ticks(turn.length) as f64 / arm.period;
            for used in &resources.uses[turn.arm] {
                held[used.resource] += f64::from(used.amount) * share;
            }
        }
    }
    held
}

/// The part of the fullest resource that the turns hold on average.
pub(super) fn fullness(resources: &Resources, arms: &[Periodic]) -> f64 {
    let pairs = mean_use(resources, arms, |length| length).into_iter().zip(&resources.list);
    pairs.map(|(held, resource)| held / f64::from(resource.capacity)).fold(0.0, f64::max)
}

pub(super) fn fit_on_average(resources: &Resources, arms: &[Periodic]) -> bool {
    fullness(resources, arms) <= 1.0 + 1e-9
}

/// The fewest plays at once that could do.
fn fewest_slots(resources: &Resources, arms: &[Periodic]) -> u32 {
    let held = mean_use(resources, arms, |length| length)[0];
    ((held - 1e-9).ceil() as u32).clamp(1, resources.list[0].capacity)
}
