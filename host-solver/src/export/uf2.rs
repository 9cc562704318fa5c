//! UF2, for boot loaders that show up as a drive.

use crate::error::{Result, refuse};
use std::ops::Range;

/// A block has a header of eight words, the payload, zeros, and a last word.
const BLOCK: usize = 512;
const PAYLOAD: usize = 256;
const FIRST_WORDS: [u32; 2] = [0x0a32_4655, 0x9e5d_5157];
const LAST_WORD: u32 = 0x0ab1_6f30;
/// The flag which says that the header ends in a family's id.
const HAS_FAMILY: u32 = 0x2000;
const KIB: usize = 1024;

/// A kind of chip, and what its boot loader does with a file.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Family {
    name: &'static str,
    /// The number by which the boot loader knows that a file is for its chip.
    id: u32,
    /// The loader erases this much at a time. A file covers whole sectors, so that it says what
    /// becomes of every byte that is erased.
    sector: usize,
    /// The flash of the family's largest chip. A loader ignores other addresses in silence.
    flash_start: u64,
    flash_end: u64,
}

const fn family(name: &'static str, id: u32, sector: usize, flash: Range<u64>) -> Family {
    Family { name, id, sector, flash_start: flash.start, flash_end: flash.end }
}

const KNOWN: [Family; 6] = [
    family("rp2040", 0xe48b_ff56, 4 * KIB, 0x1000_0000..0x1100_0000),
    // Its id for data at an absolute address.
    family("rp2350", 0xe48b_ff57, 4 * KIB, 0x1000_0000..0x1200_0000),
    family("nrf52840", 0xada5_2840, 4 * KIB, 0..0x10_0000),
    family("nrf52833", 0x621e_937a, 4 * KIB, 0..0x8_0000),
    // These two start after the boot loader itself.
    family("samd21", 0x68ed_2b88, 4 * KIB, 0x2000..0x4_0000),
    family("samd51", 0x5511_4460, 8 * KIB, 0x4000..0x10_0000),
];

impl Family {
    /// Whether the sector and the flash are known, and not assumed.
    pub(crate) fn is_known(&self) -> bool {
        KNOWN.iter().any(|known| known.id == self.id)
    }
}

impl std::str::FromStr for Family {
    type Err = String;

    fn from_str(text: &str) -> std::result::Result<Self, String> {
        let id = text.strip_prefix("0x").and_then(|digits| u32::from_str_radix(digits, 16).ok());
        let is_meant = |known: &Self| text.eq_ignore_ascii_case(known.name) || id == Some(known.id);
        let unknown = id.map(|id| family("chip", id, 4 * KIB, 0..1 << 32));
        KNOWN.into_iter().find(is_meant).or(unknown).ok_or_else(|| {
            let names = KNOWN.map(|known| known.name).join(", ");
            format!("give an id such as 0xe48bff56, or one of {names}")
        })
    }
}

pub(crate) fn uf2(plan: &[u8], address: u32, family: Family) -> Result<Vec<u8>> {
    let Family { name, id, sector, flash_start, flash_end } = family;
    let mut padded = plan.to_vec();
    padded.resize(plan.len().next_multiple_of(sector), 0xff);
    let end = super::end_address(address, padded.len())?;
    if u64::from(address) < flash_start || end > flash_end {
        refuse!(
            "the plan would take {address:#x} to {end:#x}, and the {name}'s boot loader writes flash only from {flash_start:#x} to {flash_end:#x}; give an --address in that range"
        );
    }
    if !(address as usize).is_multiple_of(sector) {
        refuse!(
            "UF2 for the {name} must start on a boundary of {} KiB, or its boot loader would erase what comes before {address:#x}; give {:#x}, say",
            sector / KIB,
            (address as usize).next_multiple_of(sector)
        );
    }
    let (mut file, blocks) = (Vec::new(), (padded.len() / PAYLOAD) as u32);
    for (payload, number) in padded.chunks(PAYLOAD).zip(0..) {
        let ([first, second], size) = (FIRST_WORDS, PAYLOAD as u32);
        let header = [first, second, HAS_FAMILY, address + number * size, size, number, blocks, id];
        file.extend(header.map(u32::to_le_bytes).as_flattened());
        file.extend(payload);
        file.resize(file.len().next_multiple_of(BLOCK) - size_of_val(&LAST_WORD), 0);
        file.extend(LAST_WORD.to_le_bytes());
    }
    Ok(file)
}
