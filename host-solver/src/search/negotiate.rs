//! A cycle by negotiation: each resource has a price on each tick, and each arm in turn plans its
//! whole ring against those prices.
//!
//! At first the arms may overfill ticks. After each *sweep* over the arms, the prices rise on
//! overfull ticks and fall on those with room, and a penalty on overfilling grows, until everything
//! fits (an augmented Lagrangian). An arm only ever considers rings that keep its limits on rests
//! and runs.

use super::Random;
use super::periods::allowed_plays;
use super::route::{IMPOSSIBLE, Route, Router};
use crate::lp::Relaxation;
use crate::problem::{ArmSpec, Problem, Resources, Use};
use crate::schedule::Cycle;
use mlsd_core::State;
use mlsd_core::internal::{Bounds, below};
use std::ops::RangeInclusive;

/// The penalty on the first and the last sweep, in units of the price.
const FIRST_PENALTY: f64 = 0.01;
const LAST_PENALTY: f64 = 0.5;
/// How far a price moves on a sweep, in units of the penalty.
const STEP: f64 = 0.15;

/// The steps that one sweep over the arms takes for each tick of the period.
pub(super) fn work_per_tick(problem: &Problem, lp: &Relaxation) -> usize {
    let steps = |(_, arm): (usize, &ArmSpec)| {
        24 + 4 * arm.groups.len() + arm.curve().rested.len() / 2 + arm.curve().repeated.len()
    };
    contenders(problem, lp).map(steps).sum::<usize>().max(1)
}

/// The arms that must play, or whose plays come near enough to paying their price.
pub(super) fn contenders<'a>(
    problem: &'a Problem,
    lp: &'a Relaxation,
) -> impl Iterator<Item = (usize, &'a ArmSpec)> {
    problem.arms.iter().enumerate().filter(|&(at, arm)| {
        arm.limits.must_play() || arm.top() > 0.5 * lp.arm_prices[at] * f64::from(arm.duration)
    })
}

/// A cycle that keeps the limits, and its total payoff, if about `sweeps` sweeps find one.
pub(super) fn cycle(
    problem: &Problem,
    lp: &Relaxation,
    period: usize,
    sweeps: usize,
    random: &mut Random,
) -> Option<(f64, Cycle)> {
    let resources = problem.resources();
    let bidders = contenders(problem, lp).map(|(at, arm)| Bidder::new(at, arm, period));
    let mut bidders: Vec<_> = bidders.collect();
    let mut board = Board::new(&resources, lp, period);
    let (mut router, mut costs) = (Router::default(), vec![0.0; period]);
    let mut best: Option<(f64, Cycle)> = None;
    let growth = libm::pow(LAST_PENALTY / FIRST_PENALTY, 1.0 / sweeps as f64);
    let mut penalty = FIRST_PENALTY * usual_price(problem, lp);
    for sweep in 0..3 * sweeps {
        for at in (1..bidders.len()).rev() {
            bidders.swap(at, below(random, at as u32 + 1) as usize);
        }
        for bidder in &mut bidders {
            let uses = &resources.uses[bidder.arm];
            board.book(uses, bidder.held_ticks(period), -1.0);
            costs.fill(bidder.tax - bidder.subsidy);
            board.add_costs(uses, penalty, &mut costs);
            bidder.respond(&costs, &mut router, random);
            board.book(uses, bidder.held_ticks(period), 1.0);
            bidder.steer_share(STEP * penalty);
        }
        board.move_prices(STEP * penalty);
        if board.fits() && bidders.iter().all(Bidder::keeps_limits) {
            let total: f64 = bidders.iter().map(|bidder| bidder.payoff).sum();
            if best.as_ref().is_none_or(|(most, _)| total > *most) {
                let mut plays = vec![Vec::new(); problem.arms.len()];
                bidders.iter().for_each(|bidder| plays[bidder.arm].clone_from(&bidder.ring.plays));
                plays.iter_mut().for_each(|ticks| ticks.sort_unstable());
                best = Some((total, Cycle { period, plays }));
            }
        }
        if sweep >= sweeps && best.is_some() {
            break;
        }
        penalty *= growth;
    }
    best
}

/// About what a tick held is worth: the dearest arm's price, unless ticks are nearly free.
fn usual_price(problem: &Problem, lp: &Relaxation) -> f64 {
    let shortest = problem.arms.iter().map(|arm| arm.duration).min().unwrap_or(1);
    lp.arm_prices.iter().copied().fold(0.1 * problem.scale() / f64::from(shortest), f64::max)
}

/// Each resource's price and load on each tick.
struct Board(Vec<Supply>);

struct Supply {
    capacity: f64,
    /// The most that one play takes. Prices and penalties are for this much.
    unit: f64,
    prices: Vec<f64>,
    loads: Vec<f64>,
}

impl Board {
    fn new(resources: &Resources, lp: &Relaxation, period: usize) -> Self {
        let each = resources.list.iter().zip(&lp.resource_prices).zip(resources.largest_uses());
        let supplies = each.map(|((resource, price), unit)| Supply {
            capacity: resource.capacity.into(),
            unit,
            prices: vec![price * unit; period],
            loads: vec![0.0; period],
        });
        Self(supplies.collect())
    }

    /// Adds an arm's uses on these ticks, or with a `sign` of −1 takes them out.
    fn book(&mut self, uses: &[Use], ticks: impl Iterator<Item = usize> + Clone, sign: f64) {
        for used in uses {
            let (loads, amount) = (&mut self.0[used.resource].loads, sign * f64::from(used.amount));
            ticks.clone().for_each(|tick| loads[tick] += amount);
        }
    }

    /// Adds to `costs` what an arm would pay to hold each tick: the price, plus the penalty on the
    /// overfill, taken with half of the arm's own load added.
    fn add_costs(&self, uses: &[Use], penalty: f64, costs: &mut [f64]) {
        for used in uses {
            let (supply, amount) = (&self.0[used.resource], f64::from(used.amount));
            let (size, penalty) = (amount / supply.unit, penalty / supply.unit);
            for ((cost, price), load) in costs.iter_mut().zip(&supply.prices).zip(&supply.loads) {
                let excess = supply.felt_excess(load + amount) - 0.5 * amount;
                *cost += size * (price + penalty * excess).max(0.0);
            }
        }
    }

    fn move_prices(&mut self, step: f64) {
        for supply in &mut self.0 {
            for tick in 0..supply.prices.len() {
                let change = step * supply.felt_excess(supply.loads[tick]) / supply.unit;
                supply.prices[tick] = (supply.prices[tick] + change).max(0.0);
            }
        }
    }

    fn fits(&self) -> bool {
        self.0.iter().all(|supply| supply.loads.iter().all(|&load| load <= supply.capacity))
    }
}

impl Supply {
    /// The load above the capacity, or negative if there is room. Any overfill counts as at least a
    /// whole play, so that a small one is not tolerated for ever.
    fn felt_excess(&self, load: f64) -> f64 {
        let excess = load - self.capacity;
        if excess > 0.0 && excess < self.unit { self.unit } else { excess }
    }
}

/// One arm in the negotiation.
struct Bidder<'a> {
    arm: usize,
    spec: &'a ArmSpec,
    bounds: Bounds,
    /// The numbers of plays in a period that keep its shares.
    allowed: RangeInclusive<usize>,
    /// Taken off its costs while it has too few plays, and added while it has too many.
    subsidy: f64,
    tax: f64,
    ring: Route,
    /// What its ring earns in a period, or [`IMPOSSIBLE`] until it has one that keeps its limits.
    payoff: f64,
}

impl<'a> Bidder<'a> {
    fn new(arm: usize, spec: &'a ArmSpec, period: usize) -> Self {
        let (bounds, allowed, ring) =
            (spec.bounds(), allowed_plays(spec, period), Route::default());
        Self { arm, spec, bounds, allowed, subsidy: 0.0, tax: 0.0, ring, payoff: IMPOSSIBLE }
    }

    fn keeps_limits(&self) -> bool {
        self.payoff > IMPOSSIBLE && self.allowed.contains(&self.ring.plays.len())
    }

    fn held_ticks(&self, period: usize) -> impl Iterator<Item = usize> + Clone {
        let duration = usize::from(self.spec.duration);
        let ticks = self.ring.plays.iter().flat_map(move |&start| start..start + duration);
        ticks.map(move |tick| if tick < period { tick } else { tick - period })
    }

    fn cost(&self, costs: &[f64]) -> f64 {
        self.held_ticks(costs.len()).map(|tick| costs[tick]).sum()
    }

    fn steer_share(&mut self, step: f64) {
        let sign = |plays: usize, other: usize| f64::from(plays.cmp(&other) as i8);
        let plays = self.ring.plays.len();
        self.subsidy = (self.subsidy + step * sign(*self.allowed.start(), plays)).max(0.0);
        self.tax = (self.tax + step * sign(plays, *self.allowed.end())).max(0.0);
    }

    /// Takes the best of its ring, a new one, always playing and never playing.
    fn respond(&mut self, costs: &[f64], router: &mut Router, random: &mut Random) {
        let (period, duration) = (costs.len(), usize::from(self.spec.duration));
        let mut net = self.payoff - self.cost(costs);
        // The router needs one tick on which a run starts. Usually take one from the current ring,
        // so that the new ring is at least as good.
        let anchor = match self.ring.runs.len() {
            runs if runs > 0 && below(random, 4) > 0 => {
                self.ring.runs[below(random, runs as u32) as usize]
            }
            _ => below(random, period as u32) as usize,
        };
        let routed = router.route(self.spec, &self.bounds, costs, anchor);
        if routed > IMPOSSIBLE && routed >= net {
            router.trace_back(self.spec, &self.bounds, anchor, &mut self.ring);
            (net, self.payoff) = (routed, routed + self.cost(costs));
        }
        let always = self.spec.payoff(State::repeated(u16::MAX)) * (period / duration) as f64;
        let may_always_play = self.bounds.max_run.is_none() && period.is_multiple_of(duration);
        if may_always_play && always - costs.iter().sum::<f64>() > net {
            self.ring = Route { plays: (0..period).step_by(duration).collect(), runs: Vec::new() };
            (net, self.payoff) = (always - self.cost(costs), always);
        }
        if self.bounds.max_rest.is_none() && net <= 0.0 {
            (self.ring, self.payoff) = (Route::default(), 0.0);
        }
    }
}
