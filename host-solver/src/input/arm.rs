//! From the fields of one arm to its aim and limits, in ticks.

use super::fields::{Fields, Value};
use super::shape::Shape;
use super::span::{Length, in_ticks};
use super::vocabulary::{SPAN_KEYS, WAIT_KEYS};
use crate::error::{Error, Result, refuse};
use crate::problem::{Aim, ArmSpec, Limits, MAX_TICKS, check_points};
use crate::text::{duration, number, quoted};
use crate::units::Unit;
use mlsd_core::MAX_SPAN;
use std::time::Duration;

/// The keys that each give an arm its aim.
const AIM_KEYS: [&str; 9] =
    ["period", "rate", "share", "rested", "by_gap", "cost", "shape", "on_demand", "after"];
/// Those of them that give it a curve.
const CURVE_KEYS: [&str; 4] = ["rested", "by_gap", "cost", "shape"];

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
    arm.duration = whole_ticks(fields, "duration", tick)?.map_or(1, |ticks| ticks as u16);
    arm.limits = limits(fields, tick)?;
    arm.offset = whole_ticks(fields, "offset", tick)?;
    arm.endpoint = fields.get("endpoint").map(|field| field.value.text());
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

/// Whether any key says how often the arm should play.
pub(super) fn asks_for_plays(fields: &Fields) -> bool {
    has_aim(fields)
        || ["weight", "max_gap", "min_share"].iter().any(|key| fields.get(key).is_some())
}

/// Whether one of [`AIM_KEYS`] does, which leaves no room for another.
pub(super) fn has_aim(fields: &Fields) -> bool {
    let mut given = AIM_KEYS.iter().filter_map(|key| fields.get(key));
    given.any(|field| field.key != "on_demand" || field.value.truth().unwrap_or(true))
}

fn limits(fields: &Fields, tick: Option<Duration>) -> Result<Limits> {
    let span = |key| whole_ticks(fields, key, tick);
    let mut limits = Limits {
        min_run: span("min_run")?.map(|ticks| ticks as u16),
        max_run: span("max_run")?.map(|ticks| ticks as u16),
        min_share: fields.read("min_share", Value::fraction)?,
        max_share: fields.read("max_share", Value::fraction)?,
        ..Limits::default()
    };
    span("max_gap")?.inspect(|&ticks| limits.set_max_gap(ticks));
    span("min_gap")?.inspect(|&ticks| limits.set_min_gap(ticks));
    span("min_rest")?.inspect(|&ticks| limits.set_min_rest(ticks));
    Ok(limits)
}

/// The unit of the arm's period or rate, or else of its first limit.
pub(super) fn unit(fields: &Fields) -> Unit {
    let keys = SPAN_KEYS.into_iter().filter(|key| *key != "duration" && !WAIT_KEYS.contains(key));
    let mut spans = keys.filter_map(|key| fields.get(key)?.value.span(key).ok());
    spans.next().map(|span| span.unit).unwrap_or_default()
}

fn check_one_aim(fields: &Fields) -> Result<()> {
    let mut aims: Vec<_> = AIM_KEYS.iter().filter_map(|key| fields.get(key)).collect();
    if fields.read("on_demand", Value::truth)? == Some(false) {
        aims.retain(|aim| aim.key != "on_demand");
    }
    aims.sort_by_key(|aim| aim.line);
    if let [first, second, ..] = aims[..] {
        let (one, other) = (&first.key, &second.key);
        let mut message = format!("{one} and {other} each say how often it should play; keep one");
        if [one, other].contains(&&"on_demand".into()) {
            message += ", as any arm can be requested";
        }
        return Err(Error::input(message).at(second.line));
    }
    let pairs =
        [("repeated", "rested"), ("recovery", "shape"), ("fatigue", "shape"), ("delay", "after")];
    for (key, needs) in pairs {
        if let (Some(field), None) = (fields.get(key), fields.get(needs)) {
            return Err(Error::input(format!("{key} goes with {needs}; add that")).at(field.line));
        }
    }
    Ok(())
}

/// Any aim that has a key of its own, but for a curve.
fn stated_aim(fields: &Fields, tick: Option<Duration>) -> Result<Option<Aim>> {
    let checked = |aim: Aim| aim.check().map(|()| aim);
    let period = |key| fields.read(key, |value| checked(Aim::Period(ticks(value, key, tick)?)));
    let share = fields.read("share", |value| checked(Aim::Share(value.fraction()?)))?;
    let cost = list(fields, "cost", true)?.map(Aim::Cost);
    let on_demand =
        (fields.read("on_demand", Value::truth)? == Some(true)).then_some(Aim::OnDemand);
    let delay = whole_ticks(fields, "delay", tick)?.unwrap_or(0);
    let after = fields.get("after").map(|field| Aim::After { leader: field.value.text(), delay });
    Ok(period("period")?.or(period("rate")?).or(share).or(cost).or(on_demand).or(after))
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
            "{rate} has no unit, and could be the time between plays or a number of plays; write \
             \"{rate}ms\", \"{rate}s\", \"{rate}Hz\" or \"{rate}/tick\", or in a sheet end the \
             column's title in (ms), (s) or (Hz)"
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

/// The most ticks that a key of this arm may hold.
pub(super) fn most_ticks(fields: &Fields, key: &str) -> u32 {
    let has_curve = CURVE_KEYS.iter().any(|key| fields.get(key).is_some());
    match key {
        "duration" | "min_run" | "max_run" => MAX_SPAN.into(),
        // A curve has a score for each tick of a gap.
        "max_gap" | "min_gap" | "min_rest" if has_curve => MAX_SPAN.into(),
        _ => MAX_TICKS,
    }
}

/// A span in whole ticks, rounded to the side that keeps it.
fn whole_ticks(fields: &Fields, key: &str, tick: Option<Duration>) -> Result<Option<u32>> {
    let (least, most) = (u32::from(!WAIT_KEYS.contains(&key)), most_ticks(fields, key));
    fields.read(key, |value| {
        if value.number().is_ok() {
            return Ok(value.whole(least as usize, most as usize)? as u32);
        }
        let (ticks, text) = (ticks(value, key, tick)?, quoted(&value.text()));
        let of_tick = tick.map(|tick| format!(" of {}", duration(tick))).unwrap_or_default();
        match if key.starts_with("max") { ticks.floor() } else { ticks.ceil() } {
            whole if whole < f64::from(least) => {
                refuse!("{text} is less than one tick{of_tick}; use a shorter tick")
            }
            // A lower upper limit keeps the one that was asked for. `build` says so in a note.
            whole if key.starts_with("max") && tick.is_some() => Ok(whole.min(most.into()) as u32),
            whole if whole > f64::from(most) => refuse!(
                "{text} is {} ticks{of_tick}, above the limit of {most}; use a longer tick",
                number(whole)
            ),
            whole => Ok(whole as u32),
        }
    })
}
