//! The commands that take a plan file.

use super::args::{Export, Format, Send};
use super::{json, print, printed, progress, spare, tell, tell_notes};
use crate::error::{Error, ErrorKind, Result};
use crate::events::{Day, Script};
use crate::export::{self, SendOptions};
use crate::files;
use crate::input::{ReadOptions, read_text};
use crate::report::{Inspection, terminal};
use crate::schedule::device;
use crate::text::printable;
use clap::ValueEnum;
use mlsd_core::Plan;
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};
use std::time::Duration;

fn with_plan(path: &Path, work: impl FnOnce(Plan<'_>) -> Result<()>) -> Result<()> {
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

fn wrong_call(message: &str) -> ! {
    clap::Error::raw(clap::error::ErrorKind::ArgumentConflict, format!("{message}\n")).exit()
}

pub(super) fn export(args: &Export) -> Result<()> {
    let by_ending = || Format::from_str(args.output.extension()?.to_str()?, true).ok();
    let Some(format) = args.format.or_else(by_ending) else {
        wrong_call(
            "the format is not known; end the output's name in .hex, .uf2, .rs or .h, or give --format",
        );
    };
    let given = (args.address.is_some(), args.firmware.is_some(), args.family.is_some());
    let uf2 = match (format, given, args.address.zip(args.family)) {
        (Format::Hex, (true, _, false) | (_, true, false), _)
        | (Format::Rust | Format::C, (false, false, false), _) => None,
        (Format::Uf2, (_, false, _), Some(place)) => Some(place),
        (Format::Hex, ..) => wrong_call(
            "HEX takes --address, --firmware or both, as in --address 0x20000, and no --family",
        ),
        (Format::Uf2, ..) => wrong_call("UF2 takes both --address and --family, and no --firmware"),
        (Format::Rust | Format::C, ..) => {
            wrong_call("a Rust module or a C header takes no --address, --firmware or --family")
        }
    };
    args.firmware.iter().chain([&args.plan]).try_for_each(|input| spare(input, &args.output))?;
    with_plan(&args.plan, |plan| {
        let bytes = match (format, uf2, &args.firmware) {
            (_, Some((address, family)), _) => export::uf2(plan.as_bytes(), address, family)?,
            (Format::Hex, _, Some(path)) => {
                let merged = export::hex(plan.as_bytes(), args.address, Some(&files::read(path)?));
                merged.map_err(|error| error.in_file(path))?.into()
            }
            (Format::Hex, ..) => export::hex(plan.as_bytes(), args.address, None)?.into(),
            (Format::C, ..) => export::c(&plan, &args.output).into(),
            _ => export::rust(&plan).into(),
        };
        files::write(&args.output, &bytes)?;
        if args.family.is_some_and(|family| !family.is_known()) {
            let note = "this family is not known, so check that the address is in its flash, and that its boot loader erases no more than 4 KiB at a time";
            tell("note", &note);
        }
        print(&format!("Wrote {}.\n", printable(&args.output.to_string_lossy())))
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
