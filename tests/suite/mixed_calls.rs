//! What each call does to the rates of a version 2 plan.

use mlsd_core::{Arm, Period, PeriodError, Plan, Scheduler, State};
use mlsd_tests::Dice;
use mlsd_tests::mixed::{Blueprint, Part, Role};

pub(crate) type Device = Scheduler<'static, 24, 4>;

pub(crate) fn plan(blueprint: &Blueprint) -> Plan<'static> {
    Plan::from_bytes(blueprint.encode().leak()).unwrap()
}

pub(crate) fn start(blueprint: &Blueprint) -> Device {
    Device::new(plan(blueprint)).unwrap()
}

/// Arms named by their positions, with these whole periods and an offset of one tick each.
pub(crate) fn periods(role: Role, periods: &[u64]) -> Blueprint {
    let part = |(arm, &period)| Part { offset: arm as u64, ..Part::paced(arm, role, period, 1) };
    Blueprint::of(1, periods.iter().enumerate().map(part))
}

pub(crate) fn counts(device: &mut Device, ticks: u32, is_lost: impl Fn(u32) -> bool) -> Vec<u32> {
    let mut counts = vec![0; device.plan().arms()];
    for tick in 0..ticks {
        match is_lost(tick) {
            true => device.skip(1),
            false => device.tick().for_each(|arm| counts[arm.index()] += 1),
        }
    }
    counts
}

#[track_caller]
pub(crate) fn assert_counts(seen: &[u32], wanted: &[u32], slack: u32) {
    let is_near = seen.iter().zip(wanted).all(|(seen, wanted)| seen.abs_diff(*wanted) <= slack);
    assert!(is_near && seen.len() == wanted.len(), "{seen:?} is not {wanted:?}");
}

/// The ticks on which an arm plays, sleeping between them.
pub(crate) fn plays(device: &mut Device, arm: u16) -> impl Iterator<Item = u64> {
    let mut next = 0;
    let ticks = std::iter::repeat_with(move || {
        let idle = device.idle_ticks();
        device.skip(idle);
        next += u64::from(idle) + 1;
        device.tick().any(|played| played == Arm::new(arm)).then_some(next - 1)
    });
    ticks.flatten()
}

#[test]
fn a_period_of_days_with_a_fraction_does_not_drift_as_the_clocks_wrap() {
    for role in [Role::ReservedPace, Role::Pace] {
        let span = 3 * 7 * 86_400_000 + 1;
        let mut device = start(&Blueprint::of(1, [Part::paced("weekly", role, span, 3)]));
        assert!(plays(&mut device, 0).take(20).eq((0..20).map(|turn| turn * span / 3)));
    }
}

#[test]
fn an_arm_that_was_off_for_longer_than_the_clock_counts_is_still_rested() {
    for skips in 1..=12 {
        let mut device = start(&periods(Role::Spare, &[1]));
        device.set_available(Arm::new(0), false);
        (0..skips).for_each(|_| device.skip(1 << 29));
        device.set_available(Arm::new(0), true);
        assert_eq!(device.tick().len(), 1);
    }
}

#[test]
fn the_spare_clock_keeps_the_proportions_as_it_wraps_past_an_arm_that_must_rest() {
    let mut blueprint = periods(Role::Spare, &[1 << 27, 3 << 27, 1 << 20]);
    (blueprint.arms[2].min_rest, blueprint.arms[2].max_run) = (999, 1);
    assert_counts(&counts(&mut start(&blueprint), 40_000, |_| false), &[29_970, 9990, 40], 3);
}

#[test]
fn lost_ticks_cost_nothing_while_there_is_room_and_then_slow_all_arms_alike() {
    for role in [Role::ReservedPace, Role::Pace] {
        let light = Blueprint { catch_up: 8, ..periods(role, &[8, 16, 16]) };
        assert_counts(&counts(&mut start(&light), 1600, |tick| tick % 2 == 1), &[200, 100, 100], 1);
    }
    let mut heavy = periods(Role::ReservedPace, &[2, 4, 4]);
    heavy.arms[2].offset = 3;
    for role in [Role::ReservedPace, Role::Pace, Role::Spare] {
        heavy.arms.iter_mut().for_each(|arm| arm.role = role);
        assert_counts(&counts(&mut start(&heavy), 1600, |tick| tick % 2 == 1), &[400, 200, 200], 2);
    }
}

#[test]
fn no_burst_follows_a_long_outage_of_the_link_or_of_an_arm() {
    let mut device = start(&periods(Role::Pace, &[10, 50]));
    device.skip(u32::MAX);
    assert_counts(&counts(&mut device, 100, |_| false), &[11, 2], 1);
    device.set_available(Arm::new(1), false);
    assert_eq!(counts(&mut device, 1000, |_| false), [100, 0]);
    device.set_available(Arm::new(1), true);
    assert_eq!(counts(&mut device, 2, |_| false)[1], 1, "the turn that it missed last");
    assert_counts(&counts(&mut device, 100, |_| false), &[10, 2], 0);
}

#[test]
fn an_arm_that_does_not_answer_backs_off_to_a_cap_and_one_answer_brings_it_back() {
    let dead = Arm::new(1);
    let mut device = start(&periods(Role::Pace, &[4, 9]));
    let tries = |device: &mut Device, ticks: u32| -> Vec<u32> {
        let is_tried = |_: &u32| {
            let is_tried = device.tick().any(|arm| arm == dead);
            is_tried.then(|| device.got_no_answer(dead)).is_some()
        };
        (0..ticks).filter(is_tried).collect()
    };
    let gaps = |ticks: Vec<u32>| ticks.windows(2).map(|two| two[1] - two[0]).collect::<Vec<_>>();
    assert_counts(&gaps(tries(&mut device, 500)), &[9, 21, 41, 81, 161, 161], 1);
    device.set_longest_backoff(30);
    assert_counts(&gaps(tries(&mut device, 120)), &[31, 31, 31], 1);
    device.got_answer(dead);
    assert_counts(&counts(&mut device, 360, |_| false), &[90, 40], 1);

    // A version 1 plan backs off too.
    for bytes in
        [&include_bytes!("../stored/v1/mirror.plan")[..], include_bytes!("../stored/v1/index.plan")]
    {
        let mut device = Device::new(Plan::from_bytes(bytes).unwrap()).unwrap();
        let usual = counts(&mut device, 6000, |_| false)[1];
        assert!((2..usual as usize / 4).contains(&tries(&mut device, 6000).len()));
        device.got_answer(dead);
        assert!(counts(&mut device, 6000, |_| false)[1].abs_diff(usual) < usual / 20);
    }
}

#[test]
fn a_play_that_did_not_happen_stays_due_for_a_few_ticks() {
    let mut device = start(&periods(Role::Pace, &[20, 20]));
    let mut tries = Vec::new();
    for tick in 0..25 {
        device.tick_with(|arm| {
            tries.push((tick, arm.index()));
            arm.index() == 1
        });
    }
    let first_period = [(0, 0), (1, 0), (1, 1), (2, 0), (3, 0)];
    assert_eq!(tries, [first_period, first_period.map(|(tick, arm)| (tick + 20, arm))].concat());
    assert_eq!(device.state(Arm::new(0)), Some(State::rested(26)));
}

#[test]
fn a_new_period_is_kept_and_an_overload_slows_all_but_the_reserved_arm() {
    let mut blueprint = periods(Role::Pace, &[10, 10, 100]);
    blueprint.arms[0].role = Role::ReservedPace;
    let mut device = start(&blueprint);
    let period = |span, parts| Period::ratio(span, parts).unwrap();
    assert_eq!(device.set_period(Arm::new(0), period(5, 1)), Err(PeriodError::Reserved));
    assert_eq!(device.set_period(Arm::new(3), period(5, 1)), Err(PeriodError::NotPaced));
    assert_eq!(device.set_period(Arm::new(2), period(10, 3)), Ok(()));
    assert_counts(&counts(&mut device, 1000, |_| false), &[100, 100, 300], 1);
    assert_eq!(device.set_period(Arm::new(2), period(1, 1)), Ok(()));
    assert_counts(&counts(&mut device, 11_000, |_| false), &[1100, 900, 9000], 3);

    blueprint.arms[1].duration = 4;
    let refusal = start(&blueprint).set_period(Arm::new(1), period(7, 2));
    assert_eq!(refusal, Err(PeriodError::TooShort { shortest: 4 }));
}

#[test]
fn a_ratio_is_exact_where_it_can_be_and_else_near() {
    let ratio = |span, parts| Period::ratio(span, parts).map(Period::as_ratio);
    assert_eq!(ratio(66_667_000, 100_000), Some((66_667, 100)));
    assert_eq!(ratio(1_999_999, 1_000_000), Some((2, 1)));
    assert_eq!([ratio(0, 1), ratio(5, 0), ratio((1 << 30) + 1, 1)], [None; 3]);
    let mut dice = Dice::new(1);
    for _ in 0..1000 {
        let parts = dice.pick(1..=1 << 30) as u64;
        let span = parts + dice.pick(0..=1 << 31) as u64;
        let (near, near_parts) = ratio(span, parts).unwrap();
        assert!(
            (near as f64 / f64::from(near_parts) - span as f64 / parts as f64).abs()
                < 1.0 / 65_535.0
        );
    }
}

#[test]
fn a_long_play_is_held_can_be_slept_through_and_can_end_early() {
    let long = |name| Part { duration: 50, ..Part::paced(name, Role::Spare, 100, 1) };
    let mut device = start(&Blueprint::of(1, [long("a"), long("b")]));
    assert_eq!(device.plan().duration(Arm::new(1)), 50);
    assert!(device.tick().eq([Arm::new(0)]));
    assert_eq!((device.idle_ticks(), device.ticks_until_release()), (49, Some(50)));
    device.skip(49);
    assert!(device.held().eq([Arm::new(0)]));
    assert!(device.tick().eq([Arm::new(1)]) && device.held().eq([Arm::new(1)]));
    device.end_play(Arm::new(1));
    assert_eq!((device.idle_ticks(), device.ticks_until_release()), (0, None));
    assert!(device.tick().eq([Arm::new(0)]));
}

#[test]
fn small_loads_that_overlap_do_not_keep_a_large_one_out() {
    let heater = |(name, duration, amount): (&str, u64, u64)| Part {
        duration,
        amounts: vec![amount],
        ..Part::paced(name, Role::Spare, 2 * duration, 1)
    };
    let heaters = [("small", 7, 1), ("other", 11, 1), ("large", 10, 2)].map(heater);
    let blueprint = Blueprint { capacities: vec![2], ..Blueprint::of(3, heaters) };
    assert!(counts(&mut start(&blueprint), 20_000, |_| false)[2] > 800);
}

#[test]
fn an_answer_ends_a_back_off_at_once_and_the_next_miss_is_a_first_one() {
    let (mut device, arm) = (start(&periods(Role::Pace, &[10])), Arm::new(0));
    device.tick();
    (0..5).for_each(|_| device.got_no_answer(arm));
    assert_eq!(counts(&mut device, 59, |_| false), [0]);
    device.got_answer(arm);
    assert_eq!(device.tick().len(), 1);
    device.got_no_answer(arm);
    assert_counts(&counts(&mut device, 100, |_| false), &[10], 1);
}

#[test]
fn a_ring_backs_off_by_its_rest_and_an_arm_with_only_scores_by_their_reach() {
    let ring = Part { steps: vec![[1, 6]], ..Part::paced("ring", Role::Ring, 1, 1) };
    let scored = Part { scores: vec![1; 4], ..Part::paced("scored", Role::None, 1, 1) };
    for (part, next_try) in [(ring, 21), (scored, 11)] {
        let mut device = start(&Blueprint::of(1, [part]));
        device.tick();
        (0..2).for_each(|_| device.got_no_answer(Arm::new(0)));
        assert_eq!(plays(&mut device, 0).next(), Some(next_try - 1));
    }
}

#[test]
fn an_arm_whose_play_ended_early_may_start_again_unless_it_has_limits() {
    for (min_rest, max_run, idle) in [(1, 0xffff, 0), (2, 1, 51)] {
        let long = Part::paced("long", Role::Spare, 100, 1);
        let mut device =
            start(&Blueprint::of(1, [Part { duration: 50, min_rest, max_run, ..long }]));
        device.tick();
        device.end_play(Arm::new(0));
        assert_eq!(plays(&mut device, 0).next(), Some(idle));
    }
}

#[test]
fn a_turn_is_owed_again_only_if_its_first_play_did_not_happen() {
    let pump = Part { run: 3, ..Part::paced("pump", Role::Pace, 20, 1) };
    for (failing, wanted) in [(0, [1, 2, 3, 20]), (1, [0, 20, 21, 22])] {
        let mut device = start(&Blueprint::of(1, [pump.clone()]));
        let played = (0..30).filter(|&tick| {
            device.tick_with(|_| tick != failing);
            device.is_held(Arm::new(0))
        });
        assert_eq!(played.take(4).collect::<Vec<_>>(), wanted);
    }
}

#[test]
fn a_play_that_is_reported_late_has_its_stand_in_handed_out_once() {
    let all_due = (0..4).map(|arm| Part::paced(arm, Role::Pace, 10, 1));
    let mut device = start(&Blueprint::of(3, all_due));
    device.tick();
    let [failed, worked] = [(); 2].map(|()| device.next_play().unwrap());
    assert_eq!(device.did_not_play(failed), Some(Arm::new(3)));
    assert!(device.is_held(worked) && !device.is_held(failed));
    let mut all: Vec<_> =
        std::iter::from_fn(|| device.next_play()).chain([failed, worked]).collect();
    all.sort_unstable();
    assert_eq!(all, [0, 1, 2, 3].map(Arm::new));
}

#[test]
fn a_reserved_ring_goes_before_one_that_is_not() {
    for roles in [[Role::Ring, Role::ReservedRing], [Role::Ring, Role::ReservedPace]] {
        let part = |(arm, role)| Part { steps: vec![[1, 4]], ..Part::paced(arm, role, 5, 1) };
        let mut device = start(&Blueprint::of(1, roles.into_iter().enumerate().map(part)));
        assert_eq!(counts(&mut device, 50, |_| false), [0, 10]);
    }
}

#[test]
fn a_device_sleeps_until_a_rest_is_over_or_a_score_comes() {
    let rests = Part { min_rest: 40, max_run: 1, ..Part::paced("rests", Role::Spare, 1, 1) };
    let late = Part { min_rest: 40, max_run: 1, ..Part::paced("late", Role::Pace, 1, 1) };
    let scores = [vec![0; 40], vec![9]].concat();
    let scored = Part { scores, ..Part::paced("scored", Role::None, 1, 1) };
    for part in [rests, late, scored] {
        let mut device = start(&Blueprint::of(1, [part]));
        plays(&mut device, 0).next();
        device.tick();
        assert_eq!(device.idle_ticks(), 39);
    }
}

#[test]
fn a_period_that_is_set_again_keeps_its_fraction_and_a_version_1_plan_has_none() {
    let mut device = start(&Blueprint::of(1, [Part::paced("polled", Role::Pace, 5, 2)]));
    let ticks = (0..100).filter(|_| {
        device.set_period(Arm::new(0), Period::ratio(5, 2).unwrap()).unwrap();
        device.tick().len() == 1
    });
    assert_eq!(ticks.count(), 40);
    let first_release = Plan::from_bytes(include_bytes!("../stored/v1/mirror.plan")).unwrap();
    let device = Device::new(first_release).unwrap();
    assert!((0..7).all(|arm| device.period(Arm::new(arm)).is_none()));
    assert_eq!([6, 7].map(|arm| device.state(Arm::new(arm)).is_some()), [true, false]);
}
