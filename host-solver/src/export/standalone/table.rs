//! A plan that has only periods, durations and arms on demand, as a row for each arm.

use crate::text::quoted;
use crate::units::Unit;
use mlsd_core::Plan;
use mlsd_core::internal::{ArmPart, Protection, Role};
use std::time::Duration;

/// The period is `whole + part / parts` ticks, and the offset `offset + phase / parts`.
#[derive(Clone, Copy, Debug)]
pub(super) struct Row {
    /// It is 0 for an arm that plays only on request.
    pub(super) whole: u32,
    pub(super) part: u16,
    pub(super) parts: u16,
    pub(super) offset: u32,
    pub(super) phase: u16,
    pub(super) duration: u16,
}

impl Row {
    fn of(part: &ArmPart) -> Self {
        let (ticks, parts) = part.period.map_or((0, 1), |period| period.as_ratio());
        Self {
            whole: (ticks / u64::from(parts)) as u32,
            part: (ticks % u64::from(parts)) as u16,
            parts,
            offset: part.offset,
            phase: part.phase,
            duration: part.duration,
        }
    }

    /// When the arm plays, for a comment.
    pub(super) fn in_words(&self, plan: &Plan<'_>) -> String {
        let period = f64::from(self.whole) + f64::from(self.part) / f64::from(self.parts);
        let tick = plan.tick_micros().map(Duration::from_micros);
        match self.whole {
            0 => "only on request".into(),
            _ => format!("every {}", Unit::Time.span(period, tick)),
        }
    }
}

/// The rows, or else a clause that says what the plan has besides.
pub(super) fn rows(plan: &Plan<'_>) -> Result<Vec<Row>, String> {
    if plan.version() == 1 {
        return Err("the plan is in format 1".into());
    }
    let row = |(arm, part): (usize, ArmPart)| match beyond_a_row(&part, plan.protection(arm)) {
        None => Ok(Row::of(&part)),
        Some(what) => {
            let name = plan.names().nth(arm).map_or_else(|| arm.to_string(), quoted);
            Err(format!("arm {name} {what}"))
        }
    };
    plan.parts().enumerate().map(row).collect()
}

fn beyond_a_row(part: &ArmPart, protection: Protection) -> Option<&'static str> {
    Some(match part.role {
        _ if part.in_group => "is in a group",
        _ if protection != Protection::NONE || part.run > 1 => "has limits on its runs or rests",
        _ if part.shortest_period > part.duration.into() => "has a max_share",
        _ if part.has_scores => "plays by its curve",
        _ if part.longest_wait > 0 => {
            "waits on purpose before some plays, which --format-version 2 would rule out"
        }
        Role::Pace | Role::OnDemand => return None,
        Role::None => "never plays",
        Role::Ring => "plays by a timetable",
        Role::ReservedRing | Role::ReservedPace => "has reserved plays",
        Role::Spare => "plays by its weight",
        Role::Fixed => "has a fixed offset",
        Role::Follower => "plays after another",
    })
}
