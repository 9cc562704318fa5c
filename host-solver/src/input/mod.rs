//! From files as people save them to a [`Problem`]. Every format goes through the same keys.
//!
//! `formats` tells what a file is. `decode` or `workbook` turns its bytes into text, and `toml_file`
//! or `sheet` turns that into a draft of `fields`. The frames of a bus become a draft too.
//! `build` checks the draft, with the help of `arm`, `groups` and `tick`.

mod arm;
mod build;
mod decode;
mod fields;
mod formats;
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

use crate::error::{Result, refuse};
use crate::problem::Problem;
use fields::{Draft, Field, Value};
use formats::Format;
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
    /// In a workbook, the name of the sheet. Without it, a problem is read from the first sheet
    /// that has rates, and a log from the fullest.
    pub sheet: Option<String>,
    /// In a sheet, pairs of a key and the column to read it from, by title or by number from 1. A
    /// key may carry a unit, as `period_ms` does, and the key `note` leaves a column out.
    pub columns: Vec<(String, String)>,
    /// In a DBC or LDF file, the bits a second, in place of the file's.
    pub bitrate: Option<u32>,
    /// In a DBC file, the bits a second of the data in CAN FD frames, in place of the file's.
    pub data_bitrate: Option<u32>,
    /// In a DBC file, the one node whose messages are read.
    pub sender: Option<String>,
    /// In an LDF file, the schedule table to take the rates from.
    pub table: Option<String>,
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
    /// What is read is written out for a person to edit, so a missing bit rate may be assumed.
    pub(crate) is_for_editing: bool,
    /// A tick that is chosen must keep every rest within what a learner, or a plan of format
    /// version 1 or 2, can hold.
    pub(crate) has_short_rests: bool,
}

pub(crate) type Progress = fn(&'static str, f64);

impl Problem {
    /// Reads a problem from a TOML file, a sheet (`.csv`, `.tsv`, `.xlsx` or `.ods`), or a bus's
    /// `.dbc` or `.ldf` file.
    pub fn load(path: impl AsRef<Path>) -> Result<Self> {
        Self::read(path, &ReadOptions::default(), &mut Vec::new())
    }

    /// As [`Self::load`], with options. Whatever had to be guessed is added to `notes`.
    pub fn read(
        path: impl AsRef<Path>,
        options: &ReadOptions,
        notes: &mut Vec<String>,
    ) -> Result<Self> {
        read_file(path.as_ref(), options, notes).map(|read| read.problem)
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
        let draft = formats::read_text(text, Format::Toml, options, notes)?;
        build::problem(&draft, options, notes)
    }

    /// As [`Self::from_csv`], with the options and notes of [`Self::read`].
    pub fn read_csv(text: &str, options: &ReadOptions, notes: &mut Vec<String>) -> Result<Self> {
        let draft = formats::read_text(text, Format::Csv, options, notes)?;
        build::problem(&draft, options, notes)
    }
}

/// A problem, and the values that its file gave, in their own units.
pub(crate) struct Read {
    pub(crate) problem: Problem,
    draft: Draft,
}

impl Read {
    /// A sheet that reads as the same problem.
    pub(crate) fn to_csv(&self) -> Result<String> {
        let text = sheet::to_csv(&self.draft);
        if !Problem::from_csv(&text).is_ok_and(|again| again.arms == self.problem.arms) {
            refuse!(
                "a sheet would read one of its names as something else, such as a comment or a \
                 total; end the new file's name in .toml"
            );
        }
        Ok(text)
    }
}

pub(crate) fn read_file(
    path: &Path,
    options: &ReadOptions,
    notes: &mut Vec<String>,
) -> Result<Read> {
    let ending = path.extension().unwrap_or_default().to_string_lossy().to_lowercase();
    let read = read_bytes(&crate::files::read(path)?, &ending, options, notes);
    read.map_err(|error| error.in_file(path))
}

/// `ending` is that of the file's name, in lower case.
pub(crate) fn read_bytes(
    bytes: &[u8],
    ending: &str,
    options: &ReadOptions,
    notes: &mut Vec<String>,
) -> Result<Read> {
    let mut draft = formats::read(bytes, ending, options, notes)?;
    let problem = build::problem(&draft, options, notes)?;
    let given = [
        ("k", options.k.map(|k| k.to_string())),
        ("tick", options.tick.map(crate::text::duration)),
    ];
    for (key, text) in given {
        let Some(text) = text else { continue };
        draft.top.fields.retain(|field| field.key != key);
        draft.top.fields.push(Field { key: key.into(), value: Value::Text(text), line: 1 });
    }
    Ok(Read { problem, draft })
}

/// The text of a file, in whichever encoding it was saved.
pub(crate) fn read_text(
    path: &Path,
    options: &ReadOptions,
    notes: &mut Vec<String>,
) -> Result<String> {
    decode::text(&crate::files::read(path)?, options.encoding.as_deref(), notes)
}
