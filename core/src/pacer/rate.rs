//! One row of a pacer's table.

use super::{Row, offset};
use crate::Period;

/// The period of an arm that has none. It is longer than any that can be given.
pub(super) const NO_PERIOD: Period = Period { whole: u32::MAX, part: 0, parts: 1 };

type ChooseOffset = fn(&[Row], u32, Period, u16) -> u32;

/// An arm's period, duration and offset, for a [`Pacer`](crate::Pacer).
///
/// ```
/// use mlsd_core::{Period, Rate};
///
/// const GYRO: Rate = Rate::every(Period::ticks(20).unwrap()).lasting(4).starting_at(2);
/// const WRITE: Rate = Rate::NEVER.lasting(30);
/// ```
#[derive(Clone, Copy, Debug)]
pub struct Rate {
    pub(super) period: Period,
    pub(super) offset: u32,
    /// The search, if no offset was given. A table that gives them all does not link it.
    pub(super) choose_offset: Option<ChooseOffset>,
    pub(super) phase: u16,
    pub(super) duration: u16,
}

impl Rate {
    /// An arm that plays only on request, until it is given a period.
    pub const NEVER: Self =
        Self { period: NO_PERIOD, offset: 0, choose_offset: None, phase: 0, duration: 1 };

    /// An arm that plays for one tick in each period.
    ///
    /// Unless it is [given an offset](Self::starting_at), the pacer looks for one at which it never
    /// meets the arms that are there. That works best if the fastest arms are added first.
    pub const fn every(period: Period) -> Self {
        Self { period, choose_offset: Some(offset::choose), ..Self::NEVER }
    }

    /// Each play holds its slot for this many ticks, taken as at least 1.
    #[must_use]
    pub const fn lasting(self, ticks: u16) -> Self {
        Self { duration: if ticks == 0 { 1 } else { ticks }, ..self }
    }

    /// The first play falls due after this many ticks, taken as at most [`Period::MAX_TICKS`].
    #[must_use]
    pub const fn starting_at(self, ticks: u32) -> Self {
        let ticks = if ticks > Period::MAX_TICKS { Period::MAX_TICKS } else { ticks };
        Self { offset: ticks, choose_offset: None, ..self }
    }

    /// Adds a fraction of a tick to the offset, over the denominator of [`Period::as_ratio`].
    ///
    /// It decides which gaps of a period such as 33⅓ ticks are the longer ones. A fraction that is
    /// not below 1 is ignored.
    #[must_use]
    pub const fn with_phase(self, numerator: u16) -> Self {
        if numerator < self.period.parts { Self { phase: numerator, ..self } } else { self }
    }
}
