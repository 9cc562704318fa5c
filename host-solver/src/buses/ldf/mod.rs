//! LIN: the rates in a schedule table, and a plan as a new table.

mod file;
mod write;

use super::{Bus, Frame, Settings};
use crate::error::{Result, refuse};
use crate::text::{quoted, some_of};
use file::{File, Slot, Table};
use std::collections::HashMap;
use std::time::Duration;

pub(super) use write::write;

/// Each frame of one table, at its mean rate there.
pub(super) fn read(text: &str, settings: Settings<'_>, notes: &mut Vec<String>) -> Result<Bus> {
    let mut file = File::parse(text)?;
    file.bitrate = settings.bitrate.map_or(file.bitrate, f64::from);
    let table = choose(&file.tables, settings.table, notes)?;
    let cycle: Duration = table.slots.iter().map(|slot| slot.delay).sum();
    let mut counts = HashMap::<_, f64>::new();
    table.slots.iter().for_each(|slot| *counts.entry(&slot.frame).or_default() += 1.0);
    let (mut frames, mut too_short) = (Vec::new(), Vec::new());
    for Slot { frame, delay, first } in &table.slots {
        let duration = file.duration(frame).map_err(|error| error.at(first.line))?;
        too_short.extend((*delay < duration).then(|| quoted(frame)));
        frames.extend(counts.remove(frame).map(|count| Frame {
            name: frame.clone(),
            period_millis: cycle.as_micros() as f64 / 1e3 / count,
            duration,
            line: first.line,
        }));
    }
    if !too_short.is_empty() {
        notes.push(format!(
            "at {}, the table's slots for {} are shorter than the frames can be",
            super::bitrate_text(file.bitrate),
            some_of(too_short)
        ));
    }
    if table.slots.iter().any(Slot::is_command) {
        notes.push(
            "the table configures nodes, and a plan does not keep the order of its commands".into(),
        );
    }
    Ok(Bus { frames, tick: Some(file.time_base), k: 1 })
}

/// The table with this name, or else the first that is not for diagnostics or configuration.
fn choose<'t, 'a>(
    tables: &'t [Table<'a>],
    name: Option<&str>,
    notes: &mut Vec<String>,
) -> Result<&'t Table<'a>> {
    let filled = || tables.iter().filter(|table| !table.slots.is_empty());
    let names = some_of(filled().map(|table| quoted(table.name.text)));
    let is_service =
        |slot: &Slot<'_>| slot.is_command() || ["MasterReq", "SlaveResp"].contains(&&*slot.frame);
    let chosen = match name {
        Some(name) => filled().find(|table| table.name.text == name),
        None => filled().min_by_key(|table| table.slots.iter().all(is_service)),
    };
    match (chosen, name) {
        (Some(table), None) if filled().count() > 1 => {
            let name = quoted(table.name.text);
            notes.push(format!(
                "of the schedule tables {names}, {name} was read; for another, give --table"
            ));
            Ok(table)
        }
        (Some(table), _) => Ok(table),
        (None, Some(name)) if !names.is_empty() => {
            refuse!("no schedule table {} has any slots; give one of {names}", quoted(name))
        }
        (None, _) => refuse!(
            "the file has no schedule table to take rates from; if it was cut short, get the whole \
             of it, or else give the rates in a sheet"
        ),
    }
}
