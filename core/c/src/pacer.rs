//! Rates with no plan, in a list that may change at run time.

use crate::capacity::{MLSD_MAX_ARMS, MLSD_MAX_K, MLSD_POINTER_SIZE};
use crate::error::{code, count, mlsd_error::*, Result};
use crate::memory::{self, Object};
use crate::plan::position;
use mlsd_core::{Arm, Period, Rate};

/// cbindgen:ignore
type Pacer = mlsd_core::Pacer<MLSD_MAX_ARMS, MLSD_MAX_K>;

/// The size of an `mlsd_pacer` in bytes.
pub const MLSD_PACER_SIZE: usize = 8 * MLSD_PACER_WORDS;
#[doc(hidden)]
pub const MLSD_PACER_WORDS: usize =
    5 + 3 * MLSD_MAX_ARMS + (3 + MLSD_MAX_K) * MLSD_POINTER_SIZE / 4;

/// Plays arms at their periods, with no plan. It has no limits, groups or back-off.
#[repr(C)]
pub struct mlsd_pacer {
    opaque: [u64; MLSD_PACER_WORDS],
}

impl Object for mlsd_pacer {
    type Value = Pacer;
    const TAG: u32 = u32::from_le_bytes(*b"mlPa");
}

/// A period from a fraction of ticks, or `None` for an arm that plays only on request.
fn period(numerator: u64, denominator: u64) -> Result<Option<Period>> {
    match numerator {
        0 => Ok(None),
        _ => Period::ratio(numerator, denominator).map(Some).ok_or(MLSD_ERROR_ARGUMENT),
    }
}

/// The pacer, and its arm at this position.
unsafe fn with_arm<'a>(pacer: *mut mlsd_pacer, arm: i32) -> Result<(&'a mut Pacer, Arm)> {
    let pacer = unsafe { memory::value_mut(pacer) }?;
    let arm = u16::try_from(arm).ok().map(Arm::new).filter(|&arm| pacer.contains(arm));
    Ok((pacer, arm.ok_or(MLSD_ERROR_ARM)?))
}

/// Starts a pacer with no arms, of which at most `k` will play at once. `size` is
/// `sizeof(mlsd_pacer)`.
#[no_mangle]
pub unsafe extern "C" fn mlsd_pacer_start(pacer: *mut mlsd_pacer, size: usize, k: usize) -> i32 {
    // As in `mlsd_start`, this form builds it in place.
    code(|| unsafe {
        memory::vacate(pacer, size)?;
        match Pacer::with_k(k) {
            Ok(started) => _ = memory::fill(pacer, started),
            Err(_) if k == 0 => return Err(MLSD_ERROR_ARGUMENT),
            Err(error) => return Err(error.into()),
        }
        Ok(0)
    })
}

/// Adds an arm, and returns its position, which is the lowest that is free.
///
/// Its period is `numerator / denominator` ticks, from 1 to 2^30. With a numerator of 0 it plays
/// only on request. A play lasts `duration` ticks, from 1 to 65,535. The first falls due after
/// `offset` ticks, up to 2^30. With `MLSD_NONE`, the pacer chooses an offset that is quiet.
#[no_mangle]
pub unsafe extern "C" fn mlsd_pacer_add(
    pacer: *mut mlsd_pacer,
    numerator: u64,
    denominator: u64,
    duration: u32,
    offset: i32,
) -> i32 {
    code(|| {
        let pacer = unsafe { memory::value_mut(pacer) }?;
        let Ok(duration @ 1..) = u16::try_from(duration) else { return Err(MLSD_ERROR_ARGUMENT) };
        let rate = period(numerator, denominator)?.map_or(Rate::NEVER, Rate::every);
        let rate = match u32::try_from(offset) {
            Ok(offset @ ..=Period::MAX_TICKS) => rate.starting_at(offset),
            _ if offset == MLSD_NONE as i32 => rate,
            _ => return Err(MLSD_ERROR_ARGUMENT),
        };
        position(Some(pacer.add(rate.lasting(duration))?))
    })
}

/// Frees an arm's position. The other arms keep theirs.
#[no_mangle]
pub unsafe extern "C" fn mlsd_pacer_remove(pacer: *mut mlsd_pacer, arm: i32) -> i32 {
    code(|| unsafe { with_arm(pacer, arm) }.map(|(pacer, arm)| pacer.remove(arm)).map(|()| 0))
}

/// Gives an arm another period, as `mlsd_pacer_add` takes it.
#[no_mangle]
pub unsafe extern "C" fn mlsd_pacer_set_period(
    pacer: *mut mlsd_pacer,
    arm: i32,
    numerator: u64,
    denominator: u64,
) -> i32 {
    code(|| {
        let (pacer, arm) = unsafe { with_arm(pacer, arm) }?;
        pacer.set_period(arm, period(numerator, denominator)?)?;
        Ok(0)
    })
}

/// Marks an arm as unavailable, or as available again, until further notice.
#[no_mangle]
pub unsafe extern "C" fn mlsd_pacer_set_available(
    pacer: *mut mlsd_pacer,
    arm: i32,
    available: bool,
) -> i32 {
    code(|| {
        let (pacer, arm) = unsafe { with_arm(pacer, arm) }?;
        pacer.set_available(arm, available);
        Ok(0)
    })
}

/// Plays an arm once, ahead of those that are due. Repeats merge until it has played.
#[no_mangle]
pub unsafe extern "C" fn mlsd_pacer_request(pacer: *mut mlsd_pacer, arm: i32) -> i32 {
    code(|| unsafe { with_arm(pacer, arm) }.map(|(pacer, arm)| pacer.request(arm)).map(|()| 0))
}

/// Starts the next tick, and returns 0. `mlsd_pacer_next_play` gives its plays.
#[no_mangle]
pub unsafe extern "C" fn mlsd_pacer_tick(pacer: *mut mlsd_pacer) -> i32 {
    code(|| unsafe { memory::value_mut(pacer) }.map(Pacer::tick).map(|()| 0))
}

/// Returns the next arm to play on this tick, or else `MLSD_NONE`.
#[no_mangle]
pub unsafe extern "C" fn mlsd_pacer_next_play(pacer: *mut mlsd_pacer) -> i32 {
    code(|| position(unsafe { memory::value_mut(pacer) }?.next_play()))
}

/// Returns on how many of the coming ticks no play starts. Sleep, and then call `mlsd_pacer_skip`.
#[no_mangle]
pub unsafe extern "C" fn mlsd_pacer_idle_ticks(pacer: *const mlsd_pacer) -> i32 {
    code(|| Ok(count(unsafe { memory::value(pacer) }?.idle_ticks())))
}

/// Lets ticks pass with no play, because they were idle or were missed.
#[no_mangle]
pub unsafe extern "C" fn mlsd_pacer_skip(pacer: *mut mlsd_pacer, ticks: u32) -> i32 {
    code(|| unsafe { memory::value_mut(pacer) }.map(|pacer| pacer.skip(ticks)).map(|()| 0))
}

/// Sets the length of a tick, up to half an hour, and makes the next tick due `now`.
///
/// A pacer's times are microseconds in 32 bits, which may wrap, as Arduino's `micros()` does.
#[no_mangle]
pub unsafe extern "C" fn mlsd_pacer_start_clock(
    pacer: *mut mlsd_pacer,
    tick_micros: u32,
    now: u32,
) -> i32 {
    code(|| {
        unsafe { memory::value_mut(pacer) }?.start_clock(u64::from(tick_micros), now)?;
        Ok(0)
    })
}

/// Says what time it is. Returns 1 if a tick began, or else 0.
///
/// It skips idle and late ticks itself, and may be called early or often.
#[no_mangle]
pub unsafe extern "C" fn mlsd_pacer_tick_at(pacer: *mut mlsd_pacer, now: u32) -> i32 {
    code(|| Ok(unsafe { memory::value_mut(pacer) }?.tick_at(now).into()))
}

/// Returns the microseconds from `now` until `mlsd_pacer_tick_at` must be called again.
#[no_mangle]
pub unsafe extern "C" fn mlsd_pacer_idle_micros(pacer: *const mlsd_pacer, now: u32) -> i32 {
    code(|| Ok(count(unsafe { memory::value(pacer) }?.idle_micros(now))))
}
