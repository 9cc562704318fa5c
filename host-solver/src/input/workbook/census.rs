//! Looks through a workbook's sheets, and chooses one.

use super::{CsvWriter, Pick, Visitor, too_large};
use crate::error::{Result, refuse};
use crate::text::{quoted, some_of};
use std::cmp::Reverse;

/// A sheet is rated by this much of its text, which holds any header with rows below it.
const HEAD_BYTES: u64 = 256 << 10;

#[derive(Default)]
struct Sheet {
    name: String,
    is_visible: bool,
    cells: u64,
    rows: u64,
    last_row: Option<usize>,
    rating: usize,
}

/// Counts what each sheet holds.
pub(super) struct Census<'a> {
    pick: Pick<'a>,
    sheets: Vec<Sheet>,
    /// The start of the last sheet, if it is to be rated.
    head: Option<CsvWriter<Vec<u8>>>,
    /// The text of all the cells, which repeats can make larger than the file.
    bytes: u64,
    max_bytes: u64,
}

impl Visitor for Census<'_> {
    fn begin(&mut self, name: &str, is_visible: bool) -> bool {
        self.rate_last_sheet();
        self.sheets.push(Sheet { name: name.into(), is_visible, ..Sheet::default() });
        let is_rated = is_visible && matches!(self.pick, Pick::Best(_));
        self.head = is_rated.then(|| CsvWriter::new(0, Vec::new(), HEAD_BYTES));
        true
    }

    fn cell(&mut self, row: usize, column: usize, text: &str) -> Result<()> {
        if let Some(sheet) = self.sheets.last_mut() {
            sheet.cells += 1;
            sheet.rows += u64::from(sheet.last_row.replace(row) != Some(row));
        }
        // Whatever else is wrong with a sheet matters only if it is chosen.
        if self.head.as_mut().is_some_and(|head| head.cell(row, column, text).is_err()) {
            self.rate_last_sheet();
        }
        self.bytes += text.len() as u64 + 3;
        if self.bytes > self.max_bytes { Err(too_large(self.max_bytes)) } else { Ok(()) }
    }
}

impl<'a> Census<'a> {
    pub(super) fn new(pick: Pick<'a>, max_bytes: u64) -> Self {
        Self { pick, sheets: Vec::new(), head: None, bytes: 0, max_bytes }
    }

    fn rate_last_sheet(&mut self) {
        if let (Some(head), Some(sheet), Pick::Best(rate)) =
            (self.head.take(), self.sheets.last_mut(), self.pick)
        {
            sheet.rating = rate(&String::from_utf8_lossy(&head.output));
        }
    }

    /// The place of the chosen sheet.
    pub(super) fn choose(mut self, notes: &mut Vec<String>) -> Result<usize> {
        self.rate_last_sheet();
        let pick = self.pick;
        let filled = || self.sheets.iter().enumerate().filter(|(_, sheet)| sheet.cells > 0);
        let visible = || filled().filter(|(_, sheet)| sheet.is_visible);
        let names = some_of(visible().map(|(_, sheet)| quoted(&sheet.name)));
        let chosen = match pick {
            Pick::Named(name) => {
                filled().find(|(_, sheet)| sheet.name.to_lowercase() == name.to_lowercase())
            }
            Pick::Best(_) => visible()
                .min_by_key(|(_, sheet)| (Reverse(sheet.rating), sheet.cells == sheet.rows)),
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
