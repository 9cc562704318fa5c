//! Counts the learner's ticks, each with one step of re-planning. Two arms have deadlines, and
//! halfway through the arms swap their curves.

#![no_std]
#![no_main]

use checks::meter::report;
use mlsd_core::Arm;
use mlsd_core::learn::{ArmMemory, Config, Learner, StateMemory};

const TICKS: u32 = 20_000;

checks::count_with!(count);

fn count() {
    let mut config = Config::new(8, 2, 12, 4);
    config.steps_per_tick = 1;
    let (mut arms, mut states) = ([ArmMemory::EMPTY; 8], [StateMemory::EMPTY; 128]);
    let ram = size_of_val(&arms) + size_of_val(&states) + size_of::<Learner<'_, 2>>();
    let mut learner = Learner::<2>::new(config, &mut arms, &mut states).unwrap();
    learner.set_deadlines([(Arm::new(0), 10), (Arm::new(1), 25)]).unwrap();
    let (mut noise, mut last, mut changes) = (1u32, [0; 8], 0);
    let mut ticks = 1..;
    report("learner", TICKS, ram, &mut || {
        let (tick, mut played) = (ticks.next().unwrap_or(0), [None; 2]);
        played.iter_mut().zip(learner.tick()).for_each(|(place, arm)| *place = Some(arm));
        for arm in played.into_iter().flatten() {
            let gap = tick - core::mem::replace(&mut last[arm.index()], tick);
            let curve = if tick < TICKS / 2 { 13 + arm.index() } else { 21 - 2 * arm.index() };
            noise = noise.wrapping_mul(1_664_525).wrapping_add(1_013_904_223);
            let pays = noise >> 24 < gap.min(12) * curve as u32;
            learner.observe(arm, u8::from(pays).into()).unwrap();
        }
        changes += learner.changed().count();
    });
    assert!(changes > 0);
}
