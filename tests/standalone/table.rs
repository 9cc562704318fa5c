// Written by `mlsd export --standalone`. Export the plan again rather than edit this.
// To run it, add each of the RATES to a `Pacer::<ARMS, K>::new()`.

use mlsd_core::{Period, Rate};

/// The number of arms.
pub const ARMS: usize = 3;
/// The most plays at once.
pub const K: usize = 2;
/// The length of a tick in microseconds, if the problem gave one.
#[allow(dead_code)]
pub const TICK_MICROS: Option<u64> = Some(250);

/// Each arm's period, offset and duration, in ticks.
#[rustfmt::skip]
pub const RATES: [Rate; ARMS] = [
    // gyro, every 5ms
    Rate::every(Period::ticks(20).unwrap()).starting_at(2).lasting(4),
    // two\nlines, every 8.33333ms
    Rate::every(Period::with_fraction(33, 1, 3).unwrap()).starting_at(3).with_phase(2).lasting(9),
    // write, only on request
    Rate::NEVER.lasting(30),
];

/// Each arm, by its name in the problem.
#[allow(dead_code)]
#[rustfmt::skip]
pub mod arm {
    use mlsd_core::Arm;
    /// The arm at position 0.
    pub const GYRO: Arm = Arm::new(0);
    /// The arm at position 1.
    pub const TWO_LINES: Arm = Arm::new(1);
    /// The arm at position 2.
    pub const WRITE: Arm = Arm::new(2);
    /// The names, by position.
    pub const NAMES: &[&str] = &[
        "gyro",
        "two\nlines",
        "write",
    ];
}
