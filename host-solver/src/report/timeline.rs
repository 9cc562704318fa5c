//! The first ticks of a plan: when each arm is held, and how full k and each group are.

use crate::problem::{ArmSpec, Problem};
use crate::schedule::{ArmOutcome, plays_before};
use mlsd_core::{Arm, Plan};
use std::collections::{BTreeMap, HashMap};
use std::ops::Range;

/// The most plays of any one arm that a timeline is long enough for.
const MOST_PLAYS: f64 = 240.0;

pub(super) struct Timeline {
    pub(super) ticks: usize,
    /// For each arm, the ticks that each of its plays holds, cut off at the timeline's end.
    pub(super) plays: Vec<Vec<Range<usize>>>,
}

/// How full a limit is, from 0 to 1, over some ticks.
pub(super) struct Level {
    pub(super) ticks: Range<usize>,
    pub(super) fullness: f64,
}

/// Enough ticks for this part of the arms to play twice, unless the fastest would then be a blur.
pub(super) fn length_for(outcomes: &[ArmOutcome], part: f64) -> usize {
    let mut gaps: Vec<_> = outcomes.iter().filter_map(|arm| arm.longest_gap).collect();
    gaps.sort_unstable();
    let typical = gaps.get((gaps.len().saturating_sub(1) as f64 * part) as usize).unwrap_or(&1);
    let fastest = outcomes.iter().map(|arm| arm.rate).fold(0.0, f64::max);
    typical.saturating_mul(2).min((MOST_PLAYS / fastest) as usize)
}

impl Timeline {
    pub(super) fn record(plan: Plan<'_>, ticks: usize) -> Self {
        let held = |(arm, starts): (usize, Vec<usize>)| {
            let duration = plan.duration(Arm::new(arm as u16)) as usize;
            starts.into_iter().map(|start| start..ticks.min(start + duration)).collect()
        };
        Self { ticks, plays: plays_before(plan, ticks).into_iter().enumerate().map(held).collect() }
    }

    /// The levels of k, and then of each of the first `most` groups: its load if it has a
    /// `max_load`, and else its k.
    pub(super) fn levels(&self, problem: &Problem, most: usize) -> Vec<Vec<Level>> {
        let mut members = HashMap::<_, Vec<_>>::new();
        for (at, arm) in problem.arms.iter().enumerate() {
            arm.groups.iter().for_each(|name| members.entry(name).or_default().push(at));
        }
        let of_k = self.sum((0..problem.arms.len()).map(|arm| (arm, 1.0 / problem.k as f64)));
        let of_groups = problem.groups.iter().take(most).map(|group| {
            let slot = 1.0 / group.k.unwrap_or(1) as f64;
            let part = |arm: &ArmSpec| group.max_load.map_or(slot, |most| arm.load / most);
            self.sum(members[&group.name].iter().map(|&arm| (arm, part(&problem.arms[arm]))))
        });
        [of_k].into_iter().chain(of_groups).collect()
    }

    /// The sum over time of what these arms each add while they are held.
    pub(super) fn sum(&self, parts: impl Iterator<Item = (usize, f64)>) -> Vec<Level> {
        let mut changes = BTreeMap::<_, f64>::new();
        for (arm, part) in parts {
            for play in &self.plays[arm] {
                *changes.entry(play.start).or_default() += part;
                *changes.entry(play.end).or_default() -= part;
            }
        }
        changes.retain(|_, change| change.abs() > 1e-12);
        let stretches = changes.iter().zip(changes.keys().skip(1));
        let levels = stretches.scan(0.0, |fullness, ((&start, change), &end)| {
            *fullness += change;
            Some(Level { ticks: start..end, fullness: *fullness })
        });
        levels.filter(|level| level.fullness > 1e-9).collect()
    }
}
