//! Annealing for plays of any length under any resources: shift a play, swap two, or put in a new
//! one in place of those in its way.
//!
//! A short play in place of a long one leaves idle ticks, which only later moves can gather and
//! fill. So at first each play is charged for its ticks at the LP's prices, and the charge fades.

use super::row::Row;
use super::{STAGES, thresholds};
use crate::lp::Relaxation;
use crate::problem::{Problem, Resources};
use crate::schedule::Cycle;
use crate::search::Random;
use crate::search::negotiate::contenders;
use rand_core::Rng;

/// The part of the LP's price that a play is charged at first.
const FIRST_CHARGE: f64 = 0.9;

pub(super) fn improve(
    problem: &Problem,
    resources: &Resources,
    lp: &Relaxation,
    start: &Cycle,
    heat: f64,
    moves: usize,
    random: &mut Random,
) -> Cycle {
    let mut layout = Layout::new(problem, resources, start);
    let contenders = contenders(problem, lp).map(|(arm, _)| arm);
    let contenders: Vec<_> =
        contenders.filter(|&arm| layout.durations[arm] < start.period).collect();
    if contenders.is_empty() {
        return layout.cycle();
    }
    let mean_duration =
        contenders.iter().map(|&arm| layout.durations[arm]).sum::<usize>() / contenders.len();
    let moves = moves * 4 / (4 + mean_duration);
    let (mut gained, mut best_gain, mut best) = (0.0, 0.0, layout.cycle());
    for stage in 0..STAGES {
        let thresholds = thresholds(heat, stage, random);
        let charge = FIRST_CHARGE * (1.0 - stage as f64 / (STAGES - 4) as f64).max(0.0);
        for _ in 0..moves / STAGES {
            let least = thresholds[pick(random, thresholds.len())];
            let fits = layout.make_move(&contenders, random).is_some();
            let cost = layout.changes.iter().map(|change| {
                let Play { arm, .. } = change.play;
                let cost = lp.arm_prices[arm] * layout.durations[arm] as f64;
                if change.is_added { cost } else { -cost }
            });
            let gain: f64 = layout.changes.iter().map(|change| change.gain).sum();
            if fits && gain - charge * cost.sum::<f64>() >= least {
                gained += gain;
                layout.changes.clear();
            } else {
                layout.undo();
            }
        }
        if gained > best_gain {
            (best_gain, best) = (gained, layout.cycle());
        }
    }
    best
}

/// A number below `end`.
fn pick(random: &mut Random, end: usize) -> usize {
    ((u64::from(random.next_u32()) * end as u64) >> 32) as usize
}

#[derive(Clone, Copy, PartialEq)]
struct Play {
    arm: usize,
    start: usize,
}

/// A step of the move that is being tried.
struct Change {
    play: Play,
    is_added: bool,
    gain: f64,
}

/// A cycle that overfills no resource.
struct Layout<'a> {
    period: usize,
    resources: &'a Resources,
    durations: Vec<usize>,
    rows: Vec<Row>,
    /// The plays that hold each tick.
    holders: Vec<Vec<Play>>,
    /// What is left of each resource, tick by tick.
    free: Vec<u32>,
    changes: Vec<Change>,
}

impl<'a> Layout<'a> {
    /// The plays of `start` that fit.
    fn new(problem: &Problem, resources: &'a Resources, start: &Cycle) -> Self {
        let period = start.period;
        let capacities: Vec<_> = resources.list.iter().map(|resource| resource.capacity).collect();
        let mut layout = Self {
            period,
            resources,
            durations: problem.arms.iter().map(|arm| arm.duration.into()).collect(),
            rows: Row::of_each_arm(problem, period),
            holders: vec![Vec::new(); period],
            free: capacities.repeat(period),
            changes: Vec::new(),
        };
        for (arm, ticks) in start.plays.iter().enumerate() {
            for &start in ticks.iter().filter(|_| usize::from(problem.arms[arm].duration) < period)
            {
                layout.add(arm, start);
            }
        }
        layout.changes.clear();
        layout
    }

    fn cycle(&self) -> Cycle {
        let mut plays = vec![Vec::new(); self.rows.len()];
        for (tick, holders) in self.holders.iter().enumerate() {
            let starting = holders.iter().filter(|play| play.start == tick);
            starting.for_each(|play| plays[play.arm].push(tick));
        }
        Cycle { period: self.period, plays }
    }

    /// Makes a random move, or as much of it as fits and then returns `None`.
    fn make_move(&mut self, contenders: &[usize], random: &mut Random) -> Option<()> {
        let (tick, kind) = (pick(random, self.period), pick(random, 16));
        let Some(play) = self.any_holder(tick, random).filter(|_| kind > 0) else {
            return self.force_in(contenders[pick(random, contenders.len())], tick, random);
        };
        let duration = self.durations[play.arm];
        self.remove(play);
        match kind {
            1 => Some(()),
            // Another arm in its place, or two in a row.
            2..=4 => {
                let [first, second] = [(); 2].map(|()| contenders[pick(random, contenders.len())]);
                self.force_in(first, play.start, random)?;
                let next = self.wrapped(play.start + self.durations[first]);
                if kind == 4 { self.force_in(second, next, random) } else { Some(()) }
            }
            5..=7 => {
                let distance = 1 + pick(random, duration) / (1 + pick(random, duration));
                let shift = [distance, self.period - distance][pick(random, 2)];
                self.add(play.arm, self.wrapped(play.start + shift))
            }
            // It trades places with a later play: one takes the first start, one the last end.
            _ => {
                let distance = if kind < 13 { 0 } else { pick(random, 4 * duration) };
                let later = (play.start + duration + distance) % self.period;
                let Some(other) = self.any_holder(later, random) else {
                    return self.add(play.arm, self.wrapped(play.start + 1));
                };
                self.remove(other);
                self.add(other.arm, play.start)?;
                let end = other.start + self.durations[other.arm];
                self.add(play.arm, (end + self.period - duration) % self.period)
            }
        }
    }

    fn any_holder(&self, tick: usize, random: &mut Random) -> Option<Play> {
        self.holders[tick].get(pick(random, self.holders[tick].len())).copied()
    }

    /// A tick of the first two periods, as one of the first.
    fn wrapped(&self, tick: usize) -> usize {
        if tick < self.period { tick } else { tick - self.period }
    }

    /// The first resource of which a tick has too little left for an arm.
    fn lacking(&self, arm: usize, tick: usize) -> Option<usize> {
        let free = &self.free[tick * self.resources.list.len()..];
        let mut uses = self.resources.uses[arm].iter().rev();
        uses.find(|used| free[used.resource] < used.amount).map(|used| used.resource)
    }

    /// Adds a play if it fits.
    fn add(&mut self, arm: usize, start: usize) -> Option<()> {
        let mut ticks = (start..start + self.durations[arm]).map(|tick| self.wrapped(tick));
        let fits =
            ticks.all(|tick| !self.rows[arm].holds(tick) && self.lacking(arm, tick).is_none());
        fits.then(|| self.change(Play { arm, start }, true))
    }

    /// Adds a play, after removing plays that are in its way.
    fn force_in(&mut self, arm: usize, start: usize, random: &mut Random) -> Option<()> {
        for tick in start..start + self.durations[arm] {
            let tick = self.wrapped(tick);
            if let Some(&own) = self.holders[tick].iter().find(|play| play.arm == arm) {
                self.remove(own);
            }
            while let Some(resource) = self.lacking(arm, tick) {
                let (earlier, later) =
                    self.holders[tick].split_at(pick(random, self.holders[tick].len()));
                let uses = |arm: usize| self.resources.uses[arm].iter().map(|used| used.resource);
                let rival = later
                    .iter()
                    .chain(earlier)
                    .find(|play| uses(play.arm).any(|own| own == resource));
                self.remove(*rival?);
            }
        }
        self.change(Play { arm, start }, true);
        Some(())
    }

    fn remove(&mut self, play: Play) {
        self.change(play, false);
    }

    fn change(&mut self, play: Play, is_added: bool) {
        let gain = self.rows[play.arm].gain(play.start, self.durations[play.arm]);
        self.changes.push(Change { play, is_added, gain });
        self.book(play, is_added);
    }

    fn undo(&mut self) {
        while let Some(change) = self.changes.pop() {
            self.book(change.play, !change.is_added);
        }
    }

    fn book(&mut self, play: Play, is_added: bool) {
        let duration = self.durations[play.arm];
        self.rows[play.arm].flip(play.start, duration);
        for tick in play.start..play.start + duration {
            let tick = self.wrapped(tick);
            let free = &mut self.free[tick * self.resources.list.len()..];
            let uses = self.resources.uses[play.arm].iter();
            if is_added {
                self.holders[tick].push(play);
                uses.for_each(|used| free[used.resource] -= used.amount);
            } else {
                self.holders[tick].retain(|holder| holder.arm != play.arm);
                uses.for_each(|used| free[used.resource] += used.amount);
            }
        }
    }
}
