//! The model against core's scheduler, on random designs.

use super::{Dispatcher, Job, Order, Rank};
use crate::problem::Problem;
use crate::schedule::{Design, Mixed, Pace, Part, Role, encode, plays_before};
use crate::search::{Random, below, random};
use mlsd_core::{Plan, Policy};
use std::ops::ControlFlow;

const END: u64 = 3000;

/// The first arm may be reserved and the second may follow it. The others are paced or spare.
fn any_problem(random: &mut Random) -> (Problem, Vec<Rank>) {
    let mut draw = |count| below(random, count);
    let (is_plain, count) = (draw(3) == 0, 2 + draw(5));
    let mut text = format!("k = {}\n", if is_plain { 1 } else { 1 + draw(3) });
    let (mut ranks, mut is_supplied) = (Vec::new(), false);
    for arm in 0..count {
        let (duration, delay) = (1 + draw(5), draw(6) as u64);
        let (rank, aim) = match (arm, draw(3)) {
            _ if is_plain => (Rank::Paced, "period = 50".into()),
            (0, 0) => (Rank::Reserved, "max_gap = 100".into()),
            (1, 0) => {
                (Rank::Follower { leader: 0, delay }, format!("after = 'a0'\ndelay = {delay}"))
            }
            (2.., 0) => (Rank::Spare, "weight = 1".into()),
            (_, 1) => (Rank::Paced, format!("period = 50\nmin_gap = {}", duration + 2 + draw(4))),
            _ => (Rank::Paced, "period = 50".into()),
        };
        text += &format!("[[arm]]\nname = 'a{arm}'\nduration = {duration}\n{aim}\n");
        match draw(3) {
            0 => text += "group = ['bus']\n",
            1 => {
                (text, is_supplied) =
                    (format!("{text}group = ['mains']\nload = {}\n", 1 + draw(7)), true)
            }
            _ => {}
        }
        ranks.push(rank);
    }
    text += if is_supplied { "[[group]]\nname = 'mains'\nmax_load = 8\n" } else { "" };
    (Problem::from_toml(&text).unwrap(), ranks)
}

fn any_offset(pace: Pace, random: &mut Random) -> Pace {
    let offset_part = below(random, pace.parts.into()) as u16;
    Pace { offset: below(random, pace.whole as usize) as u32, offset_part, ..pace }
}

#[test]
fn the_model_starts_each_turn_when_core_does() {
    let (mut compared, mut waits) = (0, 0);
    for seed in 0..600 {
        let random = &mut random(seed, 0);
        let (problem, ranks) = any_problem(random);
        let resources = problem.resources();
        let job = |(arm, &rank): (usize, &Rank)| {
            let (spec, uses) = (&problem.arms[arm], &resources.uses[arm][..]);
            let pace = any_offset(Pace::near((45 + below(random, 90)) as f64 / 3.0), random);
            let shortest_gap = spec.limits.min_gap.unwrap_or(spec.duration).into();
            Job { arm, rank, pace, length: spec.duration.into(), shortest_gap, uses }
        };
        let mut jobs: Vec<_> = ranks.iter().enumerate().map(job).collect();
        let mut dispatcher = Dispatcher::new(&jobs, &resources, Order::Deadline, END);
        // As in a search, one move is kept and then another is tried.
        let (mut starts, mut end) = (Vec::new(), END);
        for moved in [1, jobs.len() - 1] {
            jobs[moved].pace = any_offset(jobs[moved].pace, random);
            (starts, end) = (vec![Vec::new(); jobs.len()], END);
            let mut ahead = 0;
            let mut dues: Vec<_> = jobs.iter().map(|job| job.pace.dues()).collect();
            let _ = dispatcher.run(&jobs, &[moved], |turn| {
                starts[turn.job].push(turn.start as usize);
                waits += usize::from(turn.start > turn.due);
                let Job { rank, pace, .. } = jobs[turn.job];
                let late = if rank == Rank::Spare {
                    let due = dues[turn.job].next().unwrap();
                    ahead = due.saturating_sub(turn.start).max(ahead);
                    turn.start + ahead - due
                } else {
                    turn.start - turn.due
                };
                // From here on, core may drop turns.
                if late > pace.whole.into() {
                    end = end.min(turn.start);
                }
                ControlFlow::Continue(())
            });
            dispatcher.keep();
        }
        let part = |job: &Job<'_>| {
            let role = match job.rank {
                Rank::Reserved => Role::ReservedPace(job.pace),
                Rank::Follower { .. } => Role::None,
                Rank::Paced => Role::Pace(job.pace),
                Rank::Spare => Role::Spare(job.pace),
            };
            Part::new(&problem.arms[job.arm], role)
        };
        let design =
            Mixed { arms: jobs.iter().map(part).collect(), settle: 0, policy: Policy::Paced };
        let bytes = encode(&problem, &Design::Mixed(design), false).unwrap();
        let played = plays_before(Plan::from_bytes(&bytes).unwrap(), end as usize);
        starts.iter_mut().for_each(|starts| starts.retain(|&start| start < end as usize));
        let differs = |(ours, theirs): (&Vec<usize>, &Vec<usize>)| {
            let same = ours.iter().zip(theirs).take_while(|(a, b)| a == b).count();
            ours.get(same).into_iter().chain(theirs.get(same)).min().copied()
        };
        let first_difference = starts.iter().zip(&played).filter_map(differs).min();
        assert_eq!(first_difference, None, "seed {seed}: {jobs:?}");
        compared += end;
    }
    assert!(compared > 400 * END && waits > 100_000, "{compared} ticks, {waits} waits");
}
