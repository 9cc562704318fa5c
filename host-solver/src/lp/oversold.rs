//! Limits that need more of k or of a group than there is, even on average.

use crate::error::{Error, ErrorKind, Result};
use crate::problem::{Problem, Resources, Source};
use crate::text::{number, quoted, some_of};
use mlsd_core::internal::SLACK;

/// The first resource that is too small for arms that hold these shares of the ticks.
pub(super) fn first(resources: &Resources, shares: &[f64]) -> Option<usize> {
    let mut needs = vec![0.0; resources.list.len()];
    for (uses, share) in resources.uses.iter().zip(shares) {
        uses.iter().for_each(|used| needs[used.resource] += f64::from(used.amount) * share);
    }
    let mut pairs = needs.iter().zip(&resources.list);
    pairs.position(|(&need, resource)| need > f64::from(resource.capacity) * (1.0 + SLACK))
}

/// Refuses shares that do not fit, and names the arms that need most.
pub(super) fn check(problem: &Problem, resources: &Resources, shares: &[f64]) -> Result<()> {
    let Some(oversold) = first(resources, shares) else { return Ok(()) };
    let resource = &resources.list[oversold];
    let unit = if let Source::GroupLoad { unit, .. } = resource.source { unit } else { 1.0 };
    let needs = resources.uses.iter().enumerate().filter_map(|(arm, uses)| {
        let used = uses.iter().find(|used| used.resource == oversold && shares[arm] > 0.0)?;
        Some((&problem.arms[arm].name, f64::from(used.amount) * unit * shares[arm]))
    });
    let mut needs: Vec<_> = needs.collect();
    needs.sort_by(|(_, a), (_, b)| b.total_cmp(a));
    let total = number(needs.iter().map(|(_, need)| need).sum());
    let each =
        some_of(needs.iter().map(|&(name, need)| format!("{} {}", quoted(name), number(need))));
    let cause = match resource.source {
        Source::Slots => format!("{total} plays a tick ({each}), and k is {}", problem.k),
        Source::GroupK { .. } => {
            format!("{total} plays at once on average ({each}), which oversells {}", resource.label)
        }
        Source::GroupLoad { group, .. } => {
            let usable = number(f64::from(resource.capacity) * unit);
            let why = match problem.groups[group].max_load.map(number) {
                Some(stated) if stated != usable => {
                    format!(": no sum of its loads within that is above {usable}")
                }
                _ => String::new(),
            };
            format!("an average load of {total} ({each}), which oversells {}{why}", resource.label)
        }
    };
    let message = format!("the limits are proved impossible: they need {cause}");
    Err(Error::new(ErrorKind::Impossible, message))
}
