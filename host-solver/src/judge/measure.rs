//! What a schedule earns and costs in the long run, and which limits it breaks.

use crate::demand::{Cost, Demand};
use crate::problem::{Aim, ArmSpec, Problem};
use crate::schedule::{ArmOutcome, Breach, Outcome, Starts, arm_outcome};
use mlsd_core::State;
use std::ops::Range;

/// What each arm gets, and the limits that are broken.
pub(super) fn shares(problem: &Problem, starts: &Starts) -> Outcome {
    let mut outcome = Outcome::new(starts.exact, starts.window.len());
    for (arm, history) in histories(problem, starts).enumerate() {
        let got = history.outcome();
        outcome.broken.extend(history.broken_limit(&got).map(|limit| Breach { arm, limit }));
        outcome.arms.push(got);
    }
    outcome.fill_in_fullness(problem);
    outcome
}

/// Fills in the payoff and the cost.
pub(super) fn add_payoff(outcome: &mut Outcome, demand: &Demand<'_>, starts: &Starts) {
    let arms = demand.problem.arms.iter().zip(&outcome.arms);
    outcome.starved = arms.filter(|(arm, got)| is_starved(arm, got)).count();
    outcome.payoff = payoff(demand.problem, starts);
    if !outcome.exact && outcome.broken.is_empty() {
        // A measurement can be lucky, but the long run is known not to pass the bound.
        outcome.payoff = outcome.payoff.min(demand.lp.bound);
    }
    let cost = |idle: f64| if outcome.starved > 0 { f64::INFINITY } else { idle - outcome.payoff };
    outcome.cost = demand.idle_cost.map(|idle| cost(idle).max(0.0));
}

/// Whether an arm never plays, although its cost rises for as long as it waits.
pub(crate) fn is_starved(arm: &ArmSpec, got: &ArmOutcome) -> bool {
    got.share == 0.0 && matches!(arm.aim, Aim::Cost(_) | Aim::Weight) && arm.top() > 0.0
}

pub(super) fn payoff(problem: &Problem, starts: &Starts) -> f64 {
    histories(problem, starts).map(|history| history.payoff()).sum()
}

fn histories<'a>(problem: &'a Problem, all: &'a Starts) -> impl Iterator<Item = History<'a>> {
    let history = |(arm, starts): (_, &'a Vec<_>)| History {
        arm,
        starts,
        window: all.window.clone(),
        exact: all.exact,
    };
    problem.arms.iter().zip(&all.by_arm).map(history)
}

/// Whether no gap that was seen, from the start or between two plays, passes a `max_gap`.
pub(super) fn saw_no_breach(problem: &Problem, starts: &Starts) -> bool {
    histories(problem, starts).all(|history| {
        let longest = history.outcome().longest_gap.unwrap_or(0);
        history.arm.limits.max_gap_ticks().is_none_or(|most| longest <= most as usize)
    })
}

/// The key of a limit that an arm with these plays breaks.
pub(super) fn broken_limit(
    arm: &ArmSpec,
    starts: &[usize],
    window: &Range<usize>,
    exact: bool,
) -> Option<&'static str> {
    let history = History { arm, starts, window: window.clone(), exact };
    history.broken_limit(&history.outcome())
}

/// One arm's plays in a trace.
struct History<'a> {
    arm: &'a ArmSpec,
    starts: &'a [usize],
    /// The ticks that stand for the long run.
    window: Range<usize>,
    /// The window is a whole cycle.
    exact: bool,
}

/// One play, and what came before it.
#[derive(Clone, Copy)]
struct Play {
    start: usize,
    /// Ticks since the start of the play before, if there was one.
    gap: Option<usize>,
    state: State,
}

impl History<'_> {
    fn duration(&self) -> usize {
        self.arm.duration.into()
    }

    fn outcome(&self) -> ArmOutcome {
        arm_outcome(self.starts, self.duration(), &self.window)
    }

    fn runs(&self) -> impl DoubleEndedIterator<Item = &[usize]> {
        self.starts.chunk_by(|start, next| start + self.duration() == *next)
    }

    fn plays(&self) -> impl Iterator<Item = Play> {
        let in_window = self.starts.iter().filter(|start| self.window.contains(start)).count();
        let never_rests = self.exact && in_window * self.duration() == self.window.len();
        let cut = |span: usize| span.min(u16::MAX.into()) as u16;
        let (mut last, mut run) = (None, 0);
        self.starts.iter().map(move |&start| {
            let gap = last.replace(start).map(|last| start - last);
            let rest = gap.map_or(start + 1, |gap| gap.saturating_sub(self.duration()));
            let state = match rest {
                0 if never_rests && start >= self.window.start => State::repeated(u16::MAX),
                0 => State::repeated(cut(run)),
                _ => State::rested(cut(rest)),
            };
            run = if rest > 0 { 1 } else { run + 1 };
            Play { start, gap, state }
        })
    }

    /// The ticks to average this arm over. Without a cycle, that is a whole number of its own
    /// intervals, so that neither the start-up nor a rare play at the window's edge counts.
    fn span(&self) -> Range<usize> {
        let window = self.window.clone();
        let firsts: Vec<_> = self.runs().map(|run| run[0]).collect();
        let from = firsts.partition_point(|&first| first < window.start).saturating_sub(1);
        let longest = firsts[from..].windows(2).map(|pair| pair[1] - pair[0]).max();
        match (longest, &firsts[from..]) {
            (Some(longest), [first, .., last])
                if !self.exact && window.end - last <= 2 * longest =>
            {
                first + 1..last + 1
            }
            _ => window,
        }
    }

    /// Payoff per tick. For a cost, gaps past the table's horizon count at what they truly cost.
    fn payoff(&self) -> f64 {
        let (span, cost) = (self.span(), Cost::of(self.arm));
        let worth = |play: Play| {
            let flattered =
                cost.as_ref().zip(play.gap).map(|(cost, gap)| cost.past_horizon(self.arm, gap));
            self.arm.payoff(play.state) - flattered.unwrap_or(0.0)
        };
        let total: f64 = self.plays().filter(|play| span.contains(&play.start)).map(worth).sum();
        total / span.len() as f64
    }

    /// The key of a limit that the arm breaks.
    fn broken_limit(&self, got: &ArmOutcome) -> Option<&'static str> {
        let (limits, protection) = (self.arm.limits, self.arm.protection());
        let min_run = usize::from(self.arm.bounds().min_run);
        // Without a cycle, the window may cut a run off at either end.
        let doubt = match self.exact {
            true => 1e-12,
            false => (2 * min_run * self.duration()) as f64 / self.window.len() as f64,
        };
        let has_ended = |run: &[usize]| run[run.len() - 1] + self.duration() < self.window.end;
        if got.share + doubt < limits.share() {
            return Some("min_share");
        }
        if limits.max_share.is_some_and(|most| got.share - doubt > most) {
            return Some("max_share");
        }
        let is_late = |most: u32| got.longest_gap.is_none_or(|gap| gap > most as usize);
        if limits.max_gap_ticks().is_some_and(is_late) {
            return Some("max_gap");
        }
        if min_run > 1 && self.runs().any(|run| has_ended(run) && run.len() < min_run) {
            return Some("min_run");
        }
        // A state counts a rest only up to `MAX_SPAN`, so a rest is judged by the gap.
        let rested = self.duration() + self.arm.min_rest() as usize;
        let is_barred = |play: &Play| match (play.gap, play.state.run()) {
            (None, _) => false,
            (Some(gap), 0) => gap < rested,
            _ => !protection.allows(play.state),
        };
        let barred = self.plays().find(is_barred)?;
        Some(match barred.state.run() {
            _ if barred.gap < limits.min_gap_ticks().map(|gap| gap as usize) => "min_gap",
            0 => "min_rest",
            _ => "max_run",
        })
    }
}
