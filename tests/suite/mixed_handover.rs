//! What a version 2 plan keeps through a new plan, a snapshot or a bookmark.

use crate::mixed_calls::{Device, assert_counts, counts, periods, plan, plays, start};
use crate::support::ascending;
use mlsd_core::internal::seal_as;
use mlsd_core::{Arm, FormatError, Handover, Plan, State, full_snapshot_len, snapshot_len};
use mlsd_tests::Dice;
use mlsd_tests::literal::Sketch;
use mlsd_tests::mixed::{Blueprint, Part, Role};

/// A device for `after` that has taken over from one for `before` after so many ticks: by a switch,
/// and by a snapshot.
fn handed_over(before: &Blueprint, ticks: u32, after: &Blueprint) -> [Device; 2] {
    let (mut device, mut restored) = (start(before), start(after));
    counts(&mut device, ticks, |_| false);
    restored.restore(device.snapshot(&mut [0; full_snapshot_len(8)]).unwrap()).unwrap();
    device.switch(plan(after)).unwrap();
    [device, restored]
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
fn a_bookmark_keeps_the_phase_of_any_plan_and_a_torn_one_is_refused() {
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
        sketch.protections.clear();
        let first_release = Plan::from_bytes(sketch.encode().leak()).unwrap();
        let has_phase = |plan: &Plan<'_>| plan.policy() != mlsd_core::Policy::Index;
        for plan in [plan(&blueprint), first_release].into_iter().filter(has_phase) {
            let [mut before, mut after] = [(); 2].map(|()| Device::new(plan).unwrap());
            counts(&mut before, dice.pick(0..=if seed < 4 { 70_000 } else { 900 }) as u32, |_| {
                false
            });
            let mut bookmark = before.bookmark();
            assert_eq!(after.resume(&bookmark), Ok(Handover::SamePlan));
            let is_alike = |_| ascending(before.tick()) == ascending(after.tick());
            assert!((0..200).all(is_alike), "seed {seed}");
            bookmark[dice.pick(4..=35)] ^= 1 << dice.pick(0..=7);
            assert_eq!(after.resume(&bookmark), Err(FormatError::Damaged));
            assert_eq!(after.state(Arm::new(0)), Some(State::UNKNOWN));
        }
    }
}

#[test]
fn a_play_in_progress_is_waited_out_by_the_clock_when_the_tick_changes() {
    let with_tick =
        |micros, part| Blueprint { tick_micros: Some(micros), ..Blueprint::of(1, [part]) };
    let long = with_tick(1000, Part { duration: 50, ..Part::paced("long", Role::Pace, 100, 1) });
    for (micros, wait) in [(100, 300), (4000, 8), (10_000, 3)] {
        let mut device = start(&long);
        counts(&mut device, 20, |_| false);
        device.switch(plan(&with_tick(micros, Part::paced("next", Role::Spare, 1, 1)))).unwrap();
        assert_eq!(plays(&mut device, 0).next(), Some(wait));
    }
}

#[test]
fn a_new_arm_rests_from_the_end_of_a_play_that_may_have_been_its_own() {
    let long = Part { duration: 50, ..Part::paced("old name", Role::Pace, 100, 1) };
    let renamed = Part { min_rest: 7, max_run: 1, ..Part::paced("new name", Role::Spare, 1, 1) };
    for mut device in handed_over(&Blueprint::of(1, [long]), 20, &Blueprint::of(1, [renamed])) {
        assert_eq!(plays(&mut device, 0).next(), Some(30 + 7));
    }
}

#[test]
fn a_version_1_plan_counts_lost_ticks_against_the_play_that_it_waits_out() {
    let long = Part { duration: 50, ..Part::paced("long", Role::Pace, 100, 1) };
    let first_release = Plan::from_bytes(include_bytes!("../stored/v1/mirror.plan")).unwrap();
    let mut ticked = start(&Blueprint::of(1, [long]));
    counts(&mut ticked, 20, |_| false);
    ticked.switch(first_release).unwrap();
    let mut skipped = ticked.clone();
    counts(&mut ticked, 30, |_| false);
    skipped.skip(10);
    let mut restored = Device::new(first_release).unwrap();
    restored.restore(skipped.snapshot(&mut [0; snapshot_len(7)]).unwrap()).unwrap();
    assert_eq!([skipped.idle_ticks(), restored.idle_ticks()], [20, 20]);
    skipped.skip(20);
    assert!((0..100).all(|_| ticked.tick().eq(skipped.tick())));
}

#[test]
fn an_arm_takes_the_turn_of_the_new_plan_that_is_nearest_to_the_one_that_it_waited_for() {
    for (duration, ticks) in [(1, 70), (9, 70), (9, 3)] {
        let with_offset = |offset| {
            Blueprint::of(1, [Part { offset, duration, ..Part::paced("slow", Role::Pace, 100, 1) }])
        };
        // Its turn would have come on tick 100.
        for (offset, turn) in [(40, 140), (75, 75)] {
            for mut device in handed_over(&with_offset(0), ticks, &with_offset(offset)) {
                let next = plays(&mut device, 0).next().unwrap() + u64::from(ticks);
                // The clocks stand still while a snapshot's unknown play is waited out.
                assert!((turn..turn + duration).contains(&next), "{next} is not {turn}");
            }
        }
    }
}

#[test]
fn a_new_plan_neither_starts_a_run_for_an_arm_at_rest_nor_holds_up_the_others() {
    let pump = Part { run: 4, ..Part::paced("pump", Role::ReservedPace, 40, 1) };
    let before = Blueprint::of(2, [pump, Part::paced("meter", Role::Pace, 1, 1)]);
    let after = Blueprint { catch_up: 1, ..before.clone() };
    for (ticks, left) in [(1, 3), (4, 0), (10, 0)] {
        for mut device in handed_over(&before, ticks, &after) {
            assert_eq!(counts(&mut device, 20, |_| false), [left, 20]);
        }
    }
}

#[test]
fn a_bookmark_holds_a_position_past_the_wrap_of_the_clock_and_a_blank_one_says_so() {
    let blueprint = Blueprint::of(1, [Part::paced("weekly", Role::Pace, 3 * 604_800_000 + 1, 3)]);
    let [mut before, mut after] = [(); 2].map(|()| start(&blueprint));
    plays(&mut before, 0).nth(9);
    assert_eq!(after.resume(&before.bookmark()), Ok(Handover::SamePlan));
    assert!(plays(&mut before, 0).take(3).eq(plays(&mut after, 0).take(3)));
    for blank in [0, 0xff] {
        assert_eq!(after.resume(&[blank; 36]), Err(FormatError::Erased));
    }
}

#[test]
fn a_sealed_snapshot_whose_position_does_not_suit_the_arm_is_refused() {
    // The arm's wait (twice the ticks) times 4 plus its form, and the numbers of that form.
    let cases: [(Role, &[u8], bool); 12] = [
        (Role::Pace, &[0xfd, 0xff, 0xff, 0xff, 0x3f], false),
        (Role::Ring, &[8, 2], true),
        (Role::Ring, &[0, 2], false),
        (Role::Ring, &[8, 3], false),
        (Role::Ring, &[9], false),
        (Role::Pace, &[2, 2], true),
        (Role::Pace, &[2, 3], false),
        (Role::Pace, &[8, 0], false),
        (Role::Pace, &[11, 0, 5, 0, 1], true),
        (Role::ReservedPace, &[9], true),
        (Role::ReservedPace, &[1], false),
        (Role::ReservedPace, &[11, 0, 5, 0, 1], false),
    ];
    for (role, position, is_sound) in cases {
        let part = Part { steps: vec![[1, 4]], ..Part::paced("only", role, 10, 3) };
        let mut device = start(&Blueprint::of(1, [part]));
        let head = device.snapshot(&mut [0; 64]).unwrap()[..21].to_vec();
        // One arm, nothing busy, a rest of 1; and after its position, no counts.
        let mut bytes = [&head, &[1, 0, 4][..], position, &[0]].concat();
        seal_as(*b"MLSS", 2, &mut bytes);
        let wanted = if is_sound { Ok(Handover::SamePlan) } else { Err(FormatError::Malformed) };
        assert_eq!(device.restore(&bytes), wanted, "{role:?} at {position:?}");
    }
}
