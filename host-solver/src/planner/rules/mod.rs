//! Which candidate ships. A plan must meet every requirement, and each preference then narrows the
//! field, in the order that docs/model.md gives.

mod payoff;
mod rates;

use super::pool::Pool;
use crate::judge::{Candidate, Misses};

type Field<'a> = Vec<&'a Candidate>;
/// It leaves at least one candidate.
type Preference = fn(&Pool<'_>, &mut Field<'_>);

/// What a plan must do, apart from its size.
const REQUIREMENTS: &[fn(&Pool<'_>, &Candidate) -> bool] =
    &[is_sound, has_the_policy, has_the_format, payoff::meets_the_guarantee];

pub(super) fn choose<'a>(pool: &'a Pool<'_>) -> Option<&'a Candidate> {
    let mut field = eligible(pool);
    field.retain(|plan| fits_the_size(pool, plan));
    let preferences =
        if pool.demand.is_for_payoff { payoff::PREFERENCES } else { rates::PREFERENCES };
    narrow(pool, field, preferences)
}

/// The best design of periods and rings alone. Beside payoff, it is what scores are added to.
pub(super) fn best_for_rates<'a>(pool: &'a Pool<'_>) -> Option<&'a Candidate> {
    if !pool.demand.is_for_payoff {
        return choose(pool);
    }
    let is_usable = |plan: &&Candidate| {
        plan.design.for_rates().is_some() && plan.is_sound() && has_the_format(pool, plan)
    };
    narrow(pool, pool.candidates.iter().filter(is_usable).collect(), rates::PREFERENCES)
}

/// The candidates that could ship if their size allows.
pub(super) fn eligible<'a>(pool: &'a Pool<'_>) -> Field<'a> {
    pool.candidates.iter().filter(|plan| REQUIREMENTS.iter().all(|rule| rule(pool, plan))).collect()
}

fn narrow<'a>(
    pool: &Pool<'_>,
    mut field: Field<'a>,
    preferences: &[Preference],
) -> Option<&'a Candidate> {
    preferences.iter().for_each(|rule| rule(pool, &mut field));
    field.into_iter().min_by_key(|plan| plan.bytes.len())
}

fn is_sound(_: &Pool<'_>, plan: &Candidate) -> bool {
    plan.is_sound()
}

/// A search may also run only to help another, whose kind of design is the one that ships.
fn has_the_policy(pool: &Pool<'_>, plan: &Candidate) -> bool {
    let is_the_right_kind = match plan.design.for_rates() {
        Some(_) => !pool.demand.is_for_payoff || pool.demand.problem.is_owed_plays(),
        None => pool.demand.is_for_payoff,
    };
    is_the_right_kind && pool.options.policy.is_none_or(|policy| policy == plan.policy)
}

fn has_the_format(pool: &Pool<'_>, plan: &Candidate) -> bool {
    pool.options.format_version.is_none_or(|newest| plan.version <= newest)
}

pub(super) fn fits_the_size(pool: &Pool<'_>, plan: &Candidate) -> bool {
    pool.options.max_bytes.is_none_or(|most| plan.bytes.len() <= most)
}

/// Keeps the candidates that pass a test, if any does.
fn prefer(field: &mut Field<'_>, passes: impl Fn(&Candidate) -> bool) {
    if field.iter().any(|plan| passes(plan)) {
        field.retain(|plan| passes(plan));
    }
}

fn highest(field: &Field<'_>, value: impl Fn(&Candidate) -> f64) -> f64 {
    field.iter().map(|plan| value(plan)).fold(f64::MIN, f64::max)
}

fn lowest(field: &Field<'_>, value: impl Fn(&Candidate) -> f64) -> f64 {
    -highest(field, |plan| -value(plan))
}

/// Keeps the candidates whose value is within `tie` of the lowest.
fn keep_lowest(field: &mut Field<'_>, tie: f64, value: impl Fn(&Candidate) -> f64) {
    let least = lowest(field, &value);
    prefer(field, |plan| value(plan) <= least + tie);
}

fn gives_the_rates(_: &Pool<'_>, field: &mut Field<'_>) {
    keep_lowest(field, Misses::EXACT, |plan| plan.misses.asked);
}
