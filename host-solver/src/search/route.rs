//! One arm's best ring when each tick has a cost, by dynamic programming over its rests and runs.

use crate::problem::ArmSpec;
use mlsd_core::State;
use mlsd_core::internal::Bounds;
use std::collections::VecDeque;

/// The payoff of what cannot be done.
pub(super) const IMPOSSIBLE: f64 = f64::NEG_INFINITY;

/// One arm's ring, as ticks of the period in no order.
#[derive(Default)]
pub(super) struct Route {
    /// The starts of its plays.
    pub(super) plays: Vec<usize>,
    /// The starts of its runs.
    pub(super) runs: Vec<usize>,
}

/// The tables of the search, kept to save allocations. Ticks count from the ring's anchor.
#[derive(Default)]
pub(super) struct Router {
    /// The best net payoff up to the first play of a run on each tick, before that play's cost.
    begin: Vec<f64>,
    /// The same up to and with the last tick of a run.
    end: Vec<f64>,
    /// The cost of all the ticks before each.
    spent: Vec<f64>,
    /// What the repeats of a run earn, by their number.
    repeats: Vec<f64>,
    /// The payoffs of the listed rests, longest first.
    rested: Vec<f64>,
    /// Past its lists a curve is flat, so the best long rest or run is the maximum of a window.
    long_rests: Window,
    /// A run is a whole number of plays, so there is a window for each tick of a play.
    long_runs: Vec<Window>,
}

impl Router {
    /// The net payoff of the best ring with a run that starts at `anchor`, or [`IMPOSSIBLE`].
    pub(super) fn route(
        &mut self,
        arm: &ArmSpec,
        bounds: &Bounds,
        costs: &[f64],
        anchor: usize,
    ) -> f64 {
        let (period, curve, duration) = (costs.len(), arm.curve(), usize::from(arm.duration));
        let (min_rest, max_rest) =
            (usize::from(bounds.min_rest), bounds.max_rest.map_or(period, usize::from));
        let (min_run, max_run) =
            (usize::from(bounds.min_run), bounds.max_run.map_or(period, usize::from));
        let (listed_rest, listed_run) =
            (curve.rested.len().min(max_rest), curve.repeated.len().min(max_run));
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
        self.begin.resize(period + 1, IMPOSSIBLE);
        self.end.resize(period + 1, IMPOSSIBLE);
        self.long_rests.reset(bounds.max_rest.is_some());
        self.long_runs.resize_with(self.long_runs.len().max(duration), Window::default);
        self.long_runs[..duration].iter_mut().for_each(|runs| runs.reset(bounds.max_run.is_some()));
        let (flat_per_tick, mut phase) = (flat / duration as f64, 0);
        for tick in 0..=period {
            let earliest = tick.saturating_sub(listed_rest + 1);
            let ends = &self.end[earliest..tick.saturating_sub(min_rest).max(earliest)];
            let listed = best_sum(ends, &self.rested[self.rested.len() - ends.len()..]);
            let newest = tick.checked_sub(long_rest + 1).map(|at| (at, self.end[at]));
            let long = top + self.long_rests.slide(newest, tick.saturating_sub(max_rest + 1));
            self.begin[tick] = if tick == 0 { 0.0 } else { larger(listed, long) };
            if tick == period {
                break;
            }
            let entry = |at: usize| self.begin[at] + self.spent[at];
            let start_of = |run: usize| (tick + 1).checked_sub(run * duration);
            let newest = start_of(long_run).map(|at| (at, entry(at) - flat_per_tick * at as f64));
            let long = self.long_runs[phase].slide(newest, start_of(max_run).unwrap_or(0));
            let mut end = long + base + flat_per_tick * (tick + 1) as f64;
            for run in min_run..listed_run + 1 {
                let Some(start) = start_of(run) else { break };
                end = larger(end, entry(start) + self.repeats[run - 1]);
            }
            phase = if phase + 1 < duration { phase + 1 } else { 0 };
            self.end[tick] = end - self.spent[tick + 1];
        }
        self.begin[period]
    }

    /// Writes out the ring that was just routed.
    pub(super) fn trace_back(
        &self,
        arm: &ArmSpec,
        bounds: &Bounds,
        anchor: usize,
        ring: &mut Route,
    ) {
        let (period, duration) = (self.begin.len() - 1, usize::from(arm.duration));
        let best_of =
            |spans: std::ops::RangeInclusive<usize>, goal: f64, value: &dyn Fn(usize) -> f64| {
                let (mut best, mut most) = (*spans.start(), IMPOSSIBLE);
                for span in spans {
                    if value(span) > most {
                        (best, most) = (span, value(span));
                    }
                    if most >= goal {
                        break;
                    }
                }
                best
            };
        let repeats = |run: usize| {
            let listed = (run - 1).min(self.repeats.len() - 1);
            self.repeats[listed] + (run - 1 - listed) as f64 * arm.payoff(State::repeated(u16::MAX))
        };
        ring.plays.clear();
        ring.runs.clear();
        let mut tick = period;
        while tick > 0 {
            let rests =
                bounds.min_rest.into()..=bounds.max_rest.map_or(period, usize::from).min(tick - 1);
            let by_rest =
                |rest: usize| self.end[tick - rest - 1] + arm.payoff(State::rested(rest as u16));
            let stop = tick - best_of(rests, self.begin[tick], &by_rest);
            let runs = bounds.min_run.into()
                ..=bounds.max_run.map_or(period, usize::from).min(stop / duration);
            let by_run = |run: usize| {
                let start = stop - run * duration;
                self.begin[start] + self.spent[start] + repeats(run) - self.spent[stop]
            };
            tick = stop - duration * best_of(runs, self.end[stop - 1], &by_run);
            ring.plays.extend((tick..stop).step_by(duration).map(|tick| (tick + anchor) % period));
            ring.runs.push((tick + anchor) % period);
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
    let ((left, left_rest), (right, right_rest)) = (left.as_chunks::<4>(), right.as_chunks::<4>());
    let mut lanes = [IMPOSSIBLE; 4];
    for (left, right) in left.iter().zip(right) {
        lanes = std::array::from_fn(|lane| larger(lanes[lane], left[lane] + right[lane]));
    }
    let rest = left_rest
        .iter()
        .zip(right_rest)
        .fold(IMPOSSIBLE, |best, (left, right)| larger(best, left + right));
    larger(larger(larger(lanes[0], lanes[1]), larger(lanes[2], lanes[3])), rest)
}

/// As `f64::max`, but one instruction, since there is no NaN to mind.
fn larger(a: f64, b: f64) -> f64 {
    if a > b { a } else { b }
}

/// The maximum of a window that slides, or that only grows.
#[derive(Default)]
struct Window {
    slides: bool,
    best: f64,
    /// Places and values that may yet be the maximum, the largest first.
    queue: VecDeque<(usize, f64)>,
}

impl Window {
    fn reset(&mut self, slides: bool) {
        (self.slides, self.best) = (slides, IMPOSSIBLE);
        self.queue.clear();
    }

    #[inline(always)]
    fn slide(&mut self, newest: Option<(usize, f64)>, oldest: usize) -> f64 {
        let Some((place, value)) = newest else { return IMPOSSIBLE };
        if !self.slides {
            self.best = larger(self.best, value);
            return self.best;
        }
        while self.queue.back().is_some_and(|&(_, last)| last <= value) {
            self.queue.pop_back();
        }
        self.queue.push_back((place, value));
        while self.queue.front().is_some_and(|&(first, _)| first < oldest) {
            self.queue.pop_front();
        }
        self.queue.front().map_or(IMPOSSIBLE, |&(_, most)| most)
    }
}
