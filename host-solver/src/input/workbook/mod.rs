//! Turns one sheet of an `.xlsx` or `.ods` workbook into CSV text, with a line for each row.

#[cfg(not(mlsd_without_workbooks))]
mod archive;
mod census;
#[cfg(not(mlsd_without_workbooks))]
mod ods;
mod writer;
#[cfg(not(mlsd_without_workbooks))]
mod xlsx;

use crate::error::{Error, Result};
use crate::files::MAX_FILE_BYTES;
use crate::text::quoted;
#[cfg(not(mlsd_without_workbooks))]
use archive::convert;
use std::fmt::Display;
use std::io::{self, Read, Seek, Write};
use writer::CsvWriter;

/// Whether a file that starts with these bytes is a ZIP archive, as workbooks are.
pub(crate) fn is_workbook(start: &[u8]) -> bool {
    start.starts_with(b"PK\x03\x04")
}

/// Which sheet to read.
#[derive(Clone, Copy)]
pub(crate) enum Pick<'a> {
    Named(&'a str),
    /// The first visible one whose first rows, as CSV, this rates highest. A column of notes
    /// comes last.
    Best(&'a dyn Fn(&str) -> usize),
    /// The visible one with the most cells.
    Fullest,
}

/// How much of what a person sees in a sheet is kept.
#[derive(Clone, Copy, PartialEq)]
enum Detail {
    /// The values alone, which is quicker.
    Values,
    /// Also merged cells, units of time in a cell's format, and formulas with no result.
    AsShown,
}

/// Writes one sheet. Neither the unpacked workbook nor the text may be larger than `max_bytes`.
pub(crate) fn to_csv(
    mut file: impl Read + Seek,
    pick: Pick<'_>,
    max_bytes: u64,
    output: &mut dyn Write,
    notes: &mut Vec<String>,
) -> Result<()> {
    convert(&mut file, pick, Detail::Values, max_bytes, output, notes)
}

/// One sheet as a person sees it.
pub(super) fn as_shown(bytes: &[u8], pick: Pick<'_>, notes: &mut Vec<String>) -> Result<String> {
    let (mut file, mut csv) = (io::Cursor::new(bytes), Vec::new());
    convert(&mut file, pick, Detail::AsShown, MAX_FILE_BYTES, &mut csv, notes)?;
    Ok(String::from_utf8_lossy(&csv).into_owned())
}

/// One type for every file, so that the readers of ZIP and Excel are compiled once.
trait File: Read + Seek {}

impl<T: Read + Seek> File for T {}

#[cfg(mlsd_without_workbooks)]
fn convert(
    _: &mut dyn File,
    _: Pick<'_>,
    _: Detail,
    _: u64,
    _: &mut dyn Write,
    _: &mut Vec<String>,
) -> Result<()> {
    Err(Error::input("this build of mlsd reads no workbooks; save the sheet as CSV"))
}

/// Takes a workbook's sheets and their cells, in order.
trait Visitor {
    /// Starts a sheet, and returns whether its cells are wanted.
    fn begin(&mut self, name: &str, is_visible: bool) -> bool;

    /// Merges a cell that is yet to come with those below it, down to `last_row`.
    fn merge(&mut self, _row: usize, _column: usize, _last_row: usize) {}

    /// A cell that is not empty. Rows and columns count from 0.
    fn cell(&mut self, row: usize, column: usize, text: &str) -> Result<()>;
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

/// A number's text with the unit of time that its format shows after it, if that is one.
fn with_unit(number: String, shown_after: &str) -> String {
    match shown_after.trim() {
        unit if super::span::is_unit(unit) => format!("{number} {unit}"),
        _ => number,
    }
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
