//! The timetable's part of a proof, for plans whose whole cycle is too long to run.
//!
//! A reserved turn plays on its very tick if its own limits allow it and the timetable leaves it
//! room. So it is enough that each arm keeps its limits alone, and that together they always fit.

use super::measure::broken_limit;
use crate::problem::{ArmSpec, Problem, Resources};
use crate::schedule::{Mixed, Occupancy, Part, Role, Seat, Starts};
use num_integer::Integer;

/// The most plays to write out.
const MOST_PLAYS: usize = 4_000_000;

/// One arm's plays in a timetable.
pub(super) struct Timeline {
    /// Every play before `lead + period`.
    starts: Vec<usize>,
    /// The plays from this tick on come round every `period`.
    pub(super) lead: usize,
    pub(super) period: usize,
    duration: usize,
}

impl Timeline {
    pub(super) fn of(arm: &ArmSpec, part: &Part) -> Option<Self> {
        let duration = usize::from(arm.duration);
        let (starts, lead, period) = match &part.role {
            Role::ReservedRing(ring) | Role::Ring(ring) => {
                let (mut starts, mut tick) = (Vec::new(), ring.offset);
                for play in &ring.plays {
                    starts.push(tick);
                    tick += duration + play.rest;
                }
                let lead = *starts.get(ring.loop_from)?;
                (starts, lead, tick - lead)
            }
            Role::ReservedPace(pace) => {
                let firsts = pace.dues().take(pace.parts.into()).map(|first| first as usize);
                let period = pace.cycle() as usize;
                let turn =
                    |first| (0..part.run.into()).map(move |play: usize| first + play * duration);
                (firsts.flat_map(turn).take(MOST_PLAYS + 1).collect(), pace.offset as usize, period)
            }
            _ => return None,
        };
        Some(Self { starts, lead, period, duration })
    }

    fn repeated(&self) -> &[usize] {
        &self.starts[self.starts.partition_point(|&start| start < self.lead)..]
    }

    /// Its plays per tick.
    pub(super) fn rate(&self) -> f64 {
        self.repeated().len() as f64 / self.period as f64
    }

    pub(super) fn starts_before(&self, end: usize) -> impl Iterator<Item = usize> {
        let round =
            move |round| self.repeated().iter().map(move |start| start + round * self.period);
        self.starts
            .iter()
            .copied()
            .chain((1..).flat_map(round))
            .take_while(move |&start| start < end)
    }

    /// Each run as a stretch that repeats every period. That is exact, except that a run which
    /// happens only once is taken to repeat too.
    fn seats(&self) -> Vec<Seat> {
        let runs = self.starts.chunk_by(|start, next| start + self.duration == *next);
        let seat = |run: &[usize]| Seat {
            period: self.period as u64,
            offset: run[0] as u64,
            length: (run.len() * self.duration) as u64,
        };
        runs.map(seat).collect()
    }

    /// A coarser cover that is cheaper to check: one repeating stretch that includes all its runs.
    fn lane(&self) -> Vec<Seat> {
        let seats = self.seats();
        let period = seats
            .iter()
            .fold(self.period as u64, |period, seat| period.gcd(&(seat.offset - seats[0].offset)));
        let length = seats.iter().map(|seat| seat.length).max().unwrap_or(0).min(period);
        vec![Seat { period, offset: seats[0].offset, length }]
    }
}

/// Whether an arm's ring or reserved period keeps its limits, if nothing else is in the way.
pub(super) fn holds_alone(arm: &ArmSpec, part: &Part) -> bool {
    Timeline::of(arm, part).is_some_and(|Timeline { starts, lead, period, .. }| {
        let starts = Starts::repeating(vec![starts], lead + period, period);
        broken_limit(arm, &starts.by_arm[0], &starts.window, true).is_none()
    })
}

/// Whether the plays of the timetable always fit k and the groups together.
pub(crate) fn never_overfills(problem: &Problem, design: &Mixed) -> bool {
    let (mut timelines, mut plays) = (Vec::new(), 0);
    for (arm, (spec, part)) in problem.arms.iter().zip(&design.arms).enumerate() {
        let Some(timeline) = Timeline::of(spec, part) else { continue };
        plays += timeline.starts.len();
        if plays > MOST_PLAYS {
            return false;
        }
        timelines.push((arm, timeline));
    }
    let resources = problem.resources();
    fit_modulo_divisors(&resources, &timelines, Timeline::seats)
        || fit_modulo_divisors(&resources, &timelines, Timeline::lane)
        || fit_in_whole_cycle(&resources, &timelines)
}

/// Adds the arms one at a time, and checks each against those before it, without writing out their
/// common cycle. That covers every overlap, since of any plays that are in progress together, the
/// one added last was checked against all the others.
fn fit_modulo_divisors(
    resources: &Resources,
    timelines: &[(usize, Timeline)],
    cover: fn(&Timeline) -> Vec<Seat>,
) -> bool {
    let capacities: Vec<_> = resources.list.iter().map(|resource| resource.capacity).collect();
    let mut covers: Vec<_> =
        timelines.iter().map(|(arm, timeline)| (*arm, cover(timeline))).collect();
    covers.sort_by_key(|(_, seats)| seats[0].period);
    let (mut occupancy, mut work) = (Occupancy::new(capacities.len()), 0);
    covers.iter().all(|(arm, seats)| {
        let uses = &resources.uses[*arm];
        let fits = seats.iter().all(|seat| {
            let mut view = occupancy.view(uses, &capacities, seat.period, seat.length);
            let fits = view.probe(seat.offset).excess == 0.0;
            work += view.work + seats.len() / 64;
            fits && work < 16 * MOST_PLAYS
        });
        seats.iter().filter(|_| fits).for_each(|&seat| occupancy.add(uses, seat));
        fits
    })
}

fn fit_in_whole_cycle(resources: &Resources, timelines: &[(usize, Timeline)]) -> bool {
    let Some((lead, period)) = whole_cycle(timelines.iter().map(|(_, timeline)| timeline)) else {
        return false;
    };
    let mut changes = Vec::new();
    for (arm, timeline) in timelines {
        // An end sorts before a start on the same tick.
        let play = |start| [(start, true, *arm), (start + timeline.duration, false, *arm)];
        changes.extend(timeline.starts_before(lead + 2 * period).flat_map(play));
    }
    changes.sort_unstable();
    let mut held = vec![0; resources.list.len()];
    changes.into_iter().all(|(_, is_start, arm)| {
        resources.uses[arm].iter().all(|used| {
            let held = &mut held[used.resource];
            *held = if is_start { *held + used.amount } else { *held - used.amount };
            *held <= resources.list[used.resource].capacity
        })
    })
}

/// The tick from which the timelines all repeat, and their common period, if that is few plays.
pub(super) fn whole_cycle<'a>(
    timelines: impl Iterator<Item = &'a Timeline>,
) -> Option<(usize, usize)> {
    let (mut lead, mut period, mut plays_per_tick) = (0, 1usize, 0.0);
    for timeline in timelines {
        lead = timeline.lead.max(lead);
        period = (period / period.gcd(&timeline.period)).checked_mul(timeline.period)?;
        plays_per_tick += timeline.rate();
    }
    let plays = (lead as f64 + 2.0 * period as f64) * plays_per_tick;
    (plays <= MOST_PLAYS as f64 / 2.0).then_some((lead, period))
}
