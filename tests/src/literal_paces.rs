//! The rules of pacing, slowly and literally: every arm is looked at on every tick, and nothing wraps.

use crate::mixed::{Blueprint, Part};

#[derive(Clone, Debug)]
struct Progress {
    /// The number of its next turn on the grid.
    turn: u64,
    due: i64,
    is_delayed: bool,
    free_at: i64,
}

/// The paced policy for arms with lengths and no other limit.
#[derive(Clone, Debug)]
pub struct LiteralPaces {
    plan: Blueprint,
    tick: i64,
    arms: Vec<Progress>,
}

/// The tick of a turn on an arm's grid.
fn grid(arm: &Part, turn: u64) -> i64 {
    ((arm.offset + turn * arm.span) / arm.parts) as i64
}

impl LiteralPaces {
    /// At the plan's first tick. Every arm must have the role `Pace`.
    pub fn new(plan: &Blueprint) -> Self {
        let start = |arm| Progress { turn: 0, due: grid(arm, 0), is_delayed: false, free_at: 0 };
        Self { plan: plan.clone(), tick: 0, arms: plan.arms.iter().map(start).collect() }
    }

    /// The arms that are due and not playing, in the order in which they get slots.
    fn waiting(&self) -> Vec<usize> {
        let is_waiting = |&at: &usize| self.arms[at].due.max(self.arms[at].free_at) <= self.tick;
        let mut waiting: Vec<_> = (0..self.arms.len()).filter(is_waiting).collect();
        waiting.sort_by_key(|&at| grid(&self.plan.arms[at], self.arms[at].turn + 1));
        waiting
    }

    /// The arms that start on the next tick, ascending. None does on a tick that is lost.
    pub fn tick(&mut self, is_lost: bool) -> Vec<usize> {
        let held = self.arms.iter().filter(|arm| arm.free_at > self.tick).count();
        let (free, mut started) = (self.plan.k as usize - held, self.waiting());
        if is_lost && free > 0 {
            for &at in &started {
                self.arms[at].is_delayed |= self.tick - self.arms[at].due >= 4;
            }
        }
        started.truncate(if is_lost { 0 } else { free });
        started.iter().for_each(|&at| self.play(at));
        self.tick += 1;
        started.sort_unstable();
        started
    }

    fn play(&mut self, at: usize) {
        let (part, now) = (&self.plan.arms[at], self.tick);
        self.arms[at].free_at = now + part.duration as i64;
        let rivals = self.waiting();
        let latest_turn =
            rivals.iter().map(|&at| grid(&self.plan.arms[at], self.arms[at].turn)).max();
        let any_is_delayed = rivals.iter().any(|&at| self.arms[at].is_delayed);
        let arm = &mut self.arms[at];
        let in_half_a_period = now + part.span.div_ceil(2 * part.parts) as i64;
        let step = grid(part, arm.turn + 1) - grid(part, arm.turn);
        arm.turn += 1;
        let is_on_time = 4 * (now - arm.due) <= (part.span / part.parts) as i64;
        if (is_on_time || arm.is_delayed) && !any_is_delayed {
            arm.turn = (arm.turn..).find(|&turn| grid(part, turn) > now).unwrap();
            (arm.due, arm.is_delayed) = (grid(part, arm.turn).max(in_half_a_period), false);
        } else if arm.is_delayed {
            arm.due = (arm.due + step).max(in_half_a_period);
        } else {
            arm.due = (arm.due + step).max(now - self.plan.grace() as i64);
        }
        while latest_turn.is_some_and(|latest| grid(part, arm.turn + 1) <= latest.min(arm.due)) {
            arm.turn += 1;
        }
    }
}
