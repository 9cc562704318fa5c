//! One arm's best ring when each tick has a cost, by dynamic programming over its rests and runs.

use crate::problem::ArmSpec;
use mlsd_core::State;
use mlsd_core::internal::Bounds;
use std::collections::VecDeque;

/// The payoff of what cannot be done.
pub(super) const NONE: f64 = f64::NEG_INFINITY;

/// Ticks count from the ring's anchor.
#[derive(Default)]
pub(super) struct Router {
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
    /// The net payoff of the best ring with a run that starts at `anchor`, or [`NONE`].
    pub(super) fn route(
        &mut self,
        arm: &ArmSpec,
        bounds: &Bounds,
        costs: &[f64],
        anchor: usize,
    ) -> f64 {
        let (period, curve) = (costs.len(), arm.curve());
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
        self.begin.resize(period + 1, NONE);
        self.end.resize(period + 1, NONE);
        self.long_rests.reset(bounds.max_rest.is_some());
        self.long_runs.reset(bounds.max_run.is_some());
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
            let newest =
                (tick + 1).checked_sub(long_run).map(|at| (at, entry(at) - flat * at as f64));
            let mut end = self.long_runs.slide(newest, (tick + 1).saturating_sub(max_run))
                + base
                + flat * (tick + 1) as f64;
            for run in min_run..=listed_run.min(tick + 1) {
                end = larger(end, entry(tick + 1 - run) + self.repeats[run - 1]);
            }
            self.end[tick] = end - self.spent[tick + 1];
        }
        self.begin[period]
    }

    /// Lists the plays and the runs' starts of the ring that was just routed.
    pub(super) fn trace_back(
        &self,
        arm: &ArmSpec,
        bounds: &Bounds,
        anchor: usize,
        ticks: &mut Vec<usize>,
        starts: &mut Vec<usize>,
    ) {
        let period = self.begin.len() - 1;
        let best_of =
            |spans: std::ops::RangeInclusive<usize>, goal: f64, value: &dyn Fn(usize) -> f64| {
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
            let rests =
                bounds.min_rest.into()..=bounds.max_rest.map_or(period, usize::from).min(tick - 1);
            let by_rest =
                |rest: usize| self.end[tick - rest - 1] + arm.payoff(State::rested(rest as u16));
            let stop = tick - best_of(rests, self.begin[tick], &by_rest);
            let runs = bounds.min_run.into()..=bounds.max_run.map_or(period, usize::from).min(stop);
            let by_run = |run: usize| {
                self.begin[stop - run] + self.spent[stop - run] + repeats(run) - self.spent[stop]
            };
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
    let ((left, left_rest), (right, right_rest)) = (left.as_chunks::<4>(), right.as_chunks::<4>());
    let mut lanes = [NONE; 4];
    for (left, right) in left.iter().zip(right) {
        lanes = std::array::from_fn(|lane| larger(lanes[lane], left[lane] + right[lane]));
    }
    let rest = left_rest
        .iter()
        .zip(right_rest)
        .fold(NONE, |best, (left, right)| larger(best, left + right));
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
        (self.slides, self.best) = (slides, NONE);
        self.queue.clear();
    }

    #[inline(always)]
    fn slide(&mut self, newest: Option<(usize, f64)>, oldest: usize) -> f64 {
        let Some(newest) = newest else { return NONE };
        if !self.slides {
            self.best = larger(self.best, newest.1);
            return self.best;
        }
        while self.queue.back().is_some_and(|last| last.1 <= newest.1) {
            self.queue.pop_back();
        }
        self.queue.push_back(newest);
        while self.queue.front().is_some_and(|first| first.0 < oldest) {
            self.queue.pop_front();
        }
        self.queue.front().map_or(NONE, |first| first.1)
    }
}
