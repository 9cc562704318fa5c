//! From the rows of a sheet to the arms and groups of a draft.

use super::cells;
use super::column::{Naming, says_no_rate};
use super::layout::Layout;
use crate::error::{Error, Result};
use crate::input::arm::{asks_for_plays, has_aim};
use crate::input::fields::{Draft, Field, Fields, Value};
use crate::input::numbers::{Decimal, is_missing};
use crate::input::span::{Length, is_zero};
use crate::input::table::Row;
use crate::input::vocabulary::{GROUP_COLUMNS, TOP_KEYS};
use crate::problem::{MAX_ARMS, MAX_GROUPS};
use crate::text::{counted, quoted, some_of};
use std::collections::{BTreeSet, HashMap};

pub(super) fn read(
    layout: &Layout<'_>,
    decimal: Decimal,
    draft: &mut Draft,
    notes: &mut Vec<String>,
) -> Result<()> {
    let Some(names) = layout.column("name").map(|names| names.at) else { return Ok(()) };
    let (mut places, mut without_rate) = (HashMap::new(), BTreeSet::new());
    let (mut last_place, mut joined_rows) = (None, 0);
    for &row in &layout.rows {
        let name = row.cell(names);
        let blame = |error: Error| match name {
            "" => error,
            name => error.about(&format!("arm {}", quoted(name))),
        };
        let fields = cells::fields(row, &layout.columns, decimal).map_err(blame)?;
        let Some(arm) = take_shared_fields(draft, row.line(), fields).map_err(blame)? else {
            continue;
        };
        let earlier = if name.is_empty() { last_place } else { places.get(name).copied() };
        let place = match earlier.filter(|_| layout.joins_rows || row.is_ditto(names)) {
            Some(place) => {
                let earlier: &mut Fields = &mut draft.arms[place];
                join(earlier, arm).map_err(blame)?;
                joined_rows += 1;
                place
            }
            None => {
                draft.arms.push(arm);
                draft.arms.len() - 1
            }
        };
        places.insert(name, place);
        last_place = Some(place);
        without_rate.extend(has_no_rate(layout, row, &draft.arms[place]).then_some(place));
        // One arm too many is enough for the limit's own message.
        if draft.arms.len() > MAX_ARMS {
            break;
        }
    }
    if joined_rows > 0 {
        let (rows, arms) = (draft.arms.len() + joined_rows, counted(draft.arms.len(), "arm"));
        notes.push(format!("rows with the same name are one arm, so {rows} rows gave {arms}"));
    }
    notes.extend(put_on_demand(draft, without_rate));
    Ok(())
}

/// Adds a further row of an arm, which may only repeat its values or fill in others.
fn join(arm: &mut Fields, row: Fields) -> Result<()> {
    let joined = row.fields.into_iter().try_for_each(|field| set_once(arm, "arm", field));
    joined.map_err(|error| {
        let message =
            format!("{}, or for an arm on each row give --column name=TITLE", error.without_line());
        Error::input(message).at(row.line)
    })
}

/// Whether a row says that it has no rate. In a sheet that was written for us, an empty cell only
/// leaves a key out, and so does a dash beside a weight or a limit.
fn has_no_rate(layout: &Layout<'_>, row: Row<'_>, arm: &Fields) -> bool {
    layout.columns.iter().filter(|column| column.is_period_or_rate()).any(|column| {
        let is_foreign = matches!(column.naming, Naming::Words | Naming::Given);
        match row.cell(column.at) {
            "" => is_foreign,
            cell if is_missing(cell) => is_foreign || !asks_for_plays(arm),
            cell => says_no_rate(cell),
        }
    })
}

/// Makes these arms play on demand, unless they have another aim, and says so.
fn put_on_demand(draft: &mut Draft, places: BTreeSet<usize>) -> Option<String> {
    let (mut names, mut besides) = (Vec::new(), "");
    for place in places {
        let arm = &mut draft.arms[place];
        if !has_aim(arm) {
            let (key, value) = ("on_demand".into(), Value::Text("true".into()));
            arm.fields.retain(|field| field.key != key);
            arm.fields.push(Field { key, value, line: arm.line });
            if arm.get("max_gap").or(arm.get("min_share")).is_some() {
                besides = ", and as often as a max_gap or a min_share needs";
            }
            names.extend(arm.name().as_deref().map(quoted));
        }
    }
    (!names.is_empty())
        .then(|| format!("with no rate, {} will play only on demand{besides}", some_of(names)))
}

/// Takes a row's fields of the problem and of its group. Returns those of its arm, if it has one.
fn take_shared_fields(
    draft: &mut Draft,
    line: usize,
    fields: Vec<Field>,
) -> Result<Option<Fields>> {
    let (mut arm, mut group_limits) = (Fields { line, fields: Vec::new() }, Vec::new());
    for field in fields {
        match field.key.as_str() {
            key if TOP_KEYS.contains(&key) => set_once(&mut draft.top, "problem", field)?,
            key if GROUP_COLUMNS.contains(&key) => group_limits.push(field),
            _ => arm.fields.push(field),
        }
    }
    let is_group_row = !group_limits.is_empty() && arm.fields.len() == 1;
    for mut limit in group_limits {
        let group = group_of(draft, &arm).map_err(|error| error.about(&limit.key).at(line))?;
        limit.key = limit.key.replace("group_", "");
        set_once(group, "group", limit)?;
    }
    // A column is often filled with zeros on the rows to which it does not apply.
    for (key, needs) in [("delay", &["after"][..]), ("offset", &["period", "rate"])] {
        if needs.iter().all(|needed| arm.get(needed).is_none()) {
            arm.fields.retain(|field| field.key != key || !is_zero(&field.value.text()));
        }
    }
    if period_and_rate_agree(&arm) {
        arm.fields.retain(|field| field.key != "rate");
    }
    Ok((!is_group_row && !arm.fields.is_empty()).then_some(arm))
}

/// The fields of the one group that a row names.
fn group_of<'a>(draft: &'a mut Draft, row: &Fields) -> Result<&'a mut Fields> {
    let name = match row.get("group").map(|field| &field.value) {
        Some(Value::Names(names)) if names.len() == 1 => &names[0],
        _ => {
            let fix = "give it on a row whose group cell names just one group";
            return Err(Error::input(format!("this is a limit of a group; {fix}")));
        }
    };
    let known = draft.groups.iter().position(|group| group.name().as_ref() == Some(name));
    if known.is_none() && draft.groups.len() >= MAX_GROUPS {
        return Err(Error::input(format!("there are more than {MAX_GROUPS} groups; use fewer")));
    }
    let at = known.unwrap_or_else(|| {
        let name = Field { key: "name".into(), value: Value::Text(name.clone()), line: row.line };
        draft.groups.push(Fields { line: row.line, fields: vec![name] });
        draft.groups.len() - 1
    });
    Ok(&mut draft.groups[at])
}

/// A sheet often has a column of rates that is worked out from its periods, and rounded.
fn period_and_rate_agree(arm: &Fields) -> bool {
    let seconds = |key| match arm.get(key)?.value.span(key).ok()?.length {
        Length::Seconds(seconds) => Some(seconds),
        Length::Ticks(_) => None,
    };
    seconds("period").zip(seconds("rate")).is_some_and(|(a, b)| (a / b - 1.0).abs() < 0.02)
}

/// Takes a key of the problem, a group or an arm, which any number of its rows may repeat.
pub(super) fn set_once(fields: &mut Fields, owner: &str, field: Field) -> Result<()> {
    match fields.get(&field.key) {
        None => fields.fields.push(field),
        Some(known) if known.value == field.value => {}
        Some(Field { key, line, .. }) => {
            let message = format!(
                "{key} differs from line {line}; it is for the whole {owner}, so give it once"
            );
            return Err(Error::input(message).at(field.line));
        }
    }
    Ok(())
}
