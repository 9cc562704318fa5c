//! What strictly periodic plays hold of each resource, without writing out their common cycle.
//!
//! A play with period a sooner or later meets every tick of period b that equals its own modulo
//! gcd(a, b), and never any other. So the plays of each period are kept as one *layer*. To check a
//! new play against a layer, the layer is *folded*: reduced to its highest load at each time modulo
//! that divisor. The sum of the folded layers may overstate the true load, but never understates
//! it.

use crate::problem::Use;
use num_integer::Integer;
use std::collections::BTreeMap;

/// A stretch that comes round once in each period. The unit of time is the caller's.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Seat {
    pub(crate) period: u64,
    pub(crate) offset: u64,
    pub(crate) length: u64,
}

/// The load from `start` until the next step.
#[derive(Clone, Copy, Debug)]
struct Step {
    start: u64,
    load: i64,
}

/// A load that repeats. The first step starts at 0.
#[derive(Clone, Debug)]
struct Profile {
    period: u64,
    steps: Vec<Step>,
}

impl Profile {
    fn step_at(&self, time: u64) -> usize {
        self.steps.partition_point(|step| step.start <= time) - 1
    }

    fn end_of(&self, step: usize) -> u64 {
        self.steps.get(step + 1).map_or(self.period, |next| next.start)
    }

    /// Makes a step start at `time`, and gives its place.
    fn split(&mut self, time: u64) -> usize {
        let step = self.step_at(time);
        if self.steps[step].start == time {
            return step;
        }
        if time < self.period {
            self.steps.insert(step + 1, Step { start: time, ..self.steps[step] });
        }
        step + 1
    }

    fn add(&mut self, seat: Seat, amount: i64) {
        for (start, end) in wrapped(seat.offset, seat.length, self.period) {
            let (first, last) = (self.split(start), self.split(end));
            self.steps[first..last].iter_mut().for_each(|step| step.load += amount);
            for step in [last, first] {
                if step > 0
                    && self.steps.get(step).is_some_and(|it| it.load == self.steps[step - 1].load)
                {
                    self.steps.remove(step);
                }
            }
        }
    }

    /// The highest load at each time modulo `period`, which divides this one's.
    fn folded(&self, period: u64) -> Self {
        let mut changes = vec![(0, 0, 1)];
        for (place, step) in self.steps.iter().enumerate().filter(|(_, step)| step.load > 0) {
            for (start, end) in wrapped(step.start, self.end_of(place) - step.start, period) {
                changes.extend([(start, step.load, 1), (end, step.load, -1)]);
            }
        }
        changes.sort_unstable();
        let (mut counts, mut steps) = (BTreeMap::new(), Vec::<Step>::new());
        for at_once in changes.chunk_by(|(time, ..), (next, ..)| time == next) {
            for &(_, load, change) in at_once {
                *counts.entry(load).or_insert(0) += change;
            }
            while counts.last_key_value().is_some_and(|(_, &count)| count == 0) {
                counts.pop_last();
            }
            let ((start, ..), load) = (at_once[0], counts.keys().next_back().copied().unwrap_or(0));
            if start < period && steps.last().is_none_or(|last| last.load != load) {
                steps.push(Step { start, load });
            }
        }
        Self { period, steps }
    }
}

/// The starts and ends of a stretch modulo `period`: two pieces if it passes the end.
fn wrapped(start: u64, length: u64, period: u64) -> impl Iterator<Item = (u64, u64)> {
    let (start, end) = (start % period, start % period + length.min(period));
    let pieces = [(start, end.min(period)), (0, end.saturating_sub(period))];
    pieces.into_iter().filter(|(start, end)| start < end)
}

/// The plays of one period on one resource.
#[derive(Clone, Debug)]
struct Layer {
    whole: Profile,
    /// The last fold, which newcomers of one period share.
    fold: Option<Profile>,
}

#[derive(Clone, Debug)]
pub(crate) struct Occupancy {
    /// For each resource, by period.
    layers: Vec<BTreeMap<u64, Layer>>,
}

impl Occupancy {
    pub(crate) fn new(resources: usize) -> Self {
        Self { layers: vec![BTreeMap::new(); resources] }
    }

    pub(crate) fn add(&mut self, uses: &[Use], seat: Seat) {
        for used in uses {
            let layer = self.layers[used.resource].entry(seat.period).or_insert_with(|| {
                let steps = vec![Step { start: 0, load: 0 }];
                Layer { whole: Profile { period: seat.period, steps }, fold: None }
            });
            layer.whole.add(seat, used.amount.into());
            layer.fold = None;
        }
    }

    /// What a newcomer with this period and length would meet, on resources of these capacities.
    pub(crate) fn view(
        &mut self,
        uses: &[Use],
        capacities: &[u32],
        period: u64,
        length: u64,
    ) -> View<'_> {
        let mut work = 0;
        for used in uses {
            for layer in self.layers[used.resource].values_mut() {
                let common = layer.whole.period.gcd(&period);
                if common == layer.whole.period {
                    layer.fold = None;
                } else if layer.fold.as_ref().is_none_or(|fold| fold.period != common) {
                    layer.fold = Some(layer.whole.folded(common));
                    work += 4 * layer.whole.steps.len();
                }
                work += 2;
            }
        }
        let outlook = |used: &Use| {
            let capacity = capacities[used.resource];
            let (mut free, mut profiles) = (i64::from(capacity) - i64::from(used.amount), vec![]);
            for layer in self.layers[used.resource].values() {
                let profile = layer.fold.as_ref().unwrap_or(&layer.whole);
                if profile.period <= length || profile.steps.len() == 1 {
                    free -= profile.steps.iter().map(|step| step.load).max().unwrap_or(0);
                } else {
                    profiles.push(profile);
                }
            }
            Outlook { capacity: capacity.into(), free, profiles }
        };
        View { outlooks: uses.iter().map(outlook).collect(), length, changes: Vec::new(), work }
    }
}

/// One resource as a newcomer sees it.
struct Outlook<'a> {
    capacity: f64,
    /// What is left for `profiles` beside the newcomer and the layers that it meets at any offset.
    free: i64,
    profiles: Vec<&'a Profile>,
}

pub(crate) struct View<'a> {
    outlooks: Vec<Outlook<'a>>,
    length: u64,
    changes: Vec<(u64, i64)>,
    /// The steps that this view has taken.
    pub(crate) work: usize,
}

/// What a newcomer meets at one offset.
pub(crate) struct Probe {
    /// The load above capacity, as a part of it, times the time that it lasts. 0 if it fits.
    pub(crate) excess: f64,
    /// The next offset at which something else ends.
    pub(crate) next_end: u64,
    /// No offset from this one up to here fits.
    pub(crate) blocked_until: u64,
}

impl View<'_> {
    /// The offsets from this one on only repeat those before it.
    pub(crate) fn period(&self) -> u64 {
        let profiles = self.outlooks.iter().flat_map(|outlook| &outlook.profiles);
        profiles.fold(1, |period, profile| period.lcm(&profile.period))
    }

    pub(crate) fn probe(&mut self, offset: u64) -> Probe {
        let end = offset + self.length;
        let mut probe = Probe { excess: 0.0, next_end: u64::MAX, blocked_until: offset };
        for outlook in &self.outlooks {
            self.changes.clear();
            if outlook.free < 0 {
                probe.blocked_until = u64::MAX;
            }
            for profile in &outlook.profiles {
                let mut step = profile.step_at(offset % profile.period);
                let (mut lap, mut from) = (offset - offset % profile.period, offset);
                let mut has_seen_an_end = false;
                while from < end || !has_seen_an_end {
                    let (load, until) = (profile.steps[step].load, lap + profile.end_of(step));
                    if load > 0 && from < end {
                        self.changes.extend([(from, load), (until.min(end), -load)]);
                        if load > outlook.free {
                            probe.blocked_until = probe.blocked_until.max(until);
                        }
                    }
                    (step, from) = (step + 1, until);
                    if step == profile.steps.len() {
                        (step, lap) = (0, lap + profile.period);
                    }
                    if profile.steps[step].load < load {
                        (probe.next_end, has_seen_an_end) = (probe.next_end.min(until), true);
                    }
                    self.work += 1;
                }
            }
            self.changes.push((end, 0));
            self.changes.sort_unstable();
            let (mut load, mut since) = (0, offset);
            for &(time, change) in &self.changes {
                let above = (load - outlook.free).max(0) as f64 / outlook.capacity;
                probe.excess += above * (time - since) as f64;
                (load, since) = (load + change, time);
            }
            self.work += 1;
        }
        probe
    }
}
