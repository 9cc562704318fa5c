//! `mlsd export`, with its options.

use super::device::with_plan;
use super::{print, spare, tell, tell_notes};
use crate::error::{Error, Result};
use crate::export::{self, Family, standalone};
use crate::files;
use crate::report::Inspection;
use crate::text::printable;
use clap::{Args, ValueEnum};
use std::path::PathBuf;

#[derive(Args)]
pub(super) struct Export {
    /// The plan file
    plan: PathBuf,
    /// The file to write
    #[arg(short, long, value_name = "FILE")]
    output: PathBuf,
    /// The format [default: from the file's ending, .h, .rs, .csv, .hex or .uf2]
    #[arg(long)]
    format: Option<Format>,
    /// C and Rust: write plain C that needs no library, or a table for a Pacer
    #[arg(long, conflicts_with = "into")]
    standalone: bool,
    /// HEX and UF2: where the plan goes in flash, such as 0x20000
    #[arg(long, value_parser = address)]
    address: Option<u32>,
    /// HEX: a firmware to merge with, whose symbol _mlsd_plan_start gives the address
    #[arg(long, value_name = "ELF")]
    firmware: Option<PathBuf>,
    /// UF2: the chip, such as rp2040, or its family id
    #[arg(long)]
    family: Option<Family>,
    #[command(flatten)]
    write_back: super::write_back::WriteBack,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Format {
    Hex,
    Uf2,
    #[value(alias = "rs")]
    Rust,
    #[value(aliases = ["h", "hpp"])]
    C,
    Csv,
}

fn address(text: &str) -> std::result::Result<u32, &'static str> {
    let digits = text.replace('_', "").to_lowercase();
    let address =
        digits.strip_prefix("0x").map_or(digits.parse(), |hex| u32::from_str_radix(hex, 16));
    address.map_err(|_| "give a 32-bit address, such as 0x20000")
}

fn wrong_call(message: &str) -> ! {
    clap::Error::raw(clap::error::ErrorKind::ArgumentConflict, format!("{message}\n")).exit()
}

pub(super) fn run(args: &Export) -> Result<()> {
    if let Some(written) = args.write_back.run(&args.plan, &args.output) {
        return written;
    }
    let by_ending = || Format::from_str(args.output.extension()?.to_str()?, true).ok();
    let Some(format) = args.format.or_else(by_ending) else {
        wrong_call(
            "the format is not known; end the output's name in .h, .rs, .csv, .hex or .uf2, or give --format",
        );
    };
    if args.standalone && !matches!(format, Format::C | Format::Rust) {
        wrong_call("--standalone writes C or Rust; end the output's name in .h or .rs");
    }
    let given = (args.address.is_some(), args.firmware.is_some(), args.family.is_some());
    let uf2 = match (format, given, args.address.zip(args.family)) {
        (Format::Hex, (true, _, false) | (_, true, false), _)
        | (Format::Rust | Format::C | Format::Csv, (false, false, false), _) => None,
        (Format::Uf2, (_, false, _), Some(place)) => Some(place),
        (Format::Hex, ..) => wrong_call(
            "HEX takes --address, --firmware or both, as in --address 0x20000, and no --family",
        ),
        (Format::Uf2, ..) => wrong_call("UF2 takes both --address and --family, and no --firmware"),
        (Format::Rust | Format::C | Format::Csv, ..) => {
            wrong_call("only HEX and UF2 take --address, --firmware or --family")
        }
    };
    args.firmware.iter().chain([&args.plan]).try_for_each(|input| spare(input, &args.output))?;
    with_plan(&args.plan, |plan| {
        let (mut notes, mut warnings) = (Vec::new(), Vec::new());
        let blame = |error: Error| error.in_file(&args.plan);
        let bytes = match (format, uf2, &args.firmware) {
            (_, Some((address, family)), _) => export::uf2(plan.as_bytes(), address, family)?,
            (Format::Hex, _, Some(path)) => {
                let merged = export::hex(plan.as_bytes(), args.address, Some(&files::read(path)?));
                merged.map_err(|error| error.in_file(path))?.into()
            }
            (Format::Hex, ..) => export::hex(plan.as_bytes(), args.address, None)?.into(),
            (Format::C, ..) if args.standalone => {
                standalone::c(&plan, &args.output, &mut notes).map_err(blame)?.into()
            }
            (Format::Rust, ..) if args.standalone => standalone::rust(&plan).map_err(blame)?.into(),
            (Format::C, ..) => export::c(&plan, &args.output).into(),
            (Format::Csv, ..) => {
                export::offsets(&Inspection::of(plan), &mut warnings).map_err(blame)?.into()
            }
            _ => export::rust(&plan).into(),
        };
        files::write(&args.output, &bytes)?;
        tell_notes(&notes);
        warnings.iter().for_each(|warning| tell("warning", warning));
        if args.family.is_some_and(|family| !family.is_known()) {
            let note = "this family is not known, so check that the address is in its flash, and that its boot loader erases no more than 4 KiB at a time";
            tell("note", &note);
        }
        print(&format!("Wrote {}.\n", printable(&args.output.to_string_lossy())))
    })
}
