//! The readers and writers of files, on bytes in memory, for fuzzing. It may change in any release.

use crate::{Problem, ReadOptions, Result, buses, input};
use mlsd_core::Plan;

/// Reads a problem as [`Problem::read`] would from a file whose name has this ending.
pub fn problem(bytes: &[u8], ending: &str, options: &ReadOptions) -> Result<Problem> {
    input::read_bytes(bytes, ending, options, &mut Vec::new()).map(|read| read.problem)
}

/// The sheet that `mlsd init --from` would write for such a file.
pub fn sheet(bytes: &[u8], ending: &str, options: &ReadOptions) -> Result<String> {
    input::read_bytes(bytes, ending, options, &mut Vec::new())?.to_csv()
}

/// What `mlsd export --into` would write for this DBC file, or this LDF file and table.
pub fn write_into(plan: Plan<'_>, bytes: &[u8], table: Option<&str>) -> Result<Vec<u8>> {
    buses::write_into(plan, bytes, table, &mut Vec::new())
}
