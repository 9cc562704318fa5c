//! Counts the example's instructions from each wake-up to the next sleep, without the log line.

#![no_std]
#![no_main]

// The example's `main` finds the board here, where two of its functions are replaced.
extern crate self as firmware_example;
#[allow(unused_attributes)]
#[path = "../../../../../firmware-example/src/main.rs"]
mod example;

pub use board::*;
use checks::meter;
use core::sync::atomic::{AtomicU32, Ordering::Relaxed};
use cortex_m::peripheral::SYST;

const WAKES: u32 = 10_000;

static WOKEN: AtomicU32 = AtomicU32::new(0);
static WOKE_AT: AtomicU32 = AtomicU32::new(0);
static PLAYS: AtomicU32 = AtomicU32::new(0);
static TOTAL: AtomicU32 = AtomicU32::new(0);
static WORST: AtomicU32 = AtomicU32::new(0);

fn add(counter: &AtomicU32, amount: u32) -> u32 {
    counter.store(counter.load(Relaxed) + amount, Relaxed);
    counter.load(Relaxed)
}

pub fn play(arm: mlsd_core::Arm) {
    core::hint::black_box(arm);
    add(&PLAYS, 1);
}

pub fn sleep_until(time: u64) {
    board::sleep_until(core::hint::black_box(0)); // All the work of a sleep, without the wait.
    let count = meter::between(WOKE_AT.load(Relaxed), SYST::get_current());
    match add(&WOKEN, 1) - 1 {
        0 => meter::start(),
        wakes => record(wakes, count),
    }
    board::sleep_until(time);
    WOKE_AT.store(SYST::get_current(), Relaxed);
}

#[inline(never)]
fn record(wakes: u32, count: u32) {
    let total = add(&TOTAL, count);
    WORST.store(WORST.load(Relaxed).max(count), Relaxed);
    if wakes == WAKES {
        // QEMU's RAM starts as zeros, so the first word that is not shows how deep the stack got.
        let free = cortex_m_rt::heap_start();
        // SAFETY: this reads RAM up to the stack, which is not all zeros.
        let unused =
            (0..).take_while(|&word| unsafe { free.add(word).read_volatile() } == 0).count();
        let (worst, plays) = (WORST.load(Relaxed), PLAYS.load(Relaxed));
        defmt::info!("counted {} {} {} {}", total / wakes, worst, total / plays, 4 * unused);
        semihosting::process::exit(0);
    }
}
