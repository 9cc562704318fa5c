//! What ties arms to one another: a follower to its leader, and the arms of one endpoint.

use super::{Aim, ArmSpec, Problem};
use crate::error::{Result, refuse};
use crate::text::{quoted, some_of};
use std::collections::HashMap;

/// The arm that a follower plays after.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Leader {
    pub(crate) arm: usize,
    /// The ticks from the end of its play until the follower falls due.
    pub(crate) delay: u32,
}

impl Problem {
    /// Each arm's leader, if it is a follower. It is worked out afresh, so keep the result.
    pub(crate) fn leaders(&self) -> Vec<Option<Leader>> {
        leaders(&self.arms)
    }

    /// The arm that heads each arm's chain of leaders. An arm that follows none heads its own.
    pub(crate) fn heads(&self) -> Vec<usize> {
        let mut heads: Vec<_> = (0..self.arms.len()).collect();
        self.followers().into_iter().for_each(|(arm, leader)| heads[arm] = heads[leader.arm]);
        heads
    }

    /// The followers with their leaders. Each comes after its leader, if that is a follower too.
    pub(crate) fn followers(&self) -> Vec<(usize, Leader)> {
        let (mut leaders, mut followers) = (self.leaders(), Vec::new());
        for start in 0..self.arms.len() {
            let (mut arm, listed) = (start, followers.len());
            while let Some(leader) = leaders[arm].take() {
                followers.push((arm, leader));
                arm = leader.arm;
            }
            followers[listed..].reverse();
        }
        followers
    }

    /// Each arm's endpoint, if it has one. They are numbered from 0, in the order of first mention.
    pub(crate) fn endpoints(&self) -> Vec<Option<usize>> {
        let mut numbers = HashMap::new();
        let number = |arm: &ArmSpec| {
            let next = numbers.len();
            Some(*numbers.entry(arm.endpoint.clone()?).or_insert(next))
        };
        self.arms.iter().map(number).collect()
    }
}

fn leaders(arms: &[ArmSpec]) -> Vec<Option<Leader>> {
    if !arms.iter().any(ArmSpec::is_follower) {
        return vec![None; arms.len()];
    }
    let places: HashMap<_, _> = arms.iter().map(|arm| arm.name.as_str()).zip(0..).collect();
    let leader = |arm: &ArmSpec| match &arm.aim {
        Aim::After { leader, delay } => {
            Some(Leader { arm: *places.get(&**leader)?, delay: *delay })
        }
        _ => None,
    };
    arms.iter().map(leader).collect()
}

/// Refuses a follower whose leader is missing, and followers that only follow one another.
pub(super) fn check(arms: &[ArmSpec]) -> Result<()> {
    let leaders = leaders(arms);
    for (arm, found) in arms.iter().zip(&leaders) {
        if let (Aim::After { leader, .. }, None) = (&arm.aim, found) {
            let first_copy = format!("{leader}-1");
            let fix = match arms.iter().any(|other| other.name == first_copy) {
                true => {
                    format!("its count makes copies, so name one, such as {}", quoted(&first_copy))
                }
                false => "give the name of another arm".into(),
            };
            let (follower, leader) = (arm.label(), quoted(leader));
            refuse!("{follower}: it plays after {leader}, but no arm has that name; {fix}");
        }
    }
    // A walk from each arm towards its first leader marks the arms that it passes.
    let mut passed_from = vec![None; arms.len()];
    for start in 0..arms.len() {
        let mut walk = Vec::new();
        for arm in std::iter::successors(Some(start), |&arm| Some(leaders[arm]?.arm)) {
            match passed_from[arm] {
                None => passed_from[arm] = Some(start),
                Some(earlier) if earlier < start => break,
                Some(_) => {
                    let circle = walk.into_iter().skip_while(|&other| other != arm);
                    refuse!(
                        "after goes in a circle through {}, so no play could ever come first; give \
                         one of them a period, or on_demand = true, in place of after",
                        some_of(circle.map(|arm: usize| quoted(&arms[arm].name)))
                    );
                }
            }
            walk.push(arm);
        }
    }
    Ok(())
}
