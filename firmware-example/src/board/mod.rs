//! The little of the micro:bit V1 and V2 that the examples need.

#[cfg(target_abi = "eabihf")]
mod debug_port;
pub mod flash;
pub mod leds;
mod pins;
pub mod serial;
pub mod timer;

use core::mem::MaybeUninit;
use mlsd_core::BOOKMARK_LEN;

/// Starts the crystal and the timer, and keeps the debug port open. [`Board::take`] calls it.
pub fn start_chip() {
    #[cfg(target_abi = "eabihf")]
    debug_port::unlock();
    timer::init();
}

/// The parts of the board that have one owner.
pub struct Board {
    pub serial: serial::Serial,
    pub flash: flash::Flash,
    /// RAM that keeps its contents through a reset, though not through a power cut.
    pub bookmark: &'static mut [u8; BOOKMARK_LEN],
}

impl Board {
    /// Sets the board up. It panics if it is called twice.
    pub fn take() -> Self {
        #[unsafe(link_section = ".uninit.retained")]
        static mut RETAINED: MaybeUninit<[u8; BOOKMARK_LEN]> = MaybeUninit::uninit();

        defmt::unwrap!(cortex_m::Peripherals::take());
        start_chip();
        leds::init();
        let address = (&raw mut RETAINED).cast::<[u8; BOOKMARK_LEN]>();
        // SAFETY: this runs once, so the reference is the only one. The empty assembly tells the
        // compiler that something wrote the bytes, as the last run or the power-up did.
        let bookmark = unsafe {
            core::arch::asm!("/* {} */", in(reg) address, options(nostack));
            &mut *address
        };
        Self { serial: serial::Serial::new(), flash: flash::Flash::new(), bookmark }
    }
}
