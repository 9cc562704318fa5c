//! A short table of what was read, in which a misreading shows at a glance.

use super::gather::Gathered;
use super::held::{Coverage, Held};
use crate::fit::{SHOWN_ARMS, arms_table};
use crate::input::log::{Clock, Layout, Log, span};
use crate::text::{counted, printable, shortened, significant, table};
use std::time::Duration;

pub(super) fn head(
    log: &Log,
    clock: &Clock,
    layout: &Layout,
    gathered: &Gathered,
    coverage: &Coverage,
    tick: Duration,
) -> String {
    let time = format!("{}, read as {}", log.listed(clock.columns()), clock.describe());
    let (all, step) = (span(gathered.seconds), span(coverage.step * tick.as_secs_f64()));
    let rows = format!("{} over {all}, with a reading every {step}", gathered.rows);
    let mut lines = vec![vec!["Time".into(), time], vec!["Rows".into(), rows]];
    if !layout.keys.is_empty() {
        let [names, values] =
            [&layout.keys, &layout.values].map(|columns| log.listed(columns.clone()));
        lines.push(vec![
            "Form".into(),
            format!("long, with names in {names} and values in {values}"),
        ]);
    }
    table(&lines, &[]) + "\n"
}

pub(super) fn signals(signals: &[Held]) -> String {
    let row = |signal: &Held| {
        let (facts, [least, most]) = (&signal.facts, signal.range());
        let [from, to] = [least, most].map(|value| significant(value, 6));
        let values = match &facts.first_text {
            Some(first) if facts.is_text => {
                format!("{}, such as \"{first}\"", counted(most as usize + 1, "text"))
            }
            _ if least == most => format!("{from} {}", printable(&facts.unit)),
            _ => format!("{from} to {to} {}", printable(&facts.unit)),
        };
        let missing = match facts.missing {
            0.0 => "-".into(),
            part => format!("{}%", significant(100.0 * part, 2)),
        };
        vec![shortened(&facts.name, 48), facts.cells.to_string(), missing, values]
    };
    let rows = signals.iter().take(SHOWN_ARMS).map(row);
    arms_table(["Signal", "Readings", "Missing", "Values"], rows, signals.len())
}
