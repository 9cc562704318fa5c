//! Tables that were kept for another purpose.

use crate::support::{Desk, assert_has, sample};
use mlsd::{Aim, Problem, ReadOptions};

/// A sheet and its notes, with each `KEY=TITLE` as `--column` would give it.
fn sheet(text: &str, columns: &[&str]) -> (Result<Problem, String>, String) {
    let (mut options, mut notes) = (ReadOptions::default(), Vec::new());
    let pairs = columns.iter().map(|pair| pair.split_once('=').unwrap());
    options.columns = pairs.map(|(key, title)| (key.into(), title.into())).collect();
    let problem = Problem::read_csv(text, &options, &mut notes);
    (problem.map_err(|error| error.to_string()), notes.join("\n"))
}

fn twin() -> Result<Problem, String> {
    sheet("name,period\nfan,20ms\nlid,500ms", &[]).0
}

#[test]
fn the_header_the_rates_and_the_names_are_found() {
    for (text, note) in [
        ("Msg Name,Msg Type,Msg Cycle Time (ms)\nfan,Cycle,20\nlid,Cycle,500", "period, in ms"),
        ("\"Name\n名称\",\"Cycle Time（ms）\n周期\"\nfan,20\nlid,500", "read as period"),
        ("Gerät;Zykluszeit [s]\nfan;0,02\nlid;0,5", "read as period"),
        ("name,sampling_interval_ms_default\nfan,20\nlid,500", "read as period"),
        ("Topic,Stream (Hz)\nfan,50\nlid,2", "read as rate"),
        ("Kind,Point name,Scan time\n,,ms\nA,fan,20\nB,lid,500", "left out: \"Kind\""),
        ("Point,Poll timeout (ms),Poll (ms),Count\nfan,5,20,2\nlid,5,500,4", "\"Count\""),
        ("Zone,Rate (l/min),Watering interval\nfan,3,20ms\nlid,4,0.5s", "\"Rate (l/min)\""),
        (
            "Msg,Msg Cycle Fast (ms),Msg Cycle (ms)\nfan,5,20\nlid,5,500",
            "not from \"Msg Cycle Fast",
        ),
        ("Rate,500\nName,Body bus\nId,Frame,Frame period (ms)\n1,fan,20\n2,lid,500", "\"Id\""),
        ("Path,Tag,Scan Rate (ms)\nLine 1,fan,20\nLine 1,lid,500", "left out: \"Path\""),
        ("name,Frequency (Hz),,\nfan,50,7,1%\nlid,2,9,2%", "column 3, column 4"),
        ("# name, period (s)\nname,period (ms)\n#\n// cellar, north, east\nfan,20\nlid,500", ""),
        ("name,period\nfan,20ms\n# pump,1s\nlid,500ms", "comments: line 3"),
        (
            "name,Period (ms),Offset,Delay (ms),After,Relay\nfan,20,-40,5,1,1\nlid,500,0,5,2,2",
            "\"Offset\"",
        ),
        ("Endpoint,Period (ms)\nfan,20\nlid,500", ""),
        ("Msg Name,Cycle (ms),Signal\nfan,20,\n,,on\n,,speed\nlid,500,\n,,open", "\"Signal\""),
        (
            "Signal,Frame,Cycle Time (ms)\non,fan,20\nopen,lid,500\nspeed,fan,20",
            "3 rows gave 2 arms",
        ),
        ("Frame,Signal,Cycle Time (ms)\nfan,on,20\n,speed,20\nlid,open,500", "3 rows gave 2 arms"),
        ("PDU,Variable,Period (ms)\nfan,on,20\nfan,speed,20\nlid,open,500", "3 rows gave 2 arms"),
        ("Device,Point,Period (ms)\nhood,fan,20\n〃,lid,500", "left out: \"Device\""),
        ("Task,Message,Period (ms)\nfan,ON,20\nlid,ON,500", "left out: \"Message\""),
        ("name,signal,period_ms\nfan,on,20\nfan,speed,\nlid,open,500", "3 rows gave 2 arms"),
    ] {
        let (problem, notes) = sheet(text, &[]);
        assert_eq!(problem, twin(), "{text}");
        assert_has(&notes, &[note]);
    }
    // Rows that only happen to agree are not one arm.
    let registers = sheet("Device,Register,Period (s)\nmeter,40001,1\nmeter,40003,1", &[]).0;
    assert_eq!(registers, sheet("name,period\n40001,1s\n40003,1s", &[]).0);
    let tasks = sheet("Task,Task period (ms),Worst exec. time (us)\nfan,20,500", &[]).0;
    assert_eq!(tasks, sheet("name,period,duration\nfan,20ms,0.5ms", &[]).0);
    assert_eq!(sheet("name,weight\n#1,1\n#news,2", &[]).0.unwrap().arms().len(), 2);
}

#[test]
fn a_row_with_no_rate_is_an_arm_on_demand() {
    let last_aim = |text: &str| {
        let (problem, notes) = sheet(text, &[]);
        (problem.unwrap().arms()[1].aim.clone(), notes.contains("\"lid\" will play only on demand"))
    };
    for cell in ["NA", "n/a", "-", "0", "0.0 Hz", "event", "On change", "Event-driven"] {
        let text = format!("name,Rate (Hz)\nfan,50\nlid,{cell}");
        assert_eq!(last_aim(&text), (Aim::OnDemand, true), "{cell}");
    }
    assert_eq!(last_aim("name,Msg Cycle (ms)\nfan,20\nlid,"), (Aim::OnDemand, true));
    assert_eq!(last_aim("name,period (ms)\nfan,20\nlid,"), (Aim::Weight, false));
    assert_eq!(last_aim("name,period,max_gap\nfan,20ms,\nlid,NA,1s"), (Aim::LimitsOnly, false));
}

#[test]
fn what_is_refused_is_read_once_the_advice_is_followed() {
    for (text, advice, columns) in [
        (
            "name,Scan Rate\nfan,20\nlid,500",
            "\"20ms\", \"20s\", \"20Hz\"",
            &["period_ms=scan rate"][..],
        ),
        ("name,Log interval\nfan,20\nlid,500", "period_ms=\"Log interval\"", &["period_ms=Log"]),
        ("Gerät,Takt\nfan,20\nlid,500", "period_ms=\"Takt\"", &["period_ms=Takt"]),
        ("Part,Pin,\nfan,1,20\nlid,2,500", "no column of periods", &["period_ms=3"]),
        (
            "name,Day cycle (ms),Night cycle (ms)\nfan,20,9\nlid,500,9",
            "could each be",
            &["period=2"],
        ),
        (
            "name,Cycle (ms),Deadline (ms)\nfan,20,9\nlid,500,9",
            "note=\"Deadline (ms)\"",
            &["note=Deadline"],
        ),
        ("Part,Period (ms)\nfan,20\nlid,500\nfan,20", "--column name=1", &["name=1"]),
        (
            "name,Frequency,Uplink (ms)\nfan,868MHz,20\nlid,433MHz,500",
            "period is",
            &["period=Uplink"],
        ),
    ] {
        assert_has(&sheet(text, &[]).0.unwrap_err(), &[advice]);
        assert_eq!(sheet(text, columns).0, twin(), "{text}");
    }
    for (text, columns, cause) in [
        ("Frame,Signal,Period\nfan,on,1s\nfan,speed,2s", &[][..], "differs from line 2"),
        ("name,period\nfan,1s", &["period=Takt"], "one of \"name\", \"period\""),
        ("name,period\nfan,1s", &["peroid=2"], "did you mean period"),
        ("fan,20ms\nlid,500ms", &[], "no header"),
        ("fan,20ms\nlid,500ms", &["name=1", "period=2"], "no column \"2\""),
    ] {
        assert_has(&sheet(text, columns).0.unwrap_err(), &[cause]);
    }
}

#[test]
fn a_sheet_that_was_written_for_us_keeps_its_meaning_beside_other_columns() {
    for (text, twin, note) in [
        ("name,Bytes,Baud rate\nfan,8,9600\nlid,4,9600", "name\nfan\nlid", "equal weights"),
        ("Device,Priority\nfan,1\nlid,2", "name\nfan\nlid", "equal weights"),
        (
            "name,weight,Log interval (s)\nfan,1,60\nlid,2,30",
            "name,weight\nfan,1\nlid,2",
            "period_ms=",
        ),
        ("Load,Address\nfan,7\nlid,8", "name\nfan\nlid", "equal weights"),
        ("Load,Label\nfan,p\nrate,q\nlid,r", "name\nfan\nrate\nlid", "\"Label\""),
        (";group\nfan;a\nlid;\nhob;a", "name,group\nfan,a\nlid,\nhob,a", ""),
        ("Zone,Bus\nfan,i2c\nlid,spi", "name\nfan\nlid", "mean group"),
        ("Load,Period\nfan,hourly\nlid,daily", "name,period\nfan,1h\nlid,1d", ""),
        ("Signal,Frame,period\nfan,1,1s\nlid,1,1s", "name,period\nfan,1s\nlid,1s", "\"Frame\""),
        ("Freq,Zone,Period\n1Hz,fan,1s\n2Hz,lid,1s", "name,period\nfan,1s\nlid,1s", "\"Freq\""),
    ] {
        let (problem, notes) = sheet(text, &[]);
        assert_eq!(problem, Ok(Problem::from_csv(twin).unwrap()), "{text}");
        assert_has(&notes, &[note]);
    }
}

#[test]
fn no_row_or_aim_is_lost_in_silence() {
    let on_demand = "name,period,on_demand,weight\nfan,1s\nlid,,yes,2";
    for (text, twin, note) in [
        ("name,period,weight\nfan,1s\nlid,event,2", on_demand, "only on demand"),
        ("name,period,weight\nfan,1s\nlid,-,2", "name,period,weight\nfan,1s\nlid,,2", ""),
        ("name,period,load\nfan,hourly,-\nlid,5min,-", "name,period\nfan,1h\nlid,5min", ""),
        ("name,every\nfan,day\nlid,5min", "name,period\nlid,5min", "line 2 was read as units"),
        ("k = 2\nTick: 5 ms\nname,period\nfan,1s", "name,period,k,tick\nfan,1s,2,5ms", ""),
        ("name,Period (ms),\n,min,max\nfan,20,25", "name,period\nfan,20ms", "column 3"),
        (
            "name,Pins,period_s\nfan,\"4,5\",\"1,000\"",
            "name,period\nfan,1s",
            "for thousands, write 1000",
        ),
        (
            "name;period_s;duration_s;Notes\nfan;1.000;0,5;3.3V or 4.2V",
            "name,period,duration\nfan,1000s,0.5s",
            "",
        ),
        (
            "name,period,weight\nfan,1s,3\nlid,NA,2",
            "name,period,weight\nfan,1s,3\nlid,,2",
            "time that is left",
        ),
        (
            "name,period,max_gap\nfan,event,1s",
            "name,on_demand,max_gap\nfan,yes,1s",
            "as often as a max_gap",
        ),
        (
            "name,period_s,offset_s\nfan,1,0\nlid,–,0",
            "name,period,offset,on_demand\nfan,1s,0s\nlid,,,yes",
            "",
        ),
        (
            "name,period,after,delay\nfan,1s,-,0\nlid,,fan,1s",
            "name,period,after,delay\nfan,1s\nlid,,fan,1s",
            "",
        ),
        ("name,period,Read time (ms)\nfan,1s,4", "name,period\nfan,1s", "did you mean duration"),
        ("k,2,two buses\nname,period\nfan,1s", "name,period\nfan,1s", "left out line 1, above"),
        (
            "name,rate\nhob,1Hz\nname,period,duration\nfan,1s,1s\nlid,2s,1s",
            "name,period,duration\nfan,1s,1s\nlid,2s,1s",
            "left out line 2, above",
        ),
        (
            "name,period,After\nfan,1s,lunch\nlid,2s,fan",
            "name,period\nfan,1s\nlid,2s",
            "\"After\" is not read, since line 2 has a period",
        ),
    ] {
        let (problem, notes) = sheet(text, &[]);
        assert_eq!(problem, Ok(Problem::from_csv(twin).unwrap()), "{text}");
        assert_has(&notes, &[note]);
    }
    let foreign = sheet("name,Takt,Prio\nfan,1\nlid,,2", &["period_s=Takt", "weight=Prio"]).0;
    assert_eq!(foreign, sheet(on_demand, &[]).0);
    let problem = sheet("name,period,after\n0x48,1s\nread,,0x48", &[]).0.unwrap();
    assert_eq!(problem.arms()[1].aim, Aim::After { leader: "0x48".into(), delay: 0 });
    for (text, cause) in [
        ("name,period,load\nfan,hourly,tbd\nlid,5min,3", "\"tbd\""),
        ("name,period,load\nfan,event,tbd\nlid,5min,3", "\"tbd\""),
        ("name,Period (ms),Notes\nfan,20,\"pins 4,5\"\nlid,\"1,000\"", "in thousands"),
        ("name,Period (s)\n,ms\nfan,20", "has the unit \"ms\" on the next row"),
        ("name,period\nlid,5min\nfan,hourly and on change", "not a duration"),
    ] {
        assert_has(&sheet(text, &[]).0.unwrap_err(), &[cause]);
    }
}

#[test]
fn a_file_of_another_kind_is_refused_by_its_name() {
    let desk = Desk::new();
    let noise: Vec<u8> = (0..600u32).map(|at| (at * at / 7) as u8).collect();
    for (name, bytes, kind) in [
        ("a.yml", &b"fan: 20"[..], "YAML"),
        ("a.conf", b"points:\n  - name: fan\n    interval: 20\n", "YAML"),
        ("a.txt", b"{\"name\": \"fan\", \"period\": 20}", "JSON"),
        ("a.csv", b"<?xml version='1.0'?>\n<points/>", "XML"),
        ("a.csv", &noise, "binary"),
        ("a.dbc", &noise, "binary"),
    ] {
        desk.write(name, bytes);
        desk.fails(&format!("bound {name}"), 1, &[kind]);
        if !name.ends_with("csv") {
            desk.write(name, "[[arm]]\nname = 'fan'\nperiod = 2");
            assert_has(&desk.ok(&format!("bound {name}")), &["fan"]);
        }
    }
}

#[test]
fn init_writes_what_was_read_as_a_file_that_means_the_same() {
    let desk = Desk::new();
    let odd = "k = 2\ntick = '1s'\ngroup = [{name = 'mains', max_load = '3kW', k = 2}]
        arm = [{name = '=1+1, \"a\"', rate = '2/min', offset = 5, group = ['mains', 'tap'], load = '2kW'},
               {name = '@b', after = '=1+1, \"a\"', delay = 3}]";
    let samples = ["station.toml", "pumps.toml", "adverts.toml", "sensors.csv"].map(sample);
    for (at, from) in samples.into_iter().chain([desk.write("odd.toml", odd)]).enumerate() {
        for to in [format!("{at}.csv"), format!("{at}.toml")] {
            assert!(
                desk.command(&format!("init {to} --from"))
                    .arg(&from)
                    .output()
                    .unwrap()
                    .status
                    .success()
            );
            assert_eq!(
                Problem::load(desk.path(&to)).unwrap(),
                Problem::load(&from).unwrap(),
                "{from:?}"
            );
        }
    }
    assert_has(&desk.text("4.csv"), &["\n\"'=1+1", "\n'@b"]);
    desk.write("lost.toml", "arm = [{name = 'a', period = 2}, {name = '# c', period = 4}]");
    desk.fails("init new.csv --from lost.toml", 1, &["comment", ".toml"]);
    desk.fails("init new.csv --k 2", 2, &["--from"]);
}
