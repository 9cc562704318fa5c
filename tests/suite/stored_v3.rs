//! Files of format version 3, which every later release must read as this one does.
//!
//! Never write these files again. A new version gets a folder of its own.

use crate::support::{Desk, ascending, root};
use mlsd::{Aim, Problem};
use mlsd_core::{Handover, Plan, Scheduler};

pub(crate) fn stored(name: &str) -> Vec<u8> {
    std::fs::read(root().join("tests/stored/v3").join(name)).unwrap()
}

fn text(name: &str) -> String {
    String::from_utf8(stored(name)).unwrap()
}

#[test]
fn plans_give_their_traces_on_a_good_day_and_on_one_with_requests() {
    let desk = Desk::new();
    desk.write("day.events", stored("day.events"));
    for name in ["gateway", "waits"] {
        let bytes = stored(&format!("{name}.plan"));
        assert_eq!(Plan::from_bytes(&bytes).unwrap().version(), 3);
        desk.write(name, &bytes);
        assert_eq!(desk.ok(&format!("trace {name} --ticks 400")), text(&format!("{name}.trace")));
    }
    let day = desk.ok("trace gateway --ticks 2000 --events day.events");
    assert_eq!(day, text("gateway-day.trace"));
}

/// It was taken after an outage, with a request and a follower waiting.
#[test]
fn a_snapshot_goes_on_from_its_tick() {
    let (plan, snapshot) = (stored("gateway.plan"), stored("gateway.snapshot"));
    let mut scheduler = Scheduler::<8, 1>::new(Plan::from_bytes(&plan).unwrap()).unwrap();
    assert_eq!((snapshot[4], scheduler.restore(&snapshot)), (3, Ok(Handover::SamePlan)));
    for line in text("restored.trace").lines() {
        let wanted: Vec<usize> = line.split_whitespace().map(|arm| arm.parse().unwrap()).collect();
        assert_eq!(ascending(scheduler.tick()), wanted);
    }
}

#[test]
fn a_problem_file_with_every_new_key_keeps_its_meaning() {
    let problem = Problem::load(root().join("tests/stored/v3/problem.toml")).unwrap();
    let [write, _, _, _, read, beacon, flush, _] = problem.arms() else { panic!() };
    assert_eq!((&write.aim, write.endpoint.as_deref()), (&Aim::OnDemand, Some("inverter")));
    assert!(matches!(&read.aim, Aim::After { leader, delay: 75 } if leader == "convert"));
    assert_eq!((beacon.offset, flush.limits.min_gap_ticks()), (Some(25), Some(180_000)));
}
