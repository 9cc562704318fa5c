//! A follower plays as often as the arm that heads its chain, so its time counts as that arm's.

use super::fill::Row;
use super::shut_out::excludes;
use crate::problem::{ArmSpec, Leader, Problem, Resources};
use mlsd_core::internal::Protection;

/// For each arm, the head of its chain, which is itself unless it is a follower.
pub(super) struct Chains<'a> {
    arms: &'a [ArmSpec],
    pub(super) heads: Vec<usize>,
    pub(super) followers: Vec<(usize, Leader)>,
}

impl<'a> Chains<'a> {
    pub(super) fn of(problem: &'a Problem) -> Self {
        Self { arms: &problem.arms, heads: problem.heads(), followers: problem.followers() }
    }

    /// The ticks that an arm holds for each tick that its head does.
    fn ratio(&self, arm: usize) -> f64 {
        match self.heads[arm] {
            head if head == arm => 1.0,
            head => self.arms[arm].shortest_run() as f64 / self.arms[head].shortest_run() as f64,
        }
    }

    /// The least share that each arm must have, so that it and its chain keep their limits.
    pub(super) fn floors(&self) -> Vec<f64> {
        self.spread(&self.tightest(ArmSpec::least_share, f64::max))
    }

    /// The largest share that each head can have. A leader waits while its follower is pending.
    ///
    /// It also rests after each turn, and does not join several into a run, which would be
    /// followed only once.
    pub(super) fn caps(&self, resources: &Resources) -> Vec<f64> {
        let mut caps = self.tightest(ArmSpec::most_share, f64::min);
        for &(arm, leader) in &self.followers {
            let (head, spec) = (self.heads[arm], &self.arms[leader.arm]);
            let in_the_way =
                excludes(resources, arm, leader.arm).map_or(0, |_| self.arms[arm].shortest_run());
            let own_rest = if spec.protection() == Protection::NONE { 0 } else { spec.min_rest() };
            let rest = (leader.delay as usize + in_the_way).max(own_rest as usize);
            let share = self.arms[head].shortest_run() as f64 / (spec.shortest_run() + rest) as f64;
            caps[head] = caps[head].min(share);
        }
        caps
    }

    /// For each head, the tightest of a limit on the shares of its chain, as a share of its own.
    fn tightest(&self, limit: fn(&ArmSpec) -> f64, tighter: fn(f64, f64) -> f64) -> Vec<f64> {
        let mut shares: Vec<_> = self.arms.iter().map(limit).collect();
        for (arm, &head) in self.heads.iter().enumerate() {
            shares[head] = tighter(shares[head], limit(&self.arms[arm]) / self.ratio(arm));
        }
        shares
    }

    /// The same limit, with each follower's part charged to its head.
    pub(super) fn charge_heads(&self, row: &Row) -> Row {
        let charged = |&(arm, part): &(usize, f64)| (self.heads[arm], part * self.ratio(arm));
        Row { members: row.members.iter().map(charged).collect() }
    }

    /// Every arm's share, given those of the heads.
    pub(super) fn spread(&self, shares: &[f64]) -> Vec<f64> {
        self.heads.iter().enumerate().map(|(arm, &head)| shares[head] * self.ratio(arm)).collect()
    }
}
