//! The parts of `tests/benchmark` that must run inside one process.

use mlsd::{Options, Policy, Problem, Relaxation, State};
use mlsd_core::Scheduler;
use mlsd_tests::problems;
use std::hint::black_box;
use std::time::Instant;

const ARMS: usize = 4096;
const K: usize = 8;

/// Seconds for one call, in the best batch of three seconds' worth, since machines have slow spells.
fn seconds(calls: u32, mut work: impl FnMut()) -> f64 {
    let (begun, mut best) = (Instant::now(), f64::MAX);
    while begun.elapsed().as_secs() < 3 {
        let start = Instant::now();
        (0..calls).for_each(|_| work());
        best = best.min(start.elapsed().as_secs_f64() / f64::from(calls));
    }
    best
}

/// Plays the K best payoffs now. Arms lie side by side for each state, which suits the cache best.
fn greedy(problem: &Problem) -> impl FnMut() {
    let (rested, repeated) =
        (problem.arms()[0].rested.len() as u16, problem.arms()[0].repeated.len() as u16);
    let states = (1..=repeated).rev().map(State::repeated).chain((1..=rested).map(State::rested));
    let row =
        |state| std::array::from_fn(|arm| (problem.arms()[arm].payoff(state) * 65_535.0) as u16);
    let table: Vec<[u16; ARMS]> = states.map(row).collect();
    let mut states = [repeated; ARMS];
    move || {
        let mut best = [(0, 0, 0); K];
        for (arm, &state) in states.iter().enumerate() {
            let payoff = table[usize::from(state)][arm];
            if payoff > best[0].0 {
                best[0] = (payoff, arm, state);
                for at in 1..K {
                    if best[at - 1].0 <= best[at].0 {
                        break;
                    }
                    best.swap(at - 1, at);
                }
            }
        }
        states
            .iter_mut()
            .for_each(|state| *state = (*state + 1).max(repeated).min(rested + repeated - 1));
        black_box(best)
            .into_iter()
            .for_each(|(_, arm, state)| states[arm] = state.clamp(1, repeated) - 1);
    }
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let args: Vec<_> = std::env::args().skip(1).collect();
    match args.iter().map(String::as_str).collect::<Vec<_>>()[..] {
        ["problem", family, arms, k, rested, repeated, seed] => {
            let points = [rested.parse()?, repeated.parse()?];
            print!(
                "{}",
                problems::family(family, arms.parse()?, k.parse()?, points, seed.parse()?)
                    .to_toml()
            );
        }
        ["lp", path] => {
            let problem = Problem::load(path)?;
            let time =
                seconds(20, || drop(black_box(Relaxation::solve(black_box(&problem), None))));
            println!("{time} {}", Relaxation::solve(&problem, None)?.bound);
        }
        ["tick", path] => {
            let (problem, mut options) = (Problem::load(path)?, Options::default());
            options.policy = Some(Policy::Mirror);
            let planned = mlsd::plan(&problem, &options)?;
            let mut scheduler = Scheduler::<ARMS, K>::new(planned.plan())?;
            let ours = seconds(50_000, || scheduler.tick().for_each(|arm| _ = black_box(arm)));
            let playing = planned.outcome.arms.iter().filter(|arm| arm.share > 0.0).count();
            println!("{ours} {} {playing}", seconds(5000, greedy(&problem)));
        }
        _ => return Err("run tests/benchmark, which gives this its arguments".into()),
    }
    Ok(())
}
