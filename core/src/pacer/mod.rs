//! Rates alone, from a table, with no plan. It follows the rules in `pace.rs`.
//!
//! This file and `clock` have the public methods. `serve` picks a tick's plays, `requests` those
//! that were asked for, and `offset` places an arm that came with no offset.

mod clock;
mod offset;
mod rate;
mod requests;
mod serve;

pub use rate::Rate;

use crate::marks::{Marks, OFF, REQUESTED};
use crate::model::END;
use crate::pace::{FURTHEST_BEHIND, Pace, SWEEP_TICKS, ticks_from};
use crate::rounds::Stage;
use crate::{Arm, Period};
use bytemuck::Zeroable;
use clock::Ticker;
use core::fmt;
use heapless::Vec;
use rate::NO_PERIOD;

/// A play of the arm is in progress. This mark and the next are a pacer's own.
const PLAYING: u16 = 1 << 14;
/// The arm has no period.
const NEVER_DUE: u16 = 1 << 15;

/// Why a [`Pacer`] refused a table or a change.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum PacerError {
    /// All `N` positions are taken.
    Full,
    /// k is 0, or above `K`.
    BadK,
    /// The length of a tick is not known, is 0, or is over half an hour.
    BadTick,
    /// There is no arm at that position.
    UnknownArm,
    /// The period is shorter than a play.
    TooShort {
        /// The shortest period that the arm can have, in ticks.
        shortest: u32,
    },
}

impl fmt::Display for PacerError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Full => f.write_str("the pacer is full: remove an arm, or raise its N"),
            Self::BadK => f.write_str("k must be from 1 to the pacer's K"),
            Self::BadTick => f.write_str("a tick must be from 1 microsecond to half an hour long"),
            Self::UnknownArm => f.write_str("the pacer has no such arm: add it first"),
            Self::TooShort { shortest } => {
                write!(f, "the arm's duration needs a period of {shortest} ticks or more")
            }
        }
    }
}

impl core::error::Error for PacerError {}

/// Plays up to `N` arms at their periods, and up to `K` at once, with no [`Plan`](crate::Plan).
///
/// Given the table that `mlsd export --standalone` writes, it plays what a
/// [`Scheduler`](crate::Scheduler) would, also after lost ticks, outages and requests. Arms can be
/// added, removed and given new periods while it runs. It has no limits, groups or back-off.
///
/// ```
/// use mlsd_core::{Pacer, Period, Rate};
///
/// let every = |ticks| Rate::every(Period::ticks(ticks).unwrap());
/// let mut pacer = Pacer::<8>::new();
/// pacer.add(every(20).lasting(4))?;
/// pacer.add(every(40).lasting(5))?;
/// let write = pacer.add(Rate::NEVER.lasting(3))?;
/// pacer.request(write);
///
/// let (mut now, mut played) = (0, Vec::new());
/// pacer.start_clock(1000, now)?; // A tick is a millisecond.
/// while now < 30_000 {
///     pacer.tick_at(now);
///     while let Some(arm) = pacer.next_play() {
///         played.push((now / 1000, arm.index()));
///     }
///     now += pacer.idle_micros(now); // Firmware sleeps this long, and reads its timer.
/// }
/// assert_eq!(played, [(0, 2), (3, 0), (7, 1), (20, 0)]);
/// # Ok::<(), Box<dyn core::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
#[repr(C)] // Small fields first, where a Cortex-M0 reaches them in one instruction.
pub struct Pacer<const N: usize, const K: usize = 1> {
    /// The tick in progress. It wraps.
    now: u32,
    /// The coming ticks on which there is nothing to do.
    idle: u32,
    /// The slot at which `next_play` goes on looking.
    next_slot: usize,
    slots: [Slot; K],
    k: usize,
    /// The ticks for which an arm may stay in debt: two of the longest play.
    grace: u32,
    /// The tick after the last play of this round of requests.
    round_end: u32,
    /// Set while a request waits, so that firmware which makes none does not link their code.
    serve_requests: Option<fn(&mut Self, Stage)>,
    ticker: Ticker,
    rows: Vec<Row, N>,
}

/// Room for one play.
#[derive(Clone, Copy, Debug)]
struct Slot {
    /// The first tick after its play.
    end: u32,
    arm: u16,
    /// A play that has ended stays here until the next tick that is not idle.
    is_held: bool,
    /// Its play began on the last tick that was not idle.
    is_new: bool,
}

#[derive(Clone, Copy, Debug)]
struct Row {
    pace: Pace,
    /// It is 0 at a position that holds no arm.
    duration: u16,
}

impl<const N: usize, const K: usize> Default for Pacer<N, K> {
    fn default() -> Self {
        Self::new()
    }
}

impl<const N: usize, const K: usize> Pacer<N, K> {
    /// A pacer with no arms yet, of which `K` may play at once.
    pub const fn new() -> Self {
        const { assert!(K > 0, "a pacer needs a K of 1 or more") };
        Self {
            now: 0,
            idle: 0,
            next_slot: K,
            k: K,
            grace: 0,
            round_end: FURTHEST_BEHIND.wrapping_neg(),
            serve_requests: None,
            slots: [Slot { end: 0, arm: END, is_held: false, is_new: false }; K],
            ticker: const { Ticker::new(1000, 0) },
            rows: Vec::new(),
        }
    }

    /// As [`Self::new`], for a k that is known only at run time.
    pub fn with_k(k: usize) -> Result<Self, PacerError> {
        if (1..=K).contains(&k) { Ok(Self { k, ..Self::new() }) } else { Err(PacerError::BadK) }
    }

    /// Adds an arm at the lowest free position. Its offset counts from the coming tick.
    ///
    /// If the rates then do not fit, all of them slow in proportion.
    pub fn add(&mut self, rate: Rate) -> Result<Arm, PacerError> {
        let Rate { period, offset, choose_offset, phase, duration } = rate;
        let mut first = self.now.wrapping_add(1).wrapping_add(offset);
        check_fits(period, duration)?;
        if let Some(choose) = choose_offset {
            first = first.wrapping_add(choose(&self.rows, first, period, duration));
        }
        let mut row = Row { pace: Zeroable::zeroed(), duration };
        row.pace.set(period, first, phase);
        row.pace.marks.set(NEVER_DUE, period.whole == NO_PERIOD.whole);
        let at = self.rows.iter().position(|row| row.duration == 0);
        let at = at.unwrap_or(self.rows.len());
        if at == self.rows.len() && at < END.into() {
            let _ = self.rows.push(row);
        }
        *self.rows.get_mut(at).ok_or(PacerError::Full)? = row;
        self.grace = self.grace.max(2 * u32::from(rate.duration));
        self.idle = 0;
        Ok(Arm::new(at as u16))
    }

    /// Frees an arm's position. A play of it that is in progress keeps its slot to the end.
    ///
    /// The other arms keep their positions. An unknown arm is ignored.
    pub fn remove(&mut self, arm: Arm) {
        let Some(row) = self.row(arm) else { return };
        (row.duration, row.pace.marks) = (0, Marks(NEVER_DUE));
        for slot in self.slots.iter_mut().filter(|slot| Arm::new(slot.arm) == arm) {
            (slot.arm, slot.is_new) = (END, false);
        }
        self.grace = self.rows.iter().map(|row| 2 * u32::from(row.duration)).max().unwrap_or(0);
    }

    /// Whether there is an arm at this position.
    pub fn contains(&self, arm: Arm) -> bool {
        self.rows.get(arm.index()).is_some_and(|row| row.duration > 0)
    }

    /// An arm's period, or `None` if it has none or is unknown.
    pub fn period(&self, arm: Arm) -> Option<Period> {
        let row = self.rows.get(arm.index()).filter(|row| !row.pace.marks.any(NEVER_DUE));
        row.map(|row| row.pace.period())
    }

    /// Gives an arm another period, counted from when it last fell due.
    ///
    /// With `None` it plays only on request. An arm that had no period gets an offset as in
    /// [`Rate::every`].
    pub fn set_period(&mut self, arm: Arm, period: Option<Period>) -> Result<(), PacerError> {
        let Row { mut pace, duration } = *self.row(arm).ok_or(PacerError::UnknownArm)?;
        if let Some(period) = period.filter(|&period| Some(period) != self.period(arm)) {
            check_fits(period, duration)?;
            if pace.marks.any(NEVER_DUE) {
                let next = self.now.wrapping_add(1);
                let offset = offset::choose(&self.rows, next, period, duration);
                pace.set(period, next.wrapping_add(offset), 0);
            } else {
                let longer_by = ticks_from(pace.whole, period.whole);
                let wait = ticks_from(self.now, pace.due)
                    .saturating_add(longer_by)
                    .clamp(0, Period::MAX_TICKS as i32);
                pace.set(period, self.now.wrapping_add(wait as u32), 0);
            }
        }
        pace.marks.set(NEVER_DUE, period.is_none());
        self.row(arm).ok_or(PacerError::UnknownArm)?.pace = pace;
        self.idle = 0;
        Ok(())
    }

    /// Marks an arm as unavailable, or as available again. An unknown arm is ignored.
    ///
    /// An arm that comes back makes up a play or so, in gaps of at least half its period.
    pub fn set_available(&mut self, arm: Arm, available: bool) {
        let now = self.now;
        let Some(Row { pace, .. }) = self.row(arm) else { return };
        let comes_back = available && pace.marks.any(OFF);
        pace.marks.set(OFF, !available);
        if comes_back {
            pace.missed(now);
            self.idle = 0;
        }
    }

    /// Plays an arm once, ahead of those that are due. An unknown arm is ignored.
    ///
    /// Requests for one arm merge until it plays, and a flood of them starves no other arm. An arm
    /// with a period keeps to it.
    pub fn request(&mut self, arm: Arm) {
        let Some(row) = self.row(arm) else { return };
        row.pace.marks.set(REQUESTED, true);
        self.serve_requests = Some(Self::serve_requests);
        self.idle = 0;
    }

    /// Starts the next tick. Take its plays with [`Self::next_play`].
    #[inline]
    pub fn tick(&mut self) {
        self.now = self.now.wrapping_add(1);
        match self.idle.checked_sub(1) {
            Some(idle) => (self.idle, self.next_slot) = (idle, K),
            None => self.serve(),
        }
    }

    /// The next of this tick's plays that this call has not yet given.
    #[inline]
    pub fn next_play(&mut self) -> Option<Arm> {
        loop {
            let slot = self.slots.get(self.next_slot)?;
            self.next_slot += 1;
            if slot.is_new {
                return Some(Arm::new(slot.arm));
            }
        }
    }

    /// How many of the coming ticks are sure to start no play. Sleep, and then call [`Self::skip`].
    ///
    /// Ask again after a request, or any other change to an arm.
    #[inline]
    pub fn idle_ticks(&self) -> u32 {
        self.idle
    }

    /// Lets ticks pass on which no play starts, because they were idle or were lost.
    #[inline]
    pub fn skip(&mut self, ticks: u32) {
        match self.idle.checked_sub(ticks) {
            Some(idle) => (self.idle, self.now) = (idle, self.now.wrapping_add(ticks)),
            None => self.lose(ticks),
        }
        if ticks > 0 {
            self.next_slot = K;
        }
    }

    fn row(&mut self, arm: Arm) -> Option<&mut Row> {
        self.rows.get_mut(arm.index()).filter(|row| row.duration > 0)
    }

    /// The ticks until `now` next reaches a multiple of [`SWEEP_TICKS`].
    #[inline(always)]
    fn ticks_to_sweep(&self) -> u32 {
        SWEEP_TICKS - self.now % SWEEP_TICKS
    }
}

fn check_fits(period: Period, duration: u16) -> Result<(), PacerError> {
    let shortest = duration.into();
    if period.whole < shortest { Err(PacerError::TooShort { shortest }) } else { Ok(()) }
}
