//! Splits delimited text into rows of cells, one row at a time.

use super::decode::read_failure;
use crate::error::{Error, Result};
use std::io::{self, Read};

/// What may part the cells. Of two that fit a file equally well, the later is taken.
pub(super) const SEPARATORS: [u8; 4] = [b',', b';', b'\t', b'|'];
/// A longer row is taken for a quote that never closes, or for a file that is not a table.
const MAX_ROW_BYTES: u64 = 4 << 20;

/// A row that is not empty.
#[derive(Clone, Debug, Default)]
pub(crate) struct Record {
    fields: csv::StringRecord,
    /// The line on which it starts, from 1.
    pub(crate) line: usize,
    /// The file ends in this row, with no end of line.
    pub(super) is_unfinished: bool,
}

impl Record {
    /// A trimmed cell, which is empty past the row's end.
    pub(crate) fn cell(&self, column: usize) -> &str {
        let field = self.fields.get(column).unwrap_or_default();
        let cell = field.trim();
        // The csv crate keeps the quotes of a cell that has a space before them.
        let unquoted = || cell.strip_prefix('"')?.strip_suffix('"').map(str::trim);
        if field.starts_with(' ') { unquoted().unwrap_or(cell) } else { cell }
    }

    /// The cells up to the last that is not empty.
    pub(crate) fn cells(&self) -> impl ExactSizeIterator<Item = &str> + Clone {
        let last = (0..self.fields.len()).rfind(|&column| !self.cell(column).is_empty());
        (0..last.map_or(0, |last| last + 1)).map(|column| self.cell(column))
    }

    /// The number of cells, with any empty ones at the end.
    pub(super) fn width(&self) -> usize {
        self.fields.len()
    }

    /// About how much memory it takes.
    pub(super) fn bytes(&self) -> usize {
        self.fields.as_slice().len() + size_of::<usize>() * self.fields.len()
    }

    /// The same row with other cells.
    pub(super) fn with_cells<'a>(&self, cells: impl Iterator<Item = &'a str>) -> Self {
        Self { fields: cells.collect(), line: self.line, is_unfinished: self.is_unfinished }
    }
}

pub(super) struct Records<R> {
    reader: csv::Reader<Ended<R>>,
    /// Spaces part the cells, and several count as one.
    is_aligned: bool,
}

impl<R: Read> Records<R> {
    /// The lines of `text` must end in `\n`.
    pub(super) fn new(text: R, separator: u8) -> Self {
        let text = Ended {
            text,
            given: 0,
            row_start: 0,
            last_byte: b'\n',
            added_end: false,
            has_ended: false,
        };
        let mut builder = csv::ReaderBuilder::new();
        builder.has_headers(false).flexible(true).delimiter(separator);
        Self { reader: builder.from_reader(text), is_aligned: separator == b' ' }
    }

    /// Reads the next row that is not empty, or returns `false` at the end.
    pub(super) fn read(&mut self, record: &mut Record) -> Result<bool> {
        loop {
            let start = self.reader.position().clone();
            self.reader.get_mut().row_start = start.byte();
            let found = self.reader.read_record(&mut record.fields).map_err(|error| {
                match error.into_kind() {
                    csv::ErrorKind::Io(error) => read_failure(error),
                    _ => Error::input("this is not text; save it as UTF-8"),
                }
                .at(start.line() as usize)
            })?;
            if !found {
                return Ok(false);
            }
            self.place(record, start.line())?;
            if self.is_aligned {
                *record = record.with_cells(record.cells().filter(|cell| !cell.is_empty()));
            }
            if record.cells().len() > 0 {
                return Ok(true);
            }
        }
    }

    /// Finds the line of the row just read, which blank lines may part from `earliest_line`.
    fn place(&self, record: &mut Record, earliest_line: u64) -> Result<()> {
        let (end, source, text) =
            (self.reader.position(), self.reader.get_ref(), record.fields.as_slice());
        // Any other row is over at its end of line, before the reader asks for more.
        let is_in_quote = source.has_ended;
        let is_one_line = end.line() == earliest_line + 1 && !is_in_quote;
        let breaks = if is_one_line { 0 } else { text.matches('\n').count() };
        record.line = end.line() as usize - breaks - usize::from(!is_in_quote);
        record.is_unfinished = source.added_end;
        if is_in_quote && breaks > 1 {
            let message = "a quote opens here and never closes; close it or remove it";
            return Err(Error::input(message).at(record.line));
        }
        Ok(())
    }
}

/// Text whose last line is given an end if it has none, and whose rows have a limit.
struct Ended<R> {
    text: R,
    given: u64,
    row_start: u64,
    last_byte: u8,
    added_end: bool,
    has_ended: bool,
}

impl<R: Read> Read for Ended<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.given - self.row_start > MAX_ROW_BYTES {
            let message = "a row is longer than 4 MiB; look for a quote that never closes";
            return Err(io::Error::other(Error::input(message)));
        }
        let mut count = self.text.read(buffer)?;
        if count == 0 && self.last_byte != b'\n' && !buffer.is_empty() {
            (buffer[0], count, self.added_end) = (b'\n', 1, true);
        }
        self.last_byte = buffer[..count].last().copied().unwrap_or(self.last_byte);
        self.given += count as u64;
        self.has_ended = count == 0;
        Ok(count)
    }
}
