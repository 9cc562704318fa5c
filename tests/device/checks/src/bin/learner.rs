//! Everything that either learner can be asked to do.

#![no_std]
#![no_main]

use core::hint::black_box as any;
use mlsd_core::learn::{ArmMemory, Config, Learner, StateMemory};
use mlsd_core::{Arm, State};

checks::forbid_panics!();

#[cortex_m_rt::entry]
fn main() -> ! {
    let (mut arms, mut states) = ([ArmMemory::EMPTY; 8], [StateMemory::EMPTY; 128]);
    let config = any(Config::new(8, 2, 12, 4));
    let Ok(learner) = &mut Learner::<2>::new(config, any(&mut arms[..]), any(&mut states[..]))
    else {
        checks::halt()
    };
    loop {
        let (arm, state) = (Arm::new(any(0)), any(State::START));
        any(learner.tick().next());
        any((learner.observe(arm, any(0.0)).is_ok(), learner.failed(arm), learner.think()));
        any((learner.assume(arm, state, any(0.0), any(0)).is_ok(), learner.estimate(arm, state)));
        learner.skip(any(0));
        learner.set_available(arm, any(true));
        learner.set_limits(arm, any(Default::default()));
        any((learner.set_deadlines([(arm, any(0))]).is_ok(), learner.changed().next()));
        learner.rest_all();
        any(learner.save(any(&mut [][..])).is_ok());
        any(learner.restore(checks::partition()).is_ok());
    }
}
