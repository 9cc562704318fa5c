//! Random plans of versions 2 and 3, through everything that an application can do to them.

use mlsd_core::{Arm, Handover, Period, Plan, Scheduler, full_snapshot_len, snapshot_len};
use mlsd_tests::Dice;
use mlsd_tests::literal_paces::LiteralPaces;
use mlsd_tests::mixed::{Blueprint, Part, Role};

const ARMS: usize = 12;
pub(crate) const ALL_ROLES: [Role; 9] = [
    Role::None,
    Role::Ring,
    Role::ReservedRing,
    Role::ReservedPace,
    Role::Pace,
    Role::Spare,
    Role::Fixed,
    Role::OnDemand,
    Role::Follower,
];

type Device<'p, const K: usize = 4> = Scheduler<'p, ARMS, K>;

fn arm(position: usize) -> Arm {
    Arm::new(position as u16)
}

fn random_plan(dice: &mut Dice, arms: usize, most_k: usize) -> Blueprint {
    let known = [6, 9][dice.pick(0..=1)];
    let mut roles: Vec<_> =
        ALL_ROLES.into_iter().take(known).filter(|_| dice.chance(0.4)).collect();
    roles.push(ALL_ROLES[dice.pick(0..=5)]);
    Blueprint::random(dice, arms, most_k, &roles)
}

/// Plays a tick on which the arms in `failing` do not play, and returns the others, ascending.
fn tick<const K: usize>(device: &mut Device<'_, K>, failing: u32) -> Vec<usize> {
    let (mut played, mut offered) = (Vec::new(), 0);
    device.tick();
    while let Some(arm) = device.next_play() {
        assert_eq!(offered & 1 << arm.index(), 0, "an arm is offered twice on one tick");
        offered |= 1 << arm.index();
        if failing & 1 << arm.index() == 0 {
            played.push(arm.index());
        } else {
            device.did_not_play(arm);
        }
    }
    played.sort_unstable();
    played
}

/// Checks the protective limits from the plays alone. Arms are known by name.
#[derive(Default)]
struct Witness {
    tick: u64,
    arms: std::collections::HashMap<String, LastPlay>,
}

#[derive(Clone, Copy)]
struct LastPlay {
    start: u64,
    end: u64,
    /// The tick from which its slot is free, which is early if the play was ended early.
    released: u64,
    run_start: u64,
}

impl Witness {
    fn is_held(&self, name: &str) -> bool {
        self.arms.get(name).is_some_and(|last| last.released > self.tick)
    }

    fn see(&mut self, plan: &Blueprint, played: &[usize]) {
        let start = self.tick;
        for part in played.iter().map(|&arm| &plan.arms[arm]) {
            let (end, mut run_start) = (start + part.duration, start);
            if let Some(last) = self.arms.get(&part.name) {
                assert!(last.released <= start, "{} overlaps itself", part.name);
                if part.is_protected() && last.end == start {
                    run_start = last.run_start;
                    assert!(end - run_start <= part.max_run * part.duration, "max_run");
                } else if part.is_protected() {
                    assert!(start >= last.released + part.min_rest, "min_rest");
                    let min_gap = part.duration + part.min_rest;
                    assert!(part.max_run > 1 || start - last.start >= min_gap, "min_gap");
                }
            }
            self.arms.insert(part.name.clone(), LastPlay { start, end, released: end, run_start });
        }
        // A new plan may find its limits already exceeded, but then it starts nothing that adds.
        let held = self.arms.keys().filter(|name| self.is_held(name)).count() as u64;
        assert!(played.is_empty() || held <= plan.k, "k");
        for (group, &capacity) in plan.capacities.iter().enumerate() {
            let members = plan.arms.iter().filter(|part| self.is_held(&part.name));
            let load: u64 = members.map(|part| part.amounts[group]).sum();
            assert!(
                load <= capacity || played.iter().all(|&arm| plan.arms[arm].amounts[group] == 0)
            );
        }
    }
}

fn live_through_anything<const K: usize>(seed: u64) {
    let mut dice = Dice::new(seed);
    let arms = dice.pick(1..=ARMS - 1);
    let mut blueprints = [arms, arms, arms + 1].map(|arms| random_plan(&mut dice, arms, K));
    blueprints[2].arms.rotate_left(1);
    for (leader, _) in blueprints[2].arms.iter_mut().filter_map(|part| part.leader.as_mut()) {
        *leader = (*leader + arms) % (arms + 1);
    }
    let bytes = blueprints.each_ref().map(Blueprint::encode);
    let plans = bytes.each_ref().map(|bytes| Plan::from_bytes(bytes).unwrap());
    let (mut device, mut running) = (Device::<K>::new(plans[0]).unwrap(), 0);
    let (mut witness, mut is_off) = (Witness::default(), [false; ARMS]);
    let upsets = [40, 400][dice.pick(0..=1)];
    for _ in 0..500 {
        let (plan, some_arm) = (&blueprints[running], dice.pick(0..=arms - 1));
        match dice.pick(0..=upsets) {
            0..3 => {
                is_off[some_arm] = dice.chance(0.4);
                device.set_available(arm(some_arm), !is_off[some_arm]);
            }
            3 => device.got_no_answer(arm(some_arm)),
            4 => device.got_answer(arm(some_arm)),
            5 => {
                let period = Period::ratio(dice.pick(3..=90) as u64, 3).unwrap();
                if device.set_period(arm(some_arm), period).is_ok() {
                    assert_eq!(device.period(arm(some_arm)), Some(period));
                }
            }
            6..9 => {
                let ticks = [1, 2, 9, 300][dice.pick(0..=3)];
                device.skip(ticks);
                witness.tick += u64::from(ticks);
            }
            9 => {
                let next = dice.pick(0..=2);
                if device.switch(plans[next]) == Ok(Handover::OtherArms) {
                    is_off.fill(false);
                }
                running = next;
            }
            10 => {
                let mut buffer = [0; full_snapshot_len(ARMS)];
                let room = [snapshot_len(plan.arms.len()), buffer.len()][dice.pick(0..=1)];
                let snapshot = device.snapshot(&mut buffer[..room]).unwrap();
                let next = dice.pick(0..=2);
                let mut after = Device::<K>::new(plans[next]).unwrap();
                if after.restore(snapshot).is_ok() {
                    (device, running, is_off) = (after, next, [false; ARMS]);
                } else {
                    assert!(room < buffer.len() && (next == 2) != (running == 2));
                }
            }
            // After a reset only the plan in flash can say how long a play may have been.
            11 if witness.arms.values().all(|last| last.end <= witness.tick + plan.grace() / 2) => {
                let longest = plan.arms.iter().map(|part| part.duration).max().unwrap();
                let fits = |(name, last): (&String, &LastPlay)| {
                    let part = plan.arms.iter().find(|part| part.name == *name);
                    last.end < witness.tick + part.map_or(longest, |part| part.duration)
                };
                if witness.arms.iter().all(fits) {
                    let bookmark = device.bookmark();
                    (device, is_off) = (Device::<K>::new(plans[running]).unwrap(), [false; ARMS]);
                    assert_eq!(device.resume(&bookmark), Ok(Handover::SamePlan));
                }
            }
            19..24 => _ = device.request(arm(some_arm)),
            24 => device.heard(arm(some_arm)),
            upset => {
                let failing = if upset < 18 { dice.pick(0..=0xfff) as u32 } else { 0 };
                let played = tick(&mut device, failing);
                assert!(played.iter().all(|&arm| !is_off[arm]));
                witness.see(plan, &played);
                assert!(played.iter().all(|&at| device.is_held(arm(at))));
                assert!(device.held().all(|arm| witness.is_held(&plan.arms[arm.index()].name)));
                if upset == 18 && device.is_held(arm(some_arm)) {
                    device.end_play(arm(some_arm));
                    let last = witness.arms.get_mut(&plan.arms[some_arm].name).unwrap();
                    last.released = witness.tick + 1;
                    if !plan.arms[some_arm].is_protected() {
                        last.end = last.released;
                    }
                }
                witness.tick += 1;
            }
        }
    }
}

pub(crate) fn for_each_seed(seeds: std::ops::Range<u64>, test: fn(u64)) {
    for seed in seeds {
        assert!(std::panic::catch_unwind(|| test(seed)).is_ok(), "seed {seed}");
    }
}

#[test]
fn no_event_breaks_k_a_length_a_group_or_a_protective_limit() {
    for_each_seed(0..1000, live_through_anything::<4>);
    for_each_seed(1800..2000, live_through_anything::<ARMS>);
}

/// One device ticks on every tick, one sleeps whenever it may, and one keeps being restored.
fn three_ways(seed: u64) {
    let mut dice = Dice::new(seed);
    let arms = dice.pick(1..=ARMS);
    let bytes = random_plan(&mut dice, arms, 4).encode();
    let start = || Device::<4>::new(Plan::from_bytes(&bytes).unwrap()).unwrap();
    let ([mut awake, mut sleeper, mut restored], mut is_off) = ([(); 3].map(|()| start()), 0);
    let (backs_off, has_requests) = (dice.chance(0.3), dice.chance(0.5));
    for _ in 0..300 {
        let (event, some_arm, number) =
            (dice.pick(0..=60), dice.pick(0..=arms - 1), dice.pick(1..=40));
        is_off ^= u32::from(event < 2) << some_arm;
        for device in [&mut awake, &mut sleeper, &mut restored] {
            match event {
                0 | 1 => device.set_available(arm(some_arm), is_off & 1 << some_arm == 0),
                2 => device.skip(number as u32),
                3 => {
                    _ = device
                        .set_period(arm(some_arm), Period::ratio(number as u64 + 2, 2).unwrap())
                }
                4 => device.end_play(arm(some_arm)),
                5..10 if backs_off => device.got_no_answer(arm(some_arm)),
                10 => device.rest_all(),
                12..24 if has_requests => _ = device.request(arm(some_arm)),
                24 => device.heard(arm(some_arm)),
                _ => {}
            }
        }
        if event > 45 && !backs_off {
            let mut buffer = [0; full_snapshot_len(ARMS)];
            let snapshot = restored.snapshot(&mut buffer).unwrap();
            restored = start();
            (0..arms).for_each(|at| restored.set_available(arm(at), is_off & 1 << at == 0));
            assert_eq!(restored.restore(snapshot), Ok(Handover::SamePlan));
        }
        let idle = sleeper.idle_ticks().min(200);
        sleeper.skip(idle);
        for _ in 0..idle {
            assert_eq!(
                [tick(&mut awake, 0), tick(&mut restored, 0)],
                [[0usize; 0]; 2],
                "slept through a play"
            );
        }
        let failing = if event == 11 { number as u32 } else { 0 };
        let played = tick(&mut awake, failing);
        assert_eq!(tick(&mut sleeper, failing), played, "after a sleep");
        assert_eq!(tick(&mut restored, failing), played, "after a restore");
        let states =
            |device: &Device<'_>| (0..arms).map(|at| device.state(arm(at))).collect::<Vec<_>>();
        assert_eq!([states(&sleeper), states(&restored)], [states(&awake), states(&awake)]);
    }
}

#[test]
fn sleeping_and_restoring_change_nothing() {
    for_each_seed(0..600, three_ways);
}

#[test]
fn paces_play_as_the_literal_policy_does_also_when_ticks_are_lost() {
    for_each_seed(0..400, |seed| {
        let mut dice = Dice::new(seed);
        let arms = dice.pick(1..=ARMS);
        let mut plan = Blueprint::random(&mut dice, arms, 4, &[Role::Pace]);
        for part in &mut plan.arms {
            (part.run, part.min_rest, part.max_run) = (1, 1, 0xffff);
            part.amounts.fill(0);
        }
        let bytes = plan.encode();
        let mut device = Device::<4>::new(Plan::from_bytes(&bytes).unwrap()).unwrap();
        let mut literal = LiteralPaces::new(&plan);
        for _ in 0..400 {
            let lost = if dice.chance(0.05) { dice.pick(1..=60) } else { 0 };
            device.skip(lost as u32);
            (0..lost).for_each(|_| _ = literal.tick(true));
            assert_eq!(tick(&mut device, 0), literal.tick(false));
        }
    });
}

#[test]
fn reserved_turns_come_on_their_ticks_and_no_run_is_cut_short_whatever_happens_to_the_others() {
    for_each_seed(0..800, |seed| {
        let mut dice = Dice::new(seed);
        let arms = dice.pick(2..=ARMS - 2);
        let mut plan = Blueprint::random(
            &mut dice,
            arms,
            3,
            &ALL_ROLES.map(|role| if role < Role::Pace { Role::None } else { role }),
        );
        // Two reserved arms share one slot, each in its half of 40 ticks.
        plan.unreserved_slots = plan.k as u32 - 1;
        for half in 0..2 {
            let like = plan.arms[half].clone();
            let role = [Role::ReservedRing, Role::ReservedPace][half];
            let (run, offset) = (like.run.min(2), 20 * half as u64);
            let steps = vec![[run, 40 - run * like.duration]];
            let name = format!("reserved {half}");
            plan.arms.push(Part {
                name,
                role,
                leader: None,
                waits: vec![],
                span: 40,
                parts: 1,
                offset,
                steps,
                run,
                ..like
            });
        }
        let bytes = plan.encode();
        let mut device = Device::<4>::new(Plan::from_bytes(&bytes).unwrap()).unwrap();
        // For each arm, the tick after its last play, and the plays that its turn still owes.
        let mut turns = vec![(u64::MAX, 0); arms + 2];
        for now in 0..600 {
            let some_arm = dice.pick(0..=arms - 1);
            if dice.chance(0.05) && turns[some_arm].1 == 0 {
                device.set_available(arm(some_arm), dice.chance(0.6));
            }
            if seed % 2 == 0 {
                _ = device.request(arm(dice.pick(0..=arms + 1)));
            }
            let played = tick(&mut device, 0);
            assert!(
                now % 20 != 0 || played.contains(&(arms + now as usize / 20 % 2)),
                "tick {now}"
            );
            for (at, (part, (end, owed))) in plan.arms.iter().zip(&mut turns).enumerate() {
                if played.contains(&at) {
                    *owed = if *end == now { u64::saturating_sub(*owed, 1) } else { part.run - 1 };
                    *end = now + part.duration;
                }
                assert!(*end != now || *owed == 0, "the run of arm {at} is cut short");
            }
        }
    });
}
