//! One self-contained page: no script, and nothing to fetch.

use super::{charts, comparison, facts, span, standings, warnings};
use crate::planner::{Peer, Planned};
use crate::problem::Problem;
use crate::schedule::trace;
use crate::text::{percent, printable};

/// The most arms that get a row, which keeps the page small enough for a browser.
const LISTED: usize = 2000;

fn text(text: &str) -> String {
    html_escape::encode_quoted_attribute(&printable(text)).into_owned()
}

pub(crate) fn page(title: &str, problem: &Problem, planned: &Planned, peers: &[Peer]) -> String {
    let facts: String = facts(problem, planned)
        .iter()
        .map(|(label, fact)| format!("<dt>{label}<dd>{}\n", text(fact)))
        .collect();
    let warning: String = warnings(problem, planned)
        .iter()
        .map(|warning| format!("<p class=warning>{}.</p>", text(warning)))
        .collect();
    let (title, style) = (text(title), include_str!("page.css"));
    let (peers, arms) = (peer_table(problem, planned, peers), arm_table(problem, planned));
    format!(
        "<!doctype html>
<html lang=en>
<meta charset=utf-8>
<meta name=viewport content=\"width=device-width, initial-scale=1\">
<title>{title}</title>
<style>
{style}</style>
<h1>{title}</h1>
<dl>
{facts}</dl>
{warning}
<h2>Against other schedulers</h2>
{peers}
<h2>Arms</h2>
{arms}
</html>
"
    )
}

fn peer_table(problem: &Problem, planned: &Planned, peers: &[Peer]) -> String {
    let standings = standings(peers, planned);
    let lowest = standings.iter().map(|peer| peer.payoff).fold(planned.bound, f64::min);
    let (drawn, length): (_, &dyn Fn(f64) -> f64) = match problem.idle_cost() {
        Some(idle) => ("Cost: shorter is better", &move |payoff| {
            (idle - payoff) / (idle - lowest).max(1e-300)
        }),
        None => ("Payoff, from 0 to the bound", &|payoff| payoff / planned.bound.max(1e-300)),
    };
    let cells = |row: &[String], tag: &str| {
        let cell = |(at, cell): (usize, &String)| {
            format!("<{tag}{}>{}", if at == 0 { " class=text" } else { "" }, text(cell))
        };
        row.iter().enumerate().map(cell).collect::<String>()
    };
    let rows = comparison(problem, peers, planned);
    let body = rows[1..].iter().zip(&standings).map(|(row, peer)| {
        let class = if peer.name == "mlsd" { " class=ours" } else { "" };
        format!(
            "<tr{class}>{}<td class=wide>{}\n",
            cells(row, "td"),
            charts::bar(length(peer.payoff))
        )
    });
    let (head, body) = (cells(&rows[0], "th"), body.collect::<String>());
    format!(
        "<div class=scroll><table>\n<thead><tr>{head}<th class=wide>{drawn}\n<tbody>\n{body}</table></div>"
    )
}

fn arm_table(problem: &Problem, planned: &Planned) -> String {
    let longest = planned.outcome.arms.iter().filter_map(|arm| arm.longest_gap).max().unwrap_or(1);
    let ticks = (2 * longest).clamp(60, 240);
    let mut plays = vec![Vec::new(); problem.arms.len()];
    for (tick, played) in trace(planned.plan()).take(ticks).enumerate() {
        played.iter().for_each(|arm| plays[arm.index()].push(tick));
    }
    let top = problem.tabled().scale();
    let rows = problem.arms().iter().zip(&planned.outcome.arms).zip(&plays).take(LISTED).enumerate().map(|(at, ((arm, got), plays))| {
        let (mean, longest) = match got.longest_gap {
            Some(gap) => (format!("{:.1}", 1.0 / got.share), span(gap, problem.tick)),
            None => (String::new(), "<span class=warning>never</span>".into()),
        };
        format!(
            "<tr><td>{at}<td class=\"text name\"><bdi>{}</bdi><small>{}</small><td>{}<td>{}<td>{mean}<td>{longest}<td class=wide>{}\n",
            text(&arm.name),
            arm.limits.settings().join("<br>"),
            charts::curve(arm, top),
            percent(got.share, 1.0),
            charts::timeline(plays, ticks),
        )
    });
    let cut = if problem.arms.len() > LISTED {
        format!(" Only the first {LISTED} arms are shown.")
    } else {
        String::new()
    };
    format!(
        "<p>A curve shows the payoff as repeats go on to the left, and as rest grows to the right. \
         All have one height scale, and each its own width. Gaps are in ticks.{cut}</p>
<div class=scroll><table>
<thead><tr><th>#<th class=text>Arm<th class=text>Curve<th>Share<th>Mean gap<th>Longest gap<th class=wide>The first {ticks} ticks
<tbody>
{}</table></div>",
        rows.collect::<String>()
    )
}
