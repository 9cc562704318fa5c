//! New plans over a serial line, from `mlsd send`, safe against a power cut at any moment.
//!
//! Give an [`Updater`] a flash partition and every byte that arrives. It keeps two slots in the
//! partition, writes the one that is not running, and switches only to a plan that it has checked
//! in flash and that fits the scheduler.
//!
//! The updater owns the flash, so a scheduler cannot borrow a plan from it for long. Either copy
//! the plan to RAM, or make a slice of the flash at [`Updater::active`], which takes one `unsafe`
//! line in the firmware and is sound until [`Answer::switched`].
//!
//! ```
//! use mlsd_core::update::{MappedFlash, Updater};
//!
//! fn serve<F: MappedFlash>(updater: &mut Updater<F, 32, 4>, byte: u8, send: impl FnOnce(&[u8])) {
//!     if let Some(answer) = updater.receive(byte) {
//!         send(answer.reply);
//!         if answer.switched {
//!             // Hand the plan at `updater.active()` to `Scheduler::switch` now.
//!         }
//!     }
//! }
//! ```

pub(crate) mod frame;
mod slots;

pub use frame::Refusal;

use core::ops::Range;
use embedded_storage::nor_flash::NorFlash;
use frame::{CHUNK, Deframer, MAX_FRAME, Request, encode_frame};
use slots::{RECORD_LEN, Slots};

/// A partition of NOR flash that can be read in place. Its write size must divide 32.
pub trait MappedFlash: NorFlash {
    /// The whole partition, from offset 0.
    fn mapped(&self) -> &[u8];
}

/// What to do after a request.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Answer<'a> {
    /// Bytes to send back to the host.
    pub reply: &'a [u8],
    /// [`Updater::active`] has changed. Stop reading the old plan before the next byte is given to
    /// the updater, since the next transfer erases it.
    pub switched: bool,
    /// Why the request was turned down, if it was.
    pub refusal: Option<Refusal>,
}

#[derive(Clone, Copy, Debug)]
enum Transfer {
    None,
    Writing { len: usize, written: usize },
    Committed { id: u32 },
}

/// Receives plans for a `Scheduler<N, K>`.
#[derive(Debug)]
pub struct Updater<F, const N: usize, const K: usize> {
    slots: Slots<F, N, K>,
    transfer: Transfer,
    deframer: Deframer,
    reply: [u8; MAX_FRAME],
}

impl<F: MappedFlash, const N: usize, const K: usize> Updater<F, N, K> {
    /// Splits the partition into two slots of whole pages, and finds the plan to run.
    pub fn new(flash: F) -> Self {
        const { assert!(RECORD_LEN.is_multiple_of(F::WRITE_SIZE), "the write size must divide 32") };
        let (slots, deframer) = (Slots::open(flash), Deframer::default());
        Self { slots, transfer: Transfer::None, deframer, reply: [0; MAX_FRAME] }
    }

    /// Where in the partition the plan to run is, or `None` if neither slot has one that fits.
    ///
    /// The updater does not write there while it is active.
    pub fn active(&self) -> Option<Range<usize>> {
        self.slots.active.map(|side| self.slots.range(side))
    }

    /// The partition.
    pub fn flash(&self) -> &F {
        &self.slots.flash
    }

    /// Takes one byte from the line. A byte that ends a sound request gets an answer.
    ///
    /// One call erases at most two pages, when pages are 128 bytes or more.
    pub fn receive(&mut self, byte: u8) -> Option<Answer<'_>> {
        let (number, request): (u32, Request<'_>) = self.deframer.feed(byte)?;
        let before = self.slots.active;
        let refusal = handle(&mut self.slots, &mut self.transfer, request).err();
        Some(Answer {
            reply: encode_frame(frame::reply(number, refusal).as_flattened(), &mut self.reply),
            switched: self.slots.active != before,
            refusal,
        })
    }
}

fn handle<F: MappedFlash, const N: usize, const K: usize>(
    slots: &mut Slots<F, N, K>,
    transfer: &mut Transfer,
    request: Request<'_>,
) -> Result<(), Refusal> {
    // A refusal ends the transfer.
    *transfer = match (request, core::mem::replace(transfer, Transfer::None)) {
        (Request::Begin { len }, _) => {
            let (len, capacity) = (len as usize, slots.capacity());
            if len > capacity || capacity == 0 {
                return Err(Refusal::TooLong { capacity: capacity as u32 });
            }
            slots.clear_spare()?;
            Transfer::Writing { len, written: 0 }
        }
        (Request::Chunk { offset, bytes }, Transfer::Writing { len, written })
            if offset as usize == written
                && written < len
                && bytes.len() == len.saturating_sub(written).min(CHUNK) =>
        {
            let mut padded = [0xff; CHUNK];
            padded.iter_mut().zip(bytes).for_each(|(to, from)| *to = *from);
            let whole = bytes.len().checked_next_multiple_of(F::WRITE_SIZE).unwrap_or(CHUNK);
            slots.write_spare(written, padded.get(..whole).unwrap_or(&padded))?;
            Transfer::Writing { len, written: written.saturating_add(bytes.len()) }
        }
        (Request::Chunk { offset, .. }, same @ Transfer::Writing { written, .. })
            if (offset as usize) < written =>
        {
            same
        }
        (Request::Commit { id }, Transfer::Writing { len, written }) if written == len => {
            slots.commit(id)?;
            Transfer::Committed { id }
        }
        (Request::Commit { id }, same @ Transfer::Committed { id: done }) if id == done => same,
        _ => return Err(Refusal::OutOfOrder),
    };
    Ok(())
}
