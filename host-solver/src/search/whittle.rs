//! Whittle's index for the long-run average: the price at which an arm alone would as soon rest.
//!
//! Let g(λ) be the arm's best net rate at price λ. It plays after a rest of u when g is at least
//! the steepest climb of its curve from u, and it goes on after j plays when p(−j) ≥ λ + g. Both
//! are solved for λ exactly, on the upper hull of the curve.
//!
//! The price is for each tick held, so a play of several ticks earns its payoff over all of them.

use crate::problem::{ArmSpec, Problem};
use crate::schedule::Scores;

pub(crate) fn scores(problem: &Problem) -> Vec<Scores> {
    problem.arms.iter().map(indices).collect()
}

#[derive(Clone, Copy)]
struct Point {
    rest: f64,
    payoff: f64,
}

fn indices(arm: &ArmSpec) -> Scores {
    let (curve, duration) = (arm.curve(), f64::from(arm.duration));
    let slope = |from: Point, to: Point| (to.payoff - from.payoff) / (to.rest - from.rest);
    // Build the upper hull from the longest rest down. When a point is added, its neighbour on the
    // hull is the end of its steepest climb.
    let (mut hull, mut climbs) = (Vec::new(), Vec::new());
    for (at, &payoff) in curve.rested.iter().enumerate().rev() {
        let point = Point { rest: at as f64 + 1.0, payoff };
        while matches!(hull[..], [.., far, near] if slope(point, far) >= slope(point, near)) {
            hull.pop();
        }
        climbs.push(hull.last().map_or(0.0, |&next| slope(point, next)));
        hull.push(point);
    }
    let over_hull = |gain: &dyn Fn(Point) -> f64| peak(hull.len(), |at| gain(hull[at]));

    // What the repeats of a run of 1, 2, … plays earn.
    let mut runs = vec![0.0];
    for payoff in curve.repeated {
        runs.push(runs[runs.len() - 1] + payoff);
    }
    let always = curve.repeated[curve.repeated.len() - 1];
    let rested = climbs.iter().rev().map(|&climb| {
        let first = over_hull(&|Point { rest, payoff }| payoff - climb * rest);
        peak(runs.len(), |at| (first + runs[at]) / (at + 1) as f64).max(always) / duration - climb
    });
    let repeated = curve.repeated.iter().enumerate().map(|(at, &next)| {
        let surplus = runs[at] - next * (at + 1) as f64;
        next / duration - over_hull(&|Point { rest, payoff }| (payoff + surplus) / rest).max(0.0)
    });
    Scores { rested: rested.collect(), repeated: repeated.collect() }
}

/// The largest of `len` values that rise and then fall.
fn peak(len: usize, value: impl Fn(usize) -> f64) -> f64 {
    let (mut low, mut high) = (0, len - 1);
    while low < high {
        let middle = low.midpoint(high);
        if value(middle) < value(middle + 1) { low = middle + 1 } else { high = middle }
    }
    value(low)
}
