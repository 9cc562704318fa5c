//! Curves from a log of plays and their payoffs.

use super::Fitted;
use super::curves::{ENOUGH, Samples, Tally};
use crate::error::{Error, Result, refuse};
use crate::input::numbers::is_missing;
use crate::input::table::{Row, Table};
use crate::input::times::{Clock, is_time};
use crate::input::{ReadOptions, read_text, words};
use crate::problem::{MAX_ARMS, MAX_POINTS, MAX_TOTAL_POINTS, too_many_points};
use crate::schedule::Actual;
use crate::text::{counted, quoted};
use std::collections::HashMap;
use std::path::Path;

const TICK: [&str; 4] = ["tick", "step", "round", "slot"];
const ARM: [&str; 5] = ["arm", "name", "item", "action", "id"];
const PAYOFF: [&str; 4] = ["payoff", "reward", "value", "score"];

/// Fits monotone curves to a CSV log with the columns `tick` or `time`, `arm` and `payoff`.
///
/// Times need [`ReadOptions::tick`]. Without [`ReadOptions::k`], k is the most plays in any tick.
pub fn fit_plays(log: impl AsRef<Path>, options: &ReadOptions) -> Result<Fitted> {
    let mut notes = Vec::new();
    let text = read_text(log.as_ref(), options, &mut notes);
    text.and_then(|text| fit(&text, options, notes)).map_err(|error| error.in_file(log.as_ref()))
}

fn column(keys: &[String], names: &[&str]) -> Option<usize> {
    names.iter().find_map(|name| keys.iter().position(|key| key == name))
}

fn fit(text: &str, options: &ReadOptions, mut notes: Vec<String>) -> Result<Fitted> {
    let rate = |row: Row<'_>| {
        let keys = row.keys();
        let has_time = column(&keys, &TICK).is_some() || keys.iter().any(|key| is_time(key));
        usize::from(has_time && column(&keys, &ARM).is_some() && column(&keys, &PAYOFF).is_some())
    };
    let table = Table::read(text, "the columns tick (or time), arm and payoff", rate)?;
    let keys = table.header().keys();
    let [name_at, payoff_at] = [&ARM[..], &PAYOFF].map(|names| column(&keys, names).unwrap_or(0));
    let rows = ticks(&table, &keys, options, &mut notes)?;

    let mut arms: Vec<(Samples, Actual, Option<u64>)> = Vec::new();
    let (mut places, mut points, mut below_zero) = (HashMap::new(), 0, false);
    for &(tick, row) in &rows {
        let (name, cell) = (row.cell(name_at), row.cell(payoff_at));
        let mut take = || {
            if name.is_empty() {
                return if is_missing(cell) {
                    Ok(())
                } else {
                    refuse!("a payoff has no arm; name it")
                };
            }
            let place = *places.entry(name).or_insert(arms.len());
            if place == MAX_ARMS {
                refuse!(
                    "there are more than {MAX_ARMS} arms; check that the arm column holds names"
                );
            } else if place == arms.len() {
                arms.push((
                    Samples { name: name.into(), ..Samples::default() },
                    Actual::default(),
                    None,
                ));
            }
            let (samples, actual, last) = &mut arms[place];
            if last.replace(tick) == Some(tick) {
                refuse!(
                    "{} is played twice in one tick; remove one row, or give a shorter --tick",
                    quoted(name)
                );
            }
            // Nothing says how long an arm had rested before its first play.
            let (is_known, state) = (actual.was_played(), actual.play(tick));
            let sum = match table.decimal.number(cell)? {
                _ if is_missing(cell) => return Ok(()),
                Some(payoff) if payoff.abs() < 1e100 => payoff,
                _ => refuse!(
                    "the payoff {} is not a finite number; give one, or leave it empty",
                    quoted(cell)
                ),
            };
            below_zero |= sum < 0.0;
            let side = if state.run() > 0 { &mut samples.repeated } else { &mut samples.rested };
            let span = (state.get().unsigned_abs() as usize).min(MAX_POINTS);
            if is_known {
                points += span.saturating_sub(side.len());
                side.resize(span.max(side.len()), Tally::default());
                side[span - 1].add(Tally { count: 1.0, sum });
            }
            if points > 4 * MAX_TOTAL_POINTS { Err(too_many_points()) } else { Ok(()) }
        };
        take().map_err(|error| error.at(row.line))?;
    }
    if points == 0 {
        refuse!(
            "no arm has a payoff after its first play, so no state is known; give a longer log"
        );
    }
    if below_zero {
        notes.push("some payoffs are below 0; a mean below 0 is written as 0".into());
    }

    let mut arms: Vec<_> = arms.into_iter().map(|arm| arm.0).collect();
    if arms.iter().all(|arm| arm.name.parse::<u64>().is_ok()) {
        arms.sort_by_key(|arm| arm.name.parse::<u64>().ok());
    }
    let (mut text, mut spellings) = (String::new(), HashMap::new());
    for arm in &mut arms {
        if let Some(other) = spellings.insert(words::key(&arm.name), quoted(&arm.name)) {
            let name = quoted(&arm.name);
            notes.insert(
                0,
                format!(
                    "{other} and {name} were taken as two arms; if they are one, spell them alike"
                ),
            );
        }
        pool_tail(&mut arm.rested);
        pool_tail(&mut arm.repeated);
        text += &arm.to_toml(&mut notes);
    }
    let plays = |tick: &[(u64, Row<'_>)]| {
        tick.iter().filter(|(_, row)| !row.cell(name_at).is_empty()).count()
    };
    let busiest = rows.chunk_by(|a, b| a.0 == b.0).map(plays).max().unwrap_or(1);
    let title = format!("Monotone curves fitted to a log of {}.", counted(rows.len(), "play"));
    Fitted::new(&title, options.k.unwrap_or(busiest), options.tick, &text, notes)
}

/// The last point holds for every state past it, so it gathers them until it has enough samples.
fn pool_tail(side: &mut Vec<Tally>) {
    let mut tail = Tally::default();
    let total: f64 = side.iter().map(|tally| tally.count).sum();
    while tail.count < ENOUGH.min(total / 4.0) || total == 0.0 && !side.is_empty() {
        tail.add(side.pop().unwrap_or_default());
    }
    side.push(tail);
}

/// Each row with its tick, in order.
fn ticks<'a>(
    table: &'a Table,
    keys: &[String],
    options: &ReadOptions,
    notes: &mut Vec<String>,
) -> Result<Vec<(u64, Row<'a>)>> {
    if let Some(column) = column(keys, &TICK) {
        let tick = |row: Row<'a>| match table.decimal.number(row.cell(column)) {
            Ok(Some(tick)) if (0.0..9e15).contains(&tick) && tick.fract() == 0.0 => {
                Ok((tick as u64, row))
            }
            _ => {
                let message = format!(
                    "the tick {} is not a whole number from 0; correct it, or name the column time",
                    quoted(row.cell(column))
                );
                Err(Error::input(message).at(row.line))
            }
        };
        let rows = table.log_rows(column, notes).into_iter();
        let mut rows = rows.map(tick).collect::<Result<Vec<_>>>()?;
        rows.sort_by_key(|row| row.0);
        return Ok(rows);
    }
    let Some(tick) = options.tick else {
        refuse!("the log has times, not ticks; give the length of a tick, such as --tick 50ms");
    };
    let timeline = Clock::find(keys).read(table, options.time_unit, notes)?;
    if timeline.unit_guessed {
        notes.push("the times were read as seconds; if they are not, give --time-unit".into());
    }
    // Plays bunch within a tick, so ticks are cut on the far side from the middle of that bunch.
    let turns = |time: f64| time / tick.as_secs_f64();
    let angles =
        timeline.rows.iter().map(|row| libm::sincos(std::f64::consts::TAU * turns(row.0).fract()));
    let (sin, cos) = angles.fold((0.0, 0.0), |sum, angle| (sum.0 + angle.0, sum.1 + angle.1));
    let is_bunched = libm::hypot(sin, cos) > 0.1 * timeline.rows.len() as f64;
    let shift = if is_bunched { 1.5 - libm::atan2(sin, cos) / std::f64::consts::TAU } else { 1e-6 };
    Ok(timeline
        .rows
        .into_iter()
        .map(|(time, row)| ((turns(time) + shift).min(9e15) as u64, row))
        .collect())
}
