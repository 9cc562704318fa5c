//! Checking a plan, and asking what it holds.

use crate::capacity::MLSD_POINTER_SIZE;
use crate::error::{code, count, mlsd_error::*, Result};
use crate::memory::{self, Object};
use core::ffi::{c_char, c_void, CStr};
use mlsd_core::{Arm, Plan, Policy};

/// The size of an `mlsd_plan` in bytes.
pub const MLSD_PLAN_SIZE: usize = 16 + 12 * MLSD_POINTER_SIZE;
#[doc(hidden)]
pub const MLSD_PLAN_WORDS: usize = MLSD_PLAN_SIZE / 8;

/// A checked plan. It points into the plan's bytes, and may be copied or dropped at any time.
#[repr(C)]
pub struct mlsd_plan {
    opaque: [u64; MLSD_PLAN_WORDS],
}

impl Object for mlsd_plan {
    type Value = Plan<'static>;
    const TAG: u32 = u32::from_le_bytes(*b"mlPl");
}

/// How a plan picks its arms.
#[repr(i32)]
#[allow(missing_docs, reason = "docs/model.md describes the policies")]
pub enum mlsd_policy {
    MLSD_POLICY_PAPER = 0,
    MLSD_POLICY_MIRROR = 1,
    MLSD_POLICY_INDEX = 2,
    MLSD_POLICY_PACED = 3,
}

/// What a plan holds.
#[repr(C)]
pub struct mlsd_plan_info {
    /// The length of a tick in microseconds, or 0 if the problem gave none.
    pub tick_micros: u64,
    /// The plan's own bytes.
    pub bytes: *const u8,
    /// How many there are, without the rest of a partition.
    pub len: usize,
    /// The plan's CRC, which tells it from other plans.
    pub id: u32,
    /// The number of arms.
    pub arms: i32,
    /// The most plays at once.
    pub k: i32,
    /// The version of the plan's format.
    pub version: i32,
    /// How it picks its arms.
    pub policy: mlsd_policy,
}

/// The plan's arm at this position.
#[inline(always)]
pub(crate) fn arm_at(plan: &Plan<'_>, position: i32) -> Result<Arm> {
    match usize::try_from(position) {
        Ok(position) if position < plan.arms() => Ok(Arm::new(position as u16)),
        _ => Err(MLSD_ERROR_ARM),
    }
}

/// An arm's position as a result, or else `MLSD_NONE`.
#[inline(always)]
pub(crate) fn position(arm: Option<Arm>) -> Result<i32> {
    arm.map(|arm| arm.index() as i32).ok_or(MLSD_NONE)
}

/// Checks the plan at the start of `bytes`, which may be a whole flash partition.
///
/// The bytes are read in place. They must stay as they are while a scheduler runs the plan.
#[no_mangle]
pub unsafe extern "C" fn mlsd_plan_open(
    plan: *mut mlsd_plan,
    bytes: *const c_void,
    len: usize,
) -> i32 {
    let open = || Ok(Plan::from_bytes(unsafe { memory::bytes(bytes.cast(), len) }?)?);
    code(|| unsafe { memory::create(plan, MLSD_PLAN_SIZE, open) })
}

/// Fills in what the plan holds.
#[no_mangle]
pub unsafe extern "C" fn mlsd_plan_describe(
    plan: *const mlsd_plan,
    info: *mut mlsd_plan_info,
) -> i32 {
    code(|| {
        let plan = unsafe { memory::value(plan) }?;
        let described = mlsd_plan_info {
            tick_micros: plan.tick_micros().unwrap_or(0),
            bytes: plan.as_bytes().as_ptr(),
            len: plan.as_bytes().len(),
            id: plan.id(),
            arms: count(plan.arms()),
            k: count(plan.k()),
            version: plan.version().into(),
            policy: match plan.policy() {
                Policy::Paper => mlsd_policy::MLSD_POLICY_PAPER,
                Policy::Mirror => mlsd_policy::MLSD_POLICY_MIRROR,
                Policy::Index => mlsd_policy::MLSD_POLICY_INDEX,
                _ => mlsd_policy::MLSD_POLICY_PACED,
            },
        };
        unsafe { memory::put(info, described) }
    })
}

/// Returns the arm with this name, which is UTF-8 and ends in a zero, or else `MLSD_NONE`.
#[no_mangle]
pub unsafe extern "C" fn mlsd_plan_find(plan: *const mlsd_plan, name: *const c_char) -> i32 {
    code(|| {
        let plan = unsafe { memory::value(plan) }?;
        memory::check(name)?;
        position(unsafe { CStr::from_ptr(name) }.to_str().ok().and_then(|name| plan.arm(name)))
    })
}

/// Points `name` at an arm's name and returns its length, or `MLSD_NONE` in a plan without names.
///
/// The name does not end in a zero: print it with `printf("%.*s", length, name)`.
#[no_mangle]
pub unsafe extern "C" fn mlsd_plan_name(
    plan: *const mlsd_plan,
    arm: i32,
    name: *mut *const c_char,
) -> i32 {
    code(|| {
        let plan = unsafe { memory::value(plan) }?;
        let found = plan.names().nth(arm_at(plan, arm)?.index()).ok_or(MLSD_NONE)?;
        unsafe { memory::put(name, found.as_ptr().cast()) }?;
        Ok(count(found.len()))
    })
}

/// Returns how many ticks one play of an arm lasts.
#[no_mangle]
pub unsafe extern "C" fn mlsd_plan_duration(plan: *const mlsd_plan, arm: i32) -> i32 {
    code(|| {
        let plan = unsafe { memory::value(plan) }?;
        Ok(count(plan.duration(arm_at(plan, arm)?)))
    })
}
