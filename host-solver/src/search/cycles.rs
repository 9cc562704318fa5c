//! Searches for a good repeating schedule. A first round tries many cycle lengths briefly, and a
//! second gives the same work to the best few. Each try builds a cycle with `negotiate`, or cuts
//! one from an index policy's schedule, and improves it with `anneal`.

use super::{Findings, Method, Proposal, Task, anneal, negotiate, periods, random};
use crate::demand::Demand;
use crate::error::Result;
use crate::judge::Candidate;
use crate::schedule::{Cycle, Design, Trace};
use rayon::prelude::*;

pub(super) const METHOD: Method = Method {
    stage: "searching cycles",
    applies: |task| task.wants_rings() && !task.is_settled,
    run,
};

/// The steps of negotiation and the moves of annealing in each round, at the default effort.
const STEPS: f64 = 4e8;
const MOVES: f64 = 4e6;
/// The most sweeps of one negotiation. Past that, a fresh start does more than a slower one.
const SWEEPS: usize = 300;
/// Unless the problem needs more, a cycle holds at most `PLAYS` plays, and lasts at most `LENGTHS`
/// times the mean duration of a play.
const PLAYS: usize = 4096;
const LENGTHS: usize = 720;
/// Annealing keeps a table of this many entries at most.
const MAX_ARM_TICKS: usize = 8 << 20;

#[derive(Clone, Copy)]
struct Attempt {
    period: usize,
    /// Whether it starts from a negotiation, or from a stretch of the best index policy's schedule.
    negotiates: bool,
}

/// What the attempts of one round share.
struct Round<'a> {
    task: &'a Task<'a>,
    number: u64,
    /// The best index policy's schedule.
    guide: Option<&'a Trace>,
    /// The most that a schedule so far earns while it keeps the limits.
    best_payoff: Option<f64>,
}

fn run(task: &Task<'_>) -> Result<Findings> {
    let guide = task.best_index().map(|best| best.trace(task.demand.problem));
    let first = Round { task, number: 1, guide: guide.as_ref(), best_payoff: task.best_payoff() };
    let attempts = first_attempts(task);
    let mut found = first.run(&attempts);

    let payoffs = found.iter().flatten().filter(|cycle| cycle.is_proved());
    let payoffs = payoffs.map(|cycle| cycle.outcome.payoff).chain(first.best_payoff);
    let second = Round { number: 2, best_payoff: payoffs.reduce(f64::max), ..first };
    if second.best_payoff.is_none_or(|best| best < task.demand.lp.bound * (1.0 - 1e-9)) {
        let mut order: Vec<_> = (0..attempts.len()).collect();
        order.sort_by(|&a, &b| {
            attempt_merit(task, &found[b]).total_cmp(&attempt_merit(task, &found[a]))
        });
        // With nothing found yet, spread the bets.
        order.truncate(if second.best_payoff.is_some() { 2 } else { 6 });
        found.extend(
            second.run(&order.into_iter().map(|attempt| attempts[attempt]).collect::<Vec<_>>()),
        );
    }
    Ok(found.into_iter().flatten().map(|cycle| Proposal::new(cycle.design, cycle.source)).collect())
}

fn first_attempts(task: &Task<'_>) -> Vec<Attempt> {
    let problem = task.demand.problem;
    // A ring takes about a byte a play.
    let plays = task.options.max_bytes.map_or(PLAYS, |bytes| bytes.min(4 * PLAYS));
    let usual = UsualPlay::of(task.demand);
    let ticks = (LENGTHS as f64 * usual.duration) as usize;
    let longest = ((plays as f64 / usual.per_tick) as usize).min(ticks * plays.div_ceil(PLAYS));
    let longest = if task.best_payoff().is_some() { longest } else { longest.max(4 * ticks) };
    let mut periods = periods::promising(problem, &task.demand.lp, longest);
    periods.retain(|period| period * (problem.arms.len() + problem.groups.len()) <= MAX_ARM_TICKS);
    let guided = periods.iter().rev().take(2).map(|&period| Attempt { period, negotiates: false });
    periods.iter().map(|&period| Attempt { period, negotiates: true }).chain(guided).collect()
}

/// The plays of the LP's optimum, on average.
struct UsualPlay {
    duration: f64,
    /// How many start on a tick, if k is full or the groups hold them back.
    per_tick: f64,
}

impl UsualPlay {
    fn of(demand: &Demand<'_>) -> Self {
        let (problem, lp) = (demand.problem, &demand.lp);
        let held: f64 = lp.shares().sum();
        let arms = lp.shares().zip(&problem.arms);
        let plays: f64 = arms.map(|(share, arm)| share / f64::from(arm.duration)).sum();
        let duration = if plays > 0.0 { held / plays } else { 1.0 };
        let slots = if problem.groups.is_empty() { problem.k as f64 } else { held.max(1.0) };
        Self { duration, per_tick: slots / duration }
    }
}

/// How promising an attempt is, by its best cycle. One that breaks limits ranks by how many.
fn attempt_merit(task: &Task<'_>, cycles: &[Candidate]) -> f64 {
    let merit = |cycle: &Candidate| match cycle.is_proved() {
        true => cycle.merit(task.demand, task.options),
        false => -task.demand.problem.scale() * (1 + cycle.outcome.broken.len()) as f64,
    };
    cycles.iter().map(merit).fold(f64::MIN, f64::max)
}

impl Round<'_> {
    /// Shares the round's work among the attempts, and returns each one's cycles.
    fn run(&self, attempts: &[Attempt]) -> Vec<Vec<Candidate>> {
        let share = 1.0 / attempts.len() as f64;
        let numbered = attempts.par_iter().enumerate().with_max_len(1);
        numbered
            .map(|(at, &attempt)| self.run_attempt(attempt, share, self.number << 32 | at as u64))
            .collect()
    }

    fn run_attempt(&self, attempt: Attempt, share: f64, stream: u64) -> Vec<Candidate> {
        let Task { demand, options, .. } = *self.task;
        let (problem, lp, period) = (demand.problem, &demand.lp, attempt.period);
        let judge = |cycle: &Cycle, source| {
            Candidate::judge(demand, options, Design::Unranked(cycle.rings(problem)?), source)
        };
        let mut random = random(options.seed, stream);
        let sweeps = options.work(STEPS * share) / (negotiate::work_per_tick(problem, lp) * period);
        let tries = if attempt.negotiates && sweeps >= 8 { sweeps.div_ceil(SWEEPS) } else { 0 };
        let cycles = (0..tries)
            .filter_map(|_| negotiate::cycle(problem, lp, period, sweeps / tries, &mut random));
        let negotiated = cycles.max_by(|(a, _), (b, _)| a.total_cmp(b)).map(|(_, cycle)| cycle);
        let mut found =
            Vec::from_iter(negotiated.as_ref().and_then(|cycle| judge(cycle, "negotiation")));
        let guide = self.guide.filter(|guide| guide.len() >= period || guide.period.is_some());
        let guided = || Some(Cycle::cut(guide?, problem.arms.len(), period));
        let Some(cycle) = negotiated.or_else(guided) else { return found };

        // Start annealing at about the payoff that each play still lacks against the bound.
        // While limits are broken, start hot enough for them to come and go.
        let keeps_limits = found.iter().any(Candidate::is_proved) || !problem.has_promises();
        let payoffs = found.iter().map(|cycle| cycle.outcome.payoff).chain(self.best_payoff);
        let heat = match payoffs.reduce(f64::max).filter(|_| keeps_limits) {
            Some(best) => 2.0 * (lp.bound - best).max(0.0) / UsualPlay::of(demand).per_tick,
            None => anneal::THAW * problem.scale(),
        };
        let cycle =
            anneal::improve(problem, lp, &cycle, heat, options.work(MOVES * share), &mut random);
        found.extend(judge(&cycle, "annealing"));
        found
    }
}
