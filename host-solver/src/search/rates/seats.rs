//! Offsets at which strictly periodic turns never meet, or meet least, chosen one arm at a time.

use super::lineup::Member;
use crate::problem::Resources;
use crate::schedule::{Occupancy, Seat};
use num_integer::Integer;

/// The steps that one seating may take, at least and for each arm.
const WORK: usize = 3_000_000;
const WORK_FOR_EACH_ARM: usize = 4000;
/// How often a packing starts again, with the arm that found no seat moved up the queue.
const RESTARTS: usize = 12;

/// Turns that need a seat. Times are in ticks.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Want {
    pub(super) arm: usize,
    pub(super) period: f64,
    pub(super) length: u64,
    /// The first turn must start before this tick.
    pub(super) first_by: Option<u16>,
}

impl Want {
    pub(super) fn new(member: &Member<'_>, period: f64) -> Self {
        let (arm, length) = (member.arm, member.rate.length);
        Self { arm, period, length, first_by: member.spec.limits.max_gap }
    }

    pub(super) fn exact(member: &Member<'_>) -> Self {
        Self::new(member, member.rate.period)
    }
}

/// How to choose among the offsets that fit.
#[derive(Clone, Copy, Debug)]
pub(super) struct Style {
    /// The plays at once to allow, up to k.
    pub(super) slots: u32,
    /// The part of the idle time that is handed out evenly, as a margin after each turn.
    pub(super) spread: f64,
    /// Line turns up modulo the periods' common divisor, which leaves room for periods that are
    /// not multiples of each other. Otherwise take the first offset that fits.
    pub(super) stack: bool,
}

/// Arms with their seats. Time is counted in fractions of a tick, so that periods are whole.
pub(super) struct Seating<'a> {
    resources: &'a Resources,
    occupancy: Occupancy,
    capacities: Vec<u32>,
    units_per_tick: u64,
    margin: u64,
    /// The divisor to line up by.
    frame: Option<u64>,
    previous: Option<Seat>,
    /// The steps that are left, and those that one arm may spend on bettering an offset.
    work: usize,
    patience: usize,
}

impl<'a> Seating<'a> {
    pub(super) fn new(resources: &'a Resources, wants: &[Want], style: Style) -> Self {
        let mut capacities: Vec<_> =
            resources.list.iter().map(|resource| resource.capacity).collect();
        capacities[0] = style.slots;
        let units_per_tick = wants.iter().fold(720, |units: u64, want| {
            let fraction = crate::demand::rates::simplest_fraction(want.period, 1e-11, 1 << 16);
            let finer = fraction.map(|(_, parts)| units.lcm(&parts));
            finer.filter(|&finer| finer <= 1 << 22).unwrap_or(units)
        });
        let margin = (style.spread * idle_time_per_turn(resources, &capacities, wants)).max(0.0);
        let work = WORK + WORK_FOR_EACH_ARM * wants.len();
        let mut seating = Self {
            resources,
            occupancy: Occupancy::new(capacities.len()),
            capacities,
            units_per_tick,
            margin: (margin * units_per_tick as f64 + 1e-6) as u64,
            frame: None,
            previous: None,
            work,
            patience: work / wants.len().max(1) / 2,
        };
        let seats = wants.iter().map(|want| seating.seat(want, 0.0));
        let frame = seats.fold(0, |frame: u64, seat| {
            Some(frame.gcd(&seat.period)).filter(|&finer| finer >= 2 * seat.length).unwrap_or(frame)
        });
        seating.frame = Some(frame).filter(|&frame| style.stack && frame > 0);
        seating
    }

    fn seat(&self, want: &Want, offset: f64) -> Seat {
        let units = |ticks: f64| (ticks * self.units_per_tick as f64).round() as u64;
        let length = (want.length * self.units_per_tick + self.margin).min(units(want.period));
        Seat { period: units(want.period), offset: units(offset), length }
    }

    pub(super) fn put(&mut self, want: &Want, offset: f64) {
        let seat = self.seat(want, offset);
        self.occupancy.add(&self.resources.uses[want.arm], seat);
        self.previous = Some(seat);
    }

    pub(super) fn take_out(&mut self, want: &Want, offset: f64) {
        let seat = self.seat(want, offset);
        self.occupancy.remove(&self.resources.uses[want.arm], seat);
    }

    /// Seats an arm where it always has room, and gives its offset.
    pub(super) fn seat_apart(&mut self, want: &Want) -> Option<f64> {
        self.search(want, true).inspect(|&offset| self.put(want, offset))
    }

    /// Seats an arm where it meets the others least. `None` means that the work has run out.
    pub(super) fn seat_anywhere(&mut self, want: &Want) -> Option<f64> {
        let offset = self.search(want, true).or_else(|| self.search(want, false));
        offset.inspect(|&offset| self.put(want, offset))
    }

    fn search(&mut self, want: &Want, must_fit: bool) -> Option<f64> {
        if self.work == 0 {
            return None;
        }
        let Seat { period, length, .. } = self.seat(want, 0.0);
        let uses = &self.resources.uses[want.arm];
        let mut view = self.occupancy.view(uses, &self.capacities, period, length);
        let frame = self.frame.map(|frame| frame.gcd(&period));
        let first_by = want.first_by.map_or(period, |tick| u64::from(tick) * self.units_per_tick);
        let end = view.period().lcm(&frame.unwrap_or(1)).min(first_by);
        // Going on from the last arm of this period saves walking past all of them again.
        let previous = self.previous.filter(|seat| seat.period == period);
        let from = previous.map_or(0, |seat| (seat.offset + seat.length) % period);
        let from = if from < end { from } else { 0 };
        let place_in_frame = |offset: u64| frame.map_or(0, |frame| offset % frame);
        let good_enough = previous.map_or(0, |seat| place_in_frame(seat.offset));

        let mut best: Option<(f64, u64)> = None;
        'scan: for (mut offset, until) in [(from, end), (0, from)] {
            while offset < until {
                let patience = if best.is_some() { self.patience } else { 16 * self.patience };
                if view.work > patience {
                    break 'scan;
                }
                let next_frame = frame.map_or(u64::MAX, |frame| (offset / frame + 1) * frame);
                let is_better = |excess: f64| {
                    let rank = (excess, place_in_frame(offset));
                    best.is_none_or(|(least, at)| rank < (least, place_in_frame(at)))
                };
                if !is_better(0.0) {
                    offset = next_frame;
                    continue;
                }
                let probe = view.probe(offset);
                if (probe.excess == 0.0 || !must_fit) && is_better(probe.excess) {
                    best = Some((probe.excess, offset));
                    if probe.excess == 0.0 && place_in_frame(offset) <= good_enough {
                        break 'scan;
                    }
                }
                let blocked_until = if must_fit { probe.blocked_until } else { 0 };
                offset = probe.next_end.min(next_frame).max(blocked_until);
            }
        }
        self.work = self.work.saturating_sub(view.work);
        best.map(|(_, offset)| offset as f64 / self.units_per_tick as f64)
    }
}

/// What each resource holds on average, if each turn takes `length`.
fn mean_use(resources: &Resources, wants: &[Want], length: impl Fn(&Want) -> f64) -> Vec<f64> {
    let mut held = vec![0.0; resources.list.len()];
    for want in wants {
        for used in &resources.uses[want.arm] {
            held[used.resource] += f64::from(used.amount) * length(want) / want.period;
        }
    }
    held
}

/// The most ticks that could be added to every turn. Below 0, the turns do not fit.
fn idle_time_per_turn(resources: &Resources, capacities: &[u32], wants: &[Want]) -> f64 {
    let held = mean_use(resources, wants, |want| want.length as f64);
    let turns = mean_use(resources, wants, |_| 1.0);
    let idle = |at: usize| (f64::from(capacities[at]) - held[at]) / turns[at];
    (0..held.len()).map(idle).fold(f64::INFINITY, f64::min)
}

/// Whether the turns fit each resource on average.
pub(super) fn fit_on_average(resources: &Resources, wants: &[Want]) -> bool {
    let held = mean_use(resources, wants, |want| want.length as f64);
    held.iter()
        .zip(&resources.list)
        .all(|(held, resource)| *held <= f64::from(resource.capacity) + 1e-9)
}

/// The fewest plays at once that could do.
pub(super) fn fewest_slots(resources: &Resources, wants: &[Want]) -> u32 {
    let held = mean_use(resources, wants, |want| want.length as f64)[0];
    ((held - 1e-9).ceil() as u32).clamp(1, resources.list[0].capacity)
}

/// An offset for each want, or else the place of the first that found no seat.
fn seat_all(resources: &Resources, wants: &[Want], style: Style) -> Result<Vec<f64>, usize> {
    let mut seating = Seating::new(resources, wants, style);
    wants.iter().enumerate().map(|(place, want)| seating.seat_apart(want).ok_or(place)).collect()
}

/// Offsets at which no turn ever waits, with as few plays at once and as much time between them
/// as can be found.
pub(super) fn spread_out(resources: &Resources, wants: &[Want]) -> Option<Vec<f64>> {
    let (fewest, k) = (fewest_slots(resources, wants), resources.list[0].capacity);
    let mut slots =
        [fewest, fewest + 1, 2 * fewest, 4 * fewest, k].map(|slots| slots.min(k)).to_vec();
    slots.dedup();
    slots.into_iter().find_map(|slots| {
        [1.0, 0.8, 0.5, 0.25, 0.0].into_iter().find_map(|spread| {
            let seat = |stack| seat_all(resources, wants, Style { slots, spread, stack }).ok();
            seat(false).or_else(|| seat(true))
        })
    })
}

/// Offsets at which no turn ever waits, packed tight, which leaves the longest idle stretches.
pub(super) fn packed(resources: &Resources, wants: &[Want], insist: bool) -> Option<Vec<f64>> {
    let restarts = if insist { RESTARTS.min(4000 / wants.len().max(1)) } else { 0 };
    [false, true].into_iter().find_map(|stack| {
        let style = Style { slots: resources.list[0].capacity, spread: 0.0, stack };
        let mut order: Vec<_> = (0..wants.len()).collect();
        for _ in 0..=restarts {
            let queue: Vec<_> = order.iter().map(|&place| wants[place]).collect();
            match seat_all(resources, &queue, style) {
                Ok(found) => {
                    let mut offsets = vec![0.0; wants.len()];
                    order.iter().zip(found).for_each(|(&place, offset)| offsets[place] = offset);
                    return Some(offsets);
                }
                Err(unseated) => order[unseated / 2..=unseated].rotate_right(1),
            }
        }
        None
    })
}
