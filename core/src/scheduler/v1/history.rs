//! The arms' actual states, kept without touching the arms that rest.
//!
//! A record holds the clock at its arm's last play. Runs of two or more are listed apart, since at
//! most k arms are in one.

use super::Record;
use crate::top::{self, Bid, FEW};
use crate::{Arm, MAX_SPAN, State};
use heapless::Vec;

/// Every arm's rest is capped once in this many ticks, well before the clock comes round to it.
const SWEEP: usize = 4096;

/// An arm's run, with the arm in the place of a score so that the top-k heap can sort by it.
fn entry(arm: Arm, run: u16) -> Bid {
    Bid::new(!(arm.index() as u16), run.into())
}

#[derive(Clone, Debug)]
#[repr(C)]
pub(super) struct History<const K: usize> {
    /// The tick in progress. It wraps.
    pub(super) now: u16,
    /// The run of an arm that was played last and is not in `runs`: 1, unless `runs` overflowed.
    unlisted: u16,
    /// The runs of two or more, in the order of their arms if there can be many. See [`entry`].
    runs: Vec<Bid, K>,
    /// How often `now` has wrapped.
    laps: u32,
}

impl<const K: usize> History<K> {
    /// A history whose clock has counted this many ticks. Each arm's state must be set anew.
    pub(super) const fn at(position: u64) -> Self {
        Self { now: position as u16, unlisted: 1, runs: Vec::new(), laps: (position >> 16) as u32 }
    }

    /// The ticks that the clock has counted.
    pub(super) fn position(&self) -> u64 {
        u64::from(self.laps) << 16 | u64::from(self.now)
    }

    /// Ticks from the arm's last play to the tick in progress.
    #[inline(always)]
    pub(super) fn gap(&self, record: &Record) -> u16 {
        self.now.wrapping_sub(record.last)
    }

    /// Whether every arm that was played last was played just once.
    #[inline(always)]
    pub(super) fn has_no_runs(&self) -> bool {
        self.runs.is_empty() // `unlisted` is 1 unless the list is full.
    }

    /// The run of an arm that was played last.
    #[inline(never)]
    pub(super) fn run(&self, arm: Arm) -> u16 {
        let key = entry(arm, 0).score();
        let skipped = if K > FEW { self.runs.partition_point(|run| run.score() > key) } else { 0 };
        let listed = self.runs.iter().skip(skipped).take(FEW).find(|run| run.score() == key);
        listed.map_or(self.unlisted, |run| run.arm().index() as u16)
    }

    /// The arm's state on the tick in progress.
    pub(super) fn state(&self, arm: Arm, record: &Record) -> State {
        match self.gap(record) {
            0 | 1 => State::of_run(self.run(arm)),
            gap => State::rested(gap - 1),
        }
    }

    /// The arm's state on the next tick, given the plays that are not yet recorded.
    pub(super) fn next_state(&self, arm: Arm, record: &Record, plays: &[Bid]) -> State {
        match self.gap(record) {
            0 => State::of_run(self.run(arm)),
            _ if plays.iter().any(|play| play.arm() == arm) => self.state(arm, record).after(true),
            gap => State::rested(gap),
        }
    }

    /// Records the plays of the tick in progress, and empties the list.
    #[inline(always)]
    pub(super) fn record(&mut self, arms: &mut [Record], plays: &mut Vec<Bid, K>) {
        let is_done =
            if self.has_no_runs() { stamp(arms, plays, self.now) } else { plays.is_empty() };
        if !is_done {
            self.record_runs(arms, plays);
        }
        plays.clear();
    }

    /// Records the plays that [`stamp`] did not get to, and lists the runs anew.
    #[cold]
    #[inline(never)]
    fn record_runs(&mut self, arms: &mut [Record], plays: &mut [Bid]) {
        for play in plays.iter_mut() {
            let arm = play.arm();
            if let Some(record) = arms.get_mut(arm.index()) {
                let before = if self.gap(record) == 1 { self.run(arm) } else { 0 };
                *play = entry(arm, before.saturating_add(1).min(MAX_SPAN));
                record.last = self.now;
            }
        }
        self.forget_runs();
        for &run in plays.iter().filter(|run| run.arm().index() > 1) {
            let _ = self.runs.push(run); // As long as `plays`, so there is room.
        }
        if K > FEW {
            top::sort(&mut self.runs);
        }
    }

    /// Starts the next tick.
    #[inline(always)]
    pub(super) fn advance(&mut self, arms: &mut [Record]) {
        self.now = self.now.wrapping_add(1);
        if usize::from(self.now) % SWEEP < arms.len() {
            self.sweep(arms);
        }
    }

    #[cold]
    #[inline(never)]
    fn sweep(&mut self, arms: &mut [Record]) {
        self.laps = self.laps.wrapping_add((self.now == 0).into());
        let mut arm = usize::from(self.now) % SWEEP;
        while let Some(record) = arms.get_mut(arm) {
            record.last = self.now.wrapping_sub(self.gap(record).min(MAX_SPAN + 1));
            arm = arm.wrapping_add(SWEEP);
        }
    }

    /// Lets ticks pass with no play. The plays so far must be recorded.
    pub(super) fn skip(&mut self, arms: &mut [Record], ticks: u32) {
        let position = self.position().wrapping_add(ticks.into());
        let later = position as u16;
        for record in arms {
            let gap = u32::from(self.gap(record)).saturating_add(ticks).min(MAX_SPAN.into());
            record.last = later.wrapping_sub(gap as u16);
        }
        (self.now, self.laps) = (later, (position >> 16) as u32);
    }

    pub(super) fn forget_runs(&mut self) {
        self.runs.clear();
        self.unlisted = 1;
    }

    /// Sets the state for the next tick. Call [`Self::forget_runs`], and then this in arm order.
    pub(super) fn set(&mut self, arm: usize, record: &mut Record, state: State) {
        record.last = self.now.wrapping_sub(state.rest());
        if state.run() > 1 && self.runs.push(entry(Arm::new(arm as u16), state.run())).is_err() {
            self.unlisted = State::UNKNOWN.run();
        }
    }
}

/// Records plays up to the first that lengthens a run, and returns whether that was all of them.
#[inline(always)]
fn stamp(arms: &mut [Record], plays: &[Bid], now: u16) -> bool {
    for play in plays {
        match arms.get_mut(play.arm().index()) {
            Some(record) if record.last != now.wrapping_sub(1) => record.last = now,
            _ => return false,
        }
    }
    true
}
