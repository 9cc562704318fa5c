//! Every schedule of a small problem, by brute force and straight from the manual's definitions.

use mlsd::{ArmSpec, Problem, State};
use std::collections::HashMap;

/// k or one of a group's limits: the amounts of the arms that are held add up to at most `most`.
pub struct SharedLimit {
    /// One for each arm.
    pub amounts: Vec<f64>,
    /// The limit.
    pub most: f64,
}

/// k and each limit of each group.
pub fn shared_limits(problem: &Problem) -> Vec<SharedLimit> {
    let arms = problem.arms();
    let mut limits = vec![SharedLimit { amounts: vec![1.0; arms.len()], most: problem.k() as f64 }];
    for group in problem.groups() {
        let limit = |most: f64, amount: fn(&ArmSpec) -> f64| {
            let of_member =
                |arm: &ArmSpec| f64::from(arm.groups.contains(&group.name)) * amount(arm);
            SharedLimit { amounts: arms.iter().map(of_member).collect(), most }
        };
        limits.extend(group.k.map(|k| limit(k as f64, |_| 1.0)));
        limits.extend(group.max_load.map(|most| limit(most, |arm| arm.load)));
    }
    limits
}

/// What an arm remembers before a tick. Counts stop where no limit or payoff tells them apart.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Past {
    has_played: bool,
    /// The gap that a play on this tick would end.
    gap: u16,
    /// The plays of the run that held the last tick, or 0.
    run: u16,
}

impl Past {
    /// What follows this tick, and its payoff, unless it breaks a limit.
    fn after(self, arm: &ArmSpec, is_held: bool) -> Option<(Self, f64)> {
        let (limits, length) = (arm.limits, arm.duration);
        let at_least = |value: u16, least: Option<u16>| value >= least.unwrap_or(0);
        let at_most = |value: u16, most: Option<u16>| value <= most.unwrap_or(u16::MAX);
        let longest = |spans: &[Option<u16>]| spans.iter().flatten().copied().max().unwrap_or(0);
        let gaps = [limits.max_gap, limits.min_gap, limits.min_rest, Some(arm.rested.len() as u16)];
        let runs = [limits.max_run, limits.min_run, Some(arm.repeated.len() as u16)];
        let gap = (self.gap + 1).min(longest(&gaps) + length);

        if self.has_played && self.gap < length {
            return is_held.then_some((Self { gap, ..self }, 0.0));
        }
        if !is_held {
            let may_stop = self.run == 0 || at_least(self.run * length, limits.min_run);
            let may_wait = at_most(gap, limits.max_gap);
            return (may_stop && may_wait).then_some((Self { gap, run: 0, ..self }, 0.0));
        }
        let rest = self.gap.saturating_sub(length);
        let has_rested = self.run > 0 || at_least(rest, limits.min_rest);
        let is_allowed = (!self.has_played || has_rested && at_least(self.gap, limits.min_gap))
            && at_most((self.run + 1) * length, limits.max_run);
        let state = if self.run > 0 { State::repeated(self.run) } else { State::rested(rest) };
        let next = Self { has_played: true, gap: 1, run: (self.run + 1).min(longest(&runs)) };
        is_allowed.then(|| (next, arm.payoff(state)))
    }
}

/// One way to fill one tick.
pub struct Edge {
    /// The joint state before it. That of the first tick is 0.
    pub from: usize,
    /// The joint state after it.
    pub to: usize,
    /// A bit for each arm that is held.
    pub held: u32,
    /// What the plays that start on it earn.
    pub payoff: f64,
}

/// The schedules that keep k, the groups and the limits in ticks, as the paths of a graph.
pub struct Schedules {
    /// How many joint states there are.
    pub states: usize,
    /// Every tick that can follow each.
    pub edges: Vec<Edge>,
}

impl Schedules {
    /// Tries every set of arms in every state, unless there are more than `max_states`.
    pub fn of(problem: &Problem, max_states: usize) -> Option<Self> {
        let (arms, limits) = (problem.arms(), shared_limits(problem));
        let fits = |&held: &u32| {
            limits.iter().all(|limit| {
                let members = (0..arms.len()).filter(|arm| held >> arm & 1 == 1);
                members.map(|arm| limit.amounts[arm]).sum::<f64>() <= limit.most + 1e-9
            })
        };
        let sets: Vec<_> = (0..1 << arms.len()).filter(fits).collect();
        let mut states = vec![vec![Past { has_played: false, gap: 1, run: 0 }; arms.len()]];
        let (mut numbers, mut edges) = (HashMap::from([(states[0].clone(), 0)]), Vec::new());
        for from in 0..=max_states {
            let Some(state) = states.get(from).cloned() else {
                return Some(Self { states: from, edges });
            };
            for &held in &sets {
                let steps =
                    (0..arms.len()).map(|arm| state[arm].after(&arms[arm], held >> arm & 1 == 1));
                let Some((next, payoffs)) = steps.collect::<Option<(Vec<_>, Vec<_>)>>() else {
                    continue;
                };
                let to = *numbers.entry(next.clone()).or_insert_with(|| {
                    states.push(next);
                    states.len() - 1
                });
                edges.push(Edge { from, to, held, payoff: payoffs.iter().sum() });
            }
        }
        None
    }

    /// The best payoff per tick in the long run, by Karp's formula, or `None` if every schedule
    /// ends.
    pub fn best_mean(&self) -> Option<f64> {
        // The most that each number of ticks can earn, by the state that they end in.
        let count = self.states;
        let mut most = vec![vec![f64::NEG_INFINITY; count]; count + 1];
        most[0][0] = 0.0;
        for ticks in 0..count {
            for edge in &self.edges {
                let total = most[ticks][edge.from] + edge.payoff;
                most[ticks + 1][edge.to] = most[ticks + 1][edge.to].max(total);
            }
        }
        let means = (0..count).filter(|&state| most[count][state].is_finite()).map(|state| {
            let since =
                |ticks: usize| (most[count][state] - most[ticks][state]) / (count - ticks) as f64;
            (0..count).map(since).fold(f64::INFINITY, f64::min)
        });
        means.reduce(f64::max)
    }
}
