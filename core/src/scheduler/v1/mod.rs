//! Runs a version 1 plan: rings by `mirror`, or scores by `index`. Every play lasts one tick.
//!
//! These plans must run tick for tick as they always have, so this engine gains nothing new.

mod history;
mod index;
mod mirror;
mod record;
pub(super) mod snapshot;

pub(super) use index::idle_at_start;
pub(super) use record::Record;

use super::past::{Arrival, Past, Words};
use crate::plan::v1::Entry;
use crate::top::{self, Bid};
use crate::{Arm, MAX_SPAN, Plan, State};
use bytemuck::{Zeroable, must_cast, must_cast_slice_mut};
use heapless::Vec;
use history::History;
use index::Bar;
use mirror::Wheel;

#[derive(Clone, Debug)]
#[repr(C)] // Small fields first, where a Cortex-M0 reaches them in one instruction.
pub(super) struct Engine<'p, const K: usize> {
    /// How many bids may be pushed onto `plays` without any check. It is 0 if the plan has limits.
    direct_pushes: u16,
    bar: Bar,
    pub(super) plan: Plan<'p>,
    history: History<K>,
    /// The plays of the tick in progress. They reach `history` when it ends.
    pub(super) plays: Vec<Bid, K>,
    /// For this many ticks the plan stands still, since a long play of the plan before goes on.
    #[cfg(feature = "paced")]
    quiet: u32,
    /// The lowest bid that has had a slot on this tick, updated when a play fails. A stand-in must
    /// bid below it, so that no arm is picked twice.
    lowest_winner: Bid,
    /// The best of the rings' bids that lost this tick.
    bench: Vec<Bid, K>,
    wheel: Wheel,
}

impl<'p, const K: usize> Engine<'p, K> {
    /// An engine that is yet to be started.
    #[inline(always)]
    pub(super) fn new(plan: Plan<'p>) -> Self {
        Self {
            direct_pushes: 0,
            bar: Bar::START,
            plan,
            history: History::at(0),
            plays: Vec::new(),
            #[cfg(feature = "paced")]
            quiet: 0,
            lowest_winner: Bid::HIGHEST,
            bench: Vec::new(),
            wheel: Wheel::EMPTY,
        }
    }

    /// The same state, for a copy of the same plan.
    #[cfg(feature = "paced")]
    pub(super) fn rebind(self, plan: Plan<'_>) -> Engine<'_, K> {
        let Self {
            direct_pushes,
            bar,
            history,
            plays,
            quiet,
            lowest_winner,
            bench,
            wheel,
            plan: _,
        } = self;
        Engine { direct_pushes, bar, plan, history, plays, quiet, lowest_winner, bench, wheel }
    }

    /// Takes a plan, which it may or may not be the one to run.
    pub(super) fn set_plan(&mut self, plan: Plan<'p>) {
        self.plan = plan;
    }

    /// Puts the plan at its first tick, with every arm free to play.
    #[inline(always)]
    pub(super) fn start(&mut self, arms: &mut [Record]) {
        for (arm, record) in arms.iter_mut().enumerate() {
            record.last = self.plan.protection(arm).start().rest().wrapping_neg();
        }
        self.rewind(arms);
    }

    /// Puts the rings or the scores at the plan's first tick. The arms keep their actual states.
    #[inline(never)]
    fn rewind(&mut self, arms: &mut [Record]) {
        (self.wheel, self.bar) = (Wheel::EMPTY, Bar::START);
        self.direct_pushes = if self.plan.is_protected() {
            0
        } else {
            top::direct_pushes::<K>(self.plan.k()) as u16
        };
        for (arm, entry) in self.plan.entries().enumerate() {
            let Some(record) = arms.get_mut(arm) else { return };
            match entry {
                Entry::Never => {}
                Entry::Ring { offset, first } => {
                    self.wheel.file(self.history.now, arm, record, first, offset.into());
                }
                Entry::Scores { at, gaps, .. } => record.set_scores(at, gaps),
            }
        }
    }

    /// Starts the next tick, and lists its plays.
    #[inline(always)]
    pub(super) fn tick(&mut self, arms: &mut [Record]) {
        if self.quiet() > 0 {
            self.wait_out(1);
            return;
        }
        self.end_tick(arms);
        self.history.advance(arms);
        self.bench.clear();
        self.lowest_winner = Bid::HIGHEST;
        if self.plan.is_index() { self.select_by_index(arms) } else { self.select_by_mirror(arms) }
    }

    /// Records the plays of the tick in progress, so that no more of them can be reported on.
    #[inline(never)]
    pub(super) fn end_tick(&mut self, arms: &mut [Record]) {
        self.history.record(arms, &mut self.plays);
    }

    /// Lets ticks pass with no play. The rings keep their phase.
    pub(super) fn skip(&mut self, arms: &mut [Record], ticks: u32) {
        self.end_tick(arms);
        let ticks = self.wait_out(ticks);
        if ticks > 0 {
            self.wheel.skip(self.history.now, arms, &self.plan, ticks.into());
            self.history.skip(arms, ticks);
        }
    }

    /// How many of the coming ticks are sure to start no play, up to `idle`.
    pub(super) fn idle_ticks(&self, arms: &[Record], mut idle: u32) -> u32 {
        if self.quiet() > 0 {
            return self.quiet().min(MAX_SPAN.into());
        }
        if self.plan.is_index() {
            for (arm, record) in arms.iter().enumerate() {
                if idle > 0 && record.is_available() {
                    let state = self.state(Arm::new(arm as u16), record);
                    idle = idle.min(index::wait(&self.plan, arm, record, state));
                }
            }
        }
        self.wheel.idle_ticks(self.history.now, arms, idle)
    }

    /// An arm's state on the next tick.
    pub(super) fn state(&self, arm: Arm, record: &Record) -> State {
        self.history.next_state(arm, record, &self.plays)
    }

    /// The plays in progress that last one tick, which is all of them.
    pub(super) fn short_plays(&self) -> &[Bid] {
        &self.plays
    }

    /// The ticks from the start of this one until the first of the plays in progress has ended.
    pub(super) fn ticks_until_release(&self, _: &[Record]) -> Option<u32> {
        self.plays.first().map(|_| 1)
    }

    /// A turn is one play.
    pub(super) fn has_unfinished_turn(&self) -> bool {
        false
    }

    pub(super) fn set_available(&mut self, arms: &mut [Record], arm: usize, available: bool) {
        if let Some(record) = arms.get_mut(arm) {
            record.set_available(available);
        }
    }

    /// Whether an arm's protective limits let it play on the tick in progress.
    #[inline(always)]
    fn allows(&self, arms: &[Record], arm: Arm) -> bool {
        let allows =
            |record| self.plan.protection(arm.index()).allows(self.history.state(arm, record));
        !self.plan.is_protected() || arms.get(arm.index()).is_some_and(allows)
    }

    /// Gives a bid a slot if the limits allow it and it is among the k best so far. It returns the
    /// bid that loses a slot by this.
    #[inline(never)]
    fn offer(&mut self, arms: &[Record], bid: Bid) -> Option<Bid> {
        if !self.allows(arms, bid.arm()) {
            return None;
        }
        let loser = top::offer(&mut self.plays, self.plan.k(), bid)?;
        if !self.plan.is_index() {
            top::offer(&mut self.bench, self.plan.k(), loser);
        }
        Some(loser)
    }

    /// Gives the slot of the play at `at` to a stand-in. With none, the last play moves there.
    pub(super) fn replace(&mut self, arms: &mut [Record], at: usize) -> Option<Arm> {
        self.lowest_winner =
            self.plays.iter().fold(self.lowest_winner, |lowest, &play| lowest.min(play));
        let stand_in =
            if self.plan.is_index() { self.next_by_index(arms) } else { self.next_on_bench(arms) };
        let filler = stand_in.or_else(|| self.plays.pop());
        if let (Some(play), Some(filler)) = (self.plays.get_mut(at), filler) {
            *play = filler;
        }
        stand_in.map(Bid::arm)
    }

    fn next_on_bench(&self, arms: &[Record]) -> Option<Bid> {
        let is_available =
            |bid: &Bid| arms.get(bid.arm().index()).is_some_and(Record::is_available);
        self.bench
            .iter()
            .copied()
            .filter(|bid| *bid < self.lowest_winner && is_available(bid))
            .max()
    }

    /// Takes every arm to be in a run of any length. The tick must have ended.
    pub(super) fn rest_all(&mut self, arms: &mut [Record]) {
        self.history.forget_runs();
        for (arm, record) in arms.iter_mut().enumerate() {
            self.history.set(arm, record, State::UNKNOWN);
        }
    }

    /// The ticks that the plan has counted, as the first of a bookmark's three clocks.
    #[inline(always)]
    pub(super) fn positions(&self) -> [u64; 3] {
        [self.history.position(), 0, 0]
    }

    /// Puts the plan at these [positions](Self::positions). The arms' states must then be set anew.
    pub(super) fn seek(&mut self, arms: &mut [Record], [position, ..]: [u64; 3]) {
        self.history = History::at(0);
        self.rewind(arms);
        self.wheel.skip(0, arms, &self.plan, position);
        self.history = History::at(position);
    }

    pub(super) fn past(&self, arm: usize, record: &Record) -> Past {
        #[cfg(feature = "paced")]
        let marks = record.marks;
        #[cfg(not(feature = "paced"))]
        let marks = crate::marks::Marks(if record.is_available() { 0 } else { crate::marks::OFF });
        Past::of_short_plays(self.state(Arm::new(arm as u16), record), marks)
    }

    /// Starts the plan from the arms' pasts, once `quiet` ticks and the plays in progress are over.
    pub(super) fn take_over(&mut self, pasts: &mut [Words], Arrival { quiet, .. }: Arrival) {
        let quiet = pasts.iter().fold(quiet, |most, &past| most.max(Past::from(past).busy()));
        #[cfg(feature = "paced")]
        {
            self.quiet = quiet;
        }
        self.history = History::at(0);
        for (arm, words) in pasts.iter_mut().enumerate() {
            let (past, mut record) = (Past::from(*words).with_duration(1), Record::zeroed());
            // The plan stands still while it is quiet, so it cannot tell when a run ended.
            let is_unknown = quiet > 0 && past.state().run() > 0;
            let state = if is_unknown { State::UNKNOWN } else { past.state() };
            self.history.set(arm, &mut record, state);
            record.set_available(past.marks.is_available());
            #[cfg(feature = "paced")]
            {
                record.marks = past.marks.only(crate::marks::HEALTH);
            }
            *words = must_cast(record);
        }
        self.rewind(must_cast_slice_mut(pasts));
    }

    /// The ticks for which the plan is still to stand still.
    #[inline(always)]
    pub(super) fn quiet(&self) -> u32 {
        #[cfg(feature = "paced")]
        return self.quiet;
        #[cfg(not(feature = "paced"))]
        0
    }

    /// Counts ticks off the quiet, and returns those that are left over.
    #[inline(always)]
    fn wait_out(&mut self, ticks: u32) -> u32 {
        let waited = self.quiet().min(ticks);
        #[cfg(feature = "paced")]
        {
            self.quiet -= waited;
        }
        ticks - waited
    }
}

/// What back-off asks of an engine.
#[cfg(feature = "paced")]
impl<const K: usize> Engine<'_, K> {
    /// The ticks of rest that an arm will have had on the next tick.
    pub(super) fn rest(&self, arm: usize, record: &Record) -> i32 {
        self.state(Arm::new(arm as u16), record).rest().into()
    }

    /// The ticks that an arm rests as a rule.
    pub(super) fn usual_gap(&self, record: &Record) -> Option<u32> {
        Some(match self.plan.is_index() {
            true => record.scores().len() as u32,
            false => self.plan.step(record.step()).map_or(0, |step| step.rest),
        })
    }

    /// No arm follows another, or waits for requests.
    pub(super) fn has_own_turns(&self, _: &Record) -> bool {
        true
    }

    /// Every arm is an endpoint of its own.
    pub(super) fn next_in_endpoint(&self, arm: usize) -> usize {
        arm
    }
}
