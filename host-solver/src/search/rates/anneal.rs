//! Moves one offset at a time, and keeps what lowers the jitter that the dispatcher shows.

use super::lineup::{offset_of, starting_at};
use crate::demand::rates::common_cycle;
use crate::problem::Resources;
use crate::schedule::{Job, Order, Rank, dispatch};
use crate::search::Random;
use mlsd_core::internal::uniform;
use std::ops::ControlFlow;

/// The most turns in a cycle that trials run whole, and the turns of a trial that has no cycle.
const MOST_TURNS: f64 = 12_000.0;
const OPEN_TURNS: f64 = 32_000.0;
/// More trials than this for each arm gain little.
const TRIALS_FOR_EACH_ARM: usize = 1500;
/// The weight of an arm's mean gap error beside its worst. The worst alone seldom changes with one
/// move, which would give the search no direction.
const MEAN_ERROR_WEIGHT: f64 = 0.3;
/// A gap that breaks a promise, or a reserved turn that is late, counts this many times.
const BROKEN_WEIGHT: f64 = 20.0;
/// At first, a move that adds this part of an arm's mean cost is taken about one time in three.
const FIRST_TEMPERATURE: f64 = 1.0;

/// What one arm's gaps should be.
#[derive(Clone, Copy)]
struct Target {
    shortest: u64,
    longest: u64,
    promised: u64,
    /// The cost of a tick of error in its worst gap, and in any gap.
    worst_cost: f64,
    each_cost: f64,
}

pub(super) struct Trial<'a> {
    resources: &'a Resources,
    targets: Vec<Target>,
    ticks: u64,
    /// Whether the trial covers the whole cycle of the periods.
    pub(super) is_whole: bool,
    /// The turns that have been run.
    work: usize,
}

impl<'a> Trial<'a> {
    /// `promised` gives the longest gap that an arm may have.
    pub(super) fn new(
        resources: &'a Resources,
        jobs: &[Job<'_>],
        promised: impl Fn(usize) -> Option<u64>,
    ) -> Self {
        let periods: Vec<_> = jobs.iter().map(|job| job.pace.period()).collect();
        let turns_per_tick: f64 = periods.iter().map(|period| 1.0 / period).sum();
        let (cycle, is_whole) = common_cycle(&periods, MOST_TURNS);
        let ticks = if is_whole {
            // The second round starts with what the first left over, and shows each arm's last gap.
            let recurring = periods.iter().filter(|&&period| period < cycle as f64);
            let longest_turn = jobs.iter().map(|job| job.length).max().unwrap_or(0);
            let extra = recurring.fold(0.0, |longest: f64, &it| longest.max(it)) as u64;
            cycle + (extra + 4 * longest_turn).max((100.0 / turns_per_tick) as u64)
        } else {
            (OPEN_TURNS.max(4.0 * jobs.len() as f64) / turns_per_tick) as u64
        };
        let target = |(job, period): (&Job<'_>, &f64)| Target {
            shortest: period.floor() as u64,
            longest: period.ceil() as u64,
            promised: promised(job.arm).unwrap_or(u64::MAX),
            worst_cost: if job.rank == Rank::Reserved { BROKEN_WEIGHT } else { 1.0 } / period,
            each_cost: MEAN_ERROR_WEIGHT / ticks as f64,
        };
        let targets = jobs.iter().zip(&periods).map(target).collect();
        Self { resources, targets, ticks, is_whole, work: 0 }
    }

    /// About the sum of the arms' jitters, or `None` as soon as that passes `limit`.
    pub(super) fn cost(&mut self, jobs: &[Job<'_>], limit: f64) -> Option<f64> {
        let (mut last, mut worst) = (vec![None; jobs.len()], vec![0; jobs.len()]);
        let mut cost = 0.0;
        self.work += jobs.len();
        let run = dispatch(jobs, self.resources, Order::Deadline, self.ticks, |job, tick| {
            self.work += 1;
            let Some(before) = last[job].replace(tick) else { return ControlFlow::Continue(()) };
            let (target, gap) = (&self.targets[job], tick - before);
            let error = gap.saturating_sub(target.longest).max(target.shortest.saturating_sub(gap));
            if error > 0 {
                let broken = BROKEN_WEIGHT * gap.saturating_sub(target.promised) as f64;
                let worse = error.saturating_sub(worst[job]) as f64;
                cost += (worse + broken) * target.worst_cost + error as f64 * target.each_cost;
                worst[job] = worst[job].max(error);
            }
            if cost > limit { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
        });
        run.is_continue().then_some(cost)
    }

    /// Improves the offsets of the jobs that are not reserved, running about `work` turns, and
    /// returns their cost.
    pub(super) fn anneal(
        &mut self,
        jobs: &mut Vec<Job<'_>>,
        work: usize,
        random: &mut Random,
    ) -> f64 {
        let movable: Vec<_> =
            (0..jobs.len()).filter(|&job| jobs[job].rank != Rank::Reserved).collect();
        // Periods with no short cycle meet in every way sooner or later, whatever their offsets.
        let work = if self.is_whole { work } else { work / 2 };
        let trials = TRIALS_FOR_EACH_ARM * movable.len();
        self.work = 0;
        let mut cost = self.cost(jobs, f64::INFINITY).unwrap_or(f64::INFINITY);
        let (mut least, mut current) = (cost, jobs.clone());
        for trial in 0..trials {
            let progress = (self.work as f64 / work as f64).max(trial as f64 / trials as f64);
            if least == 0.0 || progress >= 1.0 {
                break;
            }
            let mut moved = current.clone();
            move_one(&mut moved, &movable, random);
            let temperature =
                FIRST_TEMPERATURE * least / jobs.len() as f64 * (1.0 - progress) * (1.0 - progress);
            let limit = cost - temperature * libm::log(1.0 - uniform(random));
            if let Some(new_cost) = self.cost(&moved, limit) {
                (cost, current) = (new_cost, moved);
                if cost < least {
                    least = cost;
                    jobs.clone_from(&current);
                }
            }
        }
        least
    }
}

fn below(random: &mut Random, count: usize) -> usize {
    mlsd_core::internal::below(random, count as u32) as usize
}

/// `jobs` are in order of period, so that near neighbours have much the same one.
fn move_one(jobs: &mut [Job<'_>], movable: &[usize], random: &mut Random) {
    let place = below(random, movable.len());
    let (mover, other) = (jobs[movable[place]], jobs[below(random, jobs.len())]);
    let (offset, period) = (offset_of(&mover.pace), mover.pace.period());
    let other_turn = offset_of(&other.pace) + other.pace.period() * below(random, 64) as f64;
    let new_offset = match below(random, 10) {
        0 => uniform(random) * period,
        1 | 2 => other_turn + other.length as f64,
        3 => other_turn - mover.length as f64,
        4 | 5 => {
            let neighbour = (place + below(random, 17)).saturating_sub(8).min(movable.len() - 1);
            let neighbour = &mut jobs[movable[neighbour]].pace;
            offset_of(&std::mem::replace(neighbour, starting_at(*neighbour, offset)))
        }
        6 => offset + other.pace.period() * (1 + below(random, 4)) as f64,
        _ => {
            let ticks = libm::pow(4.0 * mover.length as f64, uniform(random)) / 2.0;
            offset + if below(random, 2) == 0 { ticks + 0.5 } else { -ticks }
        }
    };
    jobs[movable[place]].pace = starting_at(mover.pace, new_offset);
}
