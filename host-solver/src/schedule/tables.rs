//! The two things that a plan can hold for one arm: a ring of plays, and a table of scores.

use crate::problem::ArmSpec;
use mlsd_core::internal::{Entry, Pattern};
use mlsd_core::{Plan, State};

/// The score of a ring that must win. It is above every payoff.
pub(crate) const RESERVED_SCORE: f64 = f64::MAX;

/// An arm's virtual states, as the plays that they ask for.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Ring {
    /// Idle ticks before the first play.
    pub(crate) offset: usize,
    pub(crate) plays: Vec<Play>,
    /// The play that follows the last. Those before it happen only once.
    pub(crate) loop_from: usize,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Play {
    /// The highest scores win a collision.
    pub(crate) score: f64,
    /// Idle ticks after it.
    pub(crate) rest: usize,
}

impl Ring {
    /// The ring of a pattern whose virtual state on the first tick is `state`.
    pub(crate) fn mirror(arm: &ArmSpec, pattern: Pattern, mut state: State) -> Option<Self> {
        let (count, rest) = match pattern {
            Pattern::Never => return None,
            Pattern::Always => (1, 0),
            Pattern::Every(interval) => (interval.plays, interval.rest),
        };
        let mut offset = 0;
        if !pattern.plays(state) {
            (offset, state) = (usize::from(rest - state.rest()), State::rested(rest));
        }
        let plays = (0..count).map(|_| {
            let score = arm.payoff(state);
            state = pattern.next(state);
            if pattern.plays(state) {
                return Play { score, rest: 0 };
            }
            state = State::rested(rest);
            Play { score, rest: rest.into() }
        });
        Some(Self { offset, plays: plays.collect(), loop_from: 0 })
    }

    /// Reads a ring back from a plan. Its scores keep only their order.
    pub(crate) fn decode(plan: &Plan<'_>, entry: Entry) -> Option<Self> {
        let Entry::Ring { offset, first: mut at } = entry else { return None };
        let (mut places, mut plays) = (Vec::new(), Vec::new());
        while places.last().is_none_or(|&last| at > last) {
            let step = plan.step(at)?;
            places.push(at);
            plays.push(Play { score: step.score.into(), rest: step.rest as usize });
            at = step.next;
        }
        Some(Self { offset: offset.into(), plays, loop_from: places.binary_search(&at).ok()? })
    }

    /// The tick from which the ring repeats.
    pub(crate) fn lead(&self) -> usize {
        self.offset + ticks(&self.plays[..self.loop_from])
    }

    pub(crate) fn period(&self) -> usize {
        ticks(&self.plays[self.loop_from..])
    }

    /// The tick and the score of every play before `end`.
    pub(crate) fn scores_before(&self, end: usize) -> impl Iterator<Item = (usize, f64)> {
        let (once, again) = self.plays.split_at(self.loop_from);
        once.iter().chain(again.iter().cycle()).scan(self.offset, move |next, play| {
            let tick = std::mem::replace(next, *next + play.rest + 1);
            (tick < end).then_some((tick, play.score))
        })
    }
}

fn ticks(plays: &[Play]) -> usize {
    plays.iter().map(|play| play.rest + 1).sum()
}

/// An arm's scores, laid out as its payoffs are. With 0 or less it does not play.
#[derive(Clone, Debug)]
pub(crate) struct Scores {
    pub(crate) rested: Vec<f64>,
    pub(crate) repeated: Vec<f64>,
}
