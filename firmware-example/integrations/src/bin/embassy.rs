//! A task under Embassy that awaits each play, and backs off from sensors that do not answer.

#![no_std]
#![no_main]

use embassy_nrf::config::{Config, HfclkSource, LfclkSource};
use embassy_time::{Instant, Timer};
use integrations::{ask, plan};
use mlsd_core::{Clock, Plan, Scheduler};
use panic_halt as _;

#[embassy_executor::main]
async fn main(_spawner: embassy_executor::Spawner) {
    // Take the time from the crystal. The default RC oscillators would make the rates drift.
    let mut config = Config::default();
    config.hfclk_source = HfclkSource::ExternalXtal;
    config.lfclk_source = LfclkSource::Synthesized;
    embassy_nrf::init(config);

    let plan = Plan::from_bytes(&plan::PLAN).unwrap();
    let mut scheduler = Scheduler::<{ plan::ARMS }, { plan::K }>::new(plan).unwrap();
    scheduler.rest_all();
    let mut clock = Clock::new(plan::TICK_MICROS, Instant::now().as_micros()).unwrap();
    loop {
        if clock.tick(&mut scheduler, Instant::now().as_micros()) {
            while let Some(arm) = scheduler.next_play() {
                match ask(arm).await {
                    true => scheduler.got_answer(arm),
                    false => scheduler.got_no_answer(arm),
                }
            }
        }
        Timer::at(Instant::from_micros(clock.wake_at(&scheduler))).await;
    }
}
