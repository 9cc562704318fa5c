//! A plan's plays as a list whose end leads back into it.

use crate::schedule::Starts;

/// A play, and the ticks from its start to the start of the next.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Play {
    pub(super) arm: usize,
    pub(super) wait: usize,
}

#[derive(Debug, PartialEq, Eq)]
pub(super) struct List {
    pub(super) first_tick: usize,
    pub(super) plays: Vec<Play>,
    /// The play that follows the last one.
    pub(super) again_from: usize,
}

impl List {
    /// The shortest list that gives these plays, or `None` if they were not seen to repeat.
    pub(super) fn of(Starts { by_arm, window, exact }: &Starts) -> Option<Self> {
        let by_arm = by_arm.iter().enumerate();
        let mut starts: Vec<_> =
            by_arm.flat_map(|(arm, ticks)| ticks.iter().map(move |&tick| (tick, arm))).collect();
        starts.sort_unstable();
        let mut again_from = starts.partition_point(|&(tick, _)| tick < window.start);
        let &(tick, arm) = starts.get(again_from).filter(|_| *exact)?;
        starts.push((tick + window.len(), arm));
        let play = |pair: &[(usize, usize)]| Play { arm: pair[0].1, wait: pair[1].0 - pair[0].0 };
        let mut plays: Vec<_> = starts.windows(2).map(play).collect();

        // The plays may come round sooner than the scheduler's state does, and from earlier on.
        let round = &plays[again_from..];
        let repeats_after = |&count: &usize| {
            round.len().is_multiple_of(count) && round[count..] == round[..round.len() - count]
        };
        plays.truncate(again_from + (1..=round.len()).find(repeats_after)?);
        while again_from > 0 && plays.last() == Some(&plays[again_from - 1]) {
            plays.pop();
            again_from -= 1;
        }
        Some(Self { first_tick: starts[0].0, plays, again_from })
    }

    /// Each play with its tick, up to the end of the list.
    pub(super) fn with_ticks(&self) -> impl Iterator<Item = (usize, Play)> {
        let plays = self.plays.iter();
        plays.scan(self.first_tick, |tick, &play| {
            Some((std::mem::replace(tick, *tick + play.wait), play))
        })
    }
}

#[test]
fn the_list_is_the_shortest_that_gives_the_plays() {
    // After one play of arm 1, arm 0 plays every third tick. The state repeats every sixth.
    let by_arm = vec![vec![4, 7, 10, 13, 16, 19], vec![2]];
    let starts = Starts { by_arm, window: 15..21, exact: true };
    let plays = vec![Play { arm: 1, wait: 2 }, Play { arm: 0, wait: 3 }];
    assert_eq!(List::of(&starts), Some(List { first_tick: 2, plays, again_from: 1 }));
    assert_eq!(List::of(&Starts { exact: false, ..starts }), None);
}
