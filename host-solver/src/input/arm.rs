//! From the fields of one arm to its aim and limits, in ticks.

use super::fields::{Fields, Value};
use super::shape::Shape;
use super::span::{Length, in_ticks};
use super::vocabulary::SPAN_KEYS;
use crate::error::{Error, Result, refuse};
use crate::problem::{Aim, ArmSpec, Limits, check_points};
use crate::text::{duration, number, quoted};
use crate::units::Unit;
use mlsd_core::MAX_SPAN;
use std::time::Duration;

/// The keys that each give an arm its aim.
pub(super) const AIM_KEYS: [&str; 7] =
    ["period", "rate", "share", "rested", "by_gap", "cost", "shape"];

/// Reads an arm, all but its groups and its load.
pub(super) fn read(fields: &Fields, tick: Option<Duration>) -> Result<ArmSpec> {
    let Some(name) = fields.name() else { refuse!("it has no name; give it one") };
    check_one_aim(fields)?;
    let mut arm = ArmSpec::with_aim(name, Aim::Curve);
    let weight = fields.read("weight", |value| match value.ratio()? {
        weight @ 0.0..=1e50 => Ok(weight),
        weight => refuse!("{weight:?} is out of range; give a finite number, 0 or more"),
    })?;
    arm.weight = weight.unwrap_or(1.0);
    arm.duration = whole_ticks(fields, "duration", tick)?.unwrap_or(1);
    arm.limits = Limits {
        max_gap: whole_ticks(fields, "max_gap", tick)?,
        min_gap: whole_ticks(fields, "min_gap", tick)?,
        min_rest: whole_ticks(fields, "min_rest", tick)?,
        min_run: whole_ticks(fields, "min_run", tick)?,
        max_run: whole_ticks(fields, "max_run", tick)?,
        min_share: fields.read("min_share", Value::fraction)?,
        max_share: fields.read("max_share", Value::fraction)?,
        ..Limits::default()
    };
    if let Some(curve) = curve(fields, tick)? {
        (arm.rested, arm.repeated) = curve;
        arm.check_joint().map_err(|error| error.at(fields.line_of("repeated")))?;
    } else if let Some(aim) = stated_aim(fields, tick)? {
        arm.aim = aim;
    } else if weight.is_some() || !arm.limits.must_play() {
        arm.aim = Aim::Weight;
    } else {
        arm.aim = Aim::LimitsOnly;
    }
    Ok(arm)
}

/// The unit of the arm's period or rate, or else of its first limit.
pub(super) fn unit(fields: &Fields) -> Unit {
    let keys = SPAN_KEYS.into_iter().filter(|key| *key != "duration");
    let mut spans = keys.filter_map(|key| fields.get(key)?.value.span(key).ok());
    spans.next().map(|span| span.unit).unwrap_or_default()
}

fn check_one_aim(fields: &Fields) -> Result<()> {
    let mut aims: Vec<_> = AIM_KEYS.iter().filter_map(|key| fields.get(key)).collect();
    aims.sort_by_key(|aim| aim.line);
    if let [first, second, ..] = aims[..] {
        let (one, other) = (&first.key, &second.key);
        let message = format!("{one} and {other} each say how often it should play; keep one");
        return Err(Error::input(message).at(second.line));
    }
    for (key, needs) in [("repeated", "rested"), ("recovery", "shape"), ("fatigue", "shape")] {
        if let (Some(field), None) = (fields.get(key), fields.get(needs)) {
            return Err(Error::input(format!("{key} goes with {needs}; add that")).at(field.line));
        }
    }
    Ok(())
}

/// A period, a rate, a share or a cost.
fn stated_aim(fields: &Fields, tick: Option<Duration>) -> Result<Option<Aim>> {
    let checked = |aim: Aim| aim.check().map(|()| aim);
    let period = |key| fields.read(key, |value| checked(Aim::Period(ticks(value, key, tick)?)));
    let share = fields.read("share", |value| checked(Aim::Share(value.fraction()?)))?;
    let cost = list(fields, "cost", true)?.map(Aim::Cost);
    Ok(period("period")?.or(period("rate")?).or(share).or(cost))
}

/// The rested and the repeated payoffs, if the arm has a curve.
fn curve(fields: &Fields, tick: Option<Duration>) -> Result<Option<(Vec<f64>, Vec<f64>)>> {
    if let Some(rested) = list(fields, "rested", true)? {
        return Ok(Some((rested, list(fields, "repeated", false)?.unwrap_or(vec![0.0]))));
    }
    if let Some(by_gap) = list(fields, "by_gap", true)? {
        return Ok(Some((by_gap[usize::from(by_gap.len() > 1)..].to_vec(), vec![by_gap[0]])));
    }
    let Some(shape) = fields.read("shape", |value| Shape::named(&value.text()))? else {
        return Ok(None);
    };
    let recovery = fields.read("recovery", |value| ticks(value, "recovery", tick))?;
    shape.curve(recovery, fields.read("fatigue", Value::fraction)?).map(Some)
}

fn list(fields: &Fields, key: &str, rising: bool) -> Result<Option<Vec<f64>>> {
    let list = fields.read(key, |value| match value {
        Value::List(list) => Ok(list.clone()),
        _ => Ok(vec![value.number()?]),
    })?;
    let checked = list.as_ref().map(|list| check_points(key, list, rising));
    checked.transpose().map_err(|error| error.at(fields.line_of(key)))?;
    Ok(list)
}

fn ticks(value: &Value, key: &str, tick: Option<Duration>) -> Result<f64> {
    if let ("rate", Ok(rate)) = (key, value.number())
        && (tick.is_some() || rate > 1.0)
    {
        refuse!(
            "{rate} could be plays a second or plays a tick; write \"{rate}Hz\" or \"{rate}/tick\", \
             or in a sheet name the column \"Rate (Hz)\""
        );
    }
    match (value.span(key)?.length, tick) {
        (Length::Ticks(ticks), _) => Ok(ticks),
        (Length::Seconds(seconds), Some(tick)) => Ok(in_ticks(seconds, tick)),
        (Length::Seconds(_), None) => refuse!(
            "{} needs the length of a tick; add one at the top, such as tick = \"50ms\"",
            quoted(&value.text())
        ),
    }
}

/// A limit or a duration in whole ticks, rounded to the side that keeps it.
fn whole_ticks(fields: &Fields, key: &str, tick: Option<Duration>) -> Result<Option<u16>> {
    fields.read(key, |value| {
        if value.number().is_ok() {
            return Ok(value.whole(1, MAX_SPAN.into())? as u16);
        }
        let (ticks, text) = (ticks(value, key, tick)?, quoted(&value.text()));
        let of_tick = tick.map(|tick| format!(" of {}", duration(tick))).unwrap_or_default();
        match if key.starts_with("max") { ticks.floor() } else { ticks.ceil() } {
            0.0 => refuse!("{text} is less than one tick{of_tick}; use a shorter tick"),
            // A lower upper limit keeps the one that was asked for. `build` says so in a note.
            whole if key.starts_with("max") && tick.is_some() => {
                Ok(whole.min(MAX_SPAN.into()) as u16)
            }
            whole if whole > f64::from(MAX_SPAN) => refuse!(
                "{text} is {} ticks{of_tick}, above the limit of {MAX_SPAN}; use a longer tick",
                number(whole)
            ),
            whole => Ok(whole as u16),
        }
    })
}
