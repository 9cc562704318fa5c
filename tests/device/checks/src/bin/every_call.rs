//! Everything that a scheduler can be asked to do.

#![no_std]
#![no_main]

use core::hint::black_box as any;
use mlsd_core::{Arm, Plan, Scheduler, snapshot_len};

checks::forbid_panics!();

#[cortex_m_rt::entry]
fn main() -> ! {
    let Ok(plan) = Plan::from_bytes(checks::partition()) else { checks::halt() };
    let Ok(scheduler) = &mut Scheduler::<32, 4>::new(plan) else { checks::halt() };
    let mut buffer = [0; snapshot_len(32)];
    loop {
        let arm = Arm::new(any(0));
        any(scheduler.tick().next());
        scheduler.tick_with(|arm| any(arm.index()) == 0);
        scheduler.set_available(arm, any(true));
        any((scheduler.failed(arm), scheduler.state(arm), scheduler.idle_ticks()));
        scheduler.skip(any(0));
        scheduler.rest_all();
        any(scheduler.snapshot(any(&mut buffer[..])).is_ok());
        any(scheduler.restore(any(&buffer[..])).is_ok());
        any(scheduler.switch(any(plan)).is_ok());
    }
}
