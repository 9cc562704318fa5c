//! New plans over a serial line, from `mlsd send`, safe against a power cut at any moment.
//!
//! Give an [`Updater`] a flash partition and every byte that arrives. It keeps two slots in the
//! partition, writes the one that is not running, and switches only to a plan that it has checked
//! in flash and that fits the scheduler. It does that work in slices, so the schedule goes on.
//!
//! The updater owns the flash, so a scheduler cannot borrow a plan from it for long. Either copy
//! the plan to RAM, or make a slice of the flash at [`Updater::active`], which takes one `unsafe`
//! line in the firmware and is sound until [`Answer::switched`].
//!
//! ```
//! use mlsd_core::update::{MappedFlash, Updater};
//!
//! /// Call this whenever no tick is due, and sleep only if `updater.pending()` is `None`.
//! fn serve<F: MappedFlash>(updater: &mut Updater<F, 32, 4>, bytes: &[u8], send: fn(&[u8])) {
//!     bytes.iter().for_each(|&byte| updater.feed(byte));
//!     if let Some(answer) = updater.work() {
//!         send(answer.reply);
//!         if answer.switched {
//!             // Hand `updater.active_plan(..)` to `Scheduler::switch` now.
//!         }
//!     }
//! }
//! ```

mod check;
mod flash;
pub(crate) mod frame;
mod slots;
mod transfer;

pub use flash::{MappedFlash, Partition, PartitionError};
pub use frame::Refusal;
pub use transfer::Work;

use crate::{FormatError, Plan};
use core::ops::Range;
use frame::{Deframer, MAX_FRAME, encode_frame};
use slots::{RECORD_LEN, Slots};
use transfer::{Done, Outcome, Transfer};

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

/// Receives plans for a `Scheduler<N, K>`.
#[derive(Debug)]
pub struct Updater<F, const N: usize, const K: usize> {
    slots: Slots<F, N, K>,
    transfer: Transfer,
    deframer: Deframer,
    /// The number of the latest request, which its reply repeats.
    number: u32,
    reply: [u8; MAX_FRAME],
}

impl<F: MappedFlash, const N: usize, const K: usize> Updater<F, N, K> {
    /// Splits the partition into two slots of whole pages, and finds the plan to run.
    pub fn new(flash: F) -> Self {
        const { assert!(RECORD_LEN.is_multiple_of(F::WRITE_SIZE), "the write size must divide 32") };
        let (slots, deframer) = (Slots::open(flash), Deframer::default());
        Self { slots, transfer: Transfer::NONE, deframer, number: 0, reply: [0; MAX_FRAME] }
    }

    /// Where in the partition the plan to run is, or `None` if neither slot has one that fits.
    ///
    /// The updater does not write there while it is active.
    pub fn active(&self) -> Option<Range<usize>> {
        self.slots.active_range()
    }

    /// The plan in `slot`, which is the firmware's own slice of the flash at [`Self::active`].
    ///
    /// The updater has checked that plan, so this takes no time to speak of. Any other bytes, such
    /// as a copy in RAM, get the whole check of [`Plan::from_bytes`].
    pub fn active_plan<'p>(&self, slot: &'p [u8]) -> Result<Plan<'p>, FormatError> {
        let active = self.active().and_then(|range| self.flash().mapped().get(range));
        if active.is_some_and(|active| core::ptr::eq(active, slot)) {
            check::already_checked(slot)
        } else {
            Plan::from_bytes(slot)
        }
    }

    /// The partition.
    pub fn flash(&self) -> &F {
        &self.slots.flash
    }

    /// Takes one byte from the line, and leaves the flash alone until [`Self::work`].
    ///
    /// A request that arrives while another is being worked on is dropped. The host waits for each
    /// answer, so that is a repeat of the same one.
    pub fn feed(&mut self, byte: u8) {
        if let Some((number, request)) = self.deframer.feed(byte)
            && !self.transfer.is_busy()
        {
            self.number = number;
            self.transfer.accept(request, &mut self.slots);
        }
    }

    /// What the next call of [`Self::work`] will do, or `None` if no request waits for an answer.
    pub fn pending(&self) -> Option<Work> {
        self.transfer.pending(&self.slots)
    }

    /// Does one slice of the pending work, if there is any. A request's last slice gives its
    /// answer.
    pub fn work(&mut self) -> Option<Answer<'_>> {
        let outcome = self.transfer.work(&mut self.slots)?;
        Some(self.answer(outcome))
    }

    /// Takes one byte from the line, and does all the work of a request that it ends.
    ///
    /// This is [`Self::feed`] and [`Self::work`] in one call, which at the end of a transfer lasts
    /// as long as it takes to check the whole plan. One call erases at most one page, when pages
    /// are 128 bytes or more.
    pub fn receive(&mut self, byte: u8) -> Option<Answer<'_>> {
        self.feed(byte);
        loop {
            self.pending()?;
            if let Some(outcome) = self.transfer.work(&mut self.slots) {
                return Some(self.answer(outcome));
            }
        }
    }

    fn answer(&mut self, outcome: Outcome) -> Answer<'_> {
        let refusal = outcome.err();
        let reply = frame::reply(self.number, refusal);
        Answer {
            reply: encode_frame(reply.as_flattened(), &mut self.reply),
            switched: outcome == Ok(Done::Switched),
            refusal,
        }
    }
}
