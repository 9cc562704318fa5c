//! A Rust module with the table for a `Pacer`, and a constant for each arm.

use super::table::Row;
use crate::export::names::{in_comments, rust_module};
use mlsd_core::Plan;

pub(super) fn module(plan: &Plan<'_>, rows: &[Row]) -> String {
    let (arms, k, tick, module) = (plan.arms(), plan.k(), plan.tick_micros(), rust_module(plan));
    let line = |(row, name): (&Row, String)| {
        format!("    // {name}, {}\n    {},\n", row.in_words(plan), rate(row))
    };
    let rates: String = rows.iter().zip(in_comments(plan)).map(line).collect();
    let has_periods = rows.iter().any(|row| row.whole > 0);
    let imports = if has_periods { "{Period, Rate}" } else { "Rate" };
    format!(
        "// Written by `mlsd export --standalone`. Export the plan again rather than edit this.
// To run it, add each of the RATES to a `Pacer::<ARMS, K>::new()`.

use mlsd_core::{imports};

/// The number of arms.
pub const ARMS: usize = {arms};
/// The most plays at once.
pub const K: usize = {k};
/// The length of a tick in microseconds, if the problem gave one.
#[allow(dead_code)]
pub const TICK_MICROS: Option<u64> = {tick:?};

/// Each arm's period, offset and duration, in ticks.
#[rustfmt::skip]
pub const RATES: [Rate; ARMS] = [
{rates}];

{module}"
    )
}

fn rate(&Row { whole, part, parts, offset, phase, duration }: &Row) -> String {
    let period = match (whole, parts) {
        (0, _) => return format!("Rate::NEVER.lasting({duration})"),
        (_, 1) => format!("ticks({whole})"),
        _ => format!("with_fraction({whole}, {part}, {parts})"),
    };
    let phase = if phase > 0 { format!(".with_phase({phase})") } else { String::new() };
    format!(
        "Rate::every(Period::{period}.unwrap()).starting_at({offset}){phase}.lasting({duration})"
    )
}
