//! The one loop that gives each search its turn, and the candidates that the judge makes of what
//! they find.

use super::rules;
use crate::demand::Demand;
use crate::error::Result;
use crate::judge::Candidate;
use crate::options::Options;
use crate::schedule::Outcome;
use crate::search::{self, Proposal, Task};
use mlsd_core::Policy;
use rayon::prelude::*;

/// Payoffs this close, as a fraction, are a tie.
pub(super) const TIE: f64 = 1e-9;
/// How far behind a peer a cheaper plan may be: the measured payoffs of two runs differ by up to
/// 0.01%, and this stays just within that.
const PEER_SLACK: f64 = 9e-5;

/// Everything that the searches found and the judge said.
pub(super) struct Pool<'a> {
    pub(super) demand: &'a Demand<'a>,
    pub(super) options: &'a Options,
    pub(super) candidates: Vec<Candidate>,
    /// No schedule earns more.
    pub(super) best_possible: f64,
    /// What the best peer that keeps the limits earns, less the doubt in that figure.
    pub(super) best_peer: f64,
    /// A search went through all schedules, and none keeps the limits.
    pub(super) is_impossible: bool,
    /// The place of the candidate that ships. During a round, it is that of the round before.
    chosen: Option<usize>,
}

impl<'a> Pool<'a> {
    /// Searches in rounds, at an effort of 1, 2, 4 and so on. So the candidates of a higher effort
    /// include those of a lower one.
    pub(super) fn gather(demand: &'a Demand<'a>, options: &'a Options) -> Result<Self> {
        let mut pool = Self {
            demand,
            options,
            candidates: Vec::new(),
            best_possible: demand.lp.bound,
            best_peer: f64::MIN,
            is_impossible: false,
            chosen: None,
        };
        let mut round = Options { effort: options.effort.min(1.0), ..options.clone() };
        loop {
            pool.search(&round)?;
            if pool.is_too_large_unless_in_rings() {
                pool.search(&Options { policy: Some(Policy::Mirror), ..round.clone() })?;
            }
            let is_done = pool.is_impossible
                || options.policy == Some(Policy::Paper)
                || pool.chosen().is_some_and(|plan| pool.is_optimal(plan));
            if is_done || options.effort < (2.0 * round.effort).max(2.0) {
                return Ok(pool);
            }
            // The step keeps the seeds of later rounds apart from those that people give.
            round.seed = round.seed.wrapping_add(1 << 32);
            round.effort *= 2.0;
        }
    }

    fn search(&mut self, options: &Options) -> Result<()> {
        let (demand, mut stage) = (self.demand, "");
        for method in search::methods(demand, options) {
            let task = self.task(options);
            if self.is_impossible || !(method.applies)(&task) {
                continue;
            }
            if std::mem::replace(&mut stage, method.stage) != method.stage {
                options.progress.inspect(|progress| progress(stage));
            }
            let findings = (method.run)(&task)?;
            self.is_impossible = findings.impossible;
            self.best_possible = self.best_possible.min(findings.best_possible.unwrap_or(f64::MAX));
            let judge = |Proposal { design, source, is_peer }| {
                Some((Candidate::judge(demand, options, design, source)?, is_peer))
            };
            let judged: Vec<_> = findings.proposals.into_par_iter().filter_map(judge).collect();
            for (candidate, is_peer) in judged {
                let Outcome { payoff, exact, .. } = candidate.outcome;
                if is_peer && candidate.outcome.broken.is_empty() {
                    let doubt = if exact { TIE } else { PEER_SLACK };
                    self.best_peer = self.best_peer.max(payoff * (1.0 - doubt));
                }
                self.candidates.push(candidate);
            }
        }
        let chosen = rules::choose(self);
        self.chosen =
            chosen.and_then(|it| self.candidates.iter().position(|at| std::ptr::eq(at, it)));
        Ok(())
    }

    fn task<'t>(&'t self, options: &'t Options) -> Task<'t> {
        let (for_rates, mut starts): (Vec<_>, Vec<_>) =
            self.candidates.iter().partition(|plan| plan.design.for_rates().is_some());
        let flaws = |start: &Candidate| (!start.outcome.broken.is_empty(), start.outcome.starved);
        starts.sort_by(|a, b| {
            flaws(a).cmp(&flaws(b)).then(b.outcome.payoff.total_cmp(&a.outcome.payoff))
        });
        let is_stuck = search::places_rates(self.demand, options)
            && self.demand.problem.arms.iter().any(|arm| arm.limits.must_play())
            && !for_rates.iter().any(|plan| plan.is_sound());
        let is_settled = starts.iter().any(|plan| {
            let fits = !self.demand.is_for_payoff || rules::fits_the_size(self, plan);
            plan.is_proved() && fits && plan.policy == Policy::Mirror && self.earns_most(plan)
        });
        let best_for_rates = rules::best_for_rates(self);
        Task { demand: self.demand, options, starts, best_for_rates, is_stuck, is_settled }
    }

    /// Rings for a short cycle take fewer bytes than periods do.
    fn is_too_large_unless_in_rings(&self) -> bool {
        let is_free_to_choose = !self.demand.is_for_payoff && self.options.policy.is_none();
        is_free_to_choose && self.chosen.is_none() && !rules::eligible(self).is_empty()
    }

    pub(super) fn chosen(&self) -> Option<&Candidate> {
        self.chosen.map(|at| &self.candidates[at])
    }

    /// Whether no schedule earns more, or where only rates count, whether every arm gets its due
    /// with no jitter.
    pub(super) fn is_optimal(&self, plan: &Candidate) -> bool {
        match self.demand.is_for_payoff {
            true => self.earns_most(plan),
            false => plan.is_flawless(),
        }
    }

    fn earns_most(&self, plan: &Candidate) -> bool {
        let outcome = &plan.outcome;
        outcome.exact && outcome.starved == 0 && outcome.payoff >= self.best_possible * (1.0 - TIE)
    }
}
