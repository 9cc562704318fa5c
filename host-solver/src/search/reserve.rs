//! Reserved plays first, and then the best of the rest: scores beside a timetable or paces.

use super::{Findings, Method, Proposal, Task, index, scores, whittle};
use crate::error::Result;
use crate::judge::Candidate;
use crate::problem::{ArmSpec, Problem};
use crate::schedule::{Design, Mixed, Part, Role};
use mlsd_core::Policy;

pub(super) const METHOD: Method = Method {
    stage: "reserving the promises",
    applies: |task| {
        let problem = task.demand.problem;
        task.wants_roles_and_scores() && (problem.has_promises() || problem.is_owed_plays())
    },
    run,
};

/// How many of the best cycles to take reserved rings from.
const CYCLES: usize = 2;

fn run(task: &Task<'_>) -> Result<Findings> {
    let (problem, lp) = (task.demand.problem, &task.demand.lp);
    let mut tables = Vec::new();
    if scores::are_affordable(problem) {
        let priced = index::priced(problem, lp, 1.0);
        tables = vec![index::never_idle(priced.clone()), priced, whittle::scores(problem)];
    }
    if problem.is_owed_plays() && !tables.is_empty() {
        // With rates, the `scores` search does not run, so try the peers' other tables here.
        let greedy = index::greedy(problem);
        let whittle = index::never_idle(whittle::scores(problem));
        let in_turn = index::longest_rest_first(problem);
        tables.extend([in_turn, whittle, index::never_idle(greedy.clone()), greedy]);
    }
    let by_role = if problem.has_rates() { Policy::Paced } else { Policy::Index };
    let policy = task.options.policy.unwrap_or(by_role);
    let mut designs = Vec::new();
    for arms in role_sets(task) {
        let bare = Mixed { arms, settle: 0, policy };
        designs.extend(tables.iter().map(|table| bare.clone().with_scores(problem, table)));
        // Should every table of scores crowd out a pace, this one still gives the rates.
        designs.extend((problem.is_owed_plays() && !bare.is_for_rates()).then_some(bare));
    }
    let source = "scores beside reserved plays";
    Ok(designs.into_iter().map(|design| Proposal::new(Design::Mixed(design), source)).collect())
}

/// Each way found so far to reserve or pace the arms that need it, as a part for every arm.
fn role_sets(task: &Task<'_>) -> Vec<Vec<Part>> {
    let problem = task.demand.problem;
    let for_rates = task.best_for_rates.and_then(|best| best.design.for_rates());
    let mut role_sets = Vec::from_iter(for_rates.map(|design| design.arms.clone()));
    if problem.is_owed_plays() {
        return role_sets;
    }
    if !problem.arms.iter().any(ArmSpec::needs_a_role) {
        return vec![problem.arms.iter().map(|arm| Part::new(arm, Role::None)).collect()];
    }
    let proved = || task.starts.iter().filter(|start| start.is_proved());
    let packings = proved().filter(|start| matches!(start.design, Design::Ranked(_)));
    let cycles = proved().filter(|start| start.design.is_timetable()).take(CYCLES);
    role_sets.extend(packings.chain(cycles).map(|start| promised_rings(problem, start)));
    role_sets
}

fn promised_rings(problem: &Problem, start: &Candidate) -> Vec<Part> {
    let parts = problem.arms.iter().zip(start.design.rings()).map(|(arm, ring)| {
        Part::new(arm, ring.filter(|_| arm.needs_a_role()).map_or(Role::None, Role::ReservedRing))
    });
    parts.collect()
}
