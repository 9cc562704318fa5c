//! Runs a plan on the micro:bit: a timer ticks, played arms light LEDs, and `mlsd send` updates it.

#![no_std]
#![no_main]

use defmt::{info, unwrap, warn};
use firmware_example::{Board, Flash, Retained, may_have_run, show, sleep};
use mlsd_core::update::{MappedFlash, Updater};
use mlsd_core::{Arm, Plan, Scheduler, snapshot_len};

const ARMS: usize = 256;
const K: usize = 32;
/// The plan of `station.toml`, for when flash has none.
static SAMPLE: &[u8] = include_bytes!("sample.plan");

#[cortex_m_rt::entry]
fn main() -> ! {
    let Board { mut clock, mut serial, flash, retained } = Board::take();
    let mut updater = Updater::<Flash, ARMS, K>::new(flash);
    let mut scheduler = unwrap!(Scheduler::<ARMS, K>::new(active_plan(&updater)));
    let snapshot: &mut Retained = retained;
    const { assert!(size_of::<Retained>() >= snapshot_len(ARMS)) };
    if let Ok(handover) = scheduler.restore(snapshot) {
        info!("resumed after a reset: {}", handover);
    } else if may_have_run() {
        scheduler.rest_all();
    }
    clock.start(scheduler.plan().tick_micros());

    loop {
        while let Some(byte) = serial.read() {
            let Some(answer) = updater.receive(byte) else { continue };
            serial.write(answer.reply);
            if let Some(refusal) = answer.refusal {
                warn!("update refused: {}", refusal);
            } else if answer.switched {
                info!("switched: {}", unwrap!(scheduler.switch(active_plan(&updater))));
                clock.start(scheduler.plan().tick_micros());
            }
        }
        let Some(missed) = clock.poll() else {
            sleep();
            continue;
        };
        scheduler.skip(missed);
        let mut played: heapless::Vec<Arm, K> = scheduler.tick().collect();
        played.sort_unstable();
        // Saved before any arm moves, so that a reset cannot forget a play.
        unwrap!(scheduler.snapshot(snapshot));
        show(&played);
    }
}

fn active_plan(updater: &Updater<Flash, ARMS, K>) -> Plan<'static> {
    let bytes = match updater.active() {
        // SAFETY: the updater does not write the active slot, and the scheduler lets go of a plan
        // as soon as the updater switches from it.
        Some(slot) => unsafe { Flash::lasting(slot) },
        None => {
            match Plan::from_bytes(updater.flash().mapped())
                .map(|plan| Scheduler::<ARMS, K>::fits(&plan))
            {
                Err(error) => warn!("no usable plan in flash: {}", error),
                Ok(Err(error)) => warn!("no usable plan in flash: {}", error),
                Ok(Ok(())) => warn!("no usable plan in flash: it is longer than a slot"),
            }
            SAMPLE
        }
    };
    let plan = unwrap!(Plan::from_bytes(bytes));
    info!("running plan {=u32:08x}", plan.id());
    plan
}
