//! The exact optimum: the best mean cycle among the joint states that can be reached.
//!
//! Every limit but `min_share` is part of the states, from the first tick on.

use super::mean_cycle::Graph;
use crate::problem::{ArmSpec, Problem};
use crate::schedule::Trace;
use mlsd_core::State;
use rustc_hash::FxHashMap;

const EDGES_PER_STATE: usize = 20;

pub(crate) enum Exact {
    /// The schedule from the first tick. If `mean` is there, no schedule earns more.
    Solved {
        trace: Trace,
        mean: Option<f64>,
    },
    Impossible,
    TooLarge,
}

/// One state of one arm.
#[derive(Clone, Copy)]
struct Node {
    payoff: f64,
    on_play: Option<usize>,
    on_rest: Option<usize>,
}

/// An arm's states: its runs, then its rests, and then the ticks before its first play.
struct Machine {
    nodes: Vec<Node>,
    runs: usize,
    rests: usize,
    start: usize,
}

impl Machine {
    fn new(arm: &ArmSpec) -> Self {
        let (curve, bounds) = (arm.curve(), arm.limits.bounds());
        let runs = bounds.max_run.unwrap_or(bounds.min_run.max(curve.repeated.len() as u16));
        let rests = bounds.max_rest.unwrap_or(bounds.min_rest.max(curve.rested.len() as u16));
        let after = |span: u16, last: u16, is_limit: bool| {
            (span < last || !is_limit).then(|| (span + 1).min(last))
        };
        let run_node = |run: u16| usize::from(run - 1);
        let rest_node = |rest: u16| usize::from(runs) + usize::from(rest - 1);
        let mut nodes = Vec::new();
        nodes.extend((1..=runs).map(|run| Node {
            payoff: curve.at(State::repeated(run)),
            on_play: after(run, runs, bounds.max_run.is_some()).map(run_node),
            on_rest: (run >= bounds.min_run && rests > 0).then(|| rest_node(1)),
        }));
        nodes.extend((1..=rests).map(|rest| Node {
            payoff: curve.at(State::rested(rest)),
            on_play: (rest >= bounds.min_rest).then_some(0),
            on_rest: after(rest, rests, bounds.max_rest.is_some()).map(rest_node),
        }));
        // Before its first play an arm owes no rest, but its deadline is running.
        let first = nodes.len();
        let start = if bounds.max_rest.is_some() { first } else { first - 1 };
        let fresh = bounds.max_rest.map_or(0, |most| bounds.min_rest.min(most + 1));
        nodes.extend((1..=fresh).map(|waited| {
            let next = if waited < fresh { first + usize::from(waited) } else { rest_node(waited) };
            Node { payoff: 0.0, on_play: Some(0), on_rest: (waited <= rests).then_some(next) }
        }));
        Self { nodes, runs: runs.into(), rests: rests.into(), start }
    }
}

/// At least the number of joint states in the long run: at most k arms were last played on a tick.
fn estimate(machines: &[Machine], k: usize) -> f64 {
    let mut order: Vec<_> = machines.iter().collect();
    order.sort_by_key(|machine| machine.rests);
    // The ways to place the arms so far, by how many of them are short of their longest rest.
    let mut ways = vec![1.0];
    for machine in order {
        ways.push(0.0);
        for placed in (0..ways.len() - 1).rev() {
            let ticks = machine.rests.saturating_sub(placed / k) + machine.runs - 1;
            ways[placed + 1] += ways[placed] * ticks as f64;
        }
    }
    ways.iter().sum()
}

/// Solves the problem if it has at most about `most` joint states.
pub(crate) fn solve(problem: &Problem, most: usize) -> Exact {
    if problem.arms.len() > 64 {
        return Exact::TooLarge;
    }
    let machines: Vec<_> = problem.arms.iter().map(Machine::new).collect();
    // Limits rule out many states that the estimate counts.
    let doubt = if problem.has_limits() { 200.0 } else { 8.0 };
    let bits: Vec<_> =
        machines.iter().map(|machine| machine.nodes.len().next_power_of_two().ilog2()).collect();
    if estimate(&machines, problem.k) > doubt * most as f64 || bits.iter().sum::<u32>() > 127 {
        return Exact::TooLarge;
    }
    let mut space = Space::new(machines, bits, problem.k, most);
    if space.explore().is_none() {
        return Exact::TooLarge;
    }
    space.index = FxHashMap::default();
    let Some(cycle) = space.graph.best_cycle(1e-10 * problem.scale()) else {
        return Exact::Impossible;
    };

    // Nodes are numbered breadth first, so the cycle's lowest is nearest to the start.
    let entry = cycle.nodes[0];
    let parent = |&node: &usize| (node > 0).then(|| space.parents[node] as usize);
    let mut path: Vec<_> = std::iter::successors(Some(entry), parent).collect();
    path.reverse();
    let mut trace = Trace::default();
    for &node in path.iter().skip(1).chain(&cycle.nodes[1..]).chain([&entry]) {
        let is_playing =
            |&arm: &usize| space.place(space.states[node], arm) < space.machines[arm].runs;
        trace.push((0..space.machines.len()).filter(is_playing));
    }
    trace.period = Some(cycle.nodes.len());
    Exact::Solved { trace, mean: cycle.proved.then_some(cycle.mean) }
}

/// The joint states found so far, each arm's in its own bits.
struct Space {
    machines: Vec<Machine>,
    bits: Vec<u32>,
    shifts: Vec<u32>,
    k: usize,
    most: usize,
    states: Vec<u128>,
    parents: Vec<u32>,
    index: FxHashMap<u128, u32>,
    graph: Graph,
}

impl Space {
    fn new(machines: Vec<Machine>, bits: Vec<u32>, k: usize, most: usize) -> Self {
        let shifts: Vec<u32> =
            bits.iter().scan(0, |sum, bits| Some(std::mem::replace(sum, *sum + bits))).collect();
        let start = machines
            .iter()
            .zip(&shifts)
            .map(|(machine, shift)| (machine.start as u128) << shift)
            .sum();
        let (index, graph) = (FxHashMap::from_iter([(start, 0)]), Graph::default());
        Self {
            machines,
            bits,
            shifts,
            k,
            most,
            states: vec![start],
            parents: vec![0],
            index,
            graph,
        }
    }

    fn place(&self, state: u128, arm: usize) -> usize {
        (state >> self.shifts[arm]) as usize & ((1 << self.bits[arm]) - 1)
    }

    /// Finds every state and edge, or gives up when there are too many.
    fn explore(&mut self) -> Option<()> {
        let mut optional = Vec::new();
        while let Some(&state) = self.states.get(self.graph.ends.len()) {
            // Start from every arm resting that may, and list what each could change by playing.
            let (mut next, mut reward, mut room) = (0, 0.0, Some(self.k));
            optional.clear();
            for (arm, machine) in self.machines.iter().enumerate() {
                let node = machine.nodes[self.place(state, arm)];
                let shifted = |place: usize| (place as u128) << self.shifts[arm];
                match (node.on_rest.map(shifted), node.on_play.map(shifted)) {
                    (Some(rest), play) => {
                        next |= rest;
                        optional.extend(play.map(|play| (rest ^ play, node.payoff)));
                    }
                    (None, Some(play)) => {
                        (next, reward) = (next | play, reward + node.payoff);
                        room = room.and_then(|room| room.checked_sub(1));
                    }
                    (None, None) => room = None,
                }
            }
            if let Some(room) = room {
                self.add_edges(next, reward, room, &optional)?;
            }
            self.graph.ends.push(self.graph.targets.len() as u32);
        }
        Some(())
    }

    fn add_edges(
        &mut self,
        state: u128,
        reward: f64,
        room: usize,
        optional: &[(u128, f64)],
    ) -> Option<()> {
        if self.states.len() > self.most || self.graph.targets.len() > EDGES_PER_STATE * self.most {
            return None;
        }
        let target = *self.index.entry(state).or_insert_with(|| {
            self.states.push(state);
            self.parents.push(self.graph.ends.len() as u32);
            self.states.len() as u32 - 1
        });
        self.graph.targets.push(target);
        self.graph.rewards.push(reward);
        for (at, (change, payoff)) in optional.iter().enumerate().filter(|_| room > 0) {
            self.add_edges(state ^ change, reward + payoff, room - 1, &optional[at + 1..])?;
        }
        Some(())
    }
}
