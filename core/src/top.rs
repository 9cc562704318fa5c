//! Top-k selection, shared by every policy.

use crate::Arm;
use heapless::VecView;

/// An arm's claim on a slot. The higher priority is greater, and then the earlier arm.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Bid(u32);

impl Bid {
    /// Below every bid with a priority of 1 or more.
    pub(crate) const WORTHLESS: Self = Self(0xffff);
    /// No bid is above this.
    pub(crate) const HIGHEST: Self = Self(u32::MAX);

    #[inline(always)]
    pub(crate) fn new(priority: u16, arm: usize) -> Self {
        Self((u32::from(priority) << 16 | 0xffff).wrapping_sub(arm as u32))
    }

    #[inline(always)]
    pub(crate) fn arm(self) -> Arm {
        Arm::new(!self.0 as u16)
    }

    #[inline(always)]
    pub(crate) fn priority(self) -> u16 {
        (self.0 >> 16) as u16
    }

    #[inline(always)]
    fn is_after(self, other: Self) -> bool {
        self.0 << 16 < other.0 << 16
    }
}

/// Keeps the k best bids in `best`, and returns the bid that this one leaves without a place.
///
/// Once there are k, they form a heap with the lowest first.
#[inline]
pub(crate) fn offer(best: &mut VecView<Bid>, k: usize, bid: Bid) -> Option<Bid> {
    if best.len() < k {
        let refused = best.push(bid).err();
        if best.len() == k {
            heapify(best);
        }
        return refused;
    }
    Some(replace_lowest(best, bid))
}

/// Puts the lowest bid first, as [`replace_lowest`] needs.
pub(crate) fn heapify(bids: &mut [Bid]) {
    for at in (0..bids.len() / 2).rev() {
        if let Some(&bid) = bids.get(at) {
            sift(bids, at, bid);
        }
    }
}

/// Lets `bid` take the place of the heap's lowest if it is higher, and returns the one left out.
#[inline(always)]
pub(crate) fn replace_lowest(heap: &mut [Bid], bid: Bid) -> Bid {
    match heap.first() {
        Some(&lowest) if lowest < bid => {
            sift(heap, 0, bid);
            lowest
        }
        _ => bid,
    }
}

#[inline(always)]
fn sift(heap: &mut [Bid], mut at: usize, bid: Bid) {
    loop {
        let mut child = at.wrapping_mul(2) | 1;
        let Some(mut lower) = heap.get(child).copied() else { break };
        if let Some(&right) = heap.get(child.wrapping_add(1))
            && right < lower
        {
            (child, lower) = (child.wrapping_add(1), right);
        }
        if bid <= lower {
            break;
        }
        if let Some(hole) = heap.get_mut(at) {
            *hole = lower;
        }
        at = child;
    }
    if let Some(hole) = heap.get_mut(at) {
        *hole = bid;
    }
}

/// Shell sort by arm: an insertion sort for a few bids, and a tenth of the code of `sort_unstable`.
pub(crate) fn sort_by_arm(bids: &mut [Bid]) {
    let mut stride = bids.len() >> 2 | 1;
    loop {
        let mut end = stride;
        while let Some(&bid) = bids.get(end) {
            let mut at = end;
            while let Some(&before) = bids.get(at.wrapping_sub(stride))
                && before.is_after(bid)
            {
                if let Some(hole) = bids.get_mut(at) {
                    *hole = before;
                }
                at = at.wrapping_sub(stride);
            }
            if let Some(hole) = bids.get_mut(at) {
                *hole = bid;
            }
            end = end.wrapping_add(1);
        }
        if stride == 1 {
            return;
        }
        stride = stride >> 2 | 1;
    }
}

/// Where `arm` is in bids that are sorted by arm.
pub(crate) fn find(bids: &[Bid], arm: Arm) -> Option<usize> {
    bids.binary_search_by_key(&arm, |bid| bid.arm()).ok()
}
