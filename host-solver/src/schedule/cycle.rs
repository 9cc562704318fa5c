//! A periodic schedule, which is a ring of intervals for each arm.

use super::{Play, Ring, Trace};
use crate::problem::{ArmSpec, Problem};

#[derive(Clone, Debug)]
pub(crate) struct Cycle {
    pub(crate) period: usize,
    /// The ticks of a period on which each arm starts a play, ascending.
    pub(crate) plays: Vec<Vec<usize>>,
}

impl Cycle {
    /// The last `period` ticks of a trace, which must be as long or have a cycle.
    pub(crate) fn cut(trace: &Trace, arms: usize, period: usize) -> Self {
        let start = trace.len().saturating_sub(period);
        Self { period, plays: by_arm(trace, arms, start, period) }
    }

    /// Rings that play the cycle from some tick of it, or `None` if every start breaks a `min_run`.
    pub(crate) fn rings(&self, problem: &Problem) -> Option<Vec<Option<Ring>>> {
        let rings_from = |start: usize| {
            let arms = self.plays.iter().zip(&problem.arms);
            let rings = arms.map(|(ticks, arm)| {
                Some(ring(arm, &self.seen_from(start, arm, ticks)?, 0, self.period))
            });
            rings.collect()
        };
        (0..self.period).take(4096).find_map(rings_from)
    }

    /// One period of an arm's plays, counted from `start`, or `None` if it cannot begin there.
    fn seen_from(&self, start: usize, arm: &ArmSpec, ticks: &[usize]) -> Option<Vec<usize>> {
        let (before, after) = ticks.split_at(ticks.partition_point(|&tick| tick < start));
        let wrapped = before.iter().map(|tick| tick + self.period);
        let mut ticks: Vec<_> =
            after.iter().copied().chain(wrapped).map(|tick| tick - start).collect();
        let mut runs = ticks.chunk_by(|tick, next| tick + usize::from(arm.duration) == *next);
        let first_run = runs.next().map_or(0, <[usize]>::len);
        if first_run < ticks.len() && first_run < arm.bounds().min_run.into() {
            // The start cuts a run short, so leave that run out if the arm can wait.
            ticks.rotate_left(first_run);
            ticks.iter_mut().rev().take(first_run).for_each(|tick| *tick += self.period);
            if arm.limits.max_gap.is_some_and(|gap| ticks[0] >= gap.into()) {
                return None;
            }
        }
        Some(ticks)
    }

    /// Rings that play a trace with a cycle from its very first tick.
    pub(crate) fn rings_with_lead_in(
        trace: &Trace,
        problem: &Problem,
        period: usize,
    ) -> Vec<Option<Ring>> {
        let once = |ticks: &[usize]| ticks.partition_point(|&tick| tick < trace.len() - period);
        let plays = by_arm(trace, problem.arms.len(), 0, trace.len());
        let arms = plays.iter().zip(&problem.arms);
        arms.map(|(ticks, arm)| ring(arm, ticks, once(ticks), period)).collect()
    }
}

fn by_arm(trace: &Trace, arms: usize, start: usize, ticks: usize) -> Vec<Vec<usize>> {
    let mut plays = vec![Vec::new(); arms];
    for tick in 0..ticks {
        trace.at(start + tick).for_each(|arm| plays[arm].push(tick));
    }
    plays
}

/// The shortest ring for these ticks, of which those from `loop_from` on come round each period.
fn ring(arm: &ArmSpec, ticks: &[usize], loop_from: usize, period: usize) -> Option<Ring> {
    let next = ticks.iter().copied().skip(1).chain([ticks.get(loop_from)? + period]);
    let mut plays: Vec<_> = ticks
        .iter()
        .zip(next)
        .map(|(tick, next)| Play { score: 0.0, rest: next - tick - usize::from(arm.duration) })
        .collect();
    let again = &plays[loop_from..];
    let repeats = |&len: &usize| {
        again.len().is_multiple_of(len) && again[len..] == again[..again.len() - len]
    };
    let len = (1..=again.len()).find(repeats)?;
    plays.truncate(loop_from + len);
    Some(Ring { offset: ticks[0], plays, loop_from })
}
