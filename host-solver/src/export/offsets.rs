//! Each arm's period, offset and duration as CSV, for people who have a scheduler of their own.

use crate::error::{Result, refuse};
use crate::report::Inspection;
use crate::schedule::ArmOutcome;
use crate::text::{csv_row, quoted, significant, some_of};
use mlsd_core::Arm;
use mlsd_core::internal::{ArmPart, Role};

/// With this many digits, a period such as a third of a second is right to a billionth.
const DIGITS: usize = 10;

/// The table. `warnings` gets what it leaves out of the plan.
pub(crate) fn offsets(seen: &Inspection<'_>, warnings: &mut Vec<String>) -> Result<String> {
    let plan = &seen.plan;
    let (unit, one_tick) = match plan.tick_micros() {
        None => ("ticks", 1.0),
        Some(micros @ ..1_000_000) => ("ms", micros as f64 / 1e3),
        Some(micros) => ("s", micros as f64 / 1e6),
    };
    let cell = |ticks: Option<f64>| {
        ticks.map(|ticks| significant(ticks * one_tick, DIGITS)).unwrap_or_default()
    };
    let titles = ["period", "offset", "duration"].map(|title| format!("{title} ({unit})"));
    let mut table = csv_row(["name".to_owned()].into_iter().chain(titles));
    let (mut names, mut left_blank) = (plan.names(), Vec::new());
    for arm in 0..plan.arms() {
        let name = names.next().map_or_else(|| format!("arm {arm}"), str::to_owned);
        let (period, offset) = seen.period_and_offset(arm).unzip();
        if period.is_none() {
            left_blank.push(quoted(&name));
        }
        let duration = Some(plan.duration(Arm::new(arm as u16)).into());
        table += &csv_row([name, cell(period), cell(offset.map(|it| it as f64)), cell(duration)]);
    }
    if left_blank.len() == plan.arms() {
        refuse!(
            "no arm of this plan plays at one period, so it has no offsets; give the arms periods, or export it with --standalone -o plan.h"
        );
    }
    if !left_blank.is_empty() {
        warnings.push(format!(
            "these arms do not play at one period, so their periods and offsets are blank: {}",
            some_of(left_blank)
        ));
    }
    if seen.parts.iter().any(|part| part.longest_wait > 0) {
        warnings.push("some plays of this plan wait on purpose, and the offsets alone give more jitter than it has; for offsets that stand alone, plan with --format-version 2".into());
    }
    let goes_first =
        |part: &ArmPart| matches!(part.role, Role::Fixed | Role::ReservedPace | Role::ReservedRing);
    let waits = |(part, got): (&ArmPart, &ArmOutcome)| {
        part.period.is_some() && got.worst_response != Some(part.duration.into())
    };
    if seen.parts.iter().any(goes_first) && seen.parts.iter().zip(&seen.arms).any(waits) {
        warnings.push("this plan holds some plays back to keep a max_gap, a min_share or a fixed offset, which the offsets alone do not do; to keep those, export it with --standalone -o plan.h".into());
    }
    Ok(table)
}
