//! Moves one offset at a time, and keeps what lowers the jitter and the waits in the dispatcher.
//!
//! Where the fast arms settle decides most, and early. So several sets of offsets are annealed
//! briefly, and the better half go on, until one is left.

use super::lineup::{Lineup, offset_of, starting_at};
use crate::demand::rates::{common_cycle, simplest_fraction};
use crate::schedule::{Dispatcher, Job, Order, Pace, Rank, Turn};
use crate::search::{Random, below, random};
use mlsd_core::internal::uniform;
use rayon::prelude::*;
use std::ops::ControlFlow;

/// The turns to run on one link at the default effort: about a second. Elsewhere a turn is dearer.
const WORK: f64 = 5e7;
const DEAR_TURN: f64 = 6.0;
/// More whole trials than this for each arm gain little.
const TRIALS_FOR_EACH_ARM: f64 = 4000.0;
/// The sets of offsets to start with, at the default effort.
const SETS: f64 = 8.0;
/// The whole trials for each arm that there must be, for each set.
const TRIALS_FOR_A_SET: f64 = 100.0;
/// The part of the work that goes to the last round, which has the true cycle.
const LAST_ROUND: f64 = 0.25;
/// The spare clock runs ahead, so only the proportions of its periods matter. Longer periods make
/// its arms fall due later and in another order, which may be more even.
const STRETCHES: [f64; 4] = [1.0, 1.125, 4.0, 1.25];
/// Running ahead takes time on the device, so periods are stretched only up to this many arms.
const MOST_TO_STRETCH: usize = 12;
/// The most turns in a cycle that trials run whole, and the turns of a trial that has no cycle.
const MOST_TURNS: f64 = 12_000.0;
const OPEN_TURNS: f64 = 32_000.0;
/// A shorter cycle may stand in for the true one if that adds no more than this part to the load.
const MOST_ADDED_LOAD: f64 = 0.03;

/// Beside the sum of the arms' jitters: the weight of their mean errors, which give the search a
/// direction where the worst do not change; of their worst waits; and of the worst wait of all.
const MEAN_ERROR_WEIGHT: f64 = 0.3;
const WAIT_WEIGHT: f64 = 0.5;
const WORST_WAIT_WEIGHT: f64 = 1.0;
/// A gap that breaks a promise counts this many times.
const BROKEN_WEIGHT: f64 = 20.0;
/// A move that adds this part of an arm's mean cost is taken about one time in three: at the start
/// and at the end of a round, and of the last one.
const TEMPERATURES: [f64; 2] = [2.0, 0.3];
const LAST_TEMPERATURES: [f64; 2] = [0.5, 0.1];

pub(super) fn is_movable(job: &Job<'_>) -> bool {
    matches!(job.rank, Rank::Paced | Rank::Spare)
}

/// The ticks after which these paces all come round, if that is soon enough to run.
pub(super) fn whole_cycle(paces: impl Iterator<Item = Pace>) -> Option<u64> {
    let periods: Vec<_> = paces.map(|pace| pace.period()).collect();
    let (cycle, is_whole) = common_cycle(&periods, MOST_TURNS);
    is_whole.then_some(cycle)
}

/// Better offsets than the `starts`, best first, from this part of the usual work.
pub(super) fn anneal<'a>(
    lineup: &Lineup<'a>,
    starts: &[Vec<Job<'a>>],
    part: f64,
) -> Vec<Vec<Job<'a>>> {
    let paces: Vec<_> = starts[0].iter().map(|job| job.pace).collect();
    let short_paces = in_a_short_cycle(lineup, &starts[0]).unwrap_or_else(|| paces.clone());
    let new = |jobs, paces: &[Pace], number: usize| {
        let random = random(lineup.options.seed, number as u64);
        Annealer::new(lineup, with_paces(jobs, paces), paces, &starts[0], random)
    };
    let set = |number: usize| {
        let stretch = STRETCHES[(number + number / STRETCHES.len()) % STRETCHES.len()];
        new(stretched(&starts[number % starts.len()], stretch), &short_paces, number)
    };
    let first = set(0);
    let work = lineup.options.effort * part * first.worthwhile_work();
    // Where trials are few, they all go to the best start.
    let affordable = (first.trials_for_each_arm(work) / TRIALS_FOR_A_SET) as usize;
    let count = lineup.options.work(SETS).min(affordable).max(1);
    let mut sets = vec![first];
    sets.par_extend((1..count.max(starts.len())).into_par_iter().map(set));
    let rounds = count.ilog2() + 1;
    for round in 0..rounds {
        sets.sort_by(|a, b| a.least.total_cmp(&b.least));
        let left = if sets[0].least == 0.0 { 0 } else { count >> round };
        let each = (1.0 - LAST_ROUND) * work / f64::from(rounds) / left as f64;
        sets[..left].par_iter_mut().for_each(|set| set.anneal(each, TEMPERATURES));
    }
    let mut found: Vec<_> = sets.into_iter().map(|set| with_paces(set.best, &paces)).collect();
    // A short cycle may have misled, so the starts get their chance again.
    let finalists = found[..1].iter().chain(starts.iter().filter(|_| short_paces != paces));
    let finalists = finalists.map(|jobs| new(jobs.clone(), &paces, count));
    if let Some(mut last) = finalists.min_by(|a, b| a.least.total_cmp(&b.least)) {
        last.anneal(LAST_ROUND * work, LAST_TEMPERATURES);
        found[0] = last.best;
    }
    found
}

/// The jobs at these paces. The paced ones keep their offsets, and the spare ones all they have.
fn with_paces<'a>(mut jobs: Vec<Job<'a>>, paces: &[Pace]) -> Vec<Job<'a>> {
    for (job, &pace) in jobs.iter_mut().zip(paces) {
        job.pace = match job.rank {
            Rank::Paced => starting_at(pace, offset_of(&job.pace)),
            Rank::Spare => job.pace,
            _ => pace,
        };
    }
    jobs
}

fn stretched<'a>(jobs: &[Job<'a>], stretch: f64) -> Vec<Job<'a>> {
    let (mut jobs, is_few) = (jobs.to_vec(), jobs.len() <= MOST_TO_STRETCH);
    for Job { pace, .. } in
        jobs.iter_mut().filter(|it| it.rank == Rank::Spare && is_few && stretch > 1.0)
    {
        *pace = starting_at(Pace::near(stretch * pace.period()), stretch * offset_of(pace));
    }
    jobs
}

/// Paces for trials that are several times shorter: a few slow arms play in each cycle of the others,
/// at every place in it that they would come to in time.
fn in_a_short_cycle(lineup: &Lineup<'_>, jobs: &[Job<'_>]) -> Option<Vec<Pace>> {
    jobs.iter().all(|job| job.rank != Rank::Spare).then_some(())?;
    let period = |job: usize| jobs[job].pace.period();
    let within = |cycle: f64, job: &Job<'_>| match job.pace.period() {
        period if period <= cycle => period,
        period => cycle / simplest_fraction(period / cycle, 1e-9, 8).map_or(1.0, |it| it.1 as f64),
    };
    let load = |cycle| jobs.iter().map(|job| job.length as f64 / within(cycle, job)).sum::<f64>();
    let (true_load, k) = (load(f64::INFINITY), lineup.problem.k as f64);
    let most = f64::min(true_load * (1.0 + MOST_ADDED_LOAD), true_load.midpoint(k));
    let slower = (1..lineup.members.len()).filter(|&job| period(job) > period(job - 1));
    let cycle_before = |job: usize| whole_cycle(jobs[..job].iter().map(|job| job.pace));
    let mut cycles = slower.map_while(|job| Some((cycle_before(job)? as f64, period(job))));
    let (cycle, _) = cycles.find(|&(cycle, next)| cycle < next && load(cycle) <= most)?;
    let pace = |job: &Job<'_>| starting_at(Pace::near(within(cycle, job)), offset_of(&job.pace));
    Some(jobs.iter().map(pace).collect())
}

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

struct Annealer<'a> {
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
    best: Vec<Job<'a>>,
    least: f64,
}

impl<'a> Annealer<'a> {
    /// The gaps should be those of `paces`, and an error counts as a part of the period in `true_jobs`.
    fn new(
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
        let mut annealer = Self {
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
        annealer.least = annealer.cost(&jobs, &[], f64::INFINITY).unwrap_or(f64::INFINITY);
        Self { best: jobs, ..annealer }
    }

    fn worthwhile_work(&self) -> f64 {
        let mut most = WORK / if self.dispatcher.is_one_link() { 1.0 } else { DEAR_TURN };
        // Periods with no short cycle meet in every way sooner or later, whatever their offsets.
        most /= if self.has_cycle { 1.0 } else { 3.0 };
        most.min(TRIALS_FOR_EACH_ARM * self.best.len() as f64 * self.turns_in_trial)
    }

    fn trials_for_each_arm(&self, work: f64) -> f64 {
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
    fn anneal(&mut self, work: f64, [hot, cold]: [f64; 2]) {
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

/// Two jobs and their new offsets, or one job twice. `turns` are those of the jobs as they stand.
fn any_move(
    jobs: &[Job<'_>],
    movable: &[usize],
    turns: &[Turn],
    random: &mut Random,
) -> [(usize, f64); 2] {
    // Half of the moves go to a turn that waits, or to the turn before it.
    let mut pairs = turns[below(random, turns.len())..].windows(2).take(64 * below(random, 2));
    let blamed = pairs.find(|pair| pair[1].start > pair[1].due).map(|it| it[below(random, 2)].job);
    let blamed = blamed.and_then(|job| movable.binary_search(&job).ok());
    let place = blamed.unwrap_or_else(|| below(random, movable.len()));
    let (mover, job) = (movable[place], &jobs[movable[place]]);
    let (offset, length) = (offset_of(&job.pace), job.length as f64);
    let end = |turn: &Turn| turn.start + jobs[turn.job].length;
    let at = below(random, turns.len());
    let offset = match below(random, 14) {
        // Just after or before another turn.
        0 | 1 => end(&turns[at]) as f64,
        2 => turns[at].start as f64 - length,
        // Into the longest of a few idle stretches.
        3 | 4 => {
            let idle = |&at: &usize| {
                turns.get(at + 1).map(|next| next.start.saturating_sub(end(&turns[at])))
            };
            let few = [(); 4].map(|()| below(random, turns.len()));
            end(&turns[few.into_iter().max_by_key(idle).unwrap_or(at)]) as f64
        }
        // In place of an arm of much the same period, starting or ending where that did.
        kind @ 5..=8 => {
            let other =
                movable[(place + below(random, 17)).saturating_sub(8).min(movable.len() - 1)];
            let shift = if kind < 7 { 0.0 } else { length - jobs[other].length as f64 };
            let mut any_turn = |Job { pace, .. }: &Job<'_>| {
                offset_of(pace) + pace.period() * below(random, 10) as f64
            };
            return [(other, any_turn(job) + shift), (mover, any_turn(&jobs[other]) - shift)];
        }
        // To the same phase of another arm, some of its periods later.
        9 => offset + jobs[turns[at].job].pace.period() * (1 + below(random, 4)) as f64,
        // To where one of its turns starts after its wait.
        10 => {
            let own = turns[at..].iter().find(|turn| turn.job == mover);
            offset + own.map_or(0, |turn| turn.start.saturating_sub(turn.due)) as f64
        }
        // By up to twice its length.
        _ => {
            let ticks = libm::pow(4.0 * length, uniform(random)) / 2.0;
            offset + if below(random, 2) == 0 { ticks + 0.5 } else { -ticks }
        }
    };
    [(mover, offset); 2]
}
