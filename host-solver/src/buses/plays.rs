//! What a plan plays, for writing it into a file that holds only fixed times.

use crate::error::{Result, refuse};
use crate::schedule::device;
use mlsd_core::Plan;

/// The names of a plan's arms, and its tick in microseconds.
pub(super) fn names_and_tick<'a>(plan: Plan<'a>) -> Result<(Vec<&'a str>, u64)> {
    let names: Vec<_> = plan.names().collect();
    if names.len() < plan.arms() {
        refuse!("the plan has no names to find the frames by; plan again without --no-names");
    }
    match plan.tick_micros() {
        Some(micros @ 1..) => Ok((names, micros)),
        _ => refuse!("the plan does not say how long a tick is; plan again with --tick"),
    }
}

/// The tick and the arm of each play, for as long as the plan plays any.
pub(super) fn of(plan: Plan<'_>) -> impl Iterator<Item = (u64, usize)> {
    /// A plan is idle for good if it is woken this often and plays nothing.
    const MOST_EMPTY_TICKS: usize = 1 << 17;
    let (mut device, mut now) = (device::start(plan), 0u64);
    let next_plays = move || {
        (0..MOST_EMPTY_TICKS).find_map(|_| {
            let idle = device.idle_ticks();
            if idle > 0 {
                device.skip(idle);
            }
            let tick = now + u64::from(idle);
            now = tick + 1;
            let plays: Vec<_> = device.tick().map(|arm| (tick, arm.index())).collect();
            (!plays.is_empty()).then_some(plays)
        })
    };
    std::iter::from_fn(next_plays).flatten()
}
