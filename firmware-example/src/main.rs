//! Runs a plan on the micro:bit: played arms light LEDs, and `mlsd send` brings a new plan.

#![no_std]
#![no_main]

use defmt::{info, unwrap};
use firmware_example::{Board, Plans, light, now, play, sleep_until};
use mlsd_core::{Arm, Plan, Scheduler};

const ARMS: usize = 256;
const K: usize = 32;

#[cortex_m_rt::entry]
fn main() -> ! {
    let Board { serial, flash, retained } = Board::take();
    let mut plans = Plans::<ARMS, K>::new(flash, serial);
    let mut scheduler = unwrap!(Scheduler::<ARMS, K>::new(plans.active()));
    match scheduler.restore(retained) {
        Ok(handover) => info!("resumed after a reset: {}", handover),
        Err(_) => scheduler.rest_all(), // After a power cut, any arm may just have played.
    }
    let mut next_tick = now();

    loop {
        if now() >= next_tick {
            next_tick += tick_micros(scheduler.plan());
            let played: heapless::Vec<Arm, K> = scheduler.tick().collect();
            unwrap!(scheduler.snapshot(retained));
            light(played.iter().copied());
            played.into_iter().for_each(play);
        }
        if let Some(plan) = plans.receive() {
            info!("switched: {}", unwrap!(scheduler.switch(plan)));
        }
        sleep_until(next_tick);
    }
}

/// The plan's tick, or a quarter of a second if it has none.
fn tick_micros(plan: Plan<'_>) -> u64 {
    plan.tick_micros().unwrap_or(250_000)
}
