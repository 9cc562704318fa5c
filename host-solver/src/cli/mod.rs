//! The `mlsd` command. Results go to standard output, and everything else to standard error.

mod args;
mod device;
pub mod embedded;
mod export;
mod fit;
mod json;
mod learn;
mod problems;
mod progress;
mod write_back;

use crate::error::{Error, ErrorKind, Result};
use crate::input::ReadOptions;
use crate::problem::Problem;
use args::{Cli, Command, Planning, ProblemReading, Reading, Source};
use clap::{CommandFactory, Parser};
use std::io::{self, Write};
use std::path::Path;
use std::process::ExitCode;

/// Runs the command with this process's arguments.
pub fn main() -> ExitCode {
    match run(Cli::parse().command) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            tell("error", &error);
            ExitCode::FAILURE
        }
    }
}

fn run(command: Command) -> Result<()> {
    match command {
        Command::Init(init) => problems::init(&init),
        Command::Fit(fit) => fit::run(&fit),
        Command::Plan { source, output, planning, json } => {
            problems::plan(&source, &output, &planning, json)
        }
        Command::Bound { source, epsilon, json } => problems::bound(&source, epsilon, json),
        Command::Compare { source, planning, json } => problems::compare(&source, &planning, json),
        Command::Report { source, output, planning } => {
            problems::report(&source, &output, &planning)
        }
        Command::Trace { plan, ticks, events } => device::trace(&plan, ticks, events.as_deref()),
        Command::Inspect { plan, json } => device::inspect(&plan, json),
        Command::Export(args) => export::run(&args),
        Command::Send(send) => device::send(&send),
        Command::Learn(learn) => learn::learn(&learn),
        Command::Simulate { source, ticks, seed, json } => {
            learn::simulate(&source, ticks, seed, json)
        }
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Cli::command(), "mlsd", &mut script);
            print(&String::from_utf8_lossy(&script))
        }
    }
}

fn tell(kind: &str, message: &dyn std::fmt::Display) {
    // With standard error gone there is nobody left to tell.
    let _ = writeln!(io::stderr(), "{kind}: {message}");
}

fn tell_notes(notes: &[String]) {
    notes.iter().take(20).for_each(|note| tell("note", note));
    if notes.len() > 20 {
        tell("note", &format!("and {} more like these", notes.len() - 20));
    }
}

fn print(text: &str) -> Result<()> {
    let mut output = io::stdout().lock();
    printed(output.write_all(text.as_bytes()).and_then(|()| output.flush()))
}

/// A reader that has seen enough and closed the pipe is no error.
fn printed<T: Default>(result: io::Result<T>) -> Result<T> {
    result.or_else(|error| match error.kind() {
        io::ErrorKind::BrokenPipe => Ok(T::default()),
        _ => Err(Error::new(ErrorKind::Io, format!("standard input or output failed: {error}"))),
    })
}

/// Refuses to write a result over a file that it is made from.
fn spare(input: &Path, output: &Path) -> Result<()> {
    match (input.canonicalize(), output.canonicalize()) {
        (Ok(a), Ok(b)) if a == b && a.is_file() => {
            Err(Error::input("this is also the input, which would be lost; give another output")
                .in_file(output))
        }
        _ => Ok(()),
    }
}

impl Reading {
    fn options(&self) -> ReadOptions {
        ReadOptions {
            k: self.k.map(|k| k as usize),
            tick: self.tick,
            encoding: self.encoding.clone(),
            sheet: self.sheet.clone(),
            ..ReadOptions::default()
        }
    }
}

impl ProblemReading {
    fn options(&self) -> ReadOptions {
        ReadOptions {
            columns: self.column.clone(),
            bitrate: self.bitrate,
            data_bitrate: self.data_bitrate,
            sender: self.sender.clone(),
            table: self.table.clone(),
            ..self.any_file.options()
        }
    }
}

impl Source {
    fn load(&self) -> Result<Problem> {
        load(&self.problem, &self.reading.options())
    }

    fn load_for(&self, planning: &Planning) -> Result<Problem> {
        load(&self.problem, &self.options_for(planning))
    }

    fn options_for(&self, planning: &Planning) -> ReadOptions {
        let has_short_rests = matches!(planning.format_version, Some(..=2));
        ReadOptions { has_short_rests, ..self.reading.options() }
    }

    /// Names this file in an error that is about the whole problem.
    fn blame(&self) -> impl Fn(Error) -> Error {
        |error| error.in_file(&self.problem)
    }
}

fn load(path: &Path, options: &ReadOptions) -> Result<Problem> {
    let mut notes = Vec::new();
    let problem = Problem::read(path, options, &mut notes);
    tell_notes(&notes);
    problem
}
