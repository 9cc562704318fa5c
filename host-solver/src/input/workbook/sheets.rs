//! Chooses a sheet of a workbook, and writes its cells as CSV.

use super::{Pick, Visitor, damaged, too_large};
use crate::error::{Error, ErrorKind, Result, refuse};
use crate::text::{quoted, some_of};
use std::io::Write;

/// The rows and columns of the largest sheet that spreadsheet programs make.
const MAX_ROWS: usize = 1 << 20;
const MAX_COLUMNS: usize = 1 << 14;

#[derive(Default)]
struct Sheet {
    name: String,
    is_visible: bool,
    cells: u64,
    rows: u64,
    last_row: Option<usize>,
}

/// Counts what each sheet holds.
pub(super) struct Census {
    sheets: Vec<Sheet>,
    /// The text of all the cells, which repeats can make larger than the file.
    bytes: u64,
    max_bytes: u64,
}

impl Visitor for Census {
    fn begin(&mut self, name: &str, is_visible: bool) -> bool {
        self.sheets.push(Sheet { name: name.into(), is_visible, ..Sheet::default() });
        true
    }

    fn cell(&mut self, row: usize, _column: usize, text: &str) -> Result<()> {
        if let Some(sheet) = self.sheets.last_mut() {
            sheet.cells += 1;
            sheet.rows += u64::from(sheet.last_row.replace(row) != Some(row));
        }
        self.bytes += text.len() as u64 + 3;
        if self.bytes > self.max_bytes { Err(too_large(self.max_bytes)) } else { Ok(()) }
    }
}

impl Census {
    pub(super) fn new(max_bytes: u64) -> Self {
        Self { sheets: Vec::new(), bytes: 0, max_bytes }
    }

    /// The place of the chosen sheet.
    pub(super) fn choose(&self, pick: Pick<'_>, notes: &mut Vec<String>) -> Result<usize> {
        let filled = || self.sheets.iter().enumerate().filter(|(_, sheet)| sheet.cells > 0);
        let visible = || filled().filter(|(_, sheet)| sheet.is_visible);
        let names = some_of(visible().map(|(_, sheet)| quoted(&sheet.name)));
        let chosen = match pick {
            Pick::Named(name) => {
                filled().find(|(_, sheet)| sheet.name.to_lowercase() == name.to_lowercase())
            }
            Pick::FirstTable => visible().min_by_key(|(_, sheet)| sheet.cells == sheet.rows),
            Pick::Fullest => visible().rev().max_by_key(|(_, sheet)| sheet.cells),
        };
        match (chosen, pick) {
            (Some((place, _)), Pick::Named(_)) => Ok(place),
            (Some((place, sheet)), _) => {
                let name = quoted(&sheet.name);
                let note =
                    format!("of the sheets {names}, {name} was read; for another, give --sheet");
                notes.extend((visible().count() > 1).then_some(note));
                Ok(place)
            }
            (None, Pick::Named(name)) if !names.is_empty() => {
                refuse!("no sheet {} holds anything; give one of {names}", quoted(name))
            }
            (None, _) => refuse!("the workbook is empty; fill in its first sheet"),
        }
    }
}

pub(super) struct CsvWriter<'a> {
    /// The place of the sheet to write, and of the next one to begin.
    chosen: usize,
    next_sheet: usize,
    output: &'a mut dyn Write,
    written: u64,
    max_bytes: u64,
    /// Where the last cell was written.
    row: usize,
    column: usize,
}

impl Visitor for CsvWriter<'_> {
    fn begin(&mut self, _name: &str, _is_visible: bool) -> bool {
        self.next_sheet += 1;
        self.next_sheet == self.chosen + 1
    }

    fn cell(&mut self, row: usize, column: usize, text: &str) -> Result<()> {
        let is_in_order = self.written == 0 || (row, column) > (self.row, self.column);
        if !is_in_order || row >= MAX_ROWS || column >= MAX_COLUMNS {
            return Err(damaged("a cell is out of place"));
        }
        let commas = if row > self.row { column } else { column - self.column };
        let text = text.replace(char::is_control, " ").replace('"', "\"\"");
        let lead = "\n".repeat(row - self.row) + &",".repeat(commas);
        (self.row, self.column) = (row, column);
        self.write(&format!("{lead}\"{text}\""))
    }
}

impl<'a> CsvWriter<'a> {
    pub(super) fn new(chosen: usize, output: &'a mut dyn Write, max_bytes: u64) -> Self {
        Self { chosen, next_sheet: 0, output, written: 0, max_bytes, row: 0, column: 0 }
    }

    pub(super) fn write(&mut self, text: &str) -> Result<()> {
        self.written += text.len() as u64;
        if self.written > self.max_bytes {
            return Err(too_large(self.max_bytes));
        }
        self.output.write_all(text.as_bytes()).map_err(|error| {
            Error::new(ErrorKind::Io, format!("cannot unpack it: {error}; free some disk space"))
        })
    }
}
