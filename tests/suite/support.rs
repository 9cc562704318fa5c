//! Short ways to plan, to run the command and to score a schedule.

use mlsd::{Options, Plan, Planned, Policy, Problem, State};
use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

pub(crate) fn root() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR")).parent().unwrap()
}

pub(crate) fn sample(name: &str) -> PathBuf {
    root().join("host-solver/problems").join(name)
}

pub(crate) fn stored(name: &str) -> Vec<u8> {
    std::fs::read(root().join("tests/stored/v1").join(name)).unwrap()
}

pub(crate) fn stored_v2(name: &str) -> Vec<u8> {
    std::fs::read(root().join("tests/stored/v2").join(name)).unwrap()
}

/// Options for a brief search.
pub(crate) fn quick(policy: Option<Policy>) -> Options {
    let mut options = Options::default();
    (options.policy, options.effort) = (policy, 0.03);
    options
}

pub(crate) fn sampled(problem: &Problem, seed: u64) -> Planned {
    let mut options = quick(Some(Policy::Paper));
    options.seed = seed;
    mlsd::plan(problem, &options).unwrap()
}

pub(crate) fn ticks(plan: Plan<'_>, count: usize) -> Vec<Vec<usize>> {
    mlsd::trace(plan).take(count).map(|tick| tick.iter().map(|arm| arm.index()).collect()).collect()
}

/// The arms' actual states, and what they earn.
pub(crate) struct World<'a> {
    problem: &'a Problem,
    pub(crate) states: Vec<State>,
}

impl<'a> World<'a> {
    pub(crate) fn new(problem: &'a Problem) -> Self {
        Self { problem, states: vec![State::START; problem.arms().len()] }
    }

    pub(crate) fn payoff(&self, arm: usize) -> f64 {
        self.problem.arms()[arm].payoff(self.states[arm])
    }

    /// Plays one tick, and returns its payoff.
    pub(crate) fn play(&mut self, played: &[usize]) -> f64 {
        let payoff = played.iter().map(|&arm| self.payoff(arm)).sum();
        self.states
            .iter_mut()
            .zip(0..)
            .for_each(|(state, arm)| *state = state.after(played.contains(&arm)));
        payoff
    }
}

pub(crate) fn mean(values: impl IntoIterator<Item = f64>) -> f64 {
    let (count, sum) =
        values.into_iter().fold((0.0, 0.0), |(count, sum), value| (count + 1.0, sum + value));
    sum / count
}

#[track_caller]
pub(crate) fn assert_near(got: f64, expected: f64, tolerance: f64) {
    assert!((got - expected).abs() <= tolerance, "{got} is not within {tolerance} of {expected}");
}

#[track_caller]
pub(crate) fn assert_has(text: &str, parts: &[&str]) {
    for part in parts {
        assert!(text.contains(part), "{part:?} is not in:\n{text}");
    }
}

/// An empty folder to run the command in.
pub(crate) struct Desk(tempfile::TempDir);

pub(crate) struct Ran {
    pub(crate) code: i32,
    pub(crate) out: String,
    pub(crate) err: String,
}

impl Desk {
    pub(crate) fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    pub(crate) fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub(crate) fn write(&self, name: &str, bytes: impl AsRef<[u8]>) -> PathBuf {
        std::fs::write(self.path(name), bytes).unwrap();
        self.path(name)
    }

    pub(crate) fn read(&self, name: &str) -> Vec<u8> {
        std::fs::read(self.path(name)).unwrap()
    }

    pub(crate) fn text(&self, name: &str) -> String {
        String::from_utf8(self.read(name)).unwrap()
    }

    pub(crate) fn command(&self, words: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_command"));
        command.args(words.split_whitespace()).current_dir(self.0.path());
        command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
        command
    }

    pub(crate) fn run(&self, words: &str, input: &str) -> Ran {
        let mut child = self.command(words).spawn().unwrap();
        // A command that refuses its arguments does not read.
        let _ = child.stdin.take().unwrap().write_all(input.as_bytes());
        let done = child.wait_with_output().unwrap();
        let [out, err] = [done.stdout, done.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
        Ran { code: done.status.code().unwrap(), out, err }
    }

    #[track_caller]
    pub(crate) fn ok(&self, words: &str) -> String {
        let ran = self.run(words, "");
        assert_eq!(ran.code, 0, "mlsd {words}: {}", ran.err);
        ran.out
    }

    #[track_caller]
    pub(crate) fn json(&self, words: &str) -> serde_json::Value {
        serde_json::from_str(&self.ok(&format!("{words} --json"))).unwrap()
    }

    #[track_caller]
    pub(crate) fn fails(&self, words: &str, code: i32, parts: &[&str]) {
        let ran = self.run(words, "");
        assert_eq!((ran.code, ran.out.as_str()), (code, ""), "mlsd {words}: {}", ran.err);
        assert_has(&ran.err, parts);
    }
}

/// The positions of a tick's arms, in order.
pub(crate) fn ascending(plays: mlsd_core::Plays<'_>) -> Vec<usize> {
    let mut arms: Vec<_> = plays.map(mlsd_core::Arm::index).collect();
    arms.sort_unstable();
    arms
}
