//! From a draft to a checked problem, with a note for each thing that was assumed.

use super::fields::{Draft, Fields};
use super::groups::{self, Membership, Sharing};
use super::span::{Length, in_ticks};
use super::vocabulary::{ARM_KEYS, SPAN_KEYS, TOP_KEYS, unknown};
use super::{ReadOptions, arm, span, tick, words};
use crate::error::Result;
use crate::problem::{ArmSpec, ArmTotals, MAX_ARMS, Problem};
use crate::text::{counted, duration, quoted, some_of};
use crate::units::Units;
use mlsd_core::Policy;
use std::collections::HashMap;
use std::time::Duration;

/// Checks a draft. A `k` or a `tick` among the options takes the place of the draft's own.
pub(super) fn problem(
    draft: &Draft,
    options: &ReadOptions,
    notes: &mut Vec<String>,
) -> Result<Problem> {
    let ReadOptions { k, tick, has_short_rests, .. } = *options;
    draft.top.check_keys(&TOP_KEYS)?;
    for (at, fields) in draft.arms.iter().enumerate() {
        fields.check_keys(&ARM_KEYS).map_err(fields.blame("arm", at))?;
    }
    let policy = draft.top.read("policy", |value| policy(&value.text()))?.flatten();
    let k = k.or(draft.top.read("k", |value| value.whole(1, usize::MAX >> 1))?);
    let sharing = Sharing::read(draft)?;
    let mut tick = tick.or(draft.top.read("tick", |value| span::parse_tick(&value.text()))?);
    if tick.is_none() {
        tick = tick::choose(draft, &sharing, k.unwrap_or(1), has_short_rests)?;
        notes.extend(tick.map(|tick| chosen_tick_note(draft, tick)));
    }
    notes.extend(tick.and_then(|tick| moved_offsets_note(draft, tick)));
    let (mut arms, mut units, mut totals) = (Vec::new(), Vec::new(), ArmTotals::default());
    for (at, (fields, member)) in draft.arms.iter().zip(sharing.members).enumerate() {
        add_copies(fields, member, tick, &mut totals, &mut arms)
            .map_err(fields.blame("arm", at))?;
        units.resize(arms.len(), arm::unit(fields));
    }
    let mut problem = Problem::with_groups(k.unwrap_or(1), arms, sharing.groups)?;
    (problem.tick, problem.policy, problem.units) = (tick, policy, Units(units));
    notes.extend(plain_numbers_note(draft, tick));
    notes.extend(no_aim_note(draft));
    notes.extend(tick.into_iter().flat_map(|tick| tightened_notes(draft, tick)));
    if draft.is_sheet && problem.arms.len() > draft.arms.len() {
        notes.push(format!(
            "the column count makes copies, so {} gave {} arms; if it counts something else, \
             give --column note=count",
            counted(draft.arms.len(), "row"),
            problem.arms.len()
        ));
    }
    if k.is_none() && !problem.groups.is_empty() {
        notes.push("no k is given, so one arm plays at a time, whatever the groups allow; give --k for more".into());
    }
    notes.extend(endpoints_note(&problem));
    groups::note_idle_limits(&problem, notes);
    Ok(problem)
}

fn policy(name: &str) -> Result<Option<Policy>> {
    Ok(match words::key(name).as_str() {
        "auto" => None,
        "paper" => Some(Policy::Paper),
        "mirror" => Some(Policy::Mirror),
        "index" => Some(Policy::Index),
        "paced" => Some(Policy::Paced),
        other => {
            return Err(unknown("policy", other, &["auto", "paper", "mirror", "index", "paced"]));
        }
    })
}

/// Adds an arm, or as many copies as its `count` asks for.
fn add_copies(
    fields: &Fields,
    Membership { groups, load }: Membership,
    tick: Option<Duration>,
    totals: &mut ArmTotals,
    arms: &mut Vec<ArmSpec>,
) -> Result<()> {
    let mut arm = ArmSpec { groups, load, ..arm::read(fields, tick)? };
    arm.normalise()?;
    let count = fields.read("count", |value| value.whole(1, MAX_ARMS))?.unwrap_or(1);
    for copy in 1..=count {
        let suffix = if count > 1 { format!("-{copy}") } else { String::new() };
        let arm = ArmSpec { name: arm.name.clone() + &suffix, ..arm.clone() };
        totals.add(&arm).map_err(|error| error.at(fields.line_of("name")))?;
        arms.push(arm);
    }
    Ok(())
}

fn chosen_tick_note(draft: &Draft, tick: Duration) -> String {
    let all_have_durations = draft.arms.iter().all(|arm| arm.get("duration").is_some());
    let effect = match all_have_durations {
        true => "durations are rounded up to it",
        false => "a play with no duration takes one tick",
    };
    format!("chose a tick of {}, and {effect}; give --tick to choose another", duration(tick))
}

/// Says that plain numbers were taken as ticks, wherever they could have been meant as times.
fn plain_numbers_note(draft: &Draft, tick: Option<Duration>) -> Option<String> {
    let could_be_time = |key: &&str| {
        draft.is_sheet || tick.is_some() || matches!(*key, "period" | "rate" | "duration")
    };
    let plain = |key| {
        let mut values = draft.arms.iter().filter_map(|arm| arm.get(key));
        Some((
            key,
            values.find_map(|field| field.value.number().ok().filter(|&number| number > 0.0))?,
        ))
    };
    let found: Vec<_> = SPAN_KEYS.into_iter().filter(could_be_time).filter_map(plain).collect();
    let &(key, number) = found.first()?;
    let keys = some_of(found.iter().map(|(key, _)| key.to_string()));
    let (meaning, unit) = match (key, tick) {
        ("rate", _) => ("plays a tick".into(), "Hz"),
        (_, Some(tick)) => (format!("ticks of {}", duration(tick)), "ms"),
        (_, None) => ("ticks".into(), "ms"),
    };
    let example = match draft.is_sheet {
        true => format!("name the column \"{key} ({unit})\""),
        false => format!("write \"{number}{unit}\""),
    };
    Some(format!("plain numbers in {keys} are taken as {meaning}; for another unit, {example}"))
}

/// One of an arm's spans, before it is rounded.
fn exact_ticks(arm: &Fields, key: &str, tick: Duration) -> Option<f64> {
    Some(match arm.get(key)?.value.span(key).ok()?.length {
        Length::Seconds(seconds) => in_ticks(seconds, tick),
        Length::Ticks(ticks) => ticks,
    })
}

fn moved_offsets_note(draft: &Draft, tick: Duration) -> Option<String> {
    let is_moved =
        |arm: &&Fields| exact_ticks(arm, "offset", tick).is_some_and(|it| it.fract() > 0.0);
    let names =
        some_of(draft.arms.iter().filter(is_moved).filter_map(|arm| Some(quoted(&arm.name()?))));
    (!names.is_empty()).then(|| {
        format!(
            "the offset of {names} is rounded up to a whole tick of {}; a shorter tick comes closer",
            duration(tick)
        )
    })
}

/// Names the arms whose upper limits were longer than a plan can hold.
fn tightened_notes(draft: &Draft, tick: Duration) -> impl Iterator<Item = String> {
    ["max_gap", "max_run"].into_iter().filter_map(move |key| {
        let ticks = |arm: &Fields| exact_ticks(arm, key, tick);
        let is_too_long =
            |arm: &&Fields| ticks(arm) >= Some(f64::from(arm::most_ticks(arm, key)) + 1.0);
        let too_long = draft.arms.iter().filter(is_too_long);
        let most = too_long.clone().map(|arm| arm::most_ticks(arm, key)).min()?;
        Some(format!(
            "the {key} of {} is tightened to {}, as it can have at most {most} ticks; a longer tick \
             allows more",
            some_of(too_long.filter_map(|arm| Some(quoted(&arm.name()?)))),
            duration(tick.saturating_mul(most))
        ))
    })
}

/// "Meter" beside "meter" is a second endpoint, which backs off by itself.
fn endpoints_note(problem: &Problem) -> Option<String> {
    let mut spellings = HashMap::new();
    problem.arms.iter().filter_map(|arm| arm.endpoint.as_ref()).find_map(|name| {
        let first = *spellings.entry(words::key(name)).or_insert(name);
        (first != name).then(|| {
            format!(
                "{} and {} are two endpoints; if they are one, spell them alike",
                quoted(first),
                quoted(name)
            )
        })
    })
}

/// A cell left empty in a table of periods gives its arm far more plays than the others.
fn no_aim_note(draft: &Draft) -> Option<String> {
    let has_any = |arm: &Fields, keys: &[&str]| keys.iter().any(|key| arm.get(key).is_some());
    if !draft.is_sheet || !draft.arms.iter().any(|arm| has_any(arm, &["period", "rate"])) {
        return None;
    }
    // Where the arms with periods have weights too, a weight is no sign that this was meant.
    let weighs_periods =
        draft.arms.iter().any(|arm| arm::has_aim(arm) && has_any(arm, &["weight"]));
    let has_only_a_weight =
        |arm: &Fields| !arm::has_aim(arm) && !has_any(arm, &["max_gap", "min_share"]);
    let silent = draft
        .arms
        .iter()
        .filter(|arm| !arm::asks_for_plays(arm) || weighs_periods && has_only_a_weight(arm));
    let names = some_of(silent.filter_map(|arm| Some(quoted(&arm.name()?))));
    (!names.is_empty()).then(|| {
        format!(
            "with no period, {names} will take all the time that is left; for an arm that plays \
             only on demand, write event there"
        )
    })
}
