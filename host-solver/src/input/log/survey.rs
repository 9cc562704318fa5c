//! An opened log: its columns, a sample of its rows, and the way to read them all.

use super::header::Header;
use super::names::Name;
use super::rows;
use super::source::Source;
use crate::error::{Error, Result, refuse};
use crate::input::numbers::{Decimal, is_missing};
use crate::input::records::Record;
use crate::input::{ReadOptions, words};
use crate::text::{counted, quoted, some_of};
use std::path::Path;

/// The sample is made of blocks of this many neighbouring rows, evenly spread over the log.
const BLOCK_ROWS: usize = 256;
const SAMPLE_ROWS: usize = 32 * BLOCK_ROWS;
const SAMPLE_BYTES: usize = 8 << 20;
/// This many rows with numbers above the header are taken for settings, and get no note.
const SETTINGS_ROWS: usize = 2;

pub(crate) struct Log {
    source: Source,
    header: Header,
    /// The columns' names, in the header's words.
    pub(crate) titles: Vec<String>,
    pub(crate) names: Vec<Name>,
    /// Rows in the order of the file. A short log is here whole.
    pub(super) sample: Vec<Record>,
    pub(crate) decimal: Decimal,
    row_count: usize,
}

impl Log {
    pub(crate) fn open(
        path: &Path,
        options: &ReadOptions,
        notes: &mut Vec<String>,
    ) -> Result<Self> {
        let source = Source::open(path, options, notes)?;
        let header = Header::find(&source)?;
        if header.has_row_names {
            notes.push("the header is one cell short, so its names start at column 2".into());
        }
        if header.data_above > SETTINGS_ROWS {
            notes.push(format!(
                "left out {} with numbers above the header on line {}; if they are readings, give \
                 the whole log one header",
                counted(header.data_above, "row"),
                header.line
            ));
        }
        let mut sampler = Sampler::default();
        let mut titles = rows::each(&source, &header, "surveying the log", |row| {
            sampler.offer(row);
            Ok(())
        })?;
        titles.splice(..header.names.len(), header.names.iter().cloned());
        let sample: Vec<_> = sampler.kept.into_iter().map(|(_, row)| row).collect();
        if sample.is_empty() {
            refuse!("the log has no rows below its header; add some");
        }
        let too_wide = || sample.iter().filter(|row| row.cells().len() > titles.len());
        if let Some(row) = too_wide().next().filter(|_| 2 * too_wide().count() > sample.len()) {
            return Err(too_many_cells(row, titles.len(), header.separator));
        }
        let decimal = Decimal::detect(sample.iter().flat_map(Record::cells), header.separator);
        let names = titles.iter().map(|title| Name::new(title)).collect();
        Ok(Self { source, header, titles, names, sample, decimal, row_count: sampler.seen })
    }

    /// Gives each row and its time to `take`, and returns how many there were.
    ///
    /// A row whose time is missing or is only words is left out with a note. So are damaged rows,
    /// while they are under one in a hundred, and a last line that was cut short.
    pub(crate) fn each_row(
        &self,
        mut time_of: impl FnMut(&Record) -> Result<Option<f64>>,
        notes: &mut Vec<String>,
        mut take: impl FnMut(f64, &Record) -> Result<()>,
    ) -> Result<usize> {
        let (mut timeless, mut damaged) = (LeftOut::default(), LeftOut::default());
        let (mut seen, mut taken, mut first_damage) = (0, 0, None);
        rows::each(&self.source, &self.header, "reading the log", |row| {
            seen += 1;
            let time = if row.cells().len() > self.titles.len() {
                Err(too_many_cells(row, self.titles.len(), self.header.separator))
            } else {
                time_of(row).map_err(|error| error.at(row.line))
            };
            let is_cut = || match time {
                Ok(None) => row.is_unfinished && self.is_cut_short(row),
                Ok(Some(_)) => self.is_cut_short(row),
                Err(_) => row.is_unfinished || self.is_cut_short(row),
            };
            if seen == self.row_count && is_cut() {
                notes.push(format!("line {} is cut short, and was left out", row.line));
                return Ok(());
            }
            match time {
                Ok(Some(time)) => {
                    taken += 1;
                    take(time, row).map_err(|error| error.at(row.line))?;
                }
                Ok(None) => timeless.add(row),
                Err(error) => {
                    damaged.add(row);
                    let first = first_damage.get_or_insert(error);
                    if damaged.count > self.row_count / 100 {
                        return Err(first.clone());
                    }
                }
            }
            Ok(())
        })?;
        notes.extend(timeless.note("with no time"));
        notes.extend(damaged.note("with a damaged time or too many cells"));
        if taken == 0 {
            refuse!("the log has no rows with a time; add some, or give --time-column");
        }
        Ok(taken)
    }

    /// Whether the last row has fewer cells than the rest, or ends in the middle of its last.
    fn is_cut_short(&self, last: &Record) -> bool {
        let others = || self.sample.iter().filter(|row| row.line != last.line);
        let end = last.width() - 1;
        let is_longer = |row: &Record| row.cell(end).len() > last.cell(end).len();
        others().count() > 1 && others().all(|row| row.width() > last.width())
            || last.is_unfinished && others().count() >= 50 && others().all(is_longer)
    }

    /// The column with this name, or with this number from 1. `option` is where it was given.
    pub(crate) fn column(&self, wanted: &str, option: &str) -> Result<usize> {
        let with_key = |title: &String| words::key(title) == words::key(wanted);
        let numbered = || wanted.parse::<usize>().ok()?.checked_sub(1);
        let exact = self.titles.iter().position(|title| title == wanted);
        let found = exact
            .or_else(|| self.titles.iter().position(with_key))
            .or_else(|| self.names.iter().position(|name| name.is(&words::key(wanted))))
            .or_else(numbered);
        match found.filter(|&column| column < self.titles.len()) {
            Some(column) => Ok(column),
            None => refuse!(
                "{option}: there is no column {}; give a number from 1, or one of {}",
                quoted(wanted),
                self.listed(0..self.titles.len())
            ),
        }
    }

    /// The columns of an option that may be given several times, or as a list with commas.
    pub(crate) fn columns(&self, wanted: &[String], option: &str) -> Result<Vec<usize>> {
        let mut columns = Vec::new();
        for list in wanted {
            let parts = if self.titles.contains(list) { 1 } else { usize::MAX };
            for name in list.splitn(parts, ',') {
                columns.push(self.column(name.trim(), option)?);
            }
        }
        Ok(columns)
    }

    /// A column's name, or its number if it has none.
    pub(crate) fn title(&self, column: usize) -> String {
        match self.titles[column].as_str() {
            "" => format!("(column {})", column + 1),
            title => title.into(),
        }
    }

    /// Some columns as they stand in a message.
    pub(crate) fn listed(&self, columns: impl IntoIterator<Item = usize>) -> String {
        some_of(columns.into_iter().map(|column| quoted(&self.title(column))))
    }

    /// The seconds in the unit that a column's name, or the row of units, gives it.
    pub(super) fn time_unit(&self, column: usize) -> Option<f64> {
        let below = || Name::new(self.header.units.cell(column)).time_unit();
        self.names[column].time_unit().or_else(below)
    }

    /// The sample's cells in a column that hold something.
    pub(super) fn filled(&self, column: usize) -> impl Iterator<Item = &str> {
        self.sample.iter().map(move |row| row.cell(column)).filter(|cell| !is_missing(cell))
    }
}

fn too_many_cells(row: &Record, named: usize, separator: u8) -> Error {
    crate::input::table::too_many_cells(row.cells().len(), named, separator).at(row.line)
}

/// Keeps every block of rows, then every second, then every fourth, as the log goes on.
#[derive(Default)]
struct Sampler {
    /// Rows with their places in the log.
    kept: Vec<(usize, Record)>,
    bytes: usize,
    seen: usize,
    halvings: u32,
}

impl Sampler {
    fn offer(&mut self, row: &Record) {
        let is_wanted =
            |place: usize, halvings: u32| (place / BLOCK_ROWS).trailing_zeros() >= halvings;
        let is_full =
            |sampler: &Self| sampler.kept.len() >= SAMPLE_ROWS || sampler.bytes >= SAMPLE_BYTES;
        if is_wanted(self.seen, self.halvings) && !is_full(self) {
            self.kept.push((self.seen, row.with_cells((0..row.width()).map(|at| row.cell(at)))));
            self.bytes += row.bytes();
            if is_full(self) {
                self.halvings += 1;
                self.kept.retain(|(place, _)| is_wanted(*place, self.halvings));
                self.bytes = self.kept.iter().map(|(_, row)| row.bytes()).sum();
            }
        }
        self.seen += 1;
    }
}

#[derive(Default)]
struct LeftOut {
    count: usize,
    first_line: usize,
}

impl LeftOut {
    fn add(&mut self, row: &Record) {
        if self.count == 0 {
            self.first_line = row.line;
        }
        self.count += 1;
    }

    fn note(&self, fault: &str) -> Option<String> {
        let (rows, line) = (counted(self.count, "row"), self.first_line);
        (self.count > 0).then(|| format!("left out {rows} {fault}, first on line {line}"))
    }
}
