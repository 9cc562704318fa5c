//! A Rust module with a plan's bytes, its capacities and a constant for each arm.

use mlsd_core::Plan;
use std::collections::HashSet;

pub(crate) fn rust(plan: &Plan<'_>) -> String {
    let (arms, k, bytes) = (plan.arms(), plan.k(), plan.as_bytes());
    let row = |row: &[u8]| {
        format!(
            "    {},\n",
            row.iter().map(|byte| format!("{byte:#04x}")).collect::<Vec<_>>().join(", ")
        )
    };
    let (len, rows) = (bytes.len(), bytes.chunks(16).map(row).collect::<String>());
    let tick = plan.tick_micros();
    let mut text = format!(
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

/// Each arm, by its name in the problem.
#[allow(dead_code)]
#[rustfmt::skip]
pub mod arm {{
    use mlsd_core::Arm;
"
    );
    let (mut names, mut taken, mut literals) =
        (plan.names(), HashSet::from(["NAMES".to_owned()]), String::new());
    for arm in 0..arms {
        let name = names.next();
        let mut constant = identifier(name.unwrap_or_default(), arm);
        while !taken.insert(constant.clone()) {
            constant += &format!("_{arm}");
        }
        text += &format!(
            "    /// The arm at position {arm}.\n    pub const {constant}: Arm = Arm::new({arm});\n"
        );
        literals.extend(name.map(|name| format!("        {name:?},\n")));
    }
    if !literals.is_empty() {
        text += &format!(
            "    /// The names, by position.\n    pub const NAMES: &[&str] = &[\n{literals}    ];\n"
        );
    }
    text + "}\n"
}

/// The name's ASCII letters and digits in capitals, or else the arm's position.
pub(super) fn identifier(name: &str, arm: usize) -> String {
    let words =
        name.split(|letter: char| !letter.is_ascii_alphanumeric()).filter(|word| !word.is_empty());
    match words.collect::<Vec<_>>().join("_").to_ascii_uppercase() {
        words if words.is_empty() => format!("ARM_{arm}"),
        words if words.starts_with(|first: char| first.is_ascii_digit()) => format!("ARM_{words}"),
        words => words,
    }
}
