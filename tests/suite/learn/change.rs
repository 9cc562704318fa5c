//! The default learner follows curves that change, and says when it noticed.

use super::{config, with_learner};
use crate::support::{Desk, World, assert_has, mean, root, stored};
use mlsd::{ArmSpec, Problem, Relaxation};
use mlsd_core::learn::{Config, Learner, Method};
use mlsd_core::{Arm, FormatError, State};
use mlsd_tests::{Dice, problems};

/// A learner, against payoffs of 0 or 1 from curves that the test may change.
struct Trial<'l, 'm> {
    learner: &'l mut Learner<'m, 4>,
    states: Vec<State>,
    dice: Dice,
    changed: Vec<usize>,
}

impl Trial<'_, '_> {
    fn with<T>(config: Config, work: impl FnOnce(&mut Trial<'_, '_>) -> T) -> T {
        let (states, dice) = (vec![State::START; config.arms], Dice::new(1));
        with_learner(config, |learner| work(&mut Trial { learner, states, dice, changed: vec![] }))
    }

    /// What some ticks on these curves earn, against their bound.
    fn earns(&mut self, problem: &Problem, ticks: u64) -> f64 {
        let mut world = World::new(problem);
        world.states.clone_from(&self.states);
        let earned = mean((0..ticks).map(|_| {
            let played: Vec<_> = self.learner.tick().map(Arm::index).collect();
            for &arm in &played {
                let payoff = self.dice.chance(world.payoff(arm)).into();
                self.learner.observe(Arm::new(arm as u16), payoff).unwrap();
            }
            self.changed.extend(self.learner.changed().map(Arm::index));
            world.play(&played)
        }));
        self.states = world.states;
        earned / Relaxation::solve(problem, None).unwrap().bound
    }
}

/// Each arm's curve has gone this part of the way to that of the arm opposite.
fn shifted(problem: &Problem, part: f64) -> Problem {
    let arms = problem.arms();
    let mix = |from: &[f64], to: &[f64]| {
        from.iter().zip(to).map(|(from, to)| from * (1.0 - part) + to * part).collect()
    };
    let mixed = arms.iter().zip(arms.iter().cycle().skip(arms.len() / 2)).map(|(from, to)| {
        ArmSpec::new(&from.name, mix(&from.rested, &to.rested), mix(&from.repeated, &to.repeated))
    });
    Problem::new(problem.k(), mixed.collect()).unwrap()
}

fn flat(payoffs: &[f64]) -> Problem {
    let arm = |(at, &payoff)| ArmSpec::new(format!("arm{at}"), vec![payoff], vec![payoff]);
    Problem::new(1, payoffs.iter().enumerate().map(arm).collect()).unwrap()
}

#[test]
fn it_follows_a_swap_and_a_drift_better_than_a_learner_that_never_forgets() {
    for steps in [1, 20] {
        let [following, stubborn] = [true, false].map(|follows_change| {
            mean(["concave", "sigmoid", "satiating"].map(|family| {
                let problem = problems::family(family, 4, 1, [6, 2], 4);
                let mut config = config(&problem, Method::Optimistic, None, 0);
                config.follows_change = follows_change;
                Trial::with(config, |trial| {
                    trial.earns(&problem, 30_000);
                    assert!(trial.changed.is_empty(), "{family}");
                    let part = |step| f64::from(step) / f64::from(steps);
                    let ticks = 30_000 / u64::from(steps as u32);
                    let problems = (1..=steps).map(|step| shifted(&problem, part(step)));
                    let earned = mean(problems.map(|problem| trial.earns(&problem, ticks)));
                    assert_eq!(trial.changed.is_empty(), !follows_change, "{family}");
                    earned
                })
            }))
        });
        assert!(following > 0.94 && following > stubborn + 0.01, "{following}, {stubborn}");
    }
}

#[test]
fn it_finds_a_poor_arm_that_has_become_the_best_even_where_payoffs_are_rare() {
    for (scale, ticks) in [(1.0, 20_000), (0.1, 300_000)] {
        let [before, after] =
            [0.1, 0.9].map(|last| flat(&[0.5 * scale, 0.3 * scale, last * scale]));
        Trial::with(Config::new(3, 1, 1, 1), |trial| {
            let phases = [(&before, ticks), (&after, ticks), (&after, ticks / 10)];
            let [first, _, last] = phases.map(|(problem, ticks)| trial.earns(problem, ticks));
            assert!(first > 0.97 && last > 0.95, "{scale}: {first}, {last}");
            assert!(trial.changed.iter().all(|&arm| arm == 2), "{:?}", trial.changed);
        });
    }
}

#[test]
fn an_arm_that_changes_again_and_again_costs_the_others_their_samples_only_once() {
    let mut config = Config::new(2, 2, 1, 1);
    config.lookahead = 0;
    Trial::with(config, |trial| {
        for payoff in [0.9, 0.2].repeat(3) {
            trial.earns(&Problem::new(2, flat(&[0.5, payoff]).arms().into()).unwrap(), 2000);
        }
        assert_eq!(trial.changed, [1; 5]);
        assert!(trial.learner.estimate(Arm::new(0), State::repeated(1)).unwrap().samples > 9000);
    });
}

#[test]
fn the_command_tells_of_a_change_even_if_it_is_run_a_few_ticks_at_a_time() {
    let desk = Desk::new();
    desk.write("p.toml", "k = 1\n[[arm]]\nname = 'pump'\nrested = [1]\nrepeated = [1]");
    let told = |options: &str| {
        let learn = format!("learn --from p.toml --trust 5000 {options}");
        [0; 3].map(|_| desk.run(&learn, &"0.25\n".repeat(20)).err)
    };
    let [first, second, third] = told("--state follows.bin");
    assert_eq!([first, second], ["", ""]);
    assert_has(&third, &["note: line 1: the payoffs of arm \"pump\" have changed"]);
    assert_eq!(told("--state stubborn.bin --never-forget"), ["", "", ""]);
}

#[test]
fn a_state_of_each_version_opens_and_goes_on() {
    let second = std::fs::read(root().join("tests/stored/v3/learner.state")).unwrap();
    // Arm 0 of the second was saved well on its way to an alarm.
    for (saved, changed) in [(stored("learner.state"), vec![]), (second.clone(), vec![0])] {
        Trial::with(Config::new(2, 1, 3, 1), |trial| {
            trial.learner.restore(&saved).unwrap();
            trial.earns(&flat(&[0.0, 0.0]), 20);
            assert_eq!(trial.changed, changed);
            trial.earns(&flat(&[0.2, 0.8]), 2000);
            assert!(trial.earns(&flat(&[0.2, 0.8]), 500) > 0.95);
        });
    }
    with_learner(Config::new(2, 1, 3, 1), |learner| {
        learner.restore(&second).unwrap();
        assert_eq!(learner.save(&mut [0; 200]), Ok(&second[..]));
        let (mut damaged, last_sum) = (second.clone(), second.len() - 8);
        damaged[last_sum..][..4].copy_from_slice(&f32::NAN.to_le_bytes());
        mlsd_core::internal::seal_as(*b"MLSL", 2, &mut damaged);
        assert_eq!(learner.restore(&damaged), Err(FormatError::Malformed));
    });
}
