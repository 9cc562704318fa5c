//! What each arm asked for and what it gets, in the units that it was asked in, and how full that
//! leaves the slots and the groups.

use super::table::Table;
use crate::problem::{Aim, ArmSpec, Group, Problem};
use crate::schedule::{ArmOutcome, Outcome};
use crate::text::{number, percent, shortened, significant};
use crate::units::Unit;

/// Periods this close agree to five digits, and are shown alike. So 66.667ms, which the planner
/// reads as a fifteenth of a second, does not look like a miss beside 66.6667ms.
const SAME_PERIOD: f64 = 2e-5;
/// Where a long name is cut off, to leave room for the figures.
const LETTERS_IN_A_CELL: usize = 32;

/// One arm's aim and result, in words.
pub(crate) struct Answer {
    pub(crate) asked: String,
    pub(crate) gets: String,
}

impl Answer {
    pub(crate) fn new(problem: &Problem, at: usize, got: &ArmOutcome) -> Self {
        let (arm, unit, share) = (&problem.arms[at], problem.units.of(at), got.share);
        let period = |ticks: f64| unit.period(ticks, problem.tick);
        let span = |ticks: f64| Unit::Time.span(ticks, problem.tick);
        let mean_gap = f64::from(arm.duration) / share;
        let (asked, gets) = match (&arm.aim, arm.limits.max_gap_ticks(), arm.limits.min_share) {
            (&Aim::Period(ticks), ..) => {
                let is_as_asked = (mean_gap - ticks).abs() <= SAME_PERIOD * ticks;
                let offset = arm.offset.map(|offset| format!(", offset {}", span(offset.into())));
                let gets = period(if is_as_asked { ticks } else { mean_gap });
                (period(ticks) + &offset.unwrap_or_default(), gets)
            }
            (&Aim::Share(asked), ..) => (percentage(asked), percentage(share)),
            (Aim::Weight, ..) => (format!("weight {}", number(arm.weight)), percentage(share)),
            (Aim::Curve, ..) => ("most payoff".into(), percentage(share)),
            (Aim::Cost(_), ..) => ("least cost".into(), percentage(share)),
            (Aim::LimitsOnly, Some(gap), None) => {
                (format!("max_gap {}", period(gap.into())), period(mean_gap))
            }
            (Aim::LimitsOnly, _, least) => {
                (format!("min_share {}", percentage(least.unwrap_or(0.0))), percentage(share))
            }
            (Aim::OnDemand, ..) => {
                let gets = match got.worst_wait {
                    Some(0) => "at once".into(),
                    Some(ticks) => format!("within {}", span(ticks as f64)),
                    None => "on request".into(),
                };
                return Self { asked: "on demand".into(), gets };
            }
            (Aim::After { leader, delay }, ..) => {
                let after = format!("after {}", shortened(leader, LETTERS_IN_A_CELL));
                let asked = match delay {
                    0 => after,
                    &ticks => format!("{} {after}", span(ticks.into())),
                };
                return Self {
                    asked,
                    gets: if share > 0.0 { span(mean_gap) } else { "each time".into() },
                };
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
    table.words("Arm", names.map(|name| shortened(name, LETTERS_IN_A_CELL)));
    table
}

/// Adds what the table's arms asked for and get.
pub(super) fn add_answers(table: &mut Table, problem: &Problem, outcome: &Outcome) {
    let outcomes = &outcome.arms[..table.len()];
    let asks_for_time = |arm: &ArmSpec| {
        matches!(arm.aim, Aim::Period(_) | Aim::Share(_) | Aim::OnDemand | Aim::After { .. })
    };
    if problem.has_curves() && !problem.arms.iter().any(asks_for_time) {
        return table.figures("Share", outcomes.iter().map(|got| percent(got.share, 1.0)));
    }
    let answers = outcomes.iter().enumerate().map(|(at, got)| Answer::new(problem, at, got));
    let (asked, gets): (Vec<_>, Vec<_>) = answers.map(|answer| (answer.asked, answer.gets)).unzip();
    table.figures("Asked", asked);
    table.figures("Gets", gets);
}

/// Adds the shortest and the longest gaps. A gap that the measured ticks did not hold is a dash.
///
/// `cell` puts a gap into words, given its arm and the sign that it would have as a bound.
pub(super) fn add_gaps(
    table: &mut Table,
    outcomes: &[ArmOutcome],
    cell: impl Fn(usize, char, usize) -> String,
) {
    let gaps = |sign, gap: fn(&ArmOutcome) -> Option<usize>| -> Vec<_> {
        let cell = |(arm, got)| gap(got).map_or("-".into(), |ticks| cell(arm, sign, ticks));
        outcomes.iter().enumerate().map(cell).collect()
    };
    table.figures("Shortest gap", gaps('≥', |got| got.shortest_gap.filter(|_| got.share > 0.0)));
    table.figures("Longest gap", gaps('≤', |got| got.longest_gap.filter(|_| got.share > 0.0)));
}

/// Some ticks in an arm's unit.
fn in_its_unit(problem: &Problem, arm: usize, ticks: usize) -> String {
    let unit = match problem.arms[arm].aim {
        Aim::Period(_) | Aim::LimitsOnly => problem.units.of(arm),
        _ => Unit::Time,
    };
    unit.span(ticks as f64, problem.tick)
}

/// One of an arm's extremes, with its sign if it is only a bound.
fn extreme(problem: &Problem, outcome: &Outcome, arm: usize, sign: char, ticks: usize) -> String {
    let figure = in_its_unit(problem, arm, ticks);
    if outcome.arms[arm].proved && !outcome.exact { format!("{sign} {figure}") } else { figure }
}

/// A row for each of the first `most` arms.
pub(super) fn table(problem: &Problem, outcome: &Outcome, most: usize) -> Table {
    let mut table = named(problem.arms.iter().take(most).map(|arm| arm.name.as_str()));
    let outcomes = &outcome.arms[..table.len()];
    add_answers(&mut table, problem, outcome);
    add_gaps(&mut table, outcomes, |arm, sign, ticks| extreme(problem, outcome, arm, sign, ticks));
    table
}

/// Adds each arm's offset, jitter and worst response, where any arm has one.
pub(super) fn add_timing(table: &mut Table, problem: &Problem, outcome: &Outcome) {
    let arms = &outcome.arms;
    table.figures_if_any("Offset", |arm| Some(in_its_unit(problem, arm, arms[arm].offset?)));
    table.figures_if_any("Jitter", |arm| Some(percent(arms[arm].jitter?, 1.0)));
    table.figures_if_any("Worst response", |arm| {
        Some(extreme(problem, outcome, arm, '≤', arms[arm].worst_response?))
    });
}

/// Adds each arm's endpoint, if any arm has one.
pub(super) fn add_endpoints(table: &mut Table, problem: &Problem) {
    let endpoints = problem.arms.iter().take(table.len()).map(|arm| arm.endpoint.as_deref());
    if endpoints.clone().any(|name| name.is_some()) {
        let cell = |name: Option<&str>| shortened(name.unwrap_or("-"), LETTERS_IN_A_CELL);
        table.words("Endpoint", endpoints.map(cell));
    }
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
    let names = groups().map(|group| shortened(&group.name, LETTERS_IN_A_CELL));
    table.words("Shared by", ["all arms".into()].into_iter().chain(names));
    table.words("Limit", [format!("k = {}", problem.k)].into_iter().chain(groups().map(limits)));
    table.figures("Full", fullness.map(|&fullness| percent(fullness, 1.0)));
    table
}
