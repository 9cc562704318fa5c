//! DBC and LDF files, read and written back.

use crate::support::{Desk, assert_has, quick};
use mlsd::{Aim, Problem, ReadOptions, fuzzing};
use std::collections::HashSet;
use std::time::Duration;

const CAR: &str = include_str!("../../buses/car.dbc");
const SEAT: &str = include_str!("../../buses/seat.ldf");

fn desk() -> Desk {
    let desk = Desk::new();
    desk.write("car.dbc", CAR);
    desk.write("seat.ldf", SEAT);
    desk
}

/// Each arm's name, period and duration, in ticks.
fn arms(problem: &Problem) -> Vec<(&str, f64, u16)> {
    let period = |aim: &Aim| if let Aim::Period(ticks) = *aim { ticks } else { panic!("{aim:?}") };
    problem.arms().iter().map(|arm| (&*arm.name, period(&arm.aim), arm.duration)).collect()
}

/// A DBC file at 500 kbit/s, with a tick of so many microseconds.
fn dbc(text: &str, tick: Option<u64>) -> mlsd::Result<Problem> {
    let mut options = ReadOptions::default();
    (options.bitrate, options.tick) = (Some(500_000), tick.map(Duration::from_micros));
    fuzzing::problem(text.as_bytes(), "dbc", &options)
}

/// A file with the plan for this sheet written into it.
fn written(sheet: &str, file: &str, table: Option<&str>) -> Result<String, String> {
    let planned = mlsd::plan(&Problem::from_csv(sheet).unwrap(), &quick(None)).unwrap();
    let bytes = fuzzing::write_into(planned.plan(), file.as_bytes(), table);
    bytes.map(|bytes| String::from_utf8(bytes).unwrap()).map_err(|error| error.to_string())
}

fn start_delays(text: &str) -> Vec<u32> {
    let values = text.lines().filter_map(|line| line.strip_prefix("BA_ \"GenMsgStartDelayTime\""));
    values
        .map(|rest| rest.trim_end_matches(';').rsplit(' ').next().unwrap().parse().unwrap())
        .collect()
}

#[test]
fn a_dbc_file_gives_an_arm_for_each_message_with_a_cycle_time() {
    assert_eq!(
        arms(&dbc(CAR, Some(2)).unwrap()),
        [("Speed", 5e3, 135), ("Torque", 5e3, 95), ("Oil", 5e4, 100), ("Doors", 1e4, 65)]
    );
    let problem = dbc(CAR, None).unwrap();
    assert_eq!((problem.tick(), problem.k()), (Some(Duration::from_millis(1)), 1));
    // Two frames in each millisecond, and two more now and then.
    assert_eq!(dbc(&CAR.replace(" 10;", " 1;"), None).unwrap().k(), 3);

    let desk = desk();
    let told = desk.run("bound car.dbc --bitrate 500k", "").err;
    assert_has(&told, &["one clock for the senders \"Body\", \"Engine\"", "\"Horn\"", "5.45%"]);
    let one = desk.run("bound car.dbc --bitrate 500k --sender Engine", "");
    assert!(!one.err.contains("clock") && one.out.contains("Oil") && !one.out.contains("Doors"));
    desk.fails("bound car.dbc", 1, &["--bitrate"]);
    desk.fails("bound car.dbc --bitrate 500", 2, &["500000"]);
    desk.fails("bound car.dbc --bitrate 1M --sender Dash", 1, &["\"Body\", \"Engine\""]);
    desk.fails("bound car.dbc --bitrate 1M --table Normal", 1, &["--table is for an LDF file"]);
    assert_has(&desk.run("bound car.dbc --bitrate 20k", "").err, &["136.25%", "warning"]);
    let types = "BA_DEF_ BO_ \"GenMsgSendType\" ENUM \"Cyclic\",\"Event\";
BA_ \"GenMsgSendType\" BO_ 512 1;\nVAL_ 513";
    desk.write("events.dbc", CAR.replace("VAL_ 513", types));
    assert_has(&desk.run("bound events.dbc --bitrate 1M", "").err, &["\"Doors\" is for events"]);
}

#[test]
fn can_fd_frames_send_their_data_at_the_second_rate() {
    let text = CAR.replace("Speed: 8", "Speed: 64").replace(
        "BA_DEF_DEF_ \"Gen",
        r#"BA_DEF_ BO_ "VFrameFormat" ENUM "StandardCAN","ExtendedCAN","StandardCAN_FD";
BA_DEF_DEF_ "VFrameFormat" "StandardCAN";
BA_ "VFrameFormat" BO_ 257 2;
BA_ "BaudrateCANFD" 2000000;
BA_DEF_DEF_ "Gen"#,
    );
    let problem = dbc(&text, Some(1)).unwrap();
    let micros: Vec<_> = arms(&problem).iter().map(|arm| arm.2).collect();
    assert_eq!(micros, [68 + 339, 68 + 37, 200, 130]);
}

#[test]
fn start_delays_keep_the_messages_apart_and_change_nothing_else() {
    let desk = desk();
    let legacy: Vec<u8> = CAR.replace('\n', "\r\n").chars().map(|letter| letter as u8).collect();
    desk.write("car.dbc", &legacy);
    desk.ok("plan car.dbc --bitrate 500000 -o plan.bin --effort 0.1");
    let told = desk.run("export plan.bin --into car.dbc -o new.dbc", "").err;
    assert_has(&told, &["one clock"]);
    let new = desk.read("new.dbc");
    let is_added = |line: &&[u8]| {
        line.starts_with(b"BA_") && String::from_utf8_lossy(line).contains(" \"GenMsgStart")
    };
    let kept: Vec<_> =
        new.split_inclusive(|&byte| byte == b'\n').filter(|line| !is_added(line)).collect();
    assert_eq!(kept.concat(), legacy);

    let text = String::from_utf8_lossy(&new);
    assert_has(&text, &["10000;\r\nBA_DEF_ BO_ \"GenMsgStartDelayTime\" INT 0 65535;\r\n"]);
    let (delays, mut taken) = (start_delays(&text), HashSet::new());
    assert_eq!(delays.len(), 4);
    for (&delay, cycle) in delays.iter().zip([10, 10, 100, 20]) {
        assert!(delay < cycle && (delay..100).step_by(cycle as usize).all(|at| taken.insert(at)));
    }
    desk.ok("export plan.bin --into new.dbc -o again.dbc");
    assert_eq!(desk.read("again.dbc"), new);
    desk.fails("export plan.bin --into car.dbc -o car.dbc", 1, &["also the input"]);
}

#[test]
fn a_plan_that_does_not_suit_the_file_is_not_written() {
    let set = written("name,period,tick\nOil,100ms,1ms", CAR, None).unwrap();
    assert_eq!(start_delays(&set).len(), 1);
    let no_block = SEAT.replace("Schedule_tables {", "Schedule_tables; Other {");
    for (sheet, file, table, cause) in [
        ("name,period\nOil,50ms", CAR, None, "every 50ms, and its cycle time in the file is 100ms"),
        ("name,period,tick\nOil,101ms,1ms", CAR, None, "every 101ms, and its cycle time"),
        ("name,period,offset\nOil,1h,0\nSpeed,10ms,", CAR, None, "\"Oil\" less often"),
        ("name,period\nOil,100ms\nHorn,1s", CAR, None, "no cycle time"),
        ("name,period\nFuel,50ms", CAR, None, "no such message"),
        ("name,period\nOil,100", CAR, None, "--tick"),
        ("name,period\nOil,100ms", CAR, Some("T"), "leave out --table"),
        ("name,period\nOil,100ms", "name,period", None, "not a DBC or LDF file"),
        ("name,period\nHeater,20ms", SEAT, None, "--table Planned"),
        ("name,period\nHeater,20ms", &no_block, Some("T"), "as Schedule_tables { … }"),
        ("name,period\nHeater,20ms", SEAT, Some("a; }"), "cannot name a table"),
        ("name,period\nFan,20ms", SEAT, Some("T"), "no frame \"Fan\""),
        ("name,period\nPosition,5ms", SEAT, Some("T"), "can take 9.142ms"),
        ("name,period\nHeater,12ms", SEAT, Some("T"), "--tick 5ms"),
        ("name,period,k,tick\nHeater,5ms,2,5ms\nCommand,5ms", SEAT, Some("T"), "k = 1"),
        ("name,period,tick\nHeater,15ms,5ms\nCommand,100s", SEAT, Some("T"), "does not repeat"),
    ] {
        assert_has(&written(sheet, file, table).unwrap_err(), &[cause]);
    }
}

#[test]
fn an_ldf_table_gives_each_frame_at_its_mean_rate() {
    let desk = desk();
    let problem = Problem::load(desk.path("seat.ldf")).unwrap();
    assert_eq!(problem.tick(), Some(Duration::from_millis(5)));
    assert_eq!(
        arms(&problem),
        [("Command", 4.0, 1), ("Position", 8.0, 2), ("Heater", 8.0, 1), ("Change", 8.0, 1)]
    );
    let old_style = SEAT.replace("0x11, Seat, 8", "0x31, Seat").replace(" ms", "ms");
    assert_eq!(Problem::load(desk.write("old.txt", old_style)).unwrap(), problem);
    assert_has(&desk.run("bound seat.ldf", "").err, &["\"Normal\" was read"]);
    let setup = desk.run("bound seat.ldf --table Setup", "");
    assert_has(&(setup.out + &setup.err), &["AssignNAD {Seat}", "order"]);
    desk.fails("bound seat.ldf --table Fast", 1, &["\"Setup\", \"Normal\""]);
}

#[test]
fn rates_go_from_an_ldf_file_through_a_sheet_and_back() {
    let desk = desk();
    desk.ok("init --from seat.ldf rates.csv");
    let load = |name: &str| Problem::load(desk.path(name)).unwrap();
    assert_eq!(load("rates.csv"), load("seat.ldf"));
    desk.write("rates.csv", desk.text("rates.csv").replace("Heater,40ms", "Heater,80ms"));
    desk.ok("plan rates.csv -o plan.bin --effort 0.1");
    desk.ok("export plan.bin --into seat.ldf --table Planned -o new.ldf");
    let new = desk.text("new.ldf");
    let added = new.strip_prefix(SEAT.strip_suffix("}\n").unwrap()).unwrap();
    assert!(added.starts_with("  Planned {\n    ") && added.ends_with(" ms;\n  }\n}\n"), "{added}");

    let mut starts = (0.0, Vec::new());
    for words in added.lines().map(|line| line.split_whitespace().collect::<Vec<_>>()) {
        if let [frame, "delay", millis, "ms;"] = words[..] {
            starts.1.extend((frame == "Command").then_some(starts.0));
            starts.0 += millis.parse::<f64>().unwrap();
        }
    }
    assert_eq!((starts.0, starts.1.len()), (80.0, 4));
    assert!(starts.1.windows(2).all(|pair| pair[1] - pair[0] == 20.0), "{added}");
    desk.ok("init --from new.ldf --table Planned back.csv");
    assert_has(&desk.text("back.csv"), &["Heater,80ms", "Command,20ms", "Position,40ms"]);

    desk.ok("export plan.bin --into new.ldf --table Planned -o again.ldf");
    assert_eq!(desk.text("again.ldf"), new);
    let without_tables = SEAT.split("Schedule_tables").next().unwrap();
    let made = written("name,period\nHeater,20ms", without_tables, Some("T")).unwrap();
    assert_has(&made, &["\nSchedule_tables {\n  T {\n    Heater delay 20 ms;\n  }\n}\n"]);
}

#[test]
fn a_file_that_is_cut_short_or_too_large_is_refused() {
    let ldf = |text: &str| fuzzing::problem(text.as_bytes(), "ldf", &ReadOptions::default());
    for end in 0..SEAT.trim_end().len() {
        assert_has(&ldf(&SEAT[..end]).unwrap_err().to_string(), &["cut short"]);
    }
    // A cut between two statements leaves a valid file, once there is a cycle time above it.
    let first_cycle = CAR.find("BO_ 256 10;").unwrap();
    for end in (0..CAR.find("VAL_").unwrap()).filter(|&end| CAR.is_char_boundary(end)) {
        let last_line = CAR[..end].trim_end().lines().last().unwrap_or_default();
        if end < first_cycle || !last_line.contains(';') {
            assert_has(&dbc(&CAR[..end], None).unwrap_err().to_string(), &["cut short"]);
        }
    }
    for (heading, cause) in [
        ("257 Torque 4", "not a whole line"),
        ("257 Überlast: 4", "letters A to Z"),
        ("99999999999 Torque: 4", "32 bits"),
    ] {
        let error = dbc(&CAR.replace("257 Torque: 4", heading), None).unwrap_err();
        assert_eq!(error.line(), Some(16));
        assert_has(&error.to_string(), &[cause]);
    }
    let large = CAR.to_owned() + &" ".repeat(16 << 20);
    assert_has(&dbc(&large, None).unwrap_err().to_string(), &["16 MiB"]);
}
