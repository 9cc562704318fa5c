//! A Rust module with a plan's bytes, its capacities and a constant for each arm.

use super::names::rust_module;
use mlsd_core::Plan;

pub(crate) fn rust(plan: &Plan<'_>) -> String {
    let (arms, k, bytes) = (plan.arms(), plan.k(), plan.as_bytes());
    let row = |row: &[u8]| {
        format!(
            "    {},\n",
            row.iter().map(|byte| format!("{byte:#04x}")).collect::<Vec<_>>().join(", ")
        )
    };
    let (len, rows) = (bytes.len(), bytes.chunks(16).map(row).collect::<String>());
    let (tick, module) = (plan.tick_micros(), rust_module(plan));
    format!(
        "// Written by `mlsd export`. Export the plan again rather than edit this.

/// The number of arms: the `N` of `Scheduler<N, K>`.
pub const ARMS: usize = {arms};
/// The most plays in a tick: the `K` of `Scheduler<N, K>`.
pub const K: usize = {k};
/// The length of a tick in microseconds, if the problem gave one.
#[allow(dead_code)]
pub const TICK_MICROS: Option<u64> = {tick:?};

/// The bytes for `Plan::from_bytes`.
#[rustfmt::skip]
pub static PLAN: [u8; {len}] = [
{rows}];

{module}"
    )
}
