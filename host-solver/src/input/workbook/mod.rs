//! Turns one sheet of an `.xlsx` or `.ods` workbook into CSV text, with a line for each row.

mod ods;
mod xlsx;

use crate::error::{Error, ErrorKind, Result, refuse};
use crate::text::{quoted, some_of};
use std::fmt::Display;
use std::io::{self, Read, Seek, Write};
use zip::ZipArchive;

/// The rows and columns of the largest sheet that spreadsheet programs make.
const MAX_ROWS: usize = 1 << 20;
const MAX_COLUMNS: usize = 1 << 14;

/// Whether a file that starts with these bytes is a ZIP archive, as workbooks are.
pub(crate) fn is_workbook(start: &[u8]) -> bool {
    start.starts_with(b"PK\x03\x04")
}

/// Writes the sheet named `wanted`, or else the first visible one that is not empty.
///
/// Neither the unpacked workbook nor the text may be larger than `max_bytes`.
pub(crate) fn to_csv(
    mut file: impl Read + Seek,
    wanted: Option<&str>,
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

    let mut sheets = Sheets {
        wanted,
        names: Vec::new(),
        taken: None,
        output,
        written: 0,
        max_bytes,
        row: 0,
        column: 0,
    };
    if is_ods {
        ods::read(archive.by_name("content.xml").map_err(damaged)?, &mut sheets)?;
    } else {
        file.rewind().map_err(damaged)?;
        xlsx::read(file, &mut sheets)?;
    }
    sheets.finish(notes)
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

/// Takes a workbook's sheets and cells in order, and writes those of the chosen sheet.
struct Sheets<'a> {
    wanted: Option<&'a str>,
    names: Vec<String>,
    /// The sheet whose cells were written.
    taken: Option<String>,
    output: &'a mut dyn Write,
    written: u64,
    max_bytes: u64,
    /// Where the last cell was written, from 0.
    row: usize,
    column: usize,
}

impl Sheets<'_> {
    /// Starts a sheet, and returns whether its cells are wanted.
    fn begin(&mut self, name: &str, is_visible: bool) -> bool {
        let is_named = self.wanted.map(|wanted| wanted.to_lowercase() == name.to_lowercase());
        let is_chosen = is_named.unwrap_or(is_visible);
        if is_visible || is_chosen {
            self.names.push(name.into());
        }
        is_chosen && self.taken.is_none()
    }

    fn cell(&mut self, row: usize, column: usize, text: &str) -> Result<()> {
        if text.is_empty() {
            return Ok(());
        }
        let is_in_order = self.taken.is_none() || (row, column) > (self.row, self.column);
        if !is_in_order || row >= MAX_ROWS || column >= MAX_COLUMNS {
            return Err(damaged("a cell is out of place"));
        }
        if self.taken.is_none() {
            self.taken = self.names.last().cloned();
        }
        let commas = if row > self.row { column } else { column - self.column };
        let text = text.replace(char::is_control, " ").replace('"', "\"\"");
        let lead = "\n".repeat(row - self.row) + &",".repeat(commas);
        (self.row, self.column) = (row, column);
        self.write(&format!("{lead}\"{text}\""))
    }

    fn write(&mut self, text: &str) -> Result<()> {
        self.written += text.len() as u64;
        if self.written > self.max_bytes {
            return Err(too_large(self.max_bytes));
        }
        self.output.write_all(text.as_bytes()).map_err(|error| {
            Error::new(ErrorKind::Io, format!("cannot unpack it: {error}; free some disk space"))
        })
    }

    fn finish(mut self, notes: &mut Vec<String>) -> Result<()> {
        let names = some_of(self.names.iter().map(|name| quoted(name)));
        match (&self.taken, self.wanted) {
            (None, None) => refuse!("the workbook is empty; fill in its first sheet"),
            (None, Some(wanted)) => {
                refuse!("no sheet {} holds anything; give one of {names}", quoted(wanted))
            }
            (Some(taken), None) if self.names.len() > 1 => notes.push(format!(
                "of the sheets {names}, {} was read; for another, give --sheet",
                quoted(taken)
            )),
            _ => {}
        }
        self.write("\n")
    }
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
