//! Gives any bytes to each parser, past its CRC too, and checks what must hold if it takes them.
//!
//! The fuzz targets call these, and so does the suite, with seeded mutations of sound files.

use crate::flash::{Device, MockFlash};
use mlsd::events::{Day, Script};
use mlsd::{Options, Problem, ReadOptions, Relaxation, fuzzing};
use mlsd_core::internal::{HEADER_LEN, MAX_FRAME, encode_frame, seal_as};
use mlsd_core::learn::{ArmMemory, Config, Learner, Method, StateMemory};
use mlsd_core::{Arm, Handover, Period, Plan, Scheduler, full_snapshot_len};
use std::io::Write;
use std::sync::OnceLock;

const MIRROR: &[u8] = include_bytes!("../stored/v1/mirror.plan");
const INDEX: &[u8] = include_bytes!("../stored/v1/index.plan");
const PACED: &[u8] = include_bytes!("../stored/v2/paced.plan");
const GATEWAY: &[u8] = include_bytes!("../stored/v3/gateway.plan");

/// The bytes under a sound header, in place of their own. It keeps a version of 2 or 3.
fn resealed(magic: &[u8; 4], bytes: &[u8]) -> Vec<u8> {
    let mut bytes = bytes.to_vec();
    bytes.resize(bytes.len().max(HEADER_LEN), 0);
    seal_as(*magic, if matches!(bytes[4], 2 | 3) { bytes[4] } else { 1 }, &mut bytes);
    bytes
}

fn run<const K: usize>(mut scheduler: Scheduler<'_, 64, K>) {
    let plan = scheduler.plan();
    for tick in 0..80 {
        let mut played: Vec<_> = scheduler.tick().collect();
        if let (0, Some(&arm)) = (tick % 3, played.first()) {
            played.splice(..1, scheduler.failed(arm));
        }
        played.sort_unstable();
        assert!(played.len() <= plan.k() && played.is_sorted_by(|a, b| a < b));
        assert!(played.iter().all(|arm| arm.index() < plan.arms()));
        scheduler.set_available(Arm::new(tick % 5), tick % 2 == 0);
        let arm = Arm::new(tick % 4);
        match tick % 11 {
            0..3 => scheduler.got_no_answer(arm),
            3 => scheduler.got_answer(arm),
            4 => scheduler.end_play(arm),
            5 => _ = scheduler.set_period(arm, Period::ratio(u64::from(tick) + 3, 3).unwrap()),
            6 | 7 => _ = scheduler.request(arm),
            8 => scheduler.heard(arm),
            9 => _ = scheduler.hold_play(arm),
            _ => assert!(scheduler.held().count() <= K),
        }
        scheduler.skip([0, scheduler.idle_ticks(), 0, 0, u32::MAX, 0, 37][usize::from(tick % 7)]);
    }
    let mut buffer = [0; full_snapshot_len(64)];
    assert_eq!(scheduler.restore(scheduler.snapshot(&mut buffer).unwrap()), Ok(Handover::SamePlan));
    assert_eq!(scheduler.resume(&scheduler.bookmark()), Ok(Handover::SamePlan));
    for next in [PACED, plan.as_bytes(), GATEWAY, MIRROR] {
        scheduler.tick();
        scheduler.switch(Plan::from_bytes(next).unwrap()).unwrap();
    }
}

/// Returns whether they were a plan once their CRC was mended.
pub fn plan(bytes: &[u8]) -> bool {
    let _ = Plan::from_bytes(bytes);
    let bytes = resealed(b"MLSD", bytes);
    let Ok(plan) = Plan::from_bytes(&bytes) else { return false };
    let _ = (plan.names().count(), plan.tick_micros(), plan.parts().count());
    Scheduler::<64, 4>::new(plan).into_iter().for_each(run);
    Scheduler::<64, 64>::new(plan).into_iter().for_each(run);
    true
}

/// Returns whether they were a snapshot, or what a learner saved.
pub fn snapshot(bytes: &[u8]) -> bool {
    let mut taken = false;
    for plan in [MIRROR, INDEX, PACED, GATEWAY] {
        let mut scheduler = Scheduler::<64, 4>::new(Plan::from_bytes(plan).unwrap()).unwrap();
        let _ = scheduler.clone().resume(bytes);
        if scheduler.restore(bytes).or(scheduler.restore(&resealed(b"MLSS", bytes))).is_ok() {
            taken = true;
            run(scheduler);
        }
    }
    for method in [Method::Optimistic, Method::Paper] {
        let (mut arms, mut states) = ([ArmMemory::EMPTY; 2], [StateMemory::EMPTY; 8]);
        let mut config = Config::new(2, 1, 3, 1);
        config.method = method;
        let mut learner = Learner::<1>::new(config, &mut arms, &mut states).unwrap();
        if learner.restore(&resealed(b"MLSL", bytes)).is_ok() {
            taken = true;
            for _ in 0..20 {
                learner.tick().next().inspect(|&arm| learner.observe(arm, 1.0).unwrap());
            }
        }
    }
    taken
}

/// Sends the bytes as they are, and then as messages that each follow a byte with their length.
/// Returns whether the device switched plans.
pub fn frames(mut bytes: &[u8]) -> bool {
    let mut device = Device::boot(MockFlash::with(INDEX), |byte| byte);
    device.write_all(bytes).unwrap();
    while let Some((&len, later)) = bytes.split_first() {
        let (message, later) = later.split_at(later.len().min(len.into()));
        device.write_all(encode_frame(message, &mut [0; MAX_FRAME])).unwrap();
        bytes = later;
    }
    let rebooted = Device::boot(device.updater.flash().clone(), |byte| byte);
    assert!(device.running().is_some() && rebooted.running().is_some());
    device.running() != Some(INDEX)
}

/// Returns whether they were an events file, whose `switch` may name a stored plan.
pub fn events(bytes: &[u8]) -> bool {
    let load = |name: &str| {
        let plans = [("mirror", MIRROR), ("index", INDEX), ("paced", PACED), ("gateway", GATEWAY)];
        Ok(plans.iter().find(|(known, _)| *known == name).map_or(vec![], |(_, plan)| plan.to_vec()))
    };
    let (text, first) = (String::from_utf8_lossy(bytes), Plan::from_bytes(MIRROR).unwrap());
    let run = |script: Script<'_>| {
        for played in Day::new(first, script.events(first)?).take(300) {
            assert!(played.len() <= 2 && played.is_sorted_by(|a, b| a < b));
        }
        Ok(())
    };
    let refusal = Script::read(&text, load).and_then(run).err();
    assert!(refusal.iter().all(|error| error.line().is_some_and(|at| at <= text.lines().count())));
    refusal.is_none()
}

fn with_file<T>(bytes: &[u8], work: impl FnOnce(&std::path::Path) -> T) -> T {
    let mut file = tempfile::NamedTempFile::new().unwrap();
    file.write_all(bytes).unwrap();
    work(file.path())
}

/// Whether to do the slow part with these bytes. Doing it for few keeps a fuzzer quick.
fn is_chosen(bytes: &[u8]) -> bool {
    mlsd_core::internal::checksum(bytes, &[]).is_multiple_of(32)
}

/// Returns whether they were a problem in TOML.
pub fn problem(bytes: &[u8]) -> bool {
    problem_in(bytes, "toml")
}

/// Returns whether they were a problem as a sheet.
pub fn sheet(bytes: &[u8]) -> bool {
    problem_in(bytes, "csv")
}

fn problem_in(bytes: &[u8], ending: &str) -> bool {
    let options = ReadOptions::default();
    let Ok(problem) = fuzzing::problem(bytes, ending, &options) else { return false };
    let points = problem.arms().iter().map(|arm| 1 + arm.rested.len() + arm.repeated.len());
    if points.sum::<usize>() >= 400 {
        return true;
    }
    assert_eq!(Problem::from_toml(&problem.to_toml()).unwrap().arms(), problem.arms());
    if is_chosen(bytes) {
        if let Ok(clean) = fuzzing::sheet(bytes, ending, &options) {
            let again = Problem::from_csv(&clean).unwrap();
            assert_eq!((again.k(), again.tick()), (problem.k(), problem.tick()));
        }
        if let Ok(lp) = Relaxation::solve(&problem, None) {
            assert!(lp.bound.is_finite() && lp.shares().sum::<f64>() <= problem.k() as f64 + 1e-6);
            let mut options = Options::default();
            (options.policy, options.effort) = (Some(mlsd::Policy::Paper), 0.0);
            let _ = mlsd::plan(&problem, &options);
        }
    }
    true
}

/// Returns whether they were a DBC or an LDF file into which a sample's plan could be written.
pub fn bus(bytes: &[u8]) -> bool {
    static PLANS: [OnceLock<Vec<u8>>; 2] = [const { OnceLock::new() }; 2];
    let is_lin = bytes.windows(4).any(|word| word == b"LIN_");
    let (sample, ending, table): (&[u8], _, _) = match is_lin {
        true => (include_bytes!("../buses/seat.ldf"), "ldf", Some("Planned")),
        false => (include_bytes!("../buses/car.dbc"), "dbc", None),
    };
    let mut options = ReadOptions::default();
    options.bitrate = (!is_lin).then_some(500_000);
    let plan = PLANS[usize::from(is_lin)].get_or_init(|| {
        let problem = fuzzing::problem(sample, ending, &options).unwrap();
        mlsd::plan(&problem, &Options::default()).unwrap().plan().as_bytes().to_vec()
    });
    let read = |bytes: &[u8]| fuzzing::problem(bytes, ending, &options).ok().map(|it| it.to_toml());
    let (plan, before) = (Plan::from_bytes(plan).unwrap(), read(bytes));
    let Ok(written) = fuzzing::write_into(plan, bytes, table) else { return false };
    assert!(fuzzing::write_into(plan, &written, table).unwrap() == written);
    assert!(is_lin || read(&written) == before);
    true
}

/// Returns whether they were a log of plays or of signals.
///
/// XML is packed into a workbook first, since damage to a packed one only spoils its checksum.
pub fn log(bytes: &[u8]) -> bool {
    if bytes.starts_with(b"<") {
        let pack =
            if bytes.starts_with(b"<w") { crate::workbook::xlsx } else { crate::workbook::ods };
        return log(&pack(bytes));
    }
    let mut options = ReadOptions::default();
    // With a slot for every signal there is no trial, whose planning is most of the time.
    let k = if is_chosen(bytes) { 1 } else { 65_535 };
    (options.k, options.tick) = (Some(k), Some(std::time::Duration::from_secs(1)));
    with_file(bytes, |path| {
        mlsd::fit_plays(path, &options).is_ok() | mlsd::fit_signals(path, &options).is_ok()
    })
}
