//! Running a plan: ticks, and what the application tells the scheduler between them.

use crate::capacity::{MLSD_MAX_ARMS, MLSD_MAX_K, MLSD_POINTER_SIZE};
use crate::error::{code, count, mlsd_error::*, Result};
use crate::memory::{self, Object};
use crate::plan::{arm_at, mlsd_plan, position, MLSD_PLAN_SIZE};
use mlsd_core::Arm;

/// cbindgen:ignore
pub(crate) type Scheduler = mlsd_core::Scheduler<'static, MLSD_MAX_ARMS, MLSD_MAX_K>;

#[doc(hidden)]
#[cfg(feature = "version-2")]
pub const MLSD_SCHEDULER_WORDS: usize =
    (427 + 45 * MLSD_POINTER_SIZE + 32 * MLSD_MAX_ARMS + 28 * MLSD_MAX_K) / 8;
#[doc(hidden)]
#[cfg(not(feature = "version-2"))]
pub const MLSD_SCHEDULER_WORDS: usize =
    (83 + 18 * MLSD_POINTER_SIZE + 8 * MLSD_MAX_ARMS + 12 * MLSD_MAX_K) / 8;
/// The size of an `mlsd_scheduler` in bytes.
pub const MLSD_SCHEDULER_SIZE: usize = 8 * MLSD_SCHEDULER_WORDS;

/// The memory for one scheduler.
#[repr(C)]
pub struct mlsd_scheduler {
    opaque: [u64; MLSD_SCHEDULER_WORDS],
}

impl Object for mlsd_scheduler {
    type Value = Scheduler;
    const TAG: u32 = u32::from_le_bytes(*b"mlSc");
}

/// A call that returns 0 once `change` has been made.
#[inline(always)]
pub(crate) unsafe fn change(
    scheduler: *mut mlsd_scheduler,
    change: impl FnOnce(&mut Scheduler),
) -> i32 {
    code(|| unsafe { memory::value_mut(scheduler) }.map(change).map(|()| 0))
}

/// A call that changes one arm.
#[inline(always)]
unsafe fn change_arm(
    scheduler: *mut mlsd_scheduler,
    arm: i32,
    change: impl FnOnce(&mut Scheduler, Arm),
) -> i32 {
    code(|| {
        let scheduler = unsafe { memory::value_mut(scheduler) }?;
        change(scheduler, arm_at(&scheduler.plan(), arm)?);
        Ok(0)
    })
}

/// A call that asks about one arm.
#[inline(always)]
unsafe fn ask(
    scheduler: *const mlsd_scheduler,
    arm: i32,
    ask: impl FnOnce(&Scheduler, Arm) -> Result<i32>,
) -> i32 {
    code(|| {
        let scheduler = unsafe { memory::value(scheduler) }?;
        ask(scheduler, arm_at(&scheduler.plan(), arm)?)
    })
}

/// Starts a plan at its first tick, with every arm available and free to play.
///
/// `size` is `sizeof(mlsd_scheduler)`. It shows whether the library was built for more arms than
/// the caller was, which gives `MLSD_ERROR_SHORT`.
#[no_mangle]
pub unsafe extern "C" fn mlsd_start(
    scheduler: *mut mlsd_scheduler,
    size: usize,
    plan: *const mlsd_plan,
) -> i32 {
    // Through `memory::create` the scheduler would be built on the stack, and then copied.
    code(|| unsafe {
        memory::vacate(scheduler, size)?;
        match Scheduler::new(*memory::value(plan)?) {
            Ok(started) => memory::fill(scheduler, started).prepare(),
            Err(error) => return Err(error.into()),
        }
        Ok(0)
    })
}

/// Fills in the plan that is running.
#[no_mangle]
pub unsafe extern "C" fn mlsd_running_plan(
    scheduler: *const mlsd_scheduler,
    plan: *mut mlsd_plan,
) -> i32 {
    code(|| unsafe {
        memory::create(plan, MLSD_PLAN_SIZE, || Ok(memory::value(scheduler)?.plan()))
    })
}

/// Starts the next tick, and returns how many plays start on it. `mlsd_next_play` gives them.
#[no_mangle]
pub unsafe extern "C" fn mlsd_tick(scheduler: *mut mlsd_scheduler) -> i32 {
    code(|| Ok(unsafe { memory::value_mut(scheduler) }?.tick().len() as i32))
}

/// Returns the next arm to play on this tick, stand-ins included, or else `MLSD_NONE`.
#[no_mangle]
pub unsafe extern "C" fn mlsd_next_play(scheduler: *mut mlsd_scheduler) -> i32 {
    code(|| position(unsafe { memory::value_mut(scheduler) }?.next_play()))
}

/// Plays an arm once, as soon as its limits and the plays in progress allow.
///
/// Repeats merge until it has played. Ask `mlsd_clock_wake_at` or `mlsd_idle_ticks` again afterwards.
#[cfg(feature = "version-2")]
#[no_mangle]
pub unsafe extern "C" fn mlsd_request(scheduler: *mut mlsd_scheduler, arm: i32) -> i32 {
    code(|| {
        let scheduler = unsafe { memory::value_mut(scheduler) }?;
        scheduler.request(arm_at(&scheduler.plan(), arm)?).map_err(|_| MLSD_ERROR_REQUEST)?;
        Ok(0)
    })
}

/// Reports that an arm's value came by itself. It uses no slot, and its next play is a period later.
#[cfg(feature = "version-2")]
#[no_mangle]
pub unsafe extern "C" fn mlsd_heard(scheduler: *mut mlsd_scheduler, arm: i32) -> i32 {
    unsafe { change_arm(scheduler, arm, Scheduler::heard) }
}

/// Reports that a play of this tick did not happen, so that the arm counts as resting.
///
/// Returns the arm that stands in, or else `MLSD_NONE`. `mlsd_next_play` gives that arm too.
#[no_mangle]
pub unsafe extern "C" fn mlsd_did_not_play(scheduler: *mut mlsd_scheduler, arm: i32) -> i32 {
    code(|| {
        let scheduler = unsafe { memory::value_mut(scheduler) }?;
        position(scheduler.did_not_play(arm_at(&scheduler.plan(), arm)?))
    })
}

/// Reports that a play went out and got no answer. It used its slot, and the arm's tries back off.
#[cfg(feature = "version-2")]
#[no_mangle]
pub unsafe extern "C" fn mlsd_got_no_answer(scheduler: *mut mlsd_scheduler, arm: i32) -> i32 {
    unsafe { change_arm(scheduler, arm, Scheduler::got_no_answer) }
}

/// Reports that a play was answered, which ends the arm's back-off.
#[cfg(feature = "version-2")]
#[no_mangle]
pub unsafe extern "C" fn mlsd_got_answer(scheduler: *mut mlsd_scheduler, arm: i32) -> i32 {
    unsafe { change_arm(scheduler, arm, Scheduler::got_answer) }
}

/// Sets the longest wait between two tries of an arm that does not answer.
#[cfg(feature = "version-2")]
#[no_mangle]
pub unsafe extern "C" fn mlsd_set_longest_backoff(
    scheduler: *mut mlsd_scheduler,
    ticks: u32,
) -> i32 {
    unsafe { change(scheduler, |scheduler| scheduler.set_longest_backoff(ticks)) }
}

/// Marks an arm as unavailable, or as available again, until further notice.
#[no_mangle]
pub unsafe extern "C" fn mlsd_set_available(
    scheduler: *mut mlsd_scheduler,
    arm: i32,
    available: bool,
) -> i32 {
    unsafe { change_arm(scheduler, arm, |scheduler, arm| scheduler.set_available(arm, available)) }
}

/// Returns 1 if a play of the arm is in progress, and otherwise 0.
#[no_mangle]
pub unsafe extern "C" fn mlsd_is_held(scheduler: *const mlsd_scheduler, arm: i32) -> i32 {
    unsafe { ask(scheduler, arm, |scheduler, arm| Ok(scheduler.is_held(arm).into())) }
}

/// Returns the `nth` arm whose play is in progress, counting from 0, or else `MLSD_NONE`.
#[no_mangle]
pub unsafe extern "C" fn mlsd_held(scheduler: *const mlsd_scheduler, nth: usize) -> i32 {
    code(|| position(unsafe { memory::value(scheduler) }?.held().nth(nth)))
}

/// Ends an arm's play early, which frees its slot and its groups.
#[cfg(feature = "version-2")]
#[no_mangle]
pub unsafe extern "C" fn mlsd_end_play(scheduler: *mut mlsd_scheduler, arm: i32) -> i32 {
    unsafe { change_arm(scheduler, arm, Scheduler::end_play) }
}

/// Returns the ticks from the start of this one until a play in progress ends, or else `MLSD_NONE`.
#[no_mangle]
pub unsafe extern "C" fn mlsd_ticks_until_release(scheduler: *const mlsd_scheduler) -> i32 {
    code(|| unsafe { memory::value(scheduler) }?.ticks_until_release().map(count).ok_or(MLSD_NONE))
}

/// Returns on how many of the coming ticks no play starts. Sleep, and then call `mlsd_skip`.
#[no_mangle]
pub unsafe extern "C" fn mlsd_idle_ticks(scheduler: *const mlsd_scheduler) -> i32 {
    code(|| Ok(count(unsafe { memory::value(scheduler) }?.idle_ticks())))
}

/// Lets ticks pass with no play, because they were idle or were missed.
#[no_mangle]
pub unsafe extern "C" fn mlsd_skip(scheduler: *mut mlsd_scheduler, ticks: u32) -> i32 {
    unsafe { change(scheduler, |scheduler| scheduler.skip(ticks)) }
}

/// Gives a paced arm a period of `numerator / denominator` ticks, which is from 1 to 2^30.
#[cfg(feature = "version-2")]
#[no_mangle]
pub unsafe extern "C" fn mlsd_set_period(
    scheduler: *mut mlsd_scheduler,
    arm: i32,
    numerator: u64,
    denominator: u64,
) -> i32 {
    code(|| {
        let scheduler = unsafe { memory::value_mut(scheduler) }?;
        let period = mlsd_core::Period::ratio(numerator, denominator).ok_or(MLSD_ERROR_ARGUMENT)?;
        scheduler
            .set_period(arm_at(&scheduler.plan(), arm)?, period)
            .map_err(|_| MLSD_ERROR_PERIOD)?;
        Ok(0)
    })
}

/// Fills in a paced arm's period in ticks, as a fraction. Returns `MLSD_NONE` for another arm.
#[cfg(feature = "version-2")]
#[no_mangle]
pub unsafe extern "C" fn mlsd_period(
    scheduler: *const mlsd_scheduler,
    arm: i32,
    numerator: *mut u64,
    denominator: *mut u64,
) -> i32 {
    unsafe {
        ask(scheduler, arm, |scheduler, arm| {
            let (ticks, parts) = scheduler.period(arm).ok_or(MLSD_NONE)?.as_ratio();
            memory::put(numerator, ticks)?;
            memory::put(denominator, parts.into())
        })
    }
}

/// Fills in an arm's state on the next tick: +u after u ticks of rest, -j after j plays in a row.
#[no_mangle]
pub unsafe extern "C" fn mlsd_state(
    scheduler: *const mlsd_scheduler,
    arm: i32,
    state: *mut i32,
) -> i32 {
    unsafe {
        ask(scheduler, arm, |scheduler, arm| {
            memory::put(state, scheduler.state(arm).ok_or(MLSD_ERROR_ARM)?.get())
        })
    }
}
