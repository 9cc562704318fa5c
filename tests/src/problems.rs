//! Random problems.

use crate::Dice;
use mlsd::{Aim, ArmSpec, Group, Limits, Problem};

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

/// The problem with random limits of up to `most` ticks, which each arm could keep if it were
/// alone.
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

/// The problem with plays of up to `longest` ticks, where the limits allow them, and with up to
/// `most_groups` groups, which overlap and limit the count, the load or both.
pub fn with_lengths_and_groups(
    dice: &mut Dice,
    problem: &Problem,
    longest: usize,
    most_groups: usize,
) -> Problem {
    let mut arms = problem.arms().to_vec();
    for arm in &mut arms {
        (arm.duration, arm.load) = (dice.pick(1..=longest) as u16, dice.pick(0..=7) as f64 / 10.0);
        while Problem::new(1, vec![arm.clone()]).is_err() {
            arm.duration -= 1;
        }
    }
    let mut groups = Vec::new();
    for number in 0..dice.pick(0..=most_groups) {
        let mut group = Group::new(format!("group{number}"));
        group.k = dice.chance(0.5).then(|| dice.pick(1..=2));
        group.max_load = dice.chance(0.5).then(|| dice.pick(7..=12) as f64 / 10.0);
        let first = dice.pick(0..=arms.len() - 1);
        for (at, arm) in arms.iter_mut().enumerate() {
            arm.groups.extend((at == first || dice.chance(0.5)).then(|| group.name.clone()));
        }
        groups.push(group);
    }
    Problem::with_groups(dice.pick(problem.k()..=arms.len()), arms, groups).unwrap()
}

/// The problem with a `min_share`, a `max_share` or a period for some arms, where they could keep
/// it.
pub fn with_shares(dice: &mut Dice, problem: &Problem) -> Problem {
    let arms = problem.arms().iter().map(|plain| {
        let mut arm = plain.clone();
        arm.limits.min_share = dice.chance(0.25).then(|| dice.pick(1..=6) as f64 / 20.0);
        arm.limits.max_share = dice.chance(0.25).then(|| dice.pick(1..=12) as f64 / 20.0);
        if plain.limits == arm.limits && plain.limits == Limits::default() && dice.chance(0.3) {
            arm.aim = Aim::Period(f64::from(arm.duration) * dice.pick(6..=16) as f64 / 2.0);
        }
        if Problem::new(1, vec![arm.clone()]).is_ok() { arm } else { plain.clone() }
    });
    Problem::with_groups(problem.k(), arms.collect(), problem.groups().to_vec()).unwrap()
}

fn from_points(arm: usize, mut points: Vec<f64>, repeated: usize) -> ArmSpec {
    points.sort_by(f64::total_cmp);
    let rested = points.split_off(repeated);
    points.reverse();
    ArmSpec::new(format!("arm{arm}"), rested, points)
}
