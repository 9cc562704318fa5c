//! Writes the cells of one sheet as CSV, with a line for each row.

use super::{Visitor, damaged, too_large};
use crate::error::{Error, ErrorKind, Result};
use crate::input::table::{DITTO, MAX_COLUMNS, MAX_ROWS};
use std::collections::{BTreeMap, HashMap};
use std::io::Write;

pub(super) struct CsvWriter<W> {
    /// The place of the sheet to write, and of the next one to begin.
    chosen: usize,
    next_sheet: usize,
    pub(super) output: W,
    written: u64,
    max_bytes: u64,
    /// Where the last cell was written.
    row: usize,
    column: usize,
    /// The last row of each merged cell that is yet to come, by its first row and its column.
    merges: HashMap<(usize, usize), usize>,
    /// The last row of each merged cell that has begun, by its column.
    merged_down_to: BTreeMap<usize, usize>,
}

impl<W: Write> Visitor for CsvWriter<W> {
    fn begin(&mut self, _name: &str, _is_visible: bool) -> bool {
        self.next_sheet += 1;
        self.next_sheet == self.chosen + 1
    }

    fn merge(&mut self, row: usize, column: usize, last_row: usize) {
        self.merges.insert((row, column), last_row);
    }

    fn cell(&mut self, row: usize, column: usize, text: &str) -> Result<()> {
        let is_in_order = self.written == 0 || (row, column) > (self.row, self.column);
        if !is_in_order || row >= MAX_ROWS || column >= MAX_COLUMNS {
            return Err(damaged("a cell is out of place"));
        }
        let mut first_unwritten = self.column + 1;
        if row > self.row {
            self.write_dittos(self.row, first_unwritten, MAX_COLUMNS)?;
            self.merged_down_to.retain(|_, last_row| *last_row >= row);
            first_unwritten = 0;
        }
        self.write_dittos(row, first_unwritten.min(column), column)?;
        // What a merged cell covers may still hold a value, which nobody sees.
        let text = if self.merged_down_to.contains_key(&column) { DITTO } else { text };
        self.merged_down_to.extend(self.merges.remove(&(row, column)).map(|last| (column, last)));
        self.write_cell(row, column, text)
    }
}

impl<W: Write> CsvWriter<W> {
    pub(super) fn new(chosen: usize, output: W, max_bytes: u64) -> Self {
        let (merges, merged_down_to) = Default::default();
        Self {
            chosen,
            next_sheet: 0,
            output,
            written: 0,
            max_bytes,
            row: 0,
            column: 0,
            merges,
            merged_down_to,
        }
    }

    pub(super) fn finish(&mut self) -> Result<()> {
        self.write_dittos(self.row, self.column + 1, MAX_COLUMNS)?;
        self.write("\n")
    }

    /// Marks the cells of a row, in this range of columns, that are merged with one above.
    fn write_dittos(&mut self, row: usize, from: usize, to: usize) -> Result<()> {
        let columns: Vec<_> = self.merged_down_to.range(from..to).map(|(&at, _)| at).collect();
        columns.into_iter().try_for_each(|column| self.write_cell(row, column, DITTO))
    }

    fn write_cell(&mut self, row: usize, column: usize, text: &str) -> Result<()> {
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
}
