//! The manual's own loop, with its clock and its reports on plays.

#![no_std]
#![no_main]

use core::hint::black_box as any;
use mlsd_core::{Clock, Plan, Scheduler};

checks::forbid_panics!();

#[cortex_m_rt::entry]
fn main() -> ! {
    let Ok(plan) = Plan::from_bytes(checks::partition()) else { checks::halt() };
    let Ok(scheduler) = &mut Scheduler::<32, 4>::new(plan) else { checks::halt() };
    scheduler.rest_all();
    let Ok(mut clock) = Clock::new(plan.tick_micros(), any(0)) else { checks::halt() };
    loop {
        if clock.tick(scheduler, any(0)) {
            while let Some(arm) = scheduler.next_play() {
                match any(arm).index() {
                    0 => scheduler.got_no_answer(arm),
                    _ => scheduler.got_answer(arm),
                }
            }
        }
        any(clock.wake_at(scheduler));
    }
}
