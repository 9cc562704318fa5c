//! Two flash slots, of which one holds the running plan while the other is written.
//!
//! A plan sits at the start of its slot, exactly as a debug probe or a HEX file would put it. An
//! update ends by writing a record at the slot's end, and that write is the moment of the switch.

use super::{MappedFlash, Refusal};
use crate::envelope::checksum;
use crate::{FormatError, Plan, Scheduler};
use core::ops::Range;

/// The bytes at a slot's end that are kept for its record: a multiple of any usual write size.
pub(super) const RECORD_LEN: usize = 32;
const RECORD_MAGIC: u32 = u32::from_le_bytes(*b"MLSR");

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Side {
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

#[derive(Debug)]
pub(super) struct Slots<F, const N: usize, const K: usize> {
    pub(super) flash: F,
    slot_len: usize,
    pub(super) active: Option<Side>,
}

impl<F: MappedFlash, const N: usize, const K: usize> Slots<F, N, K> {
    pub(super) fn open(flash: F) -> Self {
        let pages = (flash.capacity() / 2).checked_div(F::ERASE_SIZE).unwrap_or(0);
        let mut slots = Self { flash, slot_len: pages.saturating_mul(F::ERASE_SIZE), active: None };
        slots.active = slots.newest();
        slots
    }

    fn newest(&self) -> Option<Side> {
        let id = |side| self.plan(side).ok().map(|plan| plan.id());
        let (first, second) = match (id(Side::First), id(Side::Second)) {
            (Some(first), Some(second)) => (first, second),
            (Some(_), None) => return Some(Side::First),
            (None, second) => return second.map(|_| Side::Second),
        };
        let second_is_newer =
            match (self.record(Side::First, first), self.record(Side::Second, second)) {
                (_, None) => false,
                (Some(a), Some(b)) => b.sequence.wrapping_sub(a.sequence) as i32 > 0,
                // Unless it is the plan that the update replaced, a probe has put it there since.
                (None, Some(b)) => b.replaced == first,
            };
        Some(if second_is_newer { Side::Second } else { Side::First })
    }

    /// The bytes of a plan that a slot can hold.
    pub(super) fn capacity(&self) -> usize {
        self.slot_len.saturating_sub(RECORD_LEN)
    }

    fn start(&self, side: Side) -> usize {
        if side == Side::First { 0 } else { self.slot_len }
    }

    /// Where a slot's plan may be.
    pub(super) fn range(&self, side: Side) -> Range<usize> {
        self.start(side)..self.start(side).saturating_add(self.capacity())
    }

    /// The slot that an update writes. The first one is left to probes for as long as possible.
    fn spare(&self) -> Side {
        self.active.map_or(Side::Second, Side::other)
    }

    pub(super) fn plan(&self, side: Side) -> Result<Plan<'_>, Refusal> {
        let bytes = self.flash.mapped().get(self.range(side)).unwrap_or_default();
        let plan = Plan::from_bytes(bytes).map_err(|error| match error {
            FormatError::TooNew { .. } | FormatError::NoIndex => Refusal::TooNew,
            _ => Refusal::Damaged,
        })?;
        let too_wide = Refusal::TooWide { arms: N as u32, k: K as u32 };
        Scheduler::<N, K>::fits(&plan).map(|()| plan).map_err(|_| too_wide)
    }

    fn record(&self, side: Side, id: u32) -> Option<Record> {
        let bytes = self.flash.mapped().get(self.range(side).end..)?.get(..RECORD_LEN)?;
        Record::from_bytes(bytes).filter(|record| record.id == id)
    }

    fn erase_page(&mut self, offset: usize) -> Result<(), Refusal> {
        let from = self.start(self.spare()).saturating_add(offset);
        let to = from.saturating_add(F::ERASE_SIZE);
        self.flash.erase(from as u32, to as u32).map_err(|_| Refusal::Flash)
    }

    fn last_page(&self) -> usize {
        self.slot_len.saturating_sub(F::ERASE_SIZE)
    }

    /// Wipes the spare slot's plan, and only then its record: a plan without one looks new.
    pub(super) fn clear_spare(&mut self) -> Result<(), Refusal> {
        self.erase_page(0)?;
        self.erase_page(self.last_page())
    }

    /// Writes into the spare slot, in order, and erases each page on reaching it.
    pub(super) fn write_spare(&mut self, offset: usize, bytes: &[u8]) -> Result<(), Refusal> {
        let end = offset.saturating_add(bytes.len());
        let mut page = offset.max(1).checked_next_multiple_of(F::ERASE_SIZE).unwrap_or(end);
        while page < end.min(self.last_page()) {
            self.erase_page(page)?;
            page = page.saturating_add(F::ERASE_SIZE);
        }
        let at = self.start(self.spare()).saturating_add(offset);
        self.flash.write(at as u32, bytes).map_err(|_| Refusal::Flash)
    }

    /// Checks the spare slot's plan as it now is in flash, and makes it the active one.
    pub(super) fn commit(&mut self, id: u32) -> Result<(), Refusal> {
        let (spare, other) = (self.spare(), self.spare().other());
        if self.plan(spare)?.id() != id {
            return Err(Refusal::Damaged);
        }
        let replaced = self.plan(other).map_or(0, |plan| plan.id());
        let sequence = self.record(other, replaced).map_or(0, |old| old.sequence.wrapping_add(1));
        let (at, record) = (self.range(spare).end as u32, Record { sequence, id, replaced });
        self.flash.write(at, &record.to_bytes()).map_err(|_| Refusal::Flash)?;
        self.record(spare, id).ok_or(Refusal::Flash)?;
        self.active = Some(spare);
        Ok(())
    }
}
