//! The commands that take a plan file.

use super::args::{Export, Format, Send};
use super::{json, print, printed, progress, spare, tell};
use crate::error::{Error, ErrorKind, Result};
use crate::export::{self, SendOptions};
use crate::files;
use crate::report::terminal;
use crate::text::printable;
use clap::ValueEnum;
use mlsd_core::{FormatError, Plan};
use std::io::{self, BufWriter, Write};
use std::path::Path;
use std::time::Duration;

fn with_plan(path: &Path, work: impl FnOnce(Plan<'_>) -> Result<()>) -> Result<()> {
    let bytes = files::read(path)?;
    work(Plan::from_bytes(&bytes).map_err(|error| {
        let fix = match error {
            FormatError::TooNew { .. } => "update mlsd",
            _ => "make one with `mlsd plan PROBLEM -o PLAN`",
        };
        Error::input(format!("not a usable plan: {error}; {fix}")).in_file(path)
    })?)
}

pub(super) fn trace(path: &Path, ticks: u64) -> Result<()> {
    with_plan(path, |plan| {
        let mut output = BufWriter::new(io::stdout().lock());
        let written = (0..ticks).zip(crate::schedule::trace(plan)).try_for_each(|(_, played)| {
            for (at, arm) in played.iter().enumerate() {
                write!(output, "{}{arm}", if at > 0 { " " } else { "" })?;
            }
            writeln!(output)
        });
        printed(written.and_then(|()| output.flush()))
    })
}

pub(super) fn inspect(path: &Path, as_json: bool) -> Result<()> {
    with_plan(path, |plan| {
        print(&if as_json { json::inspected(plan) } else { terminal::inspected(plan) })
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
        (Format::Hex, ..) => wrong_call("HEX takes --address, --firmware or both, and no --family"),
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
