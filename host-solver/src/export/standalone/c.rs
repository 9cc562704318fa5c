//! One header for C99 and C++ that holds a plan and the code that runs it.

use super::list::{List, Play};
use super::table::Row;
use super::template::fill;
use crate::export::names::{c_arms, c_enumerators, c_literal, c_prefix, in_comments};
use crate::report::shape;
use crate::text;
use mlsd_core::{Arm, Plan};
use std::path::Path;
use std::time::Duration;

/// The longest that the helpers for a clock sleep. With a tick that is no longer, the time between
/// two calls fits in 32 bits of microseconds.
const HALF_AN_HOUR_IN_MICROS: u64 = 1_800_000_000;
/// The longest sleep of a table with long periods, which keeps the ticks that it notes comparable.
const LONGEST_IDLE: u32 = 1 << 28;

pub(super) fn with_table(plan: &Plan<'_>, file: &Path, rows: &[Row]) -> String {
    let has_fractions = rows.iter().any(|row| row.part > 0);
    let mut titles = vec!["period", "offset", "part", "phase", "parts", "duration"];
    let mut numbers: Vec<_> = rows.iter().map(numbers_of).collect();
    if !has_fractions {
        titles.drain(FRACTIONS);
        numbers.iter_mut().for_each(|numbers| drop(numbers.drain(FRACTIONS)));
    }
    let comments = rows.iter().zip(in_comments(plan));
    let comments = comments.map(|(row, name)| format!("{name}, {}", row.in_words(plan)));
    // A fraction may make a period one tick longer.
    let longest = rows.iter().map(|row| row.offset.max(row.whole + 1)).max().unwrap_or(0);
    let (span_type, longest_span) = match u16::try_from(longest) {
        Ok(_) => ("uint16_t", u16::MAX.into()),
        Err(_) => ("uint32_t", LONGEST_IDLE),
    };
    let duration = rows.iter().map(|row| usize::from(row.duration)).max().unwrap_or(0);
    let count_type = if i8::try_from(rows.len()).is_ok() { "int_fast8_t" } else { "int" };
    let wanted = vec![
        ("paced", true),
        ("fractions", has_fractions),
        ("on_demand", rows.iter().any(|row| row.whole == 0)),
        ("long_periods", longest > u16::MAX.into()),
        ("several", plan.k() > 1),
    ];
    let values = vec![
        ("rows", initialisers(&titles, numbers.into_iter().zip(comments))),
        ("span_type", span_type.into()),
        ("longest_span", longest_span.to_string()),
        ("duration_type", unsigned_type(duration)),
        ("count_type", count_type.into()),
        ("grace", (2 * duration).to_string()),
    ];
    header(plan, file, include_str!("paced.h"), wanted, values)
}

/// The columns of [`numbers_of`] that a table of whole periods leaves out.
const FRACTIONS: std::ops::Range<usize> = 2..5;

fn numbers_of(&Row { whole, part, parts, offset, phase, duration }: &Row) -> Vec<u32> {
    [whole, offset].into_iter().chain([part, phase, parts, duration].map(u32::from)).collect()
}

pub(super) fn with_list(plan: &Plan<'_>, file: &Path, list: &List) -> String {
    let arms = c_arms(plan, &c_prefix(file));
    let row = |(at, (tick, Play { arm, wait }))| {
        let again = if at == list.again_from { ", and again after the last" } else { "" };
        let (play, comment) =
            (format!("{{{}, {wait}}},", arms[arm]), format!("tick {tick}{again}"));
        vec![String::new(), String::new(), play, format!("/* {comment} */")]
    };
    let rows = text::table(&list.with_ticks().enumerate().map(row).collect::<Vec<_>>(), &[]);
    let min_rests = min_rests(plan);
    let limits_of = |arm: usize| vec![plan.duration(Arm::new(arm as u16)), min_rests[arm]];
    let limits = (0..plan.arms()).map(limits_of).zip(in_comments(plan));
    let longest_wait = list.plays.iter().map(|play| play.wait).max().unwrap_or(0);
    let wanted =
        vec![("paced", false), ("runs", has_runs_that_need_a_rest(plan, list, &min_rests))];
    let values = vec![
        ("rows", rows.trim_end().into()),
        ("limits", initialisers(&["duration", "min_rest"], limits)),
        ("arm_type", unsigned_type(plan.arms() - 1)),
        ("wait_type", unsigned_type(longest_wait)),
        ("first_tick", list.first_tick.to_string()),
        ("plays", list.plays.len().to_string()),
        ("again_from", list.again_from.to_string()),
    ];
    header(plan, file, include_str!("list.h"), wanted, values)
}

/// Each arm's `min_rest`.
fn min_rests(plan: &Plan<'_>) -> Vec<u32> {
    match plan.version() {
        1 => (0..plan.arms()).map(|arm| plan.protection(arm).min_rest.into()).collect(),
        _ => plan.parts().map(|part| part.min_rest).collect(),
    }
}

/// Whether an arm with a `min_rest` has two plays back to back. A lost tick between them would be a
/// rest that is too short.
fn has_runs_that_need_a_rest(plan: &Plan<'_>, list: &List, min_rests: &[u32]) -> bool {
    let (mut tick, mut ended) = (0, vec![None; plan.arms()]);
    list.plays.iter().chain(&list.plays[list.again_from..]).any(|&Play { arm, wait }| {
        let end = tick + plan.duration(Arm::new(arm as u16)) as usize;
        let goes_on = ended[arm].replace(end) == Some(tick);
        tick += wait;
        goes_on && min_rests[arm] > 1
    })
}

/// Rows of numbers in braces, lined up under their titles, each with a comment.
fn initialisers(titles: &[&str], rows: impl Iterator<Item = (Vec<u32>, String)>) -> String {
    let line = |open: &str, cells: Vec<String>, close: String| -> Vec<String> {
        [format!("    {open}")].into_iter().chain(cells).chain([close]).collect()
    };
    let row = |(numbers, comment): (Vec<u32>, String)| {
        let mut cells: Vec<_> = numbers.iter().map(|number| format!("{number},")).collect();
        cells.last_mut().map(String::pop);
        line("{", cells, format!("}}, /* {comment} */"))
    };
    let titles = line("/*", titles.iter().map(|&title| title.into()).collect(), "*/".into());
    let numbers: Vec<_> = (1..titles.len() - 1).collect();
    let lines: Vec<_> = [titles].into_iter().chain(rows.map(row)).collect();
    text::table(&lines, &numbers).trim_end().into()
}

fn unsigned_type(largest: usize) -> String {
    format!("uint{}_t", (usize::BITS - largest.leading_zeros()).next_power_of_two().max(8))
}

/// The whole file, given the middle of its template and what that needs.
fn header(
    plan: &Plan<'_>,
    file: &Path,
    middle: &str,
    mut wanted: Vec<(&str, bool)>,
    mut values: Vec<(&str, String)>,
) -> String {
    let (prefix, tick) = (c_prefix(file), plan.tick_micros());
    let ticks_in_half_an_hour = tick.and_then(|tick| HALF_AN_HOUR_IN_MICROS.checked_div(tick));
    let ticks_in_half_an_hour = ticks_in_half_an_hour.unwrap_or(0);
    let names: Vec<_> = plan.names().map(|name| format!("        {},", c_literal(name))).collect();
    wanted.extend([("clock", ticks_in_half_an_hour > 0), ("names", !names.is_empty())]);
    values.extend([
        ("id", format!("{:08x}", plan.id())),
        ("shape", shape(plan.arms(), plan.k(), tick.map(Duration::from_micros))),
        ("arms", plan.arms().to_string()),
        ("k", plan.k().to_string()),
        ("tick_micros", tick.unwrap_or(0).to_string()),
        ("ticks_in_half_an_hour", ticks_in_half_an_hour.to_string()),
        ("enumerators", c_enumerators(plan, &prefix)),
        ("names", names.join("\n")),
    ]);
    let template = [include_str!("opening.h"), middle, include_str!("closing.h")].concat();
    fill(&template, &prefix, &wanted, &values)
}
