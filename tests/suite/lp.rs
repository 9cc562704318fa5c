//! The LP against a general solver that is given every interval.

use crate::support::assert_near;
use microlp::{ComparisonOp, OptimizationDirection};
use mlsd::{ErrorKind, Problem, Relaxation, State};
use mlsd_tests::{Dice, problems};

/// The optimum over intervals with runs of up to `longest_run`, or else over all and "always".
fn general(problem: &Problem, longest_run: Option<u16>) -> Option<f64> {
    let mut lp = microlp::Problem::new(OptimizationDirection::Maximize);
    let mut demand = Vec::new();
    for arm in problem.arms() {
        let limits = arm.limits;
        let has_gap = limits.min_gap > Some(1);
        let rests = limits.min_rest.unwrap_or(1).max(limits.min_gap.unwrap_or(1) - 1)
            ..limits.max_gap.unwrap_or(12);
        let max_run =
            [limits.max_run, longest_run, has_gap.then_some(1)].into_iter().flatten().min();
        // Each choice is a share of ticks and a payoff per tick.
        let mut choices = Vec::new();
        choices.extend(limits.max_gap.is_none().then_some((0.0, 0.0)));
        choices.extend(max_run.is_none().then_some((1.0, arm.payoff(State::repeated(99)))));
        for rest in rests {
            for plays in limits.min_run.unwrap_or(1)..=max_run.unwrap_or(12) {
                let states = (1..plays).map(State::repeated).chain([State::rested(rest)]);
                let (total, length) =
                    (states.map(|state| arm.payoff(state)).sum::<f64>(), f64::from(rest + plays));
                choices.push((f64::from(plays) / length, total / length));
            }
        }
        let shares: Vec<_> =
            choices.iter().map(|&(share, value)| (lp.add_var(value, (0.0, 1.0)), share)).collect();
        lp.add_constraint(shares.iter().map(|&(weight, _)| (weight, 1.0)), ComparisonOp::Eq, 1.0);
        lp.add_constraint(&shares, ComparisonOp::Ge, limits.min_share.unwrap_or(0.0));
        demand.extend(shares);
    }
    lp.add_constraint(demand, ComparisonOp::Le, problem.k() as f64);
    match lp.solve() {
        Err(microlp::Error::Infeasible) => None,
        solved => Some(solved.unwrap().solution().unwrap().objective()),
    }
}

#[test]
fn the_complete_lp_and_the_papers_have_the_general_solvers_optimum() {
    for seed in 0..300 {
        let problem = problems::ragged(&mut Dice::new(seed), 10, 7);
        for (epsilon, run) in
            [(None, None), (Some(1.0), Some(1)), (Some(0.3), Some(4)), (Some(0.1), Some(10))]
        {
            let lp = Relaxation::solve(&problem, epsilon).unwrap();
            assert_near(lp.bound, general(&problem, run).unwrap(), 1e-8);
            assert!(lp.shares().sum::<f64>() <= problem.k() as f64 + 1e-9);
        }
    }
}

#[test]
fn limits_shape_the_lp() {
    let mut impossible = 0;
    for seed in 0..500 {
        let mut dice = Dice::new(seed);
        let plain = problems::ragged(&mut dice, 6, 6);
        let mut arms = problems::with_limits(&mut dice, &plain, 4).arms().to_vec();
        for arm in &mut arms {
            arm.limits.min_share = dice.chance(0.3).then(|| dice.between(0.0, 0.2));
        }
        let problem = Problem::new(plain.k(), arms).unwrap();
        match (Relaxation::solve(&problem, None), general(&problem, None)) {
            (Ok(lp), Some(expected)) => assert_near(lp.bound, expected, 1e-8),
            (Err(error), None) if error.kind() == ErrorKind::Impossible => impossible += 1,
            differing => panic!("seed {seed}: {differing:?}"),
        }
    }
    assert!((1..250).contains(&impossible));
}

#[test]
fn the_bound_scales_with_the_unit() {
    let problem = problems::family("concave", 8, 2, [10, 3], 1);
    for unit in [1e-30, 1e30] {
        let mut arms = problem.arms().to_vec();
        arms.iter_mut()
            .flat_map(|arm| arm.rested.iter_mut().chain(&mut arm.repeated))
            .for_each(|point| *point *= unit);
        let scaled = Relaxation::solve(&Problem::new(2, arms).unwrap(), None).unwrap();
        assert_near(scaled.bound / unit, general(&problem, None).unwrap(), 1e-8);
    }
}
