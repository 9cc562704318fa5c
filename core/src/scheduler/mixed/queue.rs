//! One clock and the arms that run on it.
//!
//! Arms that are not yet due are filed on a timing wheel, so moving the clock looks at few of them.
//! Arms that are due are in a list, earliest deadline first.

use crate::plan::mixed::Role;
use crate::scheduler::slot::{END, Slot};
use crate::scheduler::track::mark;

const SPOKES: usize = 32;
/// What [`Queue::earliest`] gives when no arm is filed.
pub(super) const NEVER: u32 = u32::MAX;

#[derive(Clone, Debug)]
#[repr(C)]
pub(super) struct Queue {
    /// A spoke spans 2 to this power of ticks.
    shift: u8,
    /// Whether any arm runs on this clock. If none does, it stands still.
    pub(super) is_used: bool,
    /// The first of the arms that are due.
    pub(super) ready: u16,
    /// The ticks that this clock has counted, the one in progress included.
    pub(super) clock: u32,
    /// How often `clock` has wrapped.
    laps: u32,
    spokes: [u16; SPOKES],
}

impl Queue {
    pub(super) const fn new(shift: u8, position: u64) -> Self {
        let (clock, laps) = (position as u32, (position >> 32) as u32);
        Self { shift, is_used: false, ready: END, clock, laps, spokes: [END; SPOKES] }
    }

    pub(super) fn position(&self) -> u64 {
        u64::from(self.laps) << 32 | u64::from(self.clock)
    }

    #[inline(always)]
    #[expect(clippy::indexing_slicing, reason = "the index is reduced to the length")]
    fn spoke(&mut self, number: u32) -> &mut u16 {
        &mut self.spokes[number as usize % SPOKES]
    }

    /// The number of the spoke that holds a tick.
    #[inline(always)]
    fn spoke_of(&self, tick: u32) -> u32 {
        tick.wrapping_shr(self.shift.into())
    }

    /// Files an arm whose `due` is still to come.
    #[inline(always)]
    pub(super) fn file(&mut self, arm: u16, slot: &mut Slot) {
        slot.link = core::mem::replace(self.spoke(self.spoke_of(slot.track.due)), arm);
    }

    /// Takes in an arm that is in no list, whether or not it is due.
    #[inline(never)]
    pub(super) fn add(&mut self, slots: &mut [Slot], arm: u16) {
        self.is_used = true;
        match slots.get_mut(usize::from(arm)) {
            Some(slot) if slot.track.wait(self.clock) > 0 => self.file(arm, slot),
            _ => self.make_ready(slots, arm),
        }
    }

    /// Takes an arm out of the list that it is in, and leaves its track as [`Track::unlisted`].
    ///
    /// [`Track::unlisted`]: crate::scheduler::track::Track::unlisted
    #[inline(never)]
    pub(super) fn remove(&mut self, slots: &mut [Slot], arm: u16) {
        let Some(slot) = slots.get_mut(usize::from(arm)) else { return };
        let (listed, after) = (slot.track, slot.link);
        slot.track = listed.unlisted(self.clock);
        let first = match listed.is(mark::READY) {
            true => &mut self.ready,
            false => self.spoke(self.spoke_of(listed.due)),
        };
        let mut next = *first;
        if next == arm {
            *first = after;
            return;
        }
        while let Some(slot) = slots.get_mut(usize::from(next)) {
            next = slot.link;
            if next == arm {
                slot.link = after;
                return;
            }
        }
    }

    /// The link to the ready arm that follows `before`, or to the first one if that is [`END`].
    #[inline(always)]
    pub(super) fn link_after<'a>(&'a mut self, slots: &'a mut [Slot], before: u16) -> &'a mut u16 {
        slots.get_mut(usize::from(before)).map_or(&mut self.ready, |slot| &mut slot.link)
    }

    /// Gives an arm that has fallen due its deadline, and its place among the others.
    #[inline(never)]
    fn make_ready(&mut self, slots: &mut [Slot], arm: u16) {
        let Some(slot) = slots.get_mut(usize::from(arm)) else { return };
        if !slot.is_available() && slot.role() >= Role::Pace {
            slot.track.marks |= mark::PARKED;
            return;
        }
        slot.track.marks |= mark::READY;
        slot.track.advance();
        let deadline = slot.track.due;
        let (mut before, mut next) = (END, self.ready);
        while let Some(other) = slots.get(usize::from(next)) {
            let later = other.track.wait(deadline);
            if later > 0 || (later == 0 && next > arm) {
                break;
            }
            (before, next) = (next, other.link);
        }
        *self.link_after(slots, before) = arm;
        if let Some(slot) = slots.get_mut(usize::from(arm)) {
            slot.link = next;
        }
    }

    /// Moves the clock on by one tick or more, and makes the arms that fall due ready.
    #[inline(never)]
    pub(super) fn advance(&mut self, slots: &mut [Slot], ticks: u32) {
        let first = self.clock.wrapping_add(1);
        let (clock, has_wrapped) = self.clock.overflowing_add(ticks);
        self.clock = clock;
        if has_wrapped {
            self.laps = self.laps.wrapping_add(1);
        }
        let mut number = self.spoke_of(first);
        let further = self.spoke_of(clock).wrapping_sub(number).min(SPOKES as u32 - 1);
        let last = number.wrapping_add(further);
        loop {
            let (mut next, mut kept) = (*self.spoke(number), END);
            while let Some(slot) = slots.get_mut(usize::from(next)) {
                let arm = core::mem::replace(&mut next, slot.link);
                if slot.track.due.wrapping_sub(first) < ticks {
                    slot.track.marks &= !mark::TRIES;
                    self.make_ready(slots, arm);
                } else {
                    slot.link = core::mem::replace(&mut kept, arm);
                }
            }
            *self.spoke(number) = kept;
            if number == last {
                return;
            }
            number = number.wrapping_add(1);
        }
    }

    /// The ticks until the first filed arm that `counts` is due, or `limit` if that is sooner.
    #[inline(never)]
    pub(super) fn earliest(
        &self,
        slots: &[Slot],
        mut limit: u32,
        counts: &dyn Fn(u16, &Slot) -> bool,
    ) -> u32 {
        let mut number = self.spoke_of(self.clock.wrapping_add(1));
        for _ in 0..if self.is_used { SPOKES } else { 0 } {
            let mut arm = self.spokes.get(number as usize % SPOKES).copied().unwrap_or(END);
            while let Some(slot) = slots.get(usize::from(arm)) {
                let wait = slot.track.due.wrapping_sub(self.clock);
                if wait < limit && counts(arm, slot) {
                    limit = wait;
                }
                arm = slot.link;
            }
            number = number.wrapping_add(1);
            if limit <= number.wrapping_shl(self.shift.into()).wrapping_sub(self.clock) {
                break;
            }
        }
        limit
    }

    /// The ticks until any filed arm is due, or [`NEVER`].
    #[inline(never)]
    pub(super) fn next_due(&self, slots: &[Slot]) -> u32 {
        self.earliest(slots, NEVER, &|_, _| true)
    }

    /// How far the clock may move before it waits for the arm that is furthest behind.
    #[inline(always)]
    pub(super) fn leeway(&self, slots: &[Slot], grace: u32) -> u32 {
        slots.get(usize::from(self.ready)).map_or(NEVER, |first| {
            first.track.wait(self.clock).wrapping_add(grace as i32).max(0) as u32
        })
    }

    /// Lets ticks pass on which nothing starts.
    pub(super) fn pass(&mut self, slots: &mut [Slot], mut ticks: u32, grace: u32) {
        while self.is_used && ticks > 0 {
            // An arm that falls due on the way has no deadline before that tick.
            let mut stride = ticks.min(self.leeway(slots, grace)).min(1 << 29);
            if stride > grace.wrapping_add(1) {
                stride = stride.min(self.next_due(slots).saturating_add(grace));
            }
            if stride == 0 {
                return;
            }
            self.advance(slots, stride);
            ticks = ticks.wrapping_sub(stride);
        }
    }
}
