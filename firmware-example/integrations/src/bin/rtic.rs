//! A task under RTIC. Its time is the RTC's, since SysTick stops while an nRF52 sleeps.

#![no_std]
#![no_main]

use panic_halt as _;

#[rtic::app(device = nrf_pac, peripherals = false, dispatchers = [EGU0_SWI0])]
mod app {
    use embassy_nrf::config::{Config, HfclkSource, LfclkSource};
    use embassy_time::{Instant, Timer};
    use integrations::{plan, poll};
    use mlsd_core::{Clock, Plan, Scheduler};

    #[shared]
    struct Shared {}

    #[local]
    struct Local {
        scheduler: Scheduler<'static, { plan::ARMS }, { plan::K }>,
    }

    #[init]
    fn init(_: init::Context) -> (Shared, Local) {
        let mut config = Config::default();
        (config.hfclk_source, config.lfclk_source) =
            (HfclkSource::ExternalXtal, LfclkSource::Synthesized);
        embassy_nrf::init(config);
        let mut scheduler = Scheduler::new(Plan::from_bytes(&plan::PLAN).unwrap()).unwrap();
        scheduler.rest_all();
        schedule::spawn().unwrap();
        (Shared {}, Local { scheduler })
    }

    #[task(priority = 1, local = [scheduler])]
    async fn schedule(cx: schedule::Context) {
        let (scheduler, now) = (cx.local.scheduler, || Instant::now().as_micros());
        let mut clock = Clock::new(plan::TICK_MICROS, now()).unwrap();
        loop {
            if clock.tick(scheduler, now()) {
                while let Some(arm) = scheduler.next_play() {
                    poll(arm);
                }
            }
            Timer::at(Instant::from_micros(clock.wake_at(scheduler))).await;
        }
    }
}
