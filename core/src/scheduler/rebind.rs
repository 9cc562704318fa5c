//! Lets a scheduler outlive its earlier plans, for a host that frees each plan's bytes.

use super::Scheduler;
use crate::Plan;

impl<const N: usize, const K: usize> Scheduler<'_, N, K> {
    /// The same scheduler with the lifetime of `same`, which must be the plan that is running.
    #[doc(hidden)]
    pub fn rebind(self, same: Plan<'_>) -> Scheduler<'_, N, K> {
        Scheduler {
            plan: same,
            mixed: self.mixed.rebind(same.extension()),
            direct_pushes: self.direct_pushes,
            handed_out: self.handed_out,
            takes_detour: self.takes_detour,
            bar: self.bar,
            history: self.history,
            plays: self.plays,
            lowest_winner: self.lowest_winner,
            bench: self.bench,
            backoff: self.backoff,
            slots: self.slots,
            wheel: self.wheel,
        }
    }
}
