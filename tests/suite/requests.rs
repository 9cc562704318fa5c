//! What requests, followers, fixed offsets, endpoints and the other parts of version 3 do.

use crate::mixed_calls::{Device, assert_counts, counts, periods, plan, plays, start};
use mlsd_core::{
    Arm, Handover, Period, PeriodError, Plan, RequestError, Scheduler, full_snapshot_len,
};
use mlsd_tests::mixed::{Blueprint, Part, Role};

const FIRST: Arm = Arm::new(0);
const SECOND: Arm = Arm::new(1);

fn part(name: &str, role: Role, period: u64, duration: u64) -> Part {
    Part { duration, ..Part::paced(name, role, period, 1) }
}

fn follower(name: &str, leader: usize, delay: u64) -> Part {
    Part { leader: Some((leader, delay)), ..part(name, Role::Follower, 100, 2) }
}

/// Each play of the coming ticks, as its tick and its arm.
fn log(device: &mut Device, ticks: u32) -> Vec<(u32, usize)> {
    let tick = |tick| device.tick().map(|arm| (tick, arm.index())).collect::<Vec<_>>();
    (0..ticks).flat_map(tick).collect()
}

/// The device, and one that has gone on from its snapshot.
fn and_restored(device: Device) -> [Device; 2] {
    let mut restored = Device::new(device.plan()).unwrap();
    let saved = restored.restore(device.snapshot(&mut [0; full_snapshot_len(8)]).unwrap());
    assert_eq!(saved, Ok(Handover::SamePlan));
    [device, restored]
}

#[test]
fn a_request_goes_before_the_arms_that_are_due_and_repeats_merge() {
    let poll = |name| part(name, Role::Pace, 100, 10);
    let mut device =
        start(&Blueprint::of(1, [part("write", Role::OnDemand, 1, 5), poll("a"), poll("b")]));
    assert_eq!(log(&mut device, 3), [(0, 1)]);
    (0..3).for_each(|_| device.request(FIRST).unwrap());
    for mut device in and_restored(device) {
        assert_eq!(device.idle_ticks(), 7);
        assert_eq!(log(&mut device, 90), [(7, 0), (12, 2)]);
    }
}

#[test]
fn a_requested_arm_stays_on_its_grid_and_a_turn_that_is_due_answers_the_request() {
    let mut device = start(&periods(Role::Pace, &[20]));
    device.request(FIRST).unwrap();
    assert_eq!(log(&mut device, 5), [(0, 0)]);
    device.request(FIRST).unwrap();
    assert_eq!(log(&mut device, 40), [(0, 0), (15, 0), (35, 0)]);
}

#[test]
fn a_request_outlasts_a_failed_play_an_outage_and_a_new_plan_and_passes_a_back_off() {
    let before = periods(Role::Pace, &[1000, 1000]);
    let mut device = start(&before);
    log(&mut device, 10);
    device.request(FIRST).unwrap();
    device.tick_with(|_| false);
    device.set_available(FIRST, false);
    assert_eq!(log(&mut device, 10), []);
    let mut after = before.clone();
    after.arms.reverse();
    assert_eq!(device.switch(plan(&after)), Ok(Handover::OtherArms));
    (0..3).for_each(|_| device.got_no_answer(SECOND));
    assert_eq!(log(&mut device, 100), [(0, 1)]);
}

#[test]
fn a_flood_takes_turns_with_weights_and_with_rings() {
    let ring = Part { steps: vec![[1, 0]], ..part("ring", Role::Ring, 1, 1) };
    for other in [part("weight", Role::Spare, 1, 1), ring] {
        let mut device = start(&Blueprint::of(1, [part("chatter", Role::OnDemand, 1, 1), other]));
        let mut flood = |_: &u32| device.request(FIRST).is_ok() && device.tick().eq([FIRST]);
        assert_eq!((0..100).filter(|tick| flood(tick)).count(), 50);
    }
}

#[test]
fn a_request_that_cannot_be_served_says_why() {
    let watchdog = part("watchdog", Role::ReservedPace, 1, 1);
    let mut device = start(&Blueprint::of(1, [part("unused", Role::None, 1, 1), watchdog]));
    assert_eq!(device.request(FIRST), Err(RequestError::NoRoom));
    assert_eq!(device.request(Arm::new(2)), Err(RequestError::UnknownArm));
    let first_release = Plan::from_bytes(include_bytes!("../stored/v1/mirror.plan")).unwrap();
    assert_eq!(Device::new(first_release).unwrap().request(FIRST), Err(RequestError::Version1));
}

#[test]
fn an_arm_that_was_heard_is_next_due_a_period_later() {
    let mut device = start(&periods(Role::Pace, &[50]));
    log(&mut device, 30);
    device.heard(FIRST);
    for mut device in and_restored(device) {
        assert_eq!(log(&mut device, 101), [(50, 0), (100, 0)]);
    }
}

#[test]
fn an_arm_that_was_heard_has_no_run_to_go_on_with_under_a_plan_with_a_min_rest() {
    let free = part("pump", Role::None, 1, 1);
    let mut device = start(&Blueprint::of(1, [free.clone()]));
    device.request(FIRST).unwrap();
    assert_eq!(log(&mut device, 3), [(0, 0)]);
    device.heard(FIRST);
    device
        .switch(plan(&Blueprint::of(1, [Part { role: Role::Spare, min_rest: 9, ..free }])))
        .unwrap();
    assert_eq!(plays(&mut device, 0).next(), Some(9));
}

fn chain() -> Blueprint {
    let arms =
        [part("convert", Role::Pace, 100, 3), follower("read", 0, 20), follower("store", 1, 0)];
    Blueprint::of(1, arms)
}

#[test]
fn followers_play_their_delays_after_their_leaders_also_through_a_snapshot_or_a_new_plan() {
    let mut device = start(&chain());
    assert_eq!(log(&mut device, 10), [(0, 0)]);
    let mut switched = device.clone();
    switched.switch(plan(&Blueprint { catch_up: 1, ..chain() })).unwrap();
    for mut device in and_restored(device).into_iter().chain([switched]) {
        assert_eq!(device.idle_ticks(), 13);
        assert_eq!(log(&mut device, 120), [(13, 1), (15, 2), (90, 0), (113, 1), (115, 2)]);
    }
}

#[test]
fn a_follower_is_left_out_if_its_leader_failed_or_it_is_unavailable() {
    let upsets: [fn(&mut Device); 3] = [
        |device| device.got_no_answer(FIRST),
        |device| device.set_available(SECOND, false),
        |device| {
            device.did_not_play(FIRST);
            device.set_available(FIRST, false);
        },
    ];
    for upset in upsets {
        let mut device = start(&chain());
        device.tick();
        upset(&mut device);
        assert_eq!(log(&mut device, 90), []);
    }
}

#[test]
fn a_leader_does_not_start_again_before_its_follower() {
    let mut device = start(&chain());
    device.tick();
    device.request(FIRST).unwrap();
    assert_eq!(log(&mut device, 30), [(22, 1), (24, 2), (26, 0)]);
}

#[test]
fn a_play_that_is_held_keeps_its_slot_and_its_follower_until_it_is_ended() {
    let mut blueprint = chain();
    blueprint.arms[2] = part("other", Role::Pace, 1000, 2);
    for duration in [1, 3] {
        blueprint.arms.iter_mut().for_each(|arm| arm.duration = duration);
        let mut device = start(&blueprint);
        assert!(device.tick().eq([FIRST]) && device.hold_play(FIRST) && !device.hold_play(SECOND));
        assert_eq!(log(&mut device, 30), []);
        assert!(device.held().eq([FIRST]) && device.ticks_until_release().is_none());
        assert!(device.idle_ticks() > 60);
        device.skip(10);
        device.end_play(FIRST);
        assert_eq!(log(&mut device, 30), [(0, 2), (20, 1)]);
    }
}

#[test]
fn no_burst_follows_a_play_that_overran() {
    let mut device = start(&Blueprint::of(
        1,
        [part("slow", Role::Pace, 40, 15), part("fast", Role::Pace, 41, 1)],
    ));
    assert!(device.tick().eq([FIRST]) && device.hold_play(FIRST));
    device.skip(300);
    device.end_play(FIRST);
    let log = log(&mut device, 200);
    for arm in [0, 1] {
        let ticks: Vec<_> = log.iter().filter(|play| play.1 == arm).map(|play| play.0).collect();
        assert!(ticks.len() >= 5 && ticks.windows(2).all(|two| two[1] - two[0] >= 20), "{ticks:?}");
    }
}

#[test]
fn other_plays_keep_clear_of_a_fixed_offset_which_makes_up_nothing() {
    let beacon = Part { offset: 10, ..part("beacon", Role::Fixed, 100, 2) };
    let mut device = start(&Blueprint::of(1, [beacon, part("bulk", Role::Spare, 7, 7)]));
    assert!(plays(&mut device, 0).take(3).eq([10, 110, 210]));
    assert_eq!(device.set_period(FIRST, Period::ticks(50).unwrap()), Err(PeriodError::Reserved));
    // A turn that is no later than the longest play still plays, and a later one is dropped.
    for (lost, next) in [(106, 0), (107, 92)] {
        let mut device = device.clone();
        device.skip(lost);
        assert_eq!(plays(&mut device, 0).next(), Some(next));
    }
    device.rest_all();
    assert_eq!(plays(&mut device, 0).next(), Some(99));
}

#[test]
fn the_arms_of_an_endpoint_back_off_as_one_and_one_answer_brings_all_back() {
    let mut blueprint = periods(Role::Pace, &[10, 50, 50, 10]);
    blueprint.arms[..3].iter_mut().for_each(|arm| arm.endpoint = Some(0));
    let (mut device, mut tries) = (start(&blueprint), Vec::new());
    for tick in 0..700 {
        if let Some(arm) = device.tick().find(|arm| arm.index() < 3) {
            tries.push(tick);
            device.got_no_answer(arm);
        }
    }
    let gaps: Vec<u32> = tries.windows(2).map(|two| two[1] - two[0]).collect();
    assert_counts(&gaps, &[1, 23, 45, 89, 177, 177, 177], 1);
    device.got_answer(SECOND);
    assert_counts(&counts(&mut device, 1000, |_| false), &[100, 20, 20, 100], 2);
}

#[test]
fn an_arm_that_sits_out_comes_back_under_a_plan_that_puts_it_in_an_endpoint() {
    let mut blueprint = periods(Role::Pace, &[10, 10]);
    let mut device = start(&blueprint);
    log(&mut device, 5);
    (0..2).for_each(|_| device.got_no_answer(FIRST));
    blueprint.arms.iter_mut().for_each(|arm| arm.endpoint = Some(0));
    device.set_available(SECOND, false);
    device.switch(plan(&blueprint)).unwrap();
    assert_counts(&counts(&mut device, 1000, |_| false), &[99, 0], 1);
    // Also if the other arm keeps playing.
    let mut device = start(&periods(Role::Pace, &[10, 10]));
    log(&mut device, 5);
    (0..2).for_each(|_| device.got_no_answer(FIRST));
    device.switch(plan(&blueprint)).unwrap();
    assert_counts(&counts(&mut device, 1000, |_| false), &[99, 100], 1);
}

#[test]
fn a_leader_that_is_answered_during_a_back_off_is_followed() {
    let mut blueprint = chain();
    blueprint.arms.iter_mut().for_each(|arm| (arm.endpoint, arm.offset) = (Some(0), 90));
    let mut device = start(&blueprint);
    (0..2).for_each(|_| device.got_no_answer(FIRST));
    device.request(FIRST).unwrap();
    assert!(device.tick().eq([FIRST]));
    device.got_answer(FIRST);
    assert_eq!(log(&mut device, 30), [(22, 1), (24, 2)]);
}

#[test]
fn a_flood_for_one_arm_does_not_starve_the_requests_for_another_under_overload() {
    let asked = |name| part(name, Role::OnDemand, 1, 1);
    let polls = (0..60).map(|at| part(&at.to_string(), Role::Pace, 30, 1));
    let bytes =
        Blueprint::of(1, [asked("flooded"), asked("seldom")].into_iter().chain(polls)).encode();
    let mut device = Scheduler::<62, 1>::new(Plan::from_bytes(&bytes).unwrap()).unwrap();
    let is_served = |tick: &u32| {
        device.request(if tick.is_multiple_of(100) { SECOND } else { FIRST }).unwrap();
        device.tick().eq([SECOND])
    };
    assert_eq!((0..4000).filter(is_served).count(), 40);
}

#[test]
fn no_burst_follows_an_outage_and_a_new_plan() {
    let before = periods(Role::Pace, &[300]);
    let mut device = start(&before);
    log(&mut device, 10);
    device.skip(1000);
    device.switch(plan(&Blueprint { catch_up: 1, ..before })).unwrap();
    assert!(plays(&mut device, 0).take(2).eq([0, 190]));
}

#[test]
fn a_rest_of_days_is_kept_through_a_snapshot_a_new_plan_and_a_reset() {
    let rest = Period::MAX_TICKS;
    let pump = Part { min_rest: rest.into(), max_run: 1, ..part("pump", Role::Spare, 1, 1) };
    let blueprint = Blueprint::of(1, [pump]);
    for mut device in and_restored(start(&blueprint)) {
        assert_eq!(device.tick().len(), 1);
        device.skip(rest - 100);
        let (mut switched, mut reset) = (device.clone(), device.clone());
        switched.switch(plan(&Blueprint { catch_up: 1, ..blueprint.clone() })).unwrap();
        for mut device in and_restored(device).into_iter().chain([switched]) {
            assert_eq!(plays(&mut device, 0).next(), Some(100));
        }
        reset.rest_all();
        assert_eq!(plays(&mut reset, 0).next(), Some(rest.into()));
    }
}

#[test]
fn turns_wait_on_purpose_until_the_period_is_set() {
    let waiting = Part { waits: vec![0, 3, 1], offset: 2, ..part("frame", Role::Pace, 10, 1) };
    let mut device = start(&Blueprint::of(1, [waiting]));
    assert!(plays(&mut device, 0).take(5).eq([2, 15, 23, 32, 45]));
    let mut resumed = Device::new(device.plan()).unwrap();
    resumed.resume(&device.bookmark()).unwrap();
    assert!(plays(&mut resumed, 0).take(3).eq([7, 16, 29]));
    device.set_period(FIRST, Period::ticks(20).unwrap()).unwrap();
    assert!(plays(&mut device, 0).take(3).eq([17, 37, 57]));
}
