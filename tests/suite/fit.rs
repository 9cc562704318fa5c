//! From logs to problems.

use crate::input::{encodings, layouts};
use crate::support::{Desk, World, assert_has, assert_near, mean, quick};
use mlsd::{Fitted, ReadOptions, State};
use mlsd_tests::{Dice, problems};
use std::time::Duration;

fn options() -> ReadOptions {
    let mut options = ReadOptions::default();
    (options.k, options.tick) = (Some(1), Some(Duration::from_secs(1)));
    options
}

#[test]
fn fit_plays_recovers_known_curves_from_ticks_or_from_jittery_times() {
    let desk = Desk::new();
    for family in problems::FAMILIES {
        let problem = problems::family(family, 3, 3, [5, 2], 1);
        let (mut dice, mut world) = (Dice::new(0), World::new(&problem));
        let (mut by_tick, mut by_time) =
            ("tick,arm,payoff\n".to_owned(), "Arm,Time (s),Reward\n".to_owned());
        for tick in 0..40_000 {
            let played: Vec<_> = (0..3).filter(|_| tick == 0 || dice.chance(0.35)).collect();
            for &arm in &played {
                let paid = u8::from(dice.chance(world.payoff(arm)));
                by_tick += &format!("{tick},arm{arm},{paid}\n");
                by_time += &format!(
                    "arm{arm},{:.3},{paid}\n",
                    100.0 + f64::from(tick) + dice.between(-0.2, 0.2) * f64::from(tick.min(1))
                );
            }
            world.play(&played);
        }
        let [fitted, timed] = [by_tick, by_time]
            .map(|log| mlsd::fit_plays(desk.write("log.csv", log), &options()).unwrap());
        assert_eq!(fitted.problem, timed.problem);
        for (got, known) in fitted.problem.arms().iter().zip(problem.arms()) {
            for state in (1..=5).map(State::rested).chain((1..=2).map(State::repeated)) {
                assert_near(got.payoff(state), known.payoff(state), 0.05);
            }
        }
    }
}

#[test]
fn fit_plays_says_where_the_data_is_thin_or_wrong() {
    let desk = Desk::new();
    desk.write("log.csv", crate::support::stored("plays.csv"));
    let ran = desk.run("fit plays log.csv", "");
    assert_has(&ran.err, &["thin data for \"fan\"", "states -1"]);
    assert_has(&ran.out, &["k = 1", "# Thin:", "repeated = [0.15]"]);
    desk.write("log.csv", "tick,arm,payoff\n-,-,litres\n1,fan,1\n2,FAN,1\n3,fan,1");
    assert_has(
        &desk.run("fit plays log.csv", "").err,
        &["\"fan\" and \"FAN\" were taken as two arms"],
    );
    for (rows, cause) in [
        ("1,a,1\n1,a,1", "log.csv:3: \"a\" is played twice"),
        ("1,a,1\n2,a,lots", "log.csv:3: the payoff"),
    ] {
        desk.write("log.csv", format!("tick,arm,payoff\n{rows}"));
        desk.fails("fit plays log.csv", 1, &[cause]);
    }
}

/// Three signals that wander at very different speeds, a row a second.
fn wanderers(seed: u64, rows: usize) -> Vec<[f64; 3]> {
    let (mut dice, mut values) = (Dice::new(seed), [0.0; 3]);
    let step = |_| {
        values
            .iter_mut()
            .zip([0.9, 0.995, 0.9999])
            .for_each(|(value, keeps)| *value = *value * keeps + dice.between(-1.0, 1.0));
        values
    };
    (0..rows).map(step).collect()
}

fn log(rows: &[[f64; 3]], time: impl Fn(usize) -> String) -> String {
    let row = |(at, [a, b, c]): (usize, &[f64; 3])| {
        format!("{},{a:.2},{b:.2},{c:.2},7,{}\n", time(at), ["on", "off"][at / 150 % 2])
    };
    format!(
        "time,fast,medium,slow,constant,état général\n{}",
        rows.iter().enumerate().map(row).collect::<String>()
    )
}

fn fit_signals(log: impl AsRef<[u8]>) -> Fitted {
    mlsd::fit_signals(Desk::new().write("log.csv", log), &options()).unwrap()
}

#[test]
fn a_fitted_polling_plan_beats_round_robin_on_other_data_and_polls_every_signal() {
    let fitted = fit_signals(log(&wanderers(0, 6000), |at| at.to_string()));
    assert_has(&fitted.notes.join("\n"), &["\"constant\": it never changed", "it is text"]);
    let planned = mlsd::plan(&fitted.problem, &quick(None)).unwrap();
    assert!(planned.outcome.arms.iter().all(|arm| arm.share > 0.0));

    let rows = wanderers(1, 6000);
    let error = |polls: Vec<Vec<usize>>| {
        let (mut held, mut total) = (rows[0], 0.0);
        for (row, polled) in rows.iter().zip(polls) {
            polled.into_iter().filter(|&arm| arm < 3).for_each(|arm| held[arm] = row[arm]);
            total += [1.75, 33.0, 500.0]
                .iter()
                .zip(0..)
                .map(|(variance, at)| (held[at] - row[at]).powi(2) / variance)
                .sum::<f64>();
        }
        total
    };
    assert!(
        error(crate::support::ticks(planned.plan(), 6000))
            < 0.6 * error((0..6000).map(|tick| vec![tick % 5]).collect())
    );
}

#[test]
fn logs_as_people_save_them_fit_as_the_clean_one() {
    let rows = wanderers(0, 400);
    let clean = log(&rows, |at| at.to_string());
    let expected = fit_signals(&clean).problem;
    // From two minutes before midnight.
    let clock = |at: usize| {
        format!("{:02}:{:02}:{:02}", (86_280 + at) / 3600 % 24, (86_280 + at) / 60 % 60, at % 60)
    };
    let times: [&dyn Fn(usize) -> String; 6] = [
        &clock,
        &|at| (1_700_000_000 + at).to_string(),
        &|at| format!("{}250", 1_700_000_000 + at),
        &|at| format!("{}T{}Z", if at < 120 { "2025-12-31" } else { "2026-01-01" }, clock(at)),
        &|at| format!("{} {}", if at < 120 { "01/02/2026" } else { "02/02/2026" }, clock(at)),
        &|at| format!("{} {}.500", if at < 120 { "01/02/2026" } else { "01/03/2026" }, clock(at)),
    ];
    let texts = layouts(&clean)
        .into_iter()
        .chain(times.map(|time| log(&rows, time)))
        .map(String::into_bytes);
    for (at, variant) in texts.chain(encodings(&clean)).enumerate() {
        for (got, expected) in fit_signals(variant).problem.arms().iter().zip(expected.arms()) {
            assert_eq!(
                (got.name.to_lowercase(), &got.rested),
                (expected.name.clone(), &expected.rested),
                "variant {at}"
            );
        }
    }
}

/// The shares of a fit at k = 1 to two live signals and a third column.
fn shares_beside(third: impl Fn(usize) -> &'static str) -> Vec<f64> {
    let row = |(at, [a, b, _]): (usize, &[f64; 3])| format!("{at},{a:.2},{b:.2},{}\n", third(at));
    let rows: String = wanderers(2, 300).iter().enumerate().map(row).collect();
    let fitted = fit_signals(format!("time,fast,medium,third\n{rows}"));
    let planned = mlsd::plan(&fitted.problem, &quick(None)).unwrap();
    planned.outcome.arms.iter().map(|arm| arm.share).collect()
}

#[test]
fn a_glitch_takes_few_slots_and_a_quiet_column_gets_some() {
    for shares in [
        shares_beside(|_| "ok"),
        shares_beside(|at| if at == 140 { "error" } else { "ok" }),
        shares_beside(|at| if at % 120 == 50 { "1" } else { "0" }),
    ] {
        assert!((0.02..0.12).contains(&shares[2]), "{shares:?}");
    }
    assert!(shares_beside(|at| ["on", "off"][at / 7 % 2])[2] > 0.3);
}

#[test]
fn the_trial_matches_a_replay_and_says_when_there_is_no_gain() {
    let rows = wanderers(0, 6000);
    let text = |rows: &[[f64; 3]]| {
        let row = |(at, [a, b, c]): (usize, &[f64; 3])| format!("{at},{a},{b},{c}\n");
        format!("time,a,b,c\n{}", rows.iter().enumerate().map(row).collect::<String>())
    };
    let variances = [0, 1, 2].map(|signal| {
        let centre = mean(rows.iter().map(|row| row[signal]));
        mean(rows.iter().map(|row| (row[signal] - centre).powi(2)))
    });
    let replay = |polls: Vec<Vec<usize>>| {
        let (mut held, mut total) = (rows[2999], 0.0);
        for (row, polled) in rows[3000..].iter().zip(polls) {
            polled.into_iter().for_each(|signal| held[signal] = row[signal]);
            total += (0..3).map(|at| (held[at] - row[at]).powi(2) / variances[at]).sum::<f64>();
        }
        total
    };
    let planned = mlsd::plan(&fit_signals(text(&rows[..3000])).problem, &quick(None)).unwrap();
    let replayed = replay(crate::support::ticks(planned.plan(), 3000))
        / replay((0..3000).map(|tick| vec![tick % 3]).collect());
    let fitted = fit_signals(text(&rows));
    assert_near(fitted.error_against_round_robin.unwrap(), replayed, 0.04);
    assert!(replayed < 0.8 && !fitted.summary.contains("no gain"), "{}", fitted.summary);

    let alike: Vec<_> = rows.iter().map(|row| [row[1]; 3]).collect();
    assert_has(&fit_signals(text(&alike)).summary, &["1.00 of round robin's", "no gain"]);
}

#[test]
fn constant_columns_do_not_flatter_the_trial() {
    let rows = wanderers(0, 3000);
    let with_constants = |moving: usize| {
        let row = |(at, row): (usize, &[f64; 3])| {
            format!("{at}{},7,8,9\n", format!(",{}", row[1]).repeat(moving))
        };
        let rows: String = rows.iter().enumerate().map(row).collect();
        fit_signals(format!("time{},d,e,f\n{rows}", &",a,b,c"[..2 * moving]))
    };
    // Alike signals are best polled in turn, and the plan spends some polls on the constants.
    let fitted = with_constants(3);
    assert!(fitted.error_against_round_robin.unwrap() > 1.0, "{}", fitted.summary);
    assert_has(&fitted.summary, &["left out 3 signals that never changed", "no gain"]);
    assert_has(&with_constants(1).summary, &["every signal that changed can be polled"]);
}
