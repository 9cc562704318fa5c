//! New plans from `mlsd send`, into two slots of flash.

use crate::capacity::{MLSD_MAX_ARMS, MLSD_MAX_K, MLSD_POINTER_SIZE};
use crate::error::{code, mlsd_error, mlsd_error::*};
use crate::flash::{mlsd_flash, Flash};
use crate::memory::{self, Object};
use crate::plan::{mlsd_plan, MLSD_PLAN_SIZE};
use mlsd_core::update::{Refusal, Updater, Work};

/// The size of an `mlsd_updater` in bytes.
pub const MLSD_UPDATER_SIZE: usize = 544 + 24 * MLSD_POINTER_SIZE;
#[doc(hidden)]
pub const MLSD_UPDATER_WORDS: usize = MLSD_UPDATER_SIZE / 8;

/// The memory for one updater. A power cut at any moment leaves the old plan or the new one.
#[repr(C)]
pub struct mlsd_updater {
    opaque: [u64; MLSD_UPDATER_WORDS],
}

impl Object for mlsd_updater {
    type Value = Updater<Flash, MLSD_MAX_ARMS, MLSD_MAX_K>;
    const TAG: u32 = u32::from_le_bytes(*b"mlUp");
}

/// What the next slice of an updater's work does.
#[repr(i32)]
pub enum mlsd_work {
    /// It erases one page, which can stall the processor. Turn outputs off first.
    MLSD_WORK_ERASE = 0,
    /// It writes up to 128 bytes.
    MLSD_WORK_WRITE = 1,
    /// It only reads and computes.
    MLSD_WORK_CHECK = 2,
}

/// What to do after a request.
#[repr(C)]
pub struct mlsd_answer {
    /// Bytes to send back to the host. They last until the next call of the updater.
    pub reply: *const u8,
    /// How many there are.
    pub reply_len: usize,
    /// 0, or the error for which the request was turned down. The old plan then runs on.
    pub refusal: i32,
    /// A new plan is active. Switch to it before the next feed, as the next transfer erases
    /// the old one.
    pub switched: bool,
}

/// Splits the partition into two slots, and finds the plan to run. `size` is
/// `sizeof(mlsd_updater)`.
#[no_mangle]
pub unsafe extern "C" fn mlsd_updater_start(
    updater: *mut mlsd_updater,
    size: usize,
    flash: *const mlsd_flash,
) -> i32 {
    code(|| unsafe { memory::create(updater, size, || Flash::new(flash).map(Updater::new)) })
}

/// Fills in the plan to run, or returns `MLSD_NONE` if neither slot has one that fits.
#[no_mangle]
pub unsafe extern "C" fn mlsd_updater_plan(
    updater: *const mlsd_updater,
    plan: *mut mlsd_plan,
) -> i32 {
    let active = || {
        let updater = unsafe { memory::value(updater) }?;
        // SAFETY: the updater does not write in the active slot.
        let slot = unsafe { updater.flash().lasting(updater.active().ok_or(MLSD_NONE)?) }?;
        Ok(updater.active_plan(slot)?)
    };
    code(|| unsafe { memory::create(plan, MLSD_PLAN_SIZE, active) })
}

/// Takes one byte from the line, and leaves the flash alone until `mlsd_updater_work`.
#[no_mangle]
pub unsafe extern "C" fn mlsd_updater_feed(updater: *mut mlsd_updater, byte: u8) -> i32 {
    code(|| unsafe { memory::value_mut(updater) }.map(|updater| updater.feed(byte)).map(|()| 0))
}

/// Returns the `mlsd_work` that comes next, or `MLSD_NONE` if there is none and the chip may sleep.
#[no_mangle]
pub unsafe extern "C" fn mlsd_updater_pending(updater: *const mlsd_updater) -> i32 {
    code(|| {
        Ok(match unsafe { memory::value(updater) }?.pending().ok_or(MLSD_NONE)? {
            Work::Erase => mlsd_work::MLSD_WORK_ERASE,
            Work::Write => mlsd_work::MLSD_WORK_WRITE,
            _ => mlsd_work::MLSD_WORK_CHECK,
        } as i32)
    })
}

/// Does one slice of the pending work. Returns 1 if that filled in an answer, or else 0.
#[no_mangle]
pub unsafe extern "C" fn mlsd_updater_work(
    updater: *mut mlsd_updater,
    answer: *mut mlsd_answer,
) -> i32 {
    code(|| {
        // First, so that no answer is lost.
        memory::check(answer)?;
        let Some(given) = unsafe { memory::value_mut(updater) }?.work() else { return Ok(0) };
        let given = mlsd_answer {
            reply: given.reply.as_ptr(),
            reply_len: given.reply.len(),
            refusal: given.refusal.map_or(0, |refusal| error(refusal) as i32),
            switched: given.switched,
        };
        unsafe { memory::put(answer, given) }.map(|_| 1)
    })
}

fn error(refusal: Refusal) -> mlsd_error {
    match refusal {
        Refusal::TooLong { .. } => MLSD_ERROR_TOO_LONG,
        Refusal::TooWide { .. } => MLSD_ERROR_CAPACITY,
        Refusal::OutOfOrder => MLSD_ERROR_OUT_OF_ORDER,
        Refusal::TooNew => MLSD_ERROR_TOO_NEW,
        Refusal::Flash => MLSD_ERROR_FLASH,
        _ => MLSD_ERROR_DAMAGED,
    }
}
