//! What is preferred where no payoff is at stake.

use super::{Field, Pool, Preference, gives_the_rates, keep_lowest, lowest, prefer};
use crate::judge::{Candidate, Misses, SAME_JITTER};
use crate::problem::{Aim, ArmSpec};

/// How many bytes larger than the smallest a plan may be, for promises that hold on a bad day.
const BYTES_FOR_PROMISES: usize = 8192;
/// A jitter this many times the least is about as even: it is less than two seeds differ by.
const ABOUT_AS_EVEN: f64 = 1.05;
/// Responses this close, as a part of the period, are a tie.
const SAME_RESPONSE: f64 = 1e-3;

/// Most important first.
pub(super) const PREFERENCES: &[Preference] = &[
    gives_the_rates,
    gives_weights_in_proportion,
    keeps_promises_after_an_upset,
    leaves_periods_free,
    wastes_few_slots,
    leaves_weights_free,
    is_about_as_even_as_any,
    reserves_the_promises,
    responds_soonest,
    has_least_jitter,
    plays_least,
];

fn gives_weights_in_proportion(_: &Pool<'_>, field: &mut Field<'_>) {
    keep_lowest(field, Misses::FAIR, |plan| plan.misses.proportion);
}

fn keeps_promises_after_an_upset(_: &Pool<'_>, field: &mut Field<'_>) {
    let smallest = field.iter().map(|plan| plan.bytes.len()).min().unwrap_or(0);
    prefer(field, |plan| plan.bytes.len() <= smallest + BYTES_FOR_PROMISES);
    prefer(field, |plan| plan.recovery().is_some());
}

/// How many of the arms that pass a test have reserved plays.
fn reserved(pool: &Pool<'_>, plan: &Candidate, counts: impl Fn(&ArmSpec) -> bool) -> f64 {
    let parts = plan.design.for_rates().into_iter().flat_map(|design| &design.arms);
    let arms = pool.demand.problem.arms.iter().zip(parts);
    arms.filter(|(arm, part)| part.role.is_reserved() && counts(arm)).count() as f64
}

/// A reserved period cannot be set on the device.
fn leaves_periods_free(pool: &Pool<'_>, field: &mut Field<'_>) {
    let is_free = |arm: &ArmSpec| arm.has_rate() && !arm.limits.must_play();
    keep_lowest(field, 0.0, |plan| reserved(pool, plan, is_free));
}

fn wastes_few_slots(_: &Pool<'_>, field: &mut Field<'_>) {
    keep_lowest(field, Misses::FAIR, |plan| plan.misses.unused);
    keep_lowest(field, Misses::FEW_EXTRA_PLAYS, |plan| plan.misses.extra);
}

/// A reserved weight cannot take up slots that fall vacant.
fn leaves_weights_free(pool: &Pool<'_>, field: &mut Field<'_>) {
    let is_free = |arm: &ArmSpec| {
        arm.aim == Aim::Weight && !arm.limits.must_play() && !arm.limits.is_capped()
    };
    keep_lowest(field, 0.0, |plan| reserved(pool, plan, is_free));
}

/// More effort must not trade away any of the evenness that less had found.
fn is_about_as_even_as_any(pool: &Pool<'_>, field: &mut Field<'_>) {
    let most = ABOUT_AS_EVEN * lowest(field, Candidate::jitter) + SAME_JITTER;
    prefer(field, |plan| plan.jitter() <= most);
    prefer(field, |plan| pool.chosen().is_none_or(|before| plan.jitter() <= before.jitter()));
    prefer(field, |plan| plan.jitter() == 0.0);
}

/// Reserved plays keep their promises even if the device is given periods that overload it.
fn reserves_the_promises(pool: &Pool<'_>, field: &mut Field<'_>) {
    keep_lowest(field, 0.0, |plan| -reserved(pool, plan, |arm| arm.limits.must_play()));
}

/// By the worst of the arms' responses, each as a part of its period.
fn responds_soonest(_: &Pool<'_>, field: &mut Field<'_>) {
    keep_lowest(field, SAME_RESPONSE, |plan| {
        let arms = plan.outcome.arms.iter();
        let parts = arms.filter_map(|got| Some(got.worst_response? as f64 * got.asked_rate?));
        parts.fold(0.0, f64::max)
    });
}

fn has_least_jitter(_: &Pool<'_>, field: &mut Field<'_>) {
    keep_lowest(field, SAME_JITTER, Candidate::jitter);
}

fn plays_least(_: &Pool<'_>, field: &mut Field<'_>) {
    keep_lowest(field, 1e-9, |plan| plan.misses.extra);
}
