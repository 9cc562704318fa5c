#![no_std]
#![no_main]

use embassy_time::{Duration, Ticker};
use integrations::{plan, poll};
use mlsd_core::{Plan, Scheduler};

#[embassy_executor::main]
async fn main(_spawner: embassy_executor::Spawner) {
    embassy_nrf::init(Default::default());
    let plan = Plan::from_bytes(&plan::PLAN).unwrap();
    let mut scheduler = Scheduler::<{ plan::ARMS }, { plan::K }>::new(plan).unwrap();
    let mut ticker = Ticker::every(Duration::from_micros(plan.tick_micros().unwrap()));
    loop {
        ticker.next().await;
        for arm in scheduler.tick() {
            poll(arm); // This may await.
        }
    }
}
