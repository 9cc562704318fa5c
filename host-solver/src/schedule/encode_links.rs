//! The lists that version 3 adds to a plan: long rests, followers, endpoints and waits.

use super::{Mixed, Part, Role};
use crate::problem::Problem;
use mlsd_core::MAX_SPAN;
use mlsd_core::internal::Links;
use std::collections::HashMap;

/// The lists as postcard writes them, or `None` past what they hold. `rests` has each arm's
/// minimum rest.
pub(super) fn encode(problem: &Problem, mixed: &Mixed, rests: &[u32]) -> Option<Vec<u8>> {
    let is_needed = rests.iter().any(|&rest| rest > MAX_SPAN.into());
    let rests: Vec<_> =
        rests.iter().filter(|_| is_needed).flat_map(|it| it.to_le_bytes()).collect();
    let mut waits = Vec::new();
    for (part, arm) in mixed.arms.iter().zip(0..=u16::MAX) {
        for wait in waits_by_turn(part) {
            waits.extend([arm, wait.try_into().ok()?].map(u16::to_le_bytes).as_flattened());
        }
    }
    let (followers, endpoints) = (followers(problem), endpoints(problem));
    let links =
        Links { rests: &rests, followers: &followers, endpoints: &endpoints, waits: &waits };
    postcard::to_stdvec(&links).ok()
}

fn followers(problem: &Problem) -> Vec<u8> {
    let rows = problem.leaders().into_iter().zip(0..=u16::MAX);
    let mut rows: Vec<_> = rows.filter_map(|(leader, arm)| Some((leader?, arm))).collect();
    rows.sort_by_key(|(leader, _)| leader.arm);
    let mut bytes = Vec::new();
    for (leader, follower) in rows {
        bytes.extend([leader.arm as u16, follower].map(u16::to_le_bytes).as_flattened());
        bytes.extend(leader.delay.to_le_bytes());
    }
    bytes
}

/// For each arm the next of its endpoint, or nothing if no two arms share one.
fn endpoints(problem: &Problem) -> Vec<u8> {
    let (mut next, mut lasts) = (Vec::new(), HashMap::new());
    for (endpoint, arm) in problem.endpoints().into_iter().zip(0..=u16::MAX) {
        next.push(arm);
        if let Some(last) = endpoint.and_then(|endpoint| lasts.insert(endpoint, arm)) {
            // The last so far led back to the first, and this one does now.
            next.swap(last.into(), arm.into());
        }
    }
    let is_shared = next.iter().zip(0..=u16::MAX).any(|(&next, arm)| next != arm);
    next.into_iter().filter(|_| is_shared).flat_map(u16::to_le_bytes).collect()
}

/// A pace's waits as the device numbers its turns: from tick 0, and not from its offset.
fn waits_by_turn(part: &Part) -> Vec<u32> {
    let (Role::Pace(pace), false) = (&part.role, part.delays.is_empty()) else { return Vec::new() };
    let first = u64::from(pace.offset) * u64::from(pace.parts) + u64::from(pace.offset_part);
    let mut waits = part.delays.clone();
    waits.rotate_right((first / pace.cycle()) as usize % part.delays.len());
    waits
}
