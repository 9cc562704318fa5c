//! `mlsd trace --events` against the same calls made by hand, and its refusals.

use crate::damage::mutate;
use crate::support::{Desk, assert_has, root, stored};
use mlsd_core::{Arm, Plan, Scheduler};
use mlsd_tests::exercise;

type Trace = Vec<Vec<usize>>;

fn desk() -> Desk {
    let desk = Desk::new();
    ["mirror.plan", "index.plan"].iter().for_each(|name| _ = desk.write(name, stored(name)));
    desk
}

fn trace(desk: &Desk, plan: &str, ticks: usize, events: &str) -> Trace {
    desk.write("day", events);
    let text = desk.ok(&format!("trace {plan} --ticks {ticks} --events day"));
    let arms = |line: &str| line.split_whitespace().map(|arm| arm.parse().unwrap()).collect();
    text.lines().map(arms).collect()
}

fn plays(ticks: &[Vec<usize>], arm: usize) -> usize {
    ticks.iter().filter(|played| played.contains(&arm)).count()
}

/// Plans arms that each have these keys.
fn plan(desk: &Desk, file: &str, names: &[&str], keys: &str) {
    let arms: String =
        names.iter().map(|name| format!("[[arm]]\nname = '{name}'\n{keys}\n")).collect();
    desk.write("p.toml", format!("k = 1\ntick = '10ms'\n{arms}"));
    desk.ok(&format!("plan p.toml -o {file}"));
}

#[test]
fn the_trace_is_what_firmware_gets_from_the_same_calls() {
    let [mirror, index] = ["mirror.plan", "index.plan"].map(stored);
    let [mirror, index] = [&mirror, &index].map(|bytes| Plan::from_bytes(bytes).unwrap());
    let mut scheduler = Scheduler::<7, 2>::new(mirror).unwrap();
    let (pump, fan) = (Arm::new(0), Arm::new(4));
    let by_hand = (0..400).map(|tick| {
        match tick {
            10 => scheduler.set_available(fan, false),
            50 => {
                scheduler = Scheduler::new(mirror).unwrap();
                scheduler.rest_all();
                scheduler.set_available(fan, false);
            }
            90 => _ = scheduler.switch(index).unwrap(),
            120 => scheduler.set_available(fan, true),
            _ => {}
        }
        if (20..27).contains(&tick) {
            scheduler.skip(1);
            return Vec::new();
        }
        let mut played: Vec<_> = scheduler.tick().collect();
        played.sort_unstable();
        for &arm in &played {
            if arm == pump && (30..200).contains(&tick) {
                scheduler.got_no_answer(arm);
            } else {
                scheduler.got_answer(arm);
            }
        }
        played.into_iter().map(Arm::index).collect()
    });
    let events = "\u{feff}# Out of order, with overlapping losses.\r\n\r\n10 off fan\r\n120 ON 4\n\
                  20 lost 5\n21 lost 1\n23\tlost  4 # the link\n30 dead \"pump\"\n200 alive 0\n\
                  50 reset\n90 switch index.plan";
    assert_eq!(trace(&desk(), "mirror.plan", 400, events), by_hand.collect::<Trace>());
}

#[test]
fn no_events_give_the_plain_trace_and_late_ones_a_note() {
    let desk = desk();
    desk.write("day", "200 reset");
    let ran = desk.run("trace mirror.plan --ticks 200 --events day", "");
    assert_eq!(ran.out, desk.ok("trace mirror.plan --ticks 200"));
    assert_eq!(ran.out.as_bytes(), stored("mirror.trace"));
    assert_has(&ran.err, &["note", "tick 200", "--ticks"]);
}

#[test]
fn arms_stay_off_or_dead_by_name_through_other_plans() {
    let desk = Desk::new();
    plan(&desk, "first", &["oil level", "7", "c"], "period = 4");
    plan(&desk, "second", &["c", "new"], "period = 4");
    let events = "0 off oil level\n0 dead c\n500 switch second\n1000 switch first";
    let ticks = trace(&desk, "first", 1500, events);
    let [first, second, third] = [0, 500, 1000].map(|from| &ticks[from..from + 500]);
    for (stretch, dead, well) in [(first, 2, 1), (second, 0, 1), (third, 2, 1)] {
        assert!((1..30).contains(&plays(stretch, dead)) && plays(stretch, well) >= 123);
    }
    assert_eq!(plays(first, 0) + plays(third, 0), 0);
    // 7 is no position, so it is a name.
    assert_eq!(plays(&trace(&desk, "first", 20, "0 off 7"), 1), 0);
}

#[test]
fn a_period_is_ticks_a_fraction_or_a_time_and_outlasts_a_reset() {
    let desk = Desk::new();
    plan(&desk, "plan", &["a", "b"], "period = 7.3");
    for period in ["12.5", "25/2", "125ms", "8Hz"] {
        let ticks = trace(&desk, "plan", 2100, &format!("0 period b {period}\n1050 reset"));
        for stretch in [&ticks[50..1050], &ticks[1100..]] {
            assert!(plays(stretch, 1).abs_diff(80) <= 1 && plays(stretch, 0).abs_diff(137) <= 1);
        }
    }
}

#[test]
fn a_period_that_the_next_plan_reserves_outlasts_a_reset_too() {
    let desk = Desk::new();
    plan(&desk, "first", &["a"], "period = 10");
    plan(&desk, "second", &["a"], "period = 8.5\nmax_gap = 9");
    let ticks = trace(&desk, "first", 870, "1 period a 8.5\n5 switch second\n9 reset");
    assert!(plays(&ticks[20..], 0).abs_diff(100) <= 1);
}

#[test]
fn names_that_look_like_comments_or_positions_mean_their_own_arms() {
    let desk = Desk::new();
    plan(&desk, "plan", &["1", "pump # 2", "pump"], "period = 4");
    let ticks = trace(&desk, "plan", 20, "0 off \"pump # 2\" # the spare\n0 off \"1\"");
    assert_eq!([0, 1, 2].map(|arm| plays(&ticks, arm)), [0, 0, 5]);
    desk.write("day", "0 off 1");
    desk.fails("trace plan --events day", 1, &["day:1: ", "position of one arm and the name"]);
}

#[test]
fn a_bad_line_is_refused_with_its_number_before_any_output() {
    let desk = desk();
    for (line, says) in [
        ("off 3", "\"off\" is not a tick"),
        ("-1 reset", "is not a tick"),
        ("5", "has no event"),
        ("5 of 3", "\"of\" is not an event"),
        ("5 off", "needs an arm"),
        ("5 off 7", "from 0 to 6, or one of \"pump\""),
        ("5 off 1 2", "no arm \"1 2\""),
        ("5 dead \u{1b}[2J", "\\u{1b}[2J"),
        ("999 off pump", "without names"),
        ("5 lost 0", "from 1"),
        ("5 lost 1.5", "whole number"),
        ("5 reset now", "takes no value"),
        ("5 switch", "needs a plan file"),
        ("5 switch missing.bin", "missing.bin: cannot read"),
        ("5 switch day", "\"day\": not a usable plan"),
        ("5 period 0", "needs an arm and its ticks"),
        ("5 period 0 0.5", "not a period"),
        ("5 period 0 nan", "not a period"),
        ("5 period 0 1/0", "not a period"),
        ("5 period pump 9", "not paced"),
    ] {
        desk.write("day", format!("# a day\n900 switch index.plan\n{line}\n"));
        desk.fails("trace mirror.plan --events day", 1, &["day:3: ", says]);
    }
}

#[test]
fn no_events_file_can_panic() {
    let sound = std::fs::read(root().join("tests/fuzz/seeds/bad-day.events")).unwrap();
    mutate(&[sound], 2000, exercise::events);
}
