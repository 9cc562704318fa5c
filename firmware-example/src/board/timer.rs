//! The time, from TIMER0, and sleeping until a given time.

use super::serial;
use core::cell::Cell;
use cortex_m::interrupt::{Mutex, free};
use nrf_pac::timer::vals::Bitmode;
use nrf_pac::{CLOCK, Interrupt, TIMER0, interrupt};

/// The timer wraps after 71 minutes, so the core wakes to read it well before that.
const LONGEST_SLEEP: u64 = 1 << 30;

pub(crate) fn init() {
    // The crystal keeps the time and the baud rate true.
    CLOCK.tasks_hfclkstart().write_value(1);
    TIMER0.bitmode().write(|w| w.set_bitmode(Bitmode::_32bit));
    TIMER0.prescaler().write(|w| w.set_prescaler(4)); // 16 MHz / 2^4
    TIMER0.intenset().write(|w| w.set_compare(0, true));
    TIMER0.tasks_start().write_value(1);
    // SAFETY: no critical section here relies on masking this interrupt alone.
    unsafe { cortex_m::peripheral::NVIC::unmask(Interrupt::TIMER0) };
}

/// Microseconds since the reset.
pub fn now() -> u64 {
    static LAST_READ: Mutex<Cell<u64>> = Mutex::new(Cell::new(0));
    free(|section| {
        let time = LAST_READ.borrow(section);
        TIMER0.tasks_capture(1).write_value(1);
        let passed = TIMER0.cc(1).read().wrapping_sub(time.get() as u32);
        time.set(time.get() + u64::from(passed));
        time.get()
    })
}

/// Sleeps until `time`, or until a byte arrives on the serial line.
pub fn sleep_until(time: u64) {
    // An interrupt that comes after the test below still ends the sleep, although it is masked.
    free(|_| {
        TIMER0.cc(0).write_value(time.min(now() + LONGEST_SLEEP) as u32);
        if now() < time && !serial::has_input() {
            cortex_m::asm::wfi();
        }
    });
}

#[interrupt]
fn TIMER0() {
    TIMER0.events_compare(0).write_value(0);
}
