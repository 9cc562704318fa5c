//! Turns one sheet of an `.xlsx` or `.ods` workbook into CSV text, with a line for each row.

mod ods;
mod sheets;
mod xlsx;

use crate::error::{Error, Result, refuse};
use crate::text::quoted;
use sheets::{Census, CsvWriter};
use std::fmt::Display;
use std::io::{self, Read, Seek, Write};
use zip::ZipArchive;

/// Whether a file that starts with these bytes is a ZIP archive, as workbooks are.
pub(crate) fn is_workbook(start: &[u8]) -> bool {
    start.starts_with(b"PK\x03\x04")
}

/// Which sheet to read.
#[derive(Clone, Copy)]
pub(crate) enum Pick<'a> {
    Named(&'a str),
    /// The first visible one that is more than a column of notes.
    FirstTable,
    /// The visible one with the most cells.
    Fullest,
}

/// Writes one sheet. Neither the unpacked workbook nor the text may be larger than `max_bytes`.
pub(crate) fn to_csv(
    mut file: impl Read + Seek,
    pick: Pick<'_>,
    max_bytes: u64,
    output: &mut dyn Write,
    notes: &mut Vec<String>,
) -> Result<()> {
    let mut archive = ZipArchive::new(&mut file).map_err(damaged)?;
    let is_ods = archive.index_for_name("content.xml").is_some();
    if !is_ods && archive.index_for_name("xl/workbook.xml").is_none() {
        refuse!("this archive is not an .xlsx or .ods workbook; unpack it, or save it as CSV");
    }
    check_unpacked_size(&mut archive, max_bytes)?;
    let mut visit = |visitor: &mut dyn Visitor| {
        file.rewind().map_err(damaged)?;
        if !is_ods {
            return xlsx::read(&mut file, visitor);
        }
        let mut archive = ZipArchive::new(&mut file).map_err(damaged)?;
        ods::read(archive.by_name("content.xml").map_err(damaged)?, visitor)
    };

    let mut census = Census::new(max_bytes);
    visit(&mut census)?;
    let mut writer = CsvWriter::new(census.choose(pick, notes)?, output, max_bytes);
    visit(&mut writer)?;
    writer.write("\n")
}

/// Takes a workbook's sheets and their cells, in order.
trait Visitor {
    /// Starts a sheet, and returns whether its cells are wanted.
    fn begin(&mut self, name: &str, is_visible: bool) -> bool;

    /// A cell that is not empty. Rows and columns count from 0.
    fn cell(&mut self, row: usize, column: usize, text: &str) -> Result<()>;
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

fn too_large(max_bytes: u64) -> Error {
    Error::input(format!(
        "unpacked, the workbook is larger than the limit of {} MiB; save the sheet as CSV",
        max_bytes >> 20
    ))
}

fn damaged(cause: impl Display) -> Error {
    let cause = quoted(&cause.to_string());
    Error::input(format!("the workbook is damaged ({cause}); save it again, or save it as CSV"))
}

/// A number as a spreadsheet shows it, to 15 digits, with a `%` if it has that format.
fn number_text(value: f64, is_percent: bool) -> String {
    let (value, unit) = if is_percent { (100.0 * value, "%") } else { (value, "") };
    let is_whole = value.fract() == 0.0;
    let shown = if is_whole { value } else { format!("{value:.14e}").parse().unwrap_or(value) };
    let digits = shown.to_string();
    // Beside text with decimal commas, 1.125 would pass for thousands, and 1.1250 cannot.
    let has_three_decimals = digits.split_once('.').is_some_and(|(_, rest)| rest.len() == 3);
    format!("{digits}{}{unit}", if has_three_decimals { "0" } else { "" })
}

/// A time of day or a duration as a clock shows it, to the millisecond.
fn clock_text(seconds: f64) -> String {
    let millis = (seconds.abs() * 1e3).round() as u64;
    let (sign, whole) = (if seconds < 0.0 { "-" } else { "" }, millis / 1000);
    let clock = format!("{sign}{:02}:{:02}:{:02}", whole / 3600, whole / 60 % 60, whole % 60);
    match millis % 1000 {
        0 => clock,
        millis => format!("{clock}.{millis:03}"),
    }
}
