//! Rates alone, from a table, with no plan. It follows the rules in `pace.rs`.
//!
//! This file has the public methods. `serve` picks a tick's plays, `requests` those that were asked
//! for, and `offset` places an arm that came with no offset.

mod offset;
mod rate;
mod requests;
mod serve;

pub use rate::Rate;

use crate::marks::{Marks, OFF, REQUESTED};
use crate::pace::{FURTHEST_BEHIND, Pace, SWEEP_TICKS, ticks_from};
use crate::{Arm, Clock, Period};
use core::fmt;
use heapless::Vec;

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
/// use mlsd_core::{Clock, Pacer, Period, Rate};
///
/// let every = |ticks| Rate::every(Period::ticks(ticks).unwrap());
/// let mut pacer = Pacer::<8>::new(1, &[every(20).lasting(4), every(40).lasting(5)])?;
/// let write = pacer.add(Rate::NEVER.lasting(3))?;
/// pacer.request(write);
///
/// let (mut now, mut played) = (0, Vec::new());
/// let mut clock = Clock::new(1000, now)?; // A tick is a millisecond.
/// while now < 30_000 {
///     pacer.tick_at(&mut clock, now);
///     while let Some(arm) = pacer.next_play() {
///         played.push((now / 1000, arm.index()));
///     }
///     now = pacer.wake_at(&clock); // Firmware sleeps until then, and reads its timer.
/// }
/// assert_eq!(played, [(0, 2), (3, 0), (7, 1), (20, 0)]);
/// # Ok::<(), Box<dyn core::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
#[repr(C)] // Small fields first, where a Cortex-M0 reaches them in one instruction.
pub struct Pacer<const N: usize, const K: usize = 1> {
    /// False only if no arm is requested.
    has_requests: bool,
    /// The tick in progress. It wraps.
    now: u32,
    /// The coming ticks on which there is nothing to do.
    idle: u32,
    /// The ticks for which an arm may stay in debt: two of the longest play.
    grace: u32,
    /// The tick after the last play of this round of requests.
    round_end: u32,
    k: usize,
    /// How many of `plays` began before this tick, or have been given by `next_play`.
    handed_out: usize,
    /// The plays in progress, with this tick's last. Those that have ended go at the next wake-up.
    plays: Vec<Play, K>,
    rows: Vec<Row, N>,
}

#[derive(Clone, Copy, Debug)]
struct Play {
    arm: usize,
    /// The first tick after it.
    end: u32,
}

#[derive(Clone, Copy, Debug)]
struct Row {
    pace: Pace,
    /// It is 0 at a position that holds no arm.
    duration: u16,
}

impl<const N: usize, const K: usize> Pacer<N, K> {
    /// A pacer with the table's arms, in its order, of which at most `k` play at once.
    pub fn new(k: usize, table: &[Rate]) -> Result<Self, PacerError> {
        if !(1..=K).contains(&k) {
            return Err(PacerError::BadK);
        }
        let mut pacer = Self {
            has_requests: false,
            now: 0,
            idle: 0,
            grace: 0,
            round_end: FURTHEST_BEHIND.wrapping_neg(),
            k,
            handed_out: 0,
            plays: Vec::new(),
            rows: Vec::new(),
        };
        for &rate in table {
            pacer.add(rate)?;
        }
        Ok(pacer)
    }

    /// Adds an arm at the lowest free position. Its offset counts from the coming tick.
    ///
    /// If the rates then do not fit, all of them slow in proportion.
    pub fn add(&mut self, rate: Rate) -> Result<Arm, PacerError> {
        let at = self.rows.iter().take_while(|row| row.duration > 0).count();
        let arm = u16::try_from(at).map_err(|_| PacerError::Full)?;
        let row = Row { pace: self.first_pace(&rate)?, duration: rate.duration };
        match self.rows.get_mut(at) {
            Some(vacant) => *vacant = row,
            None => self.rows.push(row).map_err(|_| PacerError::Full)?,
        }
        self.grace = self.grace.max(2 * u32::from(rate.duration));
        self.idle = 0;
        Ok(Arm::new(arm))
    }

    /// Frees an arm's position. A play of it that is in progress keeps its slot to the end.
    ///
    /// The other arms keep their positions. An unknown arm is ignored.
    pub fn remove(&mut self, arm: Arm) {
        let Some(row) = self.row(arm) else { return };
        (row.duration, row.pace.marks) = (0, Marks(NEVER_DUE));
        for play in self.plays.iter_mut().filter(|play| play.arm == arm.index()) {
            play.arm = usize::MAX;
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
                pace.set(period, self.quiet_tick(period, duration), 0);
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
        (self.has_requests, self.idle) = (true, 0);
    }

    /// Starts the next tick. Take its plays with [`Self::next_play`].
    #[inline]
    pub fn tick(&mut self) {
        self.now = self.now.wrapping_add(1);
        match self.idle.checked_sub(1) {
            Some(idle) => (self.idle, self.handed_out) = (idle, self.plays.len()),
            None => self.serve(),
        }
    }

    /// The next of this tick's plays that this call has not yet given.
    #[inline]
    pub fn next_play(&mut self) -> Option<Arm> {
        loop {
            let play = self.plays.get(self.handed_out)?;
            self.handed_out = self.handed_out.wrapping_add(1);
            // The play of an arm that was removed is not given.
            if let Ok(arm) = u16::try_from(play.arm) {
                return Some(Arm::new(arm));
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
            self.handed_out = self.plays.len();
        }
    }

    /// Skips to the tick that holds `now` and starts it. Returns false if that had begun already.
    ///
    /// Calling early or often does no harm. After a sleep, call this before any other method.
    pub fn tick_at(&mut self, clock: &mut Clock, now: u64) -> bool {
        let Some(passed) = clock.advance(now) else { return false };
        self.skip(passed);
        self.tick();
        true
    }

    /// When to call [`Self::tick_at`] next, which may be past already.
    pub fn wake_at(&self, clock: &Clock) -> u64 {
        clock.after(self.idle)
    }

    fn row(&mut self, arm: Arm) -> Option<&mut Row> {
        self.rows.get_mut(arm.index()).filter(|row| row.duration > 0)
    }

    /// The pace of an arm that is added before the coming tick.
    fn first_pace(&self, rate: &Rate) -> Result<Pace, PacerError> {
        let mut pace: Pace = bytemuck::Zeroable::zeroed();
        let Some(period) = rate.period else {
            pace.marks = Marks(NEVER_DUE);
            return Ok(pace);
        };
        check_fits(period, rate.duration)?;
        let first = match rate.offset {
            Some(offset) => self.now.wrapping_add(1).wrapping_add(offset),
            None => self.quiet_tick(period, rate.duration),
        };
        pace.set(period, first, rate.phase);
        Ok(pace)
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
