#![no_std]
#![no_main]

use integrations::{has_rain_gauge, plan, poll, sleep_ticks};
use mlsd_core::{Plan, Scheduler};

#[cortex_m_rt::entry]
fn main() -> ! {
    let plan = Plan::from_bytes(&plan::PLAN).unwrap();
    let mut scheduler = Scheduler::<{ plan::ARMS }, { plan::K }>::new(plan).unwrap();
    scheduler.rest_all(); // An arm may have played just before the reset.
    loop {
        scheduler.set_available(plan::arm::RAIN, has_rain_gauge());
        scheduler.tick_with(poll); // A poll that fails hands its slot on.
        let idle = scheduler.idle_ticks();
        sleep_ticks(1 + idle);
        scheduler.skip(idle);
    }
}
