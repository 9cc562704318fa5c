//! From the caller's pointers to references. An object is used only if it holds its tag.

use crate::error::{mlsd_error::*, Result};

/// The memory that C holds for a Rust value.
pub(crate) trait Object {
    type Value;
    /// Marks memory that holds a value. It is neither 0 nor the tag of another kind of object.
    const TAG: u32;
}

#[repr(C)]
struct Tagged<T> {
    tag: u32,
    value: T,
}

/// Refuses a null or misaligned pointer.
#[inline(always)]
pub(crate) fn check<T>(pointer: *const T) -> Result<()> {
    if pointer.is_null() {
        Err(MLSD_ERROR_NULL)
    } else if !pointer.is_aligned() {
        Err(MLSD_ERROR_MISALIGNED)
    } else {
        Ok(())
    }
}

/// Puts what `make` returns in the `size` bytes at `object`. On an error they hold no value.
#[inline(always)]
pub(crate) unsafe fn create<O: Object>(
    object: *mut O,
    size: usize,
    make: impl FnOnce() -> Result<O::Value>,
) -> Result<i32> {
    // SAFETY: the caller's promise is the same, and `fill` follows a `vacate` that worked.
    unsafe {
        vacate(object, size)?;
        fill(object, make()?);
    }
    Ok(0)
}

/// Marks the `size` bytes at `object` as holding no value, and checks that they can hold one.
#[inline(always)]
pub(crate) unsafe fn vacate<O: Object>(object: *mut O, size: usize) -> Result<()> {
    const {
        assert!(size_of::<Tagged<O::Value>>() <= size_of::<O>(), "raise this object's size macro");
        assert!(align_of::<Tagged<O::Value>>() <= align_of::<O>());
    }
    check(object)?;
    if size >= size_of::<u32>() {
        // SAFETY: the tag comes first, and the caller has that many bytes.
        unsafe { object.cast::<u32>().write(0) };
    }
    if size < size_of::<O>() {
        return Err(MLSD_ERROR_SHORT);
    }
    Ok(())
}

/// Puts a value in memory that [`vacate`] accepted.
#[inline(always)]
pub(crate) unsafe fn fill<'a, O: Object>(object: *mut O, value: O::Value) -> &'a mut O::Value {
    let tagged = object.cast::<Tagged<O::Value>>();
    // SAFETY: the memory is aligned and large enough, as `vacate` checked.
    unsafe {
        (&raw mut (*tagged).value).write(value);
        (*tagged).tag = O::TAG;
        &mut (*tagged).value
    }
}

#[inline(always)]
unsafe fn tagged<O: Object>(object: *const O) -> Result<*const Tagged<O::Value>> {
    check(object)?;
    // SAFETY: an object starts with its tag.
    match unsafe { object.cast::<u32>().read() } == O::TAG {
        true => Ok(object.cast()),
        false => Err(MLSD_ERROR_NOT_STARTED),
    }
}

/// The value that [`fill`] put in an object.
#[inline(always)]
pub(crate) unsafe fn value<'a, O: Object>(object: *const O) -> Result<&'a O::Value> {
    // SAFETY: only `fill` writes the tag, and only after the value.
    unsafe { Ok(&(*tagged(object)?).value) }
}

/// As [`value`], to change it.
#[inline(always)]
pub(crate) unsafe fn value_mut<'a, O: Object>(object: *mut O) -> Result<&'a mut O::Value> {
    // SAFETY: as in `value`, and an object is in one call at a time.
    unsafe { Ok(&mut (*tagged(object)?.cast_mut()).value) }
}

/// Writes a result where the caller asked for it.
pub(crate) unsafe fn put<T>(place: *mut T, result: T) -> Result<i32> {
    check(place)?;
    // SAFETY: the pointer is aligned, and reaches a whole `T` by the crate's contract.
    unsafe { place.write(result) };
    Ok(0)
}

/// The caller's bytes.
pub(crate) unsafe fn bytes<'a>(start: *const u8, len: usize) -> Result<&'a [u8]> {
    check(start)?;
    if isize::try_from(len).is_err() || start.addr().checked_add(len).is_none() {
        return Err(MLSD_ERROR_ARGUMENT);
    }
    // SAFETY: the pointer reaches `len` bytes by the crate's contract.
    Ok(unsafe { core::slice::from_raw_parts(start, len) })
}

/// At most `most` bytes of the caller's buffer, cleared, since C may never have written them.
pub(crate) unsafe fn buffer<'a>(start: *mut u8, len: usize, most: usize) -> Result<&'a mut [u8]> {
    check(start)?;
    let len = len.min(most);
    // SAFETY: the pointer reaches `len` bytes by the crate's contract, and nothing else uses them.
    unsafe {
        start.write_bytes(0, len);
        Ok(core::slice::from_raw_parts_mut(start, len))
    }
}
