//! A pace for every arm, with offsets that keep the arms apart or let them meet least.

use super::anneal::{anneal, whole_cycle};
use super::delays::{jitter, with_delays};
use super::lineup::{Lineup, Member, offset_of, starting_at};
use super::rules_of_thumb::RULES_OF_THUMB;
use super::timetable::{self, Booking};
use crate::demand::rates::Basis;
use crate::error::Result;
use crate::schedule::{Dispatcher, Job, Mixed, Order, Rank};
use crate::search::packing::{self, Periodic};
use crate::search::{Findings, Method, Task, random};

const STAGE: &str = "choosing offsets";
pub(super) const APART: Method =
    Method { stage: STAGE, applies: |task| task.lacks_evenness(), run: apart };
pub(super) const CHOSEN: Method =
    Method { stage: STAGE, applies: |task| task.lacks_evenness(), run: chosen };

/// The steps to spend on a table that is completely full: about a tenth of a second.
const STACKING_WORK: f64 = 1e7;

/// Every arm at its exact period, with no jitter at all.
fn apart(task: &Task<'_>) -> Result<Findings> {
    // Here it costs nothing to reserve every promise.
    let lineups = Lineup::each(task, &[|it| it.is_reserved(), |it| it.spec.limits.must_play()]);
    let (lineup, resources) = (&lineups[0], &task.rates().resources);
    let arms = lineup.members.iter().map(|member| lineup.periodic(member, member.rate.period));
    let (arms, work) = (arms.collect::<Vec<_>>(), task.options.work(STACKING_WORK));
    let offsets = packing::spread_out(resources, &arms)
        .or_else(|| packing::tight(resources, &arms, true))
        .or_else(|| packing::stacked(resources, &arms, work, random(task.options.seed, 0)));
    let design = |lineup: &Lineup<'_>| {
        Some(lineup.design(lineup.roles(&moved_to(lineup.jobs(), offsets.as_ref()?))))
    };
    Ok(Findings::of_roles(lineups.iter().filter_map(design).collect(), "offsets that never meet"))
}

fn moved_to<'a>(mut jobs: Vec<Job<'a>>, offsets: &[f64]) -> Vec<Job<'a>> {
    jobs.iter_mut().zip(offsets).for_each(|(job, &at)| job.pace = starting_at(job.pace, at));
    jobs
}

/// The reserved arms apart, and the others around them.
fn chosen(task: &Task<'_>) -> Result<Findings> {
    // More reserved arms may be more even. Fewer may be too, and the judge may prove their promises
    // from a whole cycle where it cannot by a bound.
    let ways: [fn(&Member<'_>) -> bool; 3] = [
        |member| member.is_reserved(),
        |member| member.spec.limits.must_play() || cannot_catch_up(member),
        |member| member.cannot_wait(),
    ];
    let designs = Lineup::each(task, &ways).into_iter().flat_map(|lineup| {
        let bookings = timetable::exact(&lineup).or_else(|| timetable::shortened(&lineup));
        bookings.map_or(Vec::new(), |bookings| around(&lineup, &bookings))
    });
    Ok(Findings::of_roles(designs.collect(), "chosen offsets"))
}

/// Whether its limits leave it little time to make up for a late turn.
fn cannot_catch_up(Member { rate, .. }: &Member<'_>) -> bool {
    rate.basis == Basis::Asked
        && rate.shortest_gap > rate.length
        && rate.period < 1.25 * rate.shortest_gap as f64
}

fn around(lineup: &Lineup<'_>, bookings: &[Booking]) -> Vec<Mixed> {
    let mut found = choose(lineup, bookings, 1.0);
    if bookings.is_empty() && whole_cycle(lineup.jobs().iter().map(|job| job.pace)).is_none() {
        // Over as many turns as the judge runs, a peer's offsets may be ahead by chance.
        found.truncate(1);
        found.extend(by_rules_of_thumb(&lineup.jobs()));
        found.sort_by_cached_key(|jobs| long_run_jitter(lineup, jobs).to_bits());
    }
    let booked = lineup.reserved().into_iter().zip(bookings);
    let booked = booked.map(|(member, booking)| (member.arm, booking.role.clone()));
    let design = lineup.design(lineup.roles(&found[0]).into_iter().chain(booked));
    [design].into_iter().chain(with_delays(lineup, &found)).collect()
}

fn long_run_jitter(lineup: &Lineup<'_>, jobs: &[Job<'_>]) -> f64 {
    let dispatcher =
        Dispatcher::new(jobs, &lineup.rates.resources, Order::Deadline, lineup.long_run());
    jitter(lineup, &dispatcher.starts(jobs), None)
}

fn by_rules_of_thumb<'a>(jobs: &[Job<'a>]) -> [Vec<Job<'a>>; 3] {
    RULES_OF_THUMB.map(|(_, rule)| {
        let mut jobs = jobs.to_vec();
        rule(&mut jobs);
        jobs
    })
}

/// Several sets of the lineup's jobs, best first, found with this part of the usual work. There is
/// a booking for each reserved member.
pub(super) fn choose<'a>(
    lineup: &Lineup<'a>,
    bookings: &[Booking],
    part: f64,
) -> Vec<Vec<Job<'a>>> {
    let mut jobs = lineup.jobs();
    let reserved = lineup.members.iter().zip(&mut jobs).filter(|(member, _)| member.is_reserved());
    reserved.zip(bookings).for_each(|((it, job), at)| job.pace = it.pace(at.period, at.offset));
    if bookings.len() == lineup.members.len() {
        return vec![jobs];
    }
    // The gaps of an arm with only limits matter less than those of a period.
    let has_aims = lineup.members.iter().any(|member| member.rate.basis != Basis::Limits);
    let mut starts = by_rules_of_thumb(&jobs).to_vec();
    starts.extend(spread_for_weights(lineup, &starts[0]));
    anneal(lineup, &starts, if has_aims { part } else { part / 8.0 })
}

/// Weights take the slots that are left, so their gaps are even if the other arms are spread
/// evenly.
fn spread_for_weights<'a>(lineup: &Lineup<'a>, jobs: &[Job<'a>]) -> Option<Vec<Job<'a>>> {
    let mut others: Vec<_> = (0..lineup.members.len()).collect();
    others.retain(|&at| jobs[at].rank != Rank::Spare);
    (1..lineup.members.len()).contains(&others.len()).then_some(())?;
    let arm = |&at: &usize| {
        let (arm, pace) =
            (lineup.periodic(&lineup.members[at], jobs[at].pace.period()), jobs[at].pace);
        Periodic { fixed: (jobs[at].rank == Rank::Reserved).then(|| offset_of(&pace)), ..arm }
    };
    let arms: Vec<_> = others.iter().map(arm).collect();
    let mut jobs = jobs.to_vec();
    for (at, offset) in others.into_iter().zip(packing::spread_out(&lineup.rates.resources, &arms)?)
    {
        jobs[at].pace = starting_at(jobs[at].pace, offset);
    }
    Some(jobs)
}
