//! A plan in the forms that get it onto a device.

mod c;
mod hex;
mod names;
mod offsets;
mod rust;
mod send;
pub(crate) mod standalone;
mod uf2;

pub(crate) use c::c;
pub(crate) use hex::hex;
pub(crate) use offsets::offsets;
pub(crate) use rust::rust;
pub use send::{SendOptions, send};
pub(crate) use uf2::{Family, uf2};

use crate::error::{Result, refuse};

/// Where a plan of this length ends, if it fits the address space.
fn end_address(address: u32, len: usize) -> Result<u64> {
    match u64::from(address) + len as u64 {
        end @ ..=0x1_0000_0000 => Ok(end),
        _ => refuse!(
            "{len} bytes at {address:#x} run past the end of memory; give a lower --address"
        ),
    }
}
