//! What plans still give when things go wrong.

use crate::audit::{any_problem, by_arm, fit_together};
use crate::rates::any_rates;
use crate::support::{mean, quick};
use mlsd::{Aim, Arm, Planned, Policy, Problem};
use mlsd_core::Scheduler;
use mlsd_tests::{Dice, problems};

type Device<'a> = Scheduler<'a, 16, 8>;

/// Runs a plan. Before each tick, `upset` may make calls, and says whether the tick is lost.
fn run(
    planned: &Planned,
    ticks: usize,
    mut upset: impl FnMut(usize, &mut Device<'_>) -> bool,
) -> Vec<Vec<usize>> {
    let mut device = Device::new(planned.plan()).unwrap();
    let tick = |tick| {
        if upset(tick, &mut device) {
            device.skip(1);
            return Vec::new();
        }
        device.tick().map(Arm::index).collect()
    };
    (0..ticks).map(tick).collect()
}

/// Runs a plan through storms of outages, lost ticks, resets and dead arms, and then checks that its
/// promises hold again within the stated time, and that its shares are back.
fn assert_recovers(problem: &Problem, planned: &Planned, dice: &mut Dice) {
    const TICKS: usize = 12_000;
    let (text, arms) = (problem.to_toml(), problem.arms().len());
    let recovery = planned.recovery.unwrap_or(0);
    assert!(recovery < 200, "{recovery} for\n{text}");
    for only_outages in [false, false, false, true] {
        let (calm_from, victim) = (dice.pick(20..=200), dice.pick(0..=arms - 1));
        let trace = run(planned, TICKS, |tick, device| {
            let (is_stormy, arm) = (tick < calm_from, Arm::new(victim as u16));
            if tick == calm_from || is_stormy && dice.chance(0.1) {
                device.set_available(arm, !is_stormy || dice.chance(0.5));
                device.got_answer(arm);
            } else if is_stormy && dice.chance(0.1) {
                device.got_no_answer(arm);
            }
            if is_stormy && !only_outages && dice.chance(0.03) {
                *device = Device::new(device.plan()).unwrap();
                device.rest_all();
            }
            is_stormy && !only_outages && dice.chance(0.2)
        });
        let all = by_arm(problem, &trace);
        assert!(fit_together(problem, &all, TICKS), "{text}");
        for (arm, (played, got)) in all.iter().zip(&planned.outcome.arms).enumerate() {
            let from = if only_outages && arm != victim { 0 } else { calm_from + recovery };
            let promise = planned.recovery.and_then(|_| played.broken_promise(&(from..TICKS)));
            let context = format!("arm{arm}, calm from {calm_from}, in\n{text}");
            assert_eq!(played.broken_protection().or(promise), None, "{context}");
            let share = played.share(&(TICKS / 4..TICKS));
            let has_rate = matches!(played.arm.aim, Aim::Period(_) | Aim::Share(_));
            if has_rate && planned.warnings.is_empty() {
                assert!((share - got.share).abs() < 2e-3, "a share of {share} for {context}");
            }
        }
    }
}

#[test]
fn plans_for_curves_recover_within_the_stated_time_and_keep_bystanders_promises_throughout() {
    let mut count = 0;
    for seed in 1000..1060 {
        let mut dice = Dice::new(seed);
        let problem = any_problem(&mut dice, false);
        if problem.arms().iter().any(|arm| arm.limits.max_gap.is_some())
            && let Ok(planned) =
                mlsd::plan(&problem, &quick((seed % 2 == 0).then_some(Policy::Index)))
        {
            assert!(planned.recovery.is_some(), "{}", problem.to_toml());
            assert_recovers(&problem, &planned, &mut dice);
            count += 1;
        }
    }
    assert!(count >= 25, "{count}");
}

#[test]
fn so_do_plans_for_rates() {
    let (mut with_deadlines, mut recovering) = (0, 0);
    for seed in 1000..1030 {
        let mut dice = Dice::new(seed);
        let problem = any_rates(&mut dice);
        let Ok(planned) = mlsd::plan(&problem, &quick(None)) else { continue };
        assert_recovers(&problem, &planned, &mut dice);
        if problem.arms().iter().any(|arm| arm.limits.max_gap.is_some()) {
            with_deadlines += 1;
            recovering += usize::from(planned.recovery.is_some());
        }
    }
    assert!(
        with_deadlines >= 12 && recovering == with_deadlines,
        "{recovering} of {with_deadlines}"
    );
}

#[test]
fn the_default_plan_earns_about_what_an_index_plan_does_on_a_bad_day() {
    const TICKS: usize = 3000;
    let mut ratios = Vec::new();
    for (seed, family) in (0..).zip(problems::FAMILIES) {
        let problem = problems::family(family, 12, 2, [12, 3], seed);
        let plans =
            [None, Some(Policy::Index)].map(|policy| mlsd::plan(&problem, &quick(policy)).unwrap());
        let is_busy = |arm: &usize| plans[0].outcome.arms[*arm].share > 0.1;
        let off: Vec<_> = (0..12).filter(is_busy).take(3).collect();
        for (off, lost_one_in) in [(&off[..], usize::MAX), (&[], 2), (&[], 3)] {
            let [default, index] = plans.each_ref().map(|planned| {
                let trace = run(planned, TICKS, |tick, device| {
                    off.iter().for_each(|&arm| device.set_available(Arm::new(arm as u16), false));
                    (tick + 1) % lost_one_in == 0
                });
                by_arm(&problem, &trace).iter().map(|arm| arm.payoff(&(0..TICKS))).sum::<f64>()
            });
            ratios.push(default / index);
        }
    }
    // A regular loss can fall in or out of step with either plan, by several percent.
    assert!(ratios.iter().all(|&ratio| ratio > 0.9) && mean(ratios.clone()) > 0.98, "{ratios:?}");
}
