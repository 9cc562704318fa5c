//! The judge's figures on small cases that can be worked out on paper.

use crate::demand::Demand;
use crate::demand::rates::Rates;
use crate::judge::{Candidate, Misses, measure, promises, recovery, timing};
use crate::options::Options;
use crate::problem::Problem;
use crate::schedule::{
    ArmOutcome, Design, Mixed, Outcome, Pace, Part, RESERVED_SCORE, Ring, Role, Scores, Starts,
};
use mlsd_core::Policy;
use std::ops::Range;

/// Each arm is given by its keys, as in an inline table.
fn problem(k: usize, arms: &[&str]) -> Problem {
    let arms = arms.iter().enumerate().map(|(at, keys)| format!("{{ name = 'a{at}', {keys} }}"));
    Problem::from_toml(&format!("k = {k}\narm = [{}]", Vec::from_iter(arms).join(", "))).unwrap()
}

fn starts(by_arm: &[&[usize]], window: Range<usize>, exact: bool) -> Starts {
    Starts { by_arm: by_arm.iter().map(|arm| arm.to_vec()).collect(), window, exact }
}

fn timed(problem: &Problem, starts: &Starts) -> Outcome {
    let rates = Rates::solve(problem).unwrap();
    timing(problem, &rates, starts, |arm| rates.due(arm))
}

fn mixed(problem: &Problem, roles: impl IntoIterator<Item = Role>) -> Mixed {
    let arms = problem.arms.iter().zip(roles).map(|(arm, role)| Part::new(arm, role));
    Mixed { arms: arms.collect(), settle: 0, policy: Policy::Paced }
}

fn flat_scores(score: f64) -> Scores {
    Scores { rested: vec![score], repeated: vec![score] }
}

#[track_caller]
fn assert_near<const N: usize>(got: [f64; N], right: [f64; N], within: f64) {
    let is_near = got.iter().zip(right).all(|(got, right)| (got - right).abs() <= within);
    assert!(is_near, "{got:?} is not {right:?}");
}

#[test]
fn jitter_is_the_worst_gap_error_and_the_whole_gaps_beside_a_period_are_free() {
    let problem = problem(4, &["period = 10", "period = 7.5", "period = 10", "period = 10"]);
    let plays = [&[0, 13, 22, 30][..], &[0, 8, 12, 20, 28], &[0, 10, 16, 26], &[0, 20]];
    let outcome = timed(&problem, &starts(&plays, 0..40, true));
    let jitters = [0, 1, 2, 3].map(|arm| outcome.arms[arm].jitter.unwrap());
    assert_near(jitters, [0.3, 0.4, 0.4, 1.0], 1e-12);
    assert_eq!([0, 1, 2, 3].map(|arm| outcome.arms[arm].worst_delay.unwrap()), [3, 0, 0, 10]);
    assert_near([outcome.jitter.unwrap()], [0.525], 1e-12);
    assert_eq!(outcome.worst_delay, Some(10));
}

#[test]
fn a_weighted_arm_is_as_even_as_its_turns_are_at_the_rate_that_it_got() {
    let problem = problem(1, &["weight = 1, min_run = 2", "weight = 1"]);
    let outcome = timed(&problem, &starts(&[&[0, 1, 8, 9], &[2, 6, 12, 15]], 0..16, true));
    assert_near([0, 1].map(|arm| outcome.arms[arm].jitter.unwrap()), [0.0, 0.5], 1e-12);
}

#[test]
fn the_edges_of_a_window_excuse_two_turns_and_no_more() {
    let problem = problem(1, &["period = 10, duration = 3"]);
    let every = |gap: usize, end: usize, exact| {
        let plays = Vec::from_iter((0..end).step_by(gap));
        timed(&problem, &starts(&[&plays], 0..end, exact)).arms.remove(0)
    };
    let [kept, just, slow] = [10, 12, 14].map(|gap| every(gap, 105, false));
    assert_near([kept.rate, kept.share, just.rate], [0.1, 0.3, 0.1], 1e-12);
    assert_near([slow.rate, every(10, 105, true).rate], [8.0 / 105.0, 11.0 / 105.0], 1e-12);
    assert_eq!((kept.longest_gap, every(10, 9, false).longest_gap), (Some(10), None));
}

#[test]
fn without_a_cycle_an_arm_that_keeps_its_pace_is_given_that_rate() {
    let problem = problem(2, &["period = 7.3191, min_run = 2", "period = 11.7777", "period = 9"]);
    let [first, second] = [14.6382, 11.7777].map(Pace::near);
    let ring = Ring::of_turns(0, [8, 9, 10].into_iter(), 1, 1);
    let design = mixed(&problem, [Role::Pace(first), Role::Pace(second), Role::ReservedRing(ring)]);
    let demand = Demand::of(&problem, None).unwrap();
    let judged = Candidate::judge(&demand, &Options::default(), Design::Mixed(design), "");
    let Outcome { arms, exact, .. } = judged.unwrap().outcome;
    let right = [2.0 / first.period(), 1.0 / second.period(), 1.0 / 9.0];
    assert!(!exact);
    assert_near([0, 1, 2].map(|arm| arms[arm].rate), right, 1e-15);
}

#[test]
fn each_kind_of_arm_has_its_own_measure_of_a_miss() {
    let arms = ["period = 4", "weight = 2", "weight = 1", "weight = 9, min_gap = 20"];
    let problem = problem(1, &[&arms[..], &["max_gap = 10"]].concat());
    let rates = Rates::solve(&problem).unwrap();
    let misses = |parts_of_due: [f64; 5]| {
        let got = |(arm, part)| ArmOutcome { rate: part * rates.due(arm), ..ArmOutcome::default() };
        let mut outcome = Outcome::new(true, 1);
        outcome.arms.extend(parts_of_due.into_iter().enumerate().map(got));
        Misses::of(&rates, &outcome)
    };
    // The arm that its `min_gap` holds back is left out of the proportion.
    let Misses { asked, proportion, unused, extra } = misses([0.95, 0.8, 0.9, 0.5, 1.5]);
    assert_near([asked, proportion, unused, extra], [0.05, 0.1, 0.8 / 3.0, 0.5], 1e-12);
    assert!(misses([1.0, 1.1, 1.1, 1.0, 2.0]).are_none());
    for parts in [[1.01, 1.0, 1.0, 1.0, 1.0], [1.0, 1.1, 1.0, 1.0, 1.0], [1.0, 0.9, 0.9, 1.0, 1.0]]
    {
        assert!(!misses(parts).are_none(), "{parts:?}");
    }
}

#[test]
fn a_broken_limit_is_named_and_a_cut_window_excuses_two_runs() {
    let twice = [0, 3, 6, 50, 53, 56];
    for (keys, plays, exact, right) in [
        ("min_gap = 5", &[0, 4][..], true, Some("min_gap")),
        ("min_gap = 5", &[0, 5], true, None),
        ("min_gap = 4, min_rest = 4", &[0, 4], true, Some("min_rest")),
        ("max_run = 2", &[0, 1, 2], true, Some("max_run")),
        ("duration = 3, min_run = 9", &twice[..5], true, Some("min_run")),
        // These plays hold 18 of the 100 ticks, and two runs are 18 more.
        ("duration = 3, min_run = 9, min_share = 0.19", &twice, true, Some("min_share")),
        ("duration = 3, min_run = 9, min_share = 0.35", &twice, false, None),
        ("duration = 3, min_run = 9, min_share = 0.37", &twice, false, Some("min_share")),
        ("duration = 3, max_share = 0.13", &twice, false, None),
        ("duration = 3, max_share = 0.11", &twice, false, Some("max_share")),
    ] {
        let problem = problem(1, &[&format!("rested = [1], {keys}")]);
        let broken = measure::broken_limit(&problem.arms[0], plays, &(0..100), exact);
        assert_eq!(broken, right, "{keys}");
    }
}

#[test]
fn without_a_cycle_payoff_is_averaged_over_whole_intervals_unless_the_arm_has_stopped() {
    let problem = problem(1, &["rested = [1]"]);
    let payoff =
        |window, exact| measure::payoff(&problem, &starts(&[&[1, 3, 13, 23]], window, exact));
    assert_near([payoff(5..30, false), payoff(5..43, false)], [0.1, 0.1], 1e-12);
    assert_near([payoff(5..44, false), payoff(5..30, true)], [2.0 / 39.0, 2.0 / 25.0], 1e-12);
}

#[test]
fn a_pace_outside_the_timetable_keeps_a_cap_only_if_it_is_slow_enough_and_has_no_scores() {
    let problem = problem(1, &["rested = [1], duration = 3, min_run = 6, max_share = 0.25"]);
    let keeps = |period, run, scores| {
        let mut design = mixed(&problem, [Role::Pace(Pace::near(period))]);
        (design.arms[0].run, design.arms[0].scores) = (run, scores);
        promises::are_kept(&problem, &design)
    };
    assert!(keeps(24.0, 2, None) && keeps(36.0, 3, None));
    assert!(!keeps(23.0, 2, None) && !keeps(24.0, 1, None));
    assert!(!keeps(24.0, 2, Some(flat_scores(1.0))));
}

#[test]
fn scores_keep_a_min_run_only_with_turns_of_that_length() {
    let problem = problem(1, &["rested = [1], min_run = 3"]);
    let keeps = |run| {
        let mut design = mixed(&problem, [Role::None]);
        (design.arms[0].run, design.arms[0].scores) = (run, Some(flat_scores(1.0)));
        promises::are_kept(&problem, &design)
    };
    assert!(keeps(3) && !keeps(2));
}

#[test]
fn rings_that_collide_only_after_the_run_has_ended_are_not_proved() {
    let is_proved = |k| {
        let problem = problem(k, &["rested = [1], max_gap = 1100"; 3]);
        // These periods are prime, so all three rings meet once in a thousand million ticks.
        let rings = [(0, 1009), (400, 1013), (900, 1019)].map(|(offset, period)| {
            let mut ring = Ring::of_turns(offset, [period].into_iter(), 1, 1);
            ring.plays[0].score = RESERVED_SCORE;
            Some(ring)
        });
        let (demand, design) = (Demand::of(&problem, None).unwrap(), Design::Ranked(rings.into()));
        let judged = Candidate::judge(&demand, &Options::default(), design, "").unwrap();
        assert!(!judged.outcome.exact && judged.outcome.broken.is_empty());
        judged.is_proved()
    };
    assert!(is_proved(3) && !is_proved(2));
}

#[test]
fn recovery_takes_two_of_the_longest_turns_and_the_longest_rest() {
    let recovery = |keys: &str, role| {
        let keys = format!("rested = [1], duration = 3, min_rest = 5, max_gap = 20{keys}");
        let problem = problem(1, &[&keys]);
        let design = Design::Mixed(mixed(&problem, [role]));
        recovery::ticks(&problem, &design).filter(|_| recovery::is_proved(&problem, &design))
    };
    let ring = |run| Role::ReservedRing(Ring::of_turns(0, [18, 20].into_iter(), run, 3));
    assert_eq!(recovery("", ring(1)), Some(2 * 3 + 5));
    assert_eq!(recovery(", min_run = 9", Role::ReservedPace(Pace::near(20.0))), Some(2 * 9 + 5));
    // A ring's run counts twice, since it may go on round the ring's end.
    assert_eq!(recovery(", min_run = 9", ring(3)), Some(2 * 18 + 5));
    assert_eq!(recovery("", Role::ReservedPace(Pace::near(21.0))), None);
}

#[test]
fn a_bad_day_takes_away_the_best_arm_or_half_the_ticks_or_three_in_ten() {
    let problem = problem(1, &["rested = [1], repeated = [1]", "rested = [0.2], repeated = [0.2]"]);
    let (demand, design) = (Demand::of(&problem, None).unwrap(), [1.0, 0.2].map(flat_scores));
    let judged = Candidate::judge(&demand, &Options::default(), Design::Index(design.into()), "");
    assert_near(judged.unwrap().bad_day(&demand), [0.2, 0.5, 0.7], 0.02);
}

#[test]
fn merit_charges_for_bytes_unless_they_are_capped_and_for_scanning_over_40_arms() {
    let problem = problem(2, &["rested = [1], repeated = [1]"; 72]);
    let (demand, mut options) = (Demand::of(&problem, None).unwrap(), Options::default());
    let design = Design::Index(vec![flat_scores(1.0); 72]);
    let judged = Candidate::judge(&demand, &options, design, "").unwrap();
    let less = |kib: f64| 2.0 * (1.0 - 1e-4 * kib);
    let own_kib = judged.bytes.len() as f64 / 1024.0;
    assert_near([judged.merit(&demand, &options)], [less(1.0 + own_kib)], 1e-12);
    options.max_bytes = Some(9999);
    assert_near([judged.merit(&demand, &options)], [less(1.0)], 1e-12);
}
