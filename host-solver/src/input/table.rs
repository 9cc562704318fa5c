//! The rows and cells of a sheet, held in memory.

use super::records::{Record, Records};
use crate::error::{Error, Result};
use std::ops::Range;

/// The rows and columns of the largest sheet that spreadsheet programs make.
pub(super) const MAX_ROWS: usize = 1 << 20;
pub(super) const MAX_COLUMNS: usize = 1 << 14;

/// A cell with only this mark holds what the cell above it does, as merged cells do.
pub(super) const DITTO: &str = "〃";
/// What stands for a formula whose result the workbook does not hold.
pub(super) const UNSAVED_FORMULA: &str = "=…";

/// The keys of columns that are for people, and are not read.
pub(crate) const REMARKS: [&str; 7] =
    ["note", "notes", "comment", "comments", "remark", "remarks", "description"];

#[derive(Default)]
pub(super) struct Table {
    /// Every cell's trimmed text, end to end.
    text: String,
    /// Where each cell is in `text`.
    cells: Vec<Range<u32>>,
    /// The rows that are not empty.
    rows: Vec<Place>,
}

struct Place {
    line: u32,
    width: u32,
    cells: Range<u32>,
    /// Where the row's own text starts.
    text_start: u32,
}

#[derive(Clone, Copy)]
pub(super) struct Row<'a> {
    table: &'a Table,
    place: &'a Place,
}

impl<'a> Row<'a> {
    pub(super) fn line(self) -> usize {
        self.place.line as usize
    }

    /// The number of cells, with any empty ones at the end.
    pub(super) fn width(self) -> usize {
        self.place.width as usize
    }

    /// A cell, which is empty past the row's end.
    pub(super) fn cell(self, column: usize) -> &'a str {
        self.range(column).map_or("", |at| &self.table.text[at.start as usize..at.end as usize])
    }

    /// The cells up to the last that is not empty.
    pub(super) fn cells(self) -> impl ExactSizeIterator<Item = &'a str> {
        (0..self.place.cells.len()).map(move |column| self.cell(column))
    }

    /// Whether a cell is merged with the one above it.
    pub(super) fn is_ditto(self, column: usize) -> bool {
        self.range(column).is_some_and(|at| at.start < self.place.text_start)
    }

    /// Whether it starts with `#` or `//`. Beside values, "#1" and "#general" are names.
    pub(super) fn is_comment(self) -> bool {
        let first = self.cell(0);
        let Some(rest) = first.strip_prefix('#').or(first.strip_prefix("//")) else { return false };
        !rest.starts_with(char::is_alphanumeric) || self.cells().len() == 1
    }

    fn range(self, column: usize) -> Option<&'a Range<u32>> {
        let Range { start, end } = self.place.cells;
        self.table.cells[start as usize..end as usize].get(column)
    }
}

impl Table {
    pub(super) fn read(text: &str, separator: u8) -> Result<Self> {
        let mut table = Self::default();
        table.fill(text, separator, usize::MAX).map(|()| table)
    }

    /// The first rows, up to any fault, since the separator may be the wrong one.
    pub(super) fn head(text: &str, separator: u8, rows: usize) -> Self {
        let mut table = Self::default();
        let _ = table.fill(text, separator, rows);
        table
    }

    pub(super) fn rows(&self) -> impl Iterator<Item = Row<'_>> {
        self.rows.iter().map(|place| Row { table: self, place })
    }

    fn fill(&mut self, text: &str, separator: u8, most_rows: usize) -> Result<()> {
        let mut records = Records::new(text.as_bytes(), separator);
        let mut record = Record::default();
        while self.rows.len() < most_rows && records.read(&mut record)? {
            if self.rows.len() == MAX_ROWS || record.cells().len() > MAX_COLUMNS {
                let message = format!(
                    "a sheet has at most {MAX_ROWS} rows and {MAX_COLUMNS} columns; use a part of it"
                );
                return Err(Error::input(message).at(record.line));
            }
            self.push(&record);
        }
        Ok(())
    }

    fn push(&mut self, record: &Record) {
        let (first_cell, text_start) = (self.cells.len() as u32, self.text.len() as u32);
        for (column, cell) in record.cells().enumerate() {
            let above = self.rows.last().filter(|_| cell == DITTO);
            let above = above.and_then(|place| Row { table: self, place }.range(column)).cloned();
            let range = above.unwrap_or_else(|| {
                self.text.push_str(cell);
                (self.text.len() - cell.len()) as u32..self.text.len() as u32
            });
            self.cells.push(range);
        }
        let (line, width) = (record.line as u32, record.width() as u32);
        self.rows.push(Place {
            line,
            width,
            cells: first_cell..self.cells.len() as u32,
            text_start,
        });
    }
}

pub(super) fn too_many_cells(found: usize, named: usize, separator: u8) -> Error {
    Error::input(format!(
        "the row has {found} cells and the header {named}; name every column, and put a cell that \
         holds {:?} in quotes",
        char::from(separator)
    ))
}
