//! Rebuilds the state in which each play was made, and tallies the payoffs by state.

use crate::error::{Result, refuse};
use crate::fit::curves::{Samples, Tally};
use crate::input::log::{missing_codes, missing_note};
use crate::problem::{MAX_ARMS, MAX_POINTS, MAX_TOTAL_POINTS, too_many_points};
use crate::schedule::Actual;
use crate::text::quoted;
use mlsd_core::State;
use rustc_hash::FxHashMap;
use std::collections::BTreeMap;
use std::f64::consts::TAU;

/// This many plays wait to be put in order, at 24 bytes each. A shorter log may be in any order.
const WAITING_PLAYS: usize = 3 << 20;
const MAX_NAME_BYTES: usize = 500;

struct Play {
    /// In ticks.
    time: f64,
    /// NaN if there is none.
    payoff: f64,
    arm: u32,
    line: u32,
}

/// What the log says of one arm.
#[derive(Default)]
pub(super) struct History {
    pub(super) samples: Samples,
    pub(super) plays: usize,
    /// All of its payoffs.
    pub(super) paid: Tally,
    last_tick: Option<u64>,
    actual: Actual,
}

pub(super) struct Played {
    /// In the order of their first plays.
    pub(super) arms: Vec<History>,
    pub(super) ticks: u64,
    /// The most plays in one tick.
    pub(super) busiest: usize,
}

#[derive(Default)]
pub(super) struct States {
    guess_missing: bool,
    places: FxHashMap<String, u32>,
    arms: Vec<History>,
    waiting: Vec<Play>,
    /// The time at which tick 0 starts.
    start: Option<f64>,
    /// The latest tick that was tallied, and its plays so far.
    tick: u64,
    plays_in_tick: usize,
    busiest: usize,
    first_played: Vec<u32>,
    points: usize,
    has_negative: bool,
    /// The cells that held each code for a missing value, by the code's bits.
    codes: BTreeMap<u64, usize>,
}

impl States {
    pub(super) fn new(guess_missing: bool) -> Self {
        Self { guess_missing, ..Self::default() }
    }

    pub(super) fn add(
        &mut self,
        name: &str,
        time: f64,
        payoff: Option<f64>,
        line: usize,
    ) -> Result<()> {
        if !self.places.contains_key(name) {
            if self.arms.len() == MAX_ARMS || name.len() > MAX_NAME_BYTES {
                refuse!(
                    "there are more than {MAX_ARMS} arms, or a very long name; check that the arm \
                     column holds names"
                );
            }
            self.places.insert(name.into(), self.arms.len() as u32);
            let samples = Samples { name: name.into(), ..Samples::default() };
            self.arms.push(History { samples, ..History::default() });
        }
        let (arm, payoff) = (self.places[name], payoff.unwrap_or(f64::NAN));
        self.waiting.push(Play { time, payoff, arm, line: line as u32 });
        if self.waiting.len() == WAITING_PLAYS {
            self.tally_earliest(WAITING_PLAYS / 2)
        } else {
            Ok(())
        }
    }

    pub(super) fn finish(mut self, notes: &mut Vec<String>) -> Result<Played> {
        self.tally_earliest(self.waiting.len())?;
        if self.points == 0 {
            refuse!(
                "no arm has a payoff after its first play, so no state is known; give a longer log"
            );
        }
        for (&code, &cells) in &self.codes {
            notes.push(missing_note(f64::from_bits(code), cells, ["payoff"].into_iter()));
        }
        if self.has_negative {
            notes.push("some payoffs are below 0; a mean below 0 is written as 0".into());
        }
        let take = |&arm: &u32| std::mem::take(&mut self.arms[arm as usize]);
        let arms = self.first_played.iter().map(take).collect();
        Ok(Played { arms, ticks: self.tick + 1, busiest: self.busiest })
    }

    fn tally_earliest(&mut self, count: usize) -> Result<()> {
        let mut waiting = std::mem::take(&mut self.waiting);
        waiting.sort_unstable_by(|a, b| a.time.total_cmp(&b.time).then(a.line.cmp(&b.line)));
        let start = *self.start.get_or_insert_with(|| first_tick_start(&waiting));
        let payoffs = waiting.iter().map(|play| play.payoff).filter(|payoff| !payoff.is_nan());
        let codes = if self.guess_missing { missing_codes(payoffs) } else { Vec::new() };
        for mut play in waiting.drain(..count) {
            if codes.contains(&play.payoff) {
                *self.codes.entry(play.payoff.to_bits()).or_default() += 1;
                play.payoff = f64::NAN;
            }
            self.tally(&play, start).map_err(|error| error.at(play.line as usize))?;
        }
        self.waiting = waiting;
        Ok(())
    }

    fn tally(&mut self, play: &Play, start: f64) -> Result<()> {
        let tick = (play.time - start).min(9e15) as u64;
        if tick < self.tick || play.time < start {
            refuse!(
                "this row is far out of order, in a log too long to sort; sort it, earliest first"
            );
        }
        self.plays_in_tick = if tick == self.tick { self.plays_in_tick + 1 } else { 1 };
        (self.tick, self.busiest) = (tick, self.busiest.max(self.plays_in_tick));

        let arm = &mut self.arms[play.arm as usize];
        let state = arm.play(tick)?;
        self.first_played.extend(state.is_none().then_some(play.arm));
        if play.payoff.is_nan() {
            return Ok(());
        }
        let payoff = Tally { count: 1.0, sum: play.payoff };
        arm.paid.add(payoff);
        self.has_negative |= play.payoff < 0.0;
        let Some(state) = state else { return Ok(()) };
        let side =
            if state.run() > 0 { &mut arm.samples.repeated } else { &mut arm.samples.rested };
        let span = (state.get().unsigned_abs() as usize).min(MAX_POINTS);
        self.points += span.saturating_sub(side.len());
        side.resize(span.max(side.len()), Tally::default());
        side[span - 1].add(payoff);
        if self.points > 2 * MAX_TOTAL_POINTS { Err(too_many_points()) } else { Ok(()) }
    }
}

impl History {
    /// The state of a play. Nothing says how long an arm had rested before its first.
    fn play(&mut self, tick: u64) -> Result<Option<State>> {
        if self.last_tick.replace(tick) == Some(tick) {
            refuse!(
                "{} is played twice in one tick; remove one row, or give a shorter --tick",
                quoted(&self.samples.name)
            );
        }
        let (is_known, state) = (self.actual.was_played(), self.actual.play(tick));
        self.plays += 1;
        Ok(is_known.then_some(state))
    }
}

/// Plays bunch within a tick, so ticks are cut on the far side from the middle of that bunch.
fn first_tick_start(plays: &[Play]) -> f64 {
    let first = plays.first().map_or(0.0, |play| play.time);
    let (mut sin, mut cos) = (0.0, 0.0);
    for play in plays {
        let (its_sin, its_cos) = libm::sincos(TAU * (play.time - first).fract());
        (sin, cos) = (sin + its_sin, cos + its_cos);
    }
    let is_bunched = libm::hypot(sin, cos) > 0.1 * plays.len() as f64;
    first - if is_bunched { 0.5 - libm::atan2(sin, cos) / TAU } else { 1e-6 }
}
