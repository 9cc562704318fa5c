//! The page's small drawings, as inline SVG that holds only numbers.

use super::axis::Axis;
use super::timeline::Level;
use crate::problem::ArmSpec;
use crate::text::{number, percent};
use std::ops::Range;

/// An arm's payoffs from its longest run to its longest rest, on a scale up to `top`.
pub(super) fn curve(arm: &ArmSpec, top: f64) -> String {
    let curve = arm.curve();
    let line = |side: &[f64], from: f64, to: f64, class: &str| {
        // The last point is drawn twice, since it holds from there on.
        let places = (0..side.len()).step_by(side.len().div_ceil(48)).chain([side.len()]);
        let points = places.map(|at| {
            let (along, payoff) = (at as f64 / side.len() as f64, side[at.min(side.len() - 1)]);
            format!("{:.1},{:.1} ", from + (to - from) * along, 32.0 - 30.0 * payoff / top)
        });
        format!("<polyline class={class} points=\"{}\"/>", points.collect::<String>())
    };
    let (runs, rests) = (curve.repeated.len(), curve.rested.len());
    format!(
        "<svg class=curve viewBox=\"0 0 150 34\" role=img><title>{} after {runs} in a row, up to {} after a rest of {rests}</title>\
         <path class=axis d=\"M0 33H150M38 0V33\"/>{}{}</svg>",
        number(curve.repeated[runs - 1]),
        number(arm.top()),
        line(curve.repeated, 36.0, 0.0, "repeated"),
        line(curve.rested, 40.0, 150.0, "rested"),
    )
}

/// A mark for each of an arm's plays among the first `ticks`, as wide as the play is long.
pub(super) fn plays(plays: &[Range<usize>], ticks: usize) -> String {
    // A hair of space parts plays that follow each other, and the shortest play still shows.
    let hair = ticks as f64 / 600.0;
    let mark = |play: &Range<usize>| {
        let width = (play.len() as f64 - hair).max(hair);
        format!("M{} 0h{width:.2}v1H{0}z", play.start)
    };
    let title = format!("Plays in the first {ticks} ticks: {}", plays.len());
    strip("timeline", ticks, &title, &plays.iter().map(mark).collect::<String>())
}

/// How full a limit is over the first `ticks`, with the limit at the top.
pub(super) fn load(levels: &[Level], ticks: usize) -> String {
    let block = |Level { ticks, fullness }: &Level| {
        format!("M{} 1v-{fullness:.3}H{}V1z", ticks.start, ticks.end)
    };
    let peak = levels.iter().map(|level| level.fullness).fold(0.0, f64::max);
    let title = format!("At most {} full in the first {ticks} ticks", percent(peak, 1.0));
    strip("load", ticks, &title, &levels.iter().map(block).collect::<String>())
}

/// A drawing that is `ticks` wide and 1 high, and is stretched to fill its cell.
fn strip(class: &str, ticks: usize, title: &str, path: &str) -> String {
    format!(
        "<svg class={class} viewBox=\"0 0 {ticks} 1\" preserveAspectRatio=none role=img>\
         <title>{title}</title><path d=\"{path}\"/></svg>"
    )
}

/// The labels above a column of timelines.
pub(super) fn axis(Axis { labels, .. }: &Axis) -> String {
    let labels: String = labels.iter().map(|label| format!("<span>{label}</span>")).collect();
    format!("<div class=marks>{labels}</div>")
}

/// A bar that fills this fraction of its cell.
pub(super) fn bar(fraction: f64) -> String {
    format!(
        "<div class=bar><div style=\"width:{:.2}%\"></div></div>",
        100.0 * fraction.clamp(0.0, 1.0)
    )
}
