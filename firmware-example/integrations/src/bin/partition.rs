//! Takes updates from `mlsd send` through a HAL's own flash and serial drivers, between ticks.

#![no_std]
#![no_main]

use embassy_nrf::buffered_uarte::{BufferedUarte, InterruptHandler};
use embassy_nrf::config::{Config, HfclkSource, LfclkSource};
use embassy_nrf::{bind_interrupts, nvmc::Nvmc, peripherals::UARTE0};
use embassy_time::{Instant, with_deadline};
use integrations::{plan, poll};
use mlsd_core::update::{Partition, Updater};
use mlsd_core::{Clock, Plan, Scheduler};
use panic_halt as _;

const ARMS: usize = 32;
const K: usize = 4;
/// `PLANS` in `memory.x`. On this chip an address is also the driver's offset.
const START: usize = 0x2_0000;
const LEN: usize = 0x2_0000;

bind_interrupts!(struct Interrupts { UARTE0 => InterruptHandler<UARTE0>; });

type Plans = Updater<Partition<Nvmc<'static>>, ARMS, K>;

/// The plan in flash, or else the one that is built in.
fn active(plans: &Plans) -> Plan<'static> {
    let bytes = plans.active().map_or(&plan::PLAN[..], |slot| {
        // SAFETY: the updater does not write the active slot, and `main` lets go of a plan as soon
        // as the updater switches from it.
        unsafe { core::slice::from_raw_parts((START + slot.start) as *const u8, slot.len()) }
    });
    plans.active_plan(bytes).unwrap()
}

#[embassy_executor::main]
async fn main(_spawner: embassy_executor::Spawner) {
    let mut config = Config::default();
    config.lfclk_source = LfclkSource::Synthesized;
    config.hfclk_source = HfclkSource::ExternalXtal;
    let chip = embassy_nrf::init(config);
    let (mut received, mut to_send, mut bytes) = ([0; 512], [0; 64], [0; 64]);
    #[rustfmt::skip]
    let mut serial = BufferedUarte::new(
        chip.UARTE0, chip.TIMER1, chip.PPI_CH0, chip.PPI_CH1, chip.PPI_GROUP0, chip.P1_08, chip.P0_06,
        Interrupts, Default::default(), &mut received, &mut to_send,
    );

    let partition = Partition::new(Nvmc::new(chip.NVMC), START as u32, |_| {
        // SAFETY: this is flash, and only the driver writes it, which is borrowed meanwhile.
        unsafe { core::slice::from_raw_parts(START as *const u8, LEN) }
    });
    let mut plans: Plans = Updater::new(partition.unwrap());
    let mut scheduler = Scheduler::<ARMS, K>::new(active(&plans)).unwrap();
    scheduler.rest_all();
    let tick = |plan: Plan<'_>| plan.tick_micros().or(plan::TICK_MICROS);
    let mut clock = Clock::new(tick(scheduler.plan()), Instant::now().as_micros()).unwrap();

    loop {
        if clock.tick(&mut scheduler, Instant::now().as_micros()) {
            while let Some(arm) = scheduler.next_play() {
                poll(arm);
            }
        }
        if plans.pending().is_none() {
            let wake = Instant::from_micros(clock.wake_at(&scheduler));
            if let Ok(Ok(count)) = with_deadline(wake, serial.read(&mut bytes)).await {
                bytes[..count].iter().for_each(|&byte| plans.feed(byte));
            }
        } else if let Some(answer) = plans.work() {
            let mut reply = answer.reply;
            while !reply.is_empty() {
                reply = &reply[serial.write(reply).await.unwrap()..];
            }
            if answer.switched {
                scheduler.switch(active(&plans)).unwrap();
                clock.set_tick(tick(scheduler.plan())).unwrap();
            }
        }
    }
}
