//! Periods, shares, weights and deadlines, checked from the plays alone.

mod links;
mod random;
mod sound;
mod tight;
mod upsets;

use crate::support::{assert_has, quick, sample};
use mlsd::{Aim, ArmSpec, ErrorKind, Group, Options, Planned, Policy, Problem};
use mlsd_core::Scheduler;
use mlsd_tests::Dice;

/// The ticks on which each arm starts a play, before `end`.
fn plays(planned: &Planned, end: u64) -> Vec<Vec<u64>> {
    let mut scheduler = Scheduler::<256, 16>::new(planned.plan()).unwrap();
    let (mut plays, mut tick) = (vec![Vec::new(); planned.plan().arms()], 0);
    loop {
        let idle = scheduler.idle_ticks();
        scheduler.skip(idle);
        tick += u64::from(idle);
        if tick >= end {
            return plays;
        }
        scheduler.tick().for_each(|arm| plays[arm.index()].push(tick));
        tick += 1;
    }
}

fn gaps(plays: &[u64]) -> impl Iterator<Item = u64> {
    plays.windows(2).map(|pair| pair[1] - pair[0])
}

fn arm(aim: Aim, edit: impl FnOnce(&mut ArmSpec)) -> ArmSpec {
    let mut arm = ArmSpec::with_aim("", aim);
    edit(&mut arm);
    arm
}

fn period(ticks: f64) -> ArmSpec {
    arm(Aim::Period(ticks), |_| {})
}

fn weight(weight: f64) -> ArmSpec {
    arm(Aim::Weight, |arm| arm.weight = weight)
}

fn deadline(ticks: u16, duration: u16) -> ArmSpec {
    arm(Aim::LimitsOnly, |arm| (arm.limits.max_gap, arm.duration) = (Some(ticks), duration))
}

fn with_groups(
    k: usize,
    arms: impl IntoIterator<Item = ArmSpec>,
    groups: Vec<Group>,
) -> mlsd::Result<Problem> {
    let mut arms: Vec<_> = arms.into_iter().collect();
    arms.iter_mut().zip(0..).for_each(|(arm, number)| arm.name = format!("arm{number}"));
    Problem::with_groups(k, arms, groups)
}

fn problem(k: usize, arms: impl IntoIterator<Item = ArmSpec>) -> Problem {
    with_groups(k, arms, Vec::new()).unwrap()
}

fn supply(max_load: f64) -> Group {
    let mut group = Group::new("supply");
    group.max_load = Some(max_load);
    group
}

/// Plans a problem, and checks its limits and that each arm holds these shares of the ticks.
#[track_caller]
fn assert_shares(problem: &Problem, options: &Options, shares: &[f64]) -> Planned {
    const TICKS: u64 = 60_000;
    let planned = mlsd::plan(problem, options).unwrap();
    let plays = plays(&planned, TICKS);
    assert_limits(problem, &plays, TICKS);
    for ((arm, plays), share) in problem.arms().iter().zip(&plays).zip(shares) {
        let held = (plays.len() * usize::from(arm.duration)) as f64;
        let (due, edge) =
            (share * TICKS as f64, 2 * arm.duration.max(arm.limits.min_run.unwrap_or(1)));
        assert!(
            (held - due).abs() <= 1e-3 * due + f64::from(edge),
            "{}: {held} for {due}",
            arm.name
        );
    }
    planned
}

#[track_caller]
fn assert_limits(problem: &Problem, plays: &[Vec<u64>], end: u64) {
    for (arm, plays) in problem.arms().iter().zip(plays) {
        let (limits, duration) = (arm.limits, u64::from(arm.duration));
        let limit = |limit: Option<u32>, otherwise: u64| limit.map_or(otherwise, u64::from);
        let [min_run, max_run] = [limits.min_run, limits.max_run].map(|run| run.map(u32::from));
        let runs: Vec<_> = plays.chunk_by(|play, next| play + duration == *next).collect();
        let run_end = |run: &[u64]| run[run.len() - 1] + duration;
        let waits = gaps(plays)
            .chain([plays.first().unwrap_or(&end) + 1, end - plays.last().unwrap_or(&0)]);
        assert!(waits.max() <= Some(limit(limits.max_gap_ticks(), u64::MAX)), "max_gap of {arm:?}");
        assert!(
            gaps(plays).all(|gap| gap >= limit(limits.min_gap_ticks(), 1).max(duration)),
            "{arm:?}"
        );
        for pair in runs.windows(2) {
            let run = run_end(pair[0]) - pair[0][0];
            assert!((limit(min_run, 1)..=limit(max_run, run)).contains(&run), "{arm:?}");
            assert!(pair[1][0] - run_end(pair[0]) >= limit(limits.min_rest_ticks(), 1), "{arm:?}");
        }
        let share = (plays.len() as u64 * duration) as f64 / end as f64;
        assert!(share >= limits.min_share.unwrap_or(0.0) - 0.003, "{share} for {arm:?}");
        assert!(share <= limits.max_share.unwrap_or(1.0) + 0.003, "{share} for {arm:?}");
    }
    // The load rises only when a play starts, so it is enough to look then.
    let all = plays.iter().zip(problem.arms());
    let mut all: Vec<_> =
        all.flat_map(|(plays, arm)| plays.iter().map(move |&at| (at, arm))).collect();
    all.sort_by_key(|&(start, _)| start);
    let mut playing = Vec::<(u64, &ArmSpec)>::new();
    for (start, arm) in all {
        playing.retain(|&(end, _)| end > start);
        playing.push((start + u64::from(arm.duration), arm));
        assert!(playing.len() <= problem.k());
        for group in problem.groups() {
            let members = playing.iter().filter(|(_, arm)| arm.groups.contains(&group.name));
            assert!(members.clone().count() <= group.k.unwrap_or(usize::MAX));
            assert!(
                members.map(|(_, arm)| arm.load).sum::<f64>() <= group.max_load.unwrap_or(f64::MAX)
            );
        }
    }
}

#[test]
fn weights_divide_what_is_left_under_their_caps() {
    let options = quick(None);
    assert_shares(&problem(1, [40.0, 35.0, 25.0].map(weight)), &options, &[0.4, 0.35, 0.25]);
    assert_shares(&problem(2, [1.0; 3].map(weight)), &options, &[2.0 / 3.0; 3]);
    assert_shares(&problem(2, [10.0, 1.0, 3.0].map(weight)), &options, &[1.0, 0.25, 0.75]);
    let capped = arm(Aim::Weight, |arm| (arm.weight, arm.limits.max_share) = (10.0, Some(0.1)));
    let long = arm(Aim::Weight, |arm| arm.duration = 3);
    let mixed = problem(1, [period(10.0 / 3.0), capped, weight(2.0), long]);
    assert!(assert_shares(&mixed, &options, &[0.3, 0.1, 0.4, 0.2]).warnings.is_empty());
}

#[test]
fn a_weight_takes_what_is_left_and_leaves_the_periods_even_and_free_to_be_set() {
    let long = arm(Aim::Period(7.5), |arm| arm.duration = 2);
    let planned = mlsd::plan(&problem(2, [long, period(3.1), weight(1.0)]), &quick(None)).unwrap();
    let mut scheduler = Scheduler::<3, 2>::new(planned.plan()).unwrap();
    let slower = mlsd_core::Period::ratio(10, 1).unwrap();
    assert_eq!(scheduler.set_period(mlsd::Arm::new(1), slower), Ok(()));
    assert!(planned.outcome.arms[..2].iter().all(|got| got.jitter == Some(0.0)));
    assert!(planned.outcome.arms[2].share > 0.9);
}

#[test]
fn overload_slows_by_weight_above_the_floors_and_warns() {
    let urgent = arm(Aim::Period(10.0), |arm| arm.weight = 100.0);
    let floored = arm(Aim::Period(4.0), |arm| arm.limits.min_share = Some(0.2));
    let double = arm(Aim::Period(2.0), |arm| arm.weight = 2.0);
    let problem = problem(1, [urgent, floored, double, period(1.0), weight(1.0)]);
    let planned = assert_shares(&problem, &quick(None), &[0.1, 0.2, 0.35, 0.35, 0.0]);
    assert!(planned.warnings[0].contains("185.00% of k = 1"), "{:?}", planned.warnings);
    assert!(
        planned.warnings[0].contains("\"arm2\" 70.00%") && planned.warnings[1].contains("arm4")
    );
}

#[test]
fn an_overfull_group_slows_only_its_members() {
    let on_bus = || arm(Aim::Period(1.25), |arm| arm.groups = vec!["bus".into()]);
    assert_shares(&problem(2, [on_bus(), on_bus(), period(1.25)]), &quick(None), &[0.5, 0.5, 0.8]);
}

#[test]
fn groups_that_hold_less_than_their_sums_say_are_shared_fairly() {
    for (sonars, share) in [(5, 0.4), (7, 3.0 / 7.0), (6, 0.5)] {
        let pairs = |at: usize| [at, (at + 1) % sonars].map(|pair| format!("pair{pair}")).to_vec();
        let ring = (0..sonars).map(|at| arm(Aim::Weight, |arm| arm.groups = pairs(at)));
        assert_shares(&problem(4, ring), &quick(None), &vec![share; sonars]);
    }
    let loaded = |aim, load, min_share| {
        arm(aim, |arm| {
            (arm.groups, arm.load, arm.limits.min_share) = (vec!["supply".into()], load, min_share)
        })
    };
    let arms = [6.0, 6.0, 4.0].map(|load| loaded(Aim::Weight, load, None));
    assert_shares(
        &with_groups(3, arms, vec![supply(10.0)]).unwrap(),
        &quick(None),
        &[0.5, 0.5, 1.0],
    );
    let arms = [0.6, 0.5].map(|share| loaded(Aim::LimitsOnly, 6.0, Some(share)));
    let error =
        mlsd::plan(&with_groups(2, arms, vec![supply(10.0)]).unwrap(), &quick(None)).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Impossible);
    assert!(
        ["supply", "arm0", "arm1"].iter().all(|name| error.to_string().contains(name)),
        "{error}"
    );
}

#[test]
fn heaters_that_nearly_fill_a_fuse_get_their_shares() {
    let heaters =
        [(2000.0, 0.4), (2000.0, 0.35), (1500.0, 0.4), (1500.0, 0.4), (1000.0, 0.4), (500.0, 0.5)];
    let arms = heaters.map(|(load, share)| {
        arm(Aim::LimitsOnly, |arm| {
            (arm.groups, arm.load) = (vec!["supply".into()], load);
            (arm.limits.min_share, arm.limits.min_run, arm.limits.min_rest) =
                (Some(share), Some(4), Some(4));
        })
    });
    let problem = with_groups(6, arms, vec![supply(3600.0)]).unwrap();
    assert_limits(&problem, &plays(&mlsd::plan(&problem, &quick(None)).unwrap(), 40_000), 40_000);
}

#[test]
fn periods_that_can_lie_apart_have_no_jitter_and_no_bursts() {
    let table = [(100, 8), (200, 24), (300, 5), (500, 7), (1000, 33), (10_000, 57)];
    let frames = table.into_iter().flat_map(|(ticks, count)| {
        std::iter::repeat_n(arm(Aim::Period(ticks.into()), |arm| arm.duration = 3), count)
    });
    let bus = problem(1, frames);
    let planned = mlsd::plan(&bus, &quick(None)).unwrap();
    for (arm, plays) in bus.arms().iter().zip(plays(&planned, 60_000)) {
        assert!(plays.len() >= 6 && gaps(&plays).all(|gap| arm.aim == Aim::Period(gap as f64)));
    }
    assert!(planned.optimal && planned.outcome.jitter == Some(0.0));

    for meter in [period(3600.0), deadline(3600, 1)] {
        let planned = mlsd::plan(&problem(3, vec![meter; 100]), &quick(None)).unwrap();
        let mut all = plays(&planned, 7200).concat();
        all.sort_unstable();
        assert_eq!(all, (0..200).map(|play| 36 * play).collect::<Vec<_>>());
    }
}

#[test]
fn a_rate_with_a_deadline_gets_both() {
    let due_by = |mut arm: ArmSpec, gap| {
        arm.limits.max_gap = Some(gap);
        arm
    };
    let primes = [11, 13, 17, 19, 23, 29, 31];
    let arms = primes.map(|ticks| due_by(period(ticks.into()), 2 * ticks));
    assert_shares(&problem(1, arms), &quick(None), &primes.map(|ticks| 1.0 / f64::from(ticks)));
    let arms = [due_by(weight(5.0), 3), due_by(weight(3.0), 5), due_by(weight(2.0), 7)];
    assert_shares(&problem(1, arms), &quick(None), &[0.5, 0.3, 0.2]);
}

#[test]
fn deadlines_that_fill_the_slots_are_still_kept() {
    let problem = problem(1, [3, 4, 5, 14, 14].map(|ticks| deadline(ticks, 1)));
    assert_limits(
        &problem,
        &plays(&mlsd::plan(&problem, &Options::default()).unwrap(), 5000),
        5000,
    );
}

#[test]
fn a_play_longer_than_the_room_is_refused_by_name() {
    let error =
        mlsd::plan(&problem(1, [deadline(10, 2), deadline(1000, 9)]), &quick(None)).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Impossible);
    let words = ["\"arm1\" takes 9 ticks", "room of 8 ticks", "\"arm0\"", "max_gap to 11 ticks"];
    assert!(words.iter().all(|words| error.to_string().contains(words)), "{error}");
    assert_shares(
        &problem(1, [deadline(11, 2), deadline(990, 9)]),
        &quick(None),
        &[2.0 / 11.0, 9.0 / 990.0],
    );
}

#[test]
fn the_first_format_gets_rings_or_a_refusal() {
    let mut first_format = quick(None);
    first_format.format_version = Some(1);
    for options in [&first_format, &quick(Some(Policy::Mirror))] {
        let problem = problem(1, [period(7.0), period(2.5), weight(3.0), weight(1.0)]);
        let shares = [1.0 / 7.0, 0.4, 12.0 / 35.0, 4.0 / 35.0];
        let planned = assert_shares(&problem, options, &shares);
        assert_eq!((planned.plan().version(), planned.plan().policy()), (1, Policy::Mirror));
    }
    let error = mlsd::plan(&problem(1, [deadline(10, 2)]), &first_format).unwrap_err();
    assert!(error.to_string().contains("version"), "{error}");
    let deadlines = problem(1, [deadline(10, 1), deadline(25, 1)]);
    let rings = mlsd::plan(&deadlines, &first_format).unwrap();
    let mut small = quick(None);
    small.max_bytes = Some(rings.plan().as_bytes().len());
    assert_eq!(mlsd::plan(&deadlines, &small).unwrap().plan().version(), 1);
}

#[test]
fn deadlines_alone_keep_their_plays_when_every_second_tick_is_lost() {
    let planned = mlsd::plan(&problem(1, [4, 10, 120].map(|gap| deadline(gap, 1))), &quick(None));
    let (planned, mut counts) = (planned.unwrap(), [0; 3]);
    let mut scheduler = Scheduler::<3, 1>::new(planned.plan()).unwrap();
    for _ in 0..1200 {
        scheduler.skip(1);
        scheduler.tick().for_each(|arm| counts[arm.index()] += 1);
    }
    assert!(counts.iter().zip([600, 240, 20]).all(|(&got, due)| got >= due - 1), "{counts:?}");
}

#[test]
fn a_play_that_is_longer_than_another_arms_period_is_warned_of() {
    let long = arm(Aim::Period(1000.0), |arm| arm.duration = 50);
    let planned = mlsd::plan(&problem(1, [period(10.0), long]), &quick(None)).unwrap();
    assert_has(&planned.warnings.concat(), &["\"arm1\" is longer than the period of \"arm0\""]);
}

#[test]
fn a_real_table_beats_the_loops_that_people_write() {
    let problem = Problem::load(sample("px4.csv")).unwrap();
    let planned = mlsd::plan(&problem, &quick(None)).unwrap();
    assert!(planned.warnings.is_empty() && planned.outcome.exact);
    let peers = mlsd::compare(&problem, &quick(None)).unwrap();
    let names: Vec<_> = peers.iter().map(|peer| peer.name).collect();
    assert_eq!(names[..3], ["first_due", "earliest_deadline", "weighted_round_robin"]);
    assert_eq!(names[3..], ["least_loaded", "longest_quiet", "even_phases"]);
    for peer in peers {
        assert!(peer.keeps_rates && planned.outcome.jitter.unwrap() < peer.jitter.unwrap() / 2.0);
    }
}

#[test]
fn slow_periods_do_not_drift_when_the_counters_wrap() {
    const TICKS: u64 = 5 << 32;
    let mut dice = Dice::new(11);
    for _ in 0..10 {
        let periods = [22, 24, 26, 29].map(|bits| dice.between(1.0, 2.0) * f64::from(1 << bits));
        let arms = periods
            .map(|ticks| arm(Aim::Period(ticks), |it| it.duration = dice.pick(1..=900) as u16));
        let planned = mlsd::plan(&problem(1, arms), &quick(None)).unwrap();
        for (plays, period) in plays(&planned, TICKS).iter().zip(periods) {
            assert!((plays.len() as f64 - TICKS as f64 / period).abs() <= 1.0);
            let drift =
                |(turn, play): (usize, &u64)| (play - plays[0]) as f64 - turn as f64 * period;
            assert!(plays.iter().enumerate().map(drift).all(|drift| drift.abs() < 2700.0));
        }
    }
}

/// An arm with any aim but a curve, and any limits that it could keep alone.
fn any_arm(dice: &mut Dice, has_lengths: bool, has_groups: bool) -> ArmSpec {
    loop {
        let duration = if has_lengths { dice.pick(1..=4) } else { 1 };
        let aim = match dice.pick(0..=4) {
            0 => Aim::Period((duration * dice.pick(2..=24)) as f64),
            1 => Aim::Period(duration as f64 * dice.between(2.0, 30.0)),
            2 => Aim::Share(dice.pick(1..=30) as f64 / 100.0),
            3 => Aim::Weight,
            _ => Aim::LimitsOnly,
        };
        let mut arm = ArmSpec::with_aim("", aim);
        (arm.duration, arm.weight) = (duration as u16, dice.pick(1..=5) as f64);
        let mut span = |chance, range| dice.chance(chance).then(|| dice.pick(range) as u16);
        let limits = &mut arm.limits;
        (limits.max_gap, limits.min_gap) = (span(0.3, 8..=80), span(0.1, 2..=8));
        (limits.min_rest, limits.min_run, limits.max_run) =
            (span(0.15, 2..=8), span(0.15, 2..=6), span(0.15, 1..=8));
        limits.min_share = span(0.15, 1..=20).map(|percent| f64::from(percent) / 100.0);
        limits.max_share = span(0.15, 10..=60).map(|percent| f64::from(percent) / 100.0);
        let groups = ["bus", "supply"].into_iter().filter(|_| has_groups && dice.chance(0.5));
        arm.groups = groups.map(String::from).collect();
        arm.load = dice.pick(1..=7) as f64;
        if with_groups(1, [arm.clone()], Vec::new()).is_ok() {
            return arm;
        }
    }
}

/// A problem of such arms.
pub(crate) fn any_rates(dice: &mut Dice) -> Problem {
    let (has_lengths, has_groups) = (dice.chance(0.4), dice.chance(0.4));
    let arms: Vec<_> =
        (0..dice.pick(2..=6)).map(|_| any_arm(dice, has_lengths, has_groups)).collect();
    let is_supplied = arms.iter().any(|arm| arm.groups.iter().any(|name| name == "supply"));
    let groups = is_supplied.then(|| supply(10.0)).into_iter().collect();
    with_groups(dice.pick(1..=3), arms, groups).unwrap()
}
