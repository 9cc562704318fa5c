//! The UART that the micro:bit bridges to USB, at 115,200 baud.

use super::pins::{IS_V2, drive};
use core::cell::RefCell;
use cortex_m::interrupt::{Mutex, free};
use heapless::Deque;
use nrf_pac::uart::vals::{Baudrate, Enable};
use nrf_pac::{Interrupt, UART0, interrupt};

const TX: usize = if IS_V2 { 6 } else { 24 };
const RX: usize = if IS_V2 { 40 } else { 25 };

/// Holds a whole frame, however long the main loop is busy.
static RECEIVED: Mutex<RefCell<Deque<u8, 256>>> = Mutex::new(RefCell::new(Deque::new()));

/// The serial line.
pub struct Serial(());

impl Serial {
    pub(crate) fn new() -> Self {
        drive(TX, true);
        #[cfg(not(target_abi = "eabihf"))]
        let interrupt = {
            UART0.pseltxd().write_value(TX as u32);
            UART0.pselrxd().write_value(RX as u32);
            Interrupt::UART0
        };
        #[cfg(target_abi = "eabihf")]
        let interrupt = {
            UART0.psel().txd().write(|w| w.0 = TX as u32);
            UART0.psel().rxd().write(|w| w.0 = RX as u32);
            Interrupt::UARTE0
        };
        UART0.baudrate().write(|w| w.set_baudrate(Baudrate::Baud115200));
        UART0.enable().write(|w| w.set_enable(Enable::Enabled));
        UART0.intenset().write(|w| w.set_rxdrdy(true));
        UART0.tasks_starttx().write_value(1);
        UART0.tasks_startrx().write_value(1);
        // SAFETY: no critical section here relies on masking this interrupt alone.
        unsafe { cortex_m::peripheral::NVIC::unmask(interrupt) };
        Self(())
    }

    /// The next byte that has arrived.
    pub fn read(&mut self) -> Option<u8> {
        free(|section| RECEIVED.borrow(section).borrow_mut().pop_front())
    }

    /// Sends bytes, and waits until they are out.
    pub fn write(&mut self, bytes: &[u8]) {
        for &byte in bytes {
            UART0.events_txdrdy().write_value(0);
            UART0.txd().write(|w| w.set_txd(byte));
            while UART0.events_txdrdy().read() == 0 {}
        }
    }
}

/// Whether a byte is waiting to be read.
pub(super) fn has_input() -> bool {
    free(|section| !RECEIVED.borrow(section).borrow().is_empty())
}

fn receive() {
    while UART0.events_rxdrdy().read() != 0 {
        UART0.events_rxdrdy().write_value(0);
        let byte = UART0.rxd().read().rxd();
        // A byte with no room spoils its frame, which the host then sends again.
        let _ = free(|section| RECEIVED.borrow(section).borrow_mut().push_back(byte));
    }
}

#[cfg(not(target_abi = "eabihf"))]
#[interrupt]
fn UART0() {
    receive();
}

#[cfg(target_abi = "eabihf")]
#[interrupt]
fn UARTE0() {
    receive();
}
