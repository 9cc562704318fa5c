//! Opens a workbook's ZIP archive, and goes through it twice: to choose a sheet, and to write it.

use super::census::Census;
use super::{CsvWriter, Detail, File, Pick, Visitor, damaged, ods, too_large, xlsx};
use crate::error::{Result, refuse};
use std::io::{self, Read, Seek, Write};
use zip::ZipArchive;

pub(super) fn convert(
    file: &mut dyn File,
    pick: Pick<'_>,
    detail: Detail,
    max_bytes: u64,
    output: &mut dyn Write,
    notes: &mut Vec<String>,
) -> Result<()> {
    let mut archive = ZipArchive::new(&mut *file).map_err(damaged)?;
    let is_ods = archive.index_for_name("content.xml").is_some();
    if !is_ods && archive.index_for_name("xl/workbook.xml").is_none() {
        refuse!("this archive is not an .xlsx or .ods workbook; unpack it, or save it as CSV");
    }
    check_unpacked_size(&mut archive, max_bytes)?;
    let mut visit = |visitor: &mut dyn Visitor, detail| {
        file.rewind().map_err(damaged)?;
        if !is_ods {
            return xlsx::read(file, detail, visitor);
        }
        let mut archive = ZipArchive::new(&mut *file).map_err(damaged)?;
        ods::read(archive.by_name("content.xml").map_err(damaged)?, detail, visitor)
    };

    let mut census = Census::new(pick, max_bytes);
    visit(&mut census, Detail::Values)?;
    let mut writer = CsvWriter::new(census.choose(notes)?, output, max_bytes);
    visit(&mut writer, detail)?;
    writer.finish()
}

/// Goes by the stated sizes, which takes no time, and then checks that they are true.
fn check_unpacked_size(archive: &mut ZipArchive<impl Read + Seek>, max_bytes: u64) -> Result<()> {
    let mut stated = 0u64;
    for part in 0..archive.len() {
        stated = stated.saturating_add(archive.by_index_raw(part).map_err(damaged)?.size());
    }
    if stated > max_bytes {
        return Err(too_large(max_bytes));
    }
    for part in 0..archive.len() {
        let part = archive.by_index(part).map_err(damaged)?;
        let size = part.size();
        if io::copy(&mut part.take(size + 1), &mut io::sink()).map_err(damaged)? > size {
            return Err(damaged("a part is larger than it says"));
        }
    }
    Ok(())
}
