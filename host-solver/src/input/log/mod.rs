//! Logs as loggers write them, of any length.
//!
//! A log is read twice. [`Log::open`] finds the header and keeps a sample of the rows, from which
//! [`Clock`] and [`Layout`] decide what each column is. [`Log::each_row`] then gives every row.

mod cells;
mod choose_clock;
mod clock;
mod columns;
mod header;
mod keys;
mod layout;
mod missing;
mod names;
mod rows;
mod select;
mod source;
mod stack;
mod stamps;
mod survey;

pub(crate) use cells::{CellReader, Value};
pub(crate) use choose_clock::choose_clock;
pub(crate) use clock::Clock;
pub(crate) use layout::Layout;
pub(crate) use missing::{missing_codes, missing_note};
pub(crate) use select::Selection;
pub(crate) use stamps::span;
pub(crate) use survey::Log;
