//! One set of offsets: what it costs, and annealing from it.

use super::moves::any_move;
use super::{TRIALS_FOR_A_SET, is_movable, whole_cycle};
use crate::schedule::{Dispatcher, Job, Order, Pace, Turn};
use crate::search::Random;
use crate::search::rates::lineup::{Lineup, starting_at};
use mlsd_core::internal::uniform;
use std::ops::ControlFlow;

/// The turns to run on one link at the default effort: about a second. Elsewhere a turn is dearer.
const WORK: f64 = 5e7;
const DEAR_TURN: f64 = 6.0;
/// Periods with no short cycle meet in every way sooner or later, so they get this many times less.
const LESS_WITH_NO_CYCLE: f64 = 3.0;
/// More whole trials than this for each arm gain little.
const TRIALS_FOR_EACH_ARM: f64 = 4000.0;
/// The turns of a trial that has no cycle.
const OPEN_TURNS: f64 = 32_000.0;

/// Beside the sum of the arms' jitters: the weight of their mean errors, which give the search a
/// direction where the worst do not change; of their worst waits; and of the worst wait of all.
const MEAN_ERROR_WEIGHT: f64 = 0.3;
const WAIT_WEIGHT: f64 = 0.5;
const WORST_WAIT_WEIGHT: f64 = 1.0;
/// A gap that breaks a promise counts this many times.
const BROKEN_WEIGHT: f64 = 20.0;

/// What one arm's gaps should be, and what a trial has seen of them.
#[derive(Clone, Copy)]
struct Gaps {
    shortest: u64,
    longest: u64,
    promised: u64,
    /// What a tick is as a part of its period.
    weight: f64,
    last_start: Option<u64>,
    worst_error: u64,
    worst_wait: u64,
}

/// The best offsets that it has seen, with their cost.
pub(super) struct Set<'a> {
    dispatcher: Dispatcher<'a>,
    random: Random,
    has_cycle: bool,
    /// The length of a trial, and the turns in it.
    ticks: u64,
    turns_in_trial: f64,
    unseen: Vec<Gaps>,
    /// The gaps and the turns of the last trial.
    gaps: Vec<Gaps>,
    turns: Vec<Turn>,
    pub(super) best: Vec<Job<'a>>,
    pub(super) least: f64,
}

impl<'a> Set<'a> {
    /// The gaps should be those of `paces`, and an error counts as a part of the period in
    /// `true_jobs`.
    pub(super) fn new(
        lineup: &Lineup<'a>,
        jobs: Vec<Job<'a>>,
        paces: &[Pace],
        true_jobs: &[Job<'_>],
        random: Random,
    ) -> Self {
        let (periods, cycle) =
            (|| paces.iter().map(Pace::period), whole_cycle(paces.iter().copied()));
        let turns_per_tick: f64 = periods().map(|period| 1.0 / period).sum();
        let ticks = match cycle {
            // The second round starts with what the first left over, and shows each arm's last gap.
            Some(cycle) => {
                let recurring = periods().filter(|&it| it < cycle as f64).fold(0.0, f64::max);
                let longest_turn = jobs.iter().map(|job| job.length).max().unwrap_or(0);
                cycle + (recurring as u64 + 4 * longest_turn).max((100.0 / turns_per_tick) as u64)
            }
            None => (OPEN_TURNS.max(4.0 * jobs.len() as f64) / turns_per_tick) as u64,
        };
        let unseen = |(job, pace): (&Job<'_>, &Pace)| Gaps {
            shortest: pace.whole.into(),
            longest: pace.period().ceil() as u64,
            promised: lineup.rates.arms[job.arm].and_then(|it| it.longest_gap).unwrap_or(u64::MAX),
            weight: 1.0 / job.pace.period(),
            last_start: None,
            worst_error: 0,
            // With no cycle, every arm waits for every other sooner or later.
            worst_wait: if cycle.is_some() { 0 } else { u64::MAX },
        };
        let mut set = Self {
            dispatcher: Dispatcher::new(&jobs, &lineup.rates.resources, Order::Deadline, ticks),
            random,
            has_cycle: cycle.is_some(),
            ticks,
            turns_in_trial: ticks as f64 * turns_per_tick,
            unseen: true_jobs.iter().zip(paces).map(unseen).collect(),
            gaps: Vec::new(),
            turns: Vec::new(),
            best: Vec::new(),
            least: 0.0,
        };
        set.least = set.cost(&jobs, &[], f64::INFINITY).unwrap_or(f64::INFINITY);
        Self { best: jobs, ..set }
    }

    pub(super) fn worthwhile_work(&self) -> f64 {
        let mut most = WORK / if self.dispatcher.is_one_link() { 1.0 } else { DEAR_TURN };
        most /= if self.has_cycle { 1.0 } else { LESS_WITH_NO_CYCLE };
        most.min(TRIALS_FOR_EACH_ARM * self.best.len() as f64 * self.turns_in_trial)
    }

    pub(super) fn trials_for_each_arm(&self, work: f64) -> f64 {
        work / self.turns_in_trial / self.best.len() as f64
    }

    /// The cost of these jobs, or `None` as soon as that passes `limit`.
    fn cost(&mut self, jobs: &[Job<'_>], moved: &[usize], limit: f64) -> Option<f64> {
        let Self { dispatcher, gaps, turns, ticks, .. } = self;
        gaps.clone_from(&self.unseen);
        turns.clear();
        let (mut cost, mut worst_wait, mean_weight) = (0.0, 0.0, MEAN_ERROR_WEIGHT / *ticks as f64);
        let cost_of_gap = |arm: &mut Gaps, gap: u64, error: u64| {
            let broken = BROKEN_WEIGHT * gap.saturating_sub(arm.promised) as f64;
            let worse = error.saturating_sub(arm.worst_error) as f64;
            arm.worst_error = arm.worst_error.max(error);
            (worse + broken) * arm.weight + error as f64 * mean_weight
        };
        let run = dispatcher.run(jobs, moved, |turn| {
            turns.push(turn);
            let (arm, wait) = (&mut gaps[turn.job], turn.start.saturating_sub(turn.due));
            if wait > arm.worst_wait {
                let worst = f64::max(worst_wait, wait as f64 * arm.weight);
                cost += WAIT_WEIGHT * (wait - arm.worst_wait) as f64 * arm.weight
                    + WORST_WAIT_WEIGHT * (worst - worst_wait);
                (arm.worst_wait, worst_wait) = (wait, worst);
            }
            if let Some(gap) = arm.last_start.replace(turn.start).map(|before| turn.start - before)
                && let error @ 1.. =
                    gap.saturating_sub(arm.longest).max(arm.shortest.saturating_sub(gap))
            {
                cost += cost_of_gap(arm, gap, error);
            }
            if cost > limit { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
        });
        run.continue_value()?;
        // An arm that has stopped playing has a last gap that never ends.
        for arm in gaps {
            let gap = *ticks - arm.last_start.unwrap_or(0);
            cost += cost_of_gap(arm, 0, gap.saturating_sub(2 * arm.longest));
        }
        (cost <= limit).then(|| dispatcher.keep()).map(|()| cost)
    }

    /// Goes on from the best so far, for about `work` turns.
    pub(super) fn anneal(&mut self, work: f64, [hot, cold]: [f64; 2]) {
        let mut jobs = self.best.clone();
        let all: Vec<_> = (0..jobs.len()).collect();
        let movable: Vec<_> = all.iter().copied().filter(|&job| is_movable(&jobs[job])).collect();
        let Some(mut cost) = self.cost(&jobs, &all, f64::INFINITY) else { return };
        let (mut turns, mut done) = (std::mem::take(&mut self.turns), 0.0);
        // With few trials there is no time to cool down again, so it starts cold.
        let heat = (self.trials_for_each_arm(work) / TRIALS_FOR_A_SET).min(1.0);
        while done < work && self.least > 0.0 && !turns.is_empty() {
            done += jobs.len() as f64;
            let moves = any_move(&jobs, &movable, &turns, &mut self.random);
            let before = moves.map(|(job, _)| jobs[job].pace);
            if starting_at(before[1], moves[1].1) == before[1] {
                continue;
            }
            moves.iter().for_each(|&(job, at)| jobs[job].pace = starting_at(jobs[job].pace, at));
            let temperature = heat * hot * libm::pow(cold / hot, done / work);
            let leeway = -libm::log(1.0 - uniform(&mut self.random)) * temperature;
            let limit = cost + leeway * self.least / jobs.len() as f64;
            let moved = moves.map(|(job, _)| job);
            let tried = self.cost(&jobs, &moved[usize::from(moved[0] == moved[1])..], limit);
            done += self.turns.len() as f64;
            let Some(tried) = tried else {
                moved.iter().zip(before).for_each(|(&job, pace)| jobs[job].pace = pace);
                continue;
            };
            cost = tried;
            std::mem::swap(&mut turns, &mut self.turns);
            if cost < self.least {
                self.least = cost;
                self.best.clone_from(&jobs);
            }
        }
    }
}
