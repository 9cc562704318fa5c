//! Everything that a scheduler can be asked to do.

#![no_std]
#![no_main]

use core::hint::black_box as any;
use mlsd_core::{Arm, Clock, Period, Plan, Scheduler, snapshot_len};

checks::forbid_panics!();

#[cortex_m_rt::entry]
fn main() -> ! {
    let Ok(plan) = Plan::from_bytes(checks::partition()) else { checks::halt() };
    let Ok(scheduler) = &mut Scheduler::<32, 4>::new(plan) else { checks::halt() };
    let mut buffer = [0; snapshot_len(32)];
    let Ok(clock) = &mut any(Clock::new(any(1), any(0))) else { checks::halt() };
    loop {
        let arm = Arm::new(any(0));
        any(scheduler.tick().next());
        scheduler.tick_with(|arm| any(arm.index()) == 0);
        scheduler.set_available(arm, any(true));
        any((scheduler.failed(arm), scheduler.state(arm), scheduler.idle_ticks()));
        any((scheduler.next_play(), scheduler.did_not_play(arm), scheduler.is_held(arm)));
        any((scheduler.held().count(), scheduler.ticks_until_release()));
        any((scheduler.request(arm).is_ok(), scheduler.hold_play(arm)));
        scheduler.heard(arm);
        scheduler.end_play(arm);
        scheduler.got_no_answer(arm);
        scheduler.got_answer(arm);
        scheduler.set_longest_backoff(any(0));
        if let Some(period) = Period::ratio(any(0), any(0)) {
            any((scheduler.set_period(arm, period).is_ok(), scheduler.period(arm)));
        }
        any((any(&mut *clock).tick(scheduler, any(0)), clock.wake_at(scheduler)));
        any(scheduler.resume(any(&scheduler.bookmark()[..])).is_ok());
        any((plan.arm(any("")), plan.duration(arm), plan.tick_micros()));
        scheduler.skip(any(0));
        scheduler.rest_all();
        any(scheduler.snapshot(any(&mut buffer[..])).is_ok());
        any(scheduler.restore(any(&buffer[..])).is_ok());
        any(scheduler.switch(any(plan)).is_ok());
    }
}
