//! Error codes and their text.

use core::ffi::c_char;
use mlsd_core::{BufferTooSmall, CapacityError, FormatError, PacerError};
use mlsd_error::*;

/// The negative results of a call. A later release may add codes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(i32)]
#[allow(missing_docs, reason = "`mlsd_error_text` says what each means")]
pub enum mlsd_error {
    /// Not an error: there is no arm, or no value, to give.
    MLSD_NONE = -1,
    MLSD_ERROR_NULL = -2,
    MLSD_ERROR_MISALIGNED = -3,
    MLSD_ERROR_SHORT = -4,
    MLSD_ERROR_NOT_STARTED = -5,
    MLSD_ERROR_ARGUMENT = -6,
    MLSD_ERROR_ARM = -7,
    MLSD_ERROR_CAPACITY = -8,
    MLSD_ERROR_ERASED = -9,
    MLSD_ERROR_WRONG_KIND = -10,
    MLSD_ERROR_TOO_NEW = -11,
    MLSD_ERROR_TRUNCATED = -12,
    MLSD_ERROR_DAMAGED = -13,
    MLSD_ERROR_OTHER_ARMS = -14,
    MLSD_ERROR_PERIOD = -15,
    MLSD_ERROR_NO_TICK = -16,
    MLSD_ERROR_FLASH = -17,
    MLSD_ERROR_TOO_LONG = -18,
    MLSD_ERROR_OUT_OF_ORDER = -19,
    MLSD_ERROR_REQUEST = -20,
}

/// cbindgen:ignore
pub(crate) type Result<T> = core::result::Result<T, mlsd_error>;

/// Runs the body of a call, and gives its result as C takes it.
#[inline(always)]
pub(crate) fn code(body: impl FnOnce() -> Result<i32>) -> i32 {
    body().unwrap_or_else(|error| error as i32)
}

/// A count as a result. One that is too large for that becomes `INT32_MAX`.
pub(crate) fn count(number: impl TryInto<i32>) -> i32 {
    number.try_into().unwrap_or(i32::MAX)
}

/// What a call's result means, in English. The text is never null, and lasts for ever.
#[no_mangle]
pub extern "C" fn mlsd_error_text(result: i32) -> *const c_char {
    crate::messages::of(result).as_ptr()
}

impl From<FormatError> for mlsd_error {
    fn from(error: FormatError) -> Self {
        match error {
            FormatError::Erased => MLSD_ERROR_ERASED,
            FormatError::WrongMagic => MLSD_ERROR_WRONG_KIND,
            FormatError::TooNew { .. } | FormatError::NoPaced | FormatError::NoVersion3 => {
                MLSD_ERROR_TOO_NEW
            }
            FormatError::Truncated { .. } => MLSD_ERROR_TRUNCATED,
            FormatError::OtherArms => MLSD_ERROR_OTHER_ARMS,
            _ => MLSD_ERROR_DAMAGED,
        }
    }
}

impl From<CapacityError> for mlsd_error {
    fn from(_: CapacityError) -> Self {
        MLSD_ERROR_CAPACITY
    }
}

impl From<BufferTooSmall> for mlsd_error {
    fn from(_: BufferTooSmall) -> Self {
        MLSD_ERROR_SHORT
    }
}

impl From<PacerError> for mlsd_error {
    fn from(error: PacerError) -> Self {
        match error {
            PacerError::UnknownArm => MLSD_ERROR_ARM,
            PacerError::TooShort { .. } => MLSD_ERROR_PERIOD,
            PacerError::BadTick => MLSD_ERROR_ARGUMENT,
            _ => MLSD_ERROR_CAPACITY,
        }
    }
}
