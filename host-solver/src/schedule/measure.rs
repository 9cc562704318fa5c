//! What a schedule earns, and which limits it breaks.

use super::Trace;
use crate::problem::Problem;
use mlsd_core::State;
use std::ops::Range;

/// What a schedule does in the long run.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Outcome {
    /// Payoff per tick.
    pub payoff: f64,
    /// Whether the schedule's cycle was found, which makes every figure here exact.
    pub exact: bool,
    /// The length of that cycle, or else the ticks that were measured.
    pub ticks: usize,
    /// The same for each arm.
    pub arms: Vec<ArmOutcome>,
    /// Each arm that was seen to break a limit, and the limit's key.
    pub(crate) broken: Vec<(usize, &'static str)>,
}

/// What one arm gets.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct ArmOutcome {
    /// The fraction of ticks on which it plays.
    pub share: f64,
    /// The most ticks from the start or a play to the next play. `None` if its share is 0.
    pub longest_gap: Option<usize>,
}

/// One arm's actual state, from its plays.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Actual {
    last: Option<u64>,
    run: u64,
}

impl Actual {
    /// Records a play, and returns the state that it was made in.
    pub(crate) fn play(&mut self, tick: u64) -> State {
        let rest = self.last.map_or(tick + 1, |last| tick - last - 1);
        let cut = |span: u64| span.min(u16::MAX.into()) as u16;
        let state =
            if rest > 0 { State::rested(cut(rest)) } else { State::repeated(cut(self.run)) };
        (self.last, self.run) = (Some(tick), if rest > 0 { 1 } else { self.run + 1 });
        state
    }

    pub(crate) fn was_played(&self) -> bool {
        self.last.is_some()
    }
}

/// The ticks to average over: a round of the cycle that follows a whole one, or the second half.
fn window(trace: &Trace) -> Range<usize> {
    trace.period.map_or(trace.len() / 2..trace.len(), |period| trace.len()..trace.len() + period)
}

pub(crate) fn arm_outcomes(arms: usize, trace: &Trace) -> Vec<ArmOutcome> {
    let window = window(trace);
    let (mut since, mut longest, mut plays) = (vec![0; arms], vec![0; arms], vec![0; arms]);
    for tick in 0..window.end {
        for arm in trace.at(tick) {
            longest[arm] = longest[arm].max(tick + 1 - since[arm]);
            since[arm] = tick + 1;
            plays[arm] += usize::from(tick >= window.start);
        }
    }
    let outcome = |arm: usize| ArmOutcome {
        share: plays[arm] as f64 / window.len() as f64,
        longest_gap: (plays[arm] > 0).then(|| longest[arm].max(window.end + 1 - since[arm])),
    };
    (0..arms).map(outcome).collect()
}

pub(crate) fn measure(problem: &Problem, trace: &Trace) -> Outcome {
    let (window, exact) = (window(trace), trace.period.is_some());
    let arms = arm_outcomes(problem.arms.len(), trace);
    let bounds: Vec<_> = problem.arms.iter().map(|arm| arm.limits.bounds()).collect();
    let mut actual = vec![Actual::default(); arms.len()];
    let mut broken = vec![None; arms.len()];
    let mut total = 0.0;
    for tick in 0..window.end {
        for arm in trace.at(tick) {
            let (spec, bounds, before) = (&problem.arms[arm], &bounds[arm], actual[arm]);
            let mut state = actual[arm].play(tick as u64);
            if state.rest() > 0 && before.was_played() && before.run < bounds.min_run.into() {
                broken[arm] = Some("min_run");
            }
            if exact && arms[arm].share == 1.0 && tick >= window.start {
                state = State::repeated(u16::MAX);
            }
            if before.was_played() && !spec.limits.guard().allows(state) {
                let by_run = if state.run() > 0 { "max_run" } else { "min_rest" };
                let by_gap = spec.limits.min_gap.is_some_and(|gap| state.rest() + 1 < gap);
                broken[arm] = Some(if by_gap { "min_gap" } else { by_run });
            }
            if tick >= window.start {
                total += spec.payoff(state);
            }
        }
    }
    for (arm, (spec, got)) in problem.arms.iter().zip(&arms).enumerate() {
        let Actual { last, run } = actual[arm];
        if last.is_some_and(|last| last + 1 < window.end as u64) && run < bounds[arm].min_run.into()
        {
            broken[arm] = Some("min_run");
        }
        if spec
            .limits
            .max_gap
            .is_some_and(|most| got.longest_gap.is_none_or(|gap| gap > most.into()))
        {
            broken[arm] = Some("max_gap");
        }
        let doubt = if exact { 1e-12 } else { 2.0 / window.len() as f64 };
        if got.share + doubt < spec.limits.share() {
            broken[arm] = Some("min_share");
        }
    }
    let broken =
        broken.into_iter().enumerate().filter_map(|(arm, key)| Some((arm, key?))).collect();
    Outcome { payoff: total / window.len() as f64, exact, ticks: window.len(), arms, broken }
}
