//! Simulated annealing on a cycle. A broken limit costs more than any play earns.
//!
//! `slots` moves plays of one tick among k slots, which is quick. `spans` moves plays of any length
//! within any resources. Both price their moves with `row`.

mod row;
mod slots;
mod spans;

use super::Random;
use crate::lp::Relaxation;
use crate::problem::Problem;
use crate::schedule::Cycle;
use mlsd_core::internal::uniform;

/// The cost of missing a limit by one tick, in units of the largest payoff.
const FINE: f64 = 2.0;
/// The temperature at which broken limits come and go, in the same unit.
pub(super) const THAW: f64 = 0.3 * FINE;
/// The temperature falls in this many steps, and the best cycle is kept after each.
const STAGES: usize = 64;

/// Cools from `heat`, a payoff, over about `moves` moves. The result never overfills a resource,
/// but may break an arm's limits.
pub(super) fn improve(
    problem: &Problem,
    lp: &Relaxation,
    start: &Cycle,
    heat: f64,
    moves: usize,
    random: &mut Random,
) -> Cycle {
    let resources = problem.resources();
    if resources.list.len() == 1 && problem.arms.iter().all(|arm| arm.duration == 1) {
        slots::improve(problem, start, heat, moves, random)
    } else {
        spans::improve(problem, &resources, lp, start, heat, moves, random)
    }
}

/// Random thresholds for one stage, each 0 or negative. A move is taken if it gains at least its
/// threshold. Drawing them ahead of time keeps the logarithm out of the inner loop.
fn thresholds(heat: f64, stage: usize, random: &mut Random) -> [f64; 256] {
    // It cools to a tenth, and the last stages take only gains.
    let cooled = heat * libm::pow(0.1, stage as f64 / STAGES as f64);
    let temperature = if stage + 2 < STAGES { cooled } else { 0.0 };
    std::array::from_fn(|_| temperature * libm::log(1.0 - uniform(random)))
}
