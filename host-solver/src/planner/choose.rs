//! Which candidate ships. Each rule narrows the field, in the order that docs/model.md gives.

use crate::demand::Demand;
use crate::judge::Candidate;
use crate::lp::guarantee;
use crate::options::Options;
use mlsd_core::Policy;

/// Payoffs this close, as a fraction, are a tie.
const TIE: f64 = 1e-9;
/// How far behind a peer a smaller plan may be, which is about the error of a measured payoff.
const PEER_SLACK: f64 = 2e-5;
/// Of two plans that tie, one with this many times the plays is the dearer to run.
const BUSIER: f64 = 1.1;
/// Of two plans that tie, the bytes that it is worth to be spared an index plan's scan.
const SCAN_BYTES: usize = 4096;

/// Everything that the searches found and the judge said.
pub(super) struct Pool<'a> {
    pub(super) demand: &'a Demand<'a>,
    pub(super) options: &'a Options,
    pub(super) candidates: Vec<Candidate>,
    /// No schedule earns more.
    pub(super) best_possible: f64,
    /// What the best peer that keeps the limits earns.
    pub(super) best_peer: f64,
}

type Field<'a> = Vec<&'a Candidate>;
type Rule = fn(&Pool<'_>, &mut Field<'_>);

/// What a plan must do. These may leave no candidate.
const REQUIREMENTS: &[Rule] = &[keeps_the_limits, has_the_policy, meets_the_guarantee];
/// What is preferred, most important first. Each leaves at least one candidate.
const PREFERENCES: &[Rule] =
    &[starves_fewest, is_optimal, is_not_behind_a_peer, earns_most_for_its_size, plays_least];

pub(super) fn choose<'a>(pool: &'a Pool<'_>) -> Option<&'a Candidate> {
    let mut field = pool.eligible();
    fits_the_size(pool, &mut field);
    PREFERENCES.iter().for_each(|rule| rule(pool, &mut field));
    field.into_iter().min_by_key(|plan| weight_on_a_device(plan))
}

impl<'a> Pool<'a> {
    pub(super) fn new(demand: &'a Demand<'a>, options: &'a Options) -> Self {
        let best_possible = demand.lp.bound;
        Self { demand, options, candidates: Vec::new(), best_possible, best_peer: f64::MIN }
    }

    /// The candidates that could ship if their size allows.
    pub(super) fn eligible(&self) -> Field<'_> {
        let mut field = self.candidates.iter().collect();
        REQUIREMENTS.iter().for_each(|rule| rule(self, &mut field));
        field
    }

    pub(super) fn is_optimal(&self, plan: &Candidate) -> bool {
        let outcome = &plan.outcome;
        outcome.exact && outcome.starved == 0 && outcome.payoff >= self.best_possible * (1.0 - TIE)
    }
}

fn keeps_the_limits(_: &Pool<'_>, field: &mut Field<'_>) {
    field.retain(|plan| plan.is_proved());
}

fn has_the_policy(pool: &Pool<'_>, field: &mut Field<'_>) {
    field.retain(|plan| pool.options.policy.is_none_or(|policy| policy == plan.policy));
}

/// The paper's guarantee is for its own plans only on average, and says nothing of limits.
fn meets_the_guarantee(pool: &Pool<'_>, field: &mut Field<'_>) {
    let (problem, lp) = (pool.demand.problem, &pool.demand.lp);
    if pool.options.policy.is_none() && !problem.has_limits() {
        field.retain(|plan| plan.outcome.payoff >= guarantee(problem.k) * lp.bound);
    }
}

fn fits_the_size(pool: &Pool<'_>, field: &mut Field<'_>) {
    field.retain(|plan| pool.options.max_bytes.is_none_or(|most| plan.bytes.len() <= most));
}

/// An arm with a cost that is never played costs more than any payoff makes up for.
fn starves_fewest(_: &Pool<'_>, field: &mut Field<'_>) {
    keep_highest(field, 0.0, |plan| -(plan.outcome.starved as f64));
}

fn is_optimal(pool: &Pool<'_>, field: &mut Field<'_>) {
    prefer(field, |plan| pool.is_optimal(plan));
}

/// If no candidate reaches the best peer, those that come nearest stay.
fn is_not_behind_a_peer(pool: &Pool<'_>, field: &mut Field<'_>) {
    let goal = highest(field, |plan| plan.outcome.payoff).min(pool.best_peer);
    prefer(field, |plan| plan.outcome.payoff >= goal - PEER_SLACK * goal.abs());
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

fn weight_on_a_device(plan: &Candidate) -> usize {
    plan.bytes.len() + if plan.policy == Policy::Index { SCAN_BYTES } else { 0 }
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
