//! Top-k selection, shared by every policy.
//!
//! A few bids are searched one by one, which is the least code and the least time. More are kept
//! as a heap. The capacity decides which, so a firmware links only one of the two.

use crate::Arm;
use core::cmp::Reverse;
use heapless::Vec;

/// The largest capacity that is searched one by one.
pub(crate) const FEW: usize = 8;

/// An arm's claim on a slot. The higher score is greater, and then the earlier arm.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Bid(Reverse<u32>);

impl Bid {
    /// No bid is above this.
    pub(crate) const HIGHEST: Self = Self(Reverse(0));

    #[inline(always)]
    pub(crate) fn new(score: u16, arm: usize) -> Self {
        Self(Reverse(u32::from(!score) << 16 | arm as u32))
    }

    #[inline(always)]
    pub(crate) fn arm(self) -> Arm {
        Arm::new(self.0.0 as u16)
    }

    #[inline(always)]
    pub(crate) fn score(self) -> u16 {
        !(self.0.0 >> 16) as u16
    }
}

/// Keeps the k best bids in `best`, and returns the bid that this one leaves without a place.
#[inline(never)]
pub(crate) fn offer<const K: usize>(best: &mut Vec<Bid, K>, k: usize, bid: Bid) -> Option<Bid> {
    offer_inline(best, k, bid)
}

/// [`offer`], for a loop that has no time for a call.
#[inline(always)]
pub(crate) fn offer_inline<const K: usize>(
    best: &mut Vec<Bid, K>,
    k: usize,
    bid: Bid,
) -> Option<Bid> {
    if best.len() >= k {
        return Some(replace_lowest(best, bid));
    }
    let refused = best.push(bid).err();
    if K > FEW && best.len() == k {
        heapify(best);
    }
    refused
}

/// Lets `bid` take the place of the lowest if it is higher, and returns the one left out.
#[inline(always)]
fn replace_lowest<const K: usize>(best: &mut Vec<Bid, K>, mut bid: Bid) -> Bid {
    let few = if K > FEW { best.get_mut(..1).unwrap_or_default() } else { best.as_mut_slice() };
    // Each swap leaves the lower of the two in hand.
    for held in few {
        if *held < bid {
            core::mem::swap(held, &mut bid);
        }
    }
    if K > FEW {
        sift(best, 0);
    }
    bid
}

/// The lowest of the k best bids, once there are k.
#[cfg(feature = "paced")]
#[inline(always)]
pub(crate) fn lowest<const K: usize>(best: &Vec<Bid, K>) -> Option<Bid> {
    best.iter().take(if K > FEW { 1 } else { K }).copied().min()
}

/// How many bids a caller may push directly, without [`offer`]. For a heap that is one fewer than
/// k, because `offer` builds the heap when it adds the k-th.
pub(crate) fn direct_pushes<const K: usize>(k: usize) -> usize {
    k.saturating_sub(usize::from(K > FEW))
}

fn heapify(heap: &mut [Bid]) {
    for at in (0..heap.len() / 2).rev() {
        sift(heap, at);
    }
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
