//! What differs under QEMU: where the log goes, and that a run can end.

use core::sync::atomic::{AtomicU32, Ordering};
#[cfg(feature = "qemu")]
use defmt_semihosting as _;

/// The ticks that the emulator asked for, if it asked.
pub fn ticks() -> Option<u32> {
    unsafe extern "C" {
        safe static _emulator_ticks: u32;
    }
    if cfg!(feature = "qemu") && _emulator_ticks > 0 { Some(_emulator_ticks) } else { None }
}

/// Ends the run after the last of those ticks.
pub fn count_tick() {
    static DONE: AtomicU32 = AtomicU32::new(0);
    let done = DONE.load(Ordering::Relaxed).wrapping_add(1);
    DONE.store(done, Ordering::Relaxed);
    if ticks() == Some(done) {
        defmt::info!("end");
        stop(0);
    }
}

/// Leaves the emulator, or on a board turns the LEDs off and waits for a reset.
pub fn stop(code: i32) -> ! {
    crate::board::leds::light(&[]);
    defmt::info!("stopped with code {}", code);
    #[cfg(feature = "qemu")]
    semihosting::process::exit(code);
    #[cfg(not(feature = "qemu"))]
    loop {
        cortex_m::asm::wfi();
    }
}
