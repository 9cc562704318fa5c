//! mlsd's scheduler for C and C++. Each call checks its pointers and passes on to `mlsd-core`.
//!
//! The doc comments become `include/mlsd.h`, so they speak C.
//!
//! # Safety
//!
//! Every call has the same contract. A pointer is null, is misaligned, or reaches as many bytes as
//! its type or its length says. The arguments of one call do not overlap, and one object is in one
//! call at a time. A plan's bytes stay where they are for as long as anything uses the plan.

#![no_std]
#![deny(clippy::indexing_slicing, clippy::unwrap_used, clippy::expect_used, clippy::panic)]
#![allow(non_camel_case_types, reason = "the names are C's")]
#![allow(clippy::missing_safety_doc, reason = "the one contract is stated above")]

mod capacity;
/// cbindgen:ignore
mod memory;
/// cbindgen:ignore
mod messages;

pub mod clock;
pub mod error;
pub mod flash;
pub mod pacer;
pub mod plan;
pub mod saving;
pub mod scheduler;
pub mod updater;

/// Nothing calls this, and the tests fail if anything that could is left in the library.
#[cfg(feature = "panic-handler")]
#[panic_handler]
fn panic(_: &core::panic::PanicInfo<'_>) -> ! {
    loop {
        core::hint::spin_loop();
    }
}
