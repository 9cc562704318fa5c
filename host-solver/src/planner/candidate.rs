//! Scoring a candidate as the device will run it, and proving its limits.

use super::Options;
use crate::problem::Problem;
use crate::schedule::{Cycle, Design, Outcome, Ring, Trace, encode, measure};
use crate::search::tune::PINNED;
use mlsd_core::{Plan, Policy};

/// Enough for the longest cycle that a plan can hold to come round twice.
const MOST_TICKS: usize = 1 << 17;
/// The steps to spend on a simulation that finds no cycle.
const WORK: usize = 8_000_000;

pub(super) struct Candidate {
    pub(super) bytes: Vec<u8>,
    pub(super) policy: Policy,
    pub(super) outcome: Outcome,
    /// Every limit holds on every tick, for ever.
    pub(super) proved: bool,
    pub(super) source: &'static str,
}

/// How long to simulate a schedule whose tick takes this many steps.
pub(super) fn ticks(problem: &Problem, steps: usize) -> usize {
    let longest = problem.arms.iter().map(|arm| {
        let bounds = arm.limits.bounds();
        let rest = arm.curve().rested.len().max(bounds.min_rest.into());
        rest + usize::from(bounds.max_run.unwrap_or(bounds.min_run))
    });
    let (least, affordable) =
        ((8 * longest.max().unwrap_or(1)).max(1024), WORK / (steps + 12 * problem.k));
    affordable.min(MOST_TICKS).max(least.min(MOST_TICKS.max(4 * affordable)))
}

impl Candidate {
    /// Encodes and runs a design. `None` means that the format cannot hold it.
    pub(super) fn score(
        problem: &Problem,
        options: &Options,
        design: &Design,
        source: &'static str,
    ) -> Option<(Self, Trace)> {
        let bytes = encode(problem, design, options.names)?;
        let plan = Plan::from_bytes(&bytes).ok()?;
        let ticks = match design {
            Design::Index(_) => ticks(problem, problem.arms.len()),
            Design::Unranked(_) => 2 * MOST_TICKS,
            Design::Paper(rings) | Design::Ranked(rings) => {
                let longest = rings.iter().flatten().map(Ring::period).max().unwrap_or(1);
                ticks(problem, 0).max(4 * longest)
            }
        };
        let (policy, trace) = (plan.policy(), Trace::record(plan, ticks));
        let outcome = measure(problem, &trace);
        let proved = match design {
            _ if !problem.has_promises() || outcome.exact => outcome.broken.is_empty(),
            Design::Ranked(rings) => pinned_rings_hold(problem, rings),
            _ => false,
        };
        Some((Self { bytes, policy, outcome, proved, source }, trace))
    }

    pub(super) fn of_cycle(
        problem: &Problem,
        options: &Options,
        cycle: &Cycle,
        source: &'static str,
    ) -> Option<Self> {
        Some(Self::score(problem, options, &Design::Unranked(cycle.rings(problem)?), source)?.0)
    }
}

/// Pinned rings outbid all others, so they play as they would alone, where their cycle is short.
fn pinned_rings_hold(problem: &Problem, rings: &[Option<Ring>]) -> bool {
    let is_pinned = |ring: &Ring| ring.plays.iter().all(|play| play.bid == PINNED);
    let mut promised = rings.iter().zip(&problem.arms).filter(|(_, arm)| arm.limits.has_promise());
    if !promised.all(|(ring, _)| ring.iter().all(is_pinned)) {
        return false;
    }
    let alone = Design::Unranked(rings.iter().map(|ring| ring.clone().filter(is_pinned)).collect());
    Candidate::score(problem, &Options::default(), &alone, "")
        .is_some_and(|(alone, _)| alone.proved)
}
