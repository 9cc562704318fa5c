//! What the commands print for a person.

use super::bound::Bound;
use super::facts::{self, Facts, shape};
use super::inspect::Inspection;
use super::table::Table;
use super::timeline::{self, Level, Timeline};
use super::{arms, comparison};
use crate::learning::Run;
use crate::lp::guarantee;
use crate::planner::{Peer, Planned};
use crate::problem::Problem;
use crate::schedule::ArmOutcome;
use crate::text::{number, percent, table};
use crate::units::Unit;
use mlsd_core::Plan;
use std::time::Duration;

/// The width of a timeline, in characters.
const CELLS: usize = 40;
/// The most arms, and the most groups, that a summary lists.
const LISTED: usize = 100;
/// How much of a cell's time an arm holds, and how full a limit is then, in eighths.
const WIDTHS: [char; 9] = ['·', '▏', '▎', '▍', '▌', '▋', '▊', '▉', '█'];
const HEIGHTS: [char; 9] = ['·', '▁', '▂', '▃', '▄', '▅', '▆', '▇', '█'];

fn labelled(facts: Facts) -> String {
    table(&facts.into_iter().map(|(label, fact)| vec![label.into(), fact]).collect::<Vec<_>>(), &[])
}

fn unlisted(count: usize) -> String {
    match count.saturating_sub(LISTED) {
        0 => String::new(),
        more => format!("… and {more} more; --json lists them all\n"),
    }
}

/// A timeline whose cells are each a round number of ticks.
fn timeline_of(plan: Plan<'_>, outcomes: &[ArmOutcome]) -> Timeline {
    let wanted = timeline::length_for(outcomes, 0.25);
    let round = (0..15).flat_map(|power| [1, 2, 5].map(|digit| digit * 10usize.pow(power)));
    let cell = round.into_iter().find(|cell| cell * CELLS >= wanted).unwrap_or(1);
    Timeline::record(plan, cell * CELLS)
}

fn timeline_heading(timeline: &Timeline, tick: Option<Duration>) -> String {
    format!("First {}", Unit::Time.span(timeline.ticks as f64, tick))
}

/// A character for the mean level in each cell. Anything above nothing shows.
fn draw(levels: &[Level], timeline: &Timeline, marks: [char; 9]) -> String {
    let (width, mut means) = (timeline.ticks / CELLS, [0.0; CELLS]);
    for Level { ticks, fullness } in levels {
        let touched = means.iter_mut().enumerate().take(ticks.end.div_ceil(width));
        for (cell, mean) in touched.skip(ticks.start / width) {
            let overlap = ticks.end.min((cell + 1) * width) - ticks.start.max(cell * width);
            *mean += fullness * overlap as f64 / width as f64;
        }
    }
    let eighths =
        |mean: f64| if mean > 0.0 { ((8.0 * mean).round() as usize).clamp(1, 8) } else { 0 };
    means.iter().map(|&mean| marks[eighths(mean)]).collect()
}

fn add_plays(table: &mut Table, timeline: &Timeline, tick: Option<Duration>) {
    let line = |arm| draw(&timeline.sum([(arm, 1.0)].into_iter()), timeline, WIDTHS);
    table.words(&timeline_heading(timeline, tick), (0..table.len()).map(line));
}

pub(crate) fn planned(problem: &Problem, planned: &Planned) -> String {
    let timeline = timeline_of(planned.plan(), &planned.outcome.arms);
    let mut arms = arms::table(problem, &planned.outcome, LISTED);
    arms::add_endpoints(&mut arms, problem);
    add_plays(&mut arms, &timeline, problem.tick);
    let mut shared = arms::fullness(problem, &planned.outcome, LISTED);
    let levels = timeline.levels(problem, LISTED);
    let lines = levels.iter().map(|levels| draw(levels, &timeline, HEIGHTS));
    shared.words(&timeline_heading(&timeline, problem.tick), lines);
    sections(problem, facts::of_plan(problem, planned), &arms, &shared)
}

fn sections(problem: &Problem, facts: Facts, arms: &Table, shared: &Table) -> String {
    let arms = arms.text() + &unlisted(problem.arms.len());
    let shared = shared.text() + &unlisted(problem.groups.len());
    [labelled(facts), arms, shared].join("\n")
}

pub(crate) fn bound(problem: &Problem, Bound { lp, epsilon, outcome, .. }: &Bound) -> String {
    let mut facts = vec![("Problem", shape(problem.arms.len(), problem.k, problem.tick))];
    let mut shared = arms::fullness(problem, outcome, LISTED);
    if let Some(lp) = lp {
        let kind = epsilon.map_or("no schedule earns more".into(), |epsilon| {
            format!("the paper's LP with ε = {epsilon}")
        });
        facts.push(("Bound", format!("{} a tick; {kind}", number(lp.bound))));
        facts.push(("Price", format!("{} for one more play a tick", number(lp.price))));
        if facts::is_the_papers_model(problem) {
            let gamma = guarantee(problem.k);
            let (part, payoff) = (percent(gamma, 1.0), number(gamma * lp.bound));
            facts.push(("Guarantee", format!("γ_k = {part}, or {payoff} a tick")));
        }
    }
    if let Some(lp) = lp.as_ref().filter(|_| !problem.groups.is_empty()) {
        let prices = problem.groups.iter().zip(&lp.group_prices).map(|(group, price)| {
            let k = group.k.map(|_| number(price.k));
            let max_load = group.max_load.map(|_| number(price.max_load));
            k.into_iter().chain(max_load).collect::<Vec<_>>().join(", ")
        });
        shared.figures("Price", [number(lp.price)].into_iter().chain(prices));
    }
    let mut arms = arms::named(problem.arms.iter().take(LISTED).map(|arm| arm.name.as_str()));
    arms::add_answers(&mut arms, problem, outcome);
    sections(problem, facts, &arms, &shared)
}

pub(crate) fn compared(problem: &Problem, peers: &[Peer], planned: &Planned) -> String {
    let table = comparison::table(problem, &comparison::standings(peers, planned), planned.bound);
    if !comparison::is_by_payoff(problem, planned.bound) {
        return table.text();
    }
    let verdict = if planned.optimal { ", and mlsd's plan is optimal" } else { "" };
    format!("{}\nThe bound is {} a tick{verdict}.\n", table.text(), number(planned.bound))
}

pub(crate) fn inspected(seen: &Inspection<'_>) -> String {
    let (plan, tick) = (seen.plan, seen.tick());
    let span = |ticks: usize| Unit::Time.span(ticks as f64, tick);
    let (bytes, policy, id) = (plan.as_bytes().len(), plan.policy(), plan.id());
    let not_found = || format!("not found; the figures are over {}", span(seen.measured));
    let facts = labelled(vec![
        ("Plan", format!("{bytes} bytes, format {}, {policy} policy, id {id:08x}", plan.version())),
        ("Problem", shape(plan.arms(), plan.k(), tick)),
        ("Needs", format!("Scheduler<{}, {}> or larger", plan.arms(), plan.k())),
        ("Cycle", seen.cycle.map_or_else(not_found, span)),
        ("Full", percent(seen.fullness(), 1.0)),
    ]);
    let mut names: Vec<_> = plan.names().collect();
    names.resize(plan.arms(), "");
    let mut arms = arms::named(names.into_iter());
    arms.figures("Share", seen.arms.iter().map(|arm| percent(arm.share, 1.0)));
    arms::add_gaps(&mut arms, &seen.arms, |_, _, ticks| span(ticks));
    arms.figures_if_any("Worst response", |arm| seen.arms[arm].worst_response.map(span));
    add_plays(&mut arms, &timeline_of(plan, &seen.arms), tick);
    arms.words("Holds", seen.contents());
    format!("{facts}\n{}", arms.text())
}

pub(crate) fn simulated(runs: &[Run], checkpoints: &[u64], bound: f64) -> String {
    let block = |title: &str, runs: &[Run], cell: &dyn Fn(f64, usize) -> String| {
        let headings =
            [title.into()].into_iter().chain(checkpoints.iter().map(u64::to_string)).collect();
        let row = |run: &Run| {
            [run.name.into()]
                .into_iter()
                .chain(run.totals.iter().zip(0..).map(|(&total, at)| cell(total, at)))
                .collect()
        };
        table(
            &[headings].into_iter().chain(runs.iter().map(row)).collect::<Vec<_>>(),
            &(1..=checkpoints.len()).collect::<Vec<_>>(),
        )
    };
    let payoffs = block("Ticks", runs, &|total, at| percent(total / checkpoints[at] as f64, bound));
    let regrets =
        block("Ticks", &runs[1..], &|total, at| format!("{:.1}", runs[0].totals[at] - total));
    format!(
        "Payoff so far, against the bound of {} a tick:\n{payoffs}\nRegret so far, against the plan that knows the curves:\n{regrets}",
        number(bound)
    )
}
