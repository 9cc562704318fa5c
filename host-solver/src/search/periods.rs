//! Which cycle lengths are worth a search.

use crate::lp::Relaxation;
use crate::problem::{ArmSpec, Problem};
use mlsd_core::MAX_SPAN;
use mlsd_core::internal::{Interval, Pattern};

/// The two most promising periods in each doubling of length, up to `longest` or what the arms need.
pub(crate) fn promising(problem: &Problem, lp: &Relaxation, longest: usize) -> Vec<usize> {
    let wishes: Vec<_> =
        problem.arms.iter().zip(&lp.mixes).map(|(arm, mix)| (arm, mix.main())).collect();
    let (mut shortest, mut usual) = (2, 2);
    for (arm, wish) in &wishes {
        let bounds = arm.limits.bounds();
        if arm.limits.must_play() && bounds.max_run.is_some() {
            shortest = shortest.max(usize::from(bounds.min_rest) + usize::from(bounds.min_run));
        }
        if let Pattern::Every(interval) = wish {
            usual = usual.max(interval.length() as usize);
        }
    }
    let needy = problem.arms.iter().filter(|arm| arm.limits.must_play()).count();
    let from = shortest.max(needy / problem.k).max(usual.min(longest / 4));
    let to = longest.max(2 * from).max(usual.min(8 * longest)).min(MAX_SPAN.into());
    let mut chosen = Vec::new();
    for start in
        std::iter::successors(Some(from), |start| Some(2 * start)).take_while(|&start| start <= to)
    {
        let octave = (start..(2 * start).min(to + 1)).filter(|&period| has_room(problem, period));
        let rate =
            |period| wishes.iter().map(|(arm, wish)| rate(arm, *wish, period, lp.price)).sum();
        let mut rated: Vec<(f64, usize)> = octave.map(|period| (rate(period), period)).collect();
        // Among equals, a period with more divisors suits more gaps.
        let divisors = |period: usize| (2..=16).filter(|&by| period.is_multiple_of(by)).count();
        rated.sort_by(|a, b| b.0.total_cmp(&a.0).then(divisors(b.1).cmp(&divisors(a.1))));
        chosen.extend(rated.into_iter().take(2).map(|(_, period)| period));
    }
    chosen
}

/// The fewest plays in a period that keep an arm's `min_share`.
pub(crate) fn owed(arm: &ArmSpec, period: usize) -> usize {
    (arm.limits.share() * period as f64 - 1e-9).ceil() as usize
}

/// Whether whole numbers of runs can keep every arm's limits in the slots of one period.
fn has_room(problem: &Problem, period: usize) -> bool {
    let fewest = |arm: &ArmSpec| {
        let bounds = arm.limits.bounds();
        let (run, rest) = (usize::from(bounds.min_run), usize::from(bounds.min_rest));
        let Some(most) = bounds.max_rest.map(usize::from) else { return Some(owed(arm, period)) };
        let runs = period.div_ceil(most + bounds.max_run.map_or(period, usize::from));
        let fits = bounds.has_intervals() && runs * (run + rest) <= period;
        let by_gap = (period * run).div_ceil(run + most).max(owed(arm, period));
        if fits { Some(by_gap) } else { bounds.max_run.is_none().then_some(period) }
    };
    let needy = problem.arms.iter().filter(|arm| arm.limits.must_play());
    needy.map(fewest).sum::<Option<usize>>().is_some_and(|plays| plays <= problem.k * period)
}

/// An arm's net rate when a whole number of runs like its wish is spread evenly over the period.
fn rate(arm: &ArmSpec, wish: Pattern, period: usize, price: f64) -> f64 {
    let Pattern::Every(wish) = wish else { return 0.0 };
    let (curve, bounds) = (arm.curve(), arm.limits.bounds());
    let round = |length: usize| {
        let rest = u16::try_from(length.checked_sub(wish.plays.into())?).ok()?;
        let allowed = rest >= bounds.min_rest && bounds.max_rest.is_none_or(|most| rest <= most);
        let choice = curve.choice(Pattern::Every(Interval { rest, ..wish }));
        allowed.then(|| choice.rate(price) * length as f64)
    };
    let fewer = period / wish.length() as usize;
    let totals = [fewer.max(1), fewer + 1].into_iter().filter_map(|runs| {
        let (length, longer) = (period / runs, period % runs);
        let extra = if longer > 0 { longer as f64 * round(length + 1)? } else { 0.0 };
        Some((runs - longer) as f64 * round(length)? + extra)
    });
    totals.map(|total| total / period as f64).fold(-price, f64::max)
}
