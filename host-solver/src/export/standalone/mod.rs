//! A plan as source that needs no `Plan`: one file of plain C, or a table for core's `Pacer`.
//!
//! | The plan has | It becomes |
//! |---|---|
//! | Only periods, durations and arms on demand | A `table` with a row for each arm |
//! | Anything else, and a short cycle | A `list` of the cycle's plays, in C only |
//!
//! `c` and `rust` write those out. The C is in the `.h` files here, which `template` fills in.

mod c;
mod list;
mod rust;
mod table;
mod template;

use crate::error::{Result, refuse};
use crate::report::starts;
use crate::text::counted;
use list::List;
use mlsd_core::Plan;
use mlsd_core::internal::Role;
use std::path::Path;

/// The most plays in a list. At 4 bytes each, they take as much flash as three copies of the
/// library.
const MOST_PLAYS: usize = 16_384;
/// An array on an AVR has under 32 KiB, and a play takes up to 6 bytes there.
const MOST_PLAYS_ON_AN_AVR: usize = i16::MAX as usize / 6;
/// The C gives an arm as an `int`, which may have 16 bits.
const MOST_ARMS: usize = i16::MAX as usize;

/// The header, whose names start with the file's. `notes` gets what a list gives up.
pub(crate) fn c(plan: &Plan<'_>, file: &Path, notes: &mut Vec<String>) -> Result<String> {
    const FIX: &str = "run it with the mlsd library, by exporting it without --standalone";
    if plan.arms() > MOST_ARMS {
        refuse!("plain C takes at most {MOST_ARMS} arms; {FIX}");
    }
    notes.extend(super::names::prefix_note(file));
    let reason = match table::rows(plan) {
        Ok(rows) => return Ok(c::with_table(plan, file, &rows)),
        Err(reason) => reason,
    };
    if plan.parts().any(|part| part.role == Role::OnDemand) {
        refuse!(
            "{reason}, so plain C could only list its plays, and a list serves no arm on demand; {FIX}"
        );
    }
    let Some(list) = List::of(&starts(*plan)).filter(|list| list.plays.len() <= MOST_PLAYS) else {
        refuse!(
            "{reason}, so plain C could only list its plays, and they do not repeat within {MOST_PLAYS}; {FIX}"
        );
    };
    notes.push(format!(
        "{reason}, so the file holds a list of {}; lost ticks delay it, and it takes no requests",
        counted(list.plays.len(), "play")
    ));
    if list.plays.len() > MOST_PLAYS_ON_AN_AVR {
        notes.push("the list may not fit an AVR, where an array has at most 32 KiB".into());
    }
    Ok(c::with_list(plan, file, &list))
}

/// A module with the table for a `Pacer`.
pub(crate) fn rust(plan: &Plan<'_>) -> Result<String> {
    match table::rows(plan) {
        Ok(rows) => Ok(rust::module(plan, &rows)),
        Err(reason) => refuse!(
            "{reason}, and a Pacer runs only periods, durations and arms on demand; run it with the library's Scheduler, by exporting it without --standalone"
        ),
    }
}
