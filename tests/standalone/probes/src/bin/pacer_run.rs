//! Runs five rates by the clock, for the flash that this takes.

#![no_std]
#![no_main]

use core::hint::black_box;
use mlsd_core::Pacer;

mod table {
    include!(concat!(env!("TABLES"), "/five.rs"));
}

checks::forbid_panics!();

#[cortex_m_rt::entry]
fn main() -> ! {
    let mut pacer = Pacer::<{ table::ARMS }, { table::K }>::new();
    for &rate in &table::RATES {
        let Ok(_) = pacer.add(rate) else { checks::halt() };
    }
    let Ok(()) = pacer.start_clock(table::TICK_MICROS, black_box(0)) else { checks::halt() };
    loop {
        pacer.tick_at(black_box(0));
        while let Some(arm) = pacer.next_play() {
            black_box(arm);
        }
        black_box(pacer.idle_micros(black_box(0)));
    }
}
