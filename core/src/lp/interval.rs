//! Recurrent intervals, and the virtual states that go round them.

use crate::State;

/// The paper's I(u, l): rest until state u, and then play −l times.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Interval {
    /// u, at least 1.
    pub rest: u16,
    /// −l, at least 1.
    pub plays: u16,
}

impl Interval {
    /// Ticks in one round, if a play takes one.
    pub fn length(self) -> u32 {
        u32::from(self.rest) + u32::from(self.plays)
    }

    /// The state that is `ticks` after +1, for `ticks` below the length.
    pub fn state_at(self, ticks: u32) -> State {
        match ticks.checked_sub(self.rest.into()) {
            None => State::rested((ticks as u16).saturating_add(1)),
            Some(played) => State::repeated((played as u16).saturating_add(1)),
        }
    }
}

/// What one arm does for ever.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Pattern {
    /// It is never played.
    Never,
    /// It is played on every tick, which no interval describes.
    Always,
    /// It goes round an interval.
    Every(Interval),
}

impl Pattern {
    /// Whether the arm is a candidate in this virtual state (the paper's β).
    pub fn plays(self, state: State) -> bool {
        match self {
            Self::Never => false,
            Self::Always => true,
            Self::Every(Interval { rest, plays }) => {
                state.rest() == rest || (1..plays).contains(&state.run())
            }
        }
    }

    /// The next virtual state (the paper's δ).
    pub fn next(self, state: State) -> State {
        state.after(self.plays(state))
    }
}
