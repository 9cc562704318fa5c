//! The little of the micro:bit V1 and V2 that the examples need.

pub mod flash;
pub mod leds;
mod pins;
pub mod serial;
pub mod timer;

use core::mem::MaybeUninit;

/// RAM that keeps its contents through a reset, though not through a power cut.
pub type Retained = [u8; 2304];

/// The parts of the board that have one owner.
pub struct Board {
    pub serial: serial::Serial,
    pub flash: flash::Flash,
    pub retained: &'static mut Retained,
}

impl Board {
    /// Sets the board up. It panics if it is called twice.
    pub fn take() -> Self {
        #[unsafe(link_section = ".uninit.retained")]
        static mut RETAINED: MaybeUninit<Retained> = MaybeUninit::uninit();

        defmt::unwrap!(cortex_m::Peripherals::take());
        timer::init();
        leds::init();
        let address = (&raw mut RETAINED).cast::<Retained>();
        // SAFETY: this runs once, so the reference is the only one. The empty assembly tells the
        // compiler that something wrote the bytes, as the last run or the power-up did.
        let retained = unsafe {
            core::arch::asm!("/* {} */", in(reg) address, options(nostack));
            &mut *address
        };
        Self { serial: serial::Serial::new(), flash: flash::Flash::new(), retained }
    }
}
