//! Running a plan in real time, for firmware that has a clock and no fixed tick.

use crate::error::{code, mlsd_error::*};
use crate::memory::{self, Object};
use crate::scheduler::mlsd_scheduler;
use mlsd_core::Clock;

/// The size of an `mlsd_clock` in bytes.
pub const MLSD_CLOCK_SIZE: usize = 48;
#[doc(hidden)]
pub const MLSD_CLOCK_WORDS: usize = MLSD_CLOCK_SIZE / 8;

/// Turns times into ticks. Times are microseconds from any origin, and must not wrap.
#[repr(C)]
pub struct mlsd_clock {
    opaque: [u64; MLSD_CLOCK_WORDS],
}

impl Object for mlsd_clock {
    type Value = Clock;
    const TAG: u32 = u32::from_le_bytes(*b"mlCl");
}

/// Starts a clock whose first tick is due `now`.
///
/// With `holds_outputs`, as for relays, it also wakes the firmware when a play ends.
#[no_mangle]
pub unsafe extern "C" fn mlsd_clock_start(
    clock: *mut mlsd_clock,
    tick_micros: u64,
    now: u64,
    holds_outputs: bool,
) -> i32 {
    let start = || {
        let clock = Clock::new(tick_micros, now).map_err(|_| MLSD_ERROR_NO_TICK)?;
        Ok(if holds_outputs { clock.holding_outputs() } else { clock })
    };
    code(|| unsafe { memory::create(clock, MLSD_CLOCK_SIZE, start) })
}

/// Changes the length of a tick, as a new plan may need.
#[no_mangle]
pub unsafe extern "C" fn mlsd_clock_set_tick(clock: *mut mlsd_clock, tick_micros: u64) -> i32 {
    code(|| {
        let changed = unsafe { memory::value_mut(clock) }?.set_tick(tick_micros);
        changed.map(|()| 0).map_err(|_| MLSD_ERROR_NO_TICK)
    })
}

/// Says what time it is. Returns 1 if a tick began, whose plays `mlsd_next_play` gives, or else 0.
///
/// It skips idle and late ticks itself, and may be called early or often.
#[no_mangle]
pub unsafe extern "C" fn mlsd_clock_tick(
    clock: *mut mlsd_clock,
    scheduler: *mut mlsd_scheduler,
    now: u64,
) -> i32 {
    code(|| unsafe {
        Ok(memory::value_mut(clock)?.tick(memory::value_mut(scheduler)?, now).into())
    })
}

/// Fills in when to call `mlsd_clock_tick` again. Ask after reporting on the tick's plays.
#[no_mangle]
pub unsafe extern "C" fn mlsd_clock_wake_at(
    clock: *const mlsd_clock,
    scheduler: *const mlsd_scheduler,
    time: *mut u64,
) -> i32 {
    code(|| unsafe { memory::put(time, memory::value(clock)?.wake_at(memory::value(scheduler)?)) })
}

/// Fills in for how many microseconds late wake-ups have held the plan back.
#[no_mangle]
pub unsafe extern "C" fn mlsd_clock_delay(clock: *const mlsd_clock, micros: *mut u64) -> i32 {
    code(|| unsafe { memory::put(micros, memory::value(clock)?.delay()) })
}
