//! k and the groups as one list of things that plays hold, in whole numbers.

use super::Problem;
use crate::text::number;
use num_integer::Integer;
use std::collections::HashMap;

/// Loads are counted in units so large that a capacity is at most this.
const MAX_CAPACITY: f64 = 1e9;

/// Something of which the plays in progress may hold only so much.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Resource {
    pub(crate) capacity: u32,
    /// The limit as it stands in a message, such as `group "mains" (max_load = 3000)`.
    pub(crate) label: String,
    pub(crate) source: Source,
}

/// The limit that a resource stands for. A group is known by its place in the problem.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Source {
    Slots,
    GroupK {
        group: usize,
    },
    GroupLoad {
        group: usize,
        /// The load that an amount of 1 stands for.
        unit: f64,
    },
}

/// What one play holds of one resource.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Use {
    pub(crate) resource: usize,
    pub(crate) amount: u32,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Resources {
    /// The first is k. A group's limit is left out if all its members together keep it.
    pub(crate) list: Vec<Resource>,
    /// For each arm, ascending by resource. Every arm uses 1 of resource 0.
    pub(crate) uses: Vec<Vec<Use>>,
}

impl Resources {
    /// The most that one play takes of each resource.
    pub(crate) fn largest_uses(&self) -> Vec<f64> {
        let mut largest = vec![1.0f64; self.list.len()];
        for used in self.uses.iter().flatten() {
            largest[used.resource] = largest[used.resource].max(used.amount.into());
        }
        largest
    }

    fn add(&mut self, resource: Resource, members: &[usize], amounts: &[u32]) {
        let total: u64 = amounts.iter().copied().map(u64::from).sum();
        if !self.list.is_empty() && total <= resource.capacity.into() {
            return;
        }
        for (&arm, &amount) in members.iter().zip(amounts).filter(|(_, amount)| **amount > 0) {
            self.uses[arm].push(Use { resource: self.list.len(), amount });
        }
        self.list.push(resource);
    }
}

impl Problem {
    /// Works the resources out afresh, so keep the result.
    pub(crate) fn resources(&self) -> Resources {
        let mut members: HashMap<&str, Vec<usize>> = HashMap::new();
        for (arm, spec) in self.arms.iter().enumerate() {
            spec.groups.iter().for_each(|name| members.entry(name).or_default().push(arm));
        }
        let all: Vec<_> = (0..self.arms.len()).collect();
        let mut resources = Resources { list: Vec::new(), uses: vec![Vec::new(); all.len()] };
        let (capacity, label) = (self.k as u32, format!("k = {}", self.k));
        let slots = Resource { capacity, label, source: Source::Slots };
        resources.add(slots, &all, &vec![1; all.len()]);
        for (at, group) in self.groups.iter().enumerate() {
            let Some(members) = members.get(group.name.as_str()) else { continue };
            if let Some(k) = group.k {
                let (capacity, label) =
                    (k.min(members.len()) as u32, format!("{} (k = {k})", group.label()));
                let resource = Resource { capacity, label, source: Source::GroupK { group: at } };
                resources.add(resource, members, &vec![1; members.len()]);
            }
            if let Some(max_load) = group.max_load {
                let loads: Vec<_> = members.iter().map(|&arm| self.arms[arm].load).collect();
                let (capacity, amounts, unit) = in_whole_units(max_load, &loads);
                let label = format!("{} (max_load = {})", group.label(), number(max_load));
                let source = Source::GroupLoad { group: at, unit };
                resources.add(Resource { capacity, label, source }, members, &amounts);
            }
        }
        resources
    }
}

/// A capacity and its loads in their largest common unit, and that unit. Loads that differ only
/// past the capacity's ninth digit are rounded up, which is the safe side.
fn in_whole_units(max_load: f64, loads: &[f64]) -> (u32, Vec<u32>, f64) {
    let scale = libm::pow(10.0, libm::floor(libm::log10(MAX_CAPACITY / max_load)).min(300.0));
    // The margin undoes the error of holding a decimal in binary.
    let capacity = (max_load * scale + 1e-6).floor() as u32;
    let whole = |load: &f64| ((load * scale - 1e-6).ceil() as u32).min(capacity);
    let amounts: Vec<_> = loads.iter().map(whole).collect();
    let unit = amounts.iter().fold(0, |unit: u32, amount| unit.gcd(amount)).max(1);
    (capacity / unit, amounts.iter().map(|amount| amount / unit).collect(), f64::from(unit) / scale)
}

#[test]
fn decimal_loads_are_scaled_exactly() {
    assert_eq!(in_whole_units(0.3, &[0.1, 0.2, 0.0]), (3, vec![1, 2, 0], 0.1));
    assert_eq!(in_whole_units(3100.0, &[2000.0, 1500.0]), (6, vec![4, 3], 500.0));
}
