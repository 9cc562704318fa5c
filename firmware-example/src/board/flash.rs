//! The plan partition, behind the embedded-storage traits.

use super::pins::IS_V2;
use core::ops::Range;
use embedded_storage::nor_flash::{self, ErrorType, NorFlash, NorFlashErrorKind, ReadNorFlash};
use mlsd_core::update::MappedFlash;
use nrf_pac::NVMC;
use nrf_pac::nvmc::vals::Wen;

unsafe extern "C" {
    static mut _mlsd_plan_start: [u8; 0];
    static mut _mlsd_plan_end: [u8; 0];
}

fn address(offset: u32) -> usize {
    (&raw mut _mlsd_plan_start).expose_provenance() + offset as usize
}

/// The part of flash that `memory.x` keeps for plans.
pub struct Flash(());

impl Flash {
    /// How long the core may stall while a page is erased.
    pub const ERASE_MICROS: u64 = if IS_V2 { 90_000 } else { 25_000 };

    pub(crate) fn new() -> Self {
        Self(())
    }

    /// A part of the partition, for longer than a borrow of it lasts.
    ///
    /// # Safety
    ///
    /// The range must be within the partition, and must not be written while the slice is in use.
    pub unsafe fn lasting(range: Range<usize>) -> &'static [u8] {
        // SAFETY: flash is mapped and holds some value everywhere, and the caller vouches for the
        // rest.
        unsafe {
            core::slice::from_raw_parts(address(range.start as u32) as *const u8, range.len())
        }
    }

    /// Does one write or erase. The core stalls until it is over.
    fn change(&mut self, mode: Wen, change: impl FnOnce()) {
        NVMC.config().write(|w| w.set_wen(mode));
        cortex_m::asm::dsb();
        change();
        cortex_m::asm::dsb();
        while !NVMC.ready().read().ready() {}
        NVMC.config().write(|w| w.set_wen(Wen::Ren));
    }
}

impl MappedFlash for Flash {
    fn mapped(&self) -> &[u8] {
        // SAFETY: writing takes `&mut self`, so it cannot happen during this borrow.
        unsafe { Self::lasting(0..self.capacity()) }
    }
}

impl ErrorType for Flash {
    type Error = NorFlashErrorKind;
}

impl ReadNorFlash for Flash {
    const READ_SIZE: usize = 1;

    fn read(&mut self, offset: u32, bytes: &mut [u8]) -> Result<(), Self::Error> {
        nor_flash::check_read(self, offset, bytes.len())?;
        bytes.copy_from_slice(&self.mapped()[offset as usize..][..bytes.len()]);
        Ok(())
    }

    fn capacity(&self) -> usize {
        (&raw const _mlsd_plan_end).addr() - address(0)
    }
}

impl NorFlash for Flash {
    const WRITE_SIZE: usize = 4;
    const ERASE_SIZE: usize = if IS_V2 { 4096 } else { 1024 };

    fn erase(&mut self, from: u32, to: u32) -> Result<(), Self::Error> {
        nor_flash::check_erase(self, from, to)?;
        for page in (from..to).step_by(Self::ERASE_SIZE) {
            self.change(Wen::Een, || NVMC.erasepage().write_value(address(page) as u32));
        }
        Ok(())
    }

    fn write(&mut self, offset: u32, bytes: &[u8]) -> Result<(), Self::Error> {
        nor_flash::check_write(self, offset, bytes.len())?;
        for (at, &word) in (offset..).step_by(4).zip(bytes.as_chunks().0) {
            // SAFETY: the address is aligned and within the partition, as was just checked.
            self.change(Wen::Wen, || unsafe {
                (address(at) as *mut u32).write_volatile(u32::from_le_bytes(word))
            });
        }
        Ok(())
    }
}
