//! Names for the columns of a header that has several rows, such as device, quantity and unit.

use crate::input::records::Record;
use std::collections::{HashMap, HashSet};

/// Units that loggers write without brackets.
const UNITS: &str = "- % s ms min h V mV A mA W kW MW Wh kWh MWh VA var Hz °C °F degC degF C F K \
    Pa hPa kPa bar mbar psi rpm m/s km/h mph m mm km l m3 ppm lux dB dBm";

fn is_unit(cell: &str) -> bool {
    let is_bracketed = cell.starts_with(['[', '(']) && cell.ends_with([']', ')']);
    is_bracketed || UNITS.split_whitespace().any(|unit| unit == cell)
}

/// Whether most of the cells are units. The first may name the clock in any case.
fn are_units<'a>(cells: impl Iterator<Item = &'a str>) -> bool {
    let filled = cells.skip(1).filter(|cell| !cell.is_empty());
    filled.map(|cell| if is_unit(cell) { 1 } else { -1 }).sum::<i32>() > 0
}

/// The columns' names. Where `titles` are only units or repeat, the `stack` of header rows around
/// them adds what tells the columns apart.
pub(super) fn names(titles: &[String], stack: &[&Record]) -> Vec<String> {
    let has_only_units = are_units(titles.iter().map(String::as_str));
    let mut uses = HashMap::<_, usize>::new();
    titles.iter().for_each(|title| *uses.entry(title).or_default() += 1);
    let is_poor = |&column: &usize| {
        let title = &titles[column];
        has_only_units && (column > 0 || is_unit(title)) || !title.is_empty() && uses[title] > 1
    };
    let poor: Vec<_> = (0..titles.len()).filter(is_poor).collect();
    let rows = stack.iter().filter(|row| !are_units(row.cells()));
    let rows: Vec<_> = rows.map(|row| spread(row, titles.len())).collect();

    // Rows are taken one by one, for as long as one tells more columns apart. A unit never does.
    let words = |taken: &[usize], column: usize| -> Vec<&str> {
        taken.iter().map(|&row| rows[row][column]).filter(|cell| !cell.is_empty()).collect()
    };
    let told_apart = |taken: &[usize]| {
        let name = |&at: &usize| (words(taken, at), (!has_only_units).then_some(&titles[at]));
        let names =
            poor.iter().map(name).filter(|(words, title)| !words.is_empty() || title.is_some());
        names.collect::<HashSet<_>>().len()
    };
    let mut taken = Vec::new();
    while let Some(more) = (0..rows.len())
        .map(|row| [&taken[..], &[row]].concat())
        .max_by_key(|more| told_apart(more))
        .filter(|more| told_apart(more) > told_apart(&taken))
    {
        taken = more;
    }
    taken.sort_unstable();

    let mut names = titles.to_vec();
    for &column in &poor {
        let mut words = words(&taken, column);
        words.extend(Some(titles[column].as_str()).filter(|title| !title.is_empty()));
        names[column] = words.join(" ");
    }
    names
}

/// A row's cells, each repeated over the empty ones after it, as a merged cell is.
fn spread(row: &Record, width: usize) -> Vec<&str> {
    let mut latest = "";
    let cell = |column| {
        latest = Some(row.cell(column)).filter(|cell| !cell.is_empty()).unwrap_or(latest);
        latest
    };
    (0..width).map(cell).collect()
}
