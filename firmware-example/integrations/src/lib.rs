//! Stand-ins for the application around the scheduler.

#![no_std]

pub mod plan;

use core::hint::black_box;
use mlsd_core::Arm;

/// Reads a sensor, and says whether it answered.
pub fn poll(arm: Arm) -> bool {
    black_box((arm, true)).1
}

/// As [`poll`], on a bus that is awaited.
pub async fn ask(arm: Arm) -> bool {
    poll(arm)
}

/// Whether the rain gauge is plugged in.
pub fn has_rain_gauge() -> bool {
    black_box(true)
}
