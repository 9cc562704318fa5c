//! CAN and LIN: the frames of a DBC or LDF file, and a plan written back into that file.
//!
//! Both formats are ASCII but for their comments. So they are read through [`ascii`], in which each
//! byte keeps its place, and a writer changes only the bytes that it must.

#[cfg(feature = "dbc")]
mod dbc;
mod frame_time;
mod ldf;
mod plays;
mod tokens;

use crate::error::{Result, refuse};
use mlsd_core::Plan;
use std::ops::Range;
use std::time::Duration;

/// Parsing takes some fifty times a file's size. A whole car's DBC file has a few MiB.
const MAX_BYTES: usize = 16 << 20;

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Format {
    Dbc,
    Ldf,
}

/// What the caller says about a bus, beside what is in its file.
#[derive(Clone, Copy)]
pub(crate) struct Settings<'a> {
    pub(crate) bitrate: Option<u32>,
    /// With no bit rate from anywhere, the most usual one is taken, with a note.
    pub(crate) assumes_bitrate: bool,
    pub(crate) data_bitrate: Option<u32>,
    pub(crate) sender: Option<&'a str>,
    pub(crate) table: Option<&'a str>,
    pub(crate) tick: Option<Duration>,
}

/// What a file asks to be sent.
pub(crate) struct Bus {
    pub(crate) frames: Vec<Frame>,
    pub(crate) tick: Option<Duration>,
    /// How many frames may be handed to the bus on one tick.
    pub(crate) k: usize,
}

pub(crate) struct Frame {
    pub(crate) name: String,
    pub(crate) period_millis: f64,
    pub(crate) duration: Duration,
    pub(crate) line: usize,
}

impl Format {
    /// Goes by the words that each format has at the start of a line, near its top.
    pub(crate) fn of(bytes: &[u8]) -> Option<Self> {
        let head = ascii(&bytes[..bytes.len().min(64 << 10)]);
        head.split(['\n', '\r']).find_map(|line| {
            match line.trim_start().split([' ', '\t', ':', ';']).next()? {
                "LIN_description_file" => Some(Self::Ldf),
                "NS_" | "BU_" | "BO_" => Some(Self::Dbc),
                _ => None,
            }
        })
    }

    pub(crate) fn read(
        self,
        bytes: &[u8],
        settings: Settings<'_>,
        notes: &mut Vec<String>,
    ) -> Result<Bus> {
        let text = checked_text(bytes)?;
        match self {
            Self::Ldf => ldf::read(&text, settings, notes),
            #[cfg(feature = "dbc")]
            Self::Dbc => {
                dbc::check_names(&String::from_utf8_lossy(bytes))?;
                dbc::read(&text, settings, notes)
            }
            #[cfg(not(feature = "dbc"))]
            Self::Dbc => refuse!("{NO_DBC}"),
        }
    }
}

#[cfg(not(feature = "dbc"))]
const NO_DBC: &str = "this build of mlsd reads no DBC files; turn on its feature dbc";

/// A DBC file with the plan's start delays, or an LDF file with the plan as this schedule table.
pub(crate) fn write_into(
    plan: Plan<'_>,
    old: &[u8],
    table: Option<&str>,
    notes: &mut Vec<String>,
) -> Result<Vec<u8>> {
    let text = checked_text(old)?;
    let mut edits = match (Format::of(old), table) {
        (Some(Format::Ldf), Some(table)) => ldf::write(&text, plan, table, notes)?,
        (Some(Format::Ldf), None) => {
            refuse!("name the schedule table to add or replace, as in --table Planned")
        }
        (Some(Format::Dbc), Some(_)) => {
            refuse!("a DBC file has no schedule tables; leave out --table")
        }
        #[cfg(feature = "dbc")]
        (Some(Format::Dbc), None) => dbc::write(&text, plan, notes)?,
        #[cfg(not(feature = "dbc"))]
        (Some(Format::Dbc), None) => refuse!("{NO_DBC}"),
        (None, _) => refuse!(
            "this is not a DBC or LDF file; give one, and if it is in UTF-16, save it as UTF-8 first"
        ),
    };
    edits.sort_by_key(|edit| edit.old.start);
    let line_end = if text.contains("\r\n") { "\r\n" } else { "\n" };
    let (mut new, mut copied) = (Vec::new(), 0);
    for edit in edits {
        new.extend(&old[copied..edit.old.start]);
        new.extend(edit.new.replace('\n', line_end).bytes());
        copied = edit.old.end;
    }
    new.extend(&old[copied..]);
    Ok(new)
}

/// Text to put in place of some bytes of a file.
struct Edit {
    old: Range<usize>,
    new: String,
}

fn checked_text(bytes: &[u8]) -> Result<String> {
    if bytes.len() > MAX_BYTES {
        refuse!(
            "the file is larger than the limit of {} MiB for a bus; use a part of it",
            MAX_BYTES >> 20
        );
    }
    Ok(ascii(bytes))
}

/// The bytes with a space for each that is not ASCII, and for the padding at the end of a file.
fn ascii(bytes: &[u8]) -> String {
    let letter = |&byte: &u8| if matches!(byte, 0 | 0x1a | 0x80..) { ' ' } else { byte.into() };
    bytes.iter().map(letter).collect()
}

/// A bit rate as people say it.
fn bitrate_text(bitrate: f64) -> String {
    format!("{} kbit/s", crate::text::number(bitrate / 1e3))
}
