//! No arm stalls, none is slowed by arms with which it shares nothing, and no burst follows.

use crate::mixed_calls::{Device, start};
use crate::mixed_events::for_each_seed;
use mlsd_core::{Arm, Period};
use mlsd_tests::Dice;
use mlsd_tests::mixed::{Blueprint, Part, Role};

/// The first arms are on a bus that is in trouble, and as many more on a calm one.
const TROUBLED: usize = 6;
/// The longest play, in units.
const LONGEST: u64 = 4;

/// Two buses and a slot for each. A unit of 15,000 ticks takes every counter through its wrap.
///
/// On each bus, the last arm but one follows the first, and the last is on demand.
fn two_buses(dice: &mut Dice, unit: u64, load: f64) -> Blueprint {
    let mut arms = Vec::new();
    for (bus, load) in [load, 0.04].into_iter().enumerate() {
        let weights: Vec<_> = (0..TROUBLED).map(|_| dice.between(1.0, 4.0)).collect();
        let durations: Vec<_> =
            (0..TROUBLED).map(|_| unit * dice.pick(1..=LONGEST as usize) as u64).collect();
        let total: f64 = weights[..TROUBLED - 2].iter().sum();
        for at in 0..TROUBLED {
            let held = durations[at] + if at == 0 { durations[TROUBLED - 2] } else { 0 };
            let (parts, period) =
                (dice.pick(1..=7) as u64, held as f64 * total / weights[at] / load);
            let mut part =
                Part::paced(arms.len(), Role::Pace, (period * parts as f64) as u64, parts);
            part.offset = dice.pick(0..=part.span as usize - 1) as u64;
            (part.duration, part.amounts) = (durations[at], vec![1 - bus as u64, bus as u64, 0]);
            part.endpoint = (at % 2 == 1).then_some(bus as u64);
            if at == TROUBLED - 2 {
                part = Part { role: Role::Follower, leader: Some((bus * TROUBLED, 0)), ..part };
            } else if at == TROUBLED - 1 {
                part.role = Role::OnDemand;
            }
            arms.push(part);
        }
    }
    Blueprint {
        capacities: vec![1, 1, 1],
        shifts: [0, unit.ilog2() as u8, 0],
        ..Blueprint::of(2, arms)
    }
}

#[derive(Clone, Copy)]
enum Event {
    Lost(u32),
    Available(usize, bool),
    Answers(usize, bool),
    Period(usize, u64),
    Request(usize),
}

/// The ticks on which each arm plays before `end`, on a device that sleeps whenever it may.
fn live(device: &mut Device, events: &[(u64, Event)], end: u64) -> Vec<Vec<u64>> {
    let arm = |at: usize| Arm::new(at as u16);
    let (mut plays, mut answers) = (vec![Vec::new(); device.plan().arms()], [true; 24]);
    let (mut now, mut lost_until, mut events) = (0, 0, events.iter().peekable());
    while now < end {
        while let Some(&(_, event)) = events.next_if(|(tick, _)| *tick <= now) {
            match event {
                Event::Lost(ticks) => lost_until = now + u64::from(ticks),
                Event::Available(at, is) => device.set_available(arm(at), is),
                Event::Answers(at, does) => answers[at] = does,
                Event::Period(at, ticks) => {
                    _ = device.set_period(arm(at), Period::ratio(ticks, 1).unwrap())
                }
                Event::Request(at) => device.request(arm(at)).unwrap(),
            }
        }
        let next_event = events.peek().map_or(end, |(tick, _)| *tick);
        let idle =
            lost_until.saturating_sub(now).max(device.idle_ticks().into()).min(next_event - now);
        device.skip(idle as u32);
        now += idle;
        if idle == 0 {
            device.tick();
            while let Some(played) = device.next_play() {
                plays[played.index()].push(now);
                if answers[played.index()] {
                    device.got_answer(played)
                } else {
                    device.got_no_answer(played)
                }
            }
            now += 1;
        }
    }
    plays
}

fn period(part: &Part) -> f64 {
    part.span as f64 / part.parts as f64
}

fn gaps(ticks: &[u64]) -> impl Iterator<Item = f64> {
    ticks.windows(2).map(|two| (two[1] - two[0]) as f64)
}

/// Most seeds take short plays. A few take long ones, and go on past 2³² ticks.
fn unit_and_end(seed: u64) -> (u64, u64) {
    if seed.is_multiple_of(50) { (15_000, 5 << 30) } else { (1, 20_000) }
}

#[test]
fn trouble_on_one_bus_does_not_reach_the_other_and_no_burst_follows_an_outage() {
    for_each_seed(0..150, |seed| {
        let (mut dice, (unit, end)) = (Dice::new(seed), unit_and_end(seed));
        let load = dice.between(0.3, 2.0);
        let mut plan = two_buses(&mut dice, unit, load);
        if seed.is_multiple_of(4) {
            // It can never start. If it also waits for its bus, the device cannot sleep.
            plan.arms[2].amounts = vec![(unit == 1).into(), 0, 2];
        }
        let (mut shared, mut all) = (Vec::new(), Vec::new());
        for tick in (1..300).map(|nth| nth * end / 600) {
            let (at, length) = (dice.pick(0..=TROUBLED - 1), unit * dice.pick(1..=1000) as u64);
            let event = match dice.pick(0..=20) {
                0 => Event::Lost(length as u32),
                1 => Event::Available(TROUBLED + at, dice.chance(0.7)),
                2..5 => Event::Available(at, dice.chance(0.7)),
                5..8 => Event::Answers(at, dice.chance(0.6)),
                8 => Event::Period(at, LONGEST * unit + length / 50),
                _ => Event::Request(at),
            };
            if matches!(event, Event::Lost(_) | Event::Available(TROUBLED.., _)) {
                shared.push((tick, event));
            }
            all.push((tick, event));
        }
        for events in [&mut shared, &mut all] {
            let recover = |at| [Event::Available(at, true), Event::Answers(at, true)];
            events.extend((0..2 * TROUBLED).flat_map(recover).map(|event| (end / 2, event)));
        }
        let plays = live(&mut start(&plan), &all, end);

        let mut alone = plan.clone();
        alone.arms[..TROUBLED]
            .iter_mut()
            .for_each(|part| (part.role, part.leader) = (Role::None, None));
        assert!(plays[TROUBLED..] == live(&mut start(&alone), &shared, end)[TROUBLED..]);

        for (at, (part, ticks)) in plan.arms.iter().zip(&plays).enumerate() {
            let late = &ticks[ticks.partition_point(|&tick| tick < end * 3 / 4)..];
            if part.role == Role::Pace && at >= TROUBLED {
                assert!(gaps(ticks).all(|gap| gap >= period(part) / 2.0), "a burst of arm {at}");
                assert!((late.len() as f64 - (end / 4) as f64 / period(part)).abs() <= 1.5);
            } else if part.role != Role::OnDemand && part.amounts == [1, 0, 0] {
                assert!(late.len() > 10, "arm {at} has stalled: {:?}", ticks.last());
            }
        }
    });
}

#[test]
fn a_lasting_overload_slows_the_arms_that_compete_in_proportion() {
    for_each_seed(0..100, |seed| {
        let (mut dice, (unit, end)) = (Dice::new(seed), unit_and_end(seed));
        let load = dice.between(1.05, 1.7);
        let plan = two_buses(&mut dice, unit, load);
        // Rounding the periods has raised the load.
        let share =
            |(at, of): (usize, usize)| plan.arms[at].duration as f64 / period(&plan.arms[of]);
        let load: f64 =
            (0..TROUBLED - 2).map(|at| (at, at)).chain([(TROUBLED - 2, 0)]).map(share).sum();
        let plays = live(&mut start(&plan), &[], end);
        for (part, ticks) in plan.arms.iter().zip(&plays).take(TROUBLED - 2) {
            let got = ticks.len() as f64 * period(part) / end as f64;
            assert!((got * load - 1.0).abs() < 0.02, "arm {} got {got} at {load}", part.name);
            let longest = 2.0 * load * period(part) + (TROUBLED as u64 * LONGEST * unit) as f64;
            assert!(gaps(ticks).all(|gap| gap <= longest), "arm {} waited", part.name);
        }
        let mut follows = plays[0].iter().zip(&plays[TROUBLED - 2]);
        assert!(follows.all(|(first, then)| *then == first + plan.arms[0].duration));
    });
}

#[test]
fn no_burst_follows_an_outage_that_ends_just_before_a_reserved_play() {
    let poll = Part { duration: 3, offset: 1, ..Part::paced("poll", Role::Pace, 20, 1) };
    let long = Part { duration: 50, offset: 5000, ..Part::paced("long", Role::Pace, 9999, 1) };
    let plan = Blueprint::of(1, [Part::paced("watchdog", Role::ReservedPace, 100, 1), poll, long]);
    let plays = live(&mut start(&plan), &[(50, Event::Lost(500))], 1000);
    assert!(plays[1].len() > 23 && gaps(&plays[1]).all(|gap| gap >= 10.0));
}

#[test]
fn an_arm_that_comes_back_during_an_overload_waits_for_no_old_debts() {
    for_each_seed(1..50, |seed| {
        let (mut dice, end) = (Dice::new(seed), 40_000);
        let mut plan = two_buses(&mut dice, 1, 1.7);
        plan.arms[3] = Part { span: 200, parts: 1, offset: 0, ..plan.arms[3].clone() };
        let events = [(0, Event::Available(3, false)), (30_000, Event::Available(3, true))];
        let plays = &live(&mut start(&plan), &events, end)[3];
        assert!(
            plays[0] < 30_020
                && plays.len() > 25
                && gaps(plays).all(|gap| (100.0..700.0).contains(&gap))
        );
    });
}

#[test]
fn a_flood_of_requests_for_any_arms_takes_only_what_the_periods_leave() {
    for_each_seed(1..100, |seed| {
        let (mut dice, end) = (Dice::new(seed), 10_000);
        let load = dice.between(0.1, 0.5);
        let plan = two_buses(&mut dice, 1, load);
        let flooded = [TROUBLED - 1, dice.pick(0..=TROUBLED - 1)];
        let flood = (0..end).flat_map(|tick| flooded.map(|at| (tick, Event::Request(at))));
        let plays = live(&mut start(&plan), &flood.collect::<Vec<_>>(), end);
        for (part, ticks) in
            plan.arms.iter().zip(&plays).filter(|(part, _)| part.role == Role::Pace)
        {
            assert!(
                ticks.len() as f64 >= 0.98 * end as f64 / period(part) - 2.0,
                "arm {}",
                part.name
            );
        }
        let held: u64 = plan
            .arms
            .iter()
            .zip(&plays)
            .take(TROUBLED)
            .map(|(part, ticks)| part.duration * ticks.len() as u64)
            .sum();
        assert!(held >= end && flooded.iter().all(|&at| plays[at].len() > 100));
    });
}

#[test]
fn a_flood_does_not_starve_an_arm_by_way_of_followers() {
    let on_the_bus = |part| Part { amounts: vec![1], duration: 8, ..part };
    let arms = [
        Part { amounts: vec![0], ..Part::paced("trigger", Role::OnDemand, 1, 1) },
        on_the_bus(Part { leader: Some((0, 0)), ..Part::paced("read", Role::Follower, 1, 1) }),
        on_the_bus(Part::paced("poll", Role::Pace, 40, 1)),
    ];
    let plan = Blueprint { capacities: vec![1], ..Blueprint::of(3, arms) };
    let flood: Vec<_> = (0..4000).map(|tick| (tick, Event::Request(0))).collect();
    let plays = live(&mut start(&plan), &flood, 4000);
    assert!(plays[2].len() == 100 && plays[1].len() > 300);
}
