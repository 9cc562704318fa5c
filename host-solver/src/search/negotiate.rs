//! A cycle by negotiation: every tick has a price, and each arm in turn plans its whole ring.
//!
//! At first the arms may overfill ticks. Prices follow demand, and a penalty on the overfill grows
//! until none is left (an augmented Lagrangian). An arm's ring keeps its limits by construction.

use super::Random;
use super::periods::owed;
use super::route::{NONE, Router};
use crate::problem::{ArmSpec, Problem};
use crate::schedule::Cycle;
use mlsd_core::State;
use mlsd_core::internal::{Bounds, below};

/// The penalty on the first and the last sweep, in units of the price.
const PENALTY: (f64, f64) = (0.01, 0.5);
/// How far a price moves on a sweep, in units of the penalty.
const STEP: f64 = 0.15;

/// The steps that one sweep over the arms takes for each tick of the period.
pub(crate) fn work_per_tick(problem: &Problem, price: f64) -> usize {
    let steps = |arm: &ArmSpec| 24 + arm.curve().rested.len() / 2 + arm.curve().repeated.len();
    problem.arms.iter().filter(|arm| takes_part(arm, price)).map(steps).sum::<usize>().max(1)
}

fn takes_part(arm: &ArmSpec, price: f64) -> bool {
    arm.limits.must_play() || arm.top() > 0.5 * price
}

/// A cycle that keeps the limits, and its total payoff, if about `sweeps` sweeps find one.
pub(crate) fn cycle(
    problem: &Problem,
    price: f64,
    period: usize,
    sweeps: usize,
    random: &mut Random,
) -> Option<(f64, Cycle)> {
    let arms = problem.arms.iter().enumerate().filter(|(_, arm)| takes_part(arm, price));
    let mut parties: Vec<_> = arms.map(|(at, arm)| Party::new(at, arm, period)).collect();
    let (k, scale) = (problem.k as f64, price.max(0.1 * problem.scale()));
    let (mut prices, mut load, mut costs) =
        (vec![price; period], vec![0.0; period], vec![0.0; period]);
    let mut router = Router::default();
    let mut best: Option<(f64, Vec<Vec<usize>>)> = None;
    let growth = libm::pow(PENALTY.1 / PENALTY.0, 1.0 / sweeps as f64);
    let mut penalty = PENALTY.0 * scale;
    for sweep in 0..3 * sweeps {
        for at in (1..parties.len()).rev() {
            parties.swap(at, below(random, at as u32 + 1) as usize);
        }
        for party in &mut parties {
            party.ticks.iter().for_each(|&tick| load[tick] -= 1.0);
            for ((cost, price), load) in costs.iter_mut().zip(&prices).zip(&load) {
                *cost = (price + penalty * (load + 0.5 - k)).max(0.0) - party.subsidy;
            }
            party.respond(&costs, &mut router, random);
            party.ticks.iter().for_each(|&tick| load[tick] += 1.0);
            let short = party.owed as f64 - party.ticks.len() as f64;
            party.subsidy = (party.subsidy + STEP * penalty * short.clamp(-1.0, 1.0)).max(0.0);
        }
        for (price, load) in prices.iter_mut().zip(&load) {
            *price = (*price + STEP * penalty * (load - k)).max(0.0);
        }
        if load.iter().all(|&load| load <= k) && parties.iter().all(Party::is_content) {
            let total: f64 = parties.iter().map(|party| party.payoff).sum();
            if best.as_ref().is_none_or(|best| total > best.0) {
                let mut plays = vec![Vec::new(); problem.arms.len()];
                parties.iter().for_each(|party| plays[party.arm].clone_from(&party.ticks));
                best = Some((total, plays));
            }
        }
        if sweep >= sweeps && best.is_some() {
            break;
        }
        penalty *= growth;
    }
    let (total, mut plays) = best?;
    plays.iter_mut().for_each(|ticks| ticks.sort_unstable());
    Some((total, Cycle { period, plays }))
}

/// One arm in the negotiation.
struct Party<'a> {
    arm: usize,
    spec: &'a ArmSpec,
    bounds: Bounds,
    owed: usize,
    /// Taken off its prices while it has less than its share.
    subsidy: f64,
    ticks: Vec<usize>,
    /// The ticks that start its runs.
    starts: Vec<usize>,
    /// What its ring earns in a period, or [`NONE`] until it has one that keeps its limits.
    payoff: f64,
}

impl<'a> Party<'a> {
    fn new(arm: usize, spec: &'a ArmSpec, period: usize) -> Self {
        let (bounds, owed) = (spec.limits.bounds(), owed(spec, period));
        Self {
            arm,
            spec,
            bounds,
            owed,
            subsidy: 0.0,
            ticks: Vec::new(),
            starts: Vec::new(),
            payoff: NONE,
        }
    }

    fn is_content(&self) -> bool {
        self.payoff > NONE && self.ticks.len() >= self.owed
    }

    /// Takes the best of its ring, a new one, never playing and always playing.
    fn respond(&mut self, costs: &[f64], router: &mut Router, random: &mut Random) {
        let period = costs.len();
        let cost = |ticks: &[usize]| ticks.iter().map(|&tick| costs[tick]).sum::<f64>();
        let mut net = self.payoff - cost(&self.ticks);
        // A ring is planned round from a run's start: usually one of its own, so that it cannot lose.
        let anchor = match self.starts.len() {
            runs if runs > 0 && below(random, 4) > 0 => {
                self.starts[below(random, runs as u32) as usize]
            }
            _ => below(random, period as u32) as usize,
        };
        let routed = router.route(self.spec, &self.bounds, costs, anchor);
        if routed > NONE && routed >= net {
            router.trace_back(self.spec, &self.bounds, anchor, &mut self.ticks, &mut self.starts);
            (net, self.payoff) = (routed, routed + cost(&self.ticks));
        }
        let always = self.spec.payoff(State::repeated(u16::MAX)) * period as f64;
        if self.bounds.max_run.is_none() && always - costs.iter().sum::<f64>() > net {
            (self.ticks, self.starts, self.payoff) = ((0..period).collect(), Vec::new(), always);
            net = always - cost(&self.ticks);
        }
        if self.bounds.max_rest.is_none() && net <= 0.0 {
            (self.ticks, self.starts, self.payoff) = (Vec::new(), Vec::new(), 0.0);
        }
    }
}
