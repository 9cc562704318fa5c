//! Writing problem files.

use super::Problem;
use crate::text::{duration, printable};
use toml_writer::{ToTomlValue, TomlStringBuilder};

impl Problem {
    /// The problem as a file, with every curve as a table and every limit in ticks.
    pub fn to_toml(&self) -> String {
        let mut text = format!("k = {}\n", self.k);
        if let Some(tick) = self.tick {
            text += &format!("tick = \"{}\"\n", duration(tick));
        }
        if let Some(policy) = self.policy {
            text += &format!("policy = \"{policy}\"\n");
        }
        for arm in &self.arms {
            text += &format!("\n[[arm]]\nname = {}\n", toml_string(&arm.name));
            text += &toml_list("rested", &arm.rested);
            text += &toml_list("repeated", &arm.repeated);
            text.extend(arm.limits.settings().into_iter().map(|setting| setting + "\n"));
        }
        text
    }
}

pub(crate) fn toml_string(text: &str) -> String {
    TomlStringBuilder::new(text).as_basic().to_toml_value()
}

/// A line that sets `key` to a list, or several lines if the list is long.
pub(crate) fn toml_list(key: &str, points: &[f64]) -> String {
    let row =
        |row: &[f64]| row.iter().map(|point| format!("{point:?}")).collect::<Vec<_>>().join(", ");
    match &points.chunks(10).map(row).collect::<Vec<_>>()[..] {
        [row] => format!("{key} = [{row}]\n"),
        rows => format!("{key} = [\n    {},\n]\n", rows.join(",\n    ")),
    }
}

/// A comment that stays one line, whatever is in it.
pub(crate) fn comment(text: &str) -> String {
    format!("# {}\n", printable(text))
}
