//! What each arm asked for and what it gets, in the units that it was asked in, and how full that
//! leaves the slots and the groups.

use super::table::Table;
use crate::problem::{Aim, Group, Problem};
use crate::schedule::{ArmOutcome, Outcome};
use crate::text::{number, percent, shortened, significant};
use crate::units::Unit;
use std::time::Duration;

/// One arm's aim and result, in words.
pub(crate) struct Answer {
    pub(crate) asked: String,
    pub(crate) gets: String,
}

impl Answer {
    /// For an arm that holds this share of the ticks.
    pub(crate) fn new(problem: &Problem, at: usize, share: f64) -> Self {
        let (arm, unit) = (&problem.arms[at], problem.units.of(at));
        let period = |ticks: f64| unit.period(ticks, problem.tick);
        let as_period = period(f64::from(arm.duration) / share);
        let (asked, gets) = match (&arm.aim, arm.limits.max_gap, arm.limits.min_share) {
            (&Aim::Period(ticks), ..) => (period(ticks), as_period),
            (&Aim::Share(asked), ..) => (percentage(asked), percentage(share)),
            (Aim::Weight, ..) => (format!("weight {}", number(arm.weight)), percentage(share)),
            (Aim::Curve, ..) => ("most payoff".into(), percentage(share)),
            (Aim::Cost(_), ..) => ("least cost".into(), percentage(share)),
            (Aim::OnDemand, ..) => ("on demand".into(), percentage(share)),
            (Aim::After { .. }, ..) => ("after another".into(), as_period),
            (Aim::LimitsOnly, Some(gap), None) => {
                (format!("max_gap {}", period(gap.into())), as_period)
            }
            (Aim::LimitsOnly, _, least) => {
                (format!("min_share {}", percentage(least.unwrap_or(0.0))), percentage(share))
            }
        };
        Self { asked, gets: if share > 0.0 { gets } else { "nothing".into() } }
    }
}

fn percentage(fraction: f64) -> String {
    format!("{}%", significant(100.0 * fraction, 4))
}

pub(crate) fn aim_name(aim: &Aim) -> &'static str {
    match aim {
        Aim::Curve => "curve",
        Aim::Cost(_) => "cost",
        Aim::Period(_) => "period",
        Aim::Share(_) => "share",
        Aim::Weight => "weight",
        Aim::LimitsOnly => "limits",
        Aim::OnDemand => "on_demand",
        Aim::After { .. } => "after",
    }
}

/// The columns of numbers and names.
pub(super) fn named<'a>(names: impl ExactSizeIterator<Item = &'a str>) -> Table {
    let mut table = Table::default();
    table.figures("#", (0..names.len()).map(|arm| arm.to_string()));
    table.words("Arm", names.map(|name| shortened(name, 32)));
    table
}

/// Adds what the first arms asked for and get, given their shares of the ticks.
pub(super) fn add_answers(table: &mut Table, problem: &Problem, shares: &[f64]) {
    let has_rate = problem.arms.iter().any(|arm| matches!(arm.aim, Aim::Period(_) | Aim::Share(_)));
    if problem.has_curves() && !has_rate {
        return table.figures("Share", shares.iter().map(|&share| percent(share, 1.0)));
    }
    let answers = shares.iter().enumerate().map(|(at, &share)| Answer::new(problem, at, share));
    let (asked, gets): (Vec<_>, Vec<_>) = answers.map(|answer| (answer.asked, answer.gets)).unzip();
    table.figures("Asked", asked);
    table.figures("Gets", gets);
}

/// Adds the shortest and the longest gaps. A gap that the measured ticks did not hold is a dash.
pub(super) fn add_gaps(
    table: &mut Table,
    outcomes: &[ArmOutcome],
    tick: Option<Duration>,
    unit: impl Fn(usize) -> Unit,
) {
    let gaps = |gap: fn(&ArmOutcome) -> Option<usize>| -> Vec<_> {
        let cell = |(arm, got): (usize, &ArmOutcome)| match gap(got) {
            _ if got.share == 0.0 => "never".into(),
            Some(ticks) => unit(arm).span(ticks as f64, tick),
            None => "-".into(),
        };
        outcomes.iter().enumerate().map(cell).collect()
    };
    table.figures("Shortest gap", gaps(|got| got.shortest_gap));
    table.figures("Longest gap", gaps(|got| got.longest_gap));
}

/// A row for each of the first `most` arms.
pub(super) fn table(problem: &Problem, outcome: &Outcome, most: usize) -> Table {
    let outcomes = &outcome.arms[..most.min(outcome.arms.len())];
    let mut table = named(problem.arms.iter().take(most).map(|arm| arm.name.as_str()));
    add_answers(&mut table, problem, &outcomes.iter().map(|got| got.share).collect::<Vec<_>>());
    add_gaps(&mut table, outcomes, problem.tick, |arm| match problem.arms[arm].aim {
        Aim::Period(_) | Aim::LimitsOnly => problem.units.of(arm),
        _ => Unit::Time,
    });
    table
}

/// A row for k, and then one for each of the first `most` groups.
pub(super) fn fullness(problem: &Problem, outcome: &Outcome, most: usize) -> Table {
    let groups = || problem.groups.iter().take(most);
    let limits = |group: &Group| {
        let k = group.k.map(|k| format!("k = {k}"));
        let max_load = group.max_load.map(|load| format!("max_load = {}", number(load)));
        k.into_iter().chain(max_load).collect::<Vec<_>>().join(", ")
    };
    let fullness = [&outcome.fullness].into_iter().chain(outcome.group_fullness.iter().take(most));
    let mut table = Table::default();
    let names = groups().map(|group| shortened(&group.name, 32));
    table.words("Shared by", ["all arms".into()].into_iter().chain(names));
    table.words("Limit", [format!("k = {}", problem.k)].into_iter().chain(groups().map(limits)));
    table.figures("Full", fullness.map(|&fullness| percent(fullness, 1.0)));
    table
}
