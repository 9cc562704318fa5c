//! The caller's flash callbacks, as the driver that the updater takes.

use crate::error::{mlsd_error::*, Result};
use crate::memory;
use core::ffi::c_void;
use core::ops::Range;
use embedded_storage::nor_flash::{ErrorType, NorFlash, NorFlashErrorKind, ReadNorFlash};
use mlsd_core::update::MappedFlash;

/// The offset and the length of every write are multiples of this.
pub const MLSD_FLASH_WRITE_SIZE: usize = 32;

/// A partition of NOR flash for two plans, which the processor can read in place.
///
/// Offsets count from `start`. The callbacks must not call the updater.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct mlsd_flash {
    /// Where the processor sees the partition.
    pub start: *const c_void,
    /// Its length: two or more whole pages.
    pub len: usize,
    /// The bytes that one erase clears: a multiple of `MLSD_FLASH_WRITE_SIZE`.
    pub page_size: usize,
    /// Passed to each callback. It may be null.
    pub context: *mut c_void,
    /// Erases the page at `offset`, and returns whether that worked.
    pub erase: Option<unsafe extern "C" fn(context: *mut c_void, offset: u32) -> bool>,
    /// Writes `bytes`, which may have any alignment, and returns whether that worked.
    pub write: Option<
        unsafe extern "C" fn(
            context: *mut c_void,
            offset: u32,
            bytes: *const u8,
            len: usize,
        ) -> bool,
    >,
    /// May be null. On flash with ECC, it returns whether a part can be read without a fault.
    pub is_readable:
        Option<unsafe extern "C" fn(context: *mut c_void, offset: u32, len: usize) -> bool>,
}

/// A partition whose description has been checked.
pub(crate) struct Flash(mlsd_flash);

impl Flash {
    pub(crate) unsafe fn new(flash: *const mlsd_flash) -> Result<Self> {
        memory::check(flash)?;
        // SAFETY: the pointer is aligned, and reaches a whole struct by the crate's contract.
        let flash = unsafe { *flash };
        unsafe { memory::bytes(flash.start.cast(), flash.len) }?;
        if flash.erase.is_none() || flash.write.is_none() {
            return Err(MLSD_ERROR_NULL);
        }
        let is_whole_pages = flash.page_size.is_multiple_of(MLSD_FLASH_WRITE_SIZE)
            && flash.len.checked_rem(flash.page_size) == Some(0)
            && flash.len / 2 >= flash.page_size
            && u32::try_from(flash.len).is_ok();
        is_whole_pages.then_some(Self(flash)).ok_or(MLSD_ERROR_ARGUMENT)
    }

    /// A part of the partition that outlives the borrow of the driver, as a running plan must.
    pub(crate) unsafe fn lasting(&self, range: Range<usize>) -> Result<&'static [u8]> {
        let part = self.mapped().get(range).ok_or(MLSD_ERROR_FLASH)?;
        unsafe {
            memory::bytes(self.0.start.cast::<u8>().with_addr(part.as_ptr().addr()), part.len())
        }
    }
}

type Outcome = core::result::Result<(), NorFlashErrorKind>;

fn outcome(worked: bool) -> Outcome {
    worked.then_some(()).ok_or(NorFlashErrorKind::Other)
}

impl ErrorType for Flash {
    type Error = NorFlashErrorKind;
}

impl ReadNorFlash for Flash {
    const READ_SIZE: usize = 1;

    fn read(&mut self, offset: u32, bytes: &mut [u8]) -> Outcome {
        let source = self.mapped().get(offset as usize..).and_then(|rest| rest.get(..bytes.len()));
        source.map(|source| bytes.copy_from_slice(source)).ok_or(NorFlashErrorKind::OutOfBounds)
    }

    fn capacity(&self) -> usize {
        self.0.len
    }
}

impl NorFlash for Flash {
    const WRITE_SIZE: usize = MLSD_FLASH_WRITE_SIZE;
    /// The least that a page can be. The updater asks `erase_size`.
    const ERASE_SIZE: usize = MLSD_FLASH_WRITE_SIZE;

    /// The updater erases one page at a time.
    fn erase(&mut self, from: u32, _to: u32) -> Outcome {
        // SAFETY: the caller gave this callback for this context.
        outcome(self.0.erase.is_some_and(|erase| unsafe { erase(self.0.context, from) }))
    }

    fn write(&mut self, offset: u32, bytes: &[u8]) -> Outcome {
        let mlsd_flash { write, context, .. } = self.0;
        // SAFETY: as for `erase`.
        outcome(
            write.is_some_and(|write| unsafe {
                write(context, offset, bytes.as_ptr(), bytes.len())
            }),
        )
    }
}

impl MappedFlash for Flash {
    fn mapped(&self) -> &[u8] {
        // SAFETY: `new` checked the pointer, and the flash changes only through `&mut self`.
        unsafe { core::slice::from_raw_parts(self.0.start.cast(), self.0.len) }
    }

    fn is_readable(&self, range: Range<usize>) -> bool {
        let mlsd_flash { is_readable, context, .. } = self.0;
        // SAFETY: as for `erase`.
        is_readable.is_none_or(|ask| unsafe { ask(context, range.start as u32, range.len()) })
    }

    fn erase_size(&self) -> usize {
        self.0.page_size
    }
}
