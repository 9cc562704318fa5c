//! NOR flash in memory, whose power can be cut, and a device on the far end of a serial line.

use embedded_storage::nor_flash::{self, ErrorType, NorFlash, NorFlashErrorKind, ReadNorFlash};
use mlsd_core::update::{MappedFlash, Updater};
use std::collections::VecDeque;
use std::io;

/// Flash with pages of this size.
#[derive(Clone, Debug)]
pub struct Chip<const PAGE: usize> {
    /// The contents.
    pub bytes: Vec<u8>,
    /// Bytes that can still be written or erased before the power goes.
    pub power: usize,
    /// The offset of each erase so far.
    pub erases: Vec<u32>,
}

/// Two slots of four 256-byte pages.
pub type MockFlash = Chip<256>;

impl MockFlash {
    /// With `plan` where a debug probe would put it.
    pub fn with(plan: &[u8]) -> Self {
        let mut bytes = plan.to_vec();
        bytes.resize(2048, 0xff);
        Self::new(bytes)
    }
}

impl<const PAGE: usize> Chip<PAGE> {
    /// With these contents, and power that lasts.
    pub fn new(bytes: Vec<u8>) -> Self {
        Self { bytes, power: usize::MAX, erases: Vec::new() }
    }

    fn change(
        &mut self,
        offset: u32,
        len: usize,
        new: impl Fn(usize, u8) -> u8,
    ) -> Result<(), NorFlashErrorKind> {
        for (at, byte) in self.bytes[offset as usize..][..len].iter_mut().enumerate() {
            self.power = self.power.checked_sub(1).ok_or(NorFlashErrorKind::Other)?;
            *byte = new(at, *byte);
        }
        Ok(())
    }
}

impl<const PAGE: usize> ErrorType for Chip<PAGE> {
    type Error = NorFlashErrorKind;
}

impl<const PAGE: usize> ReadNorFlash for Chip<PAGE> {
    const READ_SIZE: usize = 1;

    fn read(&mut self, offset: u32, bytes: &mut [u8]) -> Result<(), Self::Error> {
        bytes.copy_from_slice(&self.bytes[offset as usize..][..bytes.len()]);
        Ok(())
    }

    fn capacity(&self) -> usize {
        self.bytes.len()
    }
}

impl<const PAGE: usize> NorFlash for Chip<PAGE> {
    const WRITE_SIZE: usize = 4;
    const ERASE_SIZE: usize = PAGE;

    fn erase(&mut self, from: u32, to: u32) -> Result<(), Self::Error> {
        nor_flash::check_erase(self, from, to).unwrap();
        self.erases.push(from);
        self.change(from, (to - from) as usize, |_, _| 0xff)
    }

    fn write(&mut self, offset: u32, bytes: &[u8]) -> Result<(), Self::Error> {
        nor_flash::check_write(self, offset, bytes.len()).unwrap();
        self.change(offset, bytes.len(), |at, old| {
            assert_eq!(old, 0xff, "a write to flash that is not erased");
            bytes[at]
        })
    }
}

impl<const PAGE: usize> MappedFlash for Chip<PAGE> {
    fn mapped(&self) -> &[u8] {
        &self.bytes
    }
}

/// A device with room for 64 arms and k = 4. `noise` may spoil the bytes that go either way.
pub struct Device<F> {
    /// Its updater.
    pub updater: Updater<MockFlash, 64, 4>,
    noise: F,
    replies: VecDeque<u8>,
}

impl<F: FnMut(u8) -> u8> Device<F> {
    /// Just after a reset.
    pub fn boot(flash: MockFlash, noise: F) -> Self {
        Self { updater: Updater::new(flash), noise, replies: VecDeque::new() }
    }

    /// The bytes of the plan that it runs.
    pub fn running(&self) -> Option<&[u8]> {
        let slot = &self.updater.flash().bytes[self.updater.active()?];
        Some(mlsd_core::Plan::from_bytes(slot).unwrap().as_bytes())
    }
}

impl<F: FnMut(u8) -> u8> io::Write for Device<F> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        for &byte in bytes {
            if let Some(answer) = self.updater.receive((self.noise)(byte)) {
                self.replies.extend(answer.reply.iter().map(|&byte| (self.noise)(byte)));
            }
        }
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl<F> io::Read for Device<F> {
    fn read(&mut self, bytes: &mut [u8]) -> io::Result<usize> {
        self.replies.read(bytes)
    }
}
