//! A log's rows of data, with each cell under its name even if the header comes again and differs.

use super::header::{Header, has_data, repeats};
use super::source::Source;
use crate::error::Result;
use crate::input::records::{Record, Records};
use crate::problem::MAX_ARMS;
use std::collections::HashMap;

/// Gives each row below the header to `take`, less units, comments and repeated headers.
///
/// Returns the names of the columns: the header's, and then any that a later header adds.
pub(super) fn each(
    source: &Source,
    header: &Header,
    stage: &'static str,
    mut take: impl FnMut(&Record) -> Result<()>,
) -> Result<Vec<String>> {
    let mut records = Records::new(source.text(stage)?, header.separator);
    let (mut row, mut titles) = (Record::default(), header.titles.clone());
    // For each column, where the latest header has it. Empty while that is its own place.
    let mut places: Vec<Option<usize>> = Vec::new();
    let mut has_begun = false;
    while records.read(&mut row)? {
        if row.line <= header.line || row.cell(0).starts_with("```") {
            continue;
        }
        if repeats(&row, &header.titles[usize::from(header.has_row_names)..]) {
            places = places_in(&row, header, &mut titles);
            has_begun = false;
            continue;
        }
        has_begun = has_begun || has_data(&row);
        if !has_begun || is_comment(&row) {
            continue;
        }
        if places.is_empty() {
            take(&row)?;
        } else {
            take(&row.with_cells(places.iter().map(|at| at.map_or("", |at| row.cell(at)))))?;
        }
    }
    Ok(titles)
}

/// A spreadsheet's `#N/A` is a cell like any other.
fn is_comment(row: &Record) -> bool {
    row.cell(0).starts_with('#') && row.cell(0) != "#N/A"
}

fn places_in(row: &Record, header: &Header, titles: &mut Vec<String>) -> Vec<Option<usize>> {
    if header.has_row_names || row.cells().eq(header.titles.iter().map(String::as_str)) {
        return Vec::new();
    }
    let mut unclaimed: HashMap<&str, Vec<usize>> = HashMap::new();
    for at in (0..row.cells().len()).rev() {
        unclaimed.entry(row.cell(at)).or_default().push(at);
    }
    let mut claim = |title: &str| unclaimed.get_mut(title)?.pop();
    let mut places: Vec<_> = titles.iter().map(|title| claim(title)).collect();
    for title in row.cells() {
        if let Some(at) = claim(title).filter(|_| titles.len() < MAX_ARMS) {
            titles.push(title.into());
            places.push(Some(at));
        }
    }
    places
}
