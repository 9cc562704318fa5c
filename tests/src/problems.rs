//! Random problems.

use crate::Dice;
use mlsd::{ArmSpec, Problem};

/// The kinds of curve that [`family`] makes.
pub const FAMILIES: [&str; 5] = ["concave", "sigmoid", "step", "satiating", "random"];

/// A problem whose curves are all of one kind, with payoffs up to 1.
pub fn family(
    kind: &str,
    arms: usize,
    k: usize,
    [rested, repeated]: [usize; 2],
    seed: u64,
) -> Problem {
    let mut dice = Dice::new(seed);
    let arms = (0..arms).map(|arm| {
        let (top, pace, width) =
            (dice.between(0.3, 1.0), dice.between(1.0, rested as f64), dice.between(0.5, 2.0));
        let states = (1 - repeated as i32..=rested as i32).map(f64::from);
        let points = states.map(|state| match kind {
            "concave" => {
                (1.0 - (-2.0 * (state.max(0.0) + 1.0) / pace).exp()) * 0.7f64.powf(-state.min(0.0))
            }
            "sigmoid" => 1.0 / (1.0 + ((pace - state) / width).exp()),
            "step" => f64::from(state >= pace),
            "satiating" => (0.2 + width / 3.0).powf(1.0 - state.min(1.0)),
            _ => dice.between(0.0, 1.0),
        });
        from_points(arm, points.map(|point| (top * point * 1e4).round() / 1e4).collect(), repeated)
    });
    Problem::new(k, arms.collect()).unwrap()
}

/// A small problem with curves of any length, flat stretches and ties.
pub fn ragged(dice: &mut Dice, most_arms: usize, most_points: usize) -> Problem {
    let count = dice.pick(1..=most_arms);
    let grain = [3, 10, 1000][dice.pick(0..=2)];
    let arms = (0..count).map(|arm| {
        let (rested, repeated) = (dice.pick(1..=most_points), dice.pick(1..=most_points));
        from_points(
            arm,
            (0..rested + repeated).map(|_| dice.pick(0..=grain) as f64 / grain as f64).collect(),
            repeated,
        )
    });
    let arms = arms.collect();
    Problem::new(dice.pick(1..=count.div_ceil(2)), arms).unwrap()
}

/// The problem with random limits of up to `most` ticks, which each arm could keep if it were alone.
pub fn with_limits(dice: &mut Dice, problem: &Problem, most: usize) -> Problem {
    let arms = problem.arms().iter().map(|arm| {
        loop {
            let mut arm = arm.clone();
            let mut span = |chance, most| dice.chance(chance).then(|| dice.pick(1..=most) as u16);
            let limits = &mut arm.limits;
            (limits.max_gap, limits.min_gap) = (span(0.4, 2 * most), span(0.2, most));
            (limits.min_rest, limits.min_run, limits.max_run) =
                (span(0.3, most), span(0.2, most), span(0.3, most));
            if Problem::new(1, vec![arm.clone()]).is_ok() {
                break arm;
            }
        }
    });
    Problem::new(problem.k(), arms.collect()).unwrap()
}

fn from_points(arm: usize, mut points: Vec<f64>, repeated: usize) -> ArmSpec {
    points.sort_by(f64::total_cmp);
    let rested = points.split_off(repeated);
    points.reverse();
    ArmSpec::new(format!("arm{arm}"), rested, points)
}
