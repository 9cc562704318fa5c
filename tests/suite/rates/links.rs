//! The planner's side of requests, followers and fixed offsets.

use super::plays;
use super::sound::{plan, problem};
use crate::support::{Desk, assert_has, assert_near, quick};
use mlsd::{Arm, ErrorKind, Policy, Problem};
use mlsd_core::Scheduler;

#[test]
fn a_follower_counts_in_the_load_and_an_arm_on_demand_does_not() {
    let arms = [
        "period = 100, duration = 30",
        "after = 'a0', duration = 40",
        "period = 100, duration = 50",
        "on_demand = true, duration = 20",
    ];
    let planned = plan(1, &arms).unwrap();
    assert_has(&planned.warnings[0], &["120.00% of k = 1", "\"a0\" 83.33%"]);
    let plays = plays(&planned, 12_000);
    assert_eq!(plays.iter().map(Vec::len).collect::<Vec<_>>(), [100, 100, 100, 0]);
    assert!(plays[0].iter().zip(&plays[1]).all(|(leader, follower)| leader + 30 == *follower));
}

#[test]
fn a_delay_that_is_longer_than_the_period_slows_the_leader_and_says_so() {
    let planned = plan(2, &["period = 100", "after = 'a0', delay = 199"]).unwrap();
    assert_has(&planned.warnings.concat(), &["followers", "\"a0\" 50.00%"]);
    assert_near(planned.outcome.arms[1].rate, 1.0 / 200.0, 1e-4);

    // With one slot, the leader also waits for the follower's play to end.
    let planned = plan(1, &["period = 10", "after = 'a0', delay = 17, duration = 2"]).unwrap();
    assert_eq!(planned.warnings.len(), 1, "{:?}", planned.warnings);
    assert_has(&planned.warnings[0], &["\"a0\" 50.00%"]);
    assert!(super::gaps(&plays(&planned, 400)[0]).eq([20; 19]));
}

#[test]
fn each_play_of_a_leader_is_followed_unless_a_warning_says_that_it_plays_in_runs() {
    for (leader, runs) in [
        ("share = 0.4, duration = 2, min_rest = 8", 1),
        ("weight = 1, duration = 5, min_rest = 4", 1),
        ("period = 20, min_run = 3", 3),
    ] {
        let planned = plan(1, &[leader, "after = 'a0'"]).unwrap();
        let plays = plays(&planned, 1800);
        assert!(plays[1].len() >= 29 && (plays[0].len() / runs).abs_diff(plays[1].len()) <= 1);
        assert_eq!(planned.warnings.concat().contains("once after each run"), runs > 1, "{leader}");
    }
}

#[test]
fn the_worst_wait_is_the_longest_that_any_lone_request_waits() {
    let beside_polls =
        ["on_demand = true, duration = 2", "period = 40, duration = 9", "period = 20"];
    let beside_a_deadline = ["on_demand = true, duration = 5", "max_gap = 12, duration = 3"];
    for arms in [&beside_polls[..], &beside_a_deadline] {
        let planned = plan(1, arms).unwrap();
        let wait = |at: usize| {
            let mut scheduler = Scheduler::<3, 1>::new(planned.plan()).unwrap();
            (0..at).for_each(|_| scheduler.tick().for_each(drop));
            scheduler.request(Arm::new(0)).unwrap();
            (0..100).position(|_| scheduler.tick().any(|arm| arm.index() == 0))
        };
        assert_eq!(planned.outcome.arms[0].worst_wait, (40..160).map(wait).max().unwrap());
    }
}

#[test]
fn they_mix_with_curves() {
    let arms = [
        "rested = [0.2, 0.6, 1], duration = 2",
        "after = 'a0', delay = 1",
        "on_demand = true, duration = 3",
        "period = 60, offset = 7, duration = 4",
        "cost = [0.01], max_gap = 30, endpoint = 'meter'",
    ];
    let planned = plan(1, &arms).unwrap();
    let plays = plays(&planned, 6000);
    assert!(planned.outcome.payoff > 0.1 && plays[2].is_empty(), "{:?}", planned.outcome);
    assert!(plays[0].len() > 500 && plays[0].len() - plays[1].len() <= 1);
    assert_eq!(plays[3], Vec::from_iter((7..6000).step_by(60)));
    assert!(super::gaps(&plays[4]).all(|gap| gap <= 30));
}

#[test]
fn what_could_never_play_is_refused_by_name() {
    for (arms, says) in [
        (
            &["on_demand = true, duration = 9", "max_gap = 5"][..],
            &["\"a0\" takes 9 ticks", "\"a1\""][..],
        ),
        (
            &["on_demand = true, duration = 9", "period = 8, offset = 1"],
            &["proved impossible", "\"a0\" takes 9 ticks", "\"a1\"", "raise that period to 10"],
        ),
        (&["period = 9", "after = 'a2'", "after = 'a1'"], &["circle", "\"a1\", \"a2\""]),
        (&["period = 9", "after = 'a7'"], &["\"a7\"", "no arm has that name"]),
        (&["period = 9, count = 2", "after = 'a0'"], &["copies", "\"a0-1\""]),
        (&["period = 9, endpoint = ['x', 'y']"], &["holds a list", "one name"]),
        (
            &[
                "period = 20, offset = 3",
                "period = 10, offset = 5",
                "period = 30, offset = 12, duration = 2",
            ],
            &["offsets of \"a0\" (offset 3 ticks", "\"a2\" (offset 12 ticks", "collide"],
        ),
        (&["period = 20, offset = 20"], &["below the period"]),
        (
            &["period = 20, offset = 2, max_gap = 15"],
            &["exactly once every 20 ticks", "max_gap = 15"],
        ),
    ] {
        assert_has(&plan(1, arms).unwrap_err().to_string(), says);
    }
}

#[test]
fn a_tick_that_is_chosen_keeps_fixed_offsets_and_suits_the_format_version() {
    let desk = Desk::new();
    for (offset, seconds) in [("12:05:00", 43_500), ("23:45:00", 85_500), ("30min5s", 1805)] {
        let text = format!("name,period,offset\nreport,1d,{offset}");
        let problem = Problem::from_csv(&text).unwrap();
        assert_eq!(
            (problem.tick().unwrap() * problem.arms()[0].offset.unwrap()).as_secs(),
            seconds
        );
        desk.write("a.csv", text);
        assert_has(&desk.run("bound a.csv --tick 1h", "").err, &["\"report\" is rounded up"]);
    }
    let thirds = Problem::from_csv("name,rate,offset\nframe,30Hz,16.667ms").unwrap();
    assert_eq!(thirds.tick().unwrap().as_micros(), 1000);
    desk.write("b.csv", "name,period,min_gap,duration\na,5min,2min,1ms\nb,10ms,,1ms");
    let call = "plan b.csv -o plan.bin --effort 0";
    assert_eq!(desk.json(call)["tick_micros"], 1000);
    assert_eq!(desk.json(&format!("{call} --format-version 2"))["tick_micros"], 2000);
    desk.ok("learn --from b.csv");
    desk.write("c.csv", "name,period,max_gap,tick\na,100ms,,1ms\nb,,2min");
    let first = desk.json("plan c.csv -o plan.bin --effort 0 --format-version 1");
    assert_eq!(first["arms"][1]["longest_gap"], 60_000);
}

#[test]
fn only_a_problem_that_needs_version_3_gets_it() {
    let old = ["period = 10", "period = 20, max_gap = 100000"];
    assert_eq!(plan(1, &old).unwrap().plan().version(), 2);
    let mut second = quick(None);
    second.format_version = Some(2);
    for (keys, word) in [
        ("on_demand = true", "on_demand"),
        ("after = 'a0', delay = 2", "after"),
        ("period = 20, offset = 3", "offset"),
        ("rested = [1], endpoint = 'meter'", "endpoint"),
        ("period = 90000, min_gap = 80000", "min_gap"),
    ] {
        let problem = problem(1, &["period = 10", keys]).unwrap();
        assert_eq!(Problem::from_toml(&problem.to_toml()).unwrap(), problem);
        assert_eq!(mlsd::plan(&problem, &quick(None)).unwrap().plan().version(), 3);
        for options in [&second, &quick(Some(Policy::Paper))] {
            let error = mlsd::plan(&problem, options).unwrap_err();
            assert_eq!(error.kind(), ErrorKind::Input);
            assert_has(&error.to_string(), &[word, "\"a1\""]);
        }
    }
}
