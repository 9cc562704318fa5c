//! What is preferred where payoff or cost is at stake.

use super::{Field, Pool, Preference, gives_the_rates, highest, keep_lowest, lowest, prefer};
use crate::judge::{BadDay, CHEAP_SCAN_ARMS, Candidate};
use crate::lp::guarantee;
use crate::planner::pool::TIE;
use rayon::prelude::*;

/// A plan that holds more than this many times the ticks of the idlest one loses a tie.
const BUSIER: f64 = 1.1;
/// In a tie, a plan that scans every arm's score on each tick counts as this many bytes larger.
const SCAN_BYTES: usize = 4096;
/// A plan still holds up on a bad day if it falls behind by at most this fraction of the bound more
/// than the steadiest plan does.
const BAD_DAY_SLACK: f64 = 0.015;
/// For its payoff on a bad day, a plan may double in size or grow to this.
const BYTES_FOR_PAYOFF: usize = 16 << 10;
/// For its promises it may grow to this, which the example firmware still holds.
const BYTES_FOR_PROMISES: usize = 63 << 10;

/// Most important first.
pub(super) const PREFERENCES: &[Preference] = &[
    gives_the_rates,
    starves_fewest,
    keeps_promises_after_an_upset,
    is_not_behind_less_effort,
    is_not_behind_a_peer,
    is_optimal,
    holds_up_on_a_bad_day,
    earns_most_for_its_size,
    plays_least,
    is_cheapest_to_run,
];

/// The paper's guarantee is for its own plans only on average, and only in its own model.
pub(super) fn meets_the_guarantee(pool: &Pool<'_>, plan: &Candidate) -> bool {
    let (problem, lp) = (pool.demand.problem, &pool.demand.lp);
    plan.outcome.payoff >= guarantee(problem.k) * lp.bound
        || pool.options.policy.is_some()
        || !problem.has_equal_slots()
        || problem.has_limits()
        || problem.has_rates()
}

/// An arm with a cost that is never played costs more than any payoff makes up for.
fn starves_fewest(_: &Pool<'_>, field: &mut Field<'_>) {
    keep_lowest(field, 0.0, |plan| plan.outcome.starved as f64);
}

/// Version 1 has no way to reserve a play, so this is not asked of it.
fn keeps_promises_after_an_upset(pool: &Pool<'_>, field: &mut Field<'_>) {
    if pool.options.format_version != Some(1) {
        let most_bytes = affordable_bytes(pool, field, BYTES_FOR_PROMISES);
        prefer(field, |plan| plan.recovery().is_some() && plan.bytes.len() <= most_bytes);
    }
}

/// Drops the ring plans that lose too much when arms are off or ticks are lost.
///
/// Plans that always go by scores adapt to whatever happens, so they stay, and the best of them is
/// run as a yardstick. Each ring plan is judged by the day, good or bad, on which it falls furthest
/// behind the best plan for that day.
fn holds_up_on_a_bad_day(pool: &Pool<'_>, field: &mut Field<'_>) {
    let slack = BAD_DAY_SLACK * pool.demand.at_stake();
    if pool.options.policy.is_some() || slack == 0.0 {
        return;
    }
    let most_bytes = affordable_bytes(pool, field, BYTES_FOR_PAYOFF);
    let affordable = field.iter().copied().filter(|plan| plan.bytes.len() <= most_bytes);
    let (by_scores, by_rings): (Field<'_>, Field<'_>) =
        affordable.partition(|plan| plan.design.scans());
    let yardstick = by_scores.iter().max_by(|a, b| a.outcome.payoff.total_cmp(&b.outcome.payoff));
    let tried: Field<'_> = by_rings.iter().chain(yardstick).copied().collect();
    let days: Vec<_> = tried.par_iter().map(|plan| plan.bad_day(pool.demand)).collect();
    let best: BadDay =
        std::array::from_fn(|upset| days.iter().map(|day| day[upset]).fold(f64::MIN, f64::max));
    let best_good_day = highest(&tried, |plan| plan.outcome.payoff);
    let worst_shortfall = |(plan, day): (&&Candidate, &BadDay)| {
        let shortfalls = best.iter().zip(day).map(|(best, own)| best - own);
        shortfalls.fold(best_good_day - plan.outcome.payoff, f64::max)
    };
    let least_shortfall = tried.iter().zip(&days).map(worst_shortfall).fold(f64::MAX, f64::min);
    let steady =
        by_rings.iter().zip(&days).filter(|&pair| worst_shortfall(pair) <= least_shortfall + slack);
    *field = steady.map(|(plan, _)| *plan).chain(by_scores.iter().copied()).collect();
}

/// The most bytes to spend on holding up on a bad day: `--max-bytes` if it is given, and else
/// `always` or twice the size of the plan that is best on a good day, whichever is more.
fn affordable_bytes(pool: &Pool<'_>, field: &Field<'_>, always: usize) -> usize {
    let mut best = field.clone();
    is_optimal(pool, &mut best);
    earns_most_for_its_size(pool, &mut best);
    let smallest = best.iter().map(|plan| plan.bytes.len()).min().unwrap_or(0);
    pool.options.max_bytes.unwrap_or(always.max(2 * smallest))
}

fn is_optimal(pool: &Pool<'_>, field: &mut Field<'_>) {
    prefer(field, |plan| pool.is_optimal(plan));
}

fn is_not_behind_less_effort(pool: &Pool<'_>, field: &mut Field<'_>) {
    let before = pool.chosen().map_or(f64::MIN, |plan| plan.outcome.payoff);
    prefer(field, |plan| plan.outcome.payoff >= before);
}

/// If no candidate reaches the best peer, those that come nearest stay.
fn is_not_behind_a_peer(pool: &Pool<'_>, field: &mut Field<'_>) {
    let goal = highest(field, |plan| plan.outcome.payoff).min(pool.best_peer);
    prefer(field, |plan| plan.outcome.payoff >= goal);
}

/// Optimal plans all tie here.
fn earns_most_for_its_size(pool: &Pool<'_>, field: &mut Field<'_>) {
    if !field.iter().all(|plan| pool.is_optimal(plan)) {
        let tie = TIE * highest(field, |plan| plan.outcome.payoff).abs();
        keep_lowest(field, tie, |plan| -plan.merit(pool.demand, pool.options));
    }
}

/// Plays that earn nothing still keep a device awake.
fn plays_least(_: &Pool<'_>, field: &mut Field<'_>) {
    let fewest = lowest(field, |plan| plan.outcome.fullness);
    field.retain(|plan| plan.outcome.fullness <= BUSIER * fewest);
}

/// By a plan's size, plus penalties for a scan and for a needless version 2. With few arms, a
/// version 1 scan is no dearer to run than version 2, and runs on any firmware.
fn is_cheapest_to_run(_: &Pool<'_>, field: &mut Field<'_>) {
    keep_lowest(field, 0.0, |plan| {
        let is_needlessly_new = plan.version > 1 && plan.outcome.arms.len() <= CHEAP_SCAN_ARMS;
        let scans = usize::from(plan.design.scans()) + 2 * usize::from(is_needlessly_new);
        (plan.bytes.len() + SCAN_BYTES * scans) as f64
    });
}
