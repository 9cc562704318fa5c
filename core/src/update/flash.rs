//! What the updater needs of flash, and the adapter that makes a HAL's driver provide it.

use core::fmt;
use core::ops::Range;
use embedded_storage::nor_flash::{
    self, ErrorType, NorFlash, NorFlashError, NorFlashErrorKind, ReadNorFlash,
};

/// A partition of NOR flash that can be read in place. Its write size must divide 32.
///
/// [`Partition`] makes one from a HAL's driver.
pub trait MappedFlash: NorFlash {
    /// The whole partition, from offset 0.
    fn mapped(&self) -> &[u8];

    /// Whether this part of [`Self::mapped`] can be read without a fault. By default, it can.
    ///
    /// On flash with ECC, reading a word that a power cut tore raises a fault. There, read the
    /// range with that fault caught, and return whether none came. The updater asks before it
    /// reads anything that it has not just written, and takes the rest for damaged.
    fn is_readable(&self, _range: Range<usize>) -> bool {
        true
    }

    /// The page size, for the C library, which learns it at run time.
    #[doc(hidden)]
    fn erase_size(&self) -> usize {
        Self::ERASE_SIZE
    }
}

/// Why a part of a chip's flash cannot hold plans.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum PartitionError {
    /// It is not two or more whole pages, so erasing a slot would wipe something else.
    NotWholePages {
        /// The driver's erase size.
        page: usize,
    },
    /// It runs past the end of the driver's flash.
    PastTheEnd {
        /// The bytes that the driver spans.
        capacity: usize,
    },
}

impl fmt::Display for PartitionError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::NotWholePages { page } => {
                write!(f, "the partition must be two or more whole pages of {page} bytes")
            }
            Self::PastTheEnd { capacity } => write!(
                f,
                "the partition runs past the driver's {capacity} bytes; give its offset, not its address"
            ),
        }
    }
}

impl core::error::Error for PartitionError {}

/// The part of a chip's flash that is kept for plans, on a driver that spans the whole chip.
///
/// Nothing outside the part is ever erased or written.
///
/// ```
/// use embedded_storage::nor_flash::NorFlash;
/// use mlsd_core::update::{Partition, PartitionError, Updater};
///
/// /// The last 128 KiB of a 512 KiB flash that the processor sees at 0x0800_0000.
/// fn updater<D: NorFlash>(driver: D) -> Result<Updater<Partition<D>, 32, 4>, PartitionError> {
///     let partition = Partition::new(driver, 0x6_0000, |_| {
///         // SAFETY: this is flash, and only the driver writes it, which is borrowed meanwhile.
///         unsafe { core::slice::from_raw_parts(0x0806_0000 as *const u8, 0x2_0000) }
///     })?;
///     Ok(Updater::new(partition))
/// }
/// ```
#[derive(Debug)]
pub struct Partition<D> {
    driver: D,
    offset: u32,
    view: fn(&D) -> &[u8],
    is_readable: fn(&D, &[u8]) -> bool,
}

impl<D: NorFlash> Partition<D> {
    /// `offset` is where the part starts, as the driver counts. `view` gives the part's bytes where
    /// the processor sees them, and with that its length.
    pub fn new(driver: D, offset: u32, view: fn(&D) -> &[u8]) -> Result<Self, PartitionError> {
        let (start, len) = (offset as usize, view(&driver).len());
        let (page, capacity) = (D::ERASE_SIZE, driver.capacity());
        if start.checked_add(len).is_none_or(|end| end > capacity) {
            return Err(PartitionError::PastTheEnd { capacity });
        }
        if !start.is_multiple_of(page) || !len.is_multiple_of(page) || len / 2 < page {
            return Err(PartitionError::NotWholePages { page });
        }
        Ok(Self { driver, offset, view, is_readable: |_, _| true })
    }

    /// For flash with ECC: `is_readable` tries some bytes of the view, as
    /// [`MappedFlash::is_readable`] describes.
    #[must_use]
    pub fn with_read_check(self, is_readable: fn(&D, &[u8]) -> bool) -> Self {
        Self { is_readable, ..self }
    }

    /// The driver.
    pub fn driver(&self) -> &D {
        &self.driver
    }

    fn in_chip(&self, offset: u32) -> u32 {
        self.offset.saturating_add(offset)
    }
}

impl<D: NorFlash> ErrorType for Partition<D> {
    type Error = NorFlashErrorKind;
}

impl<D: NorFlash> ReadNorFlash for Partition<D> {
    const READ_SIZE: usize = D::READ_SIZE;

    fn read(&mut self, offset: u32, bytes: &mut [u8]) -> Result<(), Self::Error> {
        nor_flash::check_read(self, offset, bytes.len())?;
        self.driver.read(self.in_chip(offset), bytes).map_err(|error| error.kind())
    }

    fn capacity(&self) -> usize {
        self.mapped().len()
    }
}

impl<D: NorFlash> NorFlash for Partition<D> {
    const WRITE_SIZE: usize = D::WRITE_SIZE;
    const ERASE_SIZE: usize = D::ERASE_SIZE;

    fn erase(&mut self, from: u32, to: u32) -> Result<(), Self::Error> {
        nor_flash::check_erase(self, from, to)?;
        self.driver.erase(self.in_chip(from), self.in_chip(to)).map_err(|error| error.kind())
    }

    fn write(&mut self, offset: u32, bytes: &[u8]) -> Result<(), Self::Error> {
        nor_flash::check_write(self, offset, bytes.len())?;
        self.driver.write(self.in_chip(offset), bytes).map_err(|error| error.kind())
    }
}

impl<D: NorFlash> MappedFlash for Partition<D> {
    fn mapped(&self) -> &[u8] {
        (self.view)(&self.driver)
    }

    fn is_readable(&self, range: Range<usize>) -> bool {
        self.mapped().get(range).is_some_and(|bytes| (self.is_readable)(&self.driver, bytes))
    }
}
