//! What people with a table of rates write by hand, given the rates that are the arms' due.

use crate::demand::rates::Rates;
use crate::judge::most_plays;
use crate::options::Options;
use crate::problem::Problem;
use crate::schedule::{Dispatcher, Job, Order, Starts};
use crate::search::rates::{Lineup, RULES_OF_THUMB};

/// The steps that smooth weighted round robin may take, which looks at every arm for each play.
const WORK: usize = 100_000_000;

/// Each peer's name and plays.
pub(super) fn runs(problem: &Problem, rates: &Rates) -> Vec<(&'static str, Starts)> {
    let options = Options::default();
    let lineup = Lineup::new(problem, rates, &options);
    let (jobs, end) = (lineup.jobs(), lineup.long_run());
    let run = |jobs: &[Job<'_>], order| {
        plays(problem, jobs, Dispatcher::new(jobs, &rates.resources, order, end).starts(jobs), end)
    };
    let mut listed = jobs.clone();
    listed.sort_by_key(|job| job.arm);
    let smooth_end = end.div_ceil((most_plays(problem) * jobs.len()).div_ceil(WORK).max(1) as u64);
    let smooth = plays(problem, &listed, smooth_weighted(rates, &listed, smooth_end), smooth_end);
    let with_offsets = RULES_OF_THUMB.map(|(name, rule)| {
        let mut jobs = jobs.clone();
        rule(&mut jobs);
        (name, run(&jobs, Order::Deadline))
    });
    let without = [
        ("first_due", run(&jobs, Order::Listed)),
        ("earliest_deadline", run(&jobs, Order::Deadline)),
        ("weighted_round_robin", smooth),
    ];
    without.into_iter().chain(with_offsets).collect()
}

/// The plays of the turns that the jobs start on these ticks.
fn plays(problem: &Problem, jobs: &[Job<'_>], starts: Vec<Vec<u64>>, end: u64) -> Starts {
    let mut by_arm = vec![Vec::new(); problem.arms.len()];
    for (&Job { arm, length, .. }, starts) in jobs.iter().zip(starts) {
        let turn = |tick| (tick..end.min(tick + length)).step_by(problem.arms[arm].duration.into());
        by_arm[arm].extend(starts.into_iter().flat_map(turn).map(|tick| tick as usize));
    }
    Starts::open_ended(by_arm, end as usize)
}

/// Each arm earns credit at its rate, and a turn costs it one. The arm with most credit goes next,
/// and the slots stay idle while the arms together are in debt.
fn smooth_weighted(rates: &Rates, jobs: &[Job<'_>], end: u64) -> Vec<Vec<u64>> {
    let earned: Vec<_> = jobs.iter().map(|job| 1.0 / job.pace.period()).collect();
    let all_earn: f64 = earned.iter().sum();
    let mut free: Vec<_> = rates.resources.list.iter().map(|resource| resource.capacity).collect();
    let (mut spent, mut may_start) = (vec![0.0; jobs.len()], vec![0; jobs.len()]);
    let (mut starts, mut running) = (vec![Vec::new(); jobs.len()], Vec::<(usize, u64)>::new());
    let (mut turns, mut now) = (0.0, 0);
    while now < end && !jobs.is_empty() {
        for (job, _) in running.extract_if(.., |(_, until)| *until <= now) {
            jobs[job].uses.iter().for_each(|used| free[used.resource] += used.amount);
        }
        let credit = |job: usize| earned[job] * (now + 1) as f64 - spent[job];
        let fits = |&job: &usize| {
            may_start[job] <= now
                && jobs[job].uses.iter().all(|used| used.amount <= free[used.resource])
        };
        let in_credit_from = (turns / all_earn + 1e-9) as u64;
        let offered = (0..jobs.len()).rev().filter(|_| now >= in_credit_from).filter(fits);
        match offered.max_by(|&a, &b| credit(a).total_cmp(&credit(b))) {
            Some(job) => {
                jobs[job].uses.iter().for_each(|used| free[used.resource] -= used.amount);
                (spent[job], may_start[job]) = (spent[job] + 1.0, now + jobs[job].shortest_gap);
                running.push((job, now + jobs[job].length));
                starts[job].push(now);
                turns += 1.0;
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
    starts
}
