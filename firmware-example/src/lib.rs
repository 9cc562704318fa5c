//! The little of the micro:bit V1 and V2 that the examples need.

#![no_std]

mod board {
    pub mod clock;
    pub mod flash;
    pub mod leds;
    pub mod serial;
}
mod emulator;

pub use board::{clock::Clock, flash::Flash, serial::Serial};

use core::mem::MaybeUninit;
use core::sync::atomic::{AtomicBool, Ordering};
#[cfg(not(feature = "qemu"))]
use defmt_rtt as _;
use mlsd_core::Arm;

/// The V2 has a floating-point unit, and the V1 does not.
const IS_V2: bool = cfg!(target_abi = "eabihf");

/// RAM that keeps its contents through a reset, though not through a power cut.
pub type Retained = [u8; 2304];

/// Set by the interrupts, so that work that comes just before [`sleep`] is not slept through.
static WOKEN: AtomicBool = AtomicBool::new(false);

/// The board's parts.
pub struct Board {
    pub clock: Clock,
    pub serial: Serial,
    pub flash: Flash,
    pub retained: &'static mut Retained,
}

impl Board {
    /// Sets the board up. It panics if it is called twice.
    pub fn take() -> Self {
        #[unsafe(link_section = ".uninit.retained")]
        static mut RETAINED: MaybeUninit<Retained> = MaybeUninit::uninit();

        defmt::unwrap!(cortex_m::Peripherals::take());
        // The crystal keeps the ticks and the baud rate true.
        nrf_pac::CLOCK.tasks_hfclkstart().write_value(1);
        board::leds::init();
        let address = (&raw mut RETAINED).cast::<Retained>();
        // SAFETY: this runs once, so the reference is the only one. The empty assembly tells the
        // compiler that something wrote the bytes, as the last run or the power-up did.
        let retained = unsafe {
            core::arch::asm!("/* {} */", in(reg) address, options(nostack));
            &mut *address
        };
        Self { clock: Clock::new(), serial: Serial::new(), flash: Flash::new(), retained }
    }
}

/// Whether arms may have played just before this boot. Only a counted run in the emulator has no past.
pub fn may_have_run() -> bool {
    emulator::ticks().is_none()
}

/// Lights and logs the arms of one tick.
pub fn show(played: &[Arm]) {
    board::leds::light(played);
    defmt::info!("tick {}", played);
    emulator::count_tick();
}

/// Sleeps until the timer or the serial line has something.
pub fn sleep() {
    cortex_m::interrupt::free(|_| {
        // A pending interrupt ends the wait even while they are masked.
        if !WOKEN.load(Ordering::Relaxed) {
            cortex_m::asm::wfi();
        }
        WOKEN.store(false, Ordering::Relaxed);
    });
}

#[panic_handler]
fn panic(info: &core::panic::PanicInfo<'_>) -> ! {
    defmt::error!("{}", defmt::Display2Format(info));
    emulator::stop(1)
}

#[cortex_m_rt::exception]
unsafe fn HardFault(_: &cortex_m_rt::ExceptionFrame) -> ! {
    emulator::stop(2)
}
