//! One cycle of a plan as a schedule table.

use super::file::File;
use crate::buses::tokens::indent;
use crate::buses::{Edit, plays};
use crate::error::{Result, refuse};
use crate::text::{duration, quoted, some_of};
use mlsd_core::Plan;
use std::time::Duration;

/// The most slots in a table. Those that people write have a few dozen.
const MAX_SLOTS: usize = 2000;
/// The plays that are run before the cycle is looked for, and then those that it must hold over.
const LEAD_IN_PLAYS: usize = 4 * MAX_SLOTS;
const CHECKED_PLAYS: usize = 8 * MAX_SLOTS;

#[derive(Clone, Copy, PartialEq)]
struct Slot {
    arm: usize,
    /// From its start to that of the next slot.
    ticks: u64,
}

pub(in crate::buses) fn write(
    text: &str,
    plan: Plan<'_>,
    table: &str,
    notes: &mut Vec<String>,
) -> Result<Vec<Edit>> {
    let is_in_name = |letter: char| letter.is_ascii_alphanumeric() || letter == '_';
    if !table.chars().all(is_in_name)
        || table.chars().next().is_none_or(|first| first.is_ascii_digit())
    {
        refuse!(
            "{} cannot name a table; use letters, digits and _, with no digit first",
            quoted(table)
        );
    }
    let file = File::parse(text)?;
    let (names, tick_micros) = plays::names_and_tick(plan)?;
    let durations = names.iter().map(|name| file.duration(name)).collect::<Result<Vec<_>>>()?;
    let slots = cycle(plan)?;

    let example =
        file.tables.iter().find_map(|table| Some((&table.name, &table.slots.first()?.first)));
    let outer = example.and_then(|(name, _)| indent(text, name)).unwrap_or("  ");
    let inner = example.and_then(|(_, slot)| indent(text, slot)).unwrap_or("    ");
    let mut new = format!("{table} {{\n");
    for &Slot { arm, ticks } in &slots {
        let delay = Duration::from_micros(ticks.saturating_mul(tick_micros));
        check_slot(names[arm], delay, durations[arm], file.time_base)?;
        new += &format!("{inner}{} delay {} ms;\n", names[arm], delay.as_micros() as f64 / 1e3);
    }
    new += &format!("{outer}}}");

    let absent = (0..names.len()).filter(|&arm| slots.iter().all(|slot| slot.arm != arm));
    let absent = some_of(absent.map(|arm| quoted(names[arm])));
    notes.extend((!absent.is_empty()).then(|| {
        format!("the plan's cycle has no play of {absent}, so the table has no slot for that")
    }));
    let edit = match (file.tables.iter().find(|old| old.name.text == table), file.end_of_tables) {
        (Some(old), _) => {
            notes.push(format!("the table {} was there already, and is replaced", quoted(table)));
            Edit { old: old.name.start..old.end, new }
        }
        (None, Some(brace)) => {
            let at = brace.start - indent(text, &brace).map_or(0, str::len);
            Edit { old: at..at, new: format!("{outer}{new}\n") }
        }
        (None, None) => {
            let at = text.len();
            Edit { old: at..at, new: format!("\nSchedule_tables {{\n{outer}{new}\n}}\n") }
        }
    };
    Ok(vec![edit])
}

fn check_slot(name: &str, delay: Duration, needed: Duration, time_base: Duration) -> Result<()> {
    let (name, slot) = (quoted(name), duration(delay));
    if delay.is_zero() {
        refuse!("the plan starts another frame together with {name}; plan again with k = 1");
    } else if delay < needed {
        let needed = duration(needed);
        refuse!(
            "the plan leaves {slot} for {name}, which can take {needed}; give it that duration, and plan again"
        );
    } else if !delay.as_micros().is_multiple_of(time_base.as_micros()) {
        let base = duration(time_base);
        refuse!(
            "a slot of {slot} for {name} is off the master's time base; plan again with --tick {base}"
        );
    }
    Ok(())
}

/// The fewest slots that repeat, once the plan has settled.
fn cycle(plan: Plan<'_>) -> Result<Vec<Slot>> {
    let plays: Vec<_> = plays::of(plan).take(LEAD_IN_PLAYS + CHECKED_PLAYS + 1).collect();
    let slot = |pair: &[(u64, usize)]| Slot { arm: pair[0].1, ticks: pair[1].0 - pair[0].0 };
    let slots: Vec<_> = plays.windows(2).map(slot).collect();
    let Some(settled) = slots.get(LEAD_IN_PLAYS..LEAD_IN_PLAYS + CHECKED_PLAYS) else {
        refuse!("the plan plays nothing by itself; give the frames periods, and plan again");
    };
    let repeats = |&len: &usize| settled[len..] == settled[..CHECKED_PLAYS - len];
    // A slow arm may have played in the lead-in, and not since.
    let holds_all =
        |&len: &usize| slots.iter().all(|slot| settled[..len].iter().any(|it| it.arm == slot.arm));
    let Some(len) = (1..=MAX_SLOTS).find(repeats).filter(holds_all) else {
        refuse!(
            "the plan does not repeat within {MAX_SLOTS} slots; choose periods that divide the \
             longest one, and plan again"
        );
    };
    // The table starts where the plan does, if that has no lead-in.
    let start = (len - LEAD_IN_PLAYS % len) % len;
    Ok(settled[start..start + len].to_vec())
}
