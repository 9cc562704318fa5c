//! One interval for each arm with a promise, for periods whose common cycle is too long to write
//! out.
//!
//! Each of the k slots is a lane. Two intervals never meet if their runs lie apart modulo the
//! greatest common divisor of their periods, and only such intervals share a lane. So no tick ever
//! has more than k of these plays, which a simulation could not show.

use super::request::{Request, requests};
use crate::problem::Problem;
use crate::schedule::{Play, Ring};
use mlsd_core::internal::Pattern;
use num_integer::Integer;

/// How many periods an arm tries, from its longest down.
const PERIODS: usize = 64;
const WORK: usize = 400_000_000;

#[derive(Clone, Copy)]
struct Seat {
    period: usize,
    run: usize,
    offset: usize,
}

/// Rings that keep every promise if they always win their slots.
pub(crate) fn pack(problem: &Problem, wishes: Option<&[Pattern]>) -> Option<Vec<Option<Ring>>> {
    let (mut lanes, mut rings) = (vec![Vec::new(); problem.k], vec![None; problem.arms.len()]);
    let mut work = WORK;
    for request in requests(problem, wishes) {
        let (lane, seat) = find_seat(&request, &lanes, &mut work)?;
        lanes[lane].push(seat);
        let rest = |play| if play == seat.run { seat.period - seat.run } else { 0 };
        let plays = (1..=seat.run).map(|play| Play { bid: 0.0, rest: rest(play) }).collect();
        rings[request.arm] = Some(Ring { offset: seat.offset, plays, loop_from: 0 });
    }
    Some(rings)
}

fn find_seat(request: &Request, lanes: &[Vec<Seat>], work: &mut usize) -> Option<(usize, Seat)> {
    let shapes =
        (1..=request.period).rev().filter_map(|period| Some((period, request.run_for(period)?)));
    for (period, run) in shapes.take(PERIODS) {
        for (at, lane) in lanes.iter().enumerate() {
            let commons = lane.iter().map(|seat| (seat, seat.period.gcd(&period)));
            let commons =
                commons.map(|(seat, common)| (seat.run + run <= common).then_some((seat, common)));
            *work = work.checked_sub(1)?;
            let Some(commons) = commons.collect::<Option<Vec<_>>>() else { continue };
            // No run wraps, so the first one is whole and comes within a rest.
            for offset in 0..=period - run {
                *work = work.checked_sub(lane.len())?;
                let is_apart = |&(seat, common): &(&Seat, usize)| {
                    let after = (offset + seat.period - seat.offset) % common;
                    (seat.run..=common - run).contains(&after)
                };
                if commons.iter().all(is_apart) {
                    return Some((at, Seat { period, run, offset }));
                }
            }
        }
    }
    None
}
