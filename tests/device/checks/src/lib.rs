//! What the checks share.

#![no_std]

pub mod meter;
pub mod peers;

use core::hint::black_box;

/// The plan partition, of which the optimiser can know nothing.
pub fn partition() -> &'static [u8] {
    unsafe extern "C" {
        safe static _mlsd_plan_start: [u8; 1 << 17];
    }
    black_box(&_mlsd_plan_start[..])
}

/// Defines a panic handler that cannot link, so that the binary builds only if nothing can panic.
#[macro_export]
macro_rules! forbid_panics {
    () => {
        #[panic_handler]
        fn panic(_: &core::panic::PanicInfo<'_>) -> ! {
            unsafe extern "C" {
                safe fn a_panic_is_reachable() -> !;
            }
            a_panic_is_reachable()
        }
    };
}

/// Where a check ends.
pub fn halt() -> ! {
    loop {
        cortex_m::asm::wfi();
    }
}
