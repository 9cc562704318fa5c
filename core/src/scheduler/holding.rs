//! Which arms are playing now, for an application that drives a valve or a relay.

use super::Scheduler;
use crate::Arm;

impl<const N: usize, const K: usize> Scheduler<'_, N, K> {
    /// The arms whose plays are in progress on this tick, whenever they started, in any order.
    pub fn held(&self) -> impl Iterator<Item = Arm> {
        self.in_progress().map(|(arm, _)| arm)
    }

    /// Whether a play of this arm is in progress on this tick.
    pub fn is_held(&self, arm: Arm) -> bool {
        self.held().any(|held| held == arm)
    }

    /// The ticks from the start of this tick until the first of the plays in progress has ended.
    ///
    /// [`Self::idle_ticks`] looks only for plays that start, so wake by this too to turn an output
    /// off.
    pub fn ticks_until_release(&self) -> Option<u32> {
        self.in_progress().map(|(_, ticks)| ticks).min()
    }

    /// Ends an arm's play with this tick, as when its message was short.
    ///
    /// Its slot and its groups are free from the next tick on, and a run that it was in is over. If
    /// it has protective limits, they count as though the play had lasted its whole duration.
    #[cfg(feature = "paced")]
    pub fn end_play(&mut self, arm: Arm) {
        let (position, next) = (arm.index(), self.mixed.now.wrapping_add(1));
        if self.release(arm)
            && self.plan.guard(position) == crate::model::Guard::NONE
            && let Some(slot) =
                self.slots.get_mut(position).filter(|slot| slot.track.rest(next) < 0)
        {
            slot.track.free_at = next;
        }
    }

    /// Whether an arm is in a turn whose later plays are still to start.
    pub(crate) fn has_unfinished_turn(&self) -> bool {
        #[cfg(feature = "paced")]
        return self.mixed.holds.iter().any(|hold| hold.left > 0);
        #[cfg(not(feature = "paced"))]
        false
    }

    /// Each play in progress, with its ticks from the start of this one on.
    fn in_progress(&self) -> impl Iterator<Item = (Arm, u32)> {
        let started = self.plays.iter().map(|play| (play.arm(), 1));
        #[cfg(feature = "paced")]
        return {
            let are_listed = !self.mixed.plan.turns.is_empty();
            let holds = self.mixed.holds.iter().filter(move |_| are_listed);
            let holds = holds.map(|hold| (Arm::new(hold.arm), self.ticks_held(hold)));
            started.filter(move |_| !are_listed).chain(holds.filter(|&(_, ticks)| ticks > 0))
        };
        #[cfg(not(feature = "paced"))]
        started
    }
}
