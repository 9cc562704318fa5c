//! Receives plans into a flash of which nothing is known.

#![no_std]
#![no_main]

use core::hint::black_box as any;
use embedded_storage::nor_flash::{ErrorType, NorFlash, NorFlashErrorKind, ReadNorFlash};
use mlsd_core::Plan;
use mlsd_core::update::{MappedFlash, Updater};

checks::forbid_panics!();

struct AnyFlash;

impl ErrorType for AnyFlash {
    type Error = NorFlashErrorKind;
}

impl ReadNorFlash for AnyFlash {
    const READ_SIZE: usize = 1;

    fn read(&mut self, offset: u32, bytes: &mut [u8]) -> Result<(), Self::Error> {
        self.write(offset, bytes)
    }

    fn capacity(&self) -> usize {
        any(0)
    }
}

impl NorFlash for AnyFlash {
    const WRITE_SIZE: usize = 4;
    const ERASE_SIZE: usize = 1024;

    fn erase(&mut self, from: u32, to: u32) -> Result<(), Self::Error> {
        any((from, to, Ok(()))).2
    }

    fn write(&mut self, offset: u32, bytes: &[u8]) -> Result<(), Self::Error> {
        any((offset, bytes, Ok(()))).2
    }
}

impl MappedFlash for AnyFlash {
    fn mapped(&self) -> &[u8] {
        checks::partition()
    }
}

#[cortex_m_rt::entry]
fn main() -> ! {
    let mut updater = Updater::<_, 32, 4>::new(AnyFlash);
    loop {
        any(updater.receive(any(0)));
        any(updater.active());
        if let Ok(plan) = Plan::from_bytes(updater.flash().mapped()) {
            any((plan.names().last(), plan.tick_micros(), plan.policy()));
        }
    }
}
