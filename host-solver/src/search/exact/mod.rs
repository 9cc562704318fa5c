//! The exact optimum: the best mean cycle among the joint states that can be reached.
//!
//! The states hold k, the groups, the lengths and every limit in ticks, from the first tick on.
//! They leave out periods, shares, `min_share` and `max_share`. Leaving something out only adds
//! schedules, so "impossible" and "no schedule earns more" stay true. But the schedule that is
//! found may then miss what was left out, and must be judged like any other.

mod machine;
mod mean_cycle;
mod space;

use crate::problem::Problem;
use crate::schedule::Trace;
use machine::Machine;
use space::Space;

/// A joint state has 128 bits, and most arms take two or more.
const MAX_ARMS: usize = 64;

pub(crate) enum Exact {
    /// The starts of the plays from the first tick. If `mean` is there, no schedule earns more.
    Solved {
        trace: Trace,
        mean: Option<f64>,
    },
    Impossible,
    TooLarge,
}

/// Solves the problem if it has at most about `max_states` joint states.
pub(crate) fn solve(problem: &Problem, max_states: usize) -> Exact {
    let Some(space) = explore(problem, max_states) else { return Exact::TooLarge };
    let Some(cycle) = space.graph.best_cycle(1e-10 * problem.scale()) else {
        return Exact::Impossible;
    };
    // The cycle starts from its lowest state, which is the nearest to the first tick.
    let entry = cycle.nodes[0];
    let mut trace = Trace::default();
    for &state in space.path_to(entry)[1..].iter().chain(&cycle.nodes[1..]).chain([&entry]) {
        trace.push(space.just_started(state));
    }
    trace.period = Some(cycle.nodes.len());
    Exact::Solved { trace, mean: cycle.proved.then_some(cycle.mean) }
}

fn explore(problem: &Problem, max_states: usize) -> Option<Space> {
    if problem.arms.len() > MAX_ARMS {
        return None;
    }
    let machines = problem.arms.iter().map(|arm| Machine::new(arm, max_states));
    let (machines, resources) = (machines.collect::<Option<Vec<_>>>()?, problem.resources());
    // Limits rule out many of the states that the estimate counts. Lengths and groups rule out so
    // many that only trying tells.
    let is_plain = resources.list.len() == 1 && problem.arms.iter().all(|arm| arm.duration == 1);
    let overcount = if problem.has_limits() { 200.0 } else { 8.0 };
    if is_plain && estimate(&machines, problem.k) > overcount * max_states as f64 {
        return None;
    }
    Space::explore(machines, &resources, max_states)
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
            let ticks = machine.rests.saturating_sub(placed / k) + machine.held - 1;
            ways[placed + 1] += ways[placed] * ticks as f64;
        }
    }
    ways.iter().sum()
}
