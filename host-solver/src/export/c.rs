//! A header for C99 and C++ with a plan's bytes, its sizes and an enum of its arms.

use super::names::{c_enumerators, c_literal, c_prefix};
use mlsd_core::Plan;
use std::path::Path;

/// Every name in the header starts with the file's own name, so that a program can hold several
/// plans.
pub(crate) fn c(plan: &Plan<'_>, file: &Path) -> String {
    let prefix = c_prefix(file);
    let (arms, k, len) = (plan.arms(), plan.k(), plan.as_bytes().len());
    let (id, tick, tag) = (plan.id(), plan.tick_micros().unwrap_or(0), prefix.to_lowercase());
    let row = |row: &[u8]| {
        let bytes: Vec<_> = row.iter().map(|byte| format!("{byte:#04x},")).collect();
        format!("    {}\n", bytes.join(" "))
    };
    let rows: String = plan.as_bytes().chunks(16).map(row).collect();
    let (enumerators, names) = (c_enumerators(plan, &prefix), names(plan, &prefix));
    format!(
        "/* Written by `mlsd export`. Export the plan again rather than edit this. */
/* clang-format off */
#ifndef {prefix}_H_FROM_MLSD
#define {prefix}_H_FROM_MLSD

/* The number of arms, and the most plays at once. */
#define {prefix}_ARMS {arms}
#define {prefix}_K {k}
/* The length of a tick in microseconds, or 0 if the problem gave none. */
#define {prefix}_TICK_MICROS {tick}u
/* The plan's CRC, and its length in bytes. */
#define {prefix}_ID {id:#010x}u
#define {prefix}_LEN {len}

#if defined(MLSD_MAX_ARMS) && defined(MLSD_MAX_K)
#if {prefix}_ARMS > MLSD_MAX_ARMS || {prefix}_K > MLSD_MAX_K
#error \"this plan needs a library that is built for at least {arms} arms and k = {k}\"
#endif
#endif

/* Each arm, by its name in the problem. */
enum {tag}_arm {{
{enumerators}
}};
{names}
/* The bytes for mlsd_plan_open. Each source file that uses them holds a copy. */
static const unsigned char {prefix}_BYTES[{prefix}_LEN] = {{
{rows}}};

#endif
"
    )
}

fn names(plan: &Plan<'_>, prefix: &str) -> String {
    let rows: String = plan.names().map(|name| format!("    {},\n", c_literal(name))).collect();
    if rows.is_empty() {
        return rows;
    }
    format!(
        "\n/* The names in UTF-8, by position. */\nstatic const char *const {prefix}_NAMES[{prefix}_ARMS] = {{\n{rows}}};\n"
    )
}
