//! Index policies: Whittle, greedy, and the priced index at the LP's price and near it.

use super::{Findings, Method, Proposal, Task, index, whittle};
use crate::error::Result;
use crate::judge::ticks;
use crate::problem::Problem;
use crate::schedule::{Design, Scores};
use mlsd_core::Policy;

pub(super) const METHOD: Method = Method {
    stage: "scoring index policies",
    applies: |task| match task.is_for_payoff_alone() {
        true => task.options.policy != Some(Policy::Paper),
        false => task.is_stuck,
    },
    run,
};

/// The steps of one simulation above which few variants are tried, and above which none is.
const DEAR: usize = 100_000_000;
const TOO_DEAR: usize = 1_000_000_000;
/// About the most scores that a plan holds.
const MAX_SCORES: usize = 10_000_000;
/// The other prices that a small problem tries, as multiples of the LP's.
const NEARBY: [f64; 8] = [0.97, 1.03, 0.93, 1.07, 0.85, 1.15, 0.7, 1.3];
const PRICED: &str = "the priced index";

fn steps(problem: &Problem) -> usize {
    ticks(problem, problem.arms.len()) * (problem.arms.len() + 12 * problem.k)
}

/// Whether the problem is small enough for a table of scores.
pub(crate) fn are_affordable(problem: &Problem) -> bool {
    !notices(problem).is_empty()
}

/// The values of `notice` to try in [`index::urgent`]. Empty if the problem is too large for score
/// tables.
pub(crate) fn notices(problem: &Problem) -> &'static [f64] {
    let scores = problem.arms.iter().map(index::urgent_len).sum::<usize>();
    match steps(problem) {
        steps if steps > TOO_DEAR || scores > MAX_SCORES => &[],
        _ if !problem.has_promises() => &[0.0],
        DEAR.. => &[0.4],
        _ => &[0.0, 0.15, 0.4, 1.0],
    }
}

fn run(task: &Task<'_>) -> Result<Findings> {
    let (problem, lp) = (task.demand.problem, &task.demand.lp);
    let mut proposals = Vec::new();
    let mut propose = |source, scores: Vec<Scores>| {
        for &notice in notices(problem) {
            let design = Design::Index(index::urgent(scores.clone(), problem, notice));
            proposals.push(Proposal { design, source, is_peer: source != PRICED });
        }
    };
    let priced = index::priced(problem, lp, 1.0);
    for (source, scores) in [
        ("Whittle indices", whittle::scores(problem)),
        ("greedy scores", index::greedy(problem)),
        (PRICED, priced.clone()),
    ] {
        propose(source, scores.clone());
        propose(source, index::never_idle(scores));
    }
    let points: usize = problem.arms.iter().map(|arm| arm.rested.len()).sum();
    if points <= task.options.work(1e5) && steps(problem) < DEAR {
        propose(PRICED, index::above(priced, 0.5 * lp.price));
        NEARBY.iter().for_each(|&near| propose(PRICED, index::priced(problem, lp, near)));
    }
    Ok(Findings::from_iter(proposals))
}
