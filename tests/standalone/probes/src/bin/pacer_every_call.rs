//! Makes every call with any values. It links only if none of them can panic.

#![no_std]
#![no_main]

use core::hint::black_box as any;
use mlsd_core::{Arm, Pacer, Rate};

checks::forbid_panics!();

#[cortex_m_rt::entry]
fn main() -> ! {
    let Ok(pacer) = &mut Pacer::<32, 4>::with_k(any(1)) else { checks::halt() };
    loop {
        let arm = any(Arm::new(0));
        let _ = any((pacer.add(any(Rate::NEVER)), pacer.set_period(arm, any(None))));
        let _ = any(pacer.start_clock(any(None), any(0)));
        pacer.remove(arm);
        pacer.set_available(arm, any(true));
        pacer.request(arm);
        pacer.skip(any(0));
        pacer.tick();
        any((pacer.tick_at(any(0)), pacer.next_play(), pacer.idle_micros(any(0))));
        any((pacer.contains(arm), pacer.period(arm), pacer.idle_ticks()));
    }
}
