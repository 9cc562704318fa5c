//! Plans in which features meet, on a bad day: nothing that the report promises is lost for good.

use super::gaps;
use super::sound::plan;
use mlsd::{Arm, Planned};
use mlsd_core::{Period, PeriodError, RequestError, Scheduler};
use mlsd_tests::Dice;

type Device<'a> = Scheduler<'a, 8, 3>;

const FIRST: Arm = Arm::new(0);
const SECOND: Arm = Arm::new(1);

fn start(planned: &Planned) -> Device<'_> {
    Device::new(planned.plan()).unwrap()
}

/// Each arm's plays in the coming ticks. `after` sees the device and each tick's plays.
fn run(
    device: &mut Device<'_>,
    ticks: u64,
    mut after: impl FnMut(&mut Device<'_>, &[Arm]),
) -> Vec<Vec<u64>> {
    let mut plays = vec![Vec::new(); device.plan().arms()];
    for tick in 0..ticks {
        let played: Vec<_> = device.tick().collect();
        played.iter().for_each(|arm| plays[arm.index()].push(tick));
        after(device, &played);
    }
    plays
}

fn flood(planned: &Planned, arm: Arm, ticks: u64) -> Vec<Vec<u64>> {
    run(&mut start(planned), ticks, |device, _| device.request(arm).unwrap())
}

#[test]
fn reserved_plays_go_back_to_their_places_between_fixed_offsets() {
    let mut planned_count = 0;
    for seed in 0..40 {
        let mut dice = Dice::new(seed);
        let (period, k) = (dice.pick(20..=30), 1 + usize::from(seed % 4 == 0));
        let fixed = format!("period = {period}, offset = 3, duration = {}", dice.pick(1..=2));
        let rest = ["", ", min_gap = 18"][dice.pick(0..=1)];
        let dog = format!("max_gap = {period}, duration = {}{rest}", dice.pick(1..=3));
        let long = format!("period = {}, duration = {}", 5 * period, period - dice.pick(6..=9));
        let arms = [&fixed, &dog, &long].map(|arm| format!("{arm}, group = 'bus'"));
        let Ok(planned) = plan(k, &arms.each_ref().map(String::as_str)) else { continue };
        planned_count += 1;
        let loose = arms[1].replace("max_gap", "period");
        let other = plan(k, &[&arms[0], &loose, &arms[2]]).unwrap();

        let (mut device, mut now) = (start(&planned), 0);
        for upset in 0..10 {
            let (ticks, lost) = (dice.pick(1..=50) as u64, [1, 2, 5, 36][dice.pick(0..=3)]);
            match (upset + seed) % 5 {
                0 => device.rest_all(),
                1 => _ = device.resume(&device.bookmark()).unwrap(),
                2 => _ = device.switch(other.plan()).unwrap(),
                _ => {}
            }
            run(&mut device, ticks, |_, _| {});
            device.skip(lost);
            device.switch(planned.plan()).unwrap();
            now += ticks + u64::from(lost);
        }
        let period = period as u64;
        run(&mut device, 20 * period - now % period, |_, _| {});
        let plays = run(&mut device, 100 * period, |_, _| {});
        assert_eq!(plays[0], Vec::from_iter((0..100).map(|turn| 3 + turn * period)), "{arms:?}");
        assert!(gaps(&plays[1]).all(|gap| gap <= period) && plays[1].len() >= 100, "{arms:?}");
        assert!(plays[2].len().abs_diff(20) <= 1, "{arms:?}: {:?}", plays[2]);
    }
    assert!(planned_count >= 35, "{planned_count}");
}

#[test]
fn a_late_play_at_a_fixed_offset_does_not_make_the_later_ones_late() {
    let never_idle = [
        "period = 20, offset = 0, group = 'g'",
        "max_gap = 20, group = 'g'",
        "period = 40, duration = 18, group = 'g'",
        "max_gap = 4, duration = 4",
    ];
    for (k, arms) in [
        (
            1,
            &[
                "period = 20, offset = 0, duration = 2, min_gap = 20",
                "max_gap = 20",
                "period = 40, duration = 16",
            ][..],
        ),
        (1, &["period = 20, offset = 0, duration = 12", "max_gap = 20, duration = 7"]),
        (1, &["period = 20, offset = 0, duration = 2", "after = 'a0', delay = 15, duration = 3"]),
        (3, &never_idle),
    ] {
        let planned = plan(k, arms).unwrap();
        for lost in 1..=6 {
            let mut device = start(&planned);
            run(&mut device, 40, |_, _| {});
            device.skip(lost);
            run(&mut device, 400 - u64::from(lost), |_, _| {});
            let plays = run(&mut device, 4000, |_, _| {});
            assert_eq!(plays[0], Vec::from_iter((0..4000).step_by(20)), "{lost} lost, {arms:?}");
            for (plays, got) in plays.iter().zip(&planned.outcome.arms) {
                assert!(
                    (plays.len() as f64 - 4000.0 * got.rate).abs() < 1.5,
                    "{lost} lost, {arms:?}"
                );
            }
        }
    }
}

#[test]
fn reserved_plays_beside_a_fixed_offset_bear_wake_ups_that_are_always_late() {
    let arms =
        ["period = 40, offset = 0", "max_gap = 40, duration = 5", "max_gap = 40, min_gap = 30"];
    let (planned, mut counts) = (plan(1, &arms).unwrap(), [0; 3]);
    let (mut device, mut now) = (start(&planned), 0);
    while now < 4000 {
        let slept = device.idle_ticks() + 2;
        device.skip(slept);
        device.tick().for_each(|arm| counts[arm.index()] += 1);
        now += slept + 1;
    }
    assert!(counts.iter().all(|count| (99..=101).contains(count)), "{counts:?}");
}

#[test]
fn an_arm_that_never_answers_does_not_starve_the_others_of_its_endpoint() {
    // The last number is the longest gap that the arm which answers may have.
    for (dead, alive, longest) in [
        ("period = 10", "period = 3000", 3400),
        ("period = 10", "period = 59, offset = 5", 4 * 59),
        ("max_gap = 10", "max_gap = 100", 400),
    ] {
        let arms = [dead, alive].map(|arm| format!("{arm}, endpoint = 'meter'"));
        let planned = plan(1, &[&arms[0], &arms[1]]).unwrap();
        let plays = run(&mut start(&planned), 30_000, |device, played| match played {
            [FIRST] => device.got_no_answer(FIRST),
            [SECOND] => device.got_answer(SECOND),
            _ => {}
        });
        let ticks = [&plays[1][..], &[30_000]].concat();
        assert!(ticks.len() > 1 && gaps(&ticks).all(|gap| gap <= longest), "{alive}: {ticks:?}");
    }
}

#[test]
fn followers_and_requests_neither_prolong_nor_shorten_an_endpoints_back_off() {
    let arms = [
        "period = 50, endpoint = 'e'",
        "on_demand = true, endpoint = 'e'",
        "after = 'a3', endpoint = 'e'",
        "period = 10",
    ];
    let planned = plan(1, &arms).unwrap();
    let plays = run(&mut start(&planned), 5000, |device, played| {
        match played.first().map(|arm| arm.index()) {
            Some(0) => device.got_answer(FIRST),
            Some(3) => device.request(SECOND).unwrap(),
            Some(_) => device.got_no_answer(played[0]),
            None => {}
        }
    });
    assert!(plays[0].len() >= 25, "{:?}", plays[0]);

    let planned = plan(1, &[arms[0], arms[1], "after = 'a1', endpoint = 'e'"]).unwrap();
    let plays = run(&mut start(&planned), 5000, |device, played| {
        played.iter().for_each(|&arm| device.got_no_answer(arm));
    });
    assert!(plays[0].len() <= 10, "{:?}", plays[0]);
}

#[test]
fn a_request_is_refused_only_where_it_could_break_a_max_share() {
    for arm in [
        "on_demand = true, max_gap = 50, max_run = 4",
        "on_demand = true, max_gap = 50, min_gap = 2",
        "period = 10, min_gap = 2",
    ] {
        let planned = plan(1, &[arm, "period = 10"]).unwrap();
        assert_eq!(start(&planned).request(FIRST), Ok(()), "{arm}");
    }
    for arm in ["period = 20, max_share = 0.1, min_rest = 9", "period = 1.25, max_share = 0.8"] {
        let planned = plan(1, &[arm]).unwrap();
        let mut device = start(&planned);
        assert_eq!(device.request(FIRST), Err(RequestError::NoRoom), "{arm}");
        assert_eq!(device.set_period(FIRST, device.period(FIRST).unwrap()), Ok(()));
    }
    let planned = plan(1, &["share = 0.34, max_share = 0.34"]).unwrap();
    let faster = start(&planned).set_period(FIRST, Period::ticks(2).unwrap());
    assert_eq!(faster, Err(PeriodError::TooShort { shortest: 3 }));
}

#[test]
fn a_followers_promises_outlast_requests_and_new_periods() {
    for (leader, flooded) in [("on_demand = true", FIRST), ("period = 50", SECOND)] {
        let planned = plan(1, &[leader, "after = 'a0', max_share = 0.1"]).unwrap();
        assert_eq!(flood(&planned, flooded, 2000)[1].len(), 200, "{leader}");
    }
    let planned = plan(1, &["period = 20", "after = 'a0', delay = 3, max_gap = 40"]).unwrap();
    let slower = start(&planned).set_period(FIRST, Period::ticks(200).unwrap());
    assert_eq!(slower, Err(PeriodError::Reserved));
}

#[test]
fn a_flood_for_an_arm_with_a_fixed_offset_moves_no_fixed_play() {
    let other = "duration = 2, period = 40, offset = 23, max_gap = 42";
    for limit in ["", ", min_gap = 12"] {
        let flooded = format!("duration = 5, period = 60, offset = 58{limit}");
        let plays = flood(&plan(1, &[&flooded, other]).unwrap(), FIRST, 2400);
        assert_eq!(plays[1], Vec::from_iter((23..2400).step_by(40)));
        assert!(plays[0].len() > 80 && (58..2400).step_by(60).all(|own| plays[0].contains(&own)));
    }
}

#[test]
fn a_flood_of_long_plays_leaves_a_curve_its_turns() {
    let arms = ["duration = 6, max_gap = 20", "duration = 2, cost = [0.1, 0.3, 0.6], min_gap = 10"];
    let plays = flood(&plan(1, &arms).unwrap(), FIRST, 2000);
    assert!(plays[1].len() >= 50, "{:?}", plays[1]);
}

#[test]
fn an_arm_with_a_deadline_takes_the_first_turn_of_a_new_plan() {
    let before = plan(1, &["period = 1000", "period = 7"]).unwrap();
    let after = plan(1, &["period = 100, max_gap = 110", "period = 7"]).unwrap();
    for ticks in (5..200).step_by(15) {
        let mut device = start(&before);
        run(&mut device, ticks, |_, _| {});
        device.switch(after.plan()).unwrap();
        assert!(!run(&mut device, 110, |_, _| {})[0].is_empty(), "after {ticks} ticks");
    }
}
