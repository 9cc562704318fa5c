//! Two flash slots, of which one holds the running plan while the other is written.
//!
//! A plan sits at the start of its slot, exactly as a debug probe or a HEX file would put it. An
//! update ends by writing a record at the slot's end, and that write is the moment of the switch.

use super::flash::MappedFlash;
use super::frame::Refusal;
use crate::envelope::{self, HEADER_LEN, checksum};
use crate::{Plan, Scheduler};
use core::ops::Range;

/// The bytes at a slot's end that are kept for its record: a multiple of any usual write size.
pub(super) const RECORD_LEN: usize = 32;
const RECORD_MAGIC: u32 = u32::from_le_bytes(*b"MLSR");

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Side {
    First,
    Second,
}

impl Side {
    fn other(self) -> Self {
        if self == Self::First { Self::Second } else { Self::First }
    }
}

/// Says that the plan `id` was committed.
#[derive(Clone, Copy)]
struct Record {
    /// One more than the other slot's. It wraps.
    sequence: u32,
    id: u32,
    /// The id of the plan that was in the other slot, or 0.
    replaced: u32,
}

impl Record {
    fn to_bytes(self) -> [u8; RECORD_LEN] {
        let mut bytes = [0; RECORD_LEN];
        let words = [RECORD_MAGIC, self.sequence, self.id, self.replaced].map(u32::to_le_bytes);
        let crc = checksum(words.as_flattened(), &[]).to_le_bytes();
        bytes
            .iter_mut()
            .zip(words.as_flattened().iter().chain(&crc))
            .for_each(|(to, from)| *to = *from);
        bytes
    }

    fn from_bytes(bytes: &[u8]) -> Option<Self> {
        let [_, sequence, id, replaced] =
            bytes.as_chunks().0.first_chunk()?.map(u32::from_le_bytes);
        let record = Self { sequence, id, replaced };
        (record.to_bytes() == bytes).then_some(record)
    }
}

/// The slot whose plan runs.
#[derive(Clone, Copy, Debug)]
struct Active {
    side: Side,
    id: u32,
}

#[derive(Debug)]
pub(super) struct Slots<F, const N: usize, const K: usize> {
    pub(super) flash: F,
    slot_len: usize,
    active: Option<Active>,
    /// The transfer in progress needs no more erases below this offset in the spare slot.
    ///
    /// Flash that reads as blank is not taken for erased: a cut erase can leave it so, and weak.
    erased: usize,
}

impl<F: MappedFlash, const N: usize, const K: usize> Slots<F, N, K> {
    pub(super) fn open(flash: F) -> Self {
        let pages = (flash.capacity() / 2).checked_div(flash.erase_size()).unwrap_or(0);
        let slot_len = pages.saturating_mul(flash.erase_size());
        let mut slots = Self { flash, slot_len, active: None, erased: 0 };
        slots.active = slots.newest();
        slots
    }

    fn newest(&self) -> Option<Active> {
        let (first, second) = match (self.usable(Side::First), self.usable(Side::Second)) {
            (Some(first), Some(second)) => (first, second),
            (first, second) => return first.or(second),
        };
        let second_is_newer = match (self.record(first), self.record(second)) {
            (_, None) => false,
            (Some(a), Some(b)) => b.sequence.wrapping_sub(a.sequence) as i32 > 0,
            // Unless it is the plan that the update replaced, a probe has put it there since.
            (None, Some(b)) => b.replaced == first.id,
        };
        Some(if second_is_newer { second } else { first })
    }

    /// The slot, if it has a sound plan that fits the scheduler.
    fn usable(&self, side: Side) -> Option<Active> {
        let start = self.start(side);
        let len = envelope::claimed_len(self.read(start, HEADER_LEN)?.first_chunk()?) as usize;
        let plan = Plan::from_bytes(self.read(start, len.min(self.capacity()))?).ok()?;
        Some(Active { side, id: Self::admit(plan).ok()? })
    }

    /// The id of a plan that fits the scheduler.
    pub(super) fn admit(plan: Plan<'_>) -> Result<u32, Refusal> {
        let too_wide = Refusal::TooWide { arms: N as u32, k: K as u32 };
        Scheduler::<N, K>::fits(&plan).map(|()| plan.id()).map_err(|_| too_wide)
    }

    fn record(&self, slot: Active) -> Option<Record> {
        let bytes = self.read(self.range(slot.side).end, RECORD_LEN)?;
        Record::from_bytes(bytes).filter(|record| record.id == slot.id)
    }

    /// Bytes that a power cut may have torn, unless reading them would raise a fault.
    fn read(&self, start: usize, len: usize) -> Option<&[u8]> {
        let range = start..start.saturating_add(len);
        self.flash.mapped().get(range.clone()).filter(|_| self.flash.is_readable(range))
    }

    pub(super) fn slot_len(&self) -> usize {
        self.slot_len
    }

    /// The bytes of a plan that a slot can hold.
    pub(super) fn capacity(&self) -> usize {
        self.slot_len.saturating_sub(RECORD_LEN)
    }

    fn start(&self, side: Side) -> usize {
        if side == Side::First { 0 } else { self.slot_len }
    }

    /// Where a slot's plan may be.
    fn range(&self, side: Side) -> Range<usize> {
        self.start(side)..self.start(side).saturating_add(self.capacity())
    }

    pub(super) fn active_range(&self) -> Option<Range<usize>> {
        self.active.map(|active| self.range(active.side))
    }

    /// The slot that an update writes. The first one is left to probes for as long as possible.
    fn spare(&self) -> Side {
        self.active.map_or(Side::Second, |active| active.side.other())
    }

    pub(super) fn spare_bytes(&self) -> &[u8] {
        self.flash.mapped().get(self.range(self.spare())).unwrap_or_default()
    }

    pub(super) fn erased(&self) -> usize {
        self.erased
    }

    pub(super) fn forget_erases(&mut self) {
        self.erased = 0;
    }

    /// Passes over the pages between the plan's end and the record, which need no erase.
    pub(super) fn skip_to_record(&mut self) {
        let pages = self.capacity().checked_div(self.flash.erase_size()).unwrap_or(0);
        self.erased = self.erased.max(pages.saturating_mul(self.flash.erase_size()));
    }

    /// Pages go in order, so the old plan goes before its record: a plan without one looks new.
    pub(super) fn erase_next_page(&mut self) -> Result<(), Refusal> {
        let from = self.start(self.spare()).saturating_add(self.erased);
        let to = from.saturating_add(self.flash.erase_size());
        self.flash.erase(from as u32, to as u32).map_err(|_| Refusal::Flash)?;
        self.erased = self.erased.saturating_add(self.flash.erase_size());
        Ok(())
    }

    pub(super) fn write_spare(&mut self, offset: usize, bytes: &[u8]) -> Result<(), Refusal> {
        let at = self.start(self.spare()).saturating_add(offset);
        self.flash.write(at as u32, bytes).map_err(|_| Refusal::Flash)
    }

    /// Makes the spare slot, whose plan `id` has been checked, the active one.
    pub(super) fn commit(&mut self, id: u32) -> Result<(), Refusal> {
        let replaced = self.active.map_or(0, |old| old.id);
        let old_record = self.active.and_then(|old| self.record(old));
        let sequence = old_record.map_or(0, |old| old.sequence.wrapping_add(1));
        self.write_spare(self.capacity(), &Record { sequence, id, replaced }.to_bytes())?;
        let new = Active { side: self.spare(), id };
        self.record(new).ok_or(Refusal::Flash)?;
        self.active = Some(new);
        Ok(())
    }
}
