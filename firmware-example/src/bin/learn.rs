//! Learns on the micro:bit which of 8 arms to play, from payoffs that it makes up. After a while the
//! best arm stops paying, and the learner notices.

#![no_std]
#![no_main]

use defmt::{info, unwrap};
use firmware_example::{Board, light, now, sleep_until};
use mlsd_core::learn::{ArmMemory, Config, Learner, StateMemory};
use mlsd_core::{Arm, State};
use rand_core::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro128PlusPlus;

const TICK_MICROS: u64 = 250_000;
const BREAKDOWN_TICK: u32 = 1000;
const K: usize = 2;
const CONFIG: Config = {
    let mut config = Config::new(8, K, 12, 4);
    config.steps_per_tick = 4;
    config
};

#[cortex_m_rt::entry]
fn main() -> ! {
    static mut ARMS: [ArmMemory; CONFIG.arms] = [ArmMemory::EMPTY; CONFIG.arms];
    static mut STATES: [StateMemory; CONFIG.states()] = [StateMemory::EMPTY; CONFIG.states()];

    let mut serial = Board::take().serial;
    let mut learner = unwrap!(Learner::<K>::new(CONFIG, ARMS, STATES));
    let (mut noise, mut states) =
        (Xoshiro128PlusPlus::seed_from_u64(1), [State::START; CONFIG.arms]);
    let (mut next_tick, mut ticks) = (now(), 0u32);
    loop {
        while now() < next_tick {
            serial.read(); // A byte left unread would keep the core awake.
            sleep_until(next_tick);
        }
        (next_tick, ticks) = (next_tick + TICK_MICROS, ticks.saturating_add(1));
        let mut played: heapless::Vec<Arm, K> = learner.tick().collect();
        played.sort_unstable();
        let mut payoffs = heapless::Vec::<u8, K>::new();
        for &arm in &played {
            let chance = chance(arm, states[arm.index()], ticks);
            let payoff = u8::from(noise.next_u32() & 0xff < chance);
            unwrap!(learner.observe(arm, payoff.into()));
            unwrap!(payoffs.push(payoff));
        }
        for (arm, state) in (0..).map(Arm::new).zip(&mut states) {
            *state = state.after(played.contains(&arm));
        }
        light(played.iter().copied());
        info!("tick {}", played);
        info!("paid {=[u8]}", payoffs);
        learner.changed().for_each(|arm| info!("change in arm {}", arm.index()));
    }
}

/// Stands in for the world: the chance in 256 that a play pays. Later arms pay more, and recover
/// more slowly.
fn chance(arm: Arm, state: State, ticks: u32) -> u32 {
    if arm.index() == CONFIG.arms - 1 && ticks > BREAKDOWN_TICK {
        return 0;
    }
    let (top, recovery) = (100 + 20 * arm.index() as u32, 2 + arm.index() as u32);
    top * u32::from(state.rest()).min(recovery) / recovery
}
