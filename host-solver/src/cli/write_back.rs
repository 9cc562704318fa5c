//! `mlsd export --into`, with its options.

use super::device::with_plan;
use super::{print, spare, tell_notes};
use crate::error::Result;
use crate::text::printable;
use crate::{buses, files};
use clap::Args;
use std::path::{Path, PathBuf};

#[derive(Args)]
pub(super) struct WriteBack {
    /// Write a copy of this DBC file with the plan's start delays, or of this LDF file with its schedule table
    #[arg(long, value_name = "FILE", conflicts_with_all = ["format", "address", "firmware", "family"])]
    into: Option<PathBuf>,
    /// LDF: the schedule table to add or replace
    #[arg(long, value_name = "NAME", requires = "into")]
    table: Option<String>,
}

impl WriteBack {
    /// Does nothing and returns `None` unless `--into` was given.
    pub(super) fn run(&self, plan: &Path, output: &Path) -> Option<Result<()>> {
        Some(write(plan, self.into.as_ref()?, self.table.as_deref(), output))
    }
}

fn write(plan: &Path, into: &Path, table: Option<&str>, output: &Path) -> Result<()> {
    spare(plan, output)?;
    spare(into, output)?;
    with_plan(plan, |plan| {
        let mut notes = Vec::new();
        let new = buses::write_into(plan, &files::read(into)?, table, &mut notes);
        files::write(output, &new.map_err(|error| error.in_file(into))?)?;
        tell_notes(&notes);
        print(&format!("Wrote {}.\n", printable(&output.to_string_lossy())))
    })
}
