//! Logs as loggers write them give the problem of their clean twin.

use crate::support::{Desk, assert_has, assert_near, root};
use mlsd::{Aim, Fitted, ReadOptions};
use mlsd_tests::{Dice, workbook};
use std::time::Duration;

const ROWS: usize = 300;

/// A row a minute from 22:00 on 3 March 2026, which passes midnight.
struct Row {
    at: usize,
    power: f64,
    temp: f64,
}

impl Row {
    /// Fills in `{at}`, `{power}`, `{temp}`, the day `{d}`, `{h}`, `{m}`, `{iso}` and `{epoch}`.
    fn fill(&self, form: &str) -> String {
        let minutes = 22 * 60 + self.at;
        let two_digits = |number: usize| format!("{number:02}");
        let fields = [
            ("{iso}", "2026-03-{d}T{h}:{m}:00Z".into()),
            ("{d}", two_digits(3 + minutes / 1440)),
            ("{h}", two_digits(minutes / 60 % 24)),
            ("{h12}", ((minutes / 60 + 11) % 12 + 1).to_string()),
            ("{half}", if minutes < 1440 { "PM" } else { "AM" }.into()),
            ("{m}", two_digits(minutes % 60)),
            ("{epoch}", (1_772_575_200 + 60 * self.at).to_string()),
            ("{serial}", format!("{:.8}", 46_084.0 + minutes as f64 / 1440.0)),
            ("{uptime}", (60 * (self.at % 130)).to_string()),
            ("{hours}", (self.at / 60).to_string()),
            ("{at}", self.at.to_string()),
            ("{power}", format!("{:.2}", self.power)),
            ("{temp}", format!("{:.2}", self.temp)),
        ];
        fields.iter().fold(form.into(), |text: String, (mark, value)| text.replace(mark, value))
    }
}

fn rows() -> Vec<Row> {
    let (mut dice, mut swing) = (Dice::new(3), 0.0);
    let row = |at: usize| {
        swing = 0.8 * swing + dice.between(-10.0, 10.0);
        Row { at, power: 50.0 + swing, temp: 20.0 + 3.0 * (at as f64 / 50.0).sin() }
    };
    (0..ROWS).map(row).collect()
}

fn lines(line: impl Fn(&Row) -> String) -> String {
    rows().iter().map(|row| row.fill(&line(row)) + "\n").collect()
}

fn log(header: &str, form: &str) -> String {
    format!("{header}\n{}", lines(|_| form.into()))
}

fn clean() -> String {
    log("time,power,temp", "{iso},{power},{temp}")
}

/// With a slot for every signal there is no trial to wait for.
fn fit_at(tick: Duration, log: impl AsRef<[u8]>) -> Fitted {
    let mut options = ReadOptions::default();
    (options.k, options.tick) = (Some(50), Some(tick));
    mlsd::fit_signals(Desk::new().write("log", log), &options).unwrap()
}

fn fit(log: impl AsRef<[u8]>) -> Fitted {
    fit_at(Duration::from_secs(60), log)
}

fn names(fitted: &Fitted) -> Vec<String> {
    fitted.problem.arms().iter().map(|arm| arm.name.clone()).collect()
}

fn first_costs(fitted: &Fitted) -> Vec<f64> {
    let first = |arm: &mlsd::ArmSpec| match &arm.aim {
        Aim::Cost(costs) => costs[0],
        aim => panic!("{aim:?}"),
    };
    fitted.problem.arms().iter().map(first).collect()
}

/// Checks the arms and their costs against the clean log's, and returns what the user is told.
#[track_caller]
fn assert_twin(log: &str, tolerance: f64) -> String {
    let (fitted, clean) = (fit(log), fit(clean()));
    let told = format!("{}\n{}", fitted.notes.join("\n"), fitted.summary);
    let (names, context) = (names(&fitted), format!("{:.200}\n{told}", log));
    assert!(
        names.len() == 2 && names[0].contains("power") && names[1].contains("temp"),
        "{context}"
    );
    for (cost, expected) in first_costs(&fitted).iter().zip(first_costs(&clean)) {
        assert!((cost / expected - 1.0).abs() <= tolerance, "{cost}, not {expected}: {context}");
    }
    told
}

#[test]
fn every_form_of_time_gives_the_same_costs() {
    for (header, time) in [
        ("When", "{d}.03.2026 {h}.{m}.00"),
        ("When", "3/{d}/26 {h12}:{m} {half}"),
        ("When", "Tue Mar {d} {h}:{m}:00 GMT+01:00 2026"),
        ("When", "\"March {d}, 2026 at {h12}:{m}{half}\""),
        ("When", "{d}-Mar-2026 {h}:{m}:00.403"),
        ("When", "202603{d}{h}{m}00"),
        ("When", "2026-03-{d}_{h}-{m}-00"),
        ("When", "{h}.{m}.00"),
        ("When", "{epoch}000"),
        ("Zeit", "{serial}"),
        ("", "{iso}"),
        ("TimeUS", "{epoch}000000"),
        ("t (min)", "{at}"),
        ("Time,Date", "{h}:{m},{d}/03/2026"),
        ("date,time", "202603{d},{h}{m}00"),
        ("year,month,day,hour,minute", "2026,3,{d},{h},{m}"),
        ("GPS Time,Device Time", "-,{iso}"),
        ("Uptime,Logged", "{uptime},{iso}"),
        ("_start,_time", "2026-01-01T00:00:00Z,{iso}"),
    ] {
        let text = log(&format!("{header},power,temp"), &format!("{time},{{power}},{{temp}}"));
        assert_has(&assert_twin(&text, 0.0), &["300 over 4.98h, with a reading every 1min"]);
    }
    let told = assert_twin(&log("power,temp time,Date", "{power},{temp},{iso}"), 0.0);
    assert_has(&told, &["Time  \"Date\""]);
}

#[test]
fn the_clock_that_knows_most_is_chosen_whatever_the_others_are_called() {
    let with = |header: &str, cells: &dyn Fn(&Row) -> String| {
        format!("{header},power,temp\n") + &lines(|row| cells(row) + ",{power},{temp}")
    };
    for (header, full) in [("GPS Time,Device Time", "{iso}"), ("Date,Run time (min)", "{at}")] {
        let text =
            with(header, &|row| format!("{},{full}", if row.at < 20 { "-" } else { "{iso}" }));
        assert_has(&assert_twin(&text, 0.0), &["300 over 4.98h"]);
    }
    for (header, running) in
        [("TIME_SINCE_SERVICE,RUN_SECS", 60), ("Time since service (h),Elapsed (min)", 1)]
    {
        let text = with(header, &|row| format!("{},{}", 7 + row.at / 100, row.at * running));
        assert_has(&fit(text).summary, &["300 over 4.98h"]);
    }
    let desk = Desk::new();
    desk.write("log.csv", with("time since service", &|row| (row.at / 60).to_string()));
    desk.fails("fit signals log.csv --k 1 --tick 1s", 1, &["stands still", "--time-column"]);
    desk.write("log.csv", with("uptime", &|row| (row.at / 10).to_string()));
    desk.ok("fit signals log.csv --k 1 --tick 1s");
}

#[test]
fn a_header_of_several_rows_gives_the_names_that_tell_the_columns_apart() {
    for (header, expected) in [
        (
            "Export\n\n,Box 7,Box 7\n,21001,21001\n,power,temp\n,Analog,Analog\nYYYY-MM-DD,[W],[°C]",
            &["power [W]", "temp [°C]"][..],
        ),
        (",power,temp\nTime,W,degC", &["power W", "temp degC"]),
        ("time,wind,wind\n,Avg,Max\n,m/s,m/s", &["Avg wind", "Max wind"]),
        (",east,,west,\ntime,x,y,x,y", &["east x", "east y", "west x", "west y"]),
        ("site,north,field\ntime,power,temp", &["power", "temp"]),
        ("time,V,A", &["V", "A"]),
    ] {
        let row = "{iso}".to_owned() + &",{power},{temp}".repeat(expected.len() / 2);
        assert_eq!(names(&fit(log(header, &row))), expected);
    }
}

#[test]
fn what_describes_a_reading_or_a_device_is_no_signal() {
    let long = |header: &str, power: &str, temp: &str| {
        let rows = lines(|row| {
            let state = if row.at % 90 < 3 { "Estimated" } else { "Read" };
            format!("{{iso}},{power}\n{{iso}},{temp}").replace("{state}", state)
        });
        format!("From,{header}\n{rows}")
    };
    for (header, power, temp) in [
        (
            "Meter code,Register,Volume,Status",
            "=\"01\",power,{power},{state}",
            "=\"01\",temp,{temp},{state}",
        ),
        ("Meter code,What,Amount,Tariff", "4711,power,{power},{state}", "4711,temp,{temp},day"),
        ("Meter,Volume,Validation status", "power,{power},{state}", "temp,{temp},{state}"),
        ("Station,Height,Level", "power,12.5,{power}", "temp,340.5,{temp}"),
    ] {
        assert_has(&assert_twin(&long(header, power, temp), 0.0), &["left out as"]);
    }
    let doors = long("device,x,door", "a,{power},{state}", "b,{temp},{state}");
    assert_eq!(names(&fit(doors)), ["a x", "a door", "b x", "b door"]);
}

#[test]
fn rows_in_any_order_coarse_stamps_and_reboots_are_read_rightly() {
    let clean = clean();
    let mut rows: Vec<_> = clean.lines().skip(1).collect();
    rows.reverse();
    assert_twin(&format!("time,power,temp\n{}", rows.join("\n")), 0.0);
    rows.sort_by_key(|row| &row[21..]);
    assert_twin(&format!("time,power,temp\n{}", rows.join("\n")), 0.0);
    let by_the_hour = log("time,power,temp", "2026-03-{d} {h}:00,{power},{temp}");
    assert_has(&assert_twin(&by_the_hour, 0.0), &["share a stamp"]);
    let rebooted = log("uptime (s),power,temp", "{uptime},{power},{temp}");
    assert_has(&assert_twin(&rebooted, 0.03), &["goes back 2 times"]);
}

#[test]
fn the_long_form_gives_the_problem_of_the_wide_form() {
    for (header, power, temp) in [
        ("entity_id,state,last_changed", "sensor.power,{power},{iso}", "sensor.temp,{temp},{iso}"),
        ("SECONDS;PID;VALUE;UNITS", "{epoch}.0;power;{power};W", "{epoch}.3;temp;{temp};C"),
        ("when,what,how much", "{epoch},power,{power}", "{epoch}.5,temp,{temp}"),
        ("time,PLANT_ID,SOURCE_KEY,DC", "{iso},41,1power,{power}", "{iso},41,2temp,{temp}"),
        (
            ",result,table,_time,_value,_field,_measurement,line",
            ",,0,{iso},{power},value,site,power",
            ",,1,{iso},{temp},value,site,temp",
        ),
    ] {
        assert_has(&assert_twin(&log(header, &format!("{power}\n{temp}")), 0.0), &["long"]);
        assert_twin(&(log(header, power) + &lines(|_| temp.into())), 0.0);
    }
    let devices =
        log("time,mote,x,y", "{iso},7,{power},{at}.5\n{iso},8,{temp},3").replace(".5\n", "e-3\n");
    assert_eq!(names(&fit(devices)), ["7 x", "7 y", "8 x", "8 y"]);
}

#[test]
fn bookkeeping_is_left_out_and_whatever_else_is_a_signal() {
    let with = |name: &str, cell: &dyn Fn(&Row) -> String| {
        format!("time,power,temp,{name}\n")
            + &lines(|row| "{iso},{power},{temp},".to_owned() + &cell(row))
    };
    for (name, cell, why) in [
        ("RECORD", "{at}", "record numbers: \"RECORD\""),
        ("entry_id", "{at}7", "record numbers"),
        ("Run time", "{uptime}", "second clocks: \"Run time\""),
        ("other", "{epoch}000", "second clocks"),
        ("time since service", "{hours}", "second clocks"),
        ("sent", "{iso}", "second clocks"),
        ("device_id", "esp32", "labels"),
        ("latitude", "", "empty: \"latitude\""),
    ] {
        assert_has(&assert_twin(&with(name, &|_| cell.into()), 0.0), &[why]);
    }
    type Cell = fn(&Row) -> String;
    let signals: [(&str, Cell); 6] = [
        ("energy_wh", |row| (5000 + row.at).to_string()),
        ("import", |row| (row.at * row.at).to_string()),
        ("response time (ms)", |row| format!("{:.0}", row.power)),
        ("status", |row| if row.power > 50.0 { "on" } else { "off" }.into()),
        ("source", |row| ["grid", "solar"][row.at / 50 % 2].into()),
        ("channel", |row| (row.at * row.at % 7).to_string()),
    ];
    for (name, cell) in signals {
        assert_eq!(names(&fit(with(name, &cell))), ["power", "temp", name]);
    }
}

#[test]
fn codes_and_glitches_are_missing_values_and_real_readings_are_not() {
    let with = |code: &str, every: usize| {
        let power = |row: &Row| if row.at % every == 5 { code } else { "{power}" };
        "time,power,temp\n".to_owned() + &lines(|row| format!("{{iso}},{},{{temp}}", power(row)))
    };
    for code in ["-9999", "-200", "-127", "-1", "999.9", "65535", "ERR"] {
        assert_has(&assert_twin(&with(code, 37), 0.1), &[code, "2.7%"]);
    }
    assert_has(&assert_twin(&with("81234", 1000), 0.03), &["81234 in \"power\""]);
    for reading in ["99", "99.9", "0"] {
        assert_eq!(fit(with(reading, 37)).notes, [""; 0]);
    }
}

#[test]
fn every_shape_of_file_gives_the_same_costs() {
    let row = "{iso},{power},{temp}";
    let scaled = |row: &Row| match row.power {
        ..50.0 => "{iso},{power} W,{temp} °C".to_owned(),
        _ => format!("{{iso}},{:.5} kW,{{temp}} °C", row.power / 1e3),
    };
    let swapped = |at: &Row| match at.at {
        ..100 => row.to_owned(),
        100 => "time,temp,power\n{iso},{temp},{power}".into(),
        _ => "{iso},{temp},{power}".into(),
    };
    for text in [
        "time,power,temp\n".to_owned() + &lines(scaled),
        "time,power,temp\n".to_owned() + &lines(swapped),
        log(
            "sep=;\nStart time;2026-03-03 22:00\nZone;UTC\n\nZeitpunkt;power;temp",
            "{iso};{power}W;{temp}",
        )
        .replace('.', ","),
        log("time,power,temp\nmin,W,m/s^2", "{at},{power},{temp}"),
        log("\"date\",\"power\",\"temp\"", "\"{at}\",{iso},{power},{temp}"),
        log(
            "#YY  MM DD hh mm power temp\n#yr  mo dy hr mn W degC",
            "2026 03 {d} {h} {m}  {power} {temp}",
        ),
        log("# made by a logger\n# time,power,temp", row),
        log("time,power,temp", "{iso},{power},NaN\n2026-03-{d}T{h}:{m}:30Z,NaN,{temp}"),
        clean() + "Total,1,2\nAverage,3,4\n",
    ] {
        assert_twin(&text, 0.002);
    }
    let earlier = "when,x\n".to_owned() + &"2026-03-02T00:00:00Z,1\n".repeat(5);
    assert_has(&assert_twin(&(earlier + &clean()), 0.0), &["5 rows with numbers above", "line 7"]);
    let next = "2026-03-04T03:00:00Z";
    for cut in [
        "2026-03-04T0",
        "2026-03-04 1\n",
        "2026-0\0\0\0",
        &format!("{next},5"),
        &format!("{next},51.20,1"),
    ] {
        assert_has(&assert_twin(&(clean() + cut), 0.0), &["line 302 is cut short"]);
    }
}

#[test]
fn the_samples_of_each_logger_hold_the_same_two_signals() {
    for entry in std::fs::read_dir(root().join("tests/logs")).unwrap() {
        let path = entry.unwrap().path();
        let bytes = std::fs::read(&path).unwrap();
        let bytes = match path.file_name().unwrap().to_str().unwrap() {
            "ods-content.xml" => workbook::ods(&bytes),
            "xlsx-sheet.xml" => workbook::xlsx(&bytes),
            _ => bytes,
        };
        let fitted = fit_at(Duration::from_secs(1), bytes);
        assert_eq!(names(&fitted).len(), 2, "{path:?}");
        assert_has(&fitted.summary, &["over 5s", "2 to 9", "10 to 60"]);
    }
}

#[test]
fn the_options_overrule_each_guess() {
    let desk = Desk::new();
    let arms = |options: &str| {
        let toml = desk.ok(&format!("fit signals log.csv --tick 1min --k 9 {options}"));
        let problem = mlsd::Problem::from_toml(&toml).unwrap();
        problem.arms().iter().map(|arm| arm.name.clone()).collect::<Vec<_>>()
    };
    let told = |options: &str| {
        desk.run(&format!("fit signals log.csv --tick 1min --k 9 {options}"), "").err
    };
    let text = log("time,n,Power (W),temp", "{iso},{at},{power},{temp}");
    desk.write("log.csv", text + "2026-03-04T03:00:00Z,300,-200,85\n");
    assert_eq!(arms("--drop power"), ["temp"]);
    assert_eq!(arms("--keep n,p*"), ["n", "Power (W)"]);
    assert_eq!(arms("--value-column 4"), ["temp"]);
    assert_has(
        &told("--time-column n --time-unit min"),
        &["Time  \"n\"", "second clocks: \"time\""],
    );
    assert_has(&told("--missing none"), &["-200 to ", "to 85"]);
    assert_has(&told("--missing -5,85"), &["-200 to ", "17 to 23"]);
    assert_has(&told("--keep pwoer"), &["--keep: nothing is named \"pwoer\"", "\"temp\""]);
    assert_has(&told("--time-column stamp"), &["no column \"stamp\""]);

    desk.write("log.csv", log("time,unit,x", "{iso},a,{power}\n{iso},b,{temp}"));
    assert_eq!(arms("--name-column unit --drop a"), ["b"]);
    assert_eq!(arms("--name-column none"), ["unit", "x"]);
}

#[test]
fn what_cannot_be_read_is_refused_with_the_fix() {
    let desk = Desk::new();
    for (text, tick, fix) in [
        (log("power,temp", "{power},{temp}"), "1s", "--time-column"),
        (log("index,power", "{at},{power}"), "1s", "--time-column"),
        (log("response time,power", "{temp},{power}"), "1s", "--time-column"),
        (log("timestamp,power", "9{at}4000,{power}"), "4ms", "--time-unit"),
        (log("timestamp,power", "{epoch},{power}"), "60us", "--time-unit"),
        (clean().replace('.', ","), "1min", "log.csv:2: the row has 5 cells"),
        (clean().replace("T23:", "T2x:"), "1min", "log.csv:62:"),
        (clean().replace("T23:00:00Z,", "T23:00:00Z,\""), "1min", "log.csv:62: a quote opens"),
    ] {
        desk.write("log.csv", text);
        desk.fails(&format!("fit signals log.csv --k 1 --tick {tick}"), 1, &[fix]);
    }
    std::fs::File::create(desk.path("log.csv")).unwrap().set_len((1 << 30) + 1).unwrap();
    desk.fails("fit signals log.csv --k 1 --tick 1s", 1, &["limit of 1 GiB"]);
}

#[test]
fn plays_share_the_reader_and_say_what_they_do_not_support() {
    let desk = Desk::new();
    let play = |row: &Row, payoff: &str| {
        let payoff = if row.at == 9 { payoff } else { "{power}" };
        format!("{},{payoff}", ["fan", "pump"][usize::from(row.power > 50.0)])
    };
    desk.write(
        "clean.csv",
        "tick,arm,payoff\n".to_owned() + &lines(|row| "{at},".to_owned() + &play(row, "")),
    );
    let messy = lines(|row| format!("{{d}}/03/2026,{{h}}.{{m}}.00,{} l,4", play(row, "-9999")));
    desk.write("messy.csv", format!("Date,Time,Pump,Water,Duration\n{messy}04/0"));
    desk.fails("fit plays messy.csv --tick 1min", 1, &["--name-column"]);
    let ran =
        desk.run("fit plays messy.csv --tick 1min --name-column pump --value-column water", "");
    assert_eq!(ran.out, desk.ok("fit plays clean.csv --tick 1min"));
    assert_has(&ran.err, &["-9999", "cut short", "unequal length or groups", "300 over 300 ticks"]);
}

#[test]
fn a_log_too_long_to_hold_is_sampled_from_end_to_end() {
    // Twenty signals toss a coin on every row, and the last begins to in the last tenth.
    let mut dice = mlsd_tests::Dice::new(0);
    let header: String = (0..20).map(|signal| format!(",s{signal}")).collect();
    let mut text = format!("time{header},late\n");
    for row in 0..120_000 {
        let coin = dice.pick(0..=1);
        let late = if row < 108_000 { 0 } else { coin };
        text += &format!("{row}{},{late}\n", [",0", ",1"][coin].repeat(20));
    }
    let fitted = fit_at(Duration::from_secs(1), text);
    assert_has(&fitted.notes.join("\n"), &["the log is long"]);
    assert_has(&fitted.summary, &["120000 over 1.39d"]);
    // The errors are 2 and 1.05 variances at any age, which the hedge brings a little closer.
    let costs = first_costs(&fitted);
    assert_near(costs[0], 2.0, 0.1);
    assert_near(costs[20], 1.1, 0.1);
}
