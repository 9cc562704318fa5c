//! What the examples stand on: the board, the plans in its flash, and the log.

#![no_std]

mod board;
mod overload;
mod plans;
mod typed;

pub use board::timer::{now, sleep_until};
pub use board::{Board, flash::Flash, leds::light, start_chip};
pub use overload::Overload;
pub use plans::Plans;
pub use typed::Typed;

#[cfg(not(feature = "qemu"))]
use defmt_rtt as _;
#[cfg(feature = "qemu")]
use defmt_semihosting as _;

defmt::timestamp!("{=u64:us}", now());

/// Stands in for the application's work, such as polling a sensor or sending a message.
pub fn play(arm: mlsd_core::Arm) {
    defmt::info!("play {=usize}", arm.index());
}

/// Turns the outputs off, and waits for a reset.
fn halt() -> ! {
    light([]);
    defmt::error!("halted");
    loop {
        cortex_m::asm::wfi();
    }
}

#[panic_handler]
fn panic(info: &core::panic::PanicInfo<'_>) -> ! {
    defmt::error!("{}", defmt::Display2Format(info));
    halt()
}

#[cortex_m_rt::exception]
unsafe fn HardFault(_: &cortex_m_rt::ExceptionFrame) -> ! {
    halt()
}
