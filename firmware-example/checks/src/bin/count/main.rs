//! Counts the instructions and the stack that a tick takes, for ours and for the peers.
//!
//! `measure` puts the peers' payoffs at the start of the partition, and a plan at each 16 KiB after.

#![no_std]
#![no_main]

mod peers;

use core::hint::black_box;
use cortex_m::peripheral::{SYST, syst::SystClkSource};
use mlsd_core::learn::{ArmMemory, Config, Learner, StateMemory};
use mlsd_core::{Plan, Scheduler};
use peers::{ARMS, GreedyArm, REPEATED, RESTED};
use semihosting::{println, process::exit};

const PAINT: u32 = 0xa5c3_3c5a;
const TICKS: u32 = 20_000;

#[panic_handler]
fn panic(info: &core::panic::PanicInfo<'_>) -> ! {
    println!("{info}");
    exit(1)
}

/// The instructions in a call. With `-icount shift=6`, SysTick counts 1.024 for each.
#[inline(never)]
fn instructions(work: &mut dyn FnMut()) -> u32 {
    let start = SYST::get_current();
    work();
    ((start.wrapping_sub(SYST::get_current()) & 0xff_ffff) * 125 + 64) / 128
}

/// Prints the mean and the worst count of some calls, and the most stack that they use.
#[inline(never)]
fn report(name: &str, calls: u32, ram: usize, work: &mut dyn FnMut()) {
    let overhead = instructions(black_box(&mut || {}));
    let top = cortex_m::register::msp::read() as usize;
    let free = || (cortex_m_rt::heap_start() as usize..top).step_by(4).map(|at| at as *mut u32);
    for word in free() {
        // SAFETY: this is RAM between the statics and the stack, and no interrupt is on.
        unsafe { word.write_volatile(PAINT) };
    }
    let (mut total, mut worst) = (0, 0);
    for _ in 0..calls {
        let count = instructions(work).saturating_sub(overhead);
        (total, worst) = (total + u64::from(count), worst.max(count));
    }
    // SAFETY: as above.
    let deepest = free()
        .find(|word| unsafe { word.read_volatile() } != PAINT)
        .map_or(top, |word| word as usize);
    println!("{name} {} {worst} {ram} {}", total / u64::from(calls), top - deepest);
}

fn play(arms: impl IntoIterator<Item = usize>) {
    for arm in arms {
        black_box(arm);
    }
}

#[inline(never)]
fn peers(table: &[u8]) {
    let point = |at: usize| u16::from_le_bytes([table[2 * at], table[2 * at + 1]]);
    let payoffs = |arm: usize| -> [u16; REPEATED + RESTED] {
        core::array::from_fn(|at| point(arm * (REPEATED + RESTED) + at))
    };
    let mut arms = core::array::from_fn(|arm| GreedyArm::new(payoffs(arm)));
    report("greedy", TICKS, 2 * ARMS, &mut || play(peers::greedy(&mut arms)));

    let weight = |arm: usize| i32::from(payoffs(arm)[REPEATED + RESTED / 2] >> 4) << 10;
    let price = (0..ARMS).map(weight).sum::<i32>() / 4;
    let mut arms = core::array::from_fn(|arm| (weight(arm), arm as i32));
    report("round_robin", TICKS, 4 * ARMS, &mut || {
        play(peers::weighted_round_robin(&mut arms, price))
    });
}

#[inline(never)]
fn ours<const N: usize>(bytes: &[u8]) {
    let start = || Scheduler::<N, 4>::new(Plan::from_bytes(bytes).unwrap()).unwrap();
    let ram = size_of::<Scheduler<'_, N, 4>>();
    report("load", 1, ram, &mut || _ = black_box(&start()));
    let mut scheduler = start();
    report("tick", TICKS, ram, &mut || play(scheduler.tick().map(|arm| arm.index())));
}

#[inline(never)]
fn learner() {
    let mut config = Config::new(8, 2, 12, 4);
    config.steps_per_tick = 1;
    let (mut arms, mut states) = ([ArmMemory::EMPTY; 8], [StateMemory::EMPTY; 128]);
    let ram = size_of_val(&arms) + size_of_val(&states) + size_of::<Learner<'_, 2>>();
    let mut learner = Learner::<2>::new(config, &mut arms, &mut states).unwrap();
    let (mut noise, mut last) = (1u32, [0; 8]);
    let mut ticks = 1..;
    report("learner", TICKS, ram, &mut || {
        let (tick, mut played) = (ticks.next().unwrap_or(0), [None; 2]);
        played.iter_mut().zip(learner.tick()).for_each(|(place, arm)| *place = Some(arm));
        for arm in played.into_iter().flatten() {
            let gap = tick - core::mem::replace(&mut last[arm.index()], tick);
            noise = noise.wrapping_mul(1_664_525).wrapping_add(1_013_904_223);
            let pays = noise >> 24 < gap.min(12) * (13 + arm.index() as u32);
            learner.observe(arm, u8::from(pays).into()).unwrap();
        }
    });
}

#[cortex_m_rt::entry]
fn main() -> ! {
    let mut timer = cortex_m::Peripherals::take().unwrap().SYST;
    timer.set_clock_source(SystClkSource::Core);
    timer.set_reload(0xff_ffff);
    timer.enable_counter();

    peers(checks::partition());
    learner();
    for bytes in (1..8).map(|slot| &checks::partition()[slot << 14..]) {
        match Plan::from_bytes(bytes).map(|plan| plan.arms()) {
            Ok(..=32) => ours::<32>(bytes),
            Ok(_) => ours::<256>(bytes),
            Err(_) => break,
        }
    }
    println!("end");
    exit(0)
}
