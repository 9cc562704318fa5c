//! A day of outages and requests, and the plays that a scheduler, a pacer or plain C makes of it.

use crate::support::{Desk, root};
use mlsd_core::{Arm, Pacer, Period, Rate, Scheduler};
use mlsd_tests::Dice;
use std::fmt::Write;
use std::process::Command;

/// The length of a tick in the plans that [`in_c`] runs.
pub(super) const TICK_MICROS: u32 = 250;

#[derive(Clone, Copy, Debug)]
pub(super) enum Step {
    /// This many ticks, one by one (`t` for tests/standalone/replay.h).
    Awake(u32),
    /// This many ticks, asleep through the idle ones (`s`).
    Asleep(u32),
    /// The same, and in C by a clock in microseconds (`c`).
    ByTheClock(u32),
    /// This many ticks are lost (`l`).
    Lost(u32),
    /// `+` or `-`.
    Available(u16, bool),
    /// `q`.
    Request(u16),
    /// C has no such call.
    Period(u16, Period),
}

/// Each play's tick, which wraps, and its arm.
pub(super) type Plays = Vec<(u32, usize)>;

/// Steps for a plan whose usual period is about `scale` ticks.
pub(super) fn random(dice: &mut Dice, arms: usize, scale: usize, has_requests: bool) -> Vec<Step> {
    let (mut steps, is_flood) = (Vec::new(), has_requests && dice.chance(0.3));
    for _ in 0..600 {
        // One position is past the last arm.
        let arm = dice.pick(0..=arms) as u16;
        let longest = [3, scale / 2 + 1, 3 * scale][dice.pick(0..=2)];
        let lost = dice.pick(1..=longest) as u32;
        // A scheduler wakes every 60,000 ticks, so a longer sleep would slow the test.
        let ticks = lost % (1 << 25) + 1;
        steps.push(match dice.pick(0..=11) {
            0..=1 => Step::Awake(ticks.min(200)),
            2..=3 => Step::Asleep(ticks),
            4 => Step::ByTheClock(ticks),
            5 if dice.chance(0.1) => Step::Lost(dice.pick(1 << 27..=u32::MAX as usize) as u32),
            5..=6 => Step::Lost(lost),
            7..=8 => Step::Available(arm, dice.chance(0.75)),
            _ if has_requests => Step::Request(arm),
            _ => Step::Asleep(ticks),
        });
        if is_flood {
            steps.extend([Step::Request(0), Step::Request(arm), Step::Awake(2)]);
        }
    }
    steps
}

/// A pacer with these arms.
pub(super) fn pacer(k: usize, rates: &[Rate]) -> Pacer<12, 4> {
    let mut pacer = Pacer::with_k(k).unwrap();
    assert!(rates.iter().all(|&rate| pacer.add(rate).is_ok()));
    pacer
}

/// The same function for a scheduler and for a pacer, whose calls have the same names.
macro_rules! replay {
    ($name:ident, $device:ty) => {
        pub(super) fn $name(device: &mut $device, steps: &[Step]) -> Plays {
            let (mut tick, mut plays) = (0u32, Plays::new());
            for &step in steps {
                match step {
                    Step::Awake(mut left) | Step::Asleep(mut left) | Step::ByTheClock(mut left) => {
                        while left > 0 {
                            let is_awake = matches!(step, Step::Awake(_));
                            let idle = if is_awake { 0 } else { device.idle_ticks().min(left - 1) };
                            device.skip(idle);
                            device.tick();
                            tick = tick.wrapping_add(idle);
                            while let Some(arm) = device.next_play() {
                                plays.push((tick, arm.index()));
                            }
                            (tick, left) = (tick.wrapping_add(1), left - idle - 1);
                        }
                    }
                    Step::Lost(ticks) => {
                        device.skip(ticks);
                        tick = tick.wrapping_add(ticks);
                    }
                    Step::Available(arm, is_so) => device.set_available(Arm::new(arm), is_so),
                    Step::Request(arm) => _ = device.request(Arm::new(arm)),
                    Step::Period(arm, period) => {
                        _ = device.set_period(Arm::new(arm), period.into())
                    }
                }
            }
            in_order(plays)
        }
    };
}
replay!(on_scheduler, Scheduler<'_, 12, 4>);
replay!(on_pacer, Pacer<12, 4>);

/// The plays of one tick come in no particular order.
fn in_order(mut plays: Plays) -> Plays {
    plays.chunk_by_mut(|a, b| a.0 == b.0).for_each(<[_]>::sort_unstable);
    plays
}

/// Exports each plan as plain C, and runs it through its day. One program holds them all.
pub(super) fn in_c(days: &[(Vec<u8>, Vec<Step>)]) -> Vec<Plays> {
    let (desk, mut script) = (Desk::new(), String::new());
    let (mut source, mut calls) = (String::from("#include <stdio.h>\n"), String::new());
    for (at, (plan, steps)) in days.iter().enumerate() {
        desk.write("plan.bin", plan);
        desk.ok(&format!("export plan.bin --standalone -o day{at}.h"));
        _ = writeln!(source, "#include \"day{at}.h\"\n#define OWN(name) day{at}_##name");
        if !desk.text(&format!("day{at}.h")).contains("_request(") {
            _ = writeln!(source, "#define day{at}_request(schedule, arm)");
        }
        source += "#include \"replay.h\"\n#undef OWN\n";
        _ = writeln!(calls, "day{at}_replay(next_step, {TICK_MICROS});");
        script.extend(steps.iter().map(letter_and_number).chain([". 0\n".into()]));
    }
    _ = writeln!(
        source,
        "static bool next_step(char *step, uint32_t *number) {{
             unsigned long read = 0;
             bool goes_on = scanf(\" %c %lu\", step, &read) == 2 && *step != '.';
             *number = (uint32_t)read;
             return goes_on;
         }}
         int main(void) {{ {calls} return 0; }}"
    );
    let play = |line: &str| {
        let (tick, arm) = line.split_once(' ').unwrap();
        (tick.parse().unwrap(), arm.parse().unwrap())
    };
    let printed = run_c(&desk, &source, &script);
    printed.split_terminator("end\n").map(|day| in_order(day.lines().map(play).collect())).collect()
}

fn letter_and_number(step: &Step) -> String {
    match *step {
        Step::Awake(ticks) => format!("t {ticks}\n"),
        Step::Asleep(ticks) => format!("s {ticks}\n"),
        Step::ByTheClock(ticks) => format!("c {ticks}\n"),
        Step::Lost(ticks) => format!("l {ticks}\n"),
        Step::Available(arm, is_so) => format!("{} {arm}\n", if is_so { '+' } else { '-' }),
        Step::Request(arm) => format!("q {arm}\n"),
        Step::Period(..) => panic!("plain C takes no new periods"),
    }
}

/// Builds a program with `cc`, by which Rust links, and returns what it prints.
pub(super) fn run_c(desk: &Desk, source: &str, input: &str) -> String {
    let mut compiler = Command::new(std::env::var("CC").unwrap_or("cc".into()));
    compiler.args(["-std=c99", "-pedantic", "-Wall", "-Wextra", "-Wconversion", "-Wshadow"]);
    compiler.args(["-Werror", "-I"]).arg(root().join("tests/standalone"));
    let built = compiler.arg(desk.write("main.c", source)).arg("-o").arg(desk.path("main"));
    let built = built.output().expect("cc, or the compiler that CC names, is installed");
    assert!(built.status.success(), "{}", String::from_utf8_lossy(&built.stderr));
    let input = std::fs::File::open(desk.write("input", input)).unwrap();
    let ran = Command::new(desk.path("main")).stdin(input).output().unwrap();
    assert!(ran.status.success(), "{ran:?}");
    String::from_utf8(ran.stdout).unwrap()
}

/// Names the first play that differs, where `assert_eq` would print thousands.
#[track_caller]
pub(super) fn assert_same(got: &Plays, expected: &Plays, what: &str) {
    let same = got.iter().zip(expected).take_while(|(a, b)| a == b).count();
    let near = |plays: &Plays| plays[same.saturating_sub(3)..plays.len().min(same + 3)].to_vec();
    assert!(got == expected, "{what}: {:?}, and not {:?}", near(got), near(expected));
}
