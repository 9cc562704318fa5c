//! One self-contained page: no script, and nothing to fetch.

use super::axis::Axis;
use super::table::Table;
use super::timeline::{self, Timeline};
use super::{arms, charts, comparison, facts};
use crate::planner::{Peer, Planned};
use crate::problem::{Aim, ArmSpec, Problem};
use crate::text::{number, printable, significant};
use crate::units::Unit;

/// The most arms that get a row, which keeps the page small enough for a browser.
const LISTED_ARMS: usize = 2000;
const LISTED_GROUPS: usize = 100;
/// The fewest ticks that a timeline shows.
const LEAST_TICKS: usize = 60;
/// The columns that need explaining, by their headings.
const TERMS: [(&str, &str); 5] = [
    ("Longest gap", "A gap runs from the start of one play to the start of the arm's next."),
    ("Offset", "The time at which the arm first falls due, from the start of the plan."),
    (
        "Jitter",
        "The most by which the time between two plays of an arm differs from its period, as a part \
         of that period. Rounding to whole ticks does not count. For a scheduler it is the mean \
         over the arms.",
    ),
    ("Worst delay", "The most by which the time between two plays of any arm passes its period."),
    ("Worst response", "The longest time from falling due to the end of the play."),
];

fn escaped(text: &str) -> String {
    html_escape::encode_quoted_attribute(&printable(text)).into_owned()
}

pub(crate) fn page(title: &str, problem: &Problem, planned: &Planned, peers: &[Peer]) -> String {
    let fact = |(label, fact): &(&str, String)| format!("<dt>{label}<dd>{}\n", escaped(fact));
    let facts: String = facts::of_plan(problem, planned).iter().map(fact).collect();
    let warning =
        |warning: &String| format!("<p class=warning>Warning: {}.</p>\n", escaped(warning));
    let warnings: String = facts::warnings(problem, planned).iter().map(warning).collect();
    let (title, style) = (escaped(title), include_str!("page.css"));
    let ticks = timeline::length_for(&planned.outcome.arms, 0.75).max(LEAST_TICKS);
    let ticks = significant(ticks as f64, 2).parse().unwrap_or(ticks);
    let timeline = Timeline::record(planned.plan(), ticks);
    let (axis, length) =
        (Axis::new(ticks, problem.tick), Unit::Time.span(ticks as f64, problem.tick));
    let (heading, step) = (format!("The first {length}{}", charts::axis(&axis)), 100.0 * axis.step);
    let peers = peer_table(problem, planned, peers);
    let arms = arm_table(problem, planned, &timeline, &heading);
    let levels = timeline.levels(problem, LISTED_GROUPS);
    let loads = levels.iter().map(|levels| charts::load(levels, ticks));
    let shared = arms::fullness(problem, &planned.outcome, LISTED_GROUPS);
    let shared = markup("shared", &as_markup(shared), &heading, loads);
    format!(
        "<!doctype html>
<html lang=en>
<meta charset=utf-8>
<meta name=viewport content=\"width=device-width, initial-scale=1\">
<title>{title}</title>
<style>
{style}:root {{ --step: {step:.4}%; }}
</style>
<h1>{title}</h1>
<dl>
{facts}</dl>
{warnings}<h2>Against other schedulers</h2>
{peers}
<h2>Load over time</h2>
<p>The top of each chart is the limit. A group with a max_load shows its load.</p>
{shared}
<h2>Arms</h2>
{arms}
</html>
"
    )
}

/// Escapes a table's cells, after which markup may be added to it.
fn as_markup(mut table: Table) -> Table {
    let cells = table.columns.iter_mut().flat_map(|column| &mut column.cells);
    cells.for_each(|cell| *cell = escaped(cell));
    table
}

/// A table whose cells are markup, with a last column that has a chart for each row.
fn markup(
    class: &str,
    table: &Table,
    heading: &str,
    charts: impl Iterator<Item = String>,
) -> String {
    let cells = |tag: &str, row: Option<usize>| -> String {
        let cells = table.columns.iter().map(|column| {
            let class = if column.holds_figures { "" } else { " class=text" };
            format!("<{tag}{class}>{}", row.map_or(&column.heading, |row| &column.cells[row]))
        });
        cells.collect()
    };
    let row = |(row, chart)| format!("<tr>{}<td class=wide>{chart}\n", cells("td", Some(row)));
    let (head, body) = (cells("th", None), charts.enumerate().map(row).collect::<String>());
    format!(
        "<div class=scroll><table class={class}>\n<thead><tr>{head}<th class=wide>{heading}\n\
         <tbody>\n{body}</table></div>"
    )
}

fn peer_table(problem: &Problem, planned: &Planned, peers: &[Peer]) -> String {
    let standings = comparison::standings(peers, planned);
    let table = as_markup(comparison::table(problem, &standings, planned.bound));
    let (heading, lengths) = comparison::bars(problem, &standings, planned.bound);
    terms(&table) + &markup("peers", &table, heading, lengths.into_iter().map(charts::bar))
}

fn arm_table(problem: &Problem, planned: &Planned, timeline: &Timeline, heading: &str) -> String {
    let mut table = arms::table(problem, &planned.outcome, LISTED_ARMS);
    arms::add_timing(&mut table, problem, &planned.outcome);
    let mut table = as_markup(table);
    let listed = &problem.arms[..table.len()];
    let name = |arm: &ArmSpec| {
        let (name, settings) = (breakable(&arm.name), escaped(&settings(problem, arm)));
        format!("<div class=name><bdi>{name}</bdi><small>{settings}</small></div>")
    };
    table.columns[1].cells = listed.iter().map(name).collect();
    let mut caption = terms(&table);
    if problem.has_curves() {
        let top = problem.tabled().scale();
        let curve = |arm: &ArmSpec| match arm.aim {
            Aim::Curve | Aim::Cost(_) => charts::curve(arm, top),
            _ => String::new(),
        };
        table.words("Curve", problem.arms().iter().take(LISTED_ARMS).map(curve));
        caption += "<p>A curve shows the payoff as repeats go on to the left, and as rest grows \
                    to the right. All have one height scale, and each its own width.</p>\n";
    }
    if problem.arms.len() > LISTED_ARMS {
        caption += &format!("<p>Only the first {LISTED_ARMS} arms are shown.</p>\n");
    }
    let chart = |(at, arm): (usize, &ArmSpec)| {
        let (plays, got) = (&timeline.plays[at], &planned.outcome.arms[at]);
        let in_words = match got.offset {
            _ if !plays.is_empty() => return charts::plays(plays, timeline.ticks),
            _ if got.share == 0.0 && arm.aim == Aim::OnDemand => "Plays when requested".into(),
            _ if got.share == 0.0 => "Never plays".into(),
            Some(ticks) => format!("First due at {}", Unit::Time.span(ticks as f64, problem.tick)),
            None => "First plays later".into(),
        };
        format!("<div class=later>{in_words}</div>")
    };
    caption + &markup("arms", &table, heading, listed.iter().enumerate().map(chart))
}

/// A name as markup, which may go on to a new line after an underscore, a dot or a slash.
fn breakable(name: &str) -> String {
    name.split_inclusive(['_', '.', '/']).map(escaped).collect::<Vec<_>>().join("<wbr>")
}

/// What the table's columns mean.
fn terms(table: &Table) -> String {
    let has = |heading: &str| table.columns.iter().any(|column| column.heading == heading);
    let terms = TERMS.iter().filter(|(heading, _)| has(heading));
    let terms: String = terms.map(|(term, meaning)| format!("<dt>{term}<dd>{meaning}\n")).collect();
    format!("<dl class=terms>\n{terms}</dl>\n")
}

/// An arm's duration, limits, load, groups and endpoint.
fn settings(problem: &Problem, arm: &ArmSpec) -> String {
    let duration = (arm.duration > 1).then_some(("duration", arm.duration.into()));
    let spans = duration.into_iter().chain(arm.limits.spans());
    let spans =
        spans.map(|(key, ticks)| format!("{key} {}", Unit::Time.span(ticks.into(), problem.tick)));
    let load = (arm.load > 0.0).then_some(arm.load);
    let figures =
        [("min_share", arm.limits.min_share), ("max_share", arm.limits.max_share), ("load", load)];
    let figures =
        figures.into_iter().filter_map(|(key, figure)| Some(format!("{key} {}", number(figure?))));
    let groups = arm.groups.iter().map(|name| format!("in {name}"));
    let endpoint = arm.endpoint.iter().map(|name| format!("endpoint {name}"));
    spans.chain(figures).chain(groups).chain(endpoint).collect::<Vec<_>>().join(", ")
}
