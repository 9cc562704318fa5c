//! Top-k selection, shared by every policy.

use crate::Arm;
use heapless::VecView;

/// An arm's claim on a slot. The higher priority is greater, and then the earlier arm.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Bid(u32);

impl Bid {
    /// No bid is above this.
    pub(crate) const HIGHEST: Self = Self(u32::MAX);

    #[inline(always)]
    pub(crate) fn new(priority: u16, arm: usize) -> Self {
        Self(!(u32::from(!priority) << 16 | arm as u32))
    }

    #[inline(always)]
    pub(crate) fn arm(self) -> Arm {
        Arm::new(!self.0 as u16)
    }

    #[inline(always)]
    pub(crate) fn priority(self) -> u16 {
        (self.0 >> 16) as u16
    }
}

/// Keeps the k best bids in `best`, and returns the bid that this one leaves without a place.
///
/// Once there are k, they form a heap with the lowest first.
#[inline(never)]
pub(crate) fn offer(best: &mut VecView<Bid>, k: usize, bid: Bid) -> Option<Bid> {
    if best.len() >= k {
        return Some(replace_lowest(best, bid));
    }
    let refused = best.push(bid).err();
    if best.len() == k {
        heapify(best);
    }
    refused
}

/// Puts the lowest first, as [`replace_lowest`] needs.
#[inline(always)]
pub(crate) fn heapify(heap: &mut [Bid]) {
    for at in (0..heap.len() / 2).rev() {
        sift(heap, at);
    }
}

/// Lets `bid` take the place of the heap's lowest if it is higher, and returns the one left out.
#[inline(always)]
pub(crate) fn replace_lowest(heap: &mut [Bid], bid: Bid) -> Bid {
    let Some(lowest) = heap.first_mut().filter(|lowest| **lowest < bid) else { return bid };
    let lowest = core::mem::replace(lowest, bid);
    sift(heap, 0);
    lowest
}

/// Heapsort, highest first, which adds little code to the selection.
pub(crate) fn sort(mut bids: &mut [Bid]) {
    heapify(bids);
    while let Some((last, heap)) = bids.split_last_mut() {
        if let Some(lowest) = heap.first_mut() {
            core::mem::swap(lowest, last);
        }
        sift(heap, 0);
        bids = heap;
    }
}

/// Moves the bid at `at` down until no child is lower.
#[inline(never)]
fn sift(heap: &mut [Bid], at: usize) {
    let heap = core::cell::Cell::from_mut(heap).as_slice_of_cells();
    let Some(mut hole) = heap.get(at) else { return };
    let (bid, mut child) = (hole.get(), at.wrapping_mul(2) | 1);
    while let Some(mut lower) = heap.get(child) {
        if let Some(right) = heap.get(child.wrapping_add(1))
            && right < lower
        {
            (child, lower) = (child.wrapping_add(1), right);
        }
        if bid <= lower.get() {
            break;
        }
        hole.set(lower.get());
        (hole, child) = (lower, child.wrapping_mul(2) | 1);
    }
    hole.set(bid);
}
