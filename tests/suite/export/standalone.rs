//! Plain C and `Pacer`, held to what the library's scheduler plays.

use super::day::{self, Step, TICK_MICROS, assert_same};
use super::{NAMES, desk_with_names};
use crate::support::{Desk, assert_has, root};
use mlsd_core::{Pacer, Period, Plan, Rate, Scheduler};
use mlsd_tests::Dice;
use mlsd_tests::mixed::{Blueprint, Part, Role};

#[allow(unreachable_pub)]
#[path = "../../standalone/table.rs"]
mod exported;

fn blueprint(k: usize, arms: Vec<Part>) -> Blueprint {
    Blueprint { tick_micros: Some(TICK_MICROS), ..Blueprint::of(k as u64, arms) }
}

/// A table that may be idle or overloaded, and its usual period.
fn random_table(dice: &mut Dice) -> (Blueprint, usize) {
    let arms = dice.pick(1..=12);
    let k = if dice.chance(0.5) { 1 } else { dice.pick(1..=arms.min(4)) };
    let (scale, longest_play) =
        [(6, 1), (30, 1), (40, 9), (400, 40), (70_000, 30_000), ((1 << 29) - 1, 60_000)]
            [dice.pick(0..=5)];
    let (most_parts, on_demand) = ([1, 7, 0xffff][dice.pick(0..=2)], [0.0, 0.3][dice.pick(0..=1)]);
    let arm = |arm| {
        let role = if dice.chance(on_demand) { Role::OnDemand } else { Role::Pace };
        let (duration, parts) = (dice.pick(1..=longest_play), dice.pick(1..=most_parts));
        let whole = dice.pick(duration.max(scale / 8)..=2 * scale);
        let span = (whole * parts + dice.pick(0..=parts - 1)) as u64;
        let offset = (dice.pick(0..=whole - 1) * parts + dice.pick(0..=parts - 1)) as u64;
        Part { duration: duration as u64, offset, ..Part::paced(arm, role, span, parts as u64) }
    };
    (blueprint(k, (0..arms).map(arm).collect()), scale)
}

fn pacer(table: &Blueprint) -> Pacer<12, 4> {
    let rate = |&Part { role, span, parts, offset, duration, .. }: &Part| {
        let period = Period::with_fraction((span / parts) as _, (span % parts) as _, parts as _);
        let rate = if role == Role::Pace { Rate::every(period.unwrap()) } else { Rate::NEVER };
        rate.starting_at((offset / parts) as _)
            .with_phase((offset % parts) as _)
            .lasting(duration as _)
    };
    day::pacer(table.k as usize, &table.arms.iter().map(rate).collect::<Vec<_>>())
}

fn by_scheduler(plan: &[u8], steps: &[Step]) -> day::Plays {
    day::on_scheduler(&mut Scheduler::new(Plan::from_bytes(plan).unwrap()).unwrap(), steps)
}

#[test]
#[cfg_attr(target_env = "msvc", ignore = "it needs a C compiler that takes the options of gcc")]
fn the_scheduler_the_pacer_and_plain_c_play_alike_on_bad_days() {
    let (mut days, mut expected) = (Vec::new(), Vec::new());
    for seed in 0..60 {
        let dice = &mut Dice::new(seed);
        let (table, scale) = random_table(dice);
        let (plan, steps) = (table.encode(), day::random(dice, table.arms.len(), scale, true));
        let plays = by_scheduler(&plan, &steps);
        assert_same(&day::on_pacer(&mut pacer(&table), &steps), &plays, &format!("pacer {seed}"));
        days.push((plan, steps));
        expected.push(plays);
    }
    assert!(expected.iter().map(Vec::len).sum::<usize>() > 50_000);
    let in_c = day::in_c(&days);
    assert_eq!(in_c.len(), expected.len());
    for (seed, (got, plays)) in in_c.iter().zip(&expected).enumerate() {
        assert_same(got, plays, &format!("plain C {seed}"));
    }
}

#[test]
fn the_pacer_takes_new_periods_as_the_scheduler_does() {
    for seed in 100..400 {
        let dice = &mut Dice::new(seed);
        let (table, scale) = random_table(dice);
        let mut steps = day::random(dice, table.arms.len(), scale, true);
        // A pacer also gives a period to an arm on demand, which a scheduler refuses.
        for (arm, _) in (0..).zip(&table.arms).filter(|(_, arm)| arm.role == Role::Pace) {
            let period = Period::ratio(dice.pick(scale..=4 * scale) as u64, 3).unwrap();
            steps.insert(dice.pick(0..=steps.len()), Step::Period(arm, period));
        }
        let plays = by_scheduler(&table.encode(), &steps);
        assert_same(&day::on_pacer(&mut pacer(&table), &steps), &plays, &format!("seed {seed}"));
    }
}

/// Problems that no table holds: curves, weights, a deadline, and runs in groups.
const LISTED: [&str; 4] = [
    "k = 1\narm = [{name = 'a', rested = [0.1, 0.5, 0.9]}, {name = 'b', rested = [0.2, 0.3]}]",
    "k = 2\narm = [{name = 'a', weight = 5}, {name = 'b', weight = 3}, {name = 'c', weight = 2}, {name = 'd'}]",
    "k = 1\narm = [{name = 'a', max_gap = 7, duration = 2}, {name = 'b', period = 300, min_gap = 290}]",
    "k = 2\narm = [{name = 'a', count = 3, group = 'tap', min_run = 4, max_run = 6, min_rest = 8}, {name = 'b', period = 5}]",
];

fn listed() -> impl Iterator<Item = Vec<u8>> {
    LISTED.into_iter().map(|arms| {
        let desk = Desk::new();
        desk.write("arms.toml", format!("tick = '{TICK_MICROS}us'\n{arms}"));
        desk.ok("plan arms.toml --effort 0.03 -o plan.bin");
        desk.read("plan.bin")
    })
}

#[test]
#[cfg_attr(target_env = "msvc", ignore = "it needs a C compiler that takes the options of gcc")]
fn a_list_gives_the_trace_and_keeps_its_limits_on_a_bad_day() {
    let good_day = vec![Step::Awake(700), Step::Asleep(3000), Step::ByTheClock(3000)];
    let mut days: Vec<_> = listed().map(|plan| (plan, good_day.clone())).collect();
    let mut bad_day = day::random(&mut Dice::new(1), 4, 30, false);
    bad_day.retain(|step| !matches!(step, Step::Lost(1000..)));
    days.push((days[3].0.clone(), bad_day));
    let mut in_c = day::in_c(&days);
    let taps: Vec<_> = in_c.pop().unwrap().into_iter().filter(|&(_, arm)| arm < 3).collect();
    assert_eq!(in_c.len(), LISTED.len());
    for ((plan, steps), (got, problem)) in days.iter().zip(in_c.iter().zip(LISTED)) {
        assert_same(got, &by_scheduler(plan, steps), problem);
    }
    assert!(taps.len() > 500 && taps.is_sorted_by(|a, b| a.0 < b.0), "one tap at a time");
    for tap in 0..3 {
        let ticks: Vec<_> = taps.iter().filter(|play| play.1 == tap).map(|play| play.0).collect();
        let runs: Vec<_> = ticks.chunk_by(|a, b| a + 1 == *b).collect();
        assert!(runs.iter().all(|run| run.len() <= 6), "max_run");
        assert!(runs.windows(2).all(|pair| pair[1][0] - pair[0].last().unwrap() > 8), "min_rest");
    }
}

#[test]
fn what_needs_the_library_is_refused_with_the_reason() {
    let desk = Desk::new();
    let spare = |name, span| Part::paced(name, Role::Spare, span, 1);
    let (write, pace) =
        (Part::paced("write", Role::OnDemand, 1, 1), Part::paced("poll", Role::Pace, 9, 1));
    let export = |arms| {
        desk.write("plan.bin", blueprint(1, arms).encode());
        "export plan.bin --standalone -o bus"
    };
    let call = export(vec![spare("fill", 2), pace.clone()]);
    assert_has(&desk.run(&format!("{call}.h"), "").err, &["note", "\"fill\"", "weight", "a list"]);
    desk.fails(&format!("{call}.rs"), 1, &["\"fill\"", "Scheduler", "without --standalone"]);
    desk.fails(&format!("{call}.hex"), 2, &["--standalone", ".h or .rs"]);
    let call = export(vec![spare("fill", 2), write]);
    desk.fails(&format!("{call}.h"), 1, &["on demand", "library"]);
    let call = export(vec![spare("a", 20_011), spare("b", 20_021), pace]);
    desk.fails(&format!("{call}.h"), 1, &["do not repeat", "library"]);
}

#[test]
fn an_arm_with_a_max_share_gets_no_row_by_which_requests_could_pass_it() {
    let desk = Desk::new();
    desk.write("a.csv", "name,period,max_share,tick\nradio,100ms,1%,1ms\npoll,10ms");
    desk.ok("plan a.csv -o plan.bin --effort 0");
    let told = desk.run("export plan.bin --standalone -o mlsd_can.h", "").err;
    assert_has(&told, &["\"radio\" has a max_share", "no requests", "start with plan_"]);
    desk.fails("export plan.bin --standalone -o bus.rs", 1, &["max_share", "Scheduler"]);
}

#[test]
#[cfg_attr(target_env = "msvc", ignore = "it needs a C compiler that takes the options of gcc")]
fn names_stay_text_in_both_forms_of_plain_c() {
    let desk = desk_with_names();
    let names = ["??/", "/*/ @rows@ bus_", "???=\\"].into_iter().chain(NAMES);
    let arms = names.clone().map(|name| Part::paced(name, Role::Pace, 40, 1));
    desk.write("table.bin", blueprint(1, arms.collect()).encode());
    desk.ok("plan names.toml --policy mirror -o plan.bin");
    desk.ok("export plan.bin --standalone -o 2*é.h");
    desk.ok("export table.bin --standalone -o my-bus_.h");
    let source = "#include <stdio.h>\n#include \"2*é.h\"\n#include \"my-bus_.h\"
        int main(void) {
            for (int arm = 0; arm < PLAN_ARMS; arm++) printf(\"%s|\", plan_name(arm));
            for (int arm = 0; arm < MY_BUS_ARMS; arm++) printf(\"%s|\", my_bus_name(arm));
            return PLAN_ARM_A_B + MY_BUS_ARM_SELF - 18;
        }\n";
    let expected: String = NAMES.into_iter().chain(names).flat_map(|name| [name, "|"]).collect();
    assert_eq!(day::run_c(&desk, source, ""), expected);
}

#[test]
fn the_rust_table_compiles_and_plays_the_plan() {
    let table = blueprint(
        2,
        vec![
            Part { duration: 4, offset: 2, ..Part::paced("gyro", Role::Pace, 20, 1) },
            Part { duration: 9, offset: 11, ..Part::paced("two\nlines", Role::Pace, 100, 3) },
            Part { duration: 30, ..Part::paced("write", Role::OnDemand, 1, 1) },
        ],
    );
    let desk = Desk::new();
    desk.write("plan.bin", table.encode());
    desk.ok("export plan.bin --standalone -o table.rs");
    let compiled = std::fs::read_to_string(root().join("tests/standalone/table.rs")).unwrap();
    assert_eq!(desk.text("table.rs"), compiled.replace("\r\n", "\n"));
    let steps = day::random(&mut Dice::new(0), exported::ARMS, 30, true);
    let mut pacer = day::pacer(exported::K, &exported::RATES);
    assert_same(
        &day::on_pacer(&mut pacer, &steps),
        &by_scheduler(&table.encode(), &steps),
        "table",
    );
}
