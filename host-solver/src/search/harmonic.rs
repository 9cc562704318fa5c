//! One interval for each arm with a promise, packed without collisions.
//!
//! Periods that divide one another pack without waste, and rounding down to such periods at most
//! doubles an arm's share. So single plays that need up to half of the slots always fit.

use super::request::{LONGEST, Request, requests};
use crate::problem::Problem;
use crate::schedule::Cycle;
use mlsd_core::internal::Pattern;
use num_integer::Integer;

/// How many values of the shortest period are tried.
const BASES: usize = 16;

/// Packs the arms with promises near the `wishes`, or with `None` as sparsely as they allow.
pub(crate) fn pack(problem: &Problem, wishes: Option<&[Pattern]>) -> Option<Cycle> {
    let requests = requests(problem, wishes);
    let first =
        requests.iter().map(|request| request.period).find(|&period| period > 1).unwrap_or(1);
    let step = (first / 2).div_ceil(BASES).max(1);
    let mut bases = (first / 2 + 1..=first).rev().step_by(step);
    bases.find_map(|base| pack_from(problem, &requests, base))
}

fn pack_from(problem: &Problem, requests: &[Request], base: usize) -> Option<Cycle> {
    let (mut load, mut placed) = (vec![0; base], Vec::new());
    for request in requests {
        let whole = load.len();
        let multiples = (1..=request.period / whole).rev().map(|times| times * whole);
        let divisors =
            (1..whole.min(request.period + 1)).rev().filter(|&period| whole.is_multiple_of(period));
        let others = (1..=request.period).rev().filter(|period| period.lcm(&whole) <= LONGEST);
        let periods =
            multiples.take(4).chain(divisors.take(4)).filter(|period| 2 * period > request.period);
        let (period, run, offset) = periods.chain(others.take(64)).find_map(|period| {
            let run = request.run_for(period)?;
            Some((period, run, first_fit(&load, problem.k, period, run)?))
        })?;
        load = if whole.is_multiple_of(period) {
            load
        } else {
            load.repeat(period.lcm(&whole) / whole)
        };
        ticks(load.len(), period, run, offset).for_each(|tick| load[tick] += 1);
        placed.push((request.arm, period, run, offset));
    }
    let mut cycle = Cycle { period: load.len(), plays: vec![Vec::new(); problem.arms.len()] };
    for (arm, period, run, offset) in placed {
        cycle.plays[arm] = ticks(cycle.period, period, run, offset).collect();
        cycle.plays[arm].sort_unstable();
    }
    Some(cycle)
}

fn ticks(whole: usize, period: usize, run: usize, offset: usize) -> impl Iterator<Item = usize> {
    (offset..offset + whole)
        .step_by(period)
        .flat_map(move |start| (start..start + run).map(move |tick| tick % whole))
}

/// The first offset at which every run of this period finds room.
fn first_fit(load: &[usize], k: usize, period: usize, run: usize) -> Option<usize> {
    // A tick of the new period meets, in time, every tick of the load that is congruent to it.
    let common = period.gcd(&load.len());
    let mut free = 0;
    (0..common + run - 1).find_map(|tick| {
        let has_room = load[tick % common..].iter().step_by(common).all(|&plays| plays < k);
        free = if has_room { free + 1 } else { 0 };
        (free == run).then(|| tick + 1 - run)
    })
}
