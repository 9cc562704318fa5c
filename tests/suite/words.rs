//! Everyday words and units: each way to say a thing gives the problem of its plain twin.

use crate::support::{assert_has, assert_near, sample};
use mlsd::{Aim, Problem, ReadOptions};
use std::time::Duration;

/// One arm with these keys, at a tick of 100 ms.
fn toml(keys: &str) -> mlsd::Result<Problem> {
    Problem::from_toml(&format!("tick = '100ms'\n[[arm]]\nname = 'a'\n{keys}"))
}

/// A sheet and its notes, at this tick in milliseconds.
fn sheet(text: &str, tick: Option<u64>) -> (mlsd::Result<Problem>, String) {
    let (mut options, mut notes) = (ReadOptions::default(), Vec::new());
    options.tick = tick.map(Duration::from_millis);
    (Problem::read_csv(text, &options, &mut notes), notes.join("\n"))
}

#[test]
fn every_way_to_write_a_period_gives_its_ticks() {
    let ways: [(f64, &[&str]); 5] = [
        (5.0, &["500ms", "0.5 s", "1/2 s", "2Hz", "2 fps", "120 rpm", "5 ticks", "0.2/tick"]),
        (
            20.0,
            &["30/min", "30 per minute", "30 times a minute", "500 mHz", "every 2s", "5 per 10s"],
        ),
        (900.0, &["1m30s", "1 min 30 s", "1.5m", "00:01:30", "01:30.0", "PT1M30S", "40/h"]),
        (36_000.0, &["hourly", "every hour", "once an hour", "1:00:00", "24/day", "3.6e6ms"]),
        (882_000.0, &["1d 30min", "1 day, 0:30:00", "24 hours and 30 minutes", "P1DT30M"]),
    ];
    for (ticks, texts) in ways {
        for text in texts {
            let problem = toml(&format!("period = '{text}'")).unwrap();
            assert_eq!(problem, toml(&format!("period = {ticks}")).unwrap(), "{text}");
        }
    }
    let twin = toml("period = 50").unwrap();
    for keys in [
        "interval = '5s'",
        "rate = '1/5s'",
        "period_ms = 5000",
        "rate_hz = 0.2",
        "period = 00:00:05",
    ] {
        assert_eq!(toml(keys).unwrap(), twin, "{keys}");
    }
    let Aim::Period(third) = toml("rate = '3Hz'").unwrap().arms()[0].aim else { panic!() };
    assert_near(third, 10.0 / 3.0, 1e-12);
    assert_eq!(toml("share = '1/4'").unwrap().arms()[0].aim, Aim::Share(0.25));
    assert_eq!(toml("period = 9\nduration = '101ms'").unwrap().arms()[0].duration, 2);
}

#[test]
fn two_readings_and_near_misses_are_refused_with_the_right_words() {
    let faults: [(&str, &[&str]); 13] = [
        ("period = '1:30'", &["1:30", "1m30s", "1h30m"]),
        ("period = '3M'", &["minutes", "months"]),
        ("rate = 2", &["2Hz", "2/tick"]),
        ("period = 0", &["above 0"]),
        ("period = '50ms'", &["shorter tick"]),
        ("period = '30s1m'", &["not a duration"]),
        ("period = 5\nshare = 0.1", &["keep one"]),
        ("max_rest = 4", &["mean max_gap"]),
        ("deadline = '1s'", &["mean max_gap"]),
        ("max_rate = '2Hz'", &["mean min_gap"]),
        ("peroid = 5", &["mean period"]),
        ("max_shrae = 0.5", &["mean max_share"]),
        ("max_load = 5", &["[[group]]"]),
    ];
    for (keys, parts) in faults {
        assert_has(&toml(keys).unwrap_err().to_string(), &[&["line "], parts].concat());
    }
}

#[test]
fn sheets_with_units_and_further_columns_read_as_their_twin() {
    let twin = sheet("name,period\nwind,5\nload,20", Some(100)).0.unwrap();
    let sheets = [
        ("Name,Period (ms)\nwind,500\nload,2000", ""),
        ("name,period_s\nwind,0.5\nload,2", ""),
        ("name,periodMs\nwind,500\nload,2000", ""),
        ("Name,Period in seconds\nwind,0.5\nload,2", ""),
        ("Name,Rate [1/min]\nwind,120\nload,30", ""),
        ("Name,Rate/min\nwind,120\nload,30", ""),
        ("Name;Rate\nwind;2 Hz\nload;0,5/s", ""),
        ("Name,Period\n,[ms]\nwind,500\nload,2s", ""),
        ("Name,Rate\nUnit,1/s\nwind,2\nload,0.5", ""),
        ("Name,Period,Unit\nwind,500,ms\nload,2,s", ""),
        ("Name,Period (ms),Rate (Hz)\nwind,500,2\nload,2000,0.5", ""),
        ("Streams\n\nSensor,Period\nwind,500ms\nload,2s", ""),
        (",Period\nwind,500ms\nload,2s", ""),
        ("Load,Period\nwind,500ms\nload,2s", ""),
        ("No.,Signal,Period\n1,wind,500ms\n2,load,2s", "\"No.\""),
        ("Address,Unit,Device,Period\n0x40,V,wind,500ms\n0x41,W,load,2s", "\"Address\""),
        ("Name,Poll interval (s)\nwind,0.5\nload,2", "read as period"),
        ("Name,Address,Unit,Period\nwind,0x40,m/s,500ms\nload,0x41,W,2s", "\"Address\", \"Unit\""),
        (
            "Name,Period,Height,Max value\nwind,500ms,10,60\nload,2s,1,9",
            "\"Height\", \"Max value\"",
        ),
        ("Name,Period,Frequency\nwind,500ms,868MHz\nload,2s,433MHz", "\"Frequency\""),
        ("Name,Period,Priority\nwind,500ms,1\nload,2s,2", "mean weight"),
        ("Name,Period\nwind,5\nload,20", "taken as ticks of 100ms"),
    ];
    for (text, note) in sheets {
        let (problem, notes) = sheet(text, Some(100));
        assert_eq!(problem.map_err(|error| error.to_string()), Ok(twin.clone()), "{text}");
        assert!(notes.contains(note) && notes.is_empty() == note.is_empty(), "{text}: {notes}");
    }
    let shares = sheet("Name,Share (%),max_share_pct\na,20,50", None).0.unwrap();
    assert_eq!(shares, sheet("name,share,max_share\na,0.2,0.5", None).0.unwrap());
}

#[test]
fn a_column_that_asks_for_something_is_never_left_out() {
    let faults = [
        ("Name,Period,Max gpa\na,1s,2s", "mean max_gap"),
        ("Name,Period,Deadline (ms)\na,1s,2000", "mean max_gap"),
        ("Name,Perod (ms)\na,500", "mean period"),
        ("Name,Takt (ms)\na,500", "name it period"),
        ("Name,Period (msek)\na,500", "not a unit of period"),
        ("Name,Period (ms),Rate (Hz)\na,500,3", "keep one"),
        ("Name,Period\na,500\nb,2s", "could be in ticks or lack its unit"),
        ("Name,Period,Max load\na,1s,5", "names just one group"),
        ("Name,Group,Load,Max load\na,g,2,3kW", "kW or in W"),
        ("Name,Group\na,mains\nb,Mains", "looks like group"),
        ("Name;Period (ms)\na;2.000", "2000 or 2,000"),
    ];
    for (text, cause) in faults {
        assert_has(&sheet(text, None).0.unwrap_err().to_string(), &["line ", cause]);
    }
}

#[test]
fn a_sheet_gives_a_groups_limits_on_a_members_row_or_on_its_own() {
    let twin = Problem::from_toml(
        "k = 2
         tick = '1s'
         group = [{name = 'mains', max_load = 3000, k = 2}]
         arm = [
           {name = 'boiler', period = 600, duration = 40, group = ['mains', 'tap'], load = 1100},
           {name = 'kettle', period = 900, group = 'mains', load = 2000},
         ]",
    )
    .unwrap();
    assert_eq!(Problem::from_toml(&twin.to_toml()).unwrap(), twin);
    let head = "name,k,period,duration,group,load,max_load,group_k\n";
    for rows in [
        "boiler,2,10min,40s,mains; tap,1100\nkettle,,15min,,mains,2000,3000,2",
        "boiler,2,10min,40s,mains|tap,1.1kW\nkettle,,15min,,mains,2000 W\n,,,,mains,,3kW,2",
    ] {
        assert_eq!(sheet(&format!("{head}{rows}"), Some(1000)).0.unwrap(), twin, "{rows}");
    }
    let (_, notes) = sheet("name,group,load\na,mains,\nb,mains,\nc,mians,5", None);
    assert_has(&notes, &["did you mean \"mains\"", "load of \"c\" limits nothing", "no k"]);
}

#[test]
fn a_chosen_tick_is_round_and_keeps_a_table_that_fits_from_overloading() {
    let px4 = std::fs::read_to_string(sample("px4.csv")).unwrap();
    let tables = [
        (&px4[..], 100),
        ("name,period\na,500ms\nb,2s\nc,90s", 100_000),
        ("name,count,period\nmeter,100,1h", 10_000_000),
        ("name,count,period,duration\na,9,42ms,4.61ms", 10),
        ("name,period,duration\na,10ms,7.5ms\nb,10ms,2.5ms", 500),
        ("name,weight,duration\na,1,15s\nb,2,20s", 5_000_000),
        ("name,max_gap,duration\na,10min,1ms", 1000),
        // A tick that suits the duration better would take min_run past its limit.
        ("name,min_run,duration\na,10min,1ms", 10_000),
        ("name,period,duration\na,2.5ms,0.13ms\nb,333.333ms,0.09ms", 10),
    ];
    for (text, micros) in tables {
        let (problem, notes) = sheet(text, None);
        assert_eq!(problem.unwrap().tick(), Some(Duration::from_micros(micros)), "{text}");
        assert_has(&notes, &["chose a tick"]);
    }
    let (problem, notes) = sheet("name,weight\na,1\nb,2", None);
    assert_eq!((problem.unwrap().tick(), notes.as_str()), (None, ""));
}

#[test]
fn tables_that_were_written_for_another_purpose_are_not_misread_in_silence() {
    let (valves, notes) =
        sheet("Zone,Every,Run time (min)\nlawn,2 days,20\nbeds,daily,10", Some(60_000));
    assert_eq!(valves.unwrap().arms()[0].duration, 20, "{notes}");
    let heaters = sheet("Heater,Duty (%)\nliving,50\nbed,30", None).0.unwrap();
    assert_eq!(heaters.arms()[1].aim, Aim::Share(0.3));
    assert_has(&sheet("name,Min share (%)\na,0.2", None).1, &["as 0.2%, and not as 20%"]);
    assert_eq!(sheet("name,notes\nwind,out\nload,weight\npump,", None).0.unwrap().arms().len(), 3);
    assert_has(&sheet("Name,Count,Period (s)\nvolts,2,1", None).1, &["1 row gave 2 arms"]);
    for (text, words) in [
        ("Heater,Duty (%),Power (W),Group,Max load (W)\na,50,2000,fuse,3600", "did you mean load"),
        ("Name,Weight note,Seconds\na,x,1\nb,y,10", "name it period or max_gap"),
        ("Slave,Period (s)\n1,1\n1,5", "taken for the names"),
    ] {
        assert_has(&sheet(text, None).0.unwrap_err().to_string(), &[words]);
    }
}

#[test]
fn limits_of_hours_go_beside_periods_of_milliseconds() {
    let text = "name,period,duration,max_gap,min_gap\nfast,10ms,1ms,,\nslow,1d,1ms,2d,12h";
    let (problem, notes) = sheet(text, None);
    let problem = problem.unwrap();
    assert_eq!(problem.tick(), Some(Duration::from_millis(1)));
    let limits = problem.arms()[1].limits;
    assert_eq!(limits.max_gap_ticks(), Some(172_800_000));
    assert_eq!(limits.min_gap_ticks(), Some(43_200_000));
    assert!(!notes.contains("tightened"), "{notes}");

    let (curve, notes) = sheet("name,rested,max_gap\nslow,1 2,1h", Some(1));
    assert_eq!(curve.unwrap().arms()[0].limits.max_gap_ticks(), Some(60_000));
    assert_has(&notes, &["max_gap of \"slow\" is tightened to 60s"]);
}

#[test]
fn requests_followers_offsets_and_endpoints_read_alike_in_both_forms() {
    let twin = Problem::from_toml(
        "tick = '10ms'
         arm = [
           {name = 'convert', period = '2s', offset = '0s', endpoint = 'probe', on_demand = false},
           {name = 'read', after = 'convert', delay = '745ms', endpoint = 'probe'},
           {name = 'log', after = 'read'},
           {name = 'beacon', period = 600, offset = 100},
           {name = 'write', on_demand = true, min_gap = '1s'},
         ]",
    )
    .unwrap();
    let arms = twin.arms();
    assert_eq!(arms[1].aim, Aim::After { leader: "convert".into(), delay: 75 });
    assert_eq!(arms[2].aim, Aim::After { leader: "read".into(), delay: 0 });
    assert_eq!((arms[0].offset, arms[3].offset), (Some(0), Some(100)));
    assert_eq!((arms[0].endpoint.as_deref(), &arms[4].aim), (Some("probe"), &Aim::OnDemand));
    assert_eq!(Problem::from_toml(&twin.to_toml()).unwrap(), twin);
    let text = "Name,Period (s),Offset (s),After,Delay (ms),Endpoint,On demand,Min gap
                convert,2,0,,,probe,no,
                read,,,convert,745,probe,,
                log,,,read,0,,,
                beacon,6,1,,,,,
                write,,,,,,yes,1s";
    assert_eq!(sheet(text, Some(10)).0.unwrap(), twin);
    assert_has(&sheet("name,endpoint\na,Meter\nb,meter", None).1, &["are two endpoints"]);
    for (keys, part) in [
        ("delay = '1s'", "goes with after"),
        ("on_demand = true\nperiod = 5", "any arm can be requested"),
        ("on_demand = 'soon'", "neither true nor false"),
        ("offset = '1s'", "goes with a period"),
    ] {
        assert_has(&toml(keys).unwrap_err().to_string(), &["line ", part]);
    }
}

#[test]
fn a_rounded_fraction_is_read_in_full_and_an_exact_number_as_it_is() {
    let period = |text: &str| match toml(&format!("period = '{text}'")).unwrap().arms()[0].aim {
        Aim::Period(ticks) => ticks / 10.0,
        _ => panic!("{text}"),
    };
    for (text, seconds) in [
        ("333.333ms", 1.0 / 3.0),
        ("23.9344s", 23.9344),
        ("666.666 ms", 2.0 / 3.0),
        ("142.857ms", 1.0 / 7.0),
        ("0.016667Hz", 60.0),
        ("333.33ms", 0.33333),
        ("0.333s", 0.333),
        ("2.997Hz", 1.0 / 2.997),
        ("100.001ms", 0.100_001),
    ] {
        assert_near(period(text), seconds, 1e-12);
    }
}
