//! Rare plays, long plays and loose limits, for which it is easy to report more than is true.

use super::{assert_limits, gaps, plays};
use crate::support::{assert_has, quick};
use mlsd::{ErrorKind, Planned, Problem};

/// Each arm is given by its keys, as in an inline table, and is named by its place: a0, a1, ….
pub(super) fn problem(k: usize, arms: &[&str]) -> mlsd::Result<Problem> {
    let arms = arms.iter().enumerate().map(|(at, keys)| format!("{{ name = 'a{at}', {keys} }}"));
    Problem::from_toml(&format!("k = {k}\narm = [{}]", Vec::from_iter(arms).join(", ")))
}

pub(super) fn plan(k: usize, arms: &[&str]) -> mlsd::Result<Planned> {
    mlsd::plan(&problem(k, arms)?, &quick(None))
}

/// Checks that every arm plays at the rate that it asked for, with gaps that the figures cover.
#[track_caller]
fn assert_served(k: usize, arms: &[&str], end: u64) -> (Planned, Vec<Vec<u64>>) {
    let planned = plan(k, arms).unwrap();
    let plays = plays(&planned, end);
    assert_limits(&problem(k, arms).unwrap(), &plays, end);
    for (plays, got) in plays.iter().zip(&planned.outcome.arms) {
        let asked = got.asked_rate.unwrap();
        assert!((got.rate / asked - 1.0).abs() < 1e-9 && got.proved, "{got:?}");
        assert!((plays.len() as f64 - asked * end as f64).abs() <= 4.0, "{got:?}");
        let told = got.shortest_gap.unwrap() as u64..=got.longest_gap.unwrap() as u64;
        assert!(gaps(plays).all(|gap| told.contains(&gap)), "{got:?}");
    }
    (planned, plays)
}

#[test]
fn a_long_play_gets_room_between_plays_that_keep_a_deadline() {
    let arms = ["period = 10, max_gap = 20", "period = 50", "period = 400000, duration = 12"];
    assert_served(1, &arms, 1_300_000);
    let on_a_bus = [
        "period = 8, duration = 2, max_gap = 12, group = 'bus'",
        "period = 347.6, duration = 8, group = 'bus'",
        "period = 12",
    ];
    assert_served(2, &on_a_bus, 100_000);
}

#[test]
fn a_play_that_two_deadlines_shut_out_together_is_refused_by_name() {
    let error =
        plan(1, &["max_gap = 10", "max_gap = 11", "period = 1000, duration = 9"]).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Impossible);
    assert_has(
        &error.to_string(),
        &["arm \"a2\" takes 9 ticks", "\"a0\", \"a1\"", "max_gap to 11"],
    );
}

#[test]
fn the_figures_cover_a_play_that_is_too_rare_to_run() {
    let planned = plan(1, &["period = 10", "period = 1000000007, duration = 2000"]).unwrap();
    let (outcome, fast) = (&planned.outcome, planned.outcome.arms[0]);
    assert!(!outcome.exact && fast.proved && outcome.jitter_bound > Some(99.0), "{outcome:?}");
    assert_eq!((fast.shortest_gap, fast.longest_gap), (Some(1), Some(10 + 1999)));
    assert_eq!(fast.worst_response, Some(2000));
    assert_has(&planned.warnings.concat(), &["\"a1\" is longer than the period of \"a0\""]);
}

#[test]
fn offsets_that_never_meet_are_exact_however_long_their_cycle() {
    let planned = plan(1, &["period = 10", "period = 100070", "period = 1000000030"]).unwrap();
    assert!(planned.optimal && planned.outcome.exact && planned.outcome.jitter == Some(0.0));
    assert_eq!(planned.outcome.arms[2].shortest_gap, Some(1_000_000_030));
}

#[test]
fn the_figures_cover_a_group_in_which_overdue_arms_take_turns_to_claim_room() {
    let problem = Problem::from_toml(
        "k = 3
        group = [{ name = 'g', max_load = 10 }]
        arm = [
          { name = 'a', duration = 2, share = 0.5, min_run = 4, max_run = 8, group = 'g', load = 8 },
          { name = 'c', duration = 2, period = 10, group = 'g', load = 6 },
          { name = 'd', duration = 24, max_gap = 144, group = 'g', load = 3 },
          { name = 'e', duration = 2, share = 0.25, group = 'g', load = 8 },
        ]",
    );
    let planned = mlsd::plan(&problem.unwrap(), &quick(None)).unwrap();
    for (plays, got) in plays(&planned, 100_000).iter().zip(&planned.outcome.arms) {
        let longest = gaps(plays).max().map(|gap| gap as usize);
        assert!(planned.outcome.exact && got.longest_gap == longest, "{longest:?} for {got:?}");
    }
}

#[test]
fn a_plan_that_slows_its_arms_is_not_optimal() {
    assert!(!plan(1, &["period = 2"; 3]).unwrap().optimal);
    assert!(plan(1, &["period = 3"; 3]).unwrap().optimal);
}

#[test]
fn a_warning_about_waits_does_not_keep_the_best_payoff_from_being_optimal() {
    let planned =
        plan(1, &["period = 4", "period = 40, duration = 9", "rested = [1], repeated = [1]"])
            .unwrap();
    assert_has(&planned.warnings.concat(), &["longer than the period"]);
    assert!(planned.optimal, "{planned:?}");
}

#[test]
fn a_limit_that_does_not_bind_changes_next_to_nothing() {
    let video = [
        "period = 33.366700033366705, duration = 2, max_gap = 100",
        "period = 1003, duration = 3, max_gap = 5000",
    ];
    assert!(assert_served(1, &video, 1_000_000).0.warnings.is_empty());

    let floors = ["period = 5, min_share = 0.19", "period = 70.1, duration = 16", "period = 173.3"];
    let (planned, _) = assert_served(1, &floors, 100_000);
    assert!(planned.outcome.arms[0].longest_gap <= Some(5 + 16), "{:?}", planned.outcome);

    let loose = ["period = 10, max_gap = 100", "period = 50", "period = 30000, duration = 12"];
    assert!(assert_served(1, &loose, 100_000).0.recovery.is_some());
}

#[test]
fn limits_reach_as_far_as_periods_on_arms_with_no_curve() {
    let arms = [
        "period = 100, duration = 3",
        "period = 200000, duration = 50, min_gap = 100000",
        "period = 150000, max_gap = 400000",
    ];
    assert!(assert_served(1, &arms, 1_300_000).0.warnings.is_empty());
    let rare = plan(1, &["max_gap = 900000000", "weight = 1, min_gap = 800000000"]).unwrap();
    assert_eq!(
        [0, 1].map(|arm| rare.outcome.arms[arm].longest_gap),
        [Some(900_000_000), Some(800_000_000)]
    );

    let mut arm = problem(1, &["rested = [1]"]).unwrap().arms()[0].clone();
    arm.limits.set_min_gap(70_000);
    let error = Problem::new(1, vec![arm.clone()]).unwrap_err();
    assert_has(&error.to_string(), &["min_gap is 70000", "curve", "longer tick"]);
    arm.limits.min_gap = Some(7);
    assert_eq!(Problem::new(1, vec![arm]).unwrap().arms()[0].limits.min_gap_ticks(), Some(7));
}

#[test]
fn more_effort_gives_no_more_jitter_and_no_less_payoff() {
    let periods =
        ["period = 20, duration = 7", "period = 30, duration = 6", "period = 50, duration = 9"];
    let curves = ["rested = [0.1, 0.5, 0.6, 1]", "rested = [0.3, 0.7]", "period = 7"];
    for arms in [periods, curves] {
        let [less, more] = [1.0, 2.0].map(|effort| {
            let mut options = mlsd::Options::default();
            options.effort = effort;
            mlsd::plan(&problem(1, &arms).unwrap(), &options).unwrap().outcome
        });
        assert!(more.jitter <= less.jitter && more.payoff >= less.payoff, "{less:?} {more:?}");
    }
}
