//! Periods that pack, each a little shorter than the longest that its arm could have.
//!
//! Periods that divide one another pack without waste, and rounding down to such periods at most
//! doubles an arm's share. So single plays that need up to half of the slots always fit.

use super::{Periodic, fit_on_average, tight};
use crate::problem::Resources;

/// How many sets of periods to pack for each family: at most this many, and at least two, with
/// about `PLACINGS` arms in all.
const SETS: usize = 40;
const PLACINGS: usize = 4000;

/// The periods that go with a given shortest one.
#[derive(Clone, Copy)]
enum Family {
    /// Any multiple of it.
    Multiples,
    /// Each is a multiple of the one before.
    Chain,
}

/// The cheapest turns that pack, and their offsets. `offer` gives the turns that an arm would have
/// with a period up to its `longest`, and their cost, unless its limits forbid that period.
pub(in crate::search) fn shortened(
    resources: &Resources,
    longest: &[u64],
    offer: &dyn Fn(usize, u64) -> Option<(Periodic, f64)>,
) -> Option<(Vec<Periodic>, Vec<f64>)> {
    let mut best = None;
    let mut least = f64::INFINITY;
    for family in [Family::Multiples, Family::Chain] {
        let sets = bases(longest).into_iter().filter_map(|base| cut(longest, family, base, offer));
        let mut sets: Vec<_> =
            sets.filter(|(arms, cost)| *cost < least && fit_on_average(resources, arms)).collect();
        sets.sort_by(|(_, a), (_, b)| a.total_cmp(b));
        sets.dedup();
        sets.truncate((PLACINGS / longest.len().max(1)).clamp(2, SETS));
        for (tried, (arms, cost)) in sets.into_iter().enumerate() {
            // Restarts are dear, so only the two cheapest sets get them.
            if let Some(offsets) = tight(resources, &arms, tried < 2) {
                (least, best) = (cost, Some((arms, offsets)));
                break;
            }
        }
    }
    best
}

/// Periods to try as the shortest of a family: those that give some arm its very longest, and
/// simple fractions of the fastest arm's.
fn bases(longest: &[u64]) -> Vec<u64> {
    let mut distinct = longest.to_vec();
    distinct.sort_unstable();
    distinct.dedup();
    // An arm that always plays fits any family.
    let shortest = distinct.iter().copied().find(|&period| period > 1).unwrap_or(1);
    let halved = |&period: &u64| period / period.div_ceil(shortest).next_power_of_two();
    let divided = |&period: &u64| period / period.div_ceil(shortest);
    let few = || distinct.iter().step_by(distinct.len().div_ceil(12).max(1));
    let mut bases: Vec<_> = few().map(halved).chain(few().map(divided)).collect();
    bases.extend((4..=32).map(|step| shortest * step / 32).chain((2..=16).map(|by| shortest / by)));
    bases.retain(|&base| base > 0);
    bases.sort_unstable_by_key(|&base| std::cmp::Reverse(base));
    bases.dedup();
    bases
}

/// Each arm's turns with its longest period in a family, and the cost of all. An arm that can have
/// none of the family's keeps its own.
fn cut(
    longest: &[u64],
    family: Family,
    base: u64,
    offer: &dyn Fn(usize, u64) -> Option<(Periodic, f64)>,
) -> Option<(Vec<Periodic>, f64)> {
    let mut order: Vec<_> = (0..longest.len()).collect();
    order.sort_by_key(|&arm| longest[arm]);
    let (mut arms, mut chain, mut cost) = (vec![None; longest.len()], vec![base], 0.0);
    for arm in order {
        let (longest, last) = (longest[arm], chain[chain.len() - 1]);
        let take = |period| Some((period, (period <= longest).then(|| offer(arm, period))??));
        let multiples = |of: u64| (1..=longest / of).rev().take(32).map(move |times| times * of);
        let found = match family {
            Family::Multiples => multiples(base).find_map(take),
            Family::Chain => multiples(last).chain(chain.iter().rev().copied()).find_map(take),
        };
        chain.extend(found.as_ref().map(|&(period, _)| period).filter(|&period| period > last));
        let (_, (turns, its_cost)) = found.or_else(|| take(longest))?;
        (arms[arm], cost) = (Some(turns), cost + its_cost);
    }
    Some((arms.into_iter().flatten().collect(), cost))
}
