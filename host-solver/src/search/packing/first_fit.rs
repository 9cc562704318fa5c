//! Offsets chosen one arm at a time, fastest first.

use super::{Follower, Periodic, fewest_slots, fit_on_average, mean_use};
use crate::demand::rates::simplest_fraction;
use crate::problem::Resources;
use crate::schedule::{Occupancy, Seat};
use num_integer::Integer;

/// The steps that one pass over the arms may take, at least and for each arm.
const WORK: usize = 3_000_000;
const WORK_FOR_EACH_ARM: usize = 4000;
/// How often a tight packing starts again, with the arm that found no room moved up the queue. It
/// is fewer where that would place more than `PLACINGS` arms.
const RESTARTS: usize = 12;
const PLACINGS: usize = 4000;

/// How to choose among the offsets that fit.
#[derive(Clone, Copy)]
struct Style {
    /// The plays at once to allow, up to k.
    slots: u32,
    /// The part of the idle time that is handed out evenly, as a margin after each turn.
    spread: f64,
    /// Line turns up modulo the periods' common divisor, which leaves room for periods that are
    /// not multiples of each other. Otherwise take the first offset that fits.
    lined_up: bool,
}

/// Offsets at which no turn ever waits, with as few plays at once and as much time between them
/// as can be found.
pub(in crate::search) fn spread_out(resources: &Resources, arms: &[Periodic]) -> Option<Vec<f64>> {
    let (fewest, k) = (fewest_slots(resources, arms), resources.list[0].capacity);
    let mut slots = [fewest, fewest + 1, 2 * fewest, 4 * fewest, k].map(|it| it.min(k)).to_vec();
    slots.dedup();
    let mut styles = slots.into_iter().flat_map(|slots| styles(slots, &[1.0, 0.8, 0.5, 0.25, 0.0]));
    styles.find_map(|style| place_all(resources, arms, &fastest_first(arms), style).ok())
}

/// Offsets at which no turn ever waits, packed tight, which leaves the longest idle stretches.
pub(in crate::search) fn tight(
    resources: &Resources,
    arms: &[Periodic],
    may_restart: bool,
) -> Option<Vec<f64>> {
    let restarts = if may_restart { RESTARTS.min(PLACINGS / arms.len().max(1)) } else { 0 };
    let together = styles(resources.list[0].capacity, &[0.0]).find_map(|style| {
        let mut order = fastest_first(arms);
        (0..=restarts).find_map(|_| {
            let placed = place_all(resources, arms, &order, style);
            placed.map_err(|failed| order[failed / 2..=failed].rotate_right(1)).ok()
        })
    });
    together.or_else(|| may_restart.then(|| slot_by_slot(resources, arms))?)
}

/// Gives each arm the first slot in which it meets no other. Periods with no common divisor get
/// slots of their own that way, where counting the plays at once would take too long a cycle.
fn slot_by_slot(resources: &Resources, arms: &[Periodic]) -> Option<Vec<f64>> {
    let [slots] = &resources.list[..] else { return None };
    let is_free = |arm: &Periodic| arm.fixed.is_none();
    let k = slots.capacity as usize;
    if k < 2 || k * arms.len() > PLACINGS || !arms.iter().all(is_free) {
        return None;
    }
    let style = Style { slots: 1, spread: 0.0, lined_up: false };
    let mut packers: Vec<_> = (0..k).map(|_| Packer::new(resources, arms, style)).collect();
    let mut offsets = vec![0.0; arms.len()];
    for at in fastest_first(arms) {
        offsets[at] = packers.iter_mut().find_map(|packer| {
            let offset = packer.search(&arms[at])?;
            packer.put(&arms[at], offset);
            Some(offset as f64 / packer.units_per_tick as f64)
        })?;
    }
    Some(offsets)
}

fn styles(slots: u32, spreads: &[f64]) -> impl Iterator<Item = Style> {
    let both = move |&spread| [false, true].map(|lined_up| Style { slots, spread, lined_up });
    spreads.iter().flat_map(both)
}

/// Of equal periods, the longest turn comes first.
fn fastest_first(arms: &[Periodic]) -> Vec<usize> {
    let mut order: Vec<_> = (0..arms.len()).collect();
    order.sort_by(|&a, &b| {
        arms[a].period.total_cmp(&arms[b].period).then(arms[b].length.cmp(&arms[a].length))
    });
    order
}

/// An offset for each arm, or else the place in `order` of the first that got none.
fn place_all(
    resources: &Resources,
    arms: &[Periodic],
    order: &[usize],
    style: Style,
) -> Result<Vec<f64>, usize> {
    if !fit_on_average(resources, arms) {
        return Err(0);
    }
    let mut packer = Packer::new(resources, arms, style);
    let mut offsets: Vec<_> = arms.iter().map(|arm| arm.fixed.unwrap_or(0.0)).collect();
    for arm in arms {
        arm.fixed.inspect(|&offset| packer.put(arm, packer.units(offset)));
    }
    for (place, &at) in order.iter().enumerate().filter(|(_, at)| arms[**at].fixed.is_none()) {
        let offset = packer.search(&arms[at]).ok_or(place)?;
        packer.put(&arms[at], offset);
        offsets[at] = offset as f64 / packer.units_per_tick as f64;
    }
    Ok(offsets)
}

/// The arms that are placed. Time is counted in fractions of a tick, so that periods are whole.
struct Packer<'a> {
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

impl<'a> Packer<'a> {
    fn new(resources: &'a Resources, arms: &[Periodic], style: Style) -> Self {
        let mut capacities: Vec<_> = resources.list.iter().map(|it| it.capacity).collect();
        capacities[0] = style.slots;
        let units_per_tick = arms.iter().fold(720, |units: u64, arm| {
            let finer = simplest_fraction(arm.period, 1e-11, 1 << 16).map(|it| units.lcm(&it.1));
            finer.filter(|&finer| finer <= 1 << 22).unwrap_or(units)
        });
        let (held, turns) = (mean_use(resources, arms, |it| it), mean_use(resources, arms, |_| 1));
        let idle_per_turn = |at: usize| (f64::from(capacities[at]) - held[at]) / turns[at];
        let idle_per_turn = (0..held.len()).map(idle_per_turn).fold(f64::INFINITY, f64::min);
        let work = WORK + WORK_FOR_EACH_ARM * arms.len();
        let mut packer = Self {
            resources,
            occupancy: Occupancy::new(capacities.len()),
            capacities,
            units_per_tick,
            margin: (style.spread * idle_per_turn * units_per_tick as f64 + 1e-6) as u64,
            frame: None,
            previous: None,
            work,
            patience: work / arms.len().max(1) / 2,
        };
        let seats = arms.iter().flat_map(|arm| packer.seats(arm, 0).take(1));
        let frame = seats.fold(0, |frame: u64, (_, seat)| {
            Some(frame.gcd(&seat.period)).filter(|&finer| finer >= 2 * seat.length).unwrap_or(frame)
        });
        packer.frame = Some(frame).filter(|&frame| style.lined_up && frame > 0);
        packer
    }

    fn units(&self, ticks: f64) -> u64 {
        (ticks * self.units_per_tick as f64).round() as u64
    }

    /// What an arm and each of its followers hold, with their numbers.
    fn seats<'p>(
        &self,
        arm: &'p Periodic,
        offset: u64,
    ) -> impl Iterator<Item = (usize, Seat)> + use<'p> {
        let (period, units, margin) = (self.units(arm.period), self.units_per_tick, self.margin);
        arm.turns().map(move |Follower { arm, after, length }| {
            let length = (length * units + margin).min(period);
            (arm, Seat { period, offset: offset + after * units, length })
        })
    }

    fn put(&mut self, arm: &Periodic, offset: u64) {
        for (arm, seat) in self.seats(arm, offset) {
            self.occupancy.add(&self.resources.uses[arm], seat);
        }
        self.previous = self.seats(arm, offset).next().map(|(_, seat)| seat);
    }

    /// An offset at which an arm and its followers always have room.
    fn search(&mut self, arm: &Periodic) -> Option<u64> {
        if self.work == 0 {
            return None;
        }
        let (period, seats) = (self.units(arm.period), self.seats(arm, 0));
        // A view borrows what it looks at, so each follower looks at a copy.
        let mut copies: Vec<_> = arm.followers.iter().map(|_| self.occupancy.clone()).collect();
        let views = std::iter::once(&mut self.occupancy).chain(&mut copies).zip(seats);
        let views = views.map(|(occupancy, (arm, seat))| {
            let uses = &self.resources.uses[arm];
            (occupancy.view(uses, &self.capacities, period, seat.length), seat.offset)
        });
        let mut views: Vec<_> = views.collect();
        let frame = self.frame.map(|frame| frame.gcd(&period));
        let first_by = arm.first_by.map_or(period, |tick| u64::from(tick) * self.units_per_tick);
        let end = views.iter().fold(frame.unwrap_or(1), |end, (view, _)| end.lcm(&view.period()));
        let end = end.min(first_by);
        // Going on from the last arm of this period saves walking past all of them again.
        let previous = self.previous.filter(|seat| seat.period == period);
        let from = previous.map_or(0, |seat| (seat.offset + seat.length) % period);
        let from = if from < end { from } else { 0 };
        let place_in_frame = |offset: u64| frame.map_or(0, |frame| offset % frame);
        let good_enough = previous.map_or(0, |seat| place_in_frame(seat.offset));

        let mut best = None;
        'scan: for (mut offset, until) in [(from, end), (0, from)] {
            while offset < until {
                let patience = if best.is_some() { self.patience } else { 16 * self.patience };
                if views[0].0.work > patience {
                    break 'scan;
                }
                let mut next = frame.map_or(u64::MAX, |frame| (offset / frame + 1) * frame);
                if best.is_some_and(|best| place_in_frame(best) <= place_in_frame(offset)) {
                    offset = next;
                    continue;
                }
                let (mut fits, mut blocked_until) = (true, 0);
                for (view, after) in &mut views {
                    let probe = view.probe(offset + *after);
                    fits &= probe.excess == 0.0;
                    next = next.min(probe.next_end - *after);
                    blocked_until = blocked_until.max(probe.blocked_until - *after);
                }
                if fits {
                    best = Some(offset);
                    if place_in_frame(offset) <= good_enough {
                        break 'scan;
                    }
                }
                offset = next.max(blocked_until);
            }
        }
        self.work = self.work.saturating_sub(views[0].0.work);
        best
    }
}
