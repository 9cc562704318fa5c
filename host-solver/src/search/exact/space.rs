//! The joint states of all arms that can be reached from the first tick, as a graph.

use super::machine::Machine;
use super::mean_cycle::Graph;
use crate::problem::{Resources, Use};
use rustc_hash::FxHashMap;

const EDGES_PER_STATE: usize = 20;

/// The states are numbered breadth first, from 0 for the first tick.
pub(super) struct Space {
    pub(super) graph: Graph,
    fields: Vec<Field>,
    /// Each arm's state in its own bits.
    states: Vec<u128>,
    /// The state from which each was first reached.
    parents: Vec<u32>,
}

/// An arm, and its bits in a joint state.
struct Field {
    machine: Machine,
    shift: u32,
    mask: usize,
}

impl Field {
    fn read(&self, state: u128) -> usize {
        (state >> self.shift) as usize & self.mask
    }

    fn write(&self, node: usize) -> u128 {
        (node as u128) << self.shift
    }
}

impl Space {
    /// Finds every state and edge, or gives up when there are too many.
    pub(super) fn explore(
        machines: Vec<Machine>,
        resources: &Resources,
        max_states: usize,
    ) -> Option<Self> {
        let (mut fields, mut shift) = (Vec::new(), 0);
        for machine in machines {
            let size = machine.nodes.len().next_power_of_two();
            fields.push(Field { machine, shift, mask: size - 1 });
            shift = Some(shift + size.ilog2()).filter(|&bits| bits < u128::BITS)?;
        }
        let start = fields.iter().map(|field| field.write(field.machine.start)).sum();
        let mut explorer = Explorer {
            space: Self { graph: Graph::default(), fields, states: vec![start], parents: vec![0] },
            numbers: FxHashMap::from_iter([(start, 0)]),
            free: Vec::new(),
            max_states,
        };
        explorer.run(resources)?;
        Some(explorer.space)
    }

    /// The states on a shortest way from the first tick to this one, with both ends.
    pub(super) fn path_to(&self, state: usize) -> Vec<usize> {
        let parent = |&state: &usize| (state > 0).then(|| self.parents[state] as usize);
        let mut path: Vec<_> = std::iter::successors(Some(state), parent).collect();
        path.reverse();
        path
    }

    /// The arms that started a play on the tick that led to this state.
    pub(super) fn just_started(&self, state: usize) -> impl Iterator<Item = usize> {
        (0..self.fields.len()).filter(move |&arm| {
            let field = &self.fields[arm];
            field.machine.has_just_started(field.read(self.states[state]))
        })
    }
}

struct Explorer {
    space: Space,
    numbers: FxHashMap<u128, u32>,
    /// What is left of each resource on the tick that is being filled.
    free: Vec<i64>,
    max_states: usize,
}

/// A play that an arm may make or leave.
struct Optional<'a> {
    /// The bits of the next state that it flips.
    change: u128,
    payoff: f64,
    /// What it takes besides a slot.
    groups: &'a [Use],
}

impl Explorer {
    fn run(&mut self, resources: &Resources) -> Option<()> {
        let capacities: Vec<_> = resources.list.iter().map(|all| all.capacity.into()).collect();
        let mut optional = Vec::new();
        while let Some(&state) = self.space.states.get(self.space.graph.ends.len()) {
            // Start from every arm resting that may, and list what each could change by playing.
            let (mut next, mut reward, mut is_stuck) = (0, 0.0, false);
            self.free.clone_from(&capacities);
            optional.clear();
            for (field, uses) in self.space.fields.iter().zip(&resources.uses) {
                let node = field.machine.nodes[field.read(state)];
                match (node.if_resting, node.if_held) {
                    (Some(resting), held) => {
                        next |= field.write(resting);
                        optional.extend(held.map(|held| Optional {
                            change: field.write(resting ^ held),
                            payoff: node.payoff,
                            groups: &uses[1..],
                        }));
                    }
                    (None, Some(held)) => {
                        (next, reward) = (next | field.write(held), reward + node.payoff);
                        is_stuck |= !take(&mut self.free, uses);
                    }
                    (None, None) => is_stuck = true,
                }
            }
            if !is_stuck {
                self.add_edges(next, reward, self.free[0], &optional)?;
            }
            let graph = &mut self.space.graph;
            graph.ends.push(graph.targets.len() as u32);
        }
        Some(())
    }

    /// Adds the edge to `next`, and one for each set of further plays that fits.
    fn add_edges(
        &mut self,
        next: u128,
        reward: f64,
        free_slots: i64,
        optional: &[Optional<'_>],
    ) -> Option<()> {
        let Space { graph, states, parents, .. } = &mut self.space;
        if states.len() > self.max_states || graph.targets.len() > EDGES_PER_STATE * self.max_states
        {
            return None;
        }
        let target = *self.numbers.entry(next).or_insert_with(|| {
            states.push(next);
            parents.push(graph.ends.len() as u32);
            states.len() as u32 - 1
        });
        graph.targets.push(target);
        graph.rewards.push(reward);
        if free_slots == 0 {
            return Some(());
        }
        for (at, play) in optional.iter().enumerate() {
            if take(&mut self.free, play.groups) {
                let later = &optional[at + 1..];
                self.add_edges(next ^ play.change, reward + play.payoff, free_slots - 1, later)?;
            }
            play.groups.iter().for_each(|used| self.free[used.resource] += i64::from(used.amount));
        }
        Some(())
    }
}

/// Takes all of `uses`, and says whether there was enough.
fn take(free: &mut [i64], uses: &[Use]) -> bool {
    uses.iter().fold(true, |fits, used| {
        free[used.resource] -= i64::from(used.amount);
        fits && free[used.resource] >= 0
    })
}
