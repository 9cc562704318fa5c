//! Counts what it takes to start the plan in the partition and to tick it, or else the peers' ticks.

#![no_std]
#![no_main]

use checks::meter::report;
use checks::peers::{self, ARMS, GreedyArm, REPEATED, RESTED};
use core::hint::black_box;
use mlsd_core::{Plan, Scheduler};

const TICKS: u32 = 20_000;
/// The last arm of a version 3 plan is requested once in this many ticks.
#[cfg(feature = "index")]
const TICKS_FOR_A_REQUEST: u32 = 50;

checks::count_with!(count);

fn count() {
    let input = checks::partition();
    match Plan::from_bytes(input).map(|plan| plan.arms()) {
        Ok(..=32) => count_plan::<32>(input),
        Ok(_) => count_plan::<256>(input),
        Err(_) => count_peers(input),
    }
}

fn play(arms: impl IntoIterator<Item = usize>) {
    for arm in arms {
        black_box(arm);
    }
}

#[inline(never)]
fn count_plan<const N: usize>(bytes: &[u8]) {
    let start = || Scheduler::<N, 4>::new(Plan::from_bytes(bytes).unwrap()).unwrap();
    let ram = size_of::<Scheduler<'_, N, 4>>();
    report("start", 1, ram, &mut || black_box(&mut start()).prepare());
    count_ticks::<N>(bytes);
}

#[inline(never)]
fn count_ticks<const N: usize>(bytes: &[u8]) {
    let scheduler = &mut Scheduler::<N, 4>::new(Plan::from_bytes(bytes).unwrap()).unwrap();
    let ram = size_of_val(scheduler);
    scheduler.prepare();
    report("tick", TICKS, ram, &mut || play(scheduler.tick().map(|arm| arm.index())));
    #[cfg(feature = "index")]
    if scheduler.plan().version() > 2 {
        let (last, mut wait) = (mlsd_core::Arm::new(scheduler.plan().arms() as u16 - 1), 0);
        report("requests", TICKS, ram, &mut || {
            if wait == 0 {
                scheduler.request(last).unwrap();
                wait = TICKS_FOR_A_REQUEST;
            }
            wait -= 1;
            play(scheduler.tick().map(|arm| arm.index()));
        });
    }
}

/// `table` has each arm's payoffs and then each arm's weight, as 16-bit numbers.
#[inline(never)]
fn count_peers(table: &[u8]) {
    let point = |at: usize| u16::from_le_bytes([table[2 * at], table[2 * at + 1]]);
    let payoffs = |arm: usize| -> [u16; REPEATED + RESTED] {
        core::array::from_fn(|at| point(arm * (REPEATED + RESTED) + at))
    };
    let mut arms = core::array::from_fn(|arm| GreedyArm::new(payoffs(arm)));
    report("greedy", TICKS, 2 * ARMS, &mut || play(peers::greedy(&mut arms)));

    let weight = |arm: usize| i32::from(point(ARMS * (REPEATED + RESTED) + arm)) << 10;
    let price = (0..ARMS).map(weight).sum::<i32>() / 4;
    let mut arms = core::array::from_fn(|arm| (weight(arm), arm as i32));
    report("round_robin", TICKS, 4 * ARMS, &mut || {
        play(peers::weighted_round_robin(&mut arms, price))
    });
}
