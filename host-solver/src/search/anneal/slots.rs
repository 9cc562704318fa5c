//! Annealing for plays of one tick under k alone: swap the plays of nearby ticks, or give a slot to
//! another arm.

use super::row::Row;
use super::{STAGES, thresholds};
use crate::problem::Problem;
use crate::schedule::Cycle;
use crate::search::Random;
use rand_core::Rng;

pub(super) fn improve(
    problem: &Problem,
    start: &Cycle,
    heat: f64,
    moves: usize,
    random: &mut Random,
) -> Cycle {
    let (period, k) = (start.period, problem.k);
    let mut table = Table::new(problem, start);
    let (mut gained, mut best_gain, mut best_slots) = (0.0, 0.0, table.slots.clone());
    for stage in 0..STAGES {
        let thresholds = thresholds(heat, stage, random);
        for _ in 0..moves / STAGES {
            // One draw makes a move: three picks of 16 bits, a threshold and a kind.
            let draw = random.next_u64();
            let pick = |shift: u32, end: usize| (((draw >> shift) & 0xffff) as usize * end) >> 16;
            let (least, kind) = (thresholds[(draw >> 48) as usize & 0xff], (draw >> 56) as usize);
            let here = Slot { tick: pick(0, period), place: pick(16, k) };
            let gain = if kind < 32 {
                let arms = table.rows.len();
                table.give(here, Some(pick(32, arms + 1)).filter(|&arm| arm < arms), least)
            } else {
                let distance = [1, 1, 1, 1, 2, 2, 3, 1 + kind / 16][kind % 8];
                let there = Slot { tick: (here.tick + distance) % period, place: pick(32, k) };
                table.swap(here, there, least)
            };
            gained += gain.unwrap_or(0.0);
        }
        if gained > best_gain {
            (best_gain, best_slots) = (gained, table.slots.clone());
        }
    }
    let mut plays = vec![Vec::new(); problem.arms.len()];
    for (slot, arm) in best_slots.into_iter().enumerate() {
        arm.into_iter().for_each(|arm| plays[usize::from(arm)].push(slot / k));
    }
    Cycle { period, plays }
}

/// One of the k slots of a tick.
#[derive(Clone, Copy)]
struct Slot {
    tick: usize,
    place: usize,
}

struct Table {
    k: usize,
    rows: Vec<Row>,
    /// The arm in each slot, tick by tick.
    slots: Vec<Option<u16>>,
}

impl Table {
    fn new(problem: &Problem, start: &Cycle) -> Self {
        let (k, mut rows) = (problem.k, Row::of_each_arm(problem, start.period));
        let mut slots = vec![None; start.period * k];
        for (arm, ticks) in start.plays.iter().enumerate() {
            for &tick in ticks {
                if let Some(slot) = slots[tick * k..][..k].iter_mut().find(|slot| slot.is_none()) {
                    *slot = Some(arm as u16);
                    rows[arm].flip(tick, 1);
                }
            }
        }
        Self { k, rows, slots }
    }

    fn index(&self, slot: Slot) -> usize {
        slot.tick * self.k + slot.place
    }

    /// Gives a slot to another arm or to none if that gains at least `least`, and returns the gain.
    fn give(&mut self, slot: Slot, new: Option<usize>, least: f64) -> Option<f64> {
        if new.is_some_and(|arm| self.rows[arm].holds(slot.tick)) {
            return None;
        }
        let at = self.index(slot);
        let arms = [self.slots[at].map(usize::from), new].into_iter().flatten();
        let gain: f64 = arms.clone().map(|arm| self.rows[arm].gain(slot.tick, 1)).sum();
        (gain >= least).then(|| {
            arms.for_each(|arm| self.rows[arm].flip(slot.tick, 1));
            self.slots[at] = new.map(|arm| arm as u16);
            gain
        })
    }

    /// The same for swapping two slots.
    fn swap(&mut self, here: Slot, there: Slot, least: f64) -> Option<f64> {
        let (at, other) = (self.index(here), self.index(there));
        let moved =
            [(self.slots[at], here.tick, there.tick), (self.slots[other], there.tick, here.tick)];
        let moved =
            moved.into_iter().filter_map(|(arm, from, to)| Some((usize::from(arm?), from, to)));
        if moved.clone().any(|(arm, _, to)| self.rows[arm].holds(to)) {
            return None;
        }
        let gain_of_move = |(arm, from, to): (usize, usize, usize)| {
            let row = &mut self.rows[arm];
            let leaving = row.gain(from, 1);
            row.flip(from, 1);
            let arriving = row.gain(to, 1);
            row.flip(from, 1);
            leaving + arriving
        };
        let gain: f64 = moved.clone().map(gain_of_move).sum();
        (gain >= least).then(|| {
            for (arm, from, to) in moved {
                self.rows[arm].flip(from, 1);
                self.rows[arm].flip(to, 1);
            }
            self.slots.swap(at, other);
            gain
        })
    }
}
