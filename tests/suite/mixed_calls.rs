//! What each call does to the rates of a version 2 plan.

use mlsd_core::{
    Arm, FormatError, Handover, Period, PeriodError, Plan, Scheduler, State, full_snapshot_len,
    snapshot_len,
};
use mlsd_tests::Dice;
use mlsd_tests::literal::Sketch;
use mlsd_tests::mixed::{Blueprint, Part, Role};

type Device = Scheduler<'static, 24, 4>;

fn plan(blueprint: &Blueprint) -> Plan<'static> {
    Plan::from_bytes(blueprint.encode().leak()).unwrap()
}

fn start(blueprint: &Blueprint) -> Device {
    Device::new(plan(blueprint)).unwrap()
}

/// Arms named by their positions, with these whole periods and an offset of one tick each.
fn periods(role: Role, periods: &[u64]) -> Blueprint {
    let part = |(arm, &period)| Part { offset: arm as u64, ..Part::paced(arm, role, period, 1) };
    Blueprint::of(1, periods.iter().enumerate().map(part))
}

fn counts(device: &mut Device, ticks: u32, is_lost: impl Fn(u32) -> bool) -> Vec<u32> {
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
fn assert_counts(seen: &[u32], wanted: &[u32], slack: u32) {
    let is_near = seen.iter().zip(wanted).all(|(seen, wanted)| seen.abs_diff(*wanted) <= slack);
    assert!(is_near && seen.len() == wanted.len(), "{seen:?} is not {wanted:?}");
}

/// The ticks on which an arm plays, sleeping between them.
fn plays(device: &mut Device, arm: u16) -> impl Iterator<Item = u64> {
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
fn a_playlist_that_is_reloaded_often_goes_on_from_where_each_item_stands() {
    // With the order turned by half, every item is as far from its next turn as from its last.
    for turn in [0, 3, 10] {
        let mut lists = [periods(Role::Spare, &[20; 20]), periods(Role::Spare, &[20; 20])];
        lists[1].arms.iter_mut().for_each(|item| item.offset = (item.offset + turn) % 20);
        lists[1].arms.reverse();
        let plans = lists.each_ref().map(plan);
        let (mut device, mut played) = (start(&lists[0]), [0; 20]);
        for reload in 0..400 {
            for (arm, count) in counts(&mut device, 10, |_| false).into_iter().enumerate() {
                played[lists[reload % 2].arms[arm].name.parse::<usize>().unwrap()] += count;
            }
            assert_eq!(device.switch(plans[1 - reload % 2]), Ok(Handover::OtherArms));
        }
        assert_counts(&played, &[200; 20], 2);
    }
}

#[test]
fn arms_are_matched_by_name_by_a_switch_and_by_a_full_snapshot() {
    let before = periods(Role::Pace, &[50, 50, 50]);
    let mut after = before.clone();
    after.arms.swap(0, 2);
    after.arms[1].name = "new".into();
    let mut device = start(&before);
    counts(&mut device, 10, |_| false);
    let mut buffer = [0; full_snapshot_len(3)];
    let mut restored = start(&after);
    let brief = device.snapshot(&mut buffer[..snapshot_len(3)]).unwrap();
    assert_eq!(restored.restore(brief), Err(FormatError::OtherArms));
    assert_eq!(start(&before).restore(brief), Ok(Handover::SamePlan));
    assert_eq!(restored.restore(device.snapshot(&mut buffer).unwrap()), Ok(Handover::OtherArms));
    assert_eq!(device.switch(plan(&after)), Ok(Handover::OtherArms));
    for mut device in [device, restored] {
        let states = [0, 1, 2].map(|arm| device.state(Arm::new(arm)).unwrap());
        assert_eq!(states, [State::rested(7), State::UNKNOWN, State::rested(9)]);
        assert_eq!(device.plan().arm("0"), Some(Arm::new(2)));
        assert_eq!(plays(&mut device, 2).next(), Some(40));
    }
}

#[test]
fn a_run_in_progress_is_finished_under_a_new_plan_and_a_long_play_outlasts_any() {
    let pump = Part { run: 10, min_rest: 5, ..Part::paced("pump", Role::ReservedPace, 30, 1) };
    let mut device = start(&Blueprint::of(1, [pump.clone()]));
    assert_eq!(counts(&mut device, 7, |_| false), [7]);
    device.switch(plan(&Blueprint::of(1, [Part { offset: 25, ..pump }]))).unwrap();
    assert!(plays(&mut device, 0).take(4).eq([0, 1, 2, 18]));

    let long = Part { duration: 50, ..Part::paced("long", Role::Pace, 100, 1) };
    let first_release = include_bytes!("../stored/v1/index.plan");
    for next in [plan(&periods(Role::Spare, &[1])), Plan::from_bytes(first_release).unwrap()] {
        let mut device = start(&Blueprint::of(1, [long.clone()]));
        counts(&mut device, 20, |_| false);
        device.switch(next).unwrap();
        assert_eq!(device.idle_ticks(), 30);
        assert!(matches!((0..40).find(|_| device.tick().len() > 0), Some(30..)));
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
fn the_scores_replace_the_rings_while_an_arm_is_off_and_until_the_plan_has_settled() {
    let ring = |(arm, score)| Part {
        offset: arm as u64,
        steps: vec![[1, 2]],
        scores: vec![score, score],
        ..Part::paced(arm, Role::Ring, 1, 1)
    };
    let blueprint = Blueprint::of(1, [3, 2, 1].into_iter().enumerate().map(ring));
    let mut device = start(&Blueprint { settle: 10, ..blueprint });
    assert_eq!(counts(&mut device, 30, |_| false), [10, 10, 10]);
    device.set_available(Arm::new(0), false);
    assert_eq!(counts(&mut device, 30, |_| false), [0, 30, 0]);
    device.set_available(Arm::new(0), true);
    assert_eq!(counts(&mut device, 9, |_| false), [9, 0, 0]);
    assert_eq!(counts(&mut device, 30, |_| false), [10, 10, 10]);
}

#[test]
fn a_bookmark_keeps_the_phase_of_any_plan_and_a_torn_one_is_refused() {
    let sorted = |device: &mut Device| {
        let mut arms: Vec<_> = device.tick().collect();
        arms.sort_unstable();
        arms
    };
    for seed in 0..200 {
        let mut dice = Dice::new(seed);
        let roles = [Role::Ring, Role::ReservedRing, Role::ReservedPace, Role::Pace];
        let mut blueprint = Blueprint::random(&mut dice, 4, 4, &roles);
        blueprint.k = 4;
        for part in &mut blueprint.arms {
            *part = Part {
                span: part.span,
                parts: part.parts,
                offset: part.offset,
                ..Part::paced(&part.name, part.role, 1, 1)
            };
            part.steps = vec![[1, dice.pick(0..=9) as u64], [1, 70]];
        }
        let mut sketch = Sketch::random(&mut dice, 4, 4);
        sketch.guards.clear();
        let first_release = Plan::from_bytes(sketch.encode().leak()).unwrap();
        let has_phase = |plan: &Plan<'_>| plan.policy() != mlsd_core::Policy::Index;
        for plan in [plan(&blueprint), first_release].into_iter().filter(has_phase) {
            let [mut before, mut after] = [(); 2].map(|()| Device::new(plan).unwrap());
            counts(&mut before, dice.pick(0..=if seed < 4 { 70_000 } else { 900 }) as u32, |_| {
                false
            });
            let mut bookmark = before.bookmark();
            assert_eq!(after.resume(&bookmark), Ok(Handover::SamePlan));
            assert!((0..200).all(|_| sorted(&mut before) == sorted(&mut after)), "seed {seed}");
            bookmark[dice.pick(4..=35)] ^= 1 << dice.pick(0..=7);
            assert_eq!(after.resume(&bookmark), Err(FormatError::Damaged));
            assert_eq!(after.state(Arm::new(0)), Some(State::UNKNOWN));
        }
    }
}
