//! The model's words: arms, states and protective limits.

use core::fmt;

/// The longest rest or run that is counted, in ticks. Longer ones count as this long.
pub const MAX_SPAN: u16 = 60_000;

/// No arm has this position, so it ends a list of arms.
pub(crate) const END: u16 = u16::MAX;

/// One of the things that take turns, known by its position in the problem file, from 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Arm(u16);

impl Arm {
    /// The arm at this position.
    pub const fn new(position: u16) -> Self {
        Self(position)
    }

    /// The arm's position, for indexing.
    pub const fn index(self) -> usize {
        self.0 as usize
    }
}

impl fmt::Display for Arm {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

/// An arm's state (the paper's τ): +u after u ticks of rest, −j after j plays in a row, never 0.
///
/// ```
/// use mlsd_core::State;
///
/// assert_eq!(State::START.after(false), State::rested(2));
/// assert_eq!(State::START.after(true).after(true).get(), -2);
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct State(i32);

impl State {
    /// Where every arm starts: +1.
    pub const START: Self = Self(1);

    /// An unknown past, taken at its worst: a run that is longer than any limit allows.
    pub const UNKNOWN: Self = Self(-(u16::MAX as i32));

    /// The state after this many ticks of rest, taken as at least 1 and at most [`MAX_SPAN`].
    pub const fn rested(ticks: u16) -> Self {
        Self(span(ticks))
    }

    /// The state after this many plays in a row, taken as at least 1 and at most [`MAX_SPAN`].
    pub const fn repeated(plays: u16) -> Self {
        Self(-span(plays))
    }

    /// As [`Self::repeated`], for a run that was stored and may be [`Self::UNKNOWN`]'s.
    pub(crate) const fn of_run(plays: u16) -> Self {
        Self(-(plays as i32))
    }

    /// The state of a stored rest or run, if it is one.
    pub(crate) fn checked(span: u16, is_run: bool) -> Option<Self> {
        match (span, is_run) {
            (1..=MAX_SPAN, false) => Some(Self::rested(span)),
            (1..=MAX_SPAN | u16::MAX, true) => Some(Self::of_run(span)),
            _ => None,
        }
    }

    /// The state that [`Self::get`] gave.
    pub(crate) const fn from_number(number: i32) -> Self {
        Self(number)
    }

    /// The state as the paper's signed number.
    pub const fn get(self) -> i32 {
        self.0
    }

    /// The state one tick later.
    #[must_use]
    pub const fn after(self, played: bool) -> Self {
        if played {
            Self::repeated(self.run().saturating_add(1))
        } else {
            Self::rested(self.rest().saturating_add(1))
        }
    }

    /// Ticks of rest so far, or 0 during a run.
    pub const fn rest(self) -> u16 {
        if self.0 > 0 { self.0 as u16 } else { 0 }
    }

    /// Plays in a row so far, or 0 during a rest.
    pub const fn run(self) -> u16 {
        if self.0 < 0 { self.0.unsigned_abs() as u16 } else { 0 }
    }
}

const fn span(ticks: u16) -> i32 {
    match ticks {
        0 => 1,
        1..MAX_SPAN => ticks as i32,
        _ => MAX_SPAN as i32,
    }
}

/// An arm's protective limits. `min_gap` is folded into the other two.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Protection {
    /// The shortest rest between runs.
    pub min_rest: u16,
    /// The longest run, in plays. Anything above [`MAX_SPAN`] is no limit.
    pub max_run: u16,
}

impl Protection {
    /// Allows every play.
    pub const NONE: Self = Self { min_rest: 1, max_run: u16::MAX };

    /// Adds `min_gap`: a gap of 2 or more rules out runs and sets a minimum rest.
    #[must_use]
    pub fn with_min_gap(self, gap: u16) -> Self {
        match gap {
            0 | 1 => self,
            _ => Self { min_rest: self.min_rest.max(gap - 1), max_run: 1 },
        }
    }

    /// Whether an arm in this state may be played.
    #[inline]
    pub fn allows(self, state: State) -> bool {
        if state.0 > 0 {
            state.rest() >= self.min_rest
        } else {
            // An unknown past is a run of `u16::MAX`, which only an arm with no limits may go on.
            state.run() < self.max_run || self == Self::NONE
        }
    }

    /// The state to start from: an arm that was never played owes no rest.
    pub fn start(self) -> State {
        State::rested(self.min_rest)
    }
}
