//! The figures that describe a schedule.

use crate::problem::Problem;
use mlsd_core::State;
use std::collections::HashMap;
use std::ops::Range;

/// What a schedule does in the long run.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Outcome {
    /// Payoff per tick.
    pub payoff: f64,
    /// Cost per tick, if all that is at stake was given as costs. It is infinite if an arm with a
    /// cost never plays.
    pub cost: Option<f64>,
    /// Whether every figure here is exact: the schedule's cycle was found, or no play ever waits.
    pub exact: bool,
    /// The length of that cycle, or else the ticks that were run.
    pub ticks: usize,
    /// The mean of the arms' jitters.
    pub jitter: Option<f64>,
    /// If that is not exact: what it can never pass, where every arm's gaps have a bound.
    pub jitter_bound: Option<f64>,
    /// The largest of the arms' worst delays.
    pub worst_delay: Option<usize>,
    /// The fraction of the k slots that is held.
    pub fullness: f64,
    /// The same for each of [`Problem::groups`], of its k or its `max_load`, whichever is fuller.
    pub group_fullness: Vec<f64>,
    /// The same for each arm.
    pub arms: Vec<ArmOutcome>,
    /// One limit for each arm that was seen to break any.
    pub(crate) broken: Vec<Breach>,
    /// How many arms with a cost or a weight never play.
    pub(crate) starved: usize,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Breach {
    pub(crate) arm: usize,
    /// The limit's key.
    pub(crate) limit: &'static str,
}

/// What one arm gets.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct ArmOutcome {
    /// The fraction of ticks that its plays hold.
    pub share: f64,
    /// Its plays per tick.
    pub rate: f64,
    /// The plays per tick that its period or share asks for.
    pub asked_rate: Option<f64>,
    /// The plays per tick that are its due, after overload, weights and limits.
    pub fair_rate: Option<f64>,
    /// The fewest ticks from the start of a play to the start of the next.
    pub shortest_gap: Option<usize>,
    /// The most ticks from the start or a play to the next play. `None` if its share is 0.
    pub longest_gap: Option<usize>,
    /// Its worst gap error, past rounding to whole ticks, as a part of its period.
    pub jitter: Option<f64>,
    /// The ticks by which its longest gap passes its period.
    pub worst_delay: Option<usize>,
    /// The tick on which its first play falls due, if it has a period or a ring.
    pub offset: Option<usize>,
    /// The most ticks from falling due to the end of that play.
    pub worst_response: Option<usize>,
    /// For an arm on demand: the most ticks that a lone request can wait, if a bound is known.
    pub worst_wait: Option<usize>,
    /// Whether its gaps, its worst delay and its worst response hold for ever. They are then exact
    /// if [`Outcome::exact`] is set, and else bounds. Otherwise they are those that were seen in
    /// [`Outcome::ticks`].
    pub proved: bool,
}

impl Outcome {
    /// An outcome with no arms yet.
    pub(crate) fn new(exact: bool, ticks: usize) -> Self {
        Self {
            payoff: 0.0,
            cost: None,
            exact,
            ticks,
            jitter: None,
            jitter_bound: None,
            worst_delay: None,
            fullness: 0.0,
            group_fullness: Vec::new(),
            arms: Vec::new(),
            broken: Vec::new(),
            starved: 0,
        }
    }

    /// Works out from the arms' shares how full k and the groups are.
    pub(crate) fn fill_in_fullness(&mut self, problem: &Problem) {
        #[derive(Clone, Copy, Default)]
        struct Held {
            plays: f64,
            load: f64,
        }
        let mut by_group: HashMap<&str, Held> = HashMap::new();
        for (arm, got) in problem.arms.iter().zip(&self.arms) {
            for name in &arm.groups {
                let held = by_group.entry(name).or_default();
                held.plays += got.share;
                held.load += got.share * arm.load;
            }
        }
        let groups = problem.groups.iter().map(|group| {
            let held = by_group.get(group.name.as_str()).copied().unwrap_or_default();
            let of_k = group.k.map_or(0.0, |k| held.plays / k as f64);
            of_k.max(group.max_load.map_or(0.0, |max_load| held.load / max_load))
        });
        self.group_fullness = groups.collect();
        self.fullness = self.arms.iter().map(|arm| arm.share).sum::<f64>() / problem.k as f64;
    }
}

/// What an arm gets from plays that start on these ticks, which end with the window.
pub(crate) fn arm_outcome(starts: &[usize], duration: usize, window: &Range<usize>) -> ArmOutcome {
    let plays = starts.len() - starts.partition_point(|&start| start < window.start);
    let gaps = starts.windows(2).map(|pair| pair[1] - pair[0]);
    let at_the_ends = || [starts[0] + 1, window.end - starts[starts.len() - 1]];
    ArmOutcome {
        share: (plays * duration) as f64 / window.len() as f64,
        rate: plays as f64 / window.len() as f64,
        shortest_gap: gaps.clone().min(),
        longest_gap: (plays > 0).then(at_the_ends).and_then(|ends| gaps.chain(ends).max()),
        ..ArmOutcome::default()
    }
}

/// The most ticks from falling due to the end of a turn of `run` plays, for an arm that has a turn
/// in each `period`. With no `first_due`, as for a ring, it falls due on the grid that fits best.
pub(crate) fn worst_response(
    starts: &[usize],
    run: u16,
    duration: u16,
    period: f64,
    first_due: Option<f64>,
) -> Option<usize> {
    // A due time is rounded down to a tick, and this keeps one that is whole from slipping below.
    const ROUNDING: f64 = 1e-6;
    let turns = || starts.iter().step_by(run.into()).zip(0u64..);
    let best_fit = || turns().map(|(&start, n)| start as f64 - n as f64 * period).reduce(f64::min);
    let first_due = first_due.or_else(best_fit)? + ROUNDING;
    let waits =
        turns().map(|(start, n)| start.saturating_sub((first_due + n as f64 * period) as usize));
    Some(waits.max()? + usize::from(run) * usize::from(duration))
}

/// One arm's actual state, from its plays.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Actual {
    last: Option<u64>,
    run: u64,
}

impl Actual {
    /// Records a play, and returns the state that it was made in.
    pub(crate) fn play(&mut self, tick: u64) -> State {
        let rest = self.last.map_or(tick + 1, |last| tick - last - 1);
        let cut = |span: u64| span.min(u16::MAX.into()) as u16;
        let state =
            if rest > 0 { State::rested(cut(rest)) } else { State::repeated(cut(self.run)) };
        (self.last, self.run) = (Some(tick), if rest > 0 { 1 } else { self.run + 1 });
        state
    }

    pub(crate) fn was_played(&self) -> bool {
        self.last.is_some()
    }
}
