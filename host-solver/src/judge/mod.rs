//! Runs a design as the device will, measures it against the aims as stated, and proves its limits.

mod bad_day;
mod measure;
mod pinned;
mod rates;
pub(crate) mod recovery;
#[cfg(test)]
mod tests;
pub(crate) mod timetable;
mod timing;
mod urgency;

pub(crate) use bad_day::BadDay;
pub(crate) use measure::is_starved;
pub(crate) use rates::{RateCandidate, most_plays};
pub(crate) use timing::{Misses, timing};

use crate::demand::Demand;
use crate::options::Options;
use crate::problem::Problem;
use crate::schedule::{Design, Outcome, Ring, Starts, Trace, encode};
use mlsd_core::{Plan, Policy};
use timetable::Timeline;

/// Enough for the longest cycle that a plan can hold to come round twice.
const MOST_TICKS: usize = 1 << 17;
/// The steps to spend on a simulation that finds no cycle.
const WORK: usize = 8_000_000;
/// How long each upset lasts, unless the arms' intervals are long or the arms many.
const BAD_DAY_TICKS: usize = 2048;
/// The fraction of the payoff that one byte must add: 0.01% a KiB.
const BYTE_WORTH: f64 = 1e-4 / 1024.0;
/// At this many arms, scanning the scores costs a device about as much as running rings does. Each
/// arm past that counts against a plan as `SCANNED_ARM_BYTES` bytes.
pub(crate) const CHEAP_SCAN_ARMS: usize = 40;
const SCANNED_ARM_BYTES: usize = 32;

/// A design that has been judged.
pub(crate) struct Candidate {
    pub(crate) design: Design,
    pub(crate) bytes: Vec<u8>,
    pub(crate) policy: Policy,
    pub(crate) outcome: Outcome,
    /// Private, so that only the judge can set it.
    proved: bool,
    /// As [`Planned::recovery`](crate::Planned::recovery).
    recovery: Option<usize>,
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
        let problem = demand.problem;
        let design = design.starting_at_once().in_a_format_for(problem);
        let bytes = encode(problem, &design, options.names)?;
        let plan = Plan::from_bytes(&bytes).ok()?;
        let trace = record(problem, &design, plan);
        let recovery =
            problem.has_promises().then(|| recovery::of_design(problem, &design)).flatten();
        // If the trace found a cycle, it shows all that will ever happen. If not, the promises must
        // be proved from the design itself.
        let by_structure = trace.period.is_none()
            && problem.has_promises()
            && match &design {
                Design::Ranked(rings) => pinned::keep_promises(problem, rings),
                _ => recovery.is_some(),
            };
        let (policy, outcome) = (plan.policy(), measure_knowing(demand, &trace, by_structure));
        let has_seen_enough = outcome.exact || !problem.has_promises();
        let proved = by_structure || (has_seen_enough && outcome.broken.is_empty());
        Some(Self { design, bytes, policy, outcome, proved, recovery, source })
    }

    pub(crate) fn recovery(&self) -> Option<usize> {
        self.recovery
    }

    pub(crate) fn plan(&self) -> Plan<'_> {
        Plan::from_bytes(&self.bytes).expect("these bytes were run before they were kept")
    }

    /// Runs the plan under each of the upsets.
    pub(crate) fn bad_day(&self, demand: &Demand<'_>) -> BadDay {
        let problem = demand.problem;
        let ticks =
            (ticks(problem, problem.arms.len()) / 4).min(BAD_DAY_TICKS.max(least_ticks(problem)));
        bad_day::run(demand, self.plan(), ticks)
    }

    /// Whether every limit holds on every tick, for ever.
    pub(crate) fn is_proved(&self) -> bool {
        self.proved
    }

    /// The payoff, less what the plan's bytes and a long scan are worth. Under a cap on size, the
    /// bytes are free.
    pub(crate) fn merit(&self, demand: &Demand<'_>, options: &Options) -> f64 {
        let priced_bytes = if options.max_bytes.is_some() { 0 } else { self.bytes.len() };
        let scanned = if self.design.scans() { demand.problem.arms.len() } else { 0 };
        let for_scan = SCANNED_ARM_BYTES * scanned.saturating_sub(CHEAP_SCAN_ARMS);
        self.outcome.payoff - BYTE_WORTH * demand.at_stake() * (priced_bytes + for_scan) as f64
    }

    /// Runs the plan again, for as long as it was judged.
    pub(crate) fn trace(&self, problem: &Problem) -> Trace {
        record(problem, &self.design, self.plan())
    }
}

/// Measures a schedule against every aim.
pub(crate) fn measure(demand: &Demand<'_>, trace: &Trace) -> Outcome {
    measure_knowing(demand, trace, false)
}

fn measure_knowing(demand: &Demand<'_>, trace: &Trace, limits_are_proved: bool) -> Outcome {
    let (problem, starts) = (demand.problem, Starts::of(trace, demand.problem.arms.len()));
    let mut outcome = match &demand.rates {
        Some(rates) => timing(problem, rates, &starts, |arm| rates.due(arm)),
        None => measure::shares(problem, &starts),
    };
    if limits_are_proved {
        // A trace that is shorter than a deadline makes the deadline look missed.
        outcome.broken.clear();
    }
    measure::add_payoff(&mut outcome, demand, &starts);
    outcome
}

/// Enough ticks for several of the longest interval that an arm may want.
fn least_ticks(problem: &Problem) -> usize {
    let intervals = problem.arms.iter().map(|arm| {
        let bounds = arm.bounds();
        let rest = arm.curve().rested.len().max(bounds.min_rest.into());
        rest + usize::from(bounds.max_run.unwrap_or(bounds.min_run)) * usize::from(arm.duration)
    });
    (8 * intervals.max().unwrap_or(1)).max(1024)
}

/// How long to simulate a schedule whose tick takes this many steps.
pub(crate) fn ticks(problem: &Problem, steps: usize) -> usize {
    let least = least_ticks(problem);
    let affordable = WORK / (steps + 12 * problem.k);
    affordable.min(MOST_TICKS).max(least.min(MOST_TICKS.max(4 * affordable)))
}

fn record(problem: &Problem, design: &Design, plan: Plan<'_>) -> Trace {
    let ticks = match design {
        _ if design.scans() => ticks(problem, problem.arms.len()),
        Design::Paper(rings) | Design::Ranked(rings) => {
            let longest = rings.iter().flatten().map(Ring::period).max().unwrap_or(1);
            ticks(problem, 0).max(4 * longest)
        }
        _ => 2 * MOST_TICKS,
    };
    let Design::Mixed(mixed) = design else { return Trace::record(plan, ticks) };
    let parts = problem.arms.iter().zip(&mixed.arms);
    let timelines: Vec<_> = parts.filter_map(|(arm, part)| Timeline::of(arm, part)).collect();
    Trace::record_mixed(
        plan,
        ticks,
        timetable::whole_cycle(timelines.iter()).map(|(_, period)| period),
    )
}
