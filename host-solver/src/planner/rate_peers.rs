//! What people with a table of rates write by hand, given the rates that are the arms' due.

use crate::demand::rates::{Basis, Rate, Rates};
use crate::judge::most_plays;
use crate::problem::Problem;
use crate::schedule::{Job, Order, Pace, Rank, Starts, dispatch};
use std::ops::ControlFlow;

/// The steps that smooth weighted round robin may take, which looks at every arm for each play.
const WORK: usize = 100_000_000;

/// Each peer's name and plays.
pub(super) fn runs(problem: &Problem, rates: &Rates) -> [(&'static str, Starts); 3] {
    let job = |(arm, rate): (usize, &Rate)| Job {
        arm,
        rank: if rate.basis == Basis::Weight { Rank::Spare } else { Rank::Paced },
        pace: Pace::near(rate.period),
        length: rate.length,
        shortest_gap: rate.shortest_gap,
        uses: &rates.resources.uses[arm],
    };
    let jobs: Vec<_> = rates.iter().filter(|(_, rate)| rate.plays()).map(job).collect();
    let plays_per_tick: f64 = rates.iter().map(|(_, rate)| rate.plays_per_tick()).sum();
    let ticks_for = |plays: usize| (plays as f64 / plays_per_tick).clamp(8.0, 1e13) as u64;
    let end = ticks_for(most_plays(problem));
    let by_order = |order| {
        let mut turns = Vec::new();
        let _ = dispatch(&jobs, &rates.resources, order, end, |job, tick| {
            turns.push((job, tick));
            ControlFlow::Continue(())
        });
        starts(problem, &jobs, &turns, end)
    };
    let smooth_end = end.min(ticks_for(WORK / jobs.len().max(1)));
    let smooth = starts(problem, &jobs, &smooth_weighted(rates, &jobs, smooth_end), smooth_end);
    [
        ("first_due", by_order(Order::Listed)),
        ("earliest_deadline", by_order(Order::Deadline)),
        ("weighted_round_robin", smooth),
    ]
}

/// The plays of some turns, each given by its job and its tick.
fn starts(problem: &Problem, jobs: &[Job<'_>], turns: &[(usize, u64)], end: u64) -> Starts {
    let mut by_arm = vec![Vec::new(); problem.arms.len()];
    for &(job, tick) in turns {
        let Job { arm, length, .. } = jobs[job];
        let plays = (tick..end.min(tick + length)).step_by(problem.arms[arm].duration.into());
        by_arm[arm].extend(plays.map(|tick| tick as usize));
    }
    Starts::open_ended(by_arm, end as usize)
}

/// Each arm earns credit at its rate, and a turn costs it one. The arm with most credit goes next,
/// and the slots stay idle while the arms together are in debt.
fn smooth_weighted(rates: &Rates, jobs: &[Job<'_>], end: u64) -> Vec<(usize, u64)> {
    let earned: Vec<_> = jobs.iter().map(|job| 1.0 / job.pace.period()).collect();
    let all_earn: f64 = earned.iter().sum();
    let mut free: Vec<_> = rates.resources.list.iter().map(|resource| resource.capacity).collect();
    let (mut spent, mut may_start) = (vec![0.0; jobs.len()], vec![0; jobs.len()]);
    let (mut turns, mut running, mut now) = (Vec::new(), Vec::<(usize, u64)>::new(), 0);
    while now < end && !jobs.is_empty() {
        for (job, _) in running.extract_if(.., |(_, until)| *until <= now) {
            jobs[job].uses.iter().for_each(|used| free[used.resource] += used.amount);
        }
        let credit = |job: usize| earned[job] * (now + 1) as f64 - spent[job];
        let fits = |&job: &usize| {
            may_start[job] <= now
                && jobs[job].uses.iter().all(|used| used.amount <= free[used.resource])
        };
        let in_credit_from = (turns.len() as f64 / all_earn + 1e-9) as u64;
        let offered = (0..jobs.len()).rev().filter(|_| now >= in_credit_from).filter(fits);
        match offered.max_by(|&a, &b| credit(a).total_cmp(&credit(b))) {
            Some(job) => {
                jobs[job].uses.iter().for_each(|used| free[used.resource] -= used.amount);
                (spent[job], may_start[job]) = (spent[job] + 1.0, now + jobs[job].shortest_gap);
                running.push((job, now + jobs[job].length));
                turns.push((job, now));
            }
            None => {
                let ends = running.iter().map(|&(_, until)| until);
                let changes = ends.chain(may_start.iter().copied()).filter(|&tick| tick > now);
                now = if now < in_credit_from {
                    in_credit_from
                } else {
                    changes.min().unwrap_or(end)
                };
            }
        }
    }
    turns
}
