//! Every figure that the planner reports, worked out again from the trace, for each kind of aim.

use crate::audit::{Played, any_problem, by_arm, fit_together};
use crate::support::{assert_has, assert_near, quick, ticks};
use mlsd::{Aim, ArmSpec, ErrorKind, Options, Planned, Policy, Problem, Relaxation};
use mlsd_tests::Dice;

fn toml(arms: &str) -> Problem {
    Problem::from_toml(&format!("k = 1\narm = [{arms}]")).unwrap()
}

fn version_1(policy: Option<Policy>) -> Options {
    let mut options = quick(policy);
    options.format_version = Some(1);
    options
}

/// Checks the limits and the reported figures over at least `least_ticks` ticks.
pub(crate) fn audit<'a>(
    problem: &'a Problem,
    planned: &Planned,
    least_ticks: usize,
) -> Vec<Played<'a>> {
    let (outcome, text) = (&planned.outcome, problem.to_toml());
    let cycle = if outcome.exact { outcome.ticks } else { 1 };
    // Many scores beside a timetable can take long to fall into their cycle.
    let is_slow_to_settle = planned.plan().version() > 1 && problem.arms().len() > 5;
    let start = cycle + if is_slow_to_settle { 1 << 17 } else { 10_000 };
    let window = start..start + least_ticks.next_multiple_of(cycle);
    let all = by_arm(problem, &ticks(planned.plan(), window.end));
    let near = |reported: f64, seen: f64, what: &str| {
        let tolerance = if outcome.exact { 1e-9 } else { 1e-2 } * seen.abs().max(0.1);
        assert!((reported - seen).abs() <= tolerance, "{what}: {reported}, not {seen}, in\n{text}");
    };
    assert!(fit_together(problem, &all, window.end), "{text}");
    for (played, got) in all.iter().zip(&outcome.arms) {
        let broken = played.broken_protection().or(played.broken_promise(&(0..window.end)));
        assert_eq!(broken, None, "{} in\n{text}", played.arm.name);
        near(got.share, played.share(&window), "share");
        near(got.rate * f64::from(played.arm.duration), got.share, "rate");
        if outcome.exact && got.share > 0.0 {
            assert_eq!(got.longest_gap, Some(played.longest_wait(&(0..window.end))), "{text}");
            assert_eq!(got.shortest_gap, played.gaps().min(), "{text}");
        }
    }
    near(
        outcome.fullness,
        all.iter().map(|arm| arm.share(&window)).sum::<f64>() / problem.k() as f64,
        "fullness",
    );
    assert!(outcome.payoff <= planned.bound + 1e-9 * planned.bound, "{text}");
    let is_in_its_table = |played: &Played<'_>| {
        let horizon = played.arm.rested.len() + usize::from(played.arm.duration);
        !matches!(played.arm.aim, Aim::Cost(_) | Aim::Weight)
            || played.gaps().all(|gap| gap <= horizon)
    };
    if all.iter().all(is_in_its_table) {
        near(outcome.payoff, all.iter().map(|arm| arm.payoff(&window)).sum(), "payoff");
    }
    if let Some(cost) = outcome.cost.filter(|cost| cost.is_finite()) {
        near(cost, all.iter().map(|arm| arm.cost(&window)).sum(), "cost");
    }
    all
}

#[test]
fn every_aim_with_every_limit_gets_what_the_plan_reports() {
    let (mut plans, mut costs, mut rates) = (0, 0, 0);
    for seed in 0..90 {
        let problem = any_problem(&mut Dice::new(seed), seed % 3 == 0);
        let text = problem.to_toml();
        let policy = [None, None, None, Some(Policy::Index)][seed as usize % 4];
        let planned = match mlsd::plan(&problem, &quick(policy)) {
            Ok(planned) => planned,
            Err(error) => {
                assert_has(&error.to_string(), &["\"arm", "impossible"]);
                continue;
            }
        };
        plans += 1;
        costs += usize::from(planned.outcome.cost.is_some());
        let all = audit(&problem, &planned, 12_000);
        for (played, got) in all.iter().zip(&planned.outcome.arms) {
            let asked = match played.arm.aim {
                Aim::Period(period) => f64::from(played.arm.duration) / period,
                Aim::Share(share) => share,
                Aim::Cost(_) | Aim::Weight => {
                    assert!(got.share > 0.0 || !planned.warnings.is_empty(), "starved in\n{text}");
                    continue;
                }
                _ => continue,
            };
            let is_met = (got.share / asked - 1.0).abs() < 1e-3;
            rates += usize::from(is_met);
            assert!(is_met || !planned.warnings.is_empty(), "{} in\n{text}", played.arm.name);
        }
    }
    assert!(plans >= 80 && costs >= 25 && rates >= 30, "{plans} {costs} {rates}");
}

#[test]
fn a_cost_is_reported_as_stated_however_long_the_gaps() {
    let cases = [
        // One play in 20,000 ticks: the mean of the ages 0 to 19,999.
        ("{name = 'a', cost = [1], min_gap = 20000}", 9999.5),
        // Ages 1 to 40 once in each 239 ticks, beside which the sensor plays on every tick.
        ("{name = 'a', cost = [1, 2]}, {name = 'b', min_run = 40, max_gap = 200}", 820.0 / 239.0),
        // The ages 0 to 9 of a play that takes 10 ticks.
        ("{name = 'a', cost = [1], duration = 10}", 4.5),
    ];
    for (arms, cost) in cases {
        let problem = toml(arms);
        let planned = mlsd::plan(&problem, &quick(None)).unwrap();
        assert_near(planned.outcome.cost.unwrap(), cost, 1e-6 * cost);
        audit(&problem, &planned, 1000);
    }
}

#[test]
fn a_long_min_run_starves_no_cost_and_no_weight() {
    for aim in ["cost = [1], weight = 5", "weight = 5"] {
        let problem =
            toml(&format!("{{name = 'a', {aim}, min_run = 30}}, {{name = 'b', cost = [20]}}"));
        let planned = mlsd::plan(&problem, &quick(None)).unwrap();
        assert!(audit(&problem, &planned, 1000).iter().all(|played| played.starts.len() > 60));
    }
}

#[test]
fn rings_start_on_a_tick_that_plays() {
    let problem = toml("{name = 'pump', count = 2, cost = [1], min_run = 12}");
    for policy in [None, Some(Policy::Mirror)] {
        assert_eq!(ticks(mlsd::plan(&problem, &quick(policy)).unwrap().plan(), 1)[0].len(), 1);
    }
}

#[test]
fn rare_plays_are_measured_without_the_start_up() {
    let gaps = [40_009, 50_021, 59_999];
    let arms = gaps.map(|gap| {
        let mut arm = ArmSpec::new(gap.to_string(), vec![1.0], vec![0.0]);
        arm.limits.min_gap = Some(gap);
        arm
    });
    let planned = mlsd::plan(&Problem::new(3, arms.into()).unwrap(), &quick(None)).unwrap();
    assert_near(planned.outcome.payoff, gaps.iter().map(|&gap| 1.0 / f64::from(gap)).sum(), 1e-12);
}

#[test]
fn loose_promises_leave_no_peer_ahead() {
    let problem = toml(
        "{name = 'a', shape = 'step', recovery = 211, weight = 60}, \
         {name = 'b', shape = 'logistic', recovery = 5, weight = 10, max_gap = 900}, \
         {name = 'c', shape = 'logistic', recovery = 23, weight = 4, min_share = 0.011}, \
         {name = 'd', shape = 'exponential', recovery = 105, weight = 3}, \
         {name = 'e', shape = 'logistic', recovery = 57, weight = 65}",
    );
    let ours = mlsd::plan(&problem, &quick(None)).unwrap().outcome.payoff;
    let mut peers = mlsd::compare(&problem, &quick(None)).unwrap();
    peers.retain(|peer| peer.keeps_limits);
    assert!(peers.iter().any(|peer| peer.name == "whittle"));
    assert!(peers.iter().all(|peer| peer.payoff <= ours * 1.0002), "{ours} {peers:?}");
}

#[test]
fn an_aim_survives_a_copy_and_a_file_and_an_edited_table_replaces_it() {
    for seed in 0..40 {
        let problem = any_problem(&mut Dice::new(seed), false);
        let (arms, groups) = (problem.arms().to_vec(), problem.groups().to_vec());
        assert_eq!(Problem::with_groups(problem.k(), arms, groups).unwrap(), problem);
        let text = problem.to_toml();
        assert_eq!(Problem::from_toml(&text).unwrap().to_toml(), text);
    }
    let problem = toml("{name = 'a', cost = [1, 2], weight = 3}, {name = 'b', cost = [2]}");
    let mut arms = problem.arms().to_vec();
    assert_eq!((&arms[0].aim, arms[0].weight), (&Aim::Cost(vec![1.0, 2.0]), 3.0));
    (arms[0].rested, arms[0].repeated) = (vec![7.0], vec![7.0]);
    let edited = Problem::new(2, arms).unwrap();
    assert_eq!((&edited.arms()[0].aim, &edited.arms()[0].rested), (&Aim::Curve, &vec![7.0]));
    assert_eq!(edited.arms()[1].aim, Aim::Cost(vec![2.0]));
    assert_near(
        Relaxation::solve(&edited, None).unwrap().bound,
        7.0 + edited.arms()[1].repeated[0],
        1e-9,
    );
}

#[test]
fn format_version_1_gives_rings_or_says_why_not() {
    let curve = "{name = 'a', rested = [0.2, 0.5, 0.9], repeated = [0.1]}";
    for other in
        ["period = 4", "share = 0.3", "cost = [1], max_share = 0.2", "min_run = 3, max_gap = 9"]
    {
        let problem = toml(&format!("{curve}, {{name = 'b', {other}}}"));
        let planned = mlsd::plan(&problem, &version_1(None)).unwrap();
        assert_eq!(planned.plan().version(), 1);
        audit(&problem, &planned, 1000);
        let got = planned.outcome.arms[1];
        assert_near(got.rate, got.asked_rate.unwrap_or(got.rate), 1e-9);
    }
    let refusals = [
        ("duration = 2", version_1(None), ["version 1", "\"b\" has a duration"]),
        ("period = 100000", version_1(None), ["version 1", "\"b\""]),
        ("duration = 2", quick(Some(Policy::Paper)), ["paper policy", "\"b\" has a duration"]),
        ("period = 4", quick(Some(Policy::Paper)), ["paper policy", "\"b\" has one"]),
        ("weight = 1", quick(Some(Policy::Paced)), ["paced policy", "leave the policy out"]),
    ];
    for (other, options, says) in refusals {
        let error = mlsd::plan(&toml(&format!("{curve}, {{name = 'b', {other}}}")), &options);
        assert_has(&error.unwrap_err().to_string(), &says);
    }
}

#[test]
fn a_conflict_within_a_group_names_the_group_and_its_arms() {
    let arm =
        |name, gap| format!("{{name = '{name}', rested = [1], max_gap = {gap}, group = 'tap'}}");
    let arms = [arm("lawn", 2), arm("roses", 3), arm("hedge", 30)].join(", ");
    let problem = Problem::from_toml(&format!("k = 3\narm = [{arms}]")).unwrap();
    let error = mlsd::plan(&problem, &quick(None)).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Impossible);
    assert_has(
        &error.to_string(),
        &["lawn", "roses", "hedge", "group \"tap\"", "A plan exists with"],
    );
}
