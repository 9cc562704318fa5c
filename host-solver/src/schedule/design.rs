//! A candidate plan before it is encoded.

use super::{Mixed, Part, Role};
use crate::problem::{ArmSpec, Problem};
use mlsd_core::internal::{Entry, Pattern};
use mlsd_core::{Plan, Policy, State};

/// The bid of a ring that must win. It is above every payoff.
pub(crate) const PINNED: f64 = f64::MAX;

#[derive(Clone, Debug)]
pub(crate) enum Design {
    /// Algorithm 1's sample. `None` is an arm that is never played.
    Paper(Vec<Option<Ring>>),
    /// Rings that may collide.
    Ranked(Vec<Option<Ring>>),
    /// Rings that never collide.
    Unranked(Vec<Option<Ring>>),
    Index(Vec<Scores>),
    /// A version 2 plan.
    Mixed(Mixed),
}

impl Design {
    /// The same rings without the idle ticks before the first play. Algorithm 1 keeps its own.
    pub(crate) fn starting_at_once(mut self) -> Self {
        if let Self::Ranked(rings) | Self::Unranked(rings) = &mut self {
            let wait = rings.iter().flatten().map(|ring| ring.offset).min().unwrap_or(0);
            rings.iter_mut().flatten().for_each(|ring| ring.offset -= wait);
        }
        self
    }

    /// The same design in a format that keeps the problem's lengths and groups.
    pub(crate) fn in_a_format_for(self, problem: &Problem) -> Self {
        match self {
            Self::Unranked(rings) if !problem.has_equal_slots() => {
                Self::Mixed(Mixed::of_rings(problem, rings))
            }
            Self::Index(table) if !problem.has_equal_slots() => {
                let part =
                    |(arm, scores)| Part { scores: Some(scores), ..Part::new(arm, Role::None) };
                let arms = problem.arms.iter().zip(table).map(part).collect();
                Self::Mixed(Mixed { arms, settle: 0, policy: Policy::Index })
            }
            design => design,
        }
    }

    /// Whether it is rings that never collide, and nothing else.
    pub(crate) fn is_timetable(&self) -> bool {
        let is_plain = |part: &Part| {
            part.scores.is_none() && (matches!(part.role, Role::None) || part.role.ring().is_some())
        };
        match self {
            Self::Mixed(mixed) => mixed.arms.iter().all(is_plain),
            _ => matches!(self, Self::Unranked(_)),
        }
    }

    /// Whether the device looks at every arm's score on an ordinary tick.
    pub(crate) fn scans(&self) -> bool {
        match self {
            Self::Mixed(mixed) => {
                mixed.settle == 0 && mixed.arms.iter().any(|part| part.scores.is_some())
            }
            _ => matches!(self, Self::Index(_)),
        }
    }

    /// Every arm's scores, if they are all that it has.
    pub(crate) fn scores(&self) -> Option<Vec<Scores>> {
        let alone = |part: &Part| part.scores.clone().filter(|_| matches!(part.role, Role::None));
        match self {
            Self::Index(scores) => Some(scores.clone()),
            Self::Mixed(mixed) => mixed.arms.iter().map(alone).collect(),
            _ => None,
        }
    }

    /// Each arm's ring, if it has one.
    pub(crate) fn rings(&self) -> Vec<Option<Ring>> {
        match self {
            Self::Paper(rings) | Self::Ranked(rings) | Self::Unranked(rings) => rings.clone(),
            Self::Index(scores) => vec![None; scores.len()],
            Self::Mixed(mixed) => mixed.arms.iter().map(|part| part.role.ring().cloned()).collect(),
        }
    }
}

/// An arm's virtual states, as the plays that they ask for.
#[derive(Clone, Debug)]
pub(crate) struct Ring {
    /// Idle ticks before the first play.
    pub(crate) offset: usize,
    pub(crate) plays: Vec<Play>,
    /// The play that follows the last. Those before it happen only once.
    pub(crate) loop_from: usize,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Play {
    /// What it bids in a collision.
    pub(crate) bid: f64,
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
            let bid = arm.payoff(state);
            state = pattern.next(state);
            if pattern.plays(state) {
                return Play { bid, rest: 0 };
            }
            state = State::rested(rest);
            Play { bid, rest: rest.into() }
        });
        Some(Self { offset, plays: plays.collect(), loop_from: 0 })
    }

    /// Reads a ring back from a plan, with priorities for bids.
    pub(crate) fn decode(plan: &Plan<'_>, entry: Entry) -> Option<Self> {
        let Entry::Ring { offset, first: mut at } = entry else { return None };
        let (mut places, mut plays) = (Vec::new(), Vec::new());
        while places.last().is_none_or(|&last| at > last) {
            let step = plan.step(at)?;
            places.push(at);
            plays.push(Play { bid: step.priority.into(), rest: step.rest as usize });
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

    /// Every play's tick and bid, for ever.
    pub(crate) fn bids(&self) -> impl Iterator<Item = (usize, f64)> {
        let (once, again) = self.plays.split_at(self.loop_from);
        once.iter().chain(again.iter().cycle()).scan(self.offset, |tick, play| {
            Some((std::mem::replace(tick, *tick + play.rest + 1), play.bid))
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
