//! A whole table as spreadsheets write it: any separator, titles, and empty rows.

use super::numbers::Decimal;
use super::records::{Record, Records, SEPARATORS};
use super::words;
use crate::error::{Error, Result};

/// The header must be among this many rows that are not empty.
const HEAD_ROWS: usize = 100;

/// The keys of columns that are for people, and are not read.
pub(crate) const REMARKS: [&str; 7] =
    ["note", "notes", "comment", "comments", "remark", "remarks", "description"];

pub(crate) struct Table {
    /// Every cell's trimmed text, end to end.
    text: String,
    /// Where each cell ends in `text`, after a 0.
    ends: Vec<u32>,
    /// Each row's line and first cell, and then one entry for the end.
    rows: Vec<(u32, u32)>,
    header: usize,
    pub(crate) decimal: Decimal,
}

#[derive(Clone, Copy)]
pub(crate) struct Row<'a> {
    text: &'a str,
    ends: &'a [u32],
    pub(crate) line: usize,
}

impl<'a> Row<'a> {
    /// A cell, which is empty past the row's end.
    pub(crate) fn cell(&self, column: usize) -> &'a str {
        match self.ends.get(column..column + 2) {
            Some(&[start, end]) => &self.text[start as usize..end as usize],
            _ => "",
        }
    }

    /// The cells up to the last that is not empty.
    pub(crate) fn cells(self) -> impl ExactSizeIterator<Item = &'a str> {
        (0..self.ends.len() - 1).map(move |column| self.cell(column))
    }
}

impl Table {
    /// Reads a table whose header is the first row that `rate` rates highest, above 0.
    pub(crate) fn read(text: &str, wanted: &str, rate: impl Fn(Row<'_>) -> usize) -> Result<Self> {
        let tries = SEPARATORS.into_iter().filter_map(|separator| {
            let head = Self::split(text, separator, HEAD_ROWS).ok()?;
            let rated = (0..head.len()).rev().map(|at| (rate(head.row(at)), at));
            let (rating, header) = rated.max_by_key(|rated| rated.0).filter(|rated| rated.0 > 0)?;
            let width = head.row(header).cells().len();
            let fits = |&at: &usize| (width.min(2)..=width).contains(&head.row(at).cells().len());
            Some(((rating, (header + 1..head.len()).filter(fits).count()), separator, header))
        });
        let Some((_, separator, header)) = tries.max_by_key(|tried| tried.0) else {
            return Err(Error::input(format!(
                "no header was found; add a first row that names {wanted}"
            )));
        };
        let mut table = Self { header, ..Self::split(text, separator, usize::MAX)? };
        table.decimal = Decimal::detect(table.body().flat_map(Row::cells), separator);
        let width = table.header().cells().len();
        if let Some(row) = table.body().find(|row| row.cells().len() > width) {
            return Err(too_many_cells(row.cells().len(), width, separator).at(row.line));
        }
        table.refuse_totals()?;
        Ok(table)
    }

    /// A last row of sums would otherwise pass for data.
    fn refuse_totals(&self) -> Result<()> {
        let Some(last) = self.body().last() else { return Ok(()) };
        let is_label = |(column, cell): (usize, &str)| {
            matches!(words::key(cell).as_str(), "total" | "totals" | "grand_total" | "sum")
                && self.body().filter(|row| row.cell(column) == cell).count() == 1
        };
        if last.cells().enumerate().find(|(_, cell)| !cell.is_empty()).is_some_and(is_label) {
            let message =
                "this looks like a row of totals; remove it, or if it is data, move it up";
            return Err(Error::input(message).at(last.line));
        }
        Ok(())
    }

    fn split(text: &str, separator: u8, most: usize) -> Result<Self> {
        let mut table = Self {
            text: String::new(),
            ends: vec![0],
            rows: Vec::new(),
            header: 0,
            decimal: Decimal::Unknown,
        };
        let (mut records, mut record) =
            (Records::new(text.as_bytes(), separator), Record::default());
        while table.rows.len() < most {
            match records.read(&mut record) {
                Ok(true) => {}
                // The first rows are split to find the separator, and may be read with a wrong one.
                Err(error) if most > HEAD_ROWS => return Err(error),
                _ => break,
            }
            table.rows.push((record.line as u32, table.ends.len() as u32 - 1));
            for cell in record.cells() {
                table.text.push_str(cell);
                table.ends.push(table.text.len() as u32);
            }
        }
        table.rows.push((0, table.ends.len() as u32 - 1));
        Ok(table)
    }

    fn len(&self) -> usize {
        self.rows.len() - 1
    }

    fn row(&self, at: usize) -> Row<'_> {
        let ((line, first), (_, next)) = (self.rows[at], self.rows[at + 1]);
        Row {
            text: &self.text,
            ends: &self.ends[first as usize..=next as usize],
            line: line as usize,
        }
    }

    pub(crate) fn header(&self) -> Row<'_> {
        self.row(self.header)
    }

    /// The rows above the header.
    pub(crate) fn titles(&self) -> impl Iterator<Item = Row<'_>> {
        (0..self.header).map(|at| self.row(at))
    }

    /// The rows below the header, less any that repeat it or close a Markdown fence.
    pub(crate) fn body(&self) -> impl Iterator<Item = Row<'_>> {
        let is_data =
            |row: &Row<'_>| !row.cells().eq(self.header().cells()) && !row.cells().eq(["```"]);
        (self.header + 1..self.len()).map(|at| self.row(at)).filter(is_data)
    }
}

pub(super) fn too_many_cells(found: usize, named: usize, separator: u8) -> Error {
    Error::input(format!(
        "the row has {found} cells and the header {named}; name every column, and put a cell that \
         holds {:?} in quotes",
        char::from(separator)
    ))
}
