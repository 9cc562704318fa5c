//! What one arm does at the LP's optimum.

use mlsd_core::internal::{Choice, Pattern};

/// An arm's choices with their weights, which add up to 1.
#[derive(Clone, Debug)]
pub(crate) struct Mix {
    parts: Vec<(Choice, f64)>,
}

impl Mix {
    pub(super) fn only(choice: Choice) -> Self {
        Self { parts: vec![(choice, 1.0)] }
    }

    /// This mix for `weight` of the time, and `other` for the remainder.
    pub(super) fn blend(self, weight: f64, other: Self) -> Self {
        let scaled = |mix: Self, by: f64| {
            mix.parts.into_iter().map(move |(choice, part)| (choice, part * by))
        };
        let parts = scaled(self, weight).chain(scaled(other, 1.0 - weight));
        Self { parts: parts.filter(|&(_, part)| part > 0.0).collect() }
    }

    /// The share of ticks that the arm holds.
    pub(crate) fn share(&self) -> f64 {
        self.parts.iter().map(|(choice, weight)| choice.share * weight).sum()
    }

    /// Its payoff per tick.
    pub(super) fn value(&self) -> f64 {
        self.parts.iter().map(|(choice, weight)| choice.value * weight).sum()
    }

    /// Each pattern with its weight.
    pub(crate) fn patterns(&self) -> impl Iterator<Item = (Pattern, f64)> {
        self.parts.iter().map(|(choice, weight)| (choice.pattern, *weight))
    }

    /// The heaviest pattern that plays at all.
    pub(crate) fn main(&self) -> Pattern {
        let playing = self.patterns().filter(|&(pattern, _)| pattern != Pattern::Never);
        playing.max_by(|(_, a), (_, b)| a.total_cmp(b)).map_or(Pattern::Never, |(main, _)| main)
    }
}
