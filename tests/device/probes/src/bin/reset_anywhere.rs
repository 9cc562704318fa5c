//! Resets the example over and over, each time a few instructions further into a pass of its loop.

#![no_std]
#![no_main]

// The example's `main` finds the board here, where two of its functions are replaced.
extern crate self as firmware_example;
#[allow(unused_attributes)]
#[path = "../../../../../firmware-example/src/main.rs"]
mod example;

pub use board::*;
use core::sync::atomic::{AtomicU32, Ordering::Relaxed};
use cortex_m::peripheral::{SCB, syst::SystClkSource};
use mlsd_core::Arm;

/// Passes differ in length, so the sweep ends once this many in a row were over before their reset.
const PASSES_OUTLASTED: u32 = 26;

// These survive a reset, and start as zeros in QEMU.
#[unsafe(link_section = ".uninit.resets")]
static RESETS: AtomicU32 = AtomicU32::new(0);
#[unsafe(link_section = ".uninit.outlasted")]
static OUTLASTED: AtomicU32 = AtomicU32::new(0);

static WAKES: AtomicU32 = AtomicU32::new(0);

/// Logs the outputs that are on, as a mask of the first 32 arms.
pub fn light(arms: impl IntoIterator<Item = Arm>) {
    let mask = arms.into_iter().fold(0, |mask, arm| mask | 1 << arm.index());
    defmt::info!("lit {=u32}", mask);
}

pub fn sleep_until(time: u64) {
    // The pass that is cut varies too, so that resets fall in every part of the plan.
    let (resets, wakes) = (RESETS.load(Relaxed), WAKES.load(Relaxed));
    let cut_pass = resets % 13;
    if wakes > cut_pass {
        reset(OUTLASTED.load(Relaxed) + 1);
    }
    WAKES.store(wakes + 1, Relaxed);
    board::sleep_until(time);
    if wakes == cut_pass {
        // SAFETY: nothing else uses SysTick, which counts 1.024 for each instruction.
        let mut timer = unsafe { cortex_m::Peripherals::steal() }.SYST;
        timer.set_clock_source(SystClkSource::Core);
        timer.set_reload(1 + 3 * resets + resets * resets / 12);
        timer.clear_current();
        timer.enable_interrupt();
        timer.enable_counter();
    }
}

#[cortex_m_rt::exception]
fn SysTick() -> ! {
    reset(0)
}

fn reset(outlasted: u32) -> ! {
    cortex_m::interrupt::disable();
    defmt::info!("reset");
    if outlasted == PASSES_OUTLASTED {
        defmt::info!("swept");
        semihosting::process::exit(0);
    }
    OUTLASTED.store(outlasted, Relaxed);
    RESETS.store(RESETS.load(Relaxed) + 1, Relaxed);
    SCB::sys_reset()
}
