//! From measured errors to costs that allow for a log being a small sample.
//!
//! 1. A signal whose variance comes from a few rows, such as one glitch, counts for little.
//! 2. Each signal's scale moves a little towards the mean, as another log would not repeat the
//!    extremes of this one.
//! 3. Every signal has a least cost, so that it is polled even if it was quiet in this log. That
//!    cost is higher where the two halves of the log disagree.

use super::held::{Coverage, Held};
use crate::fit::curves::{Tally, isotonic};
use crate::input::Progress;
use rayon::prelude::*;
use std::ops::Range;
use std::sync::atomic::{AtomicUsize, Ordering};

/// At least this many ages are measured. The problem's reader takes a cost on from there.
const AGES: usize = 64;
/// How far a signal's scale moves towards the mean, on a logarithmic scale.
const PULL: f64 = 0.1;
/// A quiet signal gets about this part of the polls of an average one, in a steady log.
const LEAST_PART: f64 = 0.12;

/// Each signal's cost at the ages from 1, fitted to `part` of the log and to nothing else.
pub(super) fn costs(
    signals: &[Held],
    coverage: &Coverage,
    part: Range<f64>,
    k: usize,
    progress: Option<Progress>,
) -> Vec<Vec<f64>> {
    let (times, ticks) = (coverage.times(&part), coverage.ticks() * (part.end - part.start));
    let round = signals.len().div_ceil(k);
    let wanted = (2 * round).min((1 << 20) / signals.len()).clamp(AGES, 1024);
    let ages = wanted.min((ticks / 4.0) as usize).max(1);
    let done = AtomicUsize::new(0);
    let measure = |signal: &Held| {
        let spread = signal.spread(&times, coverage);
        let scale = if spread.variance > 0.0 { spread.trust / spread.variance } else { 0.0 };
        let tally = |error: f64| Tally { count: 1.0, sum: scale * error };
        let tallies: Vec<_> = signal.errors(ages, &times).into_iter().map(tally).collect();
        let done = done.fetch_add(1, Ordering::Relaxed) + 1;
        progress.inspect(|report| report("measuring", done as f64 / signals.len() as f64));
        (isotonic(&tallies), scale)
    };
    let (mut costs, scales): (Vec<_>, Vec<_>) = signals.par_iter().map(measure).unzip();

    // Signals are compared over the ages that round robin gives them.
    let round = round.min(ages);
    pull_towards_the_mean(&mut costs, round);
    let drift = drift(signals, &scales, coverage, &part, round);
    raise_to_the_least(&mut costs, round, LEAST_PART + (1.0 - LEAST_PART) * drift);
    costs
}

fn mean(values: impl ExactSizeIterator<Item = f64>) -> f64 {
    let count = values.len() as f64;
    values.sum::<f64>() / count
}

fn pull_towards_the_mean(costs: &mut [Vec<f64>], round: usize) {
    let level = |cost: &[f64]| mean(cost[..round].iter().copied());
    let mean_level = mean(costs.iter().map(|cost| level(cost)));
    for cost in costs.iter_mut().filter(|cost| level(cost) > 0.0) {
        let factor = libm::pow(mean_level / level(cost), PULL);
        cost.iter_mut().for_each(|point| *point *= factor);
    }
}

/// The part of the polls that would go to other signals, from one half of `part` to the other.
fn drift(
    signals: &[Held],
    scales: &[f64],
    coverage: &Coverage,
    part: &Range<f64>,
    round: usize,
) -> f64 {
    let middle = f64::midpoint(part.start, part.end);
    let [early, late] = [part.start..middle, middle..part.end].map(|half| {
        let times = coverage.times(&half);
        let need = |(signal, scale): (&Held, &f64)| {
            (scale * signal.error(round as f64, &times).unwrap_or(0.0)).sqrt()
        };
        let needs: Vec<f64> = signals.par_iter().zip(scales).map(need).collect();
        let total = needs.iter().sum::<f64>().max(f64::MIN_POSITIVE);
        needs.into_iter().map(|need| need / total).collect::<Vec<_>>()
    });
    early.iter().zip(late).map(|(early, late)| (early - late).abs()).sum::<f64>() / 2.0
}

/// Where costs rise in proportion to age, polls go by the square root of the slope.
fn raise_to_the_least(costs: &mut [Vec<f64>], round: usize, least_part: f64) {
    let mean_root = mean(costs.iter().map(|cost| (cost[round - 1] / round as f64).sqrt()));
    // If nothing changed at all, any slope gives every signal the same share.
    let slope = if mean_root > 0.0 { (least_part * mean_root).powi(2) } else { 1.0 };
    for cost in costs {
        for (point, age) in cost.iter_mut().zip(1u32..) {
            *point = crate::fit::rounded(point.max(slope * f64::from(age)));
        }
    }
}
