//! The plays of the tick in progress: handing them out, and replacing those that did not happen.

use super::Scheduler;
use super::slot::Slot;
use crate::Arm;
use crate::top::Bid;

impl<const N: usize, const K: usize> Scheduler<'_, N, K> {
    /// The next of this tick's plays that this call has not yet given, stand-ins included.
    ///
    /// Unlike the result of [`Self::tick`] it borrows nothing, so a loop can await each play and
    /// then report on it.
    ///
    /// ```
    /// # const PLAN: &[u8] = include_bytes!("../example.plan");
    /// # let mut scheduler = mlsd_core::Scheduler::<8, 2>::new(mlsd_core::Plan::from_bytes(PLAN)?)?;
    /// # let send = |_| false;
    /// scheduler.tick();
    /// while let Some(arm) = scheduler.next_play() {
    ///     if !send(arm) {
    ///         scheduler.did_not_play(arm); // The loop comes to the stand-in by itself.
    ///     }
    /// }
    /// # Ok::<(), Box<dyn core::error::Error>>(())
    /// ```
    #[inline]
    pub fn next_play(&mut self) -> Option<Arm> {
        let arm = self.plays.get(usize::from(self.handed_out))?.arm();
        self.handed_out = self.handed_out.wrapping_add(1);
        Some(arm)
    }

    /// Starts the next tick and calls `play` for each arm, which returns whether the play happened.
    ///
    /// One that did not is handled as by [`Self::did_not_play`], and the stand-in is played at
    /// once.
    pub fn tick_with(&mut self, mut play: impl FnMut(Arm) -> bool) {
        self.select();
        while let Some(arm) = self.next_play() {
            if !play(arm) {
                self.handed_out = self.handed_out.wrapping_sub(1);
                self.replace(self.handed_out.into());
            }
        }
    }

    /// Reports that a play of this tick did not happen, and returns the arm to play in its place.
    ///
    /// The arm counts as resting on this tick, so a run that it was in has ended. A paced arm stays
    /// due for a few ticks. The stand-in is the next arm that is due or has a score. A version
    /// 1 mirror plan knows only the arms that lost this tick, up to k of them. Nothing changes if
    /// `arm` is not among this tick's plays.
    ///
    /// For a play that went out and was not answered, call `got_no_answer`. If no arm could play
    /// because the link was busy, call [`Self::skip`] in place of the tick.
    pub fn did_not_play(&mut self, arm: Arm) -> Option<Arm> {
        let mut at = self.plays.iter().position(|play| play.arm() == arm)?;
        if at < self.handed_out.into() {
            // The stand-in must come after the plays that `next_play` has given.
            self.handed_out -= 1;
            self.swap_plays(at, self.handed_out.into());
            at = self.handed_out.into();
        }
        self.replace(at)
    }

    /// Another name for [`Self::did_not_play`].
    pub fn failed(&mut self, arm: Arm) -> Option<Arm> {
        self.did_not_play(arm)
    }

    pub(super) fn swap_plays(&mut self, one: usize, other: usize) {
        if let Ok([one, other]) = self.plays.get_disjoint_mut([one, other]) {
            core::mem::swap(one, other);
        }
    }

    /// Gives the slot at `at` to a stand-in. With none, the last play moves there.
    fn replace(&mut self, at: usize) -> Option<Arm> {
        #[cfg(feature = "paced")]
        if self.plan.is_mixed() {
            return self.replace_by_roles(at);
        }
        self.lowest_winner =
            self.plays.iter().fold(self.lowest_winner, |lowest, &play| lowest.min(play));
        let stand_in =
            if self.plan.is_index() { self.next_by_index() } else { self.next_on_bench() };
        let filler = stand_in.or_else(|| self.plays.pop());
        if let (Some(play), Some(filler)) = (self.plays.get_mut(at), filler) {
            *play = filler;
        }
        stand_in.map(Bid::arm)
    }

    fn next_on_bench(&self) -> Option<Bid> {
        let is_available =
            |bid: &Bid| self.slots.get(bid.arm().index()).is_some_and(Slot::is_available);
        self.bench
            .iter()
            .copied()
            .filter(|bid| *bid < self.lowest_winner && is_available(bid))
            .max()
    }
}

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
