//! Limits that several arms share.

use super::{ArmSpec, MAX_GROUPS, MAX_LOAD};
use crate::error::{Error, ErrorKind, Result, refuse};
use crate::text::{number, quoted};
use std::collections::HashMap;

/// Limits on the arms that name this group. They are protective: the device always keeps them.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Group {
    /// Any text that no other group has.
    pub name: String,
    /// The most members that play at once. A group with neither limit has k = 1.
    pub k: Option<usize>,
    /// The most that the loads of the members that are playing add up to.
    pub max_load: Option<f64>,
}

impl Group {
    /// A group with neither limit set.
    pub fn new(name: impl Into<String>) -> Self {
        Self { name: name.into(), k: None, max_load: None }
    }

    pub(crate) fn label(&self) -> String {
        format!("group {}", quoted(&self.name))
    }

    pub(crate) fn check(&self) -> Result<()> {
        if self.name.trim().is_empty() || self.name.len() > 1024 {
            refuse!("a name must be 1 to 1024 bytes of text; give another");
        }
        if self.k == Some(0) {
            refuse!("k is 0, so no member could play; give k = 1 or more");
        }
        if let Some(load) = self.max_load.filter(|&load| !(load > 0.0 && load <= MAX_LOAD)) {
            refuse!("max_load is {load:?}; give a number above 0 and up to {MAX_LOAD:e}");
        }
        Ok(())
    }

    /// Refuses a member that could never play.
    pub(crate) fn check_member(&self, arm: &ArmSpec) -> Result<()> {
        let Some(max_load) = self.max_load.filter(|&most| arm.load > most) else { return Ok(()) };
        let message = format!(
            "its load of {} is above the max_load of {} of {}, so it could never play; \
             lower the load, or raise max_load",
            number(arm.load),
            number(max_load),
            self.label()
        );
        Err(Error::new(ErrorKind::Impossible, message))
    }
}

/// Checks the groups against the arms, and adds those that only arms name.
pub(super) fn complete(mut groups: Vec<Group>, arms: &[ArmSpec]) -> Result<Vec<Group>> {
    let mut places = HashMap::new();
    for (place, group) in groups.iter().enumerate() {
        group.check().map_err(|error| error.about(&group.label()))?;
        if places.insert(group.name.clone(), place).is_some() {
            refuse!("{} is given twice; keep one", group.label());
        }
    }
    let mut has_members = vec![false; groups.len()];
    for arm in arms {
        for name in &arm.groups {
            let place = *places.entry(name.clone()).or_insert_with(|| {
                groups.push(Group::new(name));
                groups.len() - 1
            });
            has_members.resize(groups.len(), false);
            has_members[place] = true;
            groups[place].check_member(arm).map_err(|error| error.about(&arm.label()))?;
        }
    }
    if groups.len() > MAX_GROUPS {
        refuse!("there are more than {MAX_GROUPS} groups; split the problem");
    }
    if let Some(empty) = has_members.iter().position(|&has| !has) {
        let (label, name) = (groups[empty].label(), quoted(&groups[empty].name));
        refuse!("{label} has no members; add group = {name} to its arms, or remove it");
    }
    for group in groups.iter_mut().filter(|group| group.max_load.is_none()) {
        group.k.get_or_insert(1);
    }
    Ok(groups)
}
