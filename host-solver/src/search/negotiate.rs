//! A cycle by negotiation: every tick has a price, and each arm in turn plans its whole ring.
//!
//! At first the arms may overfill ticks. Prices follow demand, and a penalty on the overfill grows
//! until none is left (an augmented Lagrangian). An arm's ring keeps its limits by construction.

use super::Random;
use super::periods::owed;
use crate::problem::{ArmSpec, Problem};
use crate::schedule::Cycle;
use mlsd_core::State;
use mlsd_core::internal::{Bounds, below};
use std::collections::VecDeque;

const NONE: f64 = f64::NEG_INFINITY;

pub(crate) fn env(name: &str, default: f64) -> f64 {
    std::env::var(name).map_or(default, |v| v.parse().unwrap())
}

/// The steps that one sweep over the arms takes for each tick of the period.
pub(crate) fn work_per_tick(problem: &Problem, price: f64) -> usize {
    let steps = |arm: &ArmSpec| 24 + arm.curve().rested.len() / 2 + arm.curve().repeated.len();
    problem.arms.iter().filter(|arm| takes_part(arm, price)).map(steps).sum::<usize>().max(1)
}

fn takes_part(arm: &ArmSpec, price: f64) -> bool {
    arm.limits.must_play() || arm.top() > 0.5 * price
}

/// A cycle with at most k plays in a tick, after about `sweeps` sweeps. Shares are not assured.
pub(crate) fn cycle(problem: &Problem, price: f64, period: usize, sweeps: usize, random: &mut Random) -> Option<Cycle> {
    let arms = problem.arms.iter().enumerate().filter(|(_, arm)| takes_part(arm, price));
    let mut parties: Vec<_> = arms.map(|(at, arm)| Party::new(at, arm, period)).collect();
    let (k, scale) = (problem.k as f64, price.max(0.1 * problem.scale()));
    let (mut prices, mut load, mut costs) = (vec![price; period], vec![0.0; period], vec![0.0; period]);
    let mut router = Router::default();
    let mut best: Option<(f64, Vec<Vec<usize>>)> = None;
    let (lo, hi, step) = (env("LO", 0.003), env("HI", 1.0), env("STEP", 0.3));
    let growth = libm::pow(hi / lo, 1.0 / sweeps as f64);
    let mut penalty = lo * scale;
    for sweep in 0..2 * sweeps {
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
            party.subsidy = (party.subsidy + step * penalty * short.clamp(-1.0, 1.0)).max(0.0);
        }
        for (price, load) in prices.iter_mut().zip(&load) {
            *price = (*price + step * penalty * (load - k)).max(0.0);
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
    let mut plays = best?.1;
    plays.iter_mut().for_each(|ticks| ticks.sort_unstable());
    Some(Cycle { period, plays })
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
        Self { arm, spec, bounds, owed, subsidy: 0.0, ticks: Vec::new(), starts: Vec::new(), payoff: NONE }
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
            runs if runs > 0 && below(random, 4) > 0 => self.starts[below(random, runs as u32) as usize],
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

/// One arm's best ring through a given tick, by dynamic programming. Ticks count from that one.
#[derive(Default)]
struct Router {
    /// The best net payoff up to the first play of a run on each tick, before that play's cost.
    begin: Vec<f64>,
    /// The same up to and with the last play of a run.
    end: Vec<f64>,
    /// The cost of all the ticks before each.
    spent: Vec<f64>,
    /// What the repeats of a run earn, by their number.
    repeats: Vec<f64>,
    /// The payoffs of the listed rests, longest first.
    rested: Vec<f64>,
    long_rests: Window,
    long_runs: Window,
}

impl Router {
    fn route(&mut self, arm: &ArmSpec, bounds: &Bounds, costs: &[f64], anchor: usize) -> f64 {
        let (period, curve) = (costs.len(), arm.curve());
        let (min_rest, max_rest) = (usize::from(bounds.min_rest), bounds.max_rest.map_or(period, usize::from));
        let (min_run, max_run) = (usize::from(bounds.min_run), bounds.max_run.map_or(period, usize::from));
        let (listed_rest, listed_run) = (curve.rested.len().min(max_rest), curve.repeated.len().min(max_run));
        let (top, flat) = (arm.top(), arm.payoff(State::repeated(u16::MAX)));
        self.rested.clear();
        self.rested.extend(curve.rested[..listed_rest].iter().skip(min_rest - 1).rev());
        self.repeats.clear();
        self.repeats.extend(running_sums(curve.repeated.iter()));
        self.spent.clear();
        self.spent.extend(running_sums(costs[anchor..].iter().chain(&costs[..anchor])));
        // A long run of m plays earns `base + flat * m` from its repeats.
        let base = self.repeats[curve.repeated.len()] - flat * (curve.repeated.len() + 1) as f64;
        let (long_rest, long_run) = (min_rest.max(listed_rest + 1), min_run.max(listed_run + 1));
        self.begin.resize(period + 1, NONE);
        self.end.resize(period + 1, NONE);
        self.long_rests.0.clear();
        self.long_runs.0.clear();
        for tick in 0..=period {
            let ends = &self.end[tick.saturating_sub(listed_rest + 1)..tick.saturating_sub(min_rest).max(tick.saturating_sub(listed_rest + 1))];
            let listed = best_sum(ends, &self.rested[self.rested.len() - ends.len()..]);
            let newest = tick.checked_sub(long_rest + 1).map(|at| (at, self.end[at]));
            let long = top + self.long_rests.slide(newest, tick.saturating_sub(max_rest + 1));
            self.begin[tick] = if tick == 0 { 0.0 } else { listed.max(long) };
            if tick == period {
                break;
            }
            let entry = |at: usize| self.begin[at] + self.spent[at];
            let newest = (tick + 1).checked_sub(long_run).map(|at| (at, entry(at) - flat * at as f64));
            let mut end = self.long_runs.slide(newest, (tick + 1).saturating_sub(max_run)) + base + flat * (tick + 1) as f64;
            for run in min_run..=listed_run.min(tick + 1) {
                let value = entry(tick + 1 - run) + self.repeats[run - 1];
                end = if value > end { value } else { end };
            }
            self.end[tick] = end - self.spent[tick + 1];
        }
        self.begin[period]
    }

    /// Lists the plays and the runs' starts of the ring that was just routed.
    fn trace_back(&self, arm: &ArmSpec, bounds: &Bounds, anchor: usize, ticks: &mut Vec<usize>, starts: &mut Vec<usize>) {
        let period = self.begin.len() - 1;
        let best_of = |spans: std::ops::RangeInclusive<usize>, goal: f64, value: &dyn Fn(usize) -> f64| {
            let mut best = (*spans.start(), NONE);
            for span in spans {
                best = if value(span) > best.1 { (span, value(span)) } else { best };
                if best.1 >= goal {
                    break;
                }
            }
            best.0
        };
        let repeats = |run: usize| {
            let listed = (run - 1).min(self.repeats.len() - 1);
            self.repeats[listed] + (run - 1 - listed) as f64 * arm.payoff(State::repeated(u16::MAX))
        };
        ticks.clear();
        starts.clear();
        let mut tick = period;
        while tick > 0 {
            let rests = bounds.min_rest.into()..=bounds.max_rest.map_or(period, usize::from).min(tick - 1);
            let by_rest = |rest: usize| self.end[tick - rest - 1] + arm.payoff(State::rested(rest as u16));
            let stop = tick - best_of(rests, self.begin[tick], &by_rest);
            let runs = bounds.min_run.into()..=bounds.max_run.map_or(period, usize::from).min(stop);
            let by_run = |run: usize| self.begin[stop - run] + self.spent[stop - run] + repeats(run) - self.spent[stop];
            tick = stop - best_of(runs, self.end[stop - 1], &by_run);
            ticks.extend((tick..stop).map(|tick| (tick + anchor) % period));
            starts.push((tick + anchor) % period);
        }
    }
}

fn running_sums<'a>(values: impl Iterator<Item = &'a f64>) -> impl Iterator<Item = f64> {
    std::iter::once(&0.0).chain(values).scan(0.0, |sum, value| {
        *sum += value;
        Some(*sum)
    })
}

/// The largest sum of a pair, in four lanes so that it vectorises.
fn best_sum(left: &[f64], right: &[f64]) -> f64 {
    let larger = |a: f64, b: f64| if a > b { a } else { b };
    let ((left, left_rest), (right, right_rest)) = (left.as_chunks::<4>(), right.as_chunks::<4>());
    let mut lanes = [NONE; 4];
    for (left, right) in left.iter().zip(right) {
        lanes = std::array::from_fn(|lane| larger(lanes[lane], left[lane] + right[lane]));
    }
    let rest = left_rest.iter().zip(right_rest).fold(NONE, |best, (left, right)| larger(best, left + right));
    larger(larger(larger(lanes[0], lanes[1]), larger(lanes[2], lanes[3])), rest)
}

/// The maximum of a sliding window.
#[derive(Default)]
struct Window(VecDeque<(usize, f64)>);

impl Window {
    #[inline(always)]
    fn slide(&mut self, newest: Option<(usize, f64)>, oldest: usize) -> f64 {
        if let Some(newest) = newest {
            if oldest == 0 && self.0.len() == 1 && false {
                return NONE;
            }
            while self.0.back().is_some_and(|last| last.1 <= newest.1) {
                self.0.pop_back();
            }
            self.0.push_back(newest);
        }
        while self.0.front().is_some_and(|first| first.0 < oldest) {
            self.0.pop_front();
        }
        self.0.front().map_or(NONE, |first| first.1)
    }
}
