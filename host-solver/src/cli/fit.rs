//! The commands that fit a problem to a log.

use super::args::{Fit, Log};
use super::{print, progress, spare, tell_notes};
use crate::error::Result;
use crate::files;
use crate::fit::{Fitted, fit_plays, fit_signals};
use crate::input::ReadOptions;
use crate::text::{counted, printable};
use std::io::{self, Write};

pub(super) fn run(command: &Fit) -> Result<()> {
    let (Fit::Plays(args) | Fit::Signals(args)) = command;
    if let Some(output) = &args.output {
        spare(&args.log, output)?;
        files::check_writable(output)?;
    }
    let fitted = progress::during(|| fitted(command))?;
    tell_notes(&fitted.notes);
    // With standard error gone there is nobody left to tell.
    let _ = write!(io::stderr(), "{}", fitted.summary);
    let Some(output) = &args.output else { return print(&fitted.toml) };
    fitted.save(output)?;
    let arms = counted(fitted.problem.arms.len(), "arm");
    let output = printable(&output.to_string_lossy());
    print(&format!("Wrote {output}, with {arms}. Next: mlsd plan {output} -o plan.bin\n"))
}

/// Fits, and prints nothing.
pub(super) fn fitted(command: &Fit) -> Result<Fitted> {
    match command {
        Fit::Plays(args) => fit_plays(&args.log, &args.options()),
        Fit::Signals(args) => fit_signals(&args.log, &args.options()),
    }
}

impl Log {
    fn options(&self) -> ReadOptions {
        let codes = self.missing.iter().filter(|code| *code != "none").cloned();
        ReadOptions {
            time_unit: self.time_unit,
            time_columns: self.time_column.clone(),
            name_columns: self.name_column.clone(),
            value_column: self.value_column.clone(),
            keep: self.keep.clone(),
            drop: self.drop.clone(),
            missing: (!self.missing.is_empty()).then(|| codes.collect()),
            progress: Some(progress::part_done),
            ..self.reading.options()
        }
    }
}
