//! Both learners: the paper's claims, what they earn, and what they must survive.

mod change;
mod deadlines;

use crate::support::{Desk, World, assert_has, assert_near, mean, sampled};
use mlsd::{Problem, Relaxation, guarantee};
use mlsd_core::learn::{
    ArmMemory, Config, ConfigError, Exploration, Ignored, Learner, Method, ProtectiveLimits,
    StateMemory,
};
use mlsd_core::{Arm, FormatError, State};
use mlsd_tests::{Dice, problems};

const METHODS: [Method; 2] = [Method::Optimistic, Method::Paper];

fn config(problem: &Problem, method: Method, horizon: Option<u64>, seed: u64) -> Config {
    let first = &problem.arms()[0];
    let mut config =
        Config::new(problem.arms().len(), problem.k(), first.rested.len(), first.repeated.len());
    (config.method, config.horizon, config.seed) = (method, horizon, seed);
    config
}

fn with_learner<T>(config: Config, work: impl FnOnce(&mut Learner<'_, 4>) -> T) -> T {
    let (mut arms, mut states) =
        (vec![ArmMemory::EMPTY; config.arms], vec![StateMemory::EMPTY; config.states()]);
    work(&mut Learner::new(config, &mut arms, &mut states).unwrap())
}

/// The mean payoff of some ticks. The learner sees what `seen` makes of an arm, a state and a payoff.
fn run(
    learner: &mut Learner<'_, 4>,
    world: &mut World<'_>,
    ticks: u64,
    mut seen: impl FnMut(usize, State, f64) -> f64,
) -> f64 {
    mean((0..ticks).map(|_| {
        let played: Vec<_> = learner.tick().map(Arm::index).collect();
        for &arm in &played {
            learner
                .observe(Arm::new(arm as u16), seen(arm, world.states[arm], world.payoff(arm)))
                .unwrap();
        }
        world.play(&played)
    }))
}

fn noisy_run(problem: &Problem, config: Config, ticks: u64) -> f64 {
    let mut dice = Dice::new(config.seed);
    with_learner(config, |learner| {
        run(learner, &mut World::new(problem), ticks, |_, _, payoff| dice.chance(payoff).into())
    })
}

#[test]
fn exploration_takes_m_samples_of_every_arm_and_state_within_k_plays_a_tick() {
    for (arms, k) in [(1, 1), (5, 2), (6, 3)] {
        let problem = problems::family("random", arms, k, [6, 4], 0);
        let config = config(&problem, Method::Paper, Some(50_000), 0);
        let Exploration { accuracy, samples, ticks, .. } = Exploration::new(&config, 50_000);
        let log = (2.0 * arms as f64 * (6.0 + 4.0) * 50_000.0).ln();
        assert_eq!(samples, (log / (2.0 * accuracy * accuracy)).ceil() as u64);
        assert!(ticks <= arms.div_ceil(k) as u64 * samples * (6 * 6 + 4 + 2));
        with_learner(config, |learner| {
            let (mut world, mut counts) = (World::new(&problem), std::collections::HashMap::new());
            for _ in 0..ticks {
                let played: Vec<_> = learner.tick().map(Arm::index).collect();
                assert!(played.len() <= k);
                played.iter().for_each(|&arm| {
                    *counts.entry((arm, world.states[arm].get().min(6))).or_insert(0) += 1
                });
                world.play(&played);
            }
            for pair in
                (0..arms).flat_map(|arm| (-4..0).chain(1..=6).map(move |state| (arm, state)))
            {
                assert!(counts[&pair] >= samples, "{pair:?}");
            }
        });
    }
}

#[test]
fn estimates_that_are_wrong_by_eta_cost_no_more_than_the_lemma_allows() {
    for family in problems::FAMILIES {
        let problem = problems::family(family, 6, 2, [5, 4], 3);
        let lp = Relaxation::solve(&problem, Some(0.25)).unwrap().bound;
        for eta in [0.0, 0.03, 0.1] {
            let committed = mean((0..40).map(|seed| {
                // Errors of both signs, so that the estimates are not monotone.
                let wrong = |arm: usize, state: State, payoff: f64| {
                    let is_high = Dice::new(
                        seed << 16 | (arm as u64) << 8 | (state.get().clamp(-4, 5) + 4) as u64,
                    )
                    .chance(0.5);
                    (payoff + if is_high { eta } else { -eta }).clamp(0.0, 1.0)
                };
                let (config, mut world) =
                    (config(&problem, Method::Paper, Some(3000), seed), World::new(&problem));
                with_learner(config, |learner| {
                    run(learner, &mut world, Exploration::new(&config, 3000).ticks + 10, wrong);
                    run(learner, &mut world, 840, wrong)
                })
            }));
            // The LP of the estimates loses at most η a play, and so do the plays that are made.
            assert!(
                committed >= guarantee(2) * lp - 2.0 * eta * 2.0,
                "{family}, η = {eta}: {committed} of {lp}"
            );
        }
    }
}

#[test]
fn the_papers_learner_loses_less_per_tick_as_the_horizon_grows() {
    let problem = problems::family("sigmoid", 4, 2, [5, 4], 1);
    let knowing = mean((0..200).map(|seed| sampled(&problem, seed).outcome.payoff));
    for is_known in [true, false] {
        let losses = [2000, 30_000, 500_000].map(|horizon| {
            let config = |seed| config(&problem, Method::Paper, is_known.then_some(horizon), seed);
            1.0 - mean((0..12).map(|seed| noisy_run(&problem, config(seed), horizon))) / knowing
        });
        assert!(losses.is_sorted_by(|a, b| a > b) && losses[2] < 0.5 * losses[0], "{losses:?}");
    }
}

#[test]
fn the_default_learner_nears_the_bound_even_with_one_step_a_tick() {
    for steps in [u32::MAX, 1] {
        let scores = problems::FAMILIES.map(|family| {
            let problem = problems::family(family, 10, 2, [10, 3], 5);
            let mut config = config(&problem, Method::Optimistic, None, 1);
            config.steps_per_tick = steps;
            noisy_run(&problem, config, 60_000) / Relaxation::solve(&problem, None).unwrap().bound
        });
        assert!(scores.iter().all(|&score| score > 0.88) && mean(scores) > 0.94, "{scores:?}");
    }
}

#[test]
fn looking_ahead_earns_more_than_the_scores_alone() {
    let earned = |lookahead| {
        mean((0..12).map(|seed| {
            let problem = problems::family("step", 5, 1, [10, 2], seed);
            let mut config = config(&problem, Method::Optimistic, None, 0);
            config.lookahead = lookahead;
            let earned = with_learner(config, |learner| {
                for (arm, spec) in (0..).map(Arm::new).zip(problem.arms()) {
                    for state in (1..=10).flat_map(|at| [State::rested(at), State::repeated(at)]) {
                        learner.assume(arm, state, spec.payoff(state), 1 << 20).unwrap();
                    }
                }
                run(learner, &mut World::new(&problem), 1000, |_, _, payoff| payoff)
            });
            earned / Relaxation::solve(&problem, None).unwrap().bound
        }))
    };
    let (alone, ahead) = (earned(0), earned(16));
    assert!(ahead > alone + 0.01, "{alone}, {ahead}");
}

#[test]
fn both_keep_protective_limits_through_outages_failures_and_skips() {
    let problem = problems::family("satiating", 5, 3, [4, 3], 0);
    for method in METHODS {
        with_learner(config(&problem, method, None, 0), |learner| {
            let [mut gap, mut pump] = [ProtectiveLimits::default(); 2];
            (gap.min_gap, pump.min_rest, pump.max_run) = (Some(4), Some(2), Some(3));
            learner.set_limits(Arm::new(0), gap);
            learner.set_limits(Arm::new(1), pump);
            let (mut dice, mut world, mut plays) = (Dice::new(0), World::new(&problem), [0; 5]);
            for tick in 0..8000 {
                let off = tick / 100 % 5;
                (0..5)
                    .for_each(|arm| learner.set_available(Arm::new(arm), usize::from(arm) != off));
                let (mut due, mut played) = (learner.tick().collect::<Vec<_>>(), Vec::new());
                while let Some(arm) = due.pop() {
                    if dice.chance(0.1) {
                        due.extend(learner.failed(arm));
                    } else {
                        learner.observe(arm, world.payoff(arm.index())).unwrap();
                        played.push(arm.index());
                        plays[arm.index()] += 1;
                    }
                }
                assert!(played.len() <= 3 && !played.contains(&off));
                assert!(!played.contains(&0) || world.states[0].rest() >= 3);
                assert!(!played.contains(&1) || matches!(world.states[1].get(), -2 | -1 | 2..));
                world.play(&played);
                if dice.chance(0.02) {
                    learner.skip(1);
                    world.play(&[]);
                }
            }
            assert!(plays.iter().all(|&plays| plays > 50), "{plays:?}");
        });
    }
}

#[test]
fn bad_payoffs_change_nothing_and_counts_stop_at_their_top() {
    with_learner(Config::new(2, 1, 1, 1), |learner| {
        let arm = learner.tick().next().unwrap();
        for payoff in [f64::NAN, f64::INFINITY, -0.1, 1.1] {
            assert_eq!(learner.observe(arm, payoff), Err(Ignored::OutOfRange));
        }
        assert_eq!(learner.observe(Arm::new(1), 0.5), Err(Ignored::NotOwed));
        assert_eq!(learner.estimate(arm, State::START).unwrap().samples, 0);
        learner.assume(arm, State::START, 0.25, u32::MAX).unwrap();
        learner.observe(arm, 1.0).unwrap();
        assert_eq!(learner.observe(arm, 1.0), Err(Ignored::NotOwed));
        let estimate = learner.estimate(arm, State::START).unwrap();
        assert_eq!(estimate.samples, u32::MAX);
        assert_near(estimate.mean, 0.25, 1e-9);
    });
    let refused = |config| {
        Learner::<1>::new(config, &mut [ArmMemory::EMPTY; 2], &mut [StateMemory::EMPTY; 4]).err()
    };
    assert_eq!(
        refused(Config::new(2, 1, 2, 1)),
        Some(ConfigError::TooLittleMemory { arms: 2, states: 6, k: 1 })
    );
    assert_eq!(refused(Config::new(2, 1, 0, 1)), Some(ConfigError::OutOfRange));
}

#[test]
fn a_restored_learner_earns_at_once_what_the_saved_one_did() {
    let problem = problems::family("step", 6, 2, [8, 2], 2);
    let (config, mut world) = (config(&problem, Method::Optimistic, None, 0), World::new(&problem));
    let (mut saved, exact) = (vec![0; config.saved_len()], |_, _, payoff| payoff);
    let before = with_learner(config, |learner| {
        run(learner, &mut world, 20_000, exact);
        let payoff = run(learner, &mut world, 500, exact);
        learner.save(&mut saved).unwrap();
        payoff
    });
    with_learner(config, |learner| {
        learner.restore(&saved).unwrap();
        assert_near(run(learner, &mut world, 500, exact), before, 0.03 * before);
    });
    assert_eq!(
        with_learner(Config::new(6, 2, 7, 2), |learner| learner.restore(&saved)),
        Err(FormatError::OtherArms)
    );
}

#[test]
fn the_protocol_reports_a_bad_line_and_loses_nothing() {
    let desk = Desk::new();
    let learn = "learn --arms 1 --k 1 --rested 1 --repeated 1 --state state.bin -o learned.toml";
    let ran = desk.run(learn, "0.5\n0.25\nNaN\n0.25 1\n2\n-\n0.25\r\n");
    assert_eq!((ran.code, ran.out), (1, "0\n".repeat(8)));
    assert_has(
        &ran.err,
        &["line 3: \"NaN\" is not a payoff", "line 4: 2 payoffs for 1 arm", "3 lines"],
    );
    let ran = desk.run(learn, "0.25 off=0\non=0\nfailed\n");
    assert_eq!((ran.code, ran.out.as_str()), (0, "0\n\n0\n0\n"));
    assert_has(
        &desk.text("learned.toml"),
        &["From 4 payoffs", "rested = [0.5]", "repeated = [0.25]"],
    );
    desk.fails(
        "learn --arms 2 --k 1 --rested 1 --repeated 1 --state state.bin",
        1,
        &["state.bin", "other arms"],
    );
}

#[test]
fn a_learner_starts_from_a_problem_and_simulate_ranks_the_learners() {
    let desk = Desk::new();
    desk.write("known.toml", "k = 1\n[[arm]]\nname = 'dud'\nrested = [0]\n[[arm]]\nname = 'gem'\nrested = [1]\nrepeated = [1]");
    assert_eq!(desk.run("learn --from known.toml --trust 500", "1\n1\n").out, "1\n1\n1\n");

    desk.write("step.toml", problems::family("step", 6, 1, [8, 2], 2).to_toml());
    let report = desk.json("simulate step.toml --ticks 30000");
    let runs = report["runs"].as_array().unwrap();
    let regret =
        |name| runs.iter().find(|run| run["name"] == name).unwrap()["regret"][3].as_f64().unwrap();
    assert!(
        regret("plan") == 0.0 && regret("optimistic") < regret("paper").min(regret("ucb")),
        "{report}"
    );
}

#[test]
fn a_resumed_learner_plays_at_once_but_first_rests_the_arms_with_limits() {
    let desk = Desk::new();
    let slow = "learn --arms 8 --k 1 --rested 2 --repeated 1 --steps 1 --state slow.bin";
    assert_eq!([desk.ok(slow), desk.ok(slow)], ["0\n", "0\n"]);

    desk.write("pump.toml", "k = 1\n[[arm]]\nname = 'pump'\nrested = [1]\nmin_gap = 4");
    let pump = "learn --from pump.toml --state pump.bin";
    assert_eq!(desk.run(pump, "\n").out, "\n\n");
    assert_eq!(desk.run(pump, "\n\n\n").out, "\n\n\n0\n");
}

#[test]
fn learning_refuses_lengths_and_groups_and_warns_of_rates() {
    let desk = Desk::new();
    for command in ["learn --from p.toml --trust 0", "simulate p.toml --ticks 10"] {
        let write = |keys: &str| {
            let other = "[[arm]]\nname = 'fan'\nrested = [0.5]";
            desk.write("p.toml", format!("k = 1\n{other}\n[[arm]]\nname = 'pump'\n{keys}"))
        };
        write("rested = [0.5]\nduration = 3");
        desk.fails(command, 1, &["p.toml", "duration", "\"pump\"", "mlsd plan"]);
        write("rested = [0.5]\ngroup = 'mains'");
        desk.fails(command, 1, &["p.toml", "groups", "\"pump\"", "mlsd plan"]);
        write("on_demand = true");
        desk.fails(command, 1, &["p.toml", "on_demand", "\"pump\"", "mlsd plan"]);
        write("period = 4");
        let ran = desk.run(command, "");
        assert_eq!(ran.code, 0, "{}", ran.err);
        assert_has(&ran.err, &["warning", "period", "\"pump\""]);
    }
}
