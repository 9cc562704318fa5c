//! The LP against a general solver that is given every interval.

use crate::support::assert_near;
use microlp::{ComparisonOp, OptimizationDirection};
use mlsd::{Aim, ArmSpec, ErrorKind, Group, Problem, Relaxation, State};
use mlsd_tests::brute::shared_limits;
use mlsd_tests::{Dice, problems};

/// The share of ticks and the payoff per tick of each of an arm's patterns, with rests and runs of
/// up to 12. Without `longest_run` that includes playing always.
fn choices(arm: &ArmSpec, longest_run: Option<u16>) -> Vec<(f64, f64)> {
    let (limits, length) = (arm.limits, arm.duration);
    if let Aim::Period(period) = arm.aim {
        return vec![(f64::from(length) / period, 0.0)];
    }
    let gaps = limits.min_gap.unwrap_or(1)..=limits.max_gap.unwrap_or(u16::MAX);
    let runs = limits.min_run.unwrap_or(1)..=limits.max_run.unwrap_or(u16::MAX);
    let mut choices = Vec::from_iter(limits.max_gap.is_none().then_some((0.0, 0.0)));
    if limits.max_run.is_none() && longest_run.is_none() && gaps.contains(&length) {
        choices.push((1.0, arm.payoff(State::repeated(99)) / f64::from(length)));
    }
    for rest in (limits.min_rest.unwrap_or(1)..=12).filter(|rest| gaps.contains(&(length + rest))) {
        for plays in 1..=longest_run.unwrap_or(12) {
            if runs.contains(&(plays * length)) && (plays == 1 || gaps.contains(&length)) {
                let states = (1..plays).map(State::repeated).chain([State::rested(rest)]);
                let total: f64 = states.map(|state| arm.payoff(state)).sum();
                let ticks = f64::from(rest + plays * length);
                choices.push((f64::from(plays * length) / ticks, total / ticks));
            }
        }
    }
    choices
}

/// The optimum over intervals with runs of up to `longest_run`, or else over all and "always".
fn general(problem: &Problem, longest_run: Option<u16>) -> Option<f64> {
    let mut lp = microlp::Problem::new(OptimizationDirection::Maximize);
    let mut shares = Vec::new();
    for arm in problem.arms() {
        let range = (arm.limits.min_share.unwrap_or(0.0), arm.limits.max_share.unwrap_or(1.0));
        let share = lp.add_var(0.0, range);
        let choices = choices(arm, longest_run).into_iter();
        let parts: Vec<_> =
            choices.map(|(share, value)| (lp.add_var(value, (0.0, 1.0)), share)).collect();
        lp.add_constraint(parts.iter().map(|&(weight, _)| (weight, 1.0)), ComparisonOp::Eq, 1.0);
        lp.add_constraint(parts.into_iter().chain([(share, -1.0)]), ComparisonOp::Eq, 0.0);
        shares.push(share);
    }
    for limit in shared_limits(problem) {
        // A limit counts in whole units of its amounts, which here are some number of tenths.
        let whole = |value: f64, unit: f64| (value / unit + 1e-9).floor() * unit;
        let mut units = (1..=10).rev().map(|tenths| f64::from(tenths) / 10.0);
        let unit = units.find(|&unit| limit.amounts.iter().all(|&x| x - whole(x, unit) < 1e-9));
        let most = whole(limit.most, unit.unwrap());
        lp.add_constraint(shares.iter().copied().zip(limit.amounts), ComparisonOp::Le, most);
    }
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
fn lengths_groups_and_shares_shape_the_lp() {
    let (mut impossible, mut several_prices) = (0, 0);
    for seed in 0..1000 {
        let mut dice = Dice::new(seed);
        let mut problem = problems::ragged(&mut dice, 14, 6);
        if seed % 3 == 0 {
            problem = problems::with_limits(&mut dice, &problem, 5);
        }
        problem = problems::with_lengths_and_groups(&mut dice, &problem, 3, 8);
        if seed % 2 == 0 {
            problem = problems::with_shares(&mut dice, &problem);
        }
        let has_periods = problem.arms().iter().any(|arm| arm.aim != Aim::Curve);
        match (Relaxation::solve(&problem, None), general(&problem, None)) {
            (Ok(lp), Some(expected)) => {
                assert!((lp.bound - expected).abs() < 1e-8, "seed {seed}: {lp:?} for {expected}");
                for limit in shared_limits(&problem) {
                    let used = lp.shares().zip(limit.amounts).map(|(share, each)| share * each);
                    assert!(used.sum::<f64>() <= limit.most + 1e-8, "seed {seed}");
                }
                let priced = lp.group_prices.iter().filter(|price| price.k + price.max_load > 0.0);
                several_prices += usize::from(priced.count() > 1);
            }
            (Err(error), None) if error.kind() == ErrorKind::Impossible => impossible += 1,
            // Periods that do not fit are slowed.
            (Ok(_), None) if has_periods => {}
            differing => panic!("seed {seed}: {differing:?}"),
        }
    }
    assert!(impossible > 20 && several_prices > 100, "{impossible}, {several_prices}");
}

/// Arms that earn these payoffs on every play, each with this load on the group "mains".
fn on_mains(payoffs_and_loads: &[(f64, f64)], min_share: Option<f64>, mains: Group) -> Problem {
    let arms = payoffs_and_loads.iter().enumerate().map(|(at, &(payoff, load))| {
        let mut arm = ArmSpec::new(format!("heater{at}"), vec![payoff], vec![payoff]);
        (arm.groups, arm.load, arm.limits.min_share) = (vec!["mains".into()], load, min_share);
        arm
    });
    Problem::with_groups(payoffs_and_loads.len(), arms.collect(), vec![mains]).unwrap()
}

#[test]
fn a_groups_price_is_in_the_unit_of_its_loads() {
    let mut mains = Group::new("mains");
    mains.max_load = Some(3000.0);
    let lp = Relaxation::solve(&on_mains(&[(5.0, 2000.0), (3.0, 1500.0)], None, mains), None);
    let lp = lp.unwrap();
    assert_near(lp.bound, 7.0, 1e-12);
    assert_near(lp.group_prices[0].max_load, 3.0 / 1500.0, 1e-12);
    assert_eq!((lp.price, lp.group_prices[0].k), (0.0, 0.0));
}

#[test]
fn an_oversold_group_is_named_with_its_arms() {
    let refusal = |mains: Group| {
        let problem = on_mains(&[(1.0, 1500.0), (1.0, 2000.0)], Some(0.9), mains);
        Relaxation::solve(&problem, None).unwrap_err().to_string()
    };
    let mut mains = Group::new("mains");
    let by_count = r#"("heater0" 0.9, "heater1" 0.9), which oversells group "mains" (k = 1)"#;
    assert!(refusal(mains.clone()).ends_with(by_count));
    mains.max_load = Some(3000.0);
    let by_load =
        r#"3150 ("heater1" 1800, "heater0" 1350), which oversells group "mains" (max_load = 3000)"#;
    assert!(refusal(mains).ends_with(by_load));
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
