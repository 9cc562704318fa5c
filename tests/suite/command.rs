//! The command as a person or a script meets it.

use crate::support::{Desk, assert_has, stored};
use mlsd_tests::problems;
use std::io::Read;

#[test]
fn init_plan_inspect_and_trace_work_from_nothing() {
    let desk = Desk::new();
    for file in ["problem.toml", "problem.csv"] {
        desk.ok(&format!("init {file}"));
        let summary = desk.ok(&format!("plan {file} -o plan.bin --effort 0.1"));
        assert_has(&summary, &["bytes", "Asked", "Gets", "Longest gap", "accelerometer", "Full"]);
        assert_has(&desk.ok("inspect plan.bin"), &["Scheduler<", "accelerometer"]);
        assert_eq!(desk.ok("trace plan.bin --ticks 77").lines().count(), 77);
        desk.fails(&format!("init {file}"), 1, &["exists already"]);
    }
}

#[test]
fn the_json_fields_stay() {
    let desk = Desk::new();
    desk.write(
        "p.toml",
        "k = 1\narm = [{name = 'a', rested = [1], repeated = [1]}, {name = 'b', rested = [0.5]}]",
    );
    let fields = [
        (
            "plan p.toml -o p.bin",
            "policy payoff bound optimal exact ticks cost guarantee k bytes id arms/0/name arms/0/share arms/0/longest_gap",
        ),
        ("bound p.toml", "bound price guarantee k arms/0/name arms/0/share"),
        ("compare p.toml", "payoff bound optimal peers/4/name peers/4/payoff peers/4/keeps_limits"),
        (
            "inspect p.bin",
            "policy k bytes id tick_micros cycle arms/0/name arms/0/share arms/0/longest_gap",
        ),
        ("simulate p.toml --ticks 10", "bound ticks runs/3/name runs/3/payoff runs/3/regret"),
    ];
    for (command, fields) in fields {
        let json = desk.json(command);
        assert!(
            fields.split(' ').all(|field| json.pointer(&format!("/{field}")).is_some()),
            "{command}: {json}"
        );
    }
    assert_has(
        &desk.run("plan p.toml -o p.bin", "").err,
        &["warning: 1 arm never played", "\"b\""],
    );
}

#[test]
fn one_thread_and_many_write_the_same_plan() {
    let desk = Desk::new();
    desk.write("p.toml", problems::family("step", 16, 2, [12, 2], 4).to_toml());
    let [one, many] = ["1", "5"].map(|threads| {
        let done = desk
            .command("plan p.toml -o p.bin --seed 3 --effort 0.2")
            .env("RAYON_NUM_THREADS", threads)
            .output();
        assert!(done.unwrap().status.success());
        desk.read("p.bin")
    });
    assert_eq!(one, many);
}

#[test]
fn a_closed_pipe_is_no_error() {
    let desk = Desk::new();
    desk.write("plan.bin", stored("mirror.plan"));
    let mut child = desk.command("trace plan.bin --ticks 99999999999").spawn().unwrap();
    child.stdout.take().unwrap().read_exact(&mut [0; 10]).unwrap();
    let done = child.wait_with_output().unwrap();
    assert!(done.status.success() && done.stderr.is_empty());
}

#[test]
fn a_wrong_call_exits_2_and_a_refusal_1_and_neither_loses_a_file() {
    let desk = Desk::new();
    desk.ok("init");
    desk.write("plan.bin", &stored("mirror.plan")[..50]);
    desk.write("tight.toml", "k = 1\n[[arm]]\nname = 'a'\ncount = 2\nmax_gap = 1");
    for wrong in [
        "",
        "plan problem.toml",
        "bound problem.toml --epsilon 0",
        "trace plan.bin --ticks -1",
        "learn --arms 2",
    ] {
        desk.fails(wrong, 2, &[]);
    }
    desk.fails("plan missing.toml -o plan.bin", 1, &["missing.toml", "cannot read"]);
    desk.fails("plan tight.toml -o plan.bin", 1, &["\"a-1\"", "proved impossible"]);
    desk.fails("plan problem.toml -o problem.toml", 1, &["also the input"]);
    desk.fails("plan problem.toml -o nowhere/plan.bin", 1, &["cannot write"]);
    desk.fails("trace plan.bin", 1, &["plan.bin", "truncated: 50 bytes"]);
    desk.fails("trace problem.toml", 1, &["mlsd plan PROBLEM"]);
    desk.write("sound.bin", stored("mirror.plan"));
    desk.fails("send sound.bin --port no-such-port", 1, &["no-such-port", "cannot open"]);
    assert_eq!(std::fs::read_dir(desk.path("")).unwrap().count(), 4);
}

/// The commands that the help lists.
pub(crate) fn commands(desk: &Desk) -> Vec<String> {
    let help = desk.ok("--help");
    let listed = help
        .lines()
        .skip_while(|line| *line != "Commands:")
        .skip(1)
        .take_while(|line| !line.starts_with("  help"));
    let names = listed.filter_map(|line| {
        line.strip_prefix("  ")?.split(' ').next().filter(|name| !name.is_empty())
    });
    names.chain(["fit plays", "fit signals"]).map(String::from).collect()
}

#[test]
fn every_commands_help_has_an_example_and_shells_can_complete_it() {
    let desk = Desk::new();
    assert_eq!(commands(&desk).len(), 15);
    for command in commands(&desk) {
        assert_has(&desk.ok(&format!("{command} --help")), &["Example:", "  mlsd "]);
    }
    for shell in ["bash", "zsh", "fish", "powershell"] {
        assert_has(&desk.ok(&format!("completions {shell}")), &["mlsd", "max-bytes"]);
    }
}
