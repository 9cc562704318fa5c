//! Core's scheduler against the literal one, through everything that an application can do to it.

use mlsd_core::{Arm, FormatError, Handover, MAX_SPAN, Plan, Scheduler, State, snapshot_len};
use mlsd_tests::Dice;
use mlsd_tests::literal::{Literal, Sketch};

fn arm(position: usize) -> Arm {
    Arm::new(position as u16)
}

/// Plays one tick on both, with some plays failing, and returns those that worked.
fn tick<const N: usize, const K: usize>(
    ours: &mut Scheduler<'_, N, K>,
    literal: &mut Literal,
    dice: &mut Dice,
    failures: f64,
) -> Vec<usize> {
    let works: Vec<_> = literal.states.iter().map(|_| !dice.chance(failures)).collect();
    let mut expected: Vec<_> =
        literal.queue().into_iter().filter(|&arm| works[arm]).take(ours.plan().k()).collect();
    let mut played = Vec::new();
    let mut play = |arm: Arm| {
        played.extend(works[arm.index()].then_some(arm.index()));
        works[arm.index()]
    };
    if dice.chance(0.5) {
        ours.tick_with(play);
    } else {
        let mut due: Vec<_> = ours.tick().collect();
        while let Some(arm) = due.pop() {
            due.extend(if play(arm) { None } else { ours.failed(arm) });
        }
    }
    played.sort_unstable();
    expected.sort_unstable();
    assert_eq!(played, expected);
    literal.finish(&played);
    played
}

fn skip<const N: usize, const K: usize>(
    ours: &mut Scheduler<'_, N, K>,
    literal: &mut Literal,
    ticks: u32,
) -> bool {
    ours.skip(ticks);
    (0..ticks).fold(true, |was_idle, _| {
        let is_idle = literal.queue().is_empty();
        literal.finish(&[]);
        was_idle && is_idle
    })
}

fn live_through_anything<const K: usize>(seed: u64) {
    let mut dice = Dice::new(seed);
    let arms = dice.pick(1..=24);
    let sketches = [(); 3].map(|()| {
        let k = dice.pick(1..=K.min(arms));
        Sketch::random(&mut dice, arms, k)
    });
    let bytes = sketches.each_ref().map(Sketch::encode);
    let plans = bytes.each_ref().map(|bytes| Plan::from_bytes(bytes).unwrap());
    let (mut ours, mut literal) =
        (Scheduler::<24, K>::new(plans[0]).unwrap(), Literal::new(&sketches[0]));
    let (mut running, upsets) = (0, [60, 2000][dice.pick(0..=1)]);
    for _ in 0..700 {
        match dice.pick(0..=upsets) {
            0..6 => {
                let (position, available) = (dice.pick(0..=arms - 1), dice.chance(0.6));
                ours.set_available(arm(position), available);
                literal.available[position] = available;
            }
            6 | 7 => _ = skip(&mut ours, &mut literal, dice.pick(0..=300) as u32),
            8..12 => {
                let idle = ours.idle_ticks().min(300);
                assert!(skip(&mut ours, &mut literal, idle), "seed {seed}: slept through a play");
            }
            12 => {
                ours.rest_all();
                literal.states.fill(State::UNKNOWN);
            }
            upset @ 13..17 => {
                let next = dice.pick(0..=2);
                let handover = if upset == 13 {
                    ours.switch(plans[next]).unwrap()
                } else {
                    let mut buffer = [0; snapshot_len(24)];
                    let snapshot = ours.snapshot(&mut buffer).unwrap();
                    ours = Scheduler::new(plans[next]).unwrap();
                    (0..arms).for_each(|position| {
                        ours.set_available(arm(position), literal.available[position])
                    });
                    ours.restore(snapshot).unwrap()
                };
                if bytes[next] == bytes[running] {
                    assert_eq!(handover, Handover::SamePlan);
                } else {
                    assert_eq!(handover, Handover::SameArms);
                    let before = std::mem::replace(&mut literal, Literal::new(&sketches[next]));
                    (literal.states, literal.available, running) =
                        (before.states, before.available, next);
                }
            }
            upset => {
                let before = literal.states.clone();
                let played =
                    tick(&mut ours, &mut literal, &mut dice, if upset < 30 { 0.4 } else { 0.0 });
                assert!(played.len() <= sketches[running].k);
                assert!(played.iter().all(
                    |&arm| literal.available[arm] && sketches[running].allows(arm, before[arm])
                ));
            }
        }
        let states: Vec<_> = (0..arms).map(|position| ours.state(arm(position)).unwrap()).collect();
        assert_eq!(states, literal.states, "seed {seed}");
    }
}

#[test]
fn outages_failures_skips_restores_and_swaps_keep_k_and_every_protective_limit() {
    // A small capacity selects by a plain search, and a large one by a heap.
    (0..500).for_each(live_through_anything::<4>);
    (500..1000).for_each(live_through_anything::<12>);
}

#[test]
fn the_clock_wraps_without_a_trace_while_an_arm_rests_throughout() {
    for seed in 0..16 {
        let mut dice = Dice::new(seed);
        let sketch = Sketch::random(&mut dice, 5, 3);
        let bytes = sketch.encode();
        let mut ours = Scheduler::<5, 3>::new(Plan::from_bytes(&bytes).unwrap()).unwrap();
        let mut literal = Literal::new(&sketch);
        for now in 0..140_000 {
            // It comes back just after the 16-bit clock has come round twice.
            literal.available[0] = !(50..2 * 65_536 + 51).contains(&now);
            ours.set_available(arm(0), literal.available[0]);
            tick(&mut ours, &mut literal, &mut dice, 0.0);
            assert!(
                (0..5).all(|at| ours.state(arm(at)) == Some(literal.states[at])),
                "seed {seed}, tick {now}"
            );
        }
    }
}

#[test]
fn a_run_longer_than_the_clock_goes_on() {
    let problem =
        mlsd::Problem::from_toml("k = 1\n[[arm]]\nname = 'on'\nrested = [1]\nrepeated = [1]")
            .unwrap();
    for policy in [mlsd::Policy::Mirror, mlsd::Policy::Index] {
        let planned = mlsd::plan(&problem, &crate::support::quick(Some(policy))).unwrap();
        let mut scheduler = Scheduler::<1, 1>::new(planned.plan()).unwrap();
        assert!((0..140_000).all(|_| scheduler.tick().len() == 1));
        assert_eq!(scheduler.state(arm(0)), Some(State::repeated(MAX_SPAN)));
    }
}

#[test]
fn the_longest_skip_equals_its_parts() {
    for seed in 0..100 {
        let bytes = Sketch::random(&mut Dice::new(seed), 6, 2).encode();
        let mut whole = Scheduler::<6, 2>::new(Plan::from_bytes(&bytes).unwrap()).unwrap();
        let mut parts = whole.clone();
        whole.skip(u32::MAX);
        (0..257).for_each(|_| parts.skip(u32::MAX / 257));
        let [mut a, mut b] = [[0; snapshot_len(6)]; 2];
        assert_eq!(whole.snapshot(&mut a), parts.snapshot(&mut b));
    }
}

#[test]
fn idle_ticks_reach_up_to_the_next_play() {
    let problem =
        mlsd::Problem::from_toml("k = 1\n[[arm]]\nname = 'slow'\nshape = 'step'\nrecovery = 100")
            .unwrap();
    for policy in [mlsd::Policy::Mirror, mlsd::Policy::Index] {
        let planned = mlsd::plan(&problem, &crate::support::quick(Some(policy))).unwrap();
        let mut scheduler = Scheduler::<1, 1>::new(planned.plan()).unwrap();
        scheduler.skip(scheduler.idle_ticks());
        assert_eq!((scheduler.tick().len(), scheduler.idle_ticks()), (1, 99));
        scheduler.set_available(arm(0), false);
        assert_eq!(scheduler.idle_ticks(), u32::from(MAX_SPAN));
    }
}

#[test]
fn other_arms_and_too_many_arms_are_told_apart() {
    let [three, four, five] =
        [3, 4, 5].map(|arms| Sketch::random(&mut Dice::new(1), arms, 2).encode());
    let [three, four, five] = [&three, &four, &five].map(|bytes| Plan::from_bytes(bytes).unwrap());
    let mut scheduler = Scheduler::<4, 2>::new(three).unwrap();
    let mut buffer = [0; snapshot_len(3)];
    assert_eq!(scheduler.snapshot(&mut buffer[1..]).unwrap_err().needed, 45);
    let snapshot = scheduler.snapshot(&mut buffer).unwrap();

    let error = scheduler.switch(five).unwrap_err();
    assert_eq!((error.arms, error.k, scheduler.plan().id()), (5, 2, three.id()));
    assert!(Scheduler::<4, 1>::new(three).is_err());
    assert_eq!(scheduler.switch(four), Ok(Handover::OtherArms));
    assert_eq!(scheduler.state(arm(3)), Some(State::UNKNOWN));
    assert_eq!(scheduler.restore(snapshot), Err(FormatError::OtherArms));
}

#[test]
fn after_an_unknown_past_an_arm_gets_its_whole_minimum_rest_though_it_has_no_longest_run() {
    let text = "k = 1\n[[arm]]\nname = 'pump'\nrested = [1]\nrepeated = [1, 1, 0]\nmin_rest = 10";
    for policy in [mlsd::Policy::Mirror, mlsd::Policy::Index] {
        let planned = mlsd::plan(
            &mlsd::Problem::from_toml(text).unwrap(),
            &crate::support::quick(Some(policy)),
        )
        .unwrap();
        let mut scheduler = Scheduler::<1, 1>::new(planned.plan()).unwrap();
        scheduler.rest_all();
        assert!(matches!((0..40).find(|_| scheduler.tick().len() > 0), Some(10..)));
    }
}
