//! The numbers that are fixed when the library is built. The header has macros of the same names.

pub(crate) const MLSD_MAX_ARMS: usize = setting(option_env!("MLSD_MAX_ARMS"), 32);
pub(crate) const MLSD_MAX_K: usize = setting(option_env!("MLSD_MAX_K"), 4);
pub(crate) const MLSD_POINTER_SIZE: usize = size_of::<*const u8>();

#[allow(clippy::panic, reason = "it runs in the compiler")]
const fn setting(text: Option<&str>, default: usize) -> usize {
    let Some(text) = text else { return default };
    match u16::from_str_radix(text, 10) {
        Ok(number @ 1..) => number as usize,
        _ => panic!("MLSD_MAX_ARMS and MLSD_MAX_K take a whole number from 1 to 65535"),
    }
}
