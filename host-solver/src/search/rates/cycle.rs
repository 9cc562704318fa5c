//! A timetable that is one cycle of earliest deadline first, written out as rings.
//!
//! Its gaps may be uneven, so it serves promises that fill the slots, and those that must make way
//! for a long turn. That costs more bytes.

use super::counts::{self, Counts};
use super::lineup::{Lineup, Member};
use super::{offsets, timetable};
use crate::demand::rates::{Basis, Rate};
use crate::error::Result;
use crate::schedule::{Dispatcher, Job, Mixed, Order, Rank, Role};
use crate::search::packing::{fit_on_average, fullness};
use crate::search::{Findings, Method, Task};

pub(super) const METHOD: Method =
    Method { stage: "writing out a cycle", applies: |task| task.lacks_evenness(), run };

/// The cycles to run, of which the last two must be the same.
const ROUNDS: u64 = 8;
/// The most turns in a cycle, those of stand-ins included. Running that many takes half a second.
const MOST_TURNS: f64 = 250_000.0;
/// A cycle with an opening holds up to this many turns of its slowest arm, so that most of its gaps
/// are even and a rare turn still does not wait for long.
const TURNS_FOR_AN_OPENING: f64 = 32.0;

fn run(task: &Task<'_>) -> Result<Findings> {
    // As a pace, a weight with a `max_share` would push the other weights aside.
    let is_held = |member: &Member<'_>| {
        member.is_reserved() || member.rate.basis == Basis::Weight && member.spec.limits.is_capped()
    };
    let lineups = Lineup::each(task, &[is_held, |_| true]);
    // Deadlines are as even as they need to be as soon as they are kept.
    let is_done = |lineup: &&Lineup<'_>| {
        let has_only_deadlines = lineup.reserved().iter().all(is_a_deadline);
        has_only_deadlines && !task.lacks_rates()
    };
    let lineups =
        lineups.iter().take(1 + usize::from(task.lacks_rates())).filter(|it| !is_done(it));
    Ok(Findings::of_roles(lineups.filter_map(with_time_to_wait).collect(), "a recorded cycle"))
}

fn is_a_deadline(member: &Member<'_>) -> bool {
    member.rate.basis == Basis::Limits && member.cannot_wait()
}

/// An arm that plays only at its deadline can never wait. So if nothing else works, such arms play
/// sooner, and take half of the idle time for that, or nearly all.
fn with_time_to_wait(lineup: &Lineup<'_>) -> Option<Mixed> {
    let is_a_weight = |member: &Member<'_>| member.rate.basis == Basis::Weight;
    let idle = |lineup: &Lineup<'_>| {
        let owed = lineup.members.iter().filter(|member| !is_a_weight(member));
        let arms: Vec<_> = owed.map(|member| lineup.periodic(member, member.rate.period)).collect();
        (1.0 - fullness(&lineup.rates.resources, &arms)).max(1e-9)
    };
    let scale = |lineup: &mut Lineup<'_>, which: &dyn Fn(&Member<'_>) -> bool, times: f64| {
        for member in lineup.members.iter_mut().filter(|member| which(member)) {
            let (shortest, longest) = member.period_range();
            member.rate.period = (member.rate.period * times).min(longest).max(shortest);
        }
    };
    let sooner = |part: f64| {
        let mut sooner = lineup.clone();
        scale(&mut sooner, &is_a_deadline, 1.0 - part * idle(lineup));
        let less_left = idle(lineup) / idle(&sooner);
        scale(&mut sooner, &is_a_weight, less_left);
        design(&sooner)
    };
    let may_help = lineup.members.iter().any(is_a_deadline);
    design(lineup).or_else(|| [0.5, 0.85].into_iter().filter(|_| may_help).find_map(sooner))
}

fn design(lineup: &Lineup<'_>) -> Option<Mixed> {
    // Where they can, the other arms take part, so that the timetable leaves them room. A weight
    // may be rounded to fit the cycle, but a period may not.
    let (members, reserved) = (&lineup.members, lineup.reserved());
    let slowest = reserved.last()?.rate.period;
    let may_join = members.iter().all(|it| it.is_reserved() || it.rate.basis == Basis::Weight)
        || counts::exact_cycle(members).is_some();
    let together = may_join.then(|| counts::nearest(lineup, members, 1, 0)).flatten();
    let together = together.and_then(|counts| record(lineup, in_cycle(members, &counts), &counts));
    if together.is_some() || reserved.len() == members.len() && lineup.openings().is_empty() {
        return together;
    }
    let at_least = if lineup.openings().is_empty() { 0.0 } else { TURNS_FOR_AN_OPENING * slowest };
    let counts = counts::nearest(lineup, &reserved, 1, at_least as u64)?;
    // Short turns can spoil an opening, so try for twice as many as are needed.
    let with_openings = |times| {
        let mut members = in_cycle(&reserved, &counts);
        members.extend(stand_ins(lineup, counts.ticks, times));
        let arms: Vec<_> = members.iter().map(|it| lineup.periodic(it, it.rate.period)).collect();
        fit_on_average(&lineup.rates.resources, &arms).then_some(members)
    };
    record(lineup, [2.0, 1.0, 0.0].into_iter().find_map(with_openings)?, &counts)
}

fn in_cycle<'a>(members: &[Member<'a>], counts: &Counts) -> Vec<Member<'a>> {
    let period = |turns: u64| counts.ticks as f64 / turns as f64;
    let members = members.iter().zip(&counts.turns);
    members
        .map(|(it, &turns)| Member { rate: Rate { period: period(turns), ..it.rate }, ..*it })
        .collect()
}

/// Arms whose turns keep the openings free: at least once in a cycle, and else `times` as often as
/// the long turns that have a period need.
fn stand_ins<'a>(lineup: &Lineup<'a>, ticks: u64, times: f64) -> Vec<Member<'a>> {
    let stand_in = |(arm, length): (usize, u64)| {
        let uses = &lineup.rates.resources.uses;
        let needs_it = |it: &&Member<'_>| {
            it.rank == Rank::Paced && uses[it.arm] == uses[arm] && 2 * it.rate.length > length
        };
        let rate: f64 = lineup.members.iter().filter(needs_it).map(|it| 1.0 / it.rate.period).sum();
        let period = ticks as f64 / (times * rate * ticks as f64).ceil().max(1.0);
        let (basis, shortest_gap) = (Basis::Limits, length);
        let rate =
            Rate { basis, asked: None, run: 1, length, period, shortest_gap, longest_gap: None };
        Member { arm, spec: &lineup.problem.arms[arm], rate, rank: Rank::Paced }
    };
    lineup.openings().into_iter().map(stand_in).collect()
}

/// The design in which those of these members that are reserved play as they do beside the others.
fn record<'a>(lineup: &Lineup<'a>, members: Vec<Member<'a>>, counts: &Counts) -> Option<Mixed> {
    let turns: f64 = members.iter().map(|member| counts.ticks as f64 / member.rate.period).sum();
    (turns <= MOST_TURNS).then_some(())?;
    let mut played = lineup.clone();
    played.members.clone_from(&members);
    // Arms that cannot wait keep strict periods if they can, and all others wait their turn.
    let strict = [|it: &Member<'_>| it.cannot_wait(), |_: &Member<'_>| false];
    let (mut played, bookings) = strict.into_iter().find_map(|is_strict| {
        let played = played.reserving(is_strict);
        timetable::exact(&played).map(|bookings| (played, bookings))
    })?;
    // Weights that fill the slots may share the spare clock, since each takes its due.
    let is_weight = |it: &Member<'_>| it.rate.basis == Basis::Weight && !it.spec.limits.must_play();
    let all_are_weights =
        members.iter().all(is_weight) && members.iter().any(|it| it.rank == Rank::Spare);
    for member in played.members.iter_mut().filter(|member| !member.is_reserved()) {
        member.rank = if all_are_weights { Rank::Spare } else { Rank::Paced };
    }
    let jobs = offsets::choose(&played, &bookings, 0.5).swap_remove(0);
    let mut starts = steady_round(lineup, &jobs, counts.ticks)?;

    let mut roles = Vec::new();
    for ((member, job), starts) in members.iter().zip(&jobs).zip(&mut starts) {
        let next = starts.iter().copied().skip(1).chain([starts.first()? + counts.ticks]);
        let longest = starts.iter().zip(next).map(|(start, next)| next - start).max();
        if member.is_reserved() && member.spec.offset.is_none() {
            member.rate.longest_gap.is_none_or(|gap| longest <= Some(gap)).then_some(())?;
        } else {
            starts.clear();
            roles.push((member.arm, member.role(job.pace)));
        }
    }
    let rings = counts::rings(lineup, &members, &starts, counts.ticks)?;
    // Arms that took no part have no offsets from here.
    if counts.turns.len() < lineup.members.len().max(members.len()) {
        return Some(lineup.around_rings(rings));
    }
    roles.extend(rings.map(|(arm, ring)| (arm, Role::ReservedRing(ring))));
    Some(lineup.design(roles))
}

/// Each job's starts within a cycle of these ticks, once the dispatcher repeats itself.
pub(super) fn steady_round(
    lineup: &Lineup<'_>,
    jobs: &[Job<'_>],
    ticks: u64,
) -> Option<Vec<Vec<u64>>> {
    let dispatcher =
        Dispatcher::new(jobs, &lineup.rates.resources, Order::Deadline, ROUNDS * ticks);
    let last_round = |starts: Vec<u64>| {
        let round =
            |round| starts.iter().filter(move |&at| at / ticks == round).map(|at| at % ticks);
        round(ROUNDS - 1).eq(round(ROUNDS - 2)).then(|| round(ROUNDS - 1).collect())
    };
    dispatcher.starts(jobs).into_iter().map(last_round).collect()
}
