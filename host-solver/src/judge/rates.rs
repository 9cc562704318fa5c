//! Judges a design for a problem in which every arm has a rate and none a curve.

use super::timetable::{self, Timeline};
use super::timing::{Misses, timing};
use crate::demand::rates::Rates;
use crate::options::Options;
use crate::problem::Problem;
use crate::schedule::{Design, Mixed, Outcome, Part, Recurrence, Role, Starts, encode};
use mlsd_core::Plan;

/// The plays to run in search of a cycle: at least, and for each arm.
const PLAYS: usize = 300_000;
const PLAYS_FOR_EACH_ARM: usize = 100;

/// A design that has been run and measured against the rates.
pub(crate) struct RateCandidate {
    pub(crate) bytes: Vec<u8>,
    pub(crate) version: u8,
    pub(crate) outcome: Outcome,
    pub(crate) misses: Misses,
    /// The design as it was proposed, also if it was written as version 1.
    pub(crate) design: Mixed,
    pub(crate) source: &'static str,
    /// Private, so that only the judge can set it.
    proved: bool,
}

/// How many plays of a problem to run.
pub(crate) fn most_plays(problem: &Problem) -> usize {
    PLAYS.max(PLAYS_FOR_EACH_ARM * problem.arms.len())
}

impl RateCandidate {
    /// `None` means that this version of the format cannot hold the design.
    pub(crate) fn judge(
        problem: &Problem,
        rates: &Rates,
        options: &Options,
        (design, source): (Mixed, &'static str),
        version: u8,
    ) -> Option<Self> {
        let (written, recurrence) = match version {
            1 => (Design::Unranked(design.as_rings(problem)?), ring_cycle(problem, &design)),
            _ => (Design::Mixed(design.clone()), slowest_arm(rates)),
        };
        let bytes = encode(problem, &written, options.names)?;
        let starts =
            Starts::record(Plan::from_bytes(&bytes).ok()?, recurrence, most_plays(problem));
        let planned = |arm: usize| planned_rate(problem, arm, &design.arms[arm]);
        let outcome = timing(problem, rates, &starts, planned);
        let proved = match outcome.exact {
            true => outcome.broken.is_empty(),
            false => timetable::keeps_promises(problem, &design),
        };
        let misses = Misses::of(rates, &outcome);
        Some(Self { bytes, version, misses, outcome, design, source, proved })
    }

    /// Whether every limit holds on every tick, for ever.
    pub(crate) fn is_proved(&self) -> bool {
        self.proved
    }
}

/// The plays per tick that an arm's role asks for.
fn planned_rate(problem: &Problem, arm: usize, part: &Part) -> f64 {
    match &part.role {
        Role::None => 0.0,
        Role::ReservedPace(pace) | Role::Pace(pace) | Role::Spare(pace) => {
            f64::from(part.run) / pace.period()
        }
        Role::ReservedRing(ring) | Role::Ring(ring) => {
            let round = &ring.plays[ring.loop_from..];
            let duration = usize::from(problem.arms[arm].duration);
            round.len() as f64 / round.iter().map(|play| duration + play.rest).sum::<usize>() as f64
        }
    }
}

/// Looks for the cycle at the plays of the slowest arm, which are rare enough that the scheduler's
/// state can be recorded at each.
fn slowest_arm(rates: &Rates) -> Recurrence {
    let rates = rates.iter().map(|(arm, rate)| (arm, rate.plays_per_tick()));
    let slowest = rates.filter(|(_, rate)| *rate > 0.0).min_by(|(_, a), (_, b)| a.total_cmp(b));
    slowest.map_or(Recurrence::Known { lead: 0, period: 1 }, |(arm, _)| Recurrence::AtArm(arm))
}

fn ring_cycle(problem: &Problem, design: &Mixed) -> Recurrence {
    let parts = problem.arms.iter().zip(&design.arms);
    let timelines: Vec<_> = parts.filter_map(|(arm, part)| Timeline::of(arm, part)).collect();
    // Rings repeat only if none is ever held back, which the proof of the timetable shows.
    let cycle = timetable::whole_cycle(timelines.iter());
    let cycle = cycle.filter(|_| timetable::keeps_promises(problem, design));
    cycle.map_or(Recurrence::Unknown, |(lead, period)| Recurrence::Known { lead, period })
}
