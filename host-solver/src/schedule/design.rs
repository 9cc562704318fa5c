//! A candidate plan before it is encoded.

use super::{Mixed, Part, Ring, Role, Scores};
use crate::problem::Problem;
use mlsd_core::Policy;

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

    /// The design, if it is periods and rings alone, as the searches for rates propose them.
    pub(crate) fn for_rates(&self) -> Option<&Mixed> {
        match self {
            Self::Mixed(mixed) if mixed.is_for_rates() => Some(mixed),
            _ => None,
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
