//! UF2, for boot loaders that show up as a drive.

use crate::error::{Result, refuse};
use uftwo::{Block, Flags, Uf2File};

const PAYLOAD: usize = 256;
/// Boot loaders erase whole sectors, and the RP2040's takes only full ones.
const SECTOR: usize = 4096;

/// The number by which a boot loader knows that a file is for its chip.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Family(u32);

impl std::str::FromStr for Family {
    type Err = String;

    fn from_str(text: &str) -> std::result::Result<Self, String> {
        let known = [
            ("rp2040", 0xe48b_ff56),
            ("rp2350", 0xe48b_ff57), // Its family for data at an absolute address.
            ("nrf52840", 0xada5_2840),
            ("nrf52833", 0x621e_937a),
            ("samd21", 0x68ed_2b88),
            ("samd51", 0x5511_4460),
        ];
        let named =
            known.iter().find(|(name, _)| text.eq_ignore_ascii_case(name)).map(|known| known.1);
        let id = named.or_else(|| u32::from_str_radix(text.strip_prefix("0x")?, 16).ok());
        id.map(Self).ok_or_else(|| {
            format!(
                "give an id such as 0xe48bff56, or one of {}",
                known.map(|known| known.0).join(", ")
            )
        })
    }
}

pub(crate) fn uf2(plan: &[u8], address: u32, Family(family): Family) -> Result<Vec<u8>> {
    if !(address as usize).is_multiple_of(SECTOR) {
        refuse!(
            "UF2 must start on a 4 KiB boundary, and {address:#x} does not; give {:#x}, say",
            address & !0xfff
        );
    }
    let mut padded = plan.to_vec();
    padded.resize(plan.len().next_multiple_of(SECTOR), 0xff);
    super::end_address(address, padded.len())?;
    let blocks = padded.chunks(PAYLOAD).enumerate().map(|(at, payload)| Block {
        flags: Flags::FamilyId,
        board_family_id_or_file_size: family,
        ..Block::new(at, padded.len() / PAYLOAD, payload, address as usize + at * PAYLOAD)
    });
    Ok(Uf2File::from_blocks(&blocks.collect::<Vec<_>>()).to_bytes())
}
