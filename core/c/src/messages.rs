//! The text of each error code.

use crate::error::mlsd_error::*;
use core::ffi::CStr;

pub(crate) fn of(result: i32) -> &'static CStr {
    let texts = [
        (MLSD_NONE, c"there is none"),
        (MLSD_ERROR_NULL, c"a pointer is null"),
        (MLSD_ERROR_MISALIGNED, c"a pointer is misaligned; declare the memory with its mlsd_ type"),
        (
            MLSD_ERROR_SHORT,
            c"the memory is too short; use its size macro, with the library's MLSD_MAX_ARMS and MLSD_MAX_K",
        ),
        (MLSD_ERROR_NOT_STARTED, c"the object was not opened or started, or that call failed"),
        (MLSD_ERROR_ARGUMENT, c"a number is out of range; see the call's comment in mlsd.h"),
        (MLSD_ERROR_ARM, c"there is no such arm"),
        (
            MLSD_ERROR_CAPACITY,
            c"there are too many arms, or k is too high; build the library with a higher MLSD_MAX_ARMS or MLSD_MAX_K",
        ),
        (MLSD_ERROR_ERASED, c"the bytes are blank (all 00 or all FF): nothing was written here"),
        (MLSD_ERROR_WRONG_KIND, c"the bytes are another kind of file"),
        (MLSD_ERROR_TOO_NEW, c"the bytes have a later format; update the library, or raise its MLSD_FORMAT_VERSION"),
        (MLSD_ERROR_TRUNCATED, c"the end of the bytes is missing; check the length"),
        (MLSD_ERROR_DAMAGED, c"the bytes are damaged; write them again"),
        (MLSD_ERROR_OTHER_ARMS, c"the bytes were saved for other arms"),
        (MLSD_ERROR_PERIOD, c"the arm is not paced, or its duration or limits do not allow that period"),
        (MLSD_ERROR_NO_TICK, c"the plan has no tick length; give the problem a tick"),
        (MLSD_ERROR_FLASH, c"the flash reported an error; check the supply voltage"),
        (MLSD_ERROR_TOO_LONG, c"the plan is longer than a slot; plan with --max-bytes"),
        (MLSD_ERROR_OUT_OF_ORDER, c"the updater lost track of the transfer; send the plan again"),
        (MLSD_ERROR_REQUEST, c"the plan has no room for this arm on request; plan it with on_demand = true"),
    ];
    let other = if result >= 0 { c"no error" } else { c"an unknown error" };
    texts.iter().find(|(error, _)| *error as i32 == result).map_or(other, |(_, text)| text)
}
