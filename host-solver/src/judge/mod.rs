//! Runs a design as the device will, measures it against the aims as stated, and proves its limits.

mod measure;
mod pinned;
mod rates;
pub(crate) mod timetable;
mod timing;

pub(crate) use measure::measure;
pub(crate) use rates::{Timed, most_plays};
pub(crate) use timing::{Misses, timing};

use crate::demand::Demand;
use crate::options::Options;
use crate::problem::Problem;
use crate::schedule::{Design, Outcome, Ring, Trace, encode};
use mlsd_core::{Plan, Policy};

/// Enough for the longest cycle that a plan can hold to come round twice.
const MOST_TICKS: usize = 1 << 17;
/// The steps to spend on a simulation that finds no cycle.
const WORK: usize = 8_000_000;
/// The fraction of the payoff that one byte must add: 0.01% a KiB.
const BYTE_WORTH: f64 = 1e-4 / 1024.0;

/// A design that has been judged.
pub(crate) struct Candidate {
    pub(crate) design: Design,
    pub(crate) bytes: Vec<u8>,
    pub(crate) policy: Policy,
    pub(crate) outcome: Outcome,
    /// Private, so that only the judge can set it.
    proved: bool,
    /// The search that found it, in words.
    pub(crate) source: &'static str,
}

impl Candidate {
    /// Encodes, runs and measures a design. `None` means that the format cannot hold it.
    pub(crate) fn judge(
        demand: &Demand<'_>,
        options: &Options,
        design: Design,
        source: &'static str,
    ) -> Option<Self> {
        let (problem, design) = (demand.problem, design.starting_at_once());
        let bytes = encode(problem, &design, options.names)?;
        let plan = Plan::from_bytes(&bytes).ok()?;
        let (policy, trace) = (plan.policy(), Trace::record(plan, ticks_for(problem, &design)));
        let outcome = measure(demand, &trace);
        let proved = match &design {
            _ if !problem.has_promises() || outcome.exact => outcome.broken.is_empty(),
            Design::Ranked(rings) => pinned::keep_promises(problem, rings, 2 * MOST_TICKS),
            _ => false,
        };
        Some(Self { design, bytes, policy, outcome, proved, source })
    }

    /// Whether every limit holds on every tick, for ever.
    pub(crate) fn is_proved(&self) -> bool {
        self.proved
    }

    /// The payoff, less what the plan's bytes are worth. Under a cap on size, they are free.
    pub(crate) fn merit(&self, demand: &Demand<'_>, options: &Options) -> f64 {
        let priced_bytes = if options.max_bytes.is_some() { 0 } else { self.bytes.len() };
        self.outcome.payoff - BYTE_WORTH * demand.at_stake() * priced_bytes as f64
    }

    /// Runs the plan again, for as long as it was judged.
    pub(crate) fn trace(&self, problem: &Problem) -> Option<Trace> {
        Some(Trace::record(Plan::from_bytes(&self.bytes).ok()?, ticks_for(problem, &self.design)))
    }
}

/// How long to simulate a schedule whose tick takes this many steps.
pub(crate) fn ticks(problem: &Problem, steps: usize) -> usize {
    let intervals = problem.arms.iter().map(|arm| {
        let bounds = arm.bounds();
        let rest = arm.curve().rested.len().max(bounds.min_rest.into());
        rest + usize::from(bounds.max_run.unwrap_or(bounds.min_run)) * usize::from(arm.duration)
    });
    let least = (8 * intervals.max().unwrap_or(1)).max(1024);
    let affordable = WORK / (steps + 12 * problem.k);
    affordable.min(MOST_TICKS).max(least.min(MOST_TICKS.max(4 * affordable)))
}

fn ticks_for(problem: &Problem, design: &Design) -> usize {
    match design {
        Design::Index(_) | Design::Mixed(_) => ticks(problem, problem.arms.len()),
        Design::Unranked(_) => 2 * MOST_TICKS,
        Design::Paper(rings) | Design::Ranked(rings) => {
            let longest = rings.iter().flatten().map(Ring::period).max().unwrap_or(1);
            ticks(problem, 0).max(4 * longest)
        }
    }
}
