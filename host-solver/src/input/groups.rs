//! Groups: their limits, their members, and loads with units such as "2kW".

use super::fields::{Draft, Fields, Value};
use super::span::split_amount;
use super::vocabulary::{GROUP_KEYS, nearest};
use super::words;
use crate::error::{Error, Result, refuse};
use crate::problem::{Group, Problem};
use crate::text::{quoted, some_of};
use std::collections::{BTreeSet, HashMap};

/// The groups that have limits of their own, and what each arm of the draft takes of them.
pub(super) struct Sharing {
    pub(super) groups: Vec<Group>,
    pub(super) members: Vec<Membership>,
}

pub(super) struct Membership {
    pub(super) groups: Vec<String>,
    pub(super) load: f64,
}

impl Sharing {
    pub(super) fn read(draft: &Draft) -> Result<Self> {
        let loads = LoadReader::new(draft);
        let group = |fields: &Fields| {
            fields.check_keys(&GROUP_KEYS)?;
            let Some(name) = fields.name() else { refuse!("it has no name; give it one") };
            let k = fields.read("k", |value| value.whole(1, usize::MAX >> 1))?;
            let max_load = fields.read("max_load", |value| loads.read(value))?;
            let group = Group { name, k, max_load };
            group.check().map(|()| group)
        };
        let member = |fields: &Fields| {
            let groups = match fields.get("group").map(|field| &field.value) {
                Some(Value::Names(names)) => names.clone(),
                name => name.map(Value::text).into_iter().collect(),
            };
            let load = fields.read("load", |value| loads.read(value))?.unwrap_or(0.0);
            Ok(Membership { groups, load })
        };
        let groups = draft.groups.iter().enumerate();
        let groups = groups.map(|(at, fields)| group(fields).map_err(fields.blame("group", at)));
        let members = draft.arms.iter().enumerate();
        let members = members.map(|(at, fields)| member(fields).map_err(fields.blame("arm", at)));
        let groups = groups.collect::<Result<_>>()?;
        let sharing = Self { groups, members: members.collect::<Result<_>>()? };
        sharing.refuse_two_spellings(draft).map(|()| sharing)
    }

    /// "Mains" beside "mains" would be a second group, out of reach of the first one's limits.
    fn refuse_two_spellings(&self, draft: &Draft) -> Result<()> {
        let declared: BTreeSet<_> = self.groups.iter().map(|group| &group.name).collect();
        let mut spellings: HashMap<_, _> =
            declared.iter().map(|&name| (words::key(name), name)).collect();
        for (at, (member, fields)) in self.members.iter().zip(&draft.arms).enumerate() {
            for name in member.groups.iter().filter(|name| !declared.contains(name)) {
                let first = *spellings.entry(words::key(name)).or_insert(name);
                if first != name {
                    let (name, first) = (quoted(name), quoted(first));
                    let message = format!(
                        "group {name} looks like group {first}; spell them alike, or make them differ more"
                    );
                    return Err(fields.blame("arm", at)(
                        Error::input(message).at(fields.line_of("group")),
                    ));
                }
            }
        }
        Ok(())
    }
}

/// Reads loads as they stand, unless the problem has both a unit and a multiple of it.
struct LoadReader {
    units: BTreeSet<String>,
}

impl LoadReader {
    fn new(draft: &Draft) -> Self {
        let fields = draft.arms.iter().chain(&draft.groups).flat_map(|fields| &fields.fields);
        let loads = fields.filter(|field| matches!(field.key.as_str(), "load" | "max_load"));
        let unit = |text: String| split_amount(text.trim()).1.trim().to_owned();
        Self { units: loads.map(|field| unit(field.value.text())).collect() }
    }

    fn read(&self, value: &Value) -> Result<f64> {
        let text = value.text();
        let (amount, unit) = split_amount(text.trim());
        let Ok(amount) = amount.parse::<f64>() else { return value.number() };
        let (power, base) = without_prefix(unit.trim());
        let has_multiple = |unit: &String| without_prefix(unit).0 != 0;
        if unit.is_empty()
            && let Some(multiple) = self.units.iter().find(|unit| has_multiple(unit))
        {
            let base = without_prefix(multiple).1;
            refuse!("{amount} could be in {multiple} or in {base}; give its unit too");
        }
        let mut others = self.units.iter().filter(|other| without_prefix(other).1 == base);
        if others.all(|other| other == unit.trim()) {
            return Ok(amount);
        }
        // Moving the point in the text keeps 1.1kW at exactly 1100.
        format!("{amount}e{power}").parse().map_err(|_| Error::input("give a finite number"))
    }
}

/// A unit of power or current as a power of ten and a base, such as (3, "W") for "kW".
fn without_prefix(unit: &str) -> (i32, &str) {
    let prefixes = [("k", 3), ("K", 3), ("M", 6), ("m", -3), ("u", -6), ("µ", -6), ("", 0)];
    let bases = ["W", "A", "VA", "bps", "bit/s", "B/s"];
    let split = |(prefix, power): (&str, i32)| {
        let rest = unit.strip_prefix(prefix)?;
        Some((power, bases.into_iter().find(|base| base.eq_ignore_ascii_case(rest))?))
    };
    prefixes.into_iter().find_map(split).unwrap_or((0, unit))
}

/// Points out groups and loads that limit nothing, which is most often a slip.
pub(super) fn note_idle_limits(problem: &Problem, notes: &mut Vec<String>) {
    let mut members = HashMap::<&str, Vec<_>>::new();
    for arm in &problem.arms {
        arm.groups.iter().for_each(|name| members.entry(name).or_default().push(arm));
    }
    let mut has_max_load = BTreeSet::new();
    for group in &problem.groups {
        let (label, arms) = (group.label(), &members[group.name.as_str()]);
        if group.max_load.is_some() {
            has_max_load.insert(&group.name);
            let unloaded = arms.iter().filter(|arm| arm.load == 0.0);
            let names = some_of(unloaded.map(|arm| quoted(&arm.name)));
            if !names.is_empty() {
                notes.push(format!("{label} has a max_load, but no load is given for {names}"));
            }
        } else if arms.len() == 1 {
            let others = problem.groups.iter().map(|other| other.name.as_str());
            let shared = others.filter(|other| members[other].len() > 1);
            notes.extend(nearest(&group.name, shared).map(|near| {
                format!("{label} has only one member; did you mean {}?", quoted(near))
            }));
        }
    }
    let unlimited = problem
        .arms
        .iter()
        .filter(|arm| arm.load > 0.0 && !arm.groups.iter().any(|name| has_max_load.contains(name)));
    let names = some_of(unlimited.map(|arm| quoted(&arm.name)));
    if !names.is_empty() {
        notes.push(format!("the load of {names} limits nothing; give a group a max_load"));
    }
}
