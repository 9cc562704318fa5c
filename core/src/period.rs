//! A period in ticks, as an exact fraction.

use crate::arithmetic::quotient;

/// The ticks from the start of one play to the start of the next, from 1 to 2³⁰.
///
/// It is a fraction with a denominator of up to 65,535, so a period of 33⅓ ticks never drifts.
///
/// ```
/// use mlsd_core::Period;
///
/// let (micros, tick_micros) = (1_000_000, 30_000);
/// assert_eq!(Period::ratio(micros, tick_micros).map(Period::as_ratio), Some((100, 3)));
/// assert_eq!(Period::ratio(1, 2), None); // Shorter than a tick.
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Period {
    pub(crate) whole: u32,
    /// The fraction is `part / parts`, and is below 1.
    pub(crate) part: u16,
    pub(crate) parts: u16,
}

impl Period {
    /// The longest period in ticks: over 12 days at a tick of a millisecond.
    pub const MAX_TICKS: u32 = 1 << 30;

    /// A whole number of ticks, or `None` if that is 0 or above [`Self::MAX_TICKS`].
    pub const fn ticks(whole: u32) -> Option<Self> {
        Self::checked(whole, 0, 1)
    }

    /// `whole + part / parts` ticks, or `None` if `whole` is out of range or `part` is not below
    /// `parts`.
    pub const fn with_fraction(whole: u32, part: u16, parts: u16) -> Option<Self> {
        Self::checked(whole, part as u32, parts as u32)
    }

    /// `numerator / denominator` ticks, or `None` if that is below 1 or above [`Self::MAX_TICKS`].
    ///
    /// It is exact if the reduced denominator is at most 65,535, and else within 1/65,535 of a
    /// tick.
    pub fn ratio(numerator: u64, denominator: u64) -> Option<Self> {
        let (whole, remainder) = quotient(numerator, denominator);
        let whole = u32::try_from(whole).ok().filter(|&whole| whole > 0)?;
        match nearest_fraction(remainder, denominator) {
            (1, 1) => Self::ticks(whole.checked_add(1)?),
            (part, parts) => Self::checked(whole, part, parts),
        }
    }

    /// The period in ticks, as a numerator and a denominator.
    pub const fn as_ratio(self) -> (u64, u16) {
        (self.whole as u64 * self.parts as u64 + self.part as u64, self.parts)
    }

    /// `whole + part / parts` ticks, if that is a period.
    pub(crate) const fn checked(whole: u32, part: u32, parts: u32) -> Option<Self> {
        if whole >= 1 && whole <= Self::MAX_TICKS && part < parts && parts <= 0xffff {
            Some(Self { whole, part: part as u16, parts: parts as u16 })
        } else {
            None
        }
    }
}

/// The last convergent of the continued fraction of `above / below`, which is less than 1, whose
/// denominator fits in 16 bits.
fn nearest_fraction(mut above: u64, mut below: u64) -> (u32, u32) {
    let (mut part, mut parts, mut part_before, mut parts_before) = (0u32, 1u32, 1, 0);
    while above > 0 {
        let (term, remainder) = quotient(below, above);
        let Ok(term) = u16::try_from(term).map(u32::from) else { break };
        let next_parts = term.wrapping_mul(parts).wrapping_add(parts_before);
        if next_parts > 0xffff {
            break;
        }
        (part, part_before) = (term.wrapping_mul(part).wrapping_add(part_before), part);
        (parts, parts_before) = (next_parts, parts);
        (above, below) = (remainder, above);
    }
    (part, parts)
}
