//! The proof for rings that may collide: those that are pinned win every collision, so it is
//! enough that they keep their promises alone and never need more than k slots together.

use super::measure::broken_limits;
use crate::problem::Problem;
use crate::schedule::{PINNED, Ring, Trace};
use num_integer::Integer;

pub(super) fn keep_promises(problem: &Problem, rings: &[Option<Ring>], most_ticks: usize) -> bool {
    let is_pinned = |ring: &&Ring| ring.plays.iter().all(|play| play.bid == PINNED);
    let promised = rings.iter().zip(&problem.arms).filter(|(_, arm)| arm.limits.has_promise());
    let holds_alone = promised.clone().all(|(ring, arm)| match ring {
        Some(ring) => {
            is_pinned(&ring)
                && broken_limits(&problem.with_arms(vec![arm.clone()]), &alone(ring)).is_empty()
        }
        None => !arm.limits.must_play(),
    });
    let bidders =
        rings.iter().flatten().filter(|ring| ring.plays.iter().any(|play| play.bid == PINNED));
    let mut bidders: Vec<_> = bidders.collect();
    bidders.sort_by_key(|ring| ring.period());
    holds_alone
        && (fit_in_cycle(&bidders, problem.k, most_ticks) || fit_in_lanes(&bidders, problem.k))
}

fn alone(ring: &Ring) -> Trace {
    let (mut trace, mut plays) = (Trace::default(), ring.bids().peekable());
    for tick in 0..ring.lead() + ring.period() {
        trace.push(plays.next_if(|&(next, _)| next == tick).map(|_| 0));
    }
    trace.period = Some(ring.period());
    trace
}

fn fit_in_cycle(rings: &[&Ring], k: usize, most_ticks: usize) -> bool {
    let period = rings.iter().try_fold(1, |period: usize, ring| {
        Some(period.lcm(&ring.period())).filter(|&period| period <= most_ticks)
    });
    let Some(period) = period else { return false };
    let end = period + rings.iter().map(|ring| ring.lead()).max().unwrap_or(0);
    let mut plays = vec![0; end];
    for ring in rings {
        ring.bids().take_while(|&(tick, _)| tick < end).for_each(|(tick, _)| plays[tick] += 1);
    }
    plays.iter().all(|&plays| plays <= k)
}

/// Whether the rings split into k sets, in each of which no two ever meet.
fn fit_in_lanes(rings: &[&Ring], k: usize) -> bool {
    let are_apart = |a: &Ring, b: &Ring| {
        let common = a.period().gcd(&b.period());
        let ticks = |ring: &Ring| -> Vec<_> {
            ring.bids().take(ring.plays.len()).map(|(tick, _)| tick % common).collect()
        };
        let taken = ticks(a);
        ticks(b).iter().all(|tick| !taken.contains(tick))
    };
    let mut lanes: Vec<Vec<&Ring>> = vec![Vec::new(); k];
    rings.iter().all(|ring| {
        let lane = lanes.iter_mut().find(|lane| lane.iter().all(|other| are_apart(ring, other)));
        lane.map(|lane| lane.push(ring)).is_some()
    })
}
