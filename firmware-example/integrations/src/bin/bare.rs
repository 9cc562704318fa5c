//! A loop with no framework, on the example's timer.

#![no_std]
#![no_main]

use firmware_example::{now, sleep_until, start_chip};
use integrations::{has_rain_gauge, plan, poll};
use mlsd_core::{Clock, Plan, Scheduler};

#[cortex_m_rt::entry]
fn main() -> ! {
    start_chip();
    let plan = Plan::from_bytes(&plan::PLAN).unwrap();
    let mut scheduler = Scheduler::<{ plan::ARMS }, { plan::K }>::new(plan).unwrap();
    scheduler.rest_all(); // An arm may have played just before the reset.
    let mut clock = Clock::new(plan::TICK_MICROS, now()).unwrap();
    loop {
        if clock.tick(&mut scheduler, now()) {
            while let Some(arm) = scheduler.next_play() {
                poll(arm);
            }
        }
        scheduler.set_available(plan::arm::RAIN, has_rain_gauge());
        sleep_until(clock.wake_at(&scheduler));
    }
}
