//! Start-up code alone, whose size is taken off the others'.

#![no_std]
#![no_main]

checks::forbid_panics!();

#[cortex_m_rt::entry]
fn main() -> ! {
    core::hint::black_box(checks::partition());
    checks::halt()
}
