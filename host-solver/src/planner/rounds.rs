//! The rounds of the search, from cheap to dear, and the choice among what they found.

use super::candidate::Candidate;
use super::{Options, cycles, indices, peers};
use crate::error::Result;
use crate::lp::{Mix, Relaxation, guarantee};
use crate::problem::Problem;
use crate::schedule::{Cycle, Design, Ring, Trace};
use crate::search::exact::{self, Exact};
use crate::search::{harmonic, lanes, paper, tune};
use mlsd_core::Policy;

/// The joint states that the exact solver takes on at the default effort.
const EXACT_STATES: f64 = 1.2e6;
/// Payoffs this close, as a fraction, are a tie.
const TIE: f64 = 1e-9;
/// With no cap on size, the fraction of the payoff that one byte must add: 0.01% a KiB.
const BYTE_WORTH: f64 = 1e-4 / 1024.0;
/// Of two plans that tie, one with this many times the plays is the dearer to run.
const BUSIER: f64 = 1.1;
/// Of two plans that tie, the bytes that it is worth to be spared an index plan's scan.
const SCAN_BYTES: usize = 4096;
/// How far behind a peer a smaller plan may be, which is about the error of a measured payoff.
const PEER_SLACK: f64 = 2e-5;

pub(super) struct Search<'a> {
    pub(super) problem: &'a Problem,
    pub(super) options: &'a Options,
    pub(super) lp: &'a Relaxation,
    /// `None` is any.
    pub(super) policy: Option<Policy>,
    pub(super) found: Vec<Candidate>,
    /// The best index policy's schedule, from which cycles can start.
    pub(super) guide: Option<Trace>,
    /// No schedule earns more.
    pub(super) ceiling: f64,
    /// What the best peer that keeps the limits earns.
    pub(super) rival: f64,
    pub(super) impossible: bool,
    idle_cost: Option<f64>,
}

impl<'a> Search<'a> {
    pub(super) fn new(problem: &'a Problem, options: &'a Options, lp: &'a Relaxation) -> Self {
        let (policy, found) = (options.policy.or(problem.policy), Vec::new());
        Self {
            problem,
            options,
            lp,
            policy,
            found,
            guide: None,
            ceiling: lp.bound,
            rival: 0.0,
            impossible: false,
            idle_cost: problem.idle_cost(),
        }
    }

    pub(super) fn run(&mut self) -> Result<()> {
        let cut = self
            .options
            .epsilon
            .map(|epsilon| Relaxation::solve(self.problem, Some(epsilon)))
            .transpose()?;
        let sample = paper::rings(self.problem, cut.as_ref().unwrap_or(self.lp), self.options.seed);
        if self.policy == Some(Policy::Paper) {
            self.add(&Design::Paper(sample), "Algorithm 1");
            return Ok(());
        }
        self.stage("scoring index policies");
        indices::search(self);
        if self.policy == Some(Policy::Index) {
            return Ok(());
        }
        self.stage("tuning intervals and offsets");
        self.intervals(sample);
        if !self.is_settled() {
            self.stage("solving exactly");
            self.exact();
        }
        if !self.is_settled() {
            self.stage("searching cycles");
            cycles::search(self);
        }
        Ok(())
    }

    fn stage(&self, name: &'static str) {
        self.options.progress.inspect(|progress| progress(name));
    }

    pub(super) fn work(&self, steps: f64) -> usize {
        (steps * self.options.effort) as usize
    }

    fn add(&mut self, design: &Design, source: &'static str) {
        self.found.extend(
            Candidate::score(self.problem, self.options, design, source).map(|scored| scored.0),
        );
    }

    /// The most that any candidate earns while it keeps the limits.
    pub(super) fn best_payoff(&self) -> Option<f64> {
        self.found.iter().filter(|it| it.proved).map(|it| it.outcome.payoff).reduce(f64::max)
    }

    pub(super) fn is_settled(&self) -> bool {
        self.impossible || self.choose().is_some_and(|best| self.is_optimal(best))
    }

    pub(super) fn is_optimal(&self, candidate: &Candidate) -> bool {
        candidate.outcome.exact && candidate.outcome.payoff >= self.ceiling * (1.0 - TIE)
    }

    /// One interval for each arm: in turn, or tuned from Algorithm 1's sample around the promises.
    fn intervals(&mut self, sample: Vec<Option<Ring>>) {
        let problem = self.problem;
        let in_turn = peers::round_robin(problem);
        if let Some(period) = in_turn.period {
            let cycle = Cycle::cut(&in_turn, problem.arms.len(), period);
            let candidate = Candidate::of_cycle(problem, self.options, &cycle, "round robin");
            self.rival = candidate
                .iter()
                .filter(|it| it.proved)
                .fold(self.rival, |top, it| top.max(it.outcome.payoff));
            self.found.extend(candidate);
        }
        let wishes: Vec<_> = self.lp.mixes.iter().map(Mix::main).collect();
        for wishes in
            [Some(&wishes[..]), None].into_iter().take(1 + usize::from(problem.has_promises()))
        {
            if let Some(rings) =
                harmonic::pack(problem, wishes).and_then(|cycle| cycle.rings(problem))
            {
                self.found.extend(self.tune_around(rings, sample.clone()));
            } else if let Some(rings) = lanes::pack(problem, wishes) {
                // The lanes are the proof, and pinned rings win their slots.
                let tuned = self.tune_around(rings, sample.clone());
                self.found.extend(tuned.map(|tuned| Candidate { proved: true, ..tuned }));
            }
        }
    }

    /// Pins the rings of the arms with promises, and tunes the others.
    fn tune_around(
        &self,
        pinned: Vec<Option<Ring>>,
        mut rings: Vec<Option<Ring>>,
    ) -> Option<Candidate> {
        for ((ring, mut pinned), arm) in rings.iter_mut().zip(pinned).zip(&self.problem.arms) {
            if arm.limits.has_promise() {
                pinned
                    .iter_mut()
                    .flat_map(|ring| &mut ring.plays)
                    .for_each(|play| play.bid = tune::PINNED);
                *ring = pinned;
            }
        }
        tune::improve(self.problem, self.lp.price, &mut rings, self.work(4e8));
        let design = Design::Ranked(rings);
        Some(
            Candidate::score(self.problem, self.options, &design, "tuned intervals and offsets")?.0,
        )
    }

    fn exact(&mut self) {
        let (problem, arms) = (self.problem, self.problem.arms.len());
        match exact::solve(problem, self.exact_states()) {
            Exact::Solved { trace, mean } => {
                self.ceiling = mean.map_or(self.ceiling, |mean| mean.min(self.ceiling));
                let period = trace.period.unwrap_or(1);
                let rings = Cycle::cut(&trace, arms, period).rings(problem);
                let rings =
                    rings.unwrap_or_else(|| Cycle::rings_with_lead_in(&trace, arms, period));
                self.add(&Design::Unranked(rings), "the exact solver");
            }
            Exact::Impossible => self.impossible = true,
            Exact::TooLarge if self.best_payoff().is_some() => {}
            Exact::TooLarge => self.exact_promises(),
        }
    }

    /// Without their payoffs and the other arms, the promises may be few enough to solve.
    fn exact_promises(&mut self) {
        let arms = &self.problem.arms;
        let promised: Vec<_> =
            (0..arms.len()).filter(|&arm| arms[arm].limits.max_gap.is_some()).collect();
        match exact::solve(&self.problem.limits_only(&promised), self.exact_states()) {
            Exact::Solved { trace, .. } => {
                let part = Cycle::cut(&trace, promised.len(), trace.period.unwrap_or(1));
                let mut cycle = Cycle { period: part.period, plays: vec![Vec::new(); arms.len()] };
                promised.iter().zip(part.plays).for_each(|(&arm, ticks)| cycle.plays[arm] = ticks);
                let rings = cycle.rings(self.problem);
                self.found.extend(
                    rings.and_then(|rings| self.tune_around(rings, vec![None; arms.len()])),
                );
            }
            Exact::Impossible => self.impossible = true,
            Exact::TooLarge => {}
        }
    }

    pub(super) fn exact_states(&self) -> usize {
        (EXACT_STATES * self.options.effort.clamp(0.01, 8.0)) as usize
    }

    /// The candidates that keep the limits, with the policy that was asked for.
    pub(super) fn sound(&self) -> impl Iterator<Item = &Candidate> {
        // The paper's guarantee is for its own plans only on average, and says nothing of limits.
        let is_bound = self.policy.is_none() && !self.problem.has_limits();
        let least = if is_bound { guarantee(self.problem.k) * self.lp.bound } else { 0.0 };
        let wanted = move |it: &&Candidate| {
            self.policy.is_none_or(|policy| policy == it.policy) && it.outcome.payoff >= least
        };
        self.found.iter().filter(|candidate| candidate.proved).filter(wanted)
    }

    /// A payoff, less what the bytes that it takes are worth.
    pub(super) fn merit(&self, payoff: f64, bytes: usize) -> f64 {
        let at_stake = self.idle_cost.map_or(self.lp.bound, |idle| idle - self.lp.bound);
        payoff
            - if self.options.max_bytes.is_some() {
                0.0
            } else {
                BYTE_WORTH * at_stake.max(0.0) * bytes as f64
            }
    }

    pub(super) fn choose(&self) -> Option<&Candidate> {
        let fitting = self
            .sound()
            .filter(|it| self.options.max_bytes.is_none_or(|most| it.bytes.len() <= most));
        let fitting: Vec<_> = fitting.collect();
        let top = fitting.iter().map(|it| it.outcome.payoff).fold(0.0, f64::max);
        let class = |it: &Candidate| {
            (self.is_optimal(it), it.outcome.payoff >= top.min(self.rival) * (1.0 - PEER_SLACK))
        };
        let best_class = fitting.iter().map(|it| class(it)).max()?;
        let rated = fitting.into_iter().filter(|it| class(it) == best_class);
        let rated: Vec<_> = rated
            .map(|it| {
                (if best_class.0 { 0.0 } else { self.merit(it.outcome.payoff, it.bytes.len()) }, it)
            })
            .collect();
        let best = rated.iter().map(|rated| rated.0).fold(f64::MIN, f64::max);
        let tied = rated.iter().filter(|rated| rated.0 >= best - TIE * top).map(|rated| rated.1);
        // Plays that earn nothing still keep a device awake.
        let plays = |it: &Candidate| it.outcome.arms.iter().map(|arm| arm.share).sum::<f64>();
        let fewest = tied.clone().map(plays).fold(f64::MAX, f64::min);
        let size = |it: &Candidate| {
            it.bytes.len() + if it.policy == Policy::Index { SCAN_BYTES } else { 0 }
        };
        tied.min_by_key(|it| (plays(it) > BUSIER * fewest, size(it)))
    }
}
