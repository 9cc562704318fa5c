//! Files of format version 1, which every later release must read as this one does.
//!
//! Never write these files again. A new version gets a folder of its own.

use crate::support::{ascending, assert_near, root, stored, ticks};
use mlsd::{Problem, Relaxation};
use mlsd_core::learn::{ArmMemory, Config, Learner, StateMemory};
use mlsd_core::{Arm, Handover, Plan, Policy, Scheduler, State};
use mlsd_tests::flash::{Device, MockFlash};
use std::io::{Read, Write};

fn expected(name: &str) -> Vec<Vec<usize>> {
    let text = String::from_utf8(stored(&format!("{name}.trace"))).unwrap();
    text.lines()
        .map(|line| line.split_whitespace().map(|arm| arm.parse().unwrap()).collect())
        .collect()
}

#[test]
fn plans_give_their_traces() {
    for (policy, names) in [(Policy::Paper, 7), (Policy::Mirror, 7), (Policy::Index, 0)] {
        let bytes = stored(&format!("{policy}.plan"));
        let plan = Plan::from_bytes(&bytes).unwrap();
        assert_eq!(
            (plan.policy(), plan.arms(), plan.k(), plan.tick_micros()),
            (policy, 7, 2, Some(50_000))
        );
        assert!(plan.names().eq(
            ["pump", "burst", "slow-1", "slow-2", "fan", "lamp", "idle"].into_iter().take(names)
        ));
        assert_eq!(ticks(plan, 200), expected(&policy.to_string()));
    }
}

#[test]
fn a_snapshot_goes_on_from_its_tick() {
    let [mirror, index] = ["mirror.plan", "index.plan"].map(stored);
    let start = |bytes| Scheduler::<7, 2>::new(Plan::from_bytes(bytes).unwrap()).unwrap();
    assert_eq!(start(&index).restore(&stored("mirror.snapshot")), Ok(Handover::SameArms));
    let mut scheduler = start(&mirror);
    assert_eq!(scheduler.restore(&stored("mirror.snapshot")), Ok(Handover::SamePlan));
    for tick in &expected("mirror")[59..] {
        assert_eq!(&ascending(scheduler.tick()), tick);
    }
}

#[test]
fn a_learner_takes_up_its_estimates() {
    let (mut arms, mut states) = ([ArmMemory::EMPTY; 2], [StateMemory::EMPTY; 8]);
    let mut learner = Learner::<1>::new(Config::new(2, 1, 3, 1), &mut arms, &mut states).unwrap();
    learner.restore(&stored("learner.state")).unwrap();
    let estimate = learner.estimate(Arm::new(0), State::START).unwrap();
    assert_eq!(estimate.samples, 22);
    assert_near(estimate.mean, 14.0 / 22.0, 1e-12);
}

#[test]
fn a_transfer_gets_its_replies_and_the_flash_that_it_left_boots() {
    let mut device = Device::boot(MockFlash::with(&stored("index.plan")), |byte| byte);
    let mut replies = Vec::new();
    device.write_all(&stored("transfer.requests")).unwrap();
    device.read_to_end(&mut replies).unwrap();
    assert_eq!(replies, stored("transfer.replies"));
    for flash in [device.updater.flash().clone(), MockFlash::with(&stored("transfer.flash"))] {
        assert_eq!(Device::boot(flash, |byte| byte).running(), Some(&stored("mirror.plan")[..]));
    }
}

#[test]
fn problem_files_with_every_key_keep_their_meaning() {
    let [toml, csv] = ["problem.toml", "problem.csv"]
        .map(|name| Problem::load(root().join("tests/stored/v1").join(name)).unwrap());
    assert_eq!(toml, csv);
    assert_near(Relaxation::solve(&toml, None).unwrap().bound, 2.09998, 5e-6);
}
