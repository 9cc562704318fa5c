#![no_std]
#![no_main]

#[rtic::app(device = nrf_pac, peripherals = false)]
mod app {
    use integrations::{plan, poll};
    use mlsd_core::{Plan, Scheduler};

    #[shared]
    struct Shared {}

    #[local]
    struct Local {
        scheduler: Scheduler<'static, { plan::ARMS }, { plan::K }>,
    }

    #[init]
    fn init(mut cx: init::Context) -> (Shared, Local) {
        cx.core.SYST.set_clock_source(cortex_m::peripheral::syst::SystClkSource::Core);
        cx.core.SYST.set_reload(16_000_000 - 1); // 250 ms at 64 MHz
        cx.core.SYST.enable_interrupt();
        cx.core.SYST.enable_counter();
        let plan = Plan::from_bytes(&plan::PLAN).unwrap();
        let mut scheduler = Scheduler::new(plan).unwrap();
        scheduler.rest_all();
        (Shared {}, Local { scheduler })
    }

    #[task(binds = SysTick, local = [scheduler])]
    fn tick(cx: tick::Context) {
        cx.local.scheduler.tick_with(poll);
    }
}
