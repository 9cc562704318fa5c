//! Runs a plan on the micro:bit: an LED is lit while its arm plays. On the serial line, an arm's
//! name requests a play of it, and `mlsd send` brings new plans.

#![no_std]
#![no_main]

use defmt::{error, info, unwrap};
use firmware_example::{Board, Overload, Plans, light, now, play, sleep_until};
use mlsd_core::{Clock, Plan, Scheduler};

/// The most arms, and the most plays at once, that a plan may have.
const ARMS: usize = 256;
const K: usize = 32;

#[cortex_m_rt::entry]
fn main() -> ! {
    let Board { serial, flash, bookmark } = Board::take();
    let mut plans = Plans::<ARMS, K>::new(flash, serial);
    let scheduler = &mut unwrap!(Scheduler::<ARMS, K>::new(plans.active()));
    // With a bookmark or without, every arm first gets its rest, as it may have played just now.
    if let Ok(handover) = scheduler.resume(bookmark) {
        info!("resumed after a reset: {}", handover);
    }
    let mut clock = unwrap!(Clock::new(tick_micros(scheduler.plan()), now())).holding_outputs();
    let mut overload = Overload::default();

    loop {
        if clock.tick(scheduler, now()) {
            *bookmark = scheduler.bookmark();
            light(scheduler.held());
            while let Some(arm) = scheduler.next_play() {
                play(arm);
            }
        }

        let wake = clock.wake_at(scheduler);
        let new_plan = if overload.is_lasting(&clock, wake) {
            error!("plan refused: this chip cannot keep its rates; send one with fewer plays");
            light([]);
            Some(plans.wait_for_next())
        } else {
            plans.receive(wake)
        };
        if let Some(plan) = new_plan {
            info!("switched: {}", unwrap!(scheduler.switch(plan)));
            unwrap!(clock.set_tick(tick_micros(plan)));
        } else if !plans.typed.request(scheduler) && !plans.is_busy() {
            sleep_until(wake);
        }
    }
}

/// The plan's tick, or a quarter of a second if it has none.
fn tick_micros(plan: Plan<'_>) -> u64 {
    plan.tick_micros().unwrap_or(250_000)
}
