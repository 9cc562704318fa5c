//! Random problems: each arm gets what it asked for or what a warning says, and a refusal is right.

use super::{any_rates, assert_limits, gaps, plays};
use crate::support::quick;
use mlsd::{Aim, ArmSpec, Error, ErrorKind, Planned, Problem};
use mlsd_tests::Dice;

/// About how many plays of each plan are run.
const PLAYS: f64 = 150_000.0;
/// An hour, at a tick of a millisecond.
const HOUR: f64 = 3.6e6;

/// A problem of `any_rates`, with some more arms: slow ones, followers, and fixed offsets.
fn with_slow_and_linked_arms(dice: &mut Dice) -> Problem {
    let base = any_rates(dice);
    let mut arms = base.arms().to_vec();
    for at in arms.len()..arms.len() + dice.pick(0..=2) {
        let period = (2.0 * HOUR).powf(dice.between(0.3, 1.0)).round();
        let mut arm = ArmSpec::with_aim(format!("arm{at}"), Aim::Period(period));
        arm.duration = dice.pick(1..=6) as u16;
        match dice.pick(0..=6) {
            0 => arm.limits.set_max_gap(2 * period as u32),
            1 => arm.limits.set_min_gap(period as u32 / 2),
            2 => arm.offset = Some(dice.pick(0..=99) as u32),
            3 => arm.aim = Aim::OnDemand,
            4 => arm.aim = Aim::After { leader: "arm0".into(), delay: dice.pick(0..=2) as u32 },
            _ => {}
        }
        arms.push(arm);
    }
    Problem::with_groups(base.k(), arms, base.groups().to_vec()).unwrap()
}

/// The part of its rate that the warnings say an arm gets, if any names it with one. The first
/// may say what is its due, and the second how much of that the plan gives.
fn warned_part(planned: &Planned, arm: &ArmSpec) -> Option<f64> {
    let parts = planned.warnings.iter().filter_map(|warning| {
        let (_, after) = warning.split_once(&format!("\"{}\" ", arm.name))?;
        let part = after.split_once('%')?.0.parse::<f64>().ok()? / 100.0;
        assert_eq!(part <= 1.0, warning.contains("a part of"), "{warning}");
        Some(part)
    });
    parts.reduce(|one, other| one * other)
}

fn assert_plan_is_as_told(problem: &Problem, planned: &Planned) {
    let (outcome, text) = (&planned.outcome, problem.to_toml());
    let end = (PLAYS / outcome.arms.iter().map(|got| got.rate).sum::<f64>()).min(8.0 * HOUR);
    let plays = plays(planned, end as u64);
    assert_limits(problem, &plays, end as u64);
    assert!(!planned.optimal || planned.warnings.is_empty() && outcome.exact, "{text}");
    for ((arm, own), got) in problem.arms().iter().zip(&plays).zip(&outcome.arms) {
        let about = format!("{}: {got:?}\n{:?}\n{text}", arm.name, planned.warnings);
        // The edges cut off a few runs, and a warning rounds to a hundredth of a percent.
        let is_near = |rate: f64| (own.len() as f64 - rate * end).abs() <= 16.0 + 2e-3 * rate * end;
        assert!(is_near(got.rate), "{about}");
        let share = (own.len() * usize::from(arm.duration)) as f64 / end;
        assert!((share - got.share).abs() <= 0.003, "{about}");
        let part = warned_part(planned, arm);
        let asked = match arm.aim {
            Aim::Period(ticks) => Some(1.0 / ticks),
            Aim::Share(share) => Some(share / f64::from(arm.duration)),
            _ => None,
        };
        if planned.warnings.is_empty() {
            let held = |rate: f64| rate * f64::from(arm.duration);
            match (asked, &arm.aim) {
                (Some(asked), _) => assert!((share - held(asked)).abs() <= 0.001, "{about}"),
                (_, Aim::LimitsOnly) => {
                    assert!(share >= 0.5 * held(got.fair_rate.unwrap()), "{about}")
                }
                _ => {}
            }
        }
        match (asked, got.fair_rate.unwrap()) {
            (Some(asked), _) => {
                assert!((got.rate / asked - part.unwrap_or(1.0)).abs() < 3e-4, "{about}")
            }
            (None, due) if part.is_some() => {
                assert!(is_near(due * part.unwrap()) || arm.aim != Aim::Weight, "{about}")
            }
            (None, due) if arm.aim == Aim::Weight => assert!(got.rate >= 0.9 * due, "{about}"),
            _ => {}
        }
        if got.proved && got.rate > 0.0 {
            let (least, most) = (got.shortest_gap.unwrap() as u64, got.longest_gap.unwrap() as u64);
            assert!(gaps(own).all(|gap| (least..=most).contains(&gap)), "{about}");
            assert!(*own.first().unwrap_or(&(end as u64 - 1)) < most, "{about}");
        }
        if let (Some(offset), &Aim::Period(period)) = (arm.offset, &arm.aim) {
            assert!(own.iter().all(|play| play % period as u64 == u64::from(offset)), "{about}");
        }
    }
}

/// A refusal names arms, and is due to promises or offsets. A higher k that it offers does plan.
fn assert_refusal_is_right(problem: &Problem, error: &Error) {
    let (message, mut arms) = (error.to_string(), problem.arms().to_vec());
    let about = format!("{message}\n{}", problem.to_toml());
    assert!(matches!(error.kind(), ErrorKind::Impossible | ErrorKind::NotFound), "{about}");
    assert!(message.contains("\"arm"), "{about}");
    let plans = |k: usize, arms| {
        let changed = Problem::with_groups(k, arms, problem.groups().to_vec()).unwrap();
        mlsd::plan(&changed, &quick(None)).is_ok()
    };
    let offer = message.split_once("A plan exists with k = ").map(|(_, offer)| offer);
    if let Some(Ok(k)) = offer.map(|offer| offer.split(['.', ',']).next().unwrap().parse::<usize>())
    {
        assert!(plans(k, arms.clone()), "{about}");
    }
    for arm in &mut arms {
        (arm.limits.max_gap, arm.limits.min_share, arm.offset) = (None, None, None);
    }
    assert!(plans(problem.k(), arms), "{about}");
}

#[test]
fn every_arm_gets_what_it_asked_for_or_what_a_warning_says() {
    let [mut unwarned, mut warned, mut refused, mut bounded] = [0; 4];
    for seed in 0..80 {
        let problem = with_slow_and_linked_arms(&mut Dice::new(seed));
        match mlsd::plan(&problem, &quick(None)) {
            Ok(planned) => {
                assert_plan_is_as_told(&problem, &planned);
                *if planned.warnings.is_empty() { &mut unwarned } else { &mut warned } += 1;
                bounded += usize::from(planned.outcome.jitter_bound.is_some());
            }
            Err(error) => {
                assert_refusal_is_right(&problem, &error);
                refused += 1;
            }
        }
    }
    let counts = [unwarned, warned, refused, bounded];
    assert!(
        unwarned >= 25 && warned >= 15 && (1..=12).contains(&refused) && bounded >= 3,
        "{counts:?}"
    );
}
