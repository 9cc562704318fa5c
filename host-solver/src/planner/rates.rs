//! Plans a problem with no curves or costs. It runs each search only if the best plan so far has a
//! flaw that the search can mend, and chooses by the rules in docs/rates.md.

use super::conflict;
use crate::demand::rates::{Basis, Rates};
use crate::error::{Error, ErrorKind};
use crate::judge::{Misses, RateCandidate};
use crate::options::Options;
use crate::problem::{Aim, ArmSpec, Problem};
use crate::schedule::{ArmOutcome, Mixed, Outcome};
use crate::search::rates::{Flaw, METHODS, RING_METHODS};
use crate::text::{percent, quoted, some_of};
use mlsd_core::Policy;
use rayon::prelude::*;

/// Jitters this close are a tie.
const SAME_JITTER: f64 = 1e-4;
/// Arms with only limits may play this much more, for the sake of even gaps.
const FEW_EXTRA_PLAYS: f64 = 0.05;
/// How many bytes larger a plan may be for having its promises in the timetable.
const WORTH_OF_A_TIMETABLE: usize = 8192;

/// Everything that the searches found and the judge said.
pub(super) struct Pool<'a> {
    pub(super) problem: &'a Problem,
    pub(super) rates: &'a Rates,
    pub(super) options: &'a Options,
    /// Those whose limits are proved.
    pub(super) candidates: Vec<RateCandidate>,
}

type Field<'a> = Vec<&'a RateCandidate>;

/// What is preferred, most important first. Each leaves at least one candidate.
const PREFERENCES: &[fn(&Pool<'_>, &mut Field<'_>)] = &[
    gives_periods_and_shares,
    gives_weights_in_proportion,
    has_promises_in_the_timetable,
    leaves_periods_free,
    wastes_few_slots,
    reserves_fewest_arms,
    has_least_jitter,
    plays_least,
];

/// Whether a problem is planned here. The other policies take weights as costs.
pub(super) fn applies(problem: &Problem, options: &Options) -> bool {
    !problem.has_curves() && !matches!(options.policy, Some(Policy::Paper | Policy::Index))
}

impl<'a> Pool<'a> {
    pub(super) fn gather(problem: &'a Problem, rates: &'a Rates, options: &'a Options) -> Self {
        let mut pool = Self { problem, rates, options, candidates: Vec::new() };
        options.progress.inspect(|progress| progress("choosing offsets"));
        for method in if pool.wants_rings() { RING_METHODS } else { METHODS } {
            if pool.choose().is_none_or(|best| has_flaw(best, method.mends)) {
                pool.add(method.designs(problem, rates, options), method.source);
            }
        }
        pool
    }

    fn wants_rings(&self) -> bool {
        self.options.format_version == Some(1) || self.options.policy == Some(Policy::Mirror)
    }

    pub(super) fn add(&mut self, designs: Vec<Mixed>, source: &'static str) {
        let Self { problem, rates, options, .. } = *self;
        let judge = |mut design: Mixed| {
            design.policy = options.policy.unwrap_or(Policy::Paced);
            let judge = |version| {
                RateCandidate::judge(problem, rates, options, (design.clone(), source), version)
            };
            // Version 1 drops the plays of a lost tick, so it is written only on request.
            let in_version_1 = self.wants_rings().then(|| judge(1)).flatten();
            in_version_1.or_else(|| (options.format_version != Some(1)).then(|| judge(2))?)
        };
        let judged: Vec<_> = designs.into_par_iter().filter_map(judge).collect();
        self.candidates.extend(judged.into_iter().filter(RateCandidate::is_proved));
    }

    pub(super) fn choose(&self) -> Option<&RateCandidate> {
        let fits = |plan: &&RateCandidate| {
            self.options.max_bytes.is_none_or(|most| plan.bytes.len() <= most)
        };
        let mut field: Field<'_> = self.candidates.iter().filter(fits).collect();
        PREFERENCES.iter().for_each(|rule| rule(self, &mut field));
        field.into_iter().min_by_key(|plan| plan.bytes.len())
    }

    /// Why [`Self::choose`] has nothing.
    pub(super) fn why_none(&self) -> Error {
        let smallest = self.candidates.iter().map(|plan| plan.bytes.len()).min();
        match (self.options.max_bytes, smallest) {
            (Some(most), Some(least)) => conflict::too_large(self.options, most, least),
            _ => Error::new(
                ErrorKind::NotFound,
                match self.wants_rings() {
                    true => {
                        "no rings were found that give these rates in a cycle that the format holds; \
                             use a longer tick or rounder periods, or leave --policy and --format-version out"
                    }
                    false => {
                        "no plan was found that keeps the limits beside the rates. They are not \
                              proved impossible; loosen the limits, or raise --effort"
                    }
                },
            ),
        }
    }
}

/// The warnings from working out the rates, and one for the arms that get less than their due.
pub(super) fn warnings(problem: &Problem, rates: &Rates, outcome: &Outcome) -> Vec<String> {
    let missed = rates.iter().filter_map(|(arm, rate)| {
        let (got, due) = (outcome.arms[arm].rate, rate.plays_per_tick());
        let is_missed = match rate.basis {
            Basis::Asked => rate.plays() && (got / due - 1.0).abs() > 10.0 * Misses::EXACT,
            Basis::Weight if rate.has_no_slack() => got < due / 2.0,
            Basis::Weight => got < due * (1.0 - 2.0 * FEW_EXTRA_PLAYS),
            Basis::Limits => false,
        };
        is_missed.then(|| format!("{} {}", quoted(&problem.arms[arm].name), percent(got, due)))
    });
    let missed = Some(some_of(missed)).filter(|arms| !arms.is_empty()).map(|arms| {
            format!(
                "the rates fit on average, but no plan was found that fits them between the other \
                 plays, so these arms get a part of theirs: {arms}. Ask for less, or loosen the limits"
            )
        });
    rates.warnings.iter().cloned().chain(missed).chain(blocked(problem, outcome)).collect()
}

/// A warning for the arms that a long play holds up for more than a whole period.
fn blocked(problem: &Problem, outcome: &Outcome) -> Option<String> {
    let longest = problem.arms.iter().max_by_key(|arm| arm.duration)?;
    let is_blocked = |(arm, got): &(&ArmSpec, &ArmOutcome)| {
        arm.has_rate() && got.jitter >= Some(1.0) && got.rate * f64::from(longest.duration) > 1.0
    };
    let arms = problem.arms.iter().zip(&outcome.arms).filter(is_blocked);
    let names = some_of(arms.map(|(arm, _)| quoted(&arm.name)));
    (!names.is_empty()).then(|| {
        format!(
            "a play of {} is longer than the period of {names}, whose plays wait for it and then \
             come close together. Split that play into shorter ones, or raise k",
            longest.label()
        )
    })
}

fn has_flaw(plan: &RateCandidate, flaw: Flaw) -> bool {
    !plan.misses.are_none()
        || match flaw {
            Flaw::Rates => false,
            Flaw::Evenness => jitter(plan) > SAME_JITTER || plan.misses.extra > FEW_EXTRA_PLAYS,
            Flaw::Size => plan.bytes.len() > WORTH_OF_A_TIMETABLE,
        }
}

/// Whether nothing could be better: every arm has its due, with no jitter.
pub(super) fn is_optimal(plan: &RateCandidate) -> bool {
    plan.outcome.exact && plan.misses.are_none() && plan.misses.extra < 1e-9 && jitter(plan) == 0.0
}

fn jitter(plan: &RateCandidate) -> f64 {
    plan.outcome.jitter.unwrap_or(0.0)
}

fn gives_periods_and_shares(_: &Pool<'_>, field: &mut Field<'_>) {
    keep_lowest(field, Misses::EXACT, |plan| plan.misses.asked);
}

fn gives_weights_in_proportion(_: &Pool<'_>, field: &mut Field<'_>) {
    keep_lowest(field, Misses::FAIR, |plan| plan.misses.proportion);
}

/// Outside the timetable, a promise is proved only for days on which nothing goes wrong.
fn has_promises_in_the_timetable(pool: &Pool<'_>, field: &mut Field<'_>) {
    keep_lowest(field, 0.0, |plan| {
        let mut parts = pool.problem.arms.iter().zip(&plan.design.arms);
        let is_outside =
            parts.any(|(arm, part)| arm.limits.must_play() && !part.role.is_reserved());
        let smallest = pool.candidates.iter().map(|other| other.bytes.len()).min().unwrap_or(0);
        let is_too_large = plan.bytes.len() > smallest + WORTH_OF_A_TIMETABLE;
        if is_too_large { 2.0 } else { f64::from(is_outside) }
    });
}

/// A period in the timetable cannot be set on the device, and weights get only what is left.
fn leaves_periods_free(pool: &Pool<'_>, field: &mut Field<'_>) {
    let is_free = |arm: &ArmSpec| arm.has_rate() && !arm.limits.must_play();
    keep_lowest(field, 0.0, |plan| {
        let mut parts = pool.problem.arms.iter().zip(&plan.design.arms);
        f64::from(parts.any(|(arm, part)| is_free(arm) && part.role.is_reserved()))
    });
}

fn wastes_few_slots(_: &Pool<'_>, field: &mut Field<'_>) {
    keep_lowest(field, Misses::FAIR, |plan| plan.misses.unused);
    keep_lowest(field, FEW_EXTRA_PLAYS, |plan| plan.misses.extra);
}

/// An arm outside the timetable takes up slots that fall vacant, and its period can be set.
fn reserves_fewest_arms(pool: &Pool<'_>, field: &mut Field<'_>) {
    let is_capped_weight = |arm: &ArmSpec| arm.aim == Aim::Weight && arm.limits.max_share.is_some();
    keep_lowest(field, 0.0, |plan| {
        let parts = pool.problem.arms.iter().zip(&plan.design.arms);
        parts.filter(|(arm, part)| part.role.is_reserved() && !is_capped_weight(arm)).count() as f64
    });
}

fn has_least_jitter(_: &Pool<'_>, field: &mut Field<'_>) {
    keep_lowest(field, SAME_JITTER, jitter);
}

fn plays_least(_: &Pool<'_>, field: &mut Field<'_>) {
    keep_lowest(field, 1e-9, |plan| plan.misses.extra);
}

/// Keeps the candidates whose value is within `tie` of the lowest.
fn keep_lowest(field: &mut Field<'_>, tie: f64, value: impl Fn(&RateCandidate) -> f64) {
    let lowest = field.iter().map(|plan| value(plan)).fold(f64::INFINITY, f64::min);
    field.retain(|plan| value(plan) <= lowest + tie);
}
