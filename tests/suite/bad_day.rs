//! What the plans for curves and costs still give when things go wrong.

use crate::audit::{any_problem, by_arm, fit_together};
use crate::support::quick;
use mlsd::{Arm, Planned, Policy, Problem};
use mlsd_core::Scheduler;
use mlsd_tests::{Dice, problems};

type Device<'a> = Scheduler<'a, 16, 4>;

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

/// Random problems with promises, and their plans.
fn promising_plans(seeds: std::ops::Range<u64>) -> Vec<(Problem, Planned)> {
    let plans = seeds.filter_map(|seed| {
        let problem = any_problem(&mut Dice::new(seed), false);
        problem.arms().iter().find(|arm| arm.limits.max_gap.is_some())?;
        let policy = (seed % 2 == 0).then_some(Policy::Index);
        mlsd::plan(&problem, &quick(policy)).ok().map(|planned| (problem, planned))
    });
    plans.collect()
}

#[test]
fn promises_hold_again_within_the_stated_time_and_for_bystanders_throughout() {
    const TICKS: usize = 3000;
    let plans = promising_plans(1000..1060);
    assert!(plans.len() >= 30, "{}", plans.len());
    let mut dice = Dice::new(0);
    for (problem, planned) in &plans {
        let (text, arms) = (problem.to_toml(), problem.arms().len());
        let recovery = planned.recovery.unwrap_or_else(|| panic!("no recovery time for\n{text}"));
        assert!(recovery < 200, "{recovery} for\n{text}");
        for only_outages in [false, false, false, true] {
            let (calm_from, victim) = (dice.pick(20..=200), dice.pick(0..=arms - 1));
            let trace = run(planned, TICKS, |tick, device| {
                let is_stormy = tick < calm_from;
                if tick == calm_from || is_stormy && dice.chance(0.1) {
                    device.set_available(Arm::new(victim as u16), !is_stormy || dice.chance(0.5));
                }
                if is_stormy && !only_outages && dice.chance(0.03) {
                    *device = Device::new(device.plan()).unwrap();
                    device.rest_all();
                }
                is_stormy && !only_outages && dice.chance(0.2)
            });
            let all = by_arm(problem, &trace);
            assert!(fit_together(problem, &all, TICKS), "{text}");
            for (arm, played) in all.iter().enumerate() {
                let from = if only_outages && arm != victim { 0 } else { calm_from + recovery };
                let broken = played.broken_protection().or(played.broken_promise(&(from..TICKS)));
                assert_eq!(broken, None, "arm{arm}, calm from {calm_from}, in\n{text}");
            }
        }
    }
}

#[test]
fn the_default_plan_earns_about_what_an_index_plan_does_on_a_bad_day() {
    const TICKS: usize = 3000;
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
            assert!(default >= 0.94 * index, "{family}, {lost_one_in}: {default} against {index}");
        }
    }
}
