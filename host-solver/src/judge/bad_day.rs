//! What a plan earns when arms drop out or ticks are lost.

use super::measure::payoff;
use crate::demand::Demand;
use crate::schedule::{Starts, Trace, device};
use mlsd_core::{Arm, Plan};

/// The payoff per tick under each of the [`UPSETS`].
pub(crate) type BadDay = [f64; UPSETS.len()];

struct Upset {
    /// The quarter of the arms that play most are unavailable.
    busiest_are_off: bool,
    is_lost: fn(tick: usize) -> bool,
}

const UPSETS: [Upset; 3] = [
    Upset { busiest_are_off: true, is_lost: |_| false },
    Upset { busiest_are_off: false, is_lost: |tick| tick % 2 == 1 },
    // About three ticks in ten, with no pattern that a ring could follow.
    Upset { busiest_are_off: false, is_lost: |tick| scrambled(tick) % 10 < 3 },
];

fn scrambled(tick: usize) -> u64 {
    let spread = (tick as u64 + 1).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    (spread ^ spread >> 32).wrapping_mul(0xbf58_476d_1ce4_e5b9) >> 32
}

pub(super) fn run(demand: &Demand<'_>, plan: Plan<'_>, ticks: usize) -> BadDay {
    let mut by_share: Vec<_> = (0..=u16::MAX).map(Arm::new).zip(demand.lp.shares()).collect();
    by_share.sort_by(|(_, a), (_, b)| b.total_cmp(a));
    let busiest = &by_share[..by_share.len().div_ceil(4)];
    UPSETS.map(|upset| {
        let (mut device, mut trace) = (device::start(plan), Trace::default());
        for &(arm, _) in busiest.iter().filter(|_| upset.busiest_are_off) {
            device.set_available(arm, false);
        }
        for tick in 0..ticks {
            if (upset.is_lost)(tick) {
                device.skip(1);
                trace.push([]);
            } else {
                trace.push(device.tick().map(Arm::index));
            }
        }
        payoff(demand.problem, &Starts::of(&trace, plan.arms()))
    })
}
