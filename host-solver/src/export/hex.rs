//! Intel HEX, alone or merged with a firmware's ELF file.

use crate::error::{Error, Result, refuse};
use ihex::Record;
use object::Endianness;
use object::elf::PT_LOAD;
use object::read::elf::{ElfFile32, ProgramHeader};
use object::{Object, ObjectSection, ObjectSymbol, SectionFlags};

/// The symbol with which a firmware marks the start of its plan partition.
const SYMBOL: &str = "_mlsd_plan_start";

/// Without an address, the firmware's symbol gives it.
pub(crate) fn hex(plan: &[u8], address: Option<u32>, firmware: Option<&[u8]>) -> Result<String> {
    let (mut parts, symbol_address) = firmware.map(flash_contents).transpose()?.unwrap_or_default();
    let Some(address) = address.or(symbol_address) else {
        refuse!(
            "the plan's place in flash is not known; give --address, or a --firmware with the symbol {SYMBOL}"
        );
    };
    let end = super::end_address(address, plan.len())?;
    for &(start, bytes) in &parts {
        let stop = super::end_address(start, bytes.len())?;
        if u64::from(start) < end && u64::from(address) < stop {
            refuse!(
                "the plan at {address:#x} overlaps the firmware, which takes {start:#x} to {stop:#x}; give another --address"
            );
        }
    }
    parts.push((address, plan));
    parts.sort_by_key(|&(address, _)| address);

    let (mut records, mut page) = (Vec::new(), None);
    for (mut at, mut bytes) in parts {
        while !bytes.is_empty() {
            let (line, later) = bytes.split_at(bytes.len().min(16 - at as usize % 16));
            if page.replace(at >> 16) != Some(at >> 16) {
                records.push(Record::ExtendedLinearAddress((at >> 16) as u16));
            }
            records.push(Record::Data { offset: at as u16, value: line.to_vec() });
            (at, bytes) = (at.wrapping_add(line.len() as u32), later);
        }
    }
    records.push(Record::EndOfFile);
    ihex::create_object_file_representation(&records)
        .map_err(|error| Error::input(error.to_string()))
}

/// An address in flash, and the bytes that go there.
type Part<'a> = (u32, &'a [u8]);

/// Each section that is loaded, at its address in flash, and the address that the symbol marks.
fn flash_contents(elf: &[u8]) -> Result<(Vec<Part<'_>>, Option<u32>)> {
    let refusal = |error| {
        Error::input(format!(
            "the firmware is not a 32-bit ELF file ({error}); give the file that cargo builds"
        ))
    };
    let file = ElfFile32::<Endianness>::parse(elf).map_err(refusal)?;
    let mut parts = Vec::new();
    // Sections, because a segment may also hold the file's own headers.
    for section in file.sections() {
        let is_loaded = matches!(section.flags(), SectionFlags::Elf { sh_flags, .. } if sh_flags.contains(object::elf::SHF_ALLOC));
        let Some((offset, 1..)) = section.file_range().filter(|_| is_loaded) else { continue };
        let address = file.elf_program_headers().iter().find_map(|segment| {
            let (start, len) = segment.file_range(file.endian());
            let holds =
                segment.p_type(file.endian()) == PT_LOAD && (start..start + len).contains(&offset);
            holds.then(|| segment.p_paddr(file.endian()).wrapping_add((offset - start) as u32))
        });
        parts.extend(address.zip(Some(section.data().map_err(refusal)?)));
    }
    if parts.is_empty() {
        refuse!("the firmware has nothing to load; give the linked file that cargo builds");
    }
    Ok((parts, file.symbol_by_name(SYMBOL).map(|symbol| symbol.address() as u32)))
}
