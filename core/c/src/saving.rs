//! Carrying a schedule across a reset or over to another plan.

use crate::capacity::MLSD_MAX_ARMS;
use crate::error::{code, count, mlsd_error::*};
use crate::memory;
use crate::plan::mlsd_plan;
use crate::scheduler::{change, mlsd_scheduler, Scheduler};
use core::ffi::c_void;
use mlsd_core::Handover;

/// Bytes that are enough for any snapshot.
pub const MLSD_SNAPSHOT_SIZE: usize = 128 + 48 * MLSD_MAX_ARMS;
/// The size of a bookmark in bytes.
pub const MLSD_BOOKMARK_SIZE: usize = 36;

const _: () = assert!(MLSD_SNAPSHOT_SIZE == mlsd_core::full_snapshot_len(MLSD_MAX_ARMS));
const _: () = assert!(MLSD_BOOKMARK_SIZE == mlsd_core::BOOKMARK_LEN);

/// How much of the past a scheduler kept, after a new plan, a snapshot or a bookmark.
#[repr(i32)]
pub enum mlsd_handover {
    /// It is the same plan, and the schedule goes on.
    MLSD_SAME_PLAN = 0,
    /// It is another plan for the same arms, which keep their rests and runs.
    MLSD_SAME_ARMS = 1,
    /// The arms or the tick differ.
    MLSD_OTHER_ARMS = 2,
}

fn handover(kept: Handover) -> i32 {
    (match kept {
        Handover::SamePlan => mlsd_handover::MLSD_SAME_PLAN,
        Handover::SameArms => mlsd_handover::MLSD_SAME_ARMS,
        _ => mlsd_handover::MLSD_OTHER_ARMS,
    }) as i32
}

/// Changes to another plan between two ticks, and returns an `mlsd_handover`.
///
/// Arms are matched by name, and the old plan's bytes are free afterwards. On an error it runs on.
#[no_mangle]
pub unsafe extern "C" fn mlsd_switch(
    scheduler: *mut mlsd_scheduler,
    plan: *const mlsd_plan,
) -> i32 {
    code(|| unsafe { Ok(handover(memory::value_mut(scheduler)?.switch(*memory::value(plan)?)?)) })
}

/// Assumes the worst of an unknown past: each arm gets its whole minimum rest before it plays.
#[no_mangle]
pub unsafe extern "C" fn mlsd_rest_all(scheduler: *mut mlsd_scheduler) -> i32 {
    unsafe { change(scheduler, Scheduler::rest_all) }
}

/// Saves every arm's state into a buffer of `MLSD_SNAPSHOT_SIZE`, and returns the bytes it used.
#[no_mangle]
pub unsafe extern "C" fn mlsd_snapshot(
    scheduler: *const mlsd_scheduler,
    buffer: *mut c_void,
    len: usize,
) -> i32 {
    code(|| {
        let scheduler = unsafe { memory::value(scheduler) }?;
        let buffer = unsafe { memory::buffer(buffer.cast(), len, MLSD_SNAPSHOT_SIZE) }?;
        Ok(count(scheduler.snapshot(buffer)?.len()))
    })
}

/// Goes on from a snapshot, and returns an `mlsd_handover`. On an error nothing changes.
///
/// Report the ticks since the snapshot with `mlsd_skip`. If arms may have been played since, call
/// `mlsd_rest_all` too.
#[no_mangle]
pub unsafe extern "C" fn mlsd_restore(
    scheduler: *mut mlsd_scheduler,
    bytes: *const c_void,
    len: usize,
) -> i32 {
    code(|| {
        let scheduler = unsafe { memory::value_mut(scheduler) }?;
        Ok(handover(scheduler.restore(unsafe { memory::bytes(bytes.cast(), len) }?)?))
    })
}

/// Saves where the plan stands, and returns `MLSD_BOOKMARK_SIZE`. Cheap enough for every tick.
#[no_mangle]
pub unsafe extern "C" fn mlsd_bookmark(
    scheduler: *const mlsd_scheduler,
    buffer: *mut c_void,
    len: usize,
) -> i32 {
    code(|| {
        let scheduler = unsafe { memory::value(scheduler) }?;
        if len < MLSD_BOOKMARK_SIZE {
            return Err(MLSD_ERROR_SHORT);
        }
        unsafe { memory::put(buffer.cast(), scheduler.bookmark()) }?;
        Ok(count(MLSD_BOOKMARK_SIZE))
    })
}

/// Goes on from a bookmark after a reset, and returns an `mlsd_handover`.
///
/// The schedule keeps its phase, and the arms' past is taken at its worst, as by `mlsd_rest_all`.
/// The arms get that rest even if the bookmark is null or damaged.
#[no_mangle]
pub unsafe extern "C" fn mlsd_resume(
    scheduler: *mut mlsd_scheduler,
    bytes: *const c_void,
    len: usize,
) -> i32 {
    code(|| {
        let scheduler = unsafe { memory::value_mut(scheduler) }?;
        let bookmark = unsafe { memory::bytes(bytes.cast(), len) };
        let resumed = scheduler.resume(bookmark.unwrap_or_default());
        Ok(handover(bookmark.and(resumed.map_err(Into::into))?))
    })
}
