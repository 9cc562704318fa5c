//! Local search on cycles: many periods briefly, and then the best of them at length.

use super::candidate::Candidate;
use super::rounds::Search;
use crate::schedule::Cycle;
use crate::search::negotiate::env;
use crate::search::{anneal, negotiate, periods, random};
use rayon::prelude::*;

pub(super) fn search(search: &mut Search<'_>) {
    let (problem, lp, options) = (search.problem, search.lp, search.options);
    let per_tick = negotiate::work_per_tick(problem, lp.price);
    let longest = (env("LONG", 2048.0) as usize / problem.k).min(env("LONG2", 600.0) as usize);
    let periods = periods::promising(problem, lp, longest, env("OCT", 2.0) as usize);
    let work = search.work(env("NW", 5e8));
    let moves = search.work(env("AW", 8e6));
    let run = |job: u64, period: usize, work: usize, moves: usize| {
        let mut random = random(options.seed, job);
        let sweeps = (work / (per_tick * period)).min(2000);
        let start = (sweeps >= 8).then(|| negotiate::cycle(problem, lp.price, period, sweeps, &mut random)).flatten();
        let first = start.as_ref().and_then(|c| Candidate::of_cycle(problem, options, c, "negotiation"));
        let start = start.or_else(|| Some(Cycle::cut(search.guide.as_ref().filter(|g| g.len() >= period || g.period.is_some())?, problem.arms.len(), period)))?;
        let best = search.found.iter().chain(&first).filter(|c| c.proved).map(|c| c.outcome.payoff).fold(f64::MIN, f64::max);
        let heat = if best > f64::MIN { env("HEAT", 1.0) * (lp.bound - best) / problem.k as f64 } else { anneal::THAW * problem.scale() };
        let cycle = anneal::improve(problem, &start, heat, moves, &mut random);
        let second = Candidate::of_cycle(problem, options, &cycle, "annealing");
        if std::env::var("DBG").is_ok() {
            eprintln!("P={period} sweeps={sweeps} {:?} {:?}", first.as_ref().map(|c| (c.proved, c.outcome.payoff / lp.bound)), second.as_ref().map(|c| (c.proved, c.outcome.payoff / lp.bound)));
        }
        Some((period, [first, second]))
    };
    let n = periods.len().max(1);
    let first: Vec<_> = periods.par_iter().enumerate().filter_map(|(job, &p)| run(job as u64 + 1, p, work / 2 / n, moves / 2 / n)).collect();
    let mut rated: Vec<_> = first.iter().map(|(p, cs)| (cs.iter().flatten().filter(|c| c.proved).map(|c| search.merit(c.outcome.payoff, c.bytes.len())).fold(f64::MIN, f64::max), *p)).collect();
    rated.sort_by(|a, b| b.0.total_cmp(&a.0));
    rated.truncate(2);
    let second: Vec<_> = rated.par_iter().enumerate().filter_map(|(job, &(_, p))| run(job as u64 + 1000, p, work / 4, moves / 4)).collect();
    search.found.extend(first.into_iter().chain(second).flat_map(|x| x.1).flatten());
}
