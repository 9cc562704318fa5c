//! What the commands say of a plan: the user's own units, and payoff only for those who gave curves.

use crate::support::{Desk, assert_has, assert_near};

/// The cells of the row of a table that holds this name.
fn row<'a>(text: &'a str, name: &str) -> Vec<&'a str> {
    let cells = |line: &'a str| -> Vec<_> {
        line.split("  ").map(str::trim).filter(|cell| !cell.is_empty()).collect()
    };
    let mut rows = text.lines().map(cells);
    rows.find(|cells| cells.contains(&name)).unwrap_or_else(|| panic!("no {name} in:\n{text}"))
}

const RATES: &str = "tick = '10ms'
arm = [
  {name = 'gyro', rate = '25Hz', duration = '20ms'},
  {name = 'rain', rate = '30/min'},
  {name = 'meter', period = '1m30s'},
  {name = 'led', period = '8 ticks'},
  {name = 'screen', share = '12.5%'},
]";

const HEATERS: &str = "k = 3
tick = '1s'
group = [{name = '<b>mains', max_load = 3000}]
arm = [
  {name = 'boiler', period = 20, duration = 8, group = '<b>mains', load = 3000},
  {name = 'dryer', period = 20, duration = 8, group = '<b>mains', load = 1500},
]";

#[test]
fn each_arm_is_answered_in_its_own_units() {
    let desk = Desk::new();
    desk.write("p.toml", RATES);
    let summary = desk.ok("plan p.toml -o p.bin");
    assert_eq!(row(&summary, "gyro")[2..6], ["25Hz", "25Hz", "40ms", "40ms"]);
    assert_eq!(row(&summary, "rain")[2..6], ["30/min", "30/min", "2s", "2s"]);
    assert_eq!(row(&summary, "meter")[2..6], ["90s"; 4]);
    assert_eq!(row(&summary, "led")[2..6], ["8 ticks"; 4]);
    assert_eq!(row(&summary, "screen")[2..4], ["12.5%"; 2]);
    assert_eq!(row(&summary, "gyro")[6].matches('█').count(), 20);
    let bound = desk.ok("bound p.toml");
    assert_eq!(row(&bound, "rain")[2..], ["30/min", "30/min"]);
    let compared = desk.ok("compare p.toml");
    assert_has(&compared, &["First arm that is due", "Earliest deadline", "Smooth weighted"]);
    for text in [&summary, &bound] {
        assert_eq!(row(text, "all arms")[1..3], ["k = 1", "75.51%"]);
    }
    for text in [summary, bound, compared] {
        assert!(
            !["ayoff", "ound ", "γ"].iter().any(|word| text.replace("round ", "").contains(word)),
            "{text}"
        );
    }
    let inspected = desk.ok("inspect p.bin");
    assert_has(&row(&inspected, "gyro").join("|"), &["50.00%|40ms|40ms", "duration 20ms"]);
    assert_eq!(desk.json("inspect p.bin")["arms"][2]["longest_gap"], 9000);
}

#[test]
fn an_overload_is_warned_of_by_every_command() {
    let desk = Desk::new();
    desk.write("p.csv", "Name,Rate (Hz),Duration (ms)\na,10,100\nb,10,100");
    for command in ["plan p.csv -o p.bin", "bound p.csv", "compare p.csv", "report p.csv"] {
        assert_has(&desk.run(command, "").err, &["warning: ", "200.00%"]);
    }
    assert_eq!(row(&desk.ok("plan p.csv -o p.bin"), "b")[2..4], ["10Hz", "5Hz"]);
    let json = desk.json("plan p.csv -o p.bin");
    assert_eq!((&json["arms"][1]["gets"], &json["fullness"]), (&"5Hz".into(), &1.0.into()));
    assert_eq!(json["warnings"].as_array().unwrap().len(), 1);
    assert_has(&desk.text("report.html"), &["class=warning", "200.00%"]);
}

#[test]
fn each_group_has_its_fullness_and_its_load_over_time() {
    let desk = Desk::new();
    desk.write("p.toml", HEATERS);
    let summary = desk.ok("plan p.toml -o p.bin");
    let mains = row(&summary, "<b>mains");
    assert_eq!(mains[1..3], ["max_load = 3000", "60.00%"]);
    assert_eq!(['█', '▄', '·'].map(|mark| mains[3].matches(mark).count()), [16, 16, 8]);
    assert_near(desk.json("bound p.toml")["groups"][0]["fullness"].as_f64().unwrap(), 0.6, 1e-9);
    desk.ok("report p.toml");
    let page = desk.text("report.html");
    assert_has(&page, &["&lt;b&gt;mains", "At most 100.00% full", "v-0.500H", "h7.90v1"]);
    assert!(!page.contains("<b>"));
}

#[test]
fn curves_beside_rates_get_both_kinds_of_answer() {
    let desk = Desk::new();
    desk.write("p.toml", "arm = [{name = 'a', period = 4}, {name = 'b', rested = [1]}]");
    let summary = desk.ok("plan p.toml -o p.bin --effort 0.1");
    assert_has(&summary, &["Payoff", "Bound"]);
    assert_eq!(row(&summary, "a")[2..4], ["4 ticks"; 2]);
    assert_eq!(row(&summary, "b")[2], "most payoff");
    // The paper's guarantee holds only where no arm has a rate.
    assert!(!summary.contains("γ_k"), "{summary}");
    desk.write("p.toml", "arm = [{name = 'a', rested = [0.5]}, {name = 'b', rested = [1]}]");
    assert_has(&desk.ok("plan p.toml -o p.bin --effort 0.1"), &["γ_k"]);
}
