//! Finds the arms that can never play, because their shortest run is longer than another arm's
//! `max_gap` lets that arm rest, and the two cannot play at once.

use crate::error::{Error, ErrorKind, Result};
use crate::problem::{Aim, Problem, Resources};

/// For each arm that can never play, the arm whose `max_gap` shuts it out. Refuses the problem if
/// such an arm has to play.
pub(super) fn find(problem: &Problem, resources: &Resources) -> Result<Vec<Option<usize>>> {
    let arms = &problem.arms;
    let max_rest = |arm: usize| arms[arm].max_rest().map(u64::from);
    let mut by_max_rest: Vec<_> =
        (0..arms.len()).filter_map(|arm| Some((max_rest(arm)?, arm))).collect();
    by_max_rest.sort_unstable();
    let mut shut_out = vec![None; arms.len()];
    for (long, spec) in arms.iter().enumerate() {
        let run = spec.shortest_run() as u64;
        let mut too_tight = by_max_rest.iter().take_while(|(max_rest, _)| *max_rest < run);
        let conflict = too_tight.find_map(|&(max_rest, tight)| {
            Some((max_rest, tight, excludes(resources, long, tight).filter(|_| long != tight)?))
        });
        let Some((max_rest, tight, resource)) = conflict else { continue };
        shut_out[long] = Some(tight);
        if spec.limits.must_play() || matches!(spec.aim, Aim::Period(_) | Aim::Share(_)) {
            let unit = problem.units.of(tight);
            let span = |ticks: u64| unit.span(ticks as f64, problem.tick);
            let (long, tight) = (spec.label(), &arms[tight]);
            let what = if spec.bounds().min_run > 1 { "run" } else { "play" };
            let message = format!(
                "the limits are proved impossible: a {what} of {long} takes {}, which is longer \
                 than the room of {} between two plays of {}, and {} keeps them apart. \
                 Shorten that {what}, or raise that max_gap to {}",
                span(run),
                span(max_rest),
                tight.label(),
                resources.list[resource].label,
                span(run + u64::from(tight.duration)),
            );
            return Err(Error::new(ErrorKind::Impossible, message));
        }
    }
    Ok(shut_out)
}

/// A resource that cannot hold both arms at once.
fn excludes(resources: &Resources, one: usize, other: usize) -> Option<usize> {
    let shared = resources.uses[one].iter().find(|first| {
        let second = resources.uses[other].iter().find(|used| used.resource == first.resource);
        let capacity = resources.list[first.resource].capacity;
        second.is_some_and(|second| first.amount + second.amount > capacity)
    });
    shared.map(|used| used.resource)
}
