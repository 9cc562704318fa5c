//! Which cycle lengths are worth a search.

use crate::lp::Relaxation;
use crate::problem::{ArmSpec, Problem, Resources};
use mlsd_core::MAX_SPAN;
use mlsd_core::internal::{Bounds, Curve, Interval, Pattern};
use std::ops::RangeInclusive;

/// The two most promising periods in each doubling of length, up to `longest` or what the arms
/// need.
pub(super) fn promising(problem: &Problem, lp: &Relaxation, longest: usize) -> Vec<usize> {
    let wishes: Vec<_> = lp.mixes.iter().map(|mix| mix.main()).collect();
    // The shortest period that holds a run of each arm that must play, and the longest wish.
    let (mut shortest, mut longest_wish, mut needed_ticks) = (2, 2, 0);
    for (arm, wish) in problem.arms.iter().zip(&wishes) {
        let bounds = arm.bounds();
        if arm.limits.must_play() {
            needed_ticks += usize::from(arm.duration);
            if bounds.max_run.is_some() {
                shortest = shortest.max(held(arm, bounds.min_run) + usize::from(bounds.min_rest));
            }
        }
        if let Pattern::Every(wish) = wish {
            longest_wish = longest_wish.max(held(arm, wish.plays) + usize::from(wish.rest));
        }
    }
    let from = shortest.max(needed_ticks / problem.k).max(longest_wish.min(longest / 4));
    let to = longest.max(2 * from).max(longest_wish.min(8 * longest)).min(MAX_SPAN.into());

    let resources = problem.resources();
    let arms = problem.arms.iter().zip(wishes).zip(&lp.arm_prices);
    let wishes: Vec<_> = arms
        .filter(|((_, pattern), _)| *pattern != Pattern::Never)
        .map(|((arm, pattern), &price)| Wish {
            arm,
            curve: arm.curve(),
            bounds: arm.bounds(),
            pattern,
            price,
        })
        .collect();
    let total_rate = |period| wishes.iter().map(|wish| net_rate(wish, period)).sum::<f64>();
    // Among equals, a period with more divisors suits more gaps.
    let divisors = |period: usize| (2..=16).filter(|&by| period.is_multiple_of(by)).count();
    let mut chosen = Vec::new();
    let doublings = std::iter::successors(Some(from), |start| Some(2 * start));
    for start in doublings.take_while(|&start| start <= to) {
        let periods = start..(2 * start).min(to + 1);
        let fitting = periods.filter(|&period| limits_fit(problem, &resources, period));
        let mut rated: Vec<_> = fitting.map(|period| (total_rate(period), period)).collect();
        rated.sort_by(|(rate, period), (other_rate, other)| {
            other_rate.total_cmp(rate).then(divisors(*other).cmp(&divisors(*period)))
        });
        chosen.extend(rated.into_iter().take(2).map(|(_, period)| period));
    }
    chosen
}

/// The numbers of plays in a period that keep an arm's `min_share` and `max_share`.
pub(super) fn allowed_plays(arm: &ArmSpec, period: usize) -> RangeInclusive<usize> {
    let plays = |share: f64| share * period as f64 / f64::from(arm.duration);
    let most = arm.limits.max_share.map_or(period, |share| (plays(share) + 1e-9) as usize);
    (plays(arm.limits.share()) - 1e-9).ceil() as usize..=most
}

/// The ticks that a run of this many plays holds.
fn held(arm: &ArmSpec, plays: u16) -> usize {
    usize::from(plays) * usize::from(arm.duration)
}

/// Whether whole numbers of runs can keep every arm's limits in the resources of one period.
fn limits_fit(problem: &Problem, resources: &Resources, period: usize) -> bool {
    let mut needs = vec![0u64; resources.list.len()];
    let arms = problem.arms.iter().zip(&resources.uses);
    for (arm, uses) in arms.filter(|(arm, _)| arm.limits.must_play()) {
        let Some(plays) = fewest_plays(arm, period) else { return false };
        let ticks = plays as u64 * u64::from(arm.duration);
        uses.iter().for_each(|used| needs[used.resource] += ticks * u64::from(used.amount));
    }
    let mut pairs = needs.iter().zip(&resources.list);
    pairs.all(|(&need, resource)| need <= u64::from(resource.capacity) * period as u64)
}

/// At most the fewest plays in a period that keep an arm's limits, or `None` if no number does.
fn fewest_plays(arm: &ArmSpec, period: usize) -> Option<usize> {
    let (bounds, allowed) = (arm.bounds(), allowed_plays(arm, period));
    let (min_run, duration) = (held(arm, bounds.min_run), usize::from(arm.duration));
    let by_gap = match bounds.max_rest.map(usize::from) {
        None => 0,
        Some(max_rest) => {
            let max_run = bounds.max_run.map_or(period, |plays| held(arm, plays));
            let runs = period.div_ceil(max_rest + max_run);
            if bounds.has_intervals() && runs * (min_run + usize::from(bounds.min_rest)) <= period {
                (period * usize::from(bounds.min_run)).div_ceil(min_run + max_rest)
            } else {
                let may_always_play = bounds.max_run.is_none() && period.is_multiple_of(duration);
                may_always_play.then_some(period / duration)?
            }
        }
    };
    Some(by_gap.max(*allowed.start())).filter(|plays| allowed.contains(plays))
}

/// The pattern that an arm takes in the LP, with what it takes to price others like it.
struct Wish<'a> {
    arm: &'a ArmSpec,
    curve: Curve<'a, f64>,
    bounds: Bounds,
    pattern: Pattern,
    price: f64,
}

/// An arm's net rate when a whole number of runs like its wish is spread evenly over the period.
fn net_rate(wish: &Wish<'_>, period: usize) -> f64 {
    let Wish { arm, ref curve, ref bounds, pattern, price } = *wish;
    let wish = match pattern {
        Pattern::Every(interval) => interval,
        Pattern::Never => return 0.0,
        Pattern::Always => {
            // It loses the ticks that are too few for one more play.
            let lost = period % usize::from(arm.duration);
            return -curve.choice(pattern).rate(price).abs() * lost as f64 / period as f64;
        }
    };
    let run = held(arm, wish.plays);
    let net_of_interval = |length: usize| {
        let rest = u16::try_from(length.checked_sub(run)?).ok()?;
        let allowed = rest >= bounds.min_rest && bounds.max_rest.is_none_or(|most| rest <= most);
        let choice = curve.choice(Pattern::Every(Interval { rest, ..wish }));
        allowed.then(|| choice.rate(price) * length as f64)
    };
    let fewer = period / (run + usize::from(wish.rest));
    let totals = [fewer.max(1), fewer + 1].into_iter().filter_map(|runs| {
        let (length, longer) = (period / runs, period % runs);
        let extra = if longer > 0 { longer as f64 * net_of_interval(length + 1)? } else { 0.0 };
        Some((runs - longer) as f64 * net_of_interval(length)? + extra)
    });
    totals.map(|total| total / period as f64).fold(-price, f64::max)
}
