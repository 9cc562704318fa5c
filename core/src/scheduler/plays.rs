//! The plays that start on one tick.

use crate::Arm;
use crate::top::Bid;

/// The arms to play on one tick, in no particular order.
#[derive(Clone, Debug)]
pub struct Plays<'a>(core::slice::Iter<'a, Bid>);

impl<'a> Plays<'a> {
    #[inline]
    pub(crate) fn new(bids: &'a [Bid]) -> Self {
        Self(bids.iter())
    }
}

impl Iterator for Plays<'_> {
    type Item = Arm;

    #[inline]
    fn next(&mut self) -> Option<Arm> {
        self.0.next().map(|bid| bid.arm())
    }

    #[inline]
    fn size_hint(&self) -> (usize, Option<usize>) {
        self.0.size_hint()
    }
}

impl ExactSizeIterator for Plays<'_> {}

pub(super) fn swap(plays: &mut [Bid], one: usize, other: usize) {
    if let Ok([one, other]) = plays.get_disjoint_mut([one, other]) {
        core::mem::swap(one, other);
    }
}
