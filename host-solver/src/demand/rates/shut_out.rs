//! Finds the arms that can never play, because their shortest run is longer than the room that
//! other arms' `max_gap` or fixed offsets leave, and none of these can play at once.

use crate::error::{Error, ErrorKind, Result};
use crate::problem::{Problem, Resources};
use crate::text::{quoted, some_of};

/// The most arms, of those with the least room between their plays, to test a long play against.
const MOST_RIVALS: usize = 32;

/// An arm with a `max_gap` or a fixed offset.
#[derive(Clone, Copy)]
struct Rival {
    arm: usize,
    /// The ticks of its shortest run, and the most from the start of one such run to the next.
    run: u64,
    gap: u64,
}

/// For each arm that can never play, the arms whose `max_gap` shuts it out. Refuses the problem if
/// such an arm has to play.
pub(super) fn find(problem: &Problem, resources: &Resources) -> Result<Vec<Vec<usize>>> {
    let rivals = problem.arms.iter().enumerate().filter_map(|(arm, spec)| {
        let run = spec.shortest_run() as u64;
        let by_offset = spec
            .offset
            .and(spec.asked_share())
            .map(|share| (run as f64 / share - 1e-6).ceil() as u64);
        let gap = by_offset.or(spec.max_rest().map(|rest| run + u64::from(rest)))?;
        Some(Rival { arm, run, gap: gap.max(run) })
    });
    let mut rivals: Vec<_> = rivals.collect();
    rivals.sort_by_key(|rival| rival.gap - rival.run);
    let shut_out_by = |long: usize| {
        let spec = &problem.arms[long];
        let run = spec.shortest_run() as u64;
        let excluded = |rival: &&Rival| excludes(resources, long, rival.arm).is_some();
        let mut apart = Vec::<Rival>::new();
        // Between plays of one tick, the solvers for deadlines give the fuller answer.
        let is_near = |rival: &&Rival| run > 1 || rival.gap == rival.run;
        for rival in rivals.iter().take_while(is_near).filter(excluded).take(MOST_RIVALS) {
            if apart.iter().all(|other| excludes(resources, other.arm, rival.arm).is_some()) {
                apart.push(*rival);
            }
            if leave_no_room(&apart, run) {
                if spec.limits.must_play() || spec.is_owed_plays() {
                    return Err(refusal(problem, resources, long, &apart));
                }
                return Ok(apart.iter().map(|rival| rival.arm).collect());
            }
        }
        Ok(Vec::new())
    };
    (0..problem.arms.len()).map(shut_out_by).collect()
}

/// Whether arms that play one at a time cannot all keep their gaps across a play of `long` ticks.
///
/// Each must play before it and after it. Whatever the two orders are, the mean of their gaps,
/// weighted by their runs, is at least the long play and all their runs together.
fn leave_no_room(rivals: &[Rival], long: u64) -> bool {
    let runs: u64 = rivals.iter().map(|rival| rival.run).sum();
    rivals.iter().map(|rival| rival.run * rival.gap).sum::<u64>() < runs * (long + runs)
}

fn refusal(problem: &Problem, resources: &Resources, long: usize, rivals: &[Rival]) -> Error {
    let (spec, first) = (&problem.arms[long], rivals[0]);
    let span = |ticks: u64| problem.units.of(first.arm).span(ticks as f64, problem.tick);
    let what = if spec.bounds().min_run > 1 { "run" } else { "play" };
    let (run, runs) = (spec.shortest_run() as u64, rivals.iter().map(|it| it.run).sum::<u64>());
    let mut keys: Vec<_> = rivals
        .iter()
        .map(|it| problem.arms[it.arm].offset.map_or("max_gap", |_| "period"))
        .collect();
    keys.sort_unstable();
    keys.dedup();
    let key = keys.join(" or ");
    let (room, those) = match rivals {
        [_] => {
            let (room, arm) = (span(first.gap - first.run), problem.arms[first.arm].label());
            (format!("the room of {room} between two plays of {arm}"), "that")
        }
        _ => {
            let names = some_of(rivals.iter().map(|rival| quoted(&problem.arms[rival.arm].name)));
            (format!("the room that the {key} of {names} leave together"), "each")
        }
    };
    let limit = excludes(resources, long, first.arm).unwrap_or(0);
    let durations = u64::from(problem.arms[first.arm].duration);
    let message = format!(
        "the limits are proved impossible: a {what} of {} takes {}, which is longer than {room}, \
         and {} keeps them apart. Shorten that {what}, or raise {those} {key} to {}",
        spec.label(),
        span(run),
        resources.list[limit].label,
        span(run + if rivals.len() == 1 { durations } else { runs }),
    );
    Error::new(ErrorKind::Impossible, message)
}

/// A resource that cannot hold both of two arms at once.
pub(super) fn excludes(resources: &Resources, one: usize, other: usize) -> Option<usize> {
    let shared = resources.uses[one].iter().find(|first| {
        let second = resources.uses[other].iter().find(|used| used.resource == first.resource);
        let capacity = resources.list[first.resource].capacity;
        second.is_some_and(|second| first.amount + second.amount > capacity)
    });
    shared.filter(|_| one != other).map(|used| used.resource)
}
