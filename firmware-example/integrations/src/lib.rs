//! Stand-ins for the application around the scheduler.

#![no_std]

pub mod plan;

use core::hint::black_box;
use mlsd_core::Arm;
use {embassy_nrf as _, panic_halt as _};

/// Reads a sensor, and says whether it answered.
pub fn poll(arm: Arm) -> bool {
    black_box((arm, true)).1
}

/// Whether the rain gauge is plugged in.
pub fn has_rain_gauge() -> bool {
    black_box(true)
}

/// Waits for this many ticks of 250 ms.
pub fn sleep_ticks(ticks: u32) {
    (0..ticks).for_each(|_| cortex_m::asm::delay(16_000_000));
}
