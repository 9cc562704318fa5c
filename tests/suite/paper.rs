//! The paper's Algorithm 1, word for word, and the paper's claims about it.

use crate::support::{World, assert_near, mean, quick, sampled, ticks};
use mlsd::{ArmSpec, Plan, Problem, Relaxation, State, guarantee};
use mlsd_core::internal::Entry;
use mlsd_tests::{Dice, problems};

/// An arm's interval I(u, l) and its virtual state ν.
#[derive(Clone, Copy)]
struct Virtual {
    u: i32,
    l: i32,
    state: i32,
}

impl Virtual {
    /// The paper's β.
    fn plays(self) -> bool {
        self.state == self.u || (self.l < self.state && self.state < 0)
    }

    /// The paper's δ.
    fn advance(&mut self) {
        self.state = if self.plays() { self.state.min(0) - 1 } else { self.state.max(0) + 1 };
    }

    fn as_state(self) -> State {
        let span = self.state.unsigned_abs().min(0xffff) as u16;
        if self.state > 0 { State::rested(span) } else { State::repeated(span) }
    }
}

/// What was sampled for each arm. "Play on every tick" is a run with no start and no end.
fn sample(plan: Plan<'_>) -> Vec<Option<Virtual>> {
    let read = |entry| {
        let Entry::Ring { offset, first } = entry else { return None };
        let steps = std::iter::successors(plan.step(first), |step| {
            plan.step(step.next).filter(|_| step.next != first)
        });
        let rests: Vec<_> = steps.map(|step| step.rest as i32).collect();
        let Some(last) = rests.iter().position(|&rest| rest > 0) else {
            return Some(Virtual { u: 1, l: i32::MIN, state: -1000 });
        };
        let (u, l) = (rests[last], -(rests.len() as i32));
        let played = rests.len() - 1 - last;
        Some(Virtual {
            u,
            l,
            state: if played > 0 { -(played as i32) } else { u - i32::from(offset) },
        })
    };
    plan.entries().map(read).collect()
}

#[test]
fn the_scheduler_is_algorithm_1_and_actual_states_are_at_least_virtual_ones() {
    let (mut collisions, mut repeats) = (0, 0);
    for seed in 0..300 {
        let problem = problems::ragged(&mut Dice::new(seed), 12, 6);
        let planned = sampled(&problem, seed);
        let (mut virtuals, mut world) = (sample(planned.plan()), World::new(&problem));
        for (tick, played) in ticks(planned.plan(), 150).into_iter().enumerate() {
            let arms =
                virtuals.iter().enumerate().filter_map(|(arm, mirror)| Some((arm, (*mirror)?)));
            for (arm, mirror) in arms.clone().filter(|_| tick >= 6) {
                assert!(
                    world.states[arm].get() >= mirror.state,
                    "seed {seed}, tick {tick}, arm {arm}"
                );
            }
            let payoff = |(arm, mirror): (usize, Virtual)| {
                (problem.arms()[arm].payoff(mirror.as_state()), arm)
            };
            let mut candidates: Vec<_> = arms.filter(|arm| arm.1.plays()).map(payoff).collect();
            candidates.sort_by(|a, b| b.0.total_cmp(&a.0).then(a.1.cmp(&b.1)));
            let mut expected: Vec<_> =
                candidates.iter().take(problem.k()).map(|candidate| candidate.1).collect();
            expected.sort_unstable();
            assert_eq!(played, expected, "seed {seed}, tick {tick}");

            collisions += usize::from(candidates.len() > problem.k());
            repeats += played.iter().filter(|&&arm| world.states[arm].run() > 0).count();
            world.play(&played);
            virtuals.iter_mut().flatten().for_each(Virtual::advance);
        }
    }
    assert!(collisions > 1000 && repeats > 1000);
}

#[test]
fn on_any_tick_the_candidates_have_the_lps_marginals() {
    let problem = problems::family("random", 7, 3, [6, 3], 2);
    let lp = Relaxation::solve(&problem, None).unwrap();
    let mut samples: Vec<_> =
        (0..3000).map(|seed| sample(sampled(&problem, seed).plan())).collect();
    for _tick in 0..8 {
        let mut value = 0.0;
        for (arm, share) in lp.shares().enumerate() {
            let candidates =
                || samples.iter().map(|sample| sample[arm].filter(|mirror| mirror.plays()));
            assert_near(mean(candidates().map(|mirror| f64::from(mirror.is_some()))), share, 0.035);
            value +=
                mean(candidates().map(|mirror| {
                    mirror.map_or(0.0, |it| problem.arms()[arm].payoff(it.as_state()))
                }));
        }
        assert_near(value, lp.bound, 0.03 * lp.bound);
        samples.iter_mut().flatten().flatten().for_each(Virtual::advance);
    }
}

#[test]
fn the_mean_payoff_is_at_least_gamma_times_the_lp() {
    assert_near(guarantee(1), 1.0 - (-1.0f64).exp(), 1e-12);
    assert_near(guarantee(3), 1.0 - 4.5 * (-3.0f64).exp(), 1e-12);
    for (seed, family) in (0..).zip(problems::FAMILIES) {
        for k in [1, 3] {
            let problem = problems::family(family, 6 * k, k, [8, 3], seed);
            let earned = mean((0..100).map(|seed| sampled(&problem, seed).outcome.payoff));
            assert!(
                earned >= guarantee(k) * Relaxation::solve(&problem, None).unwrap().bound,
                "{family}, k = {k}"
            );
        }
    }
}

#[test]
fn the_tight_example_earns_the_mean_of_a_capped_binomial() {
    for (batches, k) in [(8, 1), (12, 2)] {
        let step: Vec<_> = (1..batches).map(|rest| f64::from(rest == batches - 1)).collect();
        let arms =
            (0..batches * k).map(|arm| ArmSpec::new(arm.to_string(), step.clone(), vec![0.0]));
        let problem = Problem::new(k as usize, arms.collect()).unwrap();
        let (n, p, k) = (batches * k, 1.0 / f64::from(batches), f64::from(k));
        let (none, one) = ((1.0 - p).powi(n), f64::from(n) * p * (1.0 - p).powi(n - 1));
        let expected = k - k * none - (k - 1.0) * one;

        assert_near(
            mean((0..1500).map(|seed| sampled(&problem, seed).outcome.payoff)),
            expected,
            0.01 * k,
        );
        assert_near(expected / k, guarantee(k as usize), 0.025);
        assert_near(mlsd::plan(&problem, &quick(None)).unwrap().outcome.payoff, k, 1e-12);
    }
}

#[test]
fn the_two_thirds_example_needs_a_run() {
    let problem = Problem::new(1, vec![ArmSpec::new("burst", vec![1.0], vec![1.0, 0.0])]).unwrap();
    assert_near(sampled(&problem, 0).outcome.payoff, 2.0 / 3.0, 1e-12);
    assert_near(Relaxation::solve(&problem, Some(1.0)).unwrap().bound, 0.5, 1e-12);
}
