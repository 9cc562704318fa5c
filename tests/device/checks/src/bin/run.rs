//! Checks and runs any plan.

#![no_std]
#![no_main]

use core::hint::black_box;
use mlsd_core::{Plan, Scheduler};

checks::forbid_panics!();

#[cortex_m_rt::entry]
fn main() -> ! {
    let Ok(plan) = Plan::from_bytes(checks::partition()) else { checks::halt() };
    let Ok(scheduler) = &mut Scheduler::<32, 4>::new(plan) else { checks::halt() };
    loop {
        for arm in scheduler.tick() {
            black_box(arm);
        }
    }
}
