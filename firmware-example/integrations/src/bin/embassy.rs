#![no_std]
#![no_main]

use embassy_time::{Duration, Instant, Timer};
use integrations::{plan, poll};
use mlsd_core::{Plan, Scheduler};

#[embassy_executor::main]
async fn main(_spawner: embassy_executor::Spawner) {
    embassy_nrf::init(Default::default());
    let plan = Plan::from_bytes(&plan::PLAN).unwrap();
    let mut scheduler = Scheduler::<{ plan::ARMS }, { plan::K }>::new(plan).unwrap();
    scheduler.rest_all();
    let period = Duration::from_micros(plan.tick_micros().unwrap());
    let mut due = Instant::now();
    loop {
        for arm in scheduler.tick() {
            poll(arm); // This may await.
        }
        due += period;
        // Skip the ticks that were missed. Catching up would cut the rests short.
        while due < Instant::now() {
            due += period;
            scheduler.skip(1);
        }
        Timer::at(due).await;
    }
}
