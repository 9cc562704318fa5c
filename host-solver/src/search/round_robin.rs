//! k arms at a time, in turn.

use super::{Findings, Method, Proposal, Task};
use crate::error::Result;
use crate::judge::ticks;
use crate::problem::Problem;
use crate::schedule::{Cycle, Design, Trace};
use num_integer::Integer;

pub(super) const METHOD: Method = Method {
    stage: "tuning intervals and offsets",
    applies: |task| task.wants_rings() && task.demand.problem.has_equal_slots(),
    run,
};

fn run(task: &Task<'_>) -> Result<Findings> {
    let problem = task.demand.problem;
    let trace = trace(problem);
    let cycle = trace.period.map(|period| Cycle::cut(&trace, problem.arms.len(), period));
    let design = cycle.and_then(|cycle| cycle.rings(problem)).map(Design::Unranked);
    let peer = design.map(|design| Proposal { design, source: "round robin", is_peer: true });
    Ok(Findings::from_iter(peer))
}

pub(crate) fn trace(problem: &Problem) -> Trace {
    let (arms, k) = (problem.arms.len(), problem.k);
    let period = arms / arms.gcd(&k);
    let ticks = period.min(ticks(problem, 0).max(8 * arms / k));
    let mut trace = Trace::default();
    (0..ticks).for_each(|tick| trace.push((0..k).map(|slot| (tick * k + slot) % arms)));
    trace.period = (ticks == period).then_some(period);
    trace
}
