//! The commands that take a plan file.

use super::args::Send;
use super::{json, print, printed, progress, tell_notes};
use crate::error::{Error, ErrorKind, Result};
use crate::events::{Day, Script};
use crate::export::{self, SendOptions};
use crate::files;
use crate::input::{ReadOptions, read_text};
use crate::report::{Inspection, terminal};
use crate::schedule::device;
use mlsd_core::Plan;
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};
use std::time::Duration;

pub(super) fn with_plan(path: &Path, work: impl FnOnce(Plan<'_>) -> Result<()>) -> Result<()> {
    let bytes = files::read(path)?;
    work(device::open(&bytes).map_err(|error| error.in_file(path))?)
}

pub(super) fn trace(path: &Path, ticks: u64, events: Option<&Path>) -> Result<()> {
    with_plan(path, |plan| {
        let Some(file) = events else { return print_day(Day::new(plan, Vec::new()), ticks) };
        let (blame, mut notes) = (|error: Error| error.in_file(file), Vec::new());
        let text = read_text(file, &ReadOptions::default(), &mut notes).map_err(blame)?;
        let script = Script::read(&text, |plan| files::read(&find(plan, file))).map_err(blame)?;
        let events = script.events(plan).map_err(blame)?;
        if let Some((tick, _)) = events.iter().find(|&&(tick, _)| tick >= ticks) {
            notes.push(format!(
                "the trace ends before the events of tick {tick}; give more --ticks to see them"
            ));
        }
        tell_notes(&notes);
        print_day(Day::new(plan, events), ticks)
    })
}

/// A path from the working folder if there is such a file, and else from the events file's folder.
fn find(plan: &str, events: &Path) -> PathBuf {
    let beside = events.with_file_name("").join(plan);
    if Path::new(plan).exists() || !beside.exists() { plan.into() } else { beside }
}

fn print_day(mut day: Day<'_>, ticks: u64) -> Result<()> {
    let mut output = BufWriter::with_capacity(1 << 16, io::stdout().lock());
    let mut digits = itoa::Buffer::new();
    let written = (0..ticks).try_for_each(|_| {
        for (at, arm) in day.tick().iter().enumerate() {
            if at > 0 {
                output.write_all(b" ")?;
            }
            output.write_all(digits.format(arm.index()).as_bytes())?;
        }
        output.write_all(b"\n")
    });
    printed(written.and_then(|()| output.flush()))
}

pub(super) fn inspect(path: &Path, as_json: bool) -> Result<()> {
    with_plan(path, |plan| {
        let show = if as_json { json::inspected } else { terminal::inspected };
        print(&show(&Inspection::of(plan)))
    })
}

pub(super) fn send(args: &Send) -> Result<()> {
    with_plan(&args.plan, |plan| {
        let port = serialport::new(&args.port, args.baud)
            .timeout(args.timeout.min(Duration::from_millis(50)))
            .dtr_on_open(true) // Windows leaves it low, and some USB devices wait for it.
            .open();
        let port = port.map_err(|error| {
            Error::new(ErrorKind::Io, format!("cannot open the port: {error}; check its name, and that nothing else has it open"))
        });
        let options = SendOptions { timeout: args.timeout, retries: args.retries };
        progress::stage("sending");
        let sent =
            port.and_then(|mut port| progress::during(|| export::send(&plan, &mut port, &options)));
        sent.map_err(|error| error.in_file(Path::new(&args.port)))?;
        print(&format!(
            "The device now runs plan {:08x}, of {} bytes.\n",
            plan.id(),
            plan.as_bytes().len()
        ))
    })
}
