//! What is noted of an arm, a bit each.

// `Pacer` needs only some of them.
#![cfg_attr(not(feature = "paced"), allow(dead_code))]

use bytemuck::{Pod, Zeroable};

/// The number of plays in a row that got no answer.
pub(crate) const MISSES: u16 = 7;
/// The arm is sitting out because of them.
pub(crate) const BACKED_OFF: u16 = 1 << 3;
/// The application has marked it as unavailable.
pub(crate) const OFF: u16 = 1 << 4;
/// An outage has delayed it, and it has not yet caught up.
pub(crate) const DELAYED: u16 = 1 << 5;
/// A request for it is waiting.
pub(crate) const REQUESTED: u16 = 1 << 6;
/// It has had a request served in this round.
pub(crate) const SERVED: u16 = 1 << 7;
/// Its leader has played, and it has not yet followed.
pub(crate) const FOLLOWING: u16 = 1 << 8;
/// The application has set its period, or moved its grid.
pub(crate) const RETIMED: u16 = 1 << 9;
/// Its play did not happen on this tick, so it cannot be its own stand-in.
pub(crate) const BARRED: u16 = 1 << 10;
/// Its last turn answered a request, which comes back if the play does not happen.
pub(crate) const ANSWERED_REQUEST: u16 = 1 << 11;
/// Its last turn was for a request alone, and no turn of its own was due.
pub(crate) const EXTRA: u16 = 1 << 12;
/// It has a `max_share`, which extra plays would break.
pub(crate) const CAPPED: u16 = 1 << 13;

/// What the application has said of whether the arm can play and answers.
pub(crate) const HEALTH: u16 = MISSES | BACKED_OFF | OFF;
/// What is still true of an arm under another plan, whatever its position there.
pub(crate) const CARRIED: u16 = DELAYED | REQUESTED | FOLLOWING;

/// A set of the bits above.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Pod, Zeroable)]
#[repr(transparent)]
pub(crate) struct Marks(pub(crate) u16);

impl Marks {
    pub(crate) const NONE: Self = Self(0);

    /// Whether any of these bits is set.
    #[inline(always)]
    pub(crate) const fn any(self, bits: u16) -> bool {
        self.0 & bits != 0
    }

    /// Those of these bits that are set.
    pub(crate) const fn only(self, bits: u16) -> Self {
        Self(self.0 & bits)
    }

    #[inline(always)]
    pub(crate) const fn set(&mut self, bits: u16, to: bool) {
        self.0 = self.0 & !bits | if to { bits } else { 0 };
    }

    #[inline(always)]
    pub(crate) const fn is_available(self) -> bool {
        !self.any(OFF | BACKED_OFF)
    }
}
