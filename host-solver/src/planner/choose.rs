//! Which candidate ships. Each rule narrows the field, in the order that docs/model.md gives.

use crate::demand::Demand;
use crate::judge::{BadDay, CHEAP_SCAN_ARMS, Candidate, Misses};
use crate::lp::guarantee;
use crate::options::Options;
use crate::schedule::Outcome;
use mlsd_core::Policy;
use rayon::prelude::*;

/// Payoffs this close, as a fraction, are a tie.
const TIE: f64 = 1e-9;
/// How far behind a peer a cheaper plan may be, which is about the error of a measured payoff.
const PEER_SLACK: f64 = 9e-5;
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

/// Everything that the searches found and the judge said.
pub(super) struct Pool<'a> {
    pub(super) demand: &'a Demand<'a>,
    pub(super) options: &'a Options,
    pub(super) candidates: Vec<Candidate>,
    /// No schedule earns more.
    pub(super) best_possible: f64,
    /// What the best peer that keeps the limits earns, less the doubt in that figure.
    pub(super) best_peer: f64,
}

type Field<'a> = Vec<&'a Candidate>;
type Rule = fn(&Pool<'_>, &mut Field<'_>);

/// What a plan must do. These may leave no candidate.
const REQUIREMENTS: &[Rule] = &[keeps_the_limits, has_the_policy_and_format, meets_the_guarantee];
/// What is preferred, most important first. Each leaves at least one candidate.
const PREFERENCES: &[Rule] = &[
    gives_the_rates,
    starves_fewest,
    keeps_promises_after_an_upset,
    is_not_behind_a_peer,
    is_optimal,
    holds_up_on_a_bad_day,
    earns_most_for_its_size,
    plays_least,
];

pub(super) fn choose<'a>(pool: &'a Pool<'_>) -> Option<&'a Candidate> {
    let mut field = pool.eligible();
    fits_the_size(pool, &mut field);
    PREFERENCES.iter().for_each(|rule| rule(pool, &mut field));
    field.into_iter().min_by_key(|plan| effective_bytes(plan))
}

impl<'a> Pool<'a> {
    pub(super) fn new(demand: &'a Demand<'a>, options: &'a Options) -> Self {
        let best_possible = demand.lp.bound;
        Self { demand, options, candidates: Vec::new(), best_possible, best_peer: f64::MIN }
    }

    pub(super) fn note_peer(&mut self, peer: &Candidate) {
        let Outcome { payoff, exact, .. } = peer.outcome;
        if peer.outcome.broken.is_empty() {
            self.best_peer =
                self.best_peer.max(payoff * (1.0 - if exact { TIE } else { PEER_SLACK }));
        }
    }

    /// The candidates that could ship if their size allows.
    pub(super) fn eligible(&self) -> Field<'_> {
        let mut field = self.candidates.iter().collect();
        REQUIREMENTS.iter().for_each(|rule| rule(self, &mut field));
        field
    }

    /// Whether an optimal mirror plan is in hand, so that further searches for rings are pointless.
    pub(super) fn is_settled(&self) -> bool {
        let mut field = self.candidates.iter().collect();
        keeps_the_limits(self, &mut field);
        fits_the_size(self, &mut field);
        field.iter().any(|plan| plan.policy == Policy::Mirror && self.is_optimal(plan))
    }

    pub(super) fn is_optimal(&self, plan: &Candidate) -> bool {
        let outcome = &plan.outcome;
        outcome.exact && outcome.starved == 0 && outcome.payoff >= self.best_possible * (1.0 - TIE)
    }
}

fn keeps_the_limits(_: &Pool<'_>, field: &mut Field<'_>) {
    field.retain(|plan| plan.is_proved());
}

fn has_the_policy_and_format(pool: &Pool<'_>, field: &mut Field<'_>) {
    let Options { policy, format_version, .. } = *pool.options;
    field.retain(|plan| policy.is_none_or(|policy| policy == plan.policy));
    field.retain(|plan| format_version.is_none_or(|newest| plan.plan().version() <= newest));
}

/// The paper's guarantee is for its own plans only on average, and only in its own model.
fn meets_the_guarantee(pool: &Pool<'_>, field: &mut Field<'_>) {
    let (problem, lp) = (pool.demand.problem, &pool.demand.lp);
    let is_the_papers_model =
        problem.has_equal_slots() && !problem.has_limits() && !problem.has_rates();
    if pool.options.policy.is_none() && is_the_papers_model {
        field.retain(|plan| plan.outcome.payoff >= guarantee(problem.k) * lp.bound);
    }
}

fn fits_the_size(pool: &Pool<'_>, field: &mut Field<'_>) {
    field.retain(|plan| pool.options.max_bytes.is_none_or(|most| plan.bytes.len() <= most));
}

fn gives_the_rates(pool: &Pool<'_>, field: &mut Field<'_>) {
    if let Some(rates) = &pool.demand.rates {
        keep_highest(field, Misses::EXACT, |plan| -Misses::of(rates, &plan.outcome).asked);
    }
}

/// An arm with a cost that is never played costs more than any payoff makes up for.
fn starves_fewest(_: &Pool<'_>, field: &mut Field<'_>) {
    keep_highest(field, 0.0, |plan| -(plan.outcome.starved as f64));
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

/// If no candidate reaches the best peer, those that come nearest stay.
fn is_not_behind_a_peer(pool: &Pool<'_>, field: &mut Field<'_>) {
    let goal = highest(field, |plan| plan.outcome.payoff).min(pool.best_peer);
    prefer(field, |plan| plan.outcome.payoff >= goal);
}

/// Optimal plans all tie here.
fn earns_most_for_its_size(pool: &Pool<'_>, field: &mut Field<'_>) {
    if !field.iter().all(|plan| pool.is_optimal(plan)) {
        let tie = TIE * highest(field, |plan| plan.outcome.payoff).abs();
        keep_highest(field, tie, |plan| plan.merit(pool.demand, pool.options));
    }
}

/// Plays that earn nothing still keep a device awake.
fn plays_least(_: &Pool<'_>, field: &mut Field<'_>) {
    let fewest = -highest(field, |plan| -plan.outcome.fullness);
    field.retain(|plan| plan.outcome.fullness <= BUSIER * fewest);
}

/// The last tie-break: a plan's size, plus penalties for a scan and for a needless version 2. With
/// few arms, a version 1 scan is no dearer to run than version 2, and runs on any firmware.
fn effective_bytes(plan: &Candidate) -> usize {
    let is_needlessly_new = plan.plan().version() > 1 && plan.plan().arms() <= CHEAP_SCAN_ARMS;
    plan.bytes.len()
        + SCAN_BYTES * (usize::from(plan.design.scans()) + 2 * usize::from(is_needlessly_new))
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

/// Keeps the candidates whose value is within `tie` of the highest.
fn keep_highest(field: &mut Field<'_>, tie: f64, value: impl Fn(&Candidate) -> f64) {
    let top = highest(field, &value);
    field.retain(|plan| value(plan) >= top - tie);
}
