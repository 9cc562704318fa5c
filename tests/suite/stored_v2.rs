//! Files of format version 2, which every later release must read as this one does.
//!
//! Never write these files again. A new version gets a folder of its own.

use crate::support::{Desk, root, stored_v2 as stored};
use mlsd::{Aim, Problem};
use mlsd_core::{Arm, Handover, Period, Plan, Policy, Scheduler};

/// The ticks of `paced.plan` that had passed when its snapshots and its bookmark were taken.
const SAVED_AFTER: usize = 59;

fn text(name: &str) -> String {
    String::from_utf8(stored(name)).unwrap()
}

fn lines(scheduler: &mut Scheduler<'_, 8, 2>, ticks: usize) -> Vec<String> {
    let line = |_| {
        let mut played: Vec<_> = scheduler.tick().map(|arm| arm.index().to_string()).collect();
        played.sort_unstable();
        played.join(" ")
    };
    (0..ticks).map(line).collect()
}

#[test]
fn plans_give_their_traces_on_a_good_day_and_on_a_bad_one() {
    let desk = Desk::new();
    desk.write("day.events", stored("day.events"));
    for policy in [Policy::Paced, Policy::Mirror, Policy::Index] {
        let bytes = stored(&format!("{policy}.plan"));
        let plan = Plan::from_bytes(&bytes).unwrap();
        assert_eq!((plan.version(), plan.policy(), plan.tick_micros()), (2, policy, Some(50_000)));
        desk.write("plan", &bytes);
        assert_eq!(desk.ok("trace plan --ticks 400"), text(&format!("{policy}.trace")));
        let bad_day = desk.ok("trace plan --ticks 400 --events day.events");
        assert_eq!(bad_day, text(&format!("{policy}-day.trace")));
    }
}

#[test]
fn snapshots_and_a_bookmark_go_on_from_their_tick() {
    let bytes = stored("paced.plan");
    let start = || Scheduler::<8, 2>::new(Plan::from_bytes(&bytes).unwrap()).unwrap();
    let mut scheduler = start();
    assert_eq!(scheduler.restore(&stored("paced.snapshot")), Ok(Handover::SamePlan));
    assert!(
        text("paced.trace").lines().skip(SAVED_AFTER).eq(lines(&mut scheduler, 400 - SAVED_AFTER))
    );

    assert_eq!(scheduler.restore(&stored("retimed.snapshot")), Ok(Handover::SamePlan));
    assert_eq!(scheduler.period(Arm::new(1)), Period::ratio(100, 3));
    assert!(text("retimed.trace").lines().eq(lines(&mut scheduler, 200)));

    let mut scheduler = start();
    assert_eq!(scheduler.resume(&stored("paced.bookmark")), Ok(Handover::SamePlan));
    assert!(text("resumed.trace").lines().eq(lines(&mut scheduler, 200)));
}

#[test]
fn problem_files_with_every_new_key_keep_their_meaning() {
    let [toml, csv] = ["problem.toml", "problem.csv"]
        .map(|name| Problem::load(root().join("tests/stored/v2").join(name)).unwrap());
    assert_eq!(toml.to_toml(), csv.to_toml());
    let aims = [
        Aim::Period(15.0),
        Aim::Period(1.0 / 0.15),
        Aim::Period(40.0),
        Aim::Share(0.125),
        Aim::Weight,
        Aim::Weight,
        Aim::LimitsOnly,
    ];
    for (arm, aim) in toml.arms().iter().zip(aims) {
        match (&arm.aim, aim) {
            (Aim::Period(read), Aim::Period(meant)) => assert!((read - meant).abs() < 1e-9),
            (read, meant) => assert_eq!(*read, meant),
        }
    }
    let ([pump, .., capped, _], [mains, tap]) = (toml.arms(), toml.groups()) else { panic!() };
    assert_eq!((pump.duration, pump.load, capped.limits.max_share), (2, 2000.0, Some(0.2)));
    assert_eq!((mains.k, mains.max_load, tap.k), (Some(2), Some(3000.0), Some(1)));
}
