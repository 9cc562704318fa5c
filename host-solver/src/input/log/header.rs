//! Finds a log's separator, and its header among the titles, settings and units above the data.

use super::names::Name;
use super::source::Source;
use super::stack;
use crate::error::{Error, Result, refuse};
use crate::input::records::{Record, Records, SEPARATORS};
use crate::problem::MAX_ARMS;

/// The header must be among this many rows that are not empty.
const HEAD_ROWS: usize = 300;
const HEAD_BYTES: usize = 4 << 20;
/// A header is judged by this many rows of data below it.
const BODY_ROWS: usize = 20;
/// A header of several rows has at most this many above the one that was found, and as many below.
const STACK_ROWS: usize = 8;
/// InfluxDB's rows about each column, which stand above the names.
const ANNOTATIONS: [&str; 3] = ["#group", "#datatype", "#default"];

pub(super) struct Header {
    pub(super) separator: u8,
    pub(super) line: usize,
    /// The cells of that line.
    pub(super) titles: Vec<String>,
    /// The titles, with what the header's other rows add to them.
    pub(super) names: Vec<String>,
    /// The row of units below the names, if there is one.
    pub(super) units: Record,
    /// The rows of data have a first cell that the header lacks, as R writes them.
    pub(super) has_row_names: bool,
    /// The rows above it that have a time and a reading, or look as if they did.
    pub(super) data_above: usize,
}

/// How well a row would do as the header. The fields count in this order.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Merit {
    names_every_column: bool,
    names_a_time: bool,
    is_as_wide_as_the_data: bool,
    /// The wrong separator leaves few cells that are numbers.
    has_numbers_below: bool,
    names: usize,
}

impl Header {
    pub(super) fn find(source: &Source) -> Result<Self> {
        let mut found = Vec::new();
        let mut failure = None;
        for separator in SEPARATORS.into_iter().chain([b' ']) {
            let has_fit = found.iter().any(|(merit, _): &(Merit, _)| merit.names_every_column);
            if separator != b' ' || !has_fit {
                found.extend(Self::best_of(&head(source, separator, &mut failure)?, separator));
            }
        }
        let Some((_, header)) = found.into_iter().max_by(|(a, _), (b, _)| a.cmp(b)) else {
            let message = "no header was found; add a first row that names each column";
            return Err(failure.unwrap_or(Error::input(message)));
        };
        if header.titles.len() > MAX_ARMS {
            refuse!("the log has over {MAX_ARMS} columns; use a part of it");
        }
        Ok(header)
    }

    fn best_of(rows: &[Record], separator: u8) -> Option<(Merit, Self)> {
        let candidates = (0..rows.len()).rev().filter(|&at| could_be_header(&rows[at]));
        let rated = candidates.map(|at| (merit(&rows[at], &rows[at + 1..]), at));
        let (merit, best) = rated.max_by(|(a, _), (b, _)| a.cmp(b))?;
        // A header may come again with more columns, and the rows above it still count.
        let best_titles: Vec<String> = rows[best].cells().map(str::to_owned).collect();
        let is_earlier_header = |&at: &usize| {
            could_be_header(&rows[at])
                && repeats(&rows[at], &best_titles)
                && body(&rows[at..best]).next().is_some()
        };
        let at = (0..best).find(is_earlier_header).unwrap_or(best);

        let (row, below) = (&rows[at], &rows[at + 1..]);
        let is_numbered = |data: &Record| data.cell(0).parse::<u64>().is_ok();
        let has_row_names = body(below).count() > 1
            && body(below).all(|data| data.width() == row.width() + 1)
            && !merit.names_every_column
            && (!merit.names_a_time || body(below).all(is_numbered));
        let mut titles: Vec<String> = row.cells().map(str::to_owned).collect();
        if let Some(uncommented) = titles[0].strip_prefix('#').filter(|rest| !rest.is_empty()) {
            titles[0] = uncommented.trim().to_owned();
        }
        if has_row_names {
            titles.insert(0, String::new());
        }
        let units = below.first().filter(|row| !has_data(row)).cloned().unwrap_or_default();
        let names = stack::names(&titles, &other_rows(rows, at));
        let is_of_data = |row: &&Record| row.cells().filter(|cell| is_data(cell)).count() > 1;
        let data_above = rows[..at].iter().filter(|row| has_data(row)).filter(is_of_data).count();
        let line = row.line;
        Some((merit, Self { separator, line, titles, names, units, has_row_names, data_above }))
    }
}

/// The rows of words that adjoin the header at `at`, and are as wide as it is.
fn other_rows(rows: &[Record], at: usize) -> Vec<&Record> {
    let header = &rows[at];
    let adjoins = |&(row, away): &(&Record, usize)| {
        row.line.abs_diff(header.line) == away && row.width() == header.width()
    };
    let above = rows[..at].iter().rev().zip(1..=STACK_ROWS).take_while(adjoins).count();
    let below = rows[at + 1..].iter().zip(1..=STACK_ROWS).take_while(adjoins);
    let below = below.map(|(row, _)| row).take_while(|row| !has_data(row));
    let is_of_names = |row: &&Record| {
        row.cells().len() > 1 && !row.cell(0).starts_with('#') && !row.cells().any(is_data)
    };
    rows[at - above..at].iter().chain(below).filter(is_of_names).collect()
}

/// The first rows. The wrong separator may fail on a sound file, so a failure is only kept.
fn head(source: &Source, separator: u8, failure: &mut Option<Error>) -> Result<Vec<Record>> {
    let mut records = Records::new(source.text("opening")?, separator);
    let (mut rows, mut record, mut bytes) = (Vec::new(), Record::default(), 0);
    while rows.len() < HEAD_ROWS && (bytes < HEAD_BYTES || rows.len() < 3) {
        match records.read(&mut record) {
            Ok(true) => rows.push(record.clone()),
            Ok(false) => break,
            Err(error) => {
                failure.get_or_insert(error);
                break;
            }
        }
        bytes += record.bytes();
    }
    Ok(rows)
}

/// Whether a cell is a number or a time, and not a name such as `1st floor`.
fn is_data(cell: &str) -> bool {
    let digits = cell.bytes().filter(u8::is_ascii_digit).count();
    let is_time = digits >= 6 && cell.contains(':') && !cell.contains(['(', '[', '=']);
    digits > 0
        && (is_time || !cell.contains(|c: char| c.is_alphabetic() && !"eE".contains(c)))
        && !cell.starts_with(['e', 'E', '[', '('])
}

/// Whether a row holds a reading or a time, and is not a comment.
pub(super) fn has_data(row: &Record) -> bool {
    let is_reading = |cell: &str| cell.starts_with(|c: char| c.is_ascii_digit()) && cell != "1/min";
    !row.cell(0).starts_with('#') && row.cells().any(|cell| is_data(cell) || is_reading(cell))
}

/// Whether a row starts as these titles do, and has some more of them.
pub(super) fn repeats(row: &Record, titles: &[String]) -> bool {
    let is_known = |cell: &&str| !cell.is_empty() && titles.iter().any(|title| title == cell);
    // This runs on every row, and a row of data mostly fails at its first cell.
    row.cell(0) == titles[0] && row.cells().take(8).filter(is_known).count() >= 2
}

fn body(below: &[Record]) -> impl Iterator<Item = &Record> {
    below.iter().filter(|row| has_data(row)).take(BODY_ROWS)
}

fn could_be_header(row: &Record) -> bool {
    // Channels may be named by numbers or addresses, after a first column that is the time.
    let names_channels = || {
        Name::new(row.cell(0)).is_clock()
            && !row.cells().any(|cell| is_data(cell) && cell.matches(':').count() == 2)
    };
    row.cells().filter(|cell| !cell.is_empty()).count() >= 2
        && !ANNOTATIONS.contains(&row.cell(0))
        && (!row.cells().any(is_data) || names_channels())
}

fn merit(row: &Record, below: &[Record]) -> Merit {
    let is_usual = |holds: &dyn Fn(&Record) -> bool| {
        2 * body(below).filter(|data| holds(data)).count() > body(below).count()
    };
    let is_number = |cell: &str| cell.replace(',', ".").parse::<f64>().is_ok();
    let is_of_time = |name: Name| name.may_be_time() || name.calendar_part() == Some(0);
    let width = row.cells().len();
    Merit {
        names_every_column: is_usual(&|data| (2..=width).contains(&data.cells().len())),
        names_a_time: row.cells().map(Name::new).any(is_of_time),
        is_as_wide_as_the_data: is_usual(&|data| data.width() == row.width()),
        has_numbers_below: is_usual(&|data| data.cells().skip(1).any(is_number)),
        names: row.cells().filter(|cell| !cell.is_empty()).count(),
    }
}
