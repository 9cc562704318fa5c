//! Local search on cycles: many periods briefly, and then the best of them at length.

use super::candidate::Candidate;
use super::rounds::Search;
use crate::schedule::Cycle;
use crate::search::{anneal, negotiate, periods, random};
use rayon::prelude::*;

/// The steps of negotiation and the moves of annealing in each round, at the default effort.
const STEPS: f64 = 4e8;
const MOVES: f64 = 4e6;
/// The most sweeps of one negotiation.
const SWEEPS: usize = 300;
/// The longest cycle that is tried unless the problem needs more, in plays and in ticks.
const PLAYS: usize = 4096;
const TICKS: usize = 720;
/// Annealing keeps a table of this many entries at most.
const MAX_ARM_TICKS: usize = 8 << 20;

#[derive(Clone, Copy, PartialEq)]
enum Start {
    Negotiated,
    /// From a stretch of the best index policy's schedule.
    Guided,
}

pub(super) fn search(search: &mut Search<'_>) {
    let (problem, lp) = (search.problem, search.lp);
    // A ring takes about a byte a play.
    let plays = search.options.max_bytes.map_or(PLAYS, |bytes| bytes.min(4 * PLAYS));
    let longest = (plays / problem.k).min(TICKS * plays.div_ceil(PLAYS));
    let longest = if search.best_payoff().is_some() { longest } else { longest.max(4 * TICKS) };
    let mut periods = periods::promising(problem, lp, longest);
    periods.retain(|period| period * problem.arms.len() <= MAX_ARM_TICKS);

    let guided = periods.iter().rev().take(2).map(|&period| (period, Start::Guided));
    let jobs: Vec<_> =
        periods.iter().map(|&period| (period, Start::Negotiated)).chain(guided).collect();
    let mut rated: Vec<_> = round(search, &jobs, 1).into_iter().zip(jobs).collect();
    if !search.is_settled() {
        rated.sort_by(|a, b| b.0.total_cmp(&a.0));
        // With nothing found yet, spread the bets.
        let finalists = if search.best_payoff().is_some() { 2 } else { 6 };
        round(
            search,
            &rated.into_iter().take(finalists).map(|(_, job)| job).collect::<Vec<_>>(),
            2,
        );
    }
}

/// Shares one round's work among the jobs, keeps what they find, and returns each one's merit.
fn round(search: &mut Search<'_>, jobs: &[(usize, Start)], number: u64) -> Vec<f64> {
    let share = 1.0 / jobs.len() as f64;
    let run =
        |(at, &job): (usize, &(usize, Start))| run(search, job, share, number << 32 | at as u64);
    let found: Vec<_> = jobs.par_iter().enumerate().with_max_len(1).map(run).collect();
    // Jobs that kept no limits are ranked by how many they broke.
    let merit = |it: &Candidate| match it.proved {
        true => search.merit(it.outcome.payoff, it.bytes.len()),
        false => -search.problem.scale() * (1 + it.outcome.broken.len()) as f64,
    };
    let merits =
        found.iter().map(|found| found.iter().map(merit).fold(f64::MIN, f64::max)).collect();
    search.found.extend(found.into_iter().flatten());
    merits
}

fn run(
    search: &Search<'_>,
    (period, start): (usize, Start),
    share: f64,
    job: u64,
) -> Vec<Candidate> {
    let (problem, lp, options) = (search.problem, search.lp, search.options);
    let mut random = random(options.seed, job);
    let sweeps =
        search.work(STEPS * share) / (negotiate::work_per_tick(problem, lp.price) * period);
    // Past a few hundred sweeps, a fresh start does more than a slower one.
    let tries = if start == Start::Negotiated && sweeps >= 8 { sweeps.div_ceil(SWEEPS) } else { 0 };
    let cycles = (0..tries)
        .filter_map(|_| negotiate::cycle(problem, lp.price, period, sweeps / tries, &mut random));
    let negotiated = cycles.max_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, cycle)| cycle);
    let scored = negotiated
        .as_ref()
        .and_then(|cycle| Candidate::of_cycle(problem, options, cycle, "negotiation"));
    let mut found = Vec::from_iter(scored);
    let guide =
        search.guide.as_ref().filter(|guide| guide.len() >= period || guide.period.is_some());
    let Some(cycle) = negotiated.or_else(|| Some(Cycle::cut(guide?, problem.arms.len(), period)))
    else {
        return found;
    };

    // What a play loses against the bound is the scale of the moves that matter.
    let is_sound = found.iter().any(|it| it.proved) || !problem.has_promises();
    let best =
        found.iter().map(|it| it.outcome.payoff).chain(search.best_payoff()).reduce(f64::max);
    let heat = match best.filter(|_| is_sound) {
        Some(best) => 2.0 * (lp.bound - best).max(0.0) / problem.k as f64,
        None => anneal::THAW * problem.scale(),
    };
    let cycle = anneal::improve(problem, &cycle, heat, search.work(MOVES * share), &mut random);
    found.extend(Candidate::of_cycle(problem, options, &cycle, "annealing"));
    found
}
