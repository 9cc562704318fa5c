//! One interval for each arm: the promises packed first, and Algorithm 1's sample tuned around
//! them.

use super::{Findings, Method, Task, packing, paper, tune};
use crate::error::Result;
use crate::lp::Mix;

pub(super) const METHOD: Method = Method {
    stage: "tuning intervals and offsets",
    applies: |task| task.wants_rings() && task.demand.problem.has_equal_slots(),
    run,
};

fn run(task: &Task<'_>) -> Result<Findings> {
    let (problem, sample) = (task.demand.problem, paper::sample(task)?);
    let wishes: Vec<_> = task.demand.lp.mixes.iter().map(Mix::main).collect();
    // Arms with promises are packed near what the LP wishes, and also as sparsely as they allow.
    let packings =
        [Some(&wishes[..]), None].into_iter().take(1 + usize::from(problem.has_promises()));
    let packed = packings.filter_map(|wishes| packing::rings(problem, wishes));
    Ok(packed.map(|promised| tune::around(task, promised, sample.clone())).collect())
}
