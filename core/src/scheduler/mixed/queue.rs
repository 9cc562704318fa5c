//! One clock and the arms that run on it.
//!
//! Arms that are not yet due are filed on a timing wheel, so moving the clock looks at few of them.
//! Arms that are due are in a list, earliest deadline first.

use crate::plan::mixed::Role;
use crate::scheduler::slot::{END, Slot};
use crate::scheduler::track::List;
use crate::top::Bid;
use heapless::Vec;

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
        let Some(slot) = slots.get_mut(usize::from(arm)) else { return };
        self.is_used = true;
        if slot.track.wait(self.clock) > 0 {
            return self.file(arm, slot);
        }
        let number = self.spoke_of(self.clock);
        slot.link = core::mem::replace(self.spoke(number), arm);
        self.release(slots, number);
    }

    /// Takes an arm out of the list that it is in, and leaves its track as [`Track::unlisted`].
    ///
    /// [`Track::unlisted`]: crate::scheduler::track::Track::unlisted
    #[inline(never)]
    pub(super) fn remove(&mut self, slots: &mut [Slot], arm: u16) {
        let Some(slot) = slots.get_mut(usize::from(arm)) else { return };
        let (listed, after) = (slot.track, slot.link);
        slot.track = listed.unlisted(self.clock);
        let first = match listed.list == List::Ready {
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

    /// Gives each arm of a spoke that has fallen due its deadline, and its place among the ready.
    #[inline(always)]
    fn release(&mut self, slots: &mut [Slot], number: u32) {
        let clock = self.clock;
        let due = take_due(self.spoke(number), slots, clock);
        merge(&mut self.ready, slots, due);
    }

    /// Moves the clock on by one tick unless it waits, and makes the arms that fall due ready.
    #[inline(never)]
    pub(super) fn tick(&mut self, slots: &mut [Slot], grace: u32) {
        if self.leeway(slots, grace) > 0 {
            self.clock = self.clock.wrapping_add(1);
            if self.clock == 0 {
                self.laps = self.laps.wrapping_add(1);
            }
            self.release(slots, self.spoke_of(self.clock));
        }
    }

    /// Moves the clock on by one tick or more, and makes the arms that fall due ready.
    #[inline(never)]
    pub(super) fn advance(&mut self, slots: &mut [Slot], ticks: u32) {
        let first = self.spoke_of(self.clock.wrapping_add(1));
        let (clock, has_wrapped) = self.clock.overflowing_add(ticks);
        (self.clock, self.laps) = (clock, self.laps.wrapping_add(has_wrapped.into()));
        let further = self.spoke_of(clock).wrapping_sub(first).min(SPOKES as u32 - 1);
        for number in 0..further + 1 {
            self.release(slots, first.wrapping_add(number));
        }
    }

    /// Plays the first of the ready arms, up to `quota` plays in all, in a plan with no limits.
    ///
    /// This is the usual case of `serve`, and stops at an arm that is in a run or past its
    /// deadline.
    #[inline(never)]
    pub(super) fn play_first<const K: usize>(
        &mut self,
        slots: &mut [Slot],
        plays: &mut Vec<Bid, K>,
        quota: usize,
        now: u32,
    ) {
        let mut arm = self.ready;
        if slots.get(usize::from(arm)).is_none_or(|first| first.track.wait(self.clock) <= 0) {
            return;
        }
        while plays.len() < quota.min(K)
            && let Some(slot) = slots.get_mut(usize::from(arm))
            && let rest @ 1..0x8000 = slot.track.rest(now)
        {
            let _ = plays.push(Bid::new(rest as u16, arm.into()));
            slot.set_run(1);
            (slot.track.free_at, slot.track.list) = (now.wrapping_add(1), List::Filed);
            let next = slot.link;
            self.file(core::mem::replace(&mut arm, next), slot);
        }
        self.ready = arm;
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

/// Takes the arms that are due off a spoke, gives them their deadlines, and returns them as a list.
#[inline(never)]
fn take_due(spoke: &mut u16, slots: &mut [Slot], clock: u32) -> usize {
    let (mut arm, mut due) = (usize::from(core::mem::replace(spoke, END)), usize::from(END));
    while let Some(slot) = slots.get_mut(arm) {
        let next = slot.link.into();
        if slot.track.wait(clock) > 0 {
            slot.link = core::mem::replace(spoke, arm as u16);
        } else if slot.is_available() || slot.role() < Role::Pace {
            slot.link = core::mem::replace(&mut due, arm) as u16;
            slot.track.list = List::Ready;
            slot.track.advance();
        } else {
            slot.track.list = List::Parked;
        }
        arm = next;
    }
    due
}

/// Moves the arms of a list among the ready, by deadline. Ties go to the lower arm.
///
/// The list mostly has the latest deadline first, so that each arm finds its place at once.
#[inline(never)]
fn merge(ready: &mut u16, slots: &mut [Slot], mut arm: usize) {
    while let Some(slot) = slots.get_mut(arm) {
        let (deadline, first) = (slot.track.due, *ready);
        let next = core::mem::replace(&mut slot.link, first);
        if precedes(slots, first.into(), arm, deadline) {
            insert_after(slots, first.into(), arm, deadline);
        } else {
            *ready = arm as u16;
        }
        arm = next.into();
    }
}

/// Puts an arm in its place, which is somewhere after `before`.
#[inline(always)]
fn insert_after(slots: &mut [Slot], mut before: usize, arm: usize, deadline: u32) {
    while let Some(slot) = slots.get(before)
        && precedes(slots, slot.link.into(), arm, deadline)
    {
        before = slot.link.into();
    }
    let Some(slot) = slots.get_mut(before) else { return };
    let after = core::mem::replace(&mut slot.link, arm as u16);
    if let Some(slot) = slots.get_mut(arm) {
        slot.link = after;
    }
}

/// Whether `other` is a ready arm that goes before an arm with this deadline.
#[inline(always)]
fn precedes(slots: &[Slot], other: usize, arm: usize, deadline: u32) -> bool {
    slots.get(other).is_some_and(|slot| match slot.track.wait(deadline) {
        0 => other < arm,
        later_by => later_by < 0,
    })
}
