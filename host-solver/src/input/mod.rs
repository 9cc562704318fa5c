//! From files as people save them to a [`Problem`]. Every format goes through the same keys.
//!
//! `decode` turns bytes into text. `toml_file` or `sheet` turns text into a draft of `fields`.
//! `build` checks the draft, with the help of `arm`, `groups` and `tick`.

mod arm;
mod build;
mod columns;
mod decode;
mod fields;
mod groups;
pub(crate) mod log;
pub(crate) mod numbers;
pub(crate) mod records;
mod shape;
mod sheet;
mod span;
pub(crate) mod table;
mod tick;
mod toml_file;
mod vocabulary;
pub(crate) mod words;
pub(crate) mod workbook;

use crate::error::Result;
use crate::problem::Problem;
use std::path::Path;
use std::time::Duration;

pub use span::parse_tick;

/// What the caller knows about a problem file or a log, beside what is in it.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct ReadOptions {
    /// Plays per tick, in place of the file's.
    pub k: Option<usize>,
    /// The length of a tick, in place of the file's.
    pub tick: Option<Duration>,
    /// The text's encoding, such as `windows-1251`. Without it, one that is not Unicode is guessed.
    pub encoding: Option<String>,
    /// In a workbook, the name of the sheet. Without it, a problem is read from the first table,
    /// and a log from the fullest sheet.
    pub sheet: Option<String>,
    /// In a log, the unit of times that are plain numbers.
    pub time_unit: Option<Duration>,
    /// In a log, the columns that hold the time, by name or by number from 1. Found if empty.
    pub time_columns: Vec<String>,
    /// In a log, the columns that name each row's signal or arm, or `none`. Found if empty.
    pub name_columns: Vec<String>,
    /// In a log, the one column that holds the readings or the payoffs.
    pub value_column: Option<String>,
    /// In a log, the only signals or arms to fit. `*` stands for any text.
    pub keep: Vec<String>,
    /// In a log, the signals or arms to leave out.
    pub drop: Vec<String>,
    /// In a log, the cells that mean no reading. Without it, codes such as −9999 are guessed.
    pub missing: Option<Vec<String>>,
    /// While a log is fitted, it is told the stage and how much of that is done, from 0 to 1.
    pub progress: Option<fn(&'static str, f64)>,
}

pub(crate) type Progress = fn(&'static str, f64);

impl Problem {
    /// Reads a problem from a TOML file, or from a sheet: `.csv`, `.tsv`, `.xlsx` or `.ods`.
    pub fn load(path: impl AsRef<Path>) -> Result<Self> {
        Self::read(path, &ReadOptions::default(), &mut Vec::new())
    }

    /// As [`Self::load`], with options. Whatever had to be guessed is added to `notes`.
    pub fn read(
        path: impl AsRef<Path>,
        options: &ReadOptions,
        notes: &mut Vec<String>,
    ) -> Result<Self> {
        let path = path.as_ref();
        let extension = path.extension().unwrap_or_default().to_ascii_lowercase();
        let problem = read_text(path, options, notes).and_then(|text| {
            let is_sheet = match extension.to_str() {
                Some("csv" | "tsv" | "xlsx" | "xlsm" | "ods") => true,
                Some("toml") => false,
                _ => !text.contains("[[") && !text.contains(" = "),
            };
            let read = if is_sheet { Self::read_csv } else { Self::read_toml };
            read(&text, options, notes)
        });
        problem.map_err(|error| error.in_file(path))
    }

    /// Reads a problem from TOML text.
    pub fn from_toml(text: &str) -> Result<Self> {
        Self::read_toml(text, &ReadOptions::default(), &mut Vec::new())
    }

    /// Reads a problem from CSV text, with a row for each arm and the keys as columns.
    pub fn from_csv(text: &str) -> Result<Self> {
        Self::read_csv(text, &ReadOptions::default(), &mut Vec::new())
    }

    /// As [`Self::from_toml`], with the options and notes of [`Self::read`].
    pub fn read_toml(text: &str, options: &ReadOptions, notes: &mut Vec<String>) -> Result<Self> {
        build::problem(&toml_file::read(text)?, options.k, options.tick, notes)
    }

    /// As [`Self::from_csv`], with the options and notes of [`Self::read`].
    pub fn read_csv(text: &str, options: &ReadOptions, notes: &mut Vec<String>) -> Result<Self> {
        build::problem(&sheet::read(text, notes)?, options.k, options.tick, notes)
    }
}

/// The text of a file. A sheet of a workbook comes as CSV, with a line for each row.
pub(crate) fn read_text(
    path: &Path,
    options: &ReadOptions,
    notes: &mut Vec<String>,
) -> Result<String> {
    let bytes = crate::files::read(path)?;
    if !workbook::is_workbook(&bytes) {
        return decode::text(&bytes, options.encoding.as_deref(), notes);
    }
    let (file, mut csv) = (std::io::Cursor::new(bytes), Vec::new());
    let max_bytes = crate::files::MAX_FILE_BYTES;
    let pick = options.sheet.as_deref().map_or(workbook::Pick::FirstTable, workbook::Pick::Named);
    workbook::to_csv(file, pick, max_bytes, &mut csv, notes)?;
    Ok(String::from_utf8_lossy(&csv).into_owned())
}
