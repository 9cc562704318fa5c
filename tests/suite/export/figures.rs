//! Offsets, response times and requests in the text, the JSON, the page and the CSV.

use crate::support::{Desk, assert_has};
use serde_json::Value;

/// `slow` is too long to fit between two plays of `fast`, so one of them must wait.
const RATES: &str =
    "name,period (ms),duration (ms)\nfast,20,4\nslow,200,19\nfifteen,66.667,1\n=rare,60000,2\n";

fn numbers(json: &Value, field: &str) -> Vec<u64> {
    json["arms"].as_array().unwrap().iter().map(|arm| arm[field].as_u64().unwrap()).collect()
}

fn desk_with(name: &str, problem: &str) -> (Desk, Value) {
    let desk = Desk::new();
    desk.write(name, problem);
    let json = desk.json(&format!("plan {name} --effort 0.03 -o plan.bin"));
    (desk, json)
}

#[test]
fn offsets_and_responses_are_those_of_the_trace() {
    let (desk, planned) =
        desk_with("rates.csv", "name,period (ms),duration (ms)\na,20,4\nb,200,19\nc,50,1\n");
    let (inspected, trace) =
        (desk.json("inspect plan.bin"), desk.ok("trace plan.bin --ticks 2000"));
    let (offsets, responses) = (numbers(&planned, "offset"), numbers(&planned, "worst_response"));
    assert_eq!(
        (&offsets, &responses),
        (&numbers(&inspected, "offset"), &numbers(&inspected, "worst_response"))
    );
    for (arm, (period, duration)) in [(20, 4), (200, 19), (50, 1)].into_iter().enumerate() {
        let starts = (0..).zip(trace.lines()).filter(|(_, line)| *line == arm.to_string());
        let ends = starts.map(|(tick, _)| tick + duration);
        let worst = ends.zip((offsets[arm]..).step_by(period)).map(|(end, due)| end - due).max();
        assert_eq!(worst, Some(responses[arm]), "arm {arm}");
    }
    assert!(responses.iter().sum::<u64>() > 4 + 19 + 1);
    let jitters: Vec<_> =
        (0..3).map(|arm| planned["arms"][arm]["jitter"].as_f64().unwrap()).collect();
    let worst = planned["worst_arm"].as_u64().unwrap() as usize;
    assert!(jitters.iter().all(|&jitter| jitter <= jitters[worst]));
    let name = format!(
        "{:.2}% for the worst arm, {}",
        100.0 * jitters[worst],
        planned["arms"][worst]["name"]
    );
    assert_has(
        &desk.ok("plan rates.csv --effort 0.03 -o plan.bin"),
        &[&name, "of its period late"],
    );
}

#[test]
fn the_csv_has_each_arms_period_offset_and_duration_in_milliseconds() {
    let (desk, planned) = desk_with("rates.csv", RATES);
    desk.ok("export plan.bin -o offsets.csv");
    let millis = planned["tick_micros"].as_f64().unwrap() / 1e3;
    let offsets: Vec<_> =
        numbers(&planned, "offset").iter().map(|&it| it as f64 * millis).collect();
    let table = desk.text("offsets.csv");
    let rows: Vec<Vec<_>> = table.lines().map(|line| line.split(',').collect()).collect();
    assert_eq!(rows[0], ["name", "period (ms)", "offset (ms)", "duration (ms)"]);
    let expected = [
        ["fast", "20", "4"],
        ["slow", "200", "19"],
        ["fifteen", "66.66666667", "1"],
        ["'=rare", "60000", "2"],
    ];
    assert_eq!(rows[1..].iter().map(|row| [row[0], row[1], row[3]]).collect::<Vec<_>>(), expected);
    for (row, offset) in rows[1..].iter().zip(offsets) {
        assert!((row[2].parse::<f64>().unwrap() - offset).abs() < 1e-9, "{row:?}");
    }
}

#[test]
fn the_csv_says_which_arms_have_no_period() {
    let (desk, _) =
        desk_with("some.toml", "k = 1\narm = [{name = 'a', period = 9}, {name = 'fill'}]");
    assert_has(&desk.run("export plan.bin -o offsets.csv", "").err, &["warning", "\"fill\""]);
    assert_has(&desk.text("offsets.csv"), &["period (ticks)", "\na,9,", "\nfill,,,1\n"]);
    let (desk, _) =
        desk_with("none.toml", "k = 1\narm = [{name = 'a', weight = 3}, {name = 'b', weight = 2}]");
    desk.fails("export plan.bin -o offsets.csv", 1, &["no offsets", "--standalone"]);
}

#[test]
fn the_csv_says_what_offsets_alone_do_not_keep() {
    let scored =
        "arm = [{name = 'a', period = 40}, {name = 'c', cost = [0.1, 0.8], max_gap = 240}]";
    let (desk, _) = desk_with("scored.toml", scored);
    assert_has(&desk.run("export plan.bin -o offsets.csv", "").err, &["blank: \"c\""]);
    let fixed =
        "arm = [{name = 'a', period = 10, duration = 3}, {name = 'b', period = 48, offset = 16}]";
    let (desk, _) = desk_with("fixed.toml", fixed);
    assert_has(&desk.run("export plan.bin -o offsets.csv", "").err, &["holds some plays back"]);
}

#[test]
fn the_page_has_an_axis_explains_jitter_and_leaves_no_row_blank() {
    let (desk, planned) = desk_with("rates.csv", RATES);
    assert_eq!(planned["arms"][2]["asked"], planned["arms"][2]["gets"]);
    desk.ok("report rates.csv --effort 0.03");
    let page = desk.text("report.html");
    assert_has(
        &page,
        &["<span>0</span><span>100ms</span>", "<dt>Jitter<dd>The most", "<th>Jitter"],
    );
    assert_has(&page, &["<th>Offset", "<th>Worst response"]);
    assert!(!page.contains("d=\"\""), "a timeline is empty");
}

#[test]
fn requests_followers_offsets_and_endpoints_are_shown() {
    let problem = "k = 1\ntick = '1ms'\narm = [
        {name = 'write', on_demand = true, duration = '5ms', endpoint = 'relay'},
        {name = 'state', period = '100ms', duration = '8ms', endpoint = 'relay'},
        {name = 'convert', period = '1s', offset = '250ms'},
        {name = 'read', after = 'convert', delay = '750ms'},
    ]";
    let (desk, planned) = desk_with("bus.toml", problem);
    let wait = planned["arms"][0]["worst_wait"].as_u64().unwrap();
    assert!((7..=20).contains(&wait), "{wait}");
    let asked = ["on demand", "1s, offset 250ms", "750ms after convert", "relay"];
    let text = desk.ok("plan bus.toml --effort 0.03 -o plan.bin");
    assert_has(&text, &[&asked[..], &[&format!("within {wait}ms")]].concat());
    desk.ok("report bus.toml --effort 0.03");
    assert_has(&desk.text("report.html"), &[&asked[..], &["Plays when requested"]].concat());
    let held = ["on demand", "fixed", "750ms after convert", "backs off with write"];
    assert_has(&desk.ok("inspect plan.bin"), &held);
    let inspected = desk.json("inspect plan.bin");
    for json in [&planned, &inspected] {
        let (convert, read) = (&json["arms"][2], &json["arms"][3]);
        assert_eq!(json["arms"][0]["on_demand"], true);
        assert_eq!((&convert["fixed_offset"], &convert["offset"]), (&true.into(), &250.into()));
        assert_eq!((&read["after"], &read["delay"]), (&2.into(), &750.into()));
    }
    assert_eq!(planned["arms"][1]["endpoint"], "relay");
    assert_eq!(inspected["arms"][1]["backs_off_with"], 0);
}
