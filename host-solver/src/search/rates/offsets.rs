//! A pace for every arm, with offsets that keep the arms apart or let them meet least.

use super::anneal::Trial;
use super::lineup::{Lineup, Member, offset_of};
use super::seats::{self, Seating, Style, Want};
use crate::schedule::{Job, Mixed, Rank, Role};
use crate::search::random;

/// The turns that annealing may run at the default effort.
pub(super) const WORK: f64 = 2.5e7;
/// The spare clock runs ahead, so only the proportions of its periods matter. Longer periods make
/// its arms fall due later and in another order, which may be more even.
const STRETCHES: [f64; 3] = [1.125, 1.25, 4.0];
/// Running ahead takes time on the device, so periods are stretched only up to this many arms.
const MOST_TO_STRETCH: usize = 12;

/// An arm's place in the timetable.
pub(super) struct Booking {
    /// The ticks that it holds, of which its role may use only some.
    pub(super) want: Want,
    pub(super) offset: f64,
    pub(super) role: Role,
}

impl Booking {
    pub(super) fn exact(member: &Member<'_>, offset: f64) -> Self {
        let role = member.role(member.pace(member.rate.period, offset));
        Self { want: Want::exact(member), offset, role }
    }
}

/// Every arm at its exact period, with no jitter at all.
pub(super) fn apart(lineup: &Lineup<'_>) -> Vec<Mixed> {
    let resources = &lineup.rates.resources;
    let wants: Vec<_> = lineup.members.iter().map(Want::exact).collect();
    let offsets = seats::spread_out(resources, &wants);
    let offsets = offsets.or_else(|| seats::packed(resources, &wants, true));
    let design = |offsets: Vec<f64>| {
        let members = lineup.members.iter().zip(offsets);
        lineup.design(
            members.map(|(member, offset)| (member.arm, Booking::exact(member, offset).role)),
        )
    };
    offsets.map(design).into_iter().collect()
}

/// The reserved arms apart at their exact periods, and the others around them.
pub(super) fn around_exact_periods(lineup: &Lineup<'_>) -> Vec<Mixed> {
    let (resources, reserved) = (&lineup.rates.resources, lineup.reserved());
    let wants: Vec<_> = reserved.iter().map(Want::exact).collect();
    let mut layouts =
        vec![seats::spread_out(resources, &wants), seats::packed(resources, &wants, true)];
    layouts.dedup();
    let design = |offsets: Vec<f64>| {
        let bookings =
            reserved.iter().zip(offsets).map(|(member, offset)| Booking::exact(member, offset));
        around(lineup, &bookings.collect::<Vec<_>>())
    };
    layouts.into_iter().flatten().flat_map(design).collect()
}

/// Designs with this timetable, which has a booking for each reserved member in order: the best
/// seating of the other arms, and the same after annealing.
pub(super) fn around(lineup: &Lineup<'_>, timetable: &[Booking]) -> Vec<Mixed> {
    let others = lineup.unreserved();
    let design = |jobs: &[Job<'_>]| {
        let booked = timetable.iter().map(|booking| (booking.want.arm, booking.role.clone()));
        let paced = others.iter().zip(&jobs[jobs.len() - others.len()..]);
        lineup.design(booked.chain(paced.map(|(member, job)| (member.arm, member.role(job.pace)))))
    };
    if others.is_empty() {
        return vec![design(&[])];
    }
    let [seated, annealed] = choose(lineup, timetable, &others, lineup.options.work(WORK));
    let has_moved = seated.iter().zip(&annealed).any(|(a, b)| a.pace != b.pace);
    [design(&seated)].into_iter().chain(has_moved.then(|| design(&annealed))).collect()
}

/// Jobs for the timetable and then for `others`, before and after annealing.
pub(super) fn choose<'a>(
    lineup: &Lineup<'a>,
    timetable: &[Booking],
    others: &[Member<'_>],
    work: usize,
) -> [Vec<Job<'a>>; 2] {
    let resources = &lineup.rates.resources;
    let booked = lineup.reserved().into_iter().zip(timetable);
    let booked: Vec<_> = booked
        .map(|(member, booking)| {
            lineup.job(&member, member.pace(booking.want.period, booking.offset))
        })
        .collect();
    let mut wants: Vec<_> = timetable.iter().map(|booking| booking.want).collect();
    wants.extend(others.iter().map(Want::exact));
    let jobs = |offsets: Vec<f64>| -> Vec<_> {
        let others = others.iter().zip(offsets);
        let others = others
            .map(|(member, offset)| lineup.job(member, member.pace(member.rate.period, offset)));
        booked.iter().copied().chain(others).collect()
    };
    let seat = |style: Style| {
        let mut seating = Seating::new(resources, &wants, style);
        timetable.iter().for_each(|booking| seating.put(&booking.want, booking.offset));
        wants[timetable.len()..].iter().map(|want| seating.seat_anywhere(want)).collect()
    };
    let slots = seats::fewest_slots(resources, &wants);
    let styles = [(1.0, false), (0.5, false), (0.5, true), (0.0, false), (0.0, true)];
    let seatings = styles.map(|(spread, stack)| Style { slots, spread, stack });
    let starts: Vec<_> =
        seatings.into_iter().map_while(seat).chain([staggered(others)]).map(jobs).collect();

    let promised = |arm: usize| lineup.rates.arms[arm].and_then(|rate| rate.longest_gap);
    let mut trial = Trial::new(resources, &starts[0], promised);
    let (mut least, mut seated) = (f64::INFINITY, &starts[0]);
    for start in &starts {
        if let Some(cost) = trial.cost(start, least).filter(|&cost| cost < least) {
            (least, seated) = (cost, start);
        }
    }
    let (mut annealed, mut random) = (seated.clone(), random(lineup.options.seed, 0));
    least = trial.anneal(&mut annealed, work, &mut random);
    if !trial.is_whole {
        // In the long run all offsets meet alike, so the judge could not tell the two apart.
        return [annealed.clone(), annealed];
    }
    let may_stretch =
        wants.len() <= MOST_TO_STRETCH && others.iter().any(|member| member.rank == Rank::Spare);
    for stretch in STRETCHES.into_iter().filter(|_| may_stretch) {
        let mut jobs = seated.clone();
        let spare = jobs[timetable.len()..].iter_mut().zip(others);
        for (job, member) in spare.filter(|(_, member)| member.rank == Rank::Spare) {
            job.pace = member.stretched_pace(stretch, offset_of(&job.pace));
        }
        if least > 0.0
            && let cost = trial.anneal(&mut jobs, work / 8, &mut random)
            && cost < 0.98 * least
        {
            (least, annealed) = (cost, jobs);
        }
    }
    [seated.clone(), annealed]
}

/// A role for each arm that is not reserved, at a staggered offset.
pub(super) fn unsearched(lineup: &Lineup<'_>) -> Vec<(usize, Role)> {
    let others = lineup.unreserved();
    let places = others.iter().zip(staggered(&others));
    places
        .map(|(member, offset)| (member.arm, member.role(member.pace(member.rate.period, offset))))
        .collect()
}

/// Offsets that need no search: arms of one period evenly over it, and each period shifted.
fn staggered(members: &[Member<'_>]) -> Vec<f64> {
    const GOLDEN_RATIO: f64 = 0.618_033_988_749_895;
    let alike = members.chunk_by(|a, b| a.rate.period == b.rate.period).enumerate();
    let offsets = alike.flat_map(|(number, alike)| {
        let step = alike[0].rate.period / alike.len() as f64;
        let shift = (number as f64 * GOLDEN_RATIO).fract();
        (0..alike.len()).map(move |place| (place as f64 + shift) * step)
    });
    offsets.collect()
}
