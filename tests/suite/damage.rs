//! Damaged bytes are refused, and no bytes can cause a panic.

use crate::mixed_events::ALL_ROLES;
use crate::stored_v3::stored as stored_v3;
use crate::support::{root, sample, stored, stored_v2};
use mlsd_core::internal::Request;
use mlsd_core::{FormatError, Plan, Scheduler};
use mlsd_tests::literal::Sketch;
use mlsd_tests::mixed::Blueprint;
use mlsd_tests::{Dice, exercise};

fn assert_all_damage_is_refused(
    bytes: &[u8],
    mut open: impl FnMut(&[u8]) -> Result<(), FormatError>,
) {
    assert_eq!(open(bytes), Ok(()));
    for len in 0..bytes.len() {
        assert!(matches!(open(&bytes[..len]), Err(FormatError::Truncated { .. })), "cut to {len}");
    }
    for bit in 0..8 * bytes.len() {
        let mut partition = [bytes, &[0xff; 600]].concat();
        partition[bit / 8] ^= 1 << (bit % 8);
        assert!(open(&partition).is_err(), "bit {bit}");
    }
}

#[test]
fn every_truncation_and_bit_flip_is_refused() {
    for name in ["paper.plan", "mirror.plan", "index.plan"] {
        assert_all_damage_is_refused(&stored(name), |bytes| Plan::from_bytes(bytes).map(drop));
    }
    let pairs = [
        ["mirror.plan", "mirror.snapshot"].map(stored),
        ["paced.plan", "paced.snapshot"].map(stored_v2),
        ["gateway.plan", "gateway.snapshot"].map(stored_v3),
    ];
    for [plan, snapshot] in pairs {
        assert_all_damage_is_refused(&plan, |bytes| Plan::from_bytes(bytes).map(drop));
        let mut scheduler = Scheduler::<8, 2>::new(Plan::from_bytes(&plan).unwrap()).unwrap();
        assert_all_damage_is_refused(&snapshot, |bytes| scheduler.restore(bytes).map(drop));
    }
}

#[test]
fn each_fault_has_its_own_error() {
    let plan = stored("mirror.plan");
    let with = |at: usize, byte: u8| {
        let mut bytes = plan.clone();
        bytes[at] = byte;
        Plan::from_bytes(&bytes).unwrap_err()
    };
    assert_eq!(with(0, b'X'), FormatError::WrongMagic);
    assert_eq!(with(4, 4), FormatError::TooNew { version: 4 });
    assert!(matches!(with(8, 0x7f), FormatError::TooLarge { .. }));
    assert_eq!(with(20, !plan[20]), FormatError::Damaged);
    for blank in [0x00, 0xff] {
        assert_eq!(Plan::from_bytes(&[blank; 1024]).unwrap_err(), FormatError::Erased);
        assert_eq!(
            Plan::from_bytes(&[&plan[..], &[blank; 4096]].concat()).unwrap().as_bytes(),
            plan
        );
    }
    let mut longer = [&plan[..], &[0]].concat();
    mlsd_core::internal::seal(*b"MLSD", &mut longer);
    assert_eq!(Plan::from_bytes(&longer).unwrap_err(), FormatError::Malformed);
}

/// Exercises mutations of some sound inputs, of which some must be taken and some refused.
pub(crate) fn mutate(sound: &[Vec<u8>], rounds: usize, exercise: fn(&[u8]) -> bool) {
    assert!(sound.iter().all(|bytes| exercise(bytes)));
    let (mut dice, mut taken) = (Dice::new(1), 0);
    for round in 0..rounds {
        let mut bytes = sound[round % sound.len()].clone();
        for _ in 0..dice.pick(1..=3) {
            let [at, from] = [(); 2].map(|()| dice.pick(0..=bytes.len() - 1));
            let byte =
                [dice.pick(0..=255) as u8, bytes[from], bytes[at] ^ 1, 0xff][dice.pick(0..=3)];
            match dice.pick(0..=5) {
                0 => bytes.insert(at, byte),
                1 => _ = bytes.remove(at),
                _ => bytes[at] = byte,
            }
        }
        taken += usize::from(exercise(&bytes));
    }
    assert!((1..rounds).contains(&taken), "{taken} of {rounds} were taken");
}

#[test]
fn no_plan_with_a_valid_crc_can_panic() {
    let plans = (0..40).map(|seed| Sketch::random(&mut Dice::new(seed), 4, 2).encode());
    mutate(&plans.collect::<Vec<_>>(), 10_000, exercise::plan);
    let roles = |seed| &ALL_ROLES[..if seed < 20 { 6 } else { 9 }];
    let plans =
        (0..60).map(|seed| Blueprint::random(&mut Dice::new(seed), 4, 2, roles(seed)).encode());
    mutate(&plans.collect::<Vec<_>>(), 10_000, exercise::plan);
}

#[test]
fn no_snapshot_with_a_valid_crc_can_panic() {
    let saved = [
        stored("mirror.snapshot"),
        stored("learner.state"),
        stored_v2("paced.snapshot"),
        stored_v3("gateway.snapshot"),
        stored_v3("learner.state"),
    ];
    mutate(&saved, 9000, exercise::snapshot);
}

#[test]
fn no_frames_with_valid_crcs_can_leave_a_device_without_a_plan() {
    let plan = Sketch::random(&mut Dice::new(0), 2, 1).encode();
    let (len, id) = (plan.len() as u32, Plan::from_bytes(&plan).unwrap().id());
    let requests = [
        Request::Begin { len },
        Request::Chunk { offset: 0, bytes: &plan },
        Request::Commit { id },
    ];
    let message =
        |request| postcard::to_stdvec(&postcard::to_stdvec(&(7u32, request)).unwrap()).unwrap();
    // An empty chunk at the plan's end, which is no place for a flash write.
    let past_the_end = Request::Chunk { offset: len, bytes: &[] };
    assert!(
        len % 4 > 0
            && !exercise::frames(&[requests[0], requests[1], past_the_end].map(message).concat())
    );
    mutate(&[requests.map(message).concat()], 6000, exercise::frames);
}

#[test]
fn no_problem_file_or_log_can_panic() {
    let problems = ["pumps.toml", "adverts.toml", "station.toml"];
    mutate(&problems.map(|name| std::fs::read(sample(name)).unwrap()), 600, exercise::problem);
    mutate(&files_in("tests/fuzz/seeds/sheets"), 1500, exercise::sheet);
    mutate(&["plays.csv", "signals.csv"].map(stored), 600, exercise::log);
    mutate(&files_in("tests/logs"), 1500, exercise::log);
}

fn files_in(folder: &str) -> Vec<Vec<u8>> {
    let files = std::fs::read_dir(root().join(folder)).unwrap();
    let mut all: Vec<_> = files.map(|file| std::fs::read(file.unwrap().path()).unwrap()).collect();
    all.sort();
    all
}

#[test]
fn no_bus_file_can_panic_and_writing_into_one_keeps_its_meaning() {
    let read = |name| std::fs::read(root().join("tests/buses").join(name)).unwrap();
    mutate(&["car.dbc", "seat.ldf"].map(read), 600, exercise::bus);
}
