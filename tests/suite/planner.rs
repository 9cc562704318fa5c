//! The planner against brute force, its peers and its own reports.

use crate::aims::audit;
use crate::support::{assert_has, assert_near, quick, sample};
use mlsd::{ArmSpec, ErrorKind, Options, Policy, Problem, Relaxation};
use mlsd_tests::brute::Schedules;
use mlsd_tests::{Dice, problems};

/// Brute force gives up on more joint states than this.
const MAX_STATES: usize = 1500;

/// Checks "optimal", "impossible" and the bound against brute force, for one problem a seed.
fn assert_brute_force_agrees(seeds: u64, make: impl Fn(&mut Dice, Problem) -> Problem) {
    let (mut tried, mut impossible, mut below_bound) = (0, 0, 0);
    for seed in 0..seeds {
        let mut dice = Dice::new(seed);
        let plain = problems::ragged(&mut dice, 3, 3);
        let limited =
            if seed % 3 == 0 { plain } else { problems::with_limits(&mut dice, &plain, 3) };
        let problem = make(&mut dice, limited);
        let Some(schedules) = Schedules::of(&problem, MAX_STATES) else { continue };
        let text = problem.to_toml();
        match (mlsd::plan(&problem, &quick(None)), schedules.best_mean()) {
            (Ok(planned), Some(best)) => {
                assert!((planned.outcome.payoff - best).abs() < 1e-9, "{best} for\n{text}");
                assert!(planned.optimal && best <= planned.bound + 1e-9, "{text}");
                below_bound += u64::from(best < planned.bound - 1e-6);
                audit(&problem, &planned, 2000);
            }
            (Err(error), None) if error.kind() == ErrorKind::Impossible => impossible += 1,
            (planned, best) => panic!("{planned:?}, but brute force gives {best:?} for\n{text}"),
        }
        tried += 1;
    }
    assert!(
        tried > seeds * 9 / 10 && impossible > seeds / 60 && below_bound > seeds / 12,
        "{tried}, {impossible}, {below_bound}"
    );
}

#[test]
fn small_problems_get_brute_forces_optimum_which_the_lp_bounds() {
    assert_brute_force_agrees(200, |_, problem| problem);
}

#[test]
fn so_do_small_problems_with_lengths_and_groups() {
    assert_brute_force_agrees(200, |dice, problem| {
        problems::with_lengths_and_groups(dice, &problem, 3, 2)
    });
}

#[test]
fn no_peer_is_ahead_and_every_policy_earns_what_it_reports() {
    for (seed, family) in (0..).zip(problems::FAMILIES) {
        let problem = problems::family(family, 14, 2, [12, 3], seed);
        let [ours, ..] = [None, Some(Policy::Mirror), Some(Policy::Index), Some(Policy::Paper)]
            .map(|policy| {
                let planned = mlsd::plan(&problem, &quick(policy)).unwrap();
                assert!(policy.is_none_or(|policy| policy == planned.plan().policy()));
                audit(&problem, &planned, 20_000);
                planned
            });
        let peers = mlsd::compare(&problem, &quick(None)).unwrap();
        assert_eq!(peers.len(), 5);
        assert!(
            peers.iter().all(|peer| peer.payoff <= ours.outcome.payoff * 1.0001),
            "{family}: {peers:?}"
        );
        assert!(ours.outcome.payoff >= 0.96 * ours.bound, "{family}");
    }
}

#[test]
fn the_peers_earn_what_a_hand_calculation_gives() {
    // Greedy repeats the first arm for ever, where a turn each pays more.
    let arms =
        vec![ArmSpec::new("a", vec![1.0], vec![0.5]), ArmSpec::new("b", vec![0.4], vec![0.0])];
    let peers = mlsd::compare(&Problem::new(1, arms).unwrap(), &quick(None)).unwrap();
    let expected =
        [("round_robin", 0.7), ("weighted_round_robin", 0.7), ("greedy", 0.5), ("whittle", 0.7)];
    for (peer, (name, payoff)) in peers.iter().zip(expected) {
        assert_eq!(peer.name, name);
        assert_near(peer.payoff, payoff, 1e-9);
    }
}

#[test]
fn plans_of_larger_problems_keep_all_six_limits_from_the_first_tick() {
    let mut planned = 0;
    for seed in 0..24 {
        let mut dice = Dice::new(seed);
        let plain = problems::family(problems::FAMILIES[seed as usize % 5], 10, 4, [8, 3], seed);
        let mut arms = problems::with_limits(&mut dice, &plain, 6).arms().to_vec();
        arms[0].limits.min_share = Some(0.14);
        let problem = Problem::new(4, arms).unwrap();
        for policy in [None, Some(Policy::Index)] {
            match mlsd::plan(&problem, &quick(policy)) {
                Ok(plan) => {
                    audit(&problem, &plan, 20_000);
                    planned += usize::from(policy.is_none());
                }
                Err(error) => assert_has(&error.to_string(), &["arm", "proved impossible"]),
            }
        }
    }
    assert!(planned >= 20, "{planned}");
}

#[test]
fn the_sample_problems_plan() {
    for name in ["adverts.toml", "pumps.toml", "sensors.csv", "station.toml"] {
        let problem = Problem::load(sample(name)).unwrap();
        audit(&problem, &mlsd::plan(&problem, &quick(None)).unwrap(), 20_000);
    }
}

fn pinwheel(gaps: &[u16]) -> Problem {
    let arm = |(at, gap)| format!("[[arm]]\nname = 'task{at}'\nmax_gap = {gap}\n");
    Problem::from_toml(&format!("k = 1\n{}", gaps.iter().enumerate().map(arm).collect::<String>()))
        .unwrap()
}

#[test]
fn a_conflict_names_its_arms_its_proof_and_what_would_fit() {
    // This needs less than one play a tick, and still has no schedule.
    let problem = pinwheel(&[2, 3, 50, 60]);
    assert!(Relaxation::solve(&problem, None).is_ok());
    let error = mlsd::plan(&problem, &quick(None)).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Impossible);
    assert_has(
        &error.to_string(),
        &["proved impossible", "task0", "task1", "task2", "A plan exists with k = 2"],
    );
    assert!(!error.to_string().contains("task3"));

    let error = mlsd::plan(&pinwheel(&[2, 2, 2]), &quick(None)).unwrap_err();
    assert_has(&error.to_string(), &["need 1.5 plays a tick", "max_gap = 3"]);

    let error =
        mlsd::plan(&pinwheel(&[2, 4, 8, 16, 32, 32]), &quick(Some(Policy::Paper))).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::NotFound);
    assert_has(&error.to_string(), &["the paper policy cannot keep", "--policy mirror"]);
}

#[test]
fn a_cap_on_size_holds_or_names_the_smallest_plan() {
    let problem = problems::family("concave", 24, 3, [12, 3], 1);
    let capped = |most| {
        let mut options: Options = quick(None);
        (options.max_bytes, options.names) = (Some(most), false);
        mlsd::plan(&problem, &options)
    };
    for most in [160, 400, 1500] {
        let planned = capped(most).unwrap();
        assert!(planned.plan().as_bytes().len() <= most && planned.plan().names().count() == 0);
    }
    assert_has(&capped(30).unwrap_err().to_string(), &["within 30 bytes", "the smallest takes"]);
}

#[test]
fn a_paper_plan_of_single_plays_takes_6_bytes_an_arm_plus_24() {
    for (arms, rests) in [(1, 2), (3, 10), (32, 16), (300, 100), (300, 2000)] {
        let mut options = quick(Some(Policy::Paper));
        (options.epsilon, options.names) = (Some(1.0), false);
        let planned = mlsd::plan(
            &problems::family("sigmoid", arms, arms.div_ceil(4), [rests, 1], 1),
            &options,
        )
        .unwrap();
        let len = planned.plan().as_bytes().len();
        assert!(len <= 6 * arms + 24, "{len} bytes for {arms} arms");
    }
}

#[test]
fn fixed_periods_get_a_plan_however_long_their_common_cycle() {
    let cases: [(usize, &[u16]); 3] =
        [(3, &[97, 101, 103]), (1, &[1000, 1024]), (2, &[10, 33, 100, 250, 333, 1000])];
    for (k, periods) in cases {
        let arm =
            |gap| format!("[[arm]]\nname = 'every {gap}'\nmin_gap = {gap}\nmax_gap = {gap}\n");
        let arms: String = periods.iter().map(arm).collect();
        let problem = Problem::from_toml(&format!("k = {k}\n{arms}")).unwrap();
        let planned = mlsd::plan(&problem, &quick(None)).unwrap();
        let mut last = vec![None; periods.len()];
        for (tick, played) in mlsd::trace(planned.plan()).take(1_100_000).enumerate() {
            for arm in played.iter().map(|arm| arm.index()) {
                assert!(
                    last[arm]
                        .replace(tick)
                        .is_none_or(|last| tick - last == usize::from(periods[arm]))
                );
            }
        }
        assert!(last.iter().all(|&last| last > Some(1_090_000)));
    }
}

#[test]
fn arms_with_only_a_deadline_leave_the_other_ticks_idle() {
    let planned = mlsd::plan(&pinwheel(&[10, 60]), &quick(None)).unwrap();
    assert_near(planned.outcome.arms.iter().map(|arm| arm.share).sum(), 7.0 / 60.0, 1e-12);
}

#[test]
fn runs_of_hours_are_measured_over_their_whole_cycle() {
    let text = "k = 1\n[[arm]]\nname = 'a'\nrested = [1]\nrepeated = [1]\nmax_run = 28800\nmin_rest = 14400";
    for policy in [Policy::Index, Policy::Mirror] {
        let planned = mlsd::plan(&Problem::from_toml(text).unwrap(), &quick(Some(policy))).unwrap();
        assert_near(planned.outcome.payoff, 2.0 / 3.0, 1e-9);
    }
}

#[test]
fn thousands_of_long_deadlines_get_a_mirror_plan_and_no_index_table() {
    let problem =
        Problem::from_toml("k = 1\n[[arm]]\nname = 'a'\ncount = 3000\nmax_gap = 60000").unwrap();
    assert!(mlsd::plan(&problem, &quick(None)).unwrap().plan().as_bytes().len() < 60_000);
    let error = mlsd::plan(&problem, &quick(Some(Policy::Index))).unwrap_err();
    assert_has(&error.to_string(), &["too many for the index policy", "--policy mirror"]);
}
