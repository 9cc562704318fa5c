//! The exact solver's schedule, for the whole problem or else for its deadlines alone.

use super::exact::{self, Exact};
use super::{Findings, Method, Proposal, Task, tune};
use crate::error::Result;
use crate::options::Options;
use crate::schedule::{Cycle, Design};

pub(super) const METHOD: Method = Method {
    stage: "solving exactly",
    applies: |task| task.wants_rings() && !task.is_settled,
    run,
};

/// The joint states that the exact solver takes on.
pub(crate) fn max_states(options: &Options) -> usize {
    (1.2e6 * options.effort.clamp(0.01, 8.0)) as usize
}

fn run(task: &Task<'_>) -> Result<Findings> {
    let (problem, arms) = (task.demand.problem, task.demand.problem.arms.len());
    Ok(match exact::solve(problem, max_states(task.options)) {
        Exact::Solved { trace, mean } => {
            let period = trace.period.unwrap_or(1);
            let rings = Cycle::cut(&trace, arms, period).rings(problem);
            let rings = rings.unwrap_or_else(|| Cycle::rings_with_lead_in(&trace, problem, period));
            let proposal = Proposal::new(Design::Unranked(rings), "the exact solver");
            Findings { best_possible: mean, ..Findings::from_iter([proposal]) }
        }
        Exact::Impossible => Findings { impossible: true, ..Findings::default() },
        Exact::TooLarge if task.best_payoff().is_some() || !problem.has_equal_slots() => {
            Findings::default()
        }
        Exact::TooLarge => deadlines_alone(task),
    })
}

/// Without their payoffs and the other arms, the deadlines may be few enough to solve.
fn deadlines_alone(task: &Task<'_>) -> Findings {
    let (problem, arms) = (task.demand.problem, &task.demand.problem.arms);
    let with_deadline: Vec<_> =
        (0..arms.len()).filter(|&arm| arms[arm].limits.max_gap.is_some()).collect();
    match exact::solve(&problem.limits_only(&with_deadline), max_states(task.options)) {
        Exact::Solved { trace, .. } => {
            let part = Cycle::cut(&trace, with_deadline.len(), trace.period.unwrap_or(1));
            let mut cycle = Cycle { period: part.period, plays: vec![Vec::new(); arms.len()] };
            with_deadline.iter().zip(part.plays).for_each(|(&arm, ticks)| cycle.plays[arm] = ticks);
            let rings = cycle.rings(problem).into_iter();
            rings.map(|rings| tune::around(task, rings, vec![None; arms.len()])).collect()
        }
        Exact::Impossible => Findings { impossible: true, ..Findings::default() },
        Exact::TooLarge => Findings::default(),
    }
}
