//! Moves one offset at a time, and keeps what lowers the jitter and the waits in the dispatcher.
//!
//! Where the fast arms settle decides most, and early. So several sets of offsets are annealed
//! briefly, and the better half go on, until one is left.

mod moves;
mod set;

use super::lineup::{Lineup, offset_of, starting_at};
use crate::demand::rates::{common_cycle, simplest_fraction};
use crate::schedule::{Job, Pace, Rank};
use crate::search::random;
use rayon::prelude::*;
use set::Set;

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
/// The most turns in a cycle that trials run whole.
const MOST_TURNS: f64 = 12_000.0;
/// A shorter cycle may stand in for the true one if that adds no more than this part to the load.
const MOST_ADDED_LOAD: f64 = 0.03;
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
        Set::new(lineup, with_paces(jobs, paces), paces, &starts[0], random)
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

/// Paces for trials that are several times shorter: a few slow arms play in each cycle of the
/// others, at every place in it that they would come to in time.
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
