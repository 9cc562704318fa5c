//! The page's small drawings, as inline SVG that holds only numbers.

use crate::problem::ArmSpec;
use crate::text::number;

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

/// A mark for each of an arm's plays among the first `ticks`.
pub(super) fn timeline(plays: &[usize], ticks: usize) -> String {
    let marks: String = plays.iter().map(|tick| format!("M{tick} 0h.85v1h-.85z")).collect();
    format!(
        "<svg class=timeline viewBox=\"0 0 {ticks} 1\" preserveAspectRatio=none role=img>\
         <title>Plays in the first {ticks} ticks: {}</title><path d=\"{marks}\"/></svg>",
        plays.len()
    )
}

/// A bar that fills this fraction of its cell.
pub(super) fn bar(fraction: f64) -> String {
    format!(
        "<div class=bar><div style=\"width:{:.2}%\"></div></div>",
        100.0 * fraction.clamp(0.0, 1.0)
    )
}
