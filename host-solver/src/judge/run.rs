//! Runs a plan on core's scheduler until it comes round, or for as long as can be afforded.

use super::promises;
use super::timetable::{self, Timeline};
use crate::demand::Demand;
use crate::demand::rates::Rates;
use crate::problem::Problem;
use crate::schedule::{Design, Mixed, Recurrence, Ring, Role, Starts, Trace};
use mlsd_core::Plan;
use num_integer::Integer;

/// Enough for the longest cycle that rings can hold to come round twice.
const MOST_TICKS: usize = 1 << 17;
/// The steps to spend on a run of scores that finds no cycle.
const WORK: usize = 8_000_000;
/// The plays of periods to run in search of a cycle: at least, and for each arm.
const PLAYS: usize = 300_000;
const PLAYS_FOR_EACH_ARM: usize = 100;
/// The plays of a long run, which takes some tenths of a second and 64 MB.
const LONG_RUN_PLAYS: usize = 4_000_000;

/// How many plays of a problem to run.
pub(crate) fn most_plays(problem: &Problem) -> usize {
    PLAYS.max(PLAYS_FOR_EACH_ARM * problem.arms.len())
}

/// Enough ticks for several of the longest interval that an arm may want.
pub(super) fn least_ticks(problem: &Problem) -> usize {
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

/// Periods may be days apart at a tick of microseconds, so they are run play by play.
pub(super) fn starts(demand: &Demand<'_>, design: &Design, plan: Plan<'_>) -> Starts {
    let problem = demand.problem;
    let Some((mixed, rates)) = design.for_rates().zip(demand.rates.as_ref()) else {
        return Starts::of(&trace(problem, design, plan), problem.arms.len());
    };
    let recurrence = match plan.version() {
        // Rings repeat only if none is ever held back, which the proof of the timetable shows.
        1 => ring_cycle(problem, mixed)
            .filter(|_| promises::are_kept(problem, mixed))
            .map_or(Recurrence::Unknown, |(lead, period)| Recurrence::Known { lead, period }),
        _ => slowest_arm(rates),
    };
    Starts::record(plan, recurrence, most_plays(problem))
}

/// The whole cycle of periods and rings, if it is too long for [`starts`] but within a long run.
pub(super) fn long_run(problem: &Problem, design: &Mixed, plan: Plan<'_>) -> Option<Starts> {
    let (mut cycle, mut rate) = (1u64, 0.0);
    for &head in &problem.heads() {
        let (arm, part) = (&problem.arms[head], &design.arms[head]);
        // The spare clock runs ahead, so its periods do not tell the cycle.
        (!matches!(part.role, Role::Spare(_)) && plan.version() > 1).then_some(())?;
        let Some((ticks, _)) = part.cycle(arm) else { continue };
        (cycle, rate) = ((cycle / cycle.gcd(&ticks)).checked_mul(ticks)?, rate + part.rate(arm));
    }
    let plays = cycle as f64 * rate;
    (plays < LONG_RUN_PLAYS as f64).then_some(())?;
    // The first round may differ from the later ones, and may leave something to the second.
    let most_plays = LONG_RUN_PLAYS.min(PLAYS + 4 * plays as usize);
    Some(Starts::record(plan, Recurrence::Every(cycle as usize), most_plays))
        .filter(|run| run.exact)
}

/// Looks for the cycle at the plays of the slowest arm, which are rare enough that the scheduler's
/// state can be recorded at each.
fn slowest_arm(rates: &Rates) -> Recurrence {
    let rates = rates.iter().map(|(arm, rate)| (arm, rate.plays_per_tick()));
    let slowest = rates.filter(|(_, rate)| *rate > 0.0).min_by(|(_, a), (_, b)| a.total_cmp(b));
    slowest.map_or(Recurrence::Known { lead: 0, period: 1 }, |(arm, _)| Recurrence::AtArm(arm))
}

fn ring_cycle(problem: &Problem, design: &Mixed) -> Option<(usize, usize)> {
    let parts = problem.arms.iter().zip(&design.arms);
    let timelines: Vec<_> = parts.filter_map(|(arm, part)| Timeline::of(arm, part)).collect();
    timetable::whole_cycle(timelines.iter())
}

/// Runs a plan tick by tick.
pub(super) fn trace(problem: &Problem, design: &Design, plan: Plan<'_>) -> Trace {
    let ticks = match design {
        _ if design.scans() => ticks(problem, problem.arms.len()),
        Design::Paper(rings) | Design::Ranked(rings) => {
            let longest = rings.iter().flatten().map(Ring::period).max().unwrap_or(1);
            ticks(problem, 0).max(4 * longest)
        }
        _ => 2 * MOST_TICKS,
    };
    let Design::Mixed(mixed) = design else { return Trace::record(plan, ticks) };
    Trace::record_mixed(plan, ticks, ring_cycle(problem, mixed).map(|(_, period)| period))
}
