//! Writing problem files.

use super::{Aim, ArmSpec, Problem};
use crate::text::{duration, printable};
use toml_writer::{ToTomlValue, TomlStringBuilder};

impl Problem {
    /// The problem as a file, with every curve as a table and every time in ticks.
    pub fn to_toml(&self) -> String {
        let mut text = format!("k = {}\n", self.k);
        if let Some(tick) = self.tick {
            text += &format!("tick = \"{}\"\n", duration(tick));
        }
        if let Some(policy) = self.policy {
            text += &format!("policy = \"{policy}\"\n");
        }
        for group in &self.groups {
            text += &format!("\n[[group]]\nname = {}\n", toml_string(&group.name));
            text.extend(group.k.map(|k| format!("k = {k}\n")));
            text.extend(group.max_load.map(|load| format!("max_load = {load:?}\n")));
        }
        text.extend(self.arms.iter().map(arm_table));
        text
    }
}

fn arm_table(arm: &ArmSpec) -> String {
    let mut text = format!("\n[[arm]]\nname = {}\n", toml_string(&arm.name));
    text += &match &arm.aim {
        Aim::Curve => toml_list("rested", &arm.rested) + &toml_list("repeated", &arm.repeated),
        Aim::Cost(costs) => toml_list("cost", costs),
        Aim::Period(period) => format!("period = {period:?}\n"),
        Aim::Share(share) => format!("share = {share:?}\n"),
        Aim::OnDemand => "on_demand = true\n".into(),
        Aim::After { leader, delay: 0 } => format!("after = {}\n", toml_string(leader)),
        Aim::After { leader, delay } => {
            format!("after = {}\ndelay = {delay}\n", toml_string(leader))
        }
        Aim::Weight | Aim::LimitsOnly => String::new(),
    };
    // With no other key for an aim, it is the weight that tells these two apart.
    text += &match arm.aim {
        Aim::LimitsOnly if arm.limits.must_play() => String::new(),
        Aim::LimitsOnly => "weight = 0.0\n".into(),
        _ if arm.aim == Aim::Weight || arm.weight != 1.0 => format!("weight = {:?}\n", arm.weight),
        _ => String::new(),
    };
    text.extend(arm.offset.map(|offset| format!("offset = {offset}\n")));
    text.extend(arm.endpoint.iter().map(|name| format!("endpoint = {}\n", toml_string(name))));
    if arm.duration > 1 {
        text += &format!("duration = {}\n", arm.duration);
    }
    if !arm.groups.is_empty() {
        let names: Vec<_> = arm.groups.iter().map(|name| toml_string(name)).collect();
        text += &format!("group = [{}]\n", names.join(", "));
    }
    if arm.load > 0.0 {
        text += &format!("load = {:?}\n", arm.load);
    }
    text.extend(arm.limits.settings().into_iter().map(|setting| setting + "\n"));
    text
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
