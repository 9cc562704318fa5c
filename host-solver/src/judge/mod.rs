//! Runs a design as the device will, measures it against the aims as stated, and proves its limits.
//!
//! | Files | Job |
//! |---|---|
//! | `run`, `measure`, `timing` | Runs the plan, and works out what was seen |
//! | `timetable`, `openings`, `stuck` | Whether the reserved plays fit, and leave room for every other turn |
//! | `waits`, `gaps`, `bounds`, `apart` | How long any other turn can wait, and the figures that follow |
//! | `promises`, `reserved_rings`, `urgency`, `recovery` | The proofs of promises that need no cycle |
//! | `bad_day` | The payoff when things go wrong |

mod apart;
mod bad_day;
mod bounds;
mod gaps;
mod measure;
mod openings;
mod promises;
mod recovery;
mod reserved_rings;
mod run;
mod stuck;
#[cfg(test)]
mod tests;
pub(crate) mod timetable;
mod timing;
mod urgency;
mod waits;

pub(crate) use bad_day::BadDay;
pub(crate) use measure::is_starved;
pub(crate) use promises::needs_reserving;
pub(crate) use run::{most_plays, ticks};
pub(crate) use timing::{Misses, SAME_JITTER, timing};

use crate::demand::Demand;
use crate::options::Options;
use crate::problem::Problem;
use crate::schedule::{Design, Mixed, Outcome, Starts, Trace, encode};
use gaps::Gaps;
use mlsd_core::{Plan, Policy};

/// How long each upset lasts, unless the arms' intervals are long or the arms many.
const BAD_DAY_TICKS: usize = 2048;
/// The fraction of the payoff that one byte must add: 0.01% a KiB.
const BYTE_WORTH: f64 = 1e-4 / 1024.0;
/// At this many arms, scanning the scores costs a device about as much as running rings does. Each
/// arm past that counts against a plan as `SCANNED_ARM_BYTES` bytes.
pub(crate) const CHEAP_SCAN_ARMS: usize = 40;
const SCANNED_ARM_BYTES: usize = 32;

/// A design that has been judged. The proofs are private, so that only the judge can set them.
pub(crate) struct Candidate {
    /// As it was proposed, also if it was written in another form.
    pub(crate) design: Design,
    pub(crate) bytes: Vec<u8>,
    pub(crate) policy: Policy,
    pub(crate) version: u8,
    /// What was seen. [`Self::full_outcome`] also covers what was not.
    pub(crate) outcome: Outcome,
    pub(crate) misses: Misses,
    /// The search that found it, in words.
    pub(crate) source: &'static str,
    proved: bool,
    recovery: Option<usize>,
    stuck: Vec<usize>,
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
        let bytes = write(demand, options, &design)?;
        let plan = Plan::from_bytes(&bytes).ok()?;
        let (policy, version) = (plan.policy(), plan.version());
        let has_promises = problem.has_promises();
        let from_any_state = has_promises && recovery::is_proved(problem, &design);
        let mut starts = run::starts(demand, &design, plan);
        let by_structure = from_any_state
            || matches!(&design, Design::Ranked(rings)
                if has_promises && !starts.exact && reserved_rings::keep_promises(problem, rings));
        // A cycle shows all that will ever happen, unless there are requests.
        let cycle_is_a_proof = !problem.has_arms_on_demand();
        let mut outcome = measure_run(demand, Some(&design), &starts, by_structure);
        if let Some(mixed) = design.for_rates().filter(|_| !outcome.exact) {
            let needs_a_cycle = has_promises && !by_structure && cycle_is_a_proof;
            if apart::is_proved(demand, mixed, &outcome) {
                outcome = apart::figures(demand, mixed, outcome);
            } else if needs_a_cycle && measure::saw_no_breach(problem, &starts) {
                starts = run::long_run(problem, mixed, plan).unwrap_or(starts);
                outcome = measure_run(demand, Some(&design), &starts, false);
            }
        }
        let has_seen_enough = outcome.exact && cycle_is_a_proof || by_structure || !has_promises;
        // Version 1 drops the plays of a lost tick, and only its scores bring a promise back.
        let may_recover = from_any_state && (version > 1 || design.scans());
        let rates = demand.rates.as_ref();
        Some(Self {
            proved: has_seen_enough && outcome.broken.is_empty(),
            recovery: may_recover.then(|| recovery::ticks(problem, &design)).flatten(),
            stuck: rates.map_or(Vec::new(), |rates| stuck::arms(problem, rates, &design, &outcome)),
            misses: rates.map_or(Misses::default(), |rates| Misses::of(rates, &outcome)),
            design,
            bytes,
            policy,
            version,
            outcome,
            source,
        })
    }

    /// The figures for all time: exact if a long run finds the cycle, and else bounds.
    pub(crate) fn full_outcome(&self, demand: &Demand<'_>) -> Outcome {
        let (problem, mut outcome) = (demand.problem, self.outcome.clone());
        let unfinished = self.design.for_rates().filter(|_| !outcome.exact);
        if let Some(starts) = unfinished.and_then(|it| run::long_run(problem, it, self.plan())) {
            outcome = measure_run(demand, Some(&self.design), &starts, false);
        }
        if let (Design::Mixed(design), Some(rates)) = (&self.design, &demand.rates)
            && (problem.has_arms_on_demand() || !outcome.exact)
            && timetable::never_overfills(problem, design)
        {
            let gaps = Gaps::new(problem, &rates.resources, design);
            let delays = gaps.on_a_good_day();
            if !outcome.exact {
                bounds::widen(&mut outcome, &gaps, rates, &delays);
            }
            bounds::add_worst_waits(&mut outcome, &gaps, &delays);
        }
        outcome
    }

    /// As [`Planned::recovery`](crate::Planned::recovery).
    pub(crate) fn recovery(&self) -> Option<usize> {
        self.recovery
    }

    pub(crate) fn plan(&self) -> Plan<'_> {
        Plan::from_bytes(&self.bytes).expect("these bytes were run before they were kept")
    }

    /// Runs the plan under each of the upsets.
    pub(crate) fn bad_day(&self, demand: &Demand<'_>) -> BadDay {
        let problem = demand.problem;
        let enough = BAD_DAY_TICKS.max(run::least_ticks(problem));
        bad_day::run(demand, self.plan(), (ticks(problem, problem.arms.len()) / 4).min(enough))
    }

    /// Whether every limit holds on every tick, for ever.
    pub(crate) fn is_proved(&self) -> bool {
        self.proved
    }

    /// The arms that are owed plays and can never start, or not at their offsets.
    pub(crate) fn stuck(&self) -> &[usize] {
        &self.stuck
    }

    /// Whether its limits are proved, and no arm is stuck.
    pub(crate) fn is_sound(&self) -> bool {
        self.proved && self.stuck.is_empty()
    }

    pub(crate) fn jitter(&self) -> f64 {
        self.outcome.jitter.unwrap_or(0.0)
    }

    /// Whether every arm has its due and no more, with no jitter.
    pub(crate) fn is_flawless(&self) -> bool {
        let Misses { extra, .. } = self.misses;
        self.outcome.exact && self.misses.are_none() && extra < 1e-9 && self.jitter() == 0.0
    }

    /// The payoff, less what the plan's bytes and a long scan are worth. Under a cap on size, the
    /// bytes are free.
    pub(crate) fn merit(&self, demand: &Demand<'_>, options: &Options) -> f64 {
        let priced_bytes = if options.max_bytes.is_some() { 0 } else { self.bytes.len() };
        let scanned = if self.design.scans() { demand.problem.arms.len() } else { 0 };
        let for_scan = SCANNED_ARM_BYTES * scanned.saturating_sub(CHEAP_SCAN_ARMS);
        self.outcome.payoff - BYTE_WORTH * demand.at_stake() * (priced_bytes + for_scan) as f64
    }

    /// Runs the plan again, tick by tick.
    pub(crate) fn trace(&self, problem: &Problem) -> Trace {
        run::trace(problem, &self.design, self.plan())
    }
}

/// A design for rates is written as version 1 only where rings are asked for, since that version
/// drops the plays of a lost tick.
fn write(demand: &Demand<'_>, options: &Options, design: &Design) -> Option<Vec<u8>> {
    let encode = |design: &Design| encode(demand.problem, design, options.names);
    let Some(mixed) = design.for_rates().filter(|_| options.only_rings()) else {
        return encode(design);
    };
    let rings = mixed.as_rings(demand.problem).filter(|_| !demand.problem.needs_version_3());
    let as_rings = rings.and_then(|rings| encode(&Design::Unranked(rings)));
    as_rings.or_else(|| encode(&Design::Mixed(Mixed { policy: Policy::Mirror, ..mixed.clone() })))
}

/// Measures a schedule against every aim.
pub(crate) fn measure(demand: &Demand<'_>, trace: &Trace) -> Outcome {
    measure_run(demand, None, &Starts::of(trace, demand.problem.arms.len()), false)
}

fn measure_run(
    demand: &Demand<'_>,
    design: Option<&Design>,
    starts: &Starts,
    promises_are_proved: bool,
) -> Outcome {
    let problem = demand.problem;
    let mut outcome = match (&demand.rates, design) {
        (Some(rates), Some(Design::Mixed(mixed))) => {
            timing::of_design(problem, rates, mixed, starts)
        }
        (Some(rates), _) => timing(problem, rates, starts, |_| 0.0),
        (None, _) => measure::shares(problem, starts),
    };
    if promises_are_proved && !starts.exact {
        // A run that is shorter than a deadline makes the deadline look missed.
        outcome.broken.clear();
    }
    outcome.arms.iter_mut().for_each(|got| got.proved = starts.exact);
    if demand.is_for_payoff {
        measure::add_payoff(&mut outcome, demand, starts);
    }
    outcome
}
