//! One clock and the arms that run on it.
//!
//! Arms that are not yet due are filed on a timing wheel, so moving the clock looks at few of them.
//! Arms that are due are in the *ready* list, earliest deadline first.

use super::Record;
use crate::model::END;
use crate::pace::ticks_from;
use crate::top::Bid;
use heapless::Vec;

const SPOKES: usize = 32;
/// A number of ticks that stands for no tick at all.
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
    /// With this, the clock stands still while an arm is this far past its deadline. Only the spare
    /// clock has it.
    pub(super) patience: Option<u32>,
    /// How often `clock` has wrapped.
    laps: u32,
    spokes: [u16; SPOKES],
}

impl Queue {
    /// What stands in for a queue until the plan starts. It is all zeros, which takes least flash.
    pub(super) const UNUSED: Self = Self { ready: 0, spokes: [0; SPOKES], ..Self::new(0, 0) };

    pub(super) const fn new(shift: u8, position: u64) -> Self {
        let (clock, laps, spokes) = (position as u32, (position >> 32) as u32, [END; SPOKES]);
        Self { shift, is_used: false, ready: END, clock, patience: None, laps, spokes }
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

    /// Files an arm that is not yet due.
    #[inline(always)]
    pub(super) fn file(&mut self, arm: u16, record: &mut Record) {
        record.link = core::mem::replace(self.spoke(self.spoke_of(record.pace.due)), arm);
    }

    /// Takes in an arm that is in no list, whether or not it is due.
    #[inline(never)]
    pub(super) fn add(&mut self, arms: &mut [Record], arm: u16) {
        let Some(record) = arms.get_mut(usize::from(arm)) else { return };
        if record.wait(self.clock) > 0 {
            return self.file(arm, record);
        }
        record.link = END;
        merge(&mut self.ready, arms, arm.into());
    }

    /// The first arm of the list that holds an arm with this record, if any does.
    pub(super) fn list_of(&mut self, record: &Record) -> &mut u16 {
        match record.wait(self.clock) {
            ..=0 => &mut self.ready,
            _ => self.spoke(self.spoke_of(record.pace.due)),
        }
    }

    /// Makes the arms of a spoke that have fallen due ready.
    #[inline(always)]
    fn release(&mut self, arms: &mut [Record], number: u32) {
        let clock = self.clock;
        let due = take_due(self.spoke(number), arms, clock);
        merge(&mut self.ready, arms, due);
    }

    /// Moves the clock on by one tick unless it waits, and makes the arms that fall due ready.
    #[inline(never)]
    pub(super) fn tick(&mut self, arms: &mut [Record]) {
        if self.leeway(arms) > 0 {
            self.clock = self.clock.wrapping_add(1);
            if self.clock == 0 {
                self.laps = self.laps.wrapping_add(1);
            }
            self.release(arms, self.spoke_of(self.clock));
        }
    }

    /// Moves the clock on by one tick or more, and makes the arms that fall due ready.
    #[inline(never)]
    pub(super) fn advance(&mut self, arms: &mut [Record], ticks: u32) {
        let first = self.spoke_of(self.clock.wrapping_add(1));
        let (clock, has_wrapped) = self.clock.overflowing_add(ticks);
        (self.clock, self.laps) = (clock, self.laps.wrapping_add(has_wrapped.into()));
        let further = self.spoke_of(clock).wrapping_sub(first).min(SPOKES as u32 - 1);
        for number in 0..further + 1 {
            self.release(arms, first.wrapping_add(number));
        }
    }

    /// Lets ticks pass on which nothing starts.
    pub(super) fn pass(&mut self, arms: &mut [Record], mut ticks: u32) {
        while ticks > 0 {
            let mut stride = ticks.min(self.leeway(arms));
            // An arm that falls due on the way has no deadline before that tick.
            if let Some(patience) = self.patience {
                stride = stride.min(self.next_due(arms).saturating_add(patience));
            }
            if stride == 0 {
                return;
            }
            self.advance(arms, stride);
            ticks = ticks.wrapping_sub(stride);
        }
    }

    /// How far the clock may move before it waits.
    #[inline(always)]
    fn leeway(&self, arms: &[Record]) -> u32 {
        match (self.patience, arms.get(usize::from(self.ready))) {
            (Some(patience), Some(first)) => {
                ticks_from(self.clock, first.pace.deadline.wrapping_add(patience)).max(0) as u32
            }
            _ => NEVER,
        }
    }

    /// Plays the first of the ready arms, up to `quota` plays in all, in a plan with no limits.
    ///
    /// This is the usual case of `serve`, and stops at an arm that is in a run or has fallen behind.
    #[inline(never)]
    pub(super) fn play_first<const K: usize>(
        &mut self,
        arms: &mut [Record],
        plays: &mut Vec<Bid, K>,
        quota: usize,
        now: u32,
    ) {
        let mut arm = self.ready;
        while plays.len() < quota.min(K)
            && let Some(record) = arms.get_mut(usize::from(arm))
            && let rest @ 1..0x8000 = record.rest(now)
            && record.pace.is_on_its_grid(self.clock)
        {
            let _ = plays.push(Bid::new(rest as u16, arm.into()));
            (record.run, record.free_at) = (1, now.wrapping_add(1));
            record.pace.take_turn();
            let next = record.link;
            self.file(core::mem::replace(&mut arm, next), record);
        }
        self.ready = arm;
    }

    /// The ticks until the first filed arm that `counts` is due, or `limit` if that is sooner.
    #[inline(never)]
    pub(super) fn earliest(
        &self,
        arms: &[Record],
        mut limit: u32,
        counts: &dyn Fn(u16, &Record) -> bool,
    ) -> u32 {
        let mut number = self.spoke_of(self.clock.wrapping_add(1));
        for _ in 0..if self.is_used { SPOKES } else { 0 } {
            let mut arm = self.spokes.get(number as usize % SPOKES).copied().unwrap_or(END);
            while let Some(record) = arms.get(usize::from(arm)) {
                let wait = record.pace.due.wrapping_sub(self.clock);
                if wait < limit && counts(arm, record) {
                    limit = wait;
                }
                arm = record.link;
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
    pub(super) fn next_due(&self, arms: &[Record]) -> u32 {
        self.earliest(arms, NEVER, &|_, _| true)
    }
}

/// The arms of the list that starts with `first`, with their records.
#[inline(always)]
pub(super) fn list(arms: &[Record], mut first: u16) -> impl Iterator<Item = (u16, &Record)> {
    core::iter::from_fn(move || {
        let record = arms.get(usize::from(first))?;
        Some((core::mem::replace(&mut first, record.link), record))
    })
}

/// The link that follows `before` in a list, which is `first` if `before` is [`END`].
#[inline(always)]
pub(super) fn link_after<'a>(
    first: &'a mut u16,
    arms: &'a mut [Record],
    before: u16,
) -> &'a mut u16 {
    arms.get_mut(usize::from(before)).map_or(first, |record| &mut record.link)
}

/// Takes an arm out of a list, if it is there.
#[inline(never)]
pub(super) fn unlink(first: &mut u16, arms: &mut [Record], arm: u16) {
    let Some(after) = arms.get(usize::from(arm)).map(|record| record.link) else { return };
    let mut before = END;
    loop {
        let link = link_after(first, arms, before);
        match *link {
            END => return,
            next if next == arm => return *link = after,
            next => before = next,
        }
    }
}

/// Takes the arms that are due off a spoke, and returns them as a list.
#[inline(never)]
fn take_due(spoke: &mut u16, arms: &mut [Record], clock: u32) -> usize {
    let (mut arm, mut due) = (usize::from(core::mem::replace(spoke, END)), usize::from(END));
    while let Some(record) = arms.get_mut(arm) {
        let next = record.link.into();
        if record.wait(clock) > 0 {
            record.link = core::mem::replace(spoke, arm as u16);
        } else {
            record.link = core::mem::replace(&mut due, arm) as u16;
        }
        arm = next;
    }
    due
}

/// Moves the arms of a list among the ready, by deadline. Ties go to the lower arm.
///
/// The list mostly has the latest deadline first, so that each arm finds its place at once.
#[inline(never)]
fn merge(ready: &mut u16, arms: &mut [Record], mut arm: usize) {
    while let Some(record) = arms.get_mut(arm) {
        let (deadline, first) = (record.pace.deadline, *ready);
        let next = core::mem::replace(&mut record.link, first);
        if precedes(arms, first.into(), arm, deadline) {
            insert_after(arms, first.into(), arm, deadline);
        } else {
            *ready = arm as u16;
        }
        arm = next.into();
    }
}

/// Puts an arm in its place, which is somewhere after `before`.
#[inline(always)]
fn insert_after(arms: &mut [Record], mut before: usize, arm: usize, deadline: u32) {
    while let Some(record) = arms.get(before)
        && precedes(arms, record.link.into(), arm, deadline)
    {
        before = record.link.into();
    }
    let Some(record) = arms.get_mut(before) else { return };
    let after = core::mem::replace(&mut record.link, arm as u16);
    if let Some(record) = arms.get_mut(arm) {
        record.link = after;
    }
}

/// Whether `other` is a ready arm that goes before an arm with this deadline.
#[inline(always)]
fn precedes(arms: &[Record], other: usize, arm: usize, deadline: u32) -> bool {
    arms.get(other).is_some_and(|record| match ticks_from(deadline, record.pace.deadline) {
        0 => other < arm,
        later_by => later_by < 0,
    })
}
