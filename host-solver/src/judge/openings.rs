//! Whether a turn that is not reserved ever fits between the reserved plays, and how soon.
//!
//! The device starts such a turn only if it will end before the next reserved play that could need
//! its room. A tick on which it could start, were it alone with the timetable, is an *opening*.

use super::timetable::{self, Timeline};
use crate::problem::{Problem, Resources, Use};
use crate::schedule::Mixed;

/// The most reserved plays to write out. Up to as many, the encoder too finds their true peak.
const MOST_PLAYS: f64 = 400_000.0;
/// The rounds of a cycle to write out: two with openings, and one for the plays that end them.
const ROUNDS: usize = 3;

/// How long a turn may have to wait for an opening.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Closed {
    AtMost(u64),
    /// There are openings, but the timetable's cycle is too long to find the longest wait.
    Unknown,
    /// No opening was found, past the start.
    Always,
}

/// A reserved play starts or ends. On one tick, the ends sort first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Change {
    tick: usize,
    is_start: bool,
    arm: usize,
}

pub(super) struct Openings<'a> {
    resources: &'a Resources,
    changes: Vec<Change>,
    /// The most that reserved plays hold of each resource, or a bound on it.
    peaks: Vec<u64>,
    /// The tick from which the timetable repeats, if its whole cycle is written out.
    repeats_from: Option<usize>,
    end: usize,
    /// The arms with fixed offsets, and their periods.
    fixed: Vec<(usize, f64)>,
}

impl<'a> Openings<'a> {
    pub(super) fn new(problem: &Problem, resources: &'a Resources, design: &Mixed) -> Self {
        let parts = problem.arms.iter().zip(&design.arms).enumerate();
        let reserved = parts.filter(|(_, (_, part))| part.role.is_reserved());
        let timelines: Vec<_> = reserved
            .filter_map(|(arm, (spec, part))| Some((arm, Timeline::of(spec, part)?)))
            .collect();
        let rate: f64 = timelines.iter().map(|(_, timeline)| timeline.rate()).sum();
        let cycle = timetable::whole_cycle(timelines.iter().map(|(_, timeline)| timeline));
        let cycle =
            cycle.filter(|(lead, period)| (lead + ROUNDS * period) as f64 * rate <= MOST_PLAYS);
        let end =
            cycle.map_or((MOST_PLAYS / rate) as usize, |(lead, period)| lead + ROUNDS * period);

        // The device keeps room for reserved plays and for fixed offsets each by itself.
        let is_fixed = |(arm, _): &&(usize, Timeline)| problem.arms[*arm].offset.is_some();
        let fixed: Vec<_> =
            timelines.iter().filter(is_fixed).map(|(arm, it)| (*arm, 1.0 / it.rate())).collect();
        let has_true_peak = cycle.is_some() && (fixed.is_empty() || fixed.len() == timelines.len());
        let (mut changes, mut peaks) = (Vec::new(), vec![0; resources.list.len()]);
        for &(arm, ref timeline) in &timelines {
            let duration = usize::from(problem.arms[arm].duration);
            for tick in timeline.starts_before(end) {
                changes.push(Change { tick, is_start: true, arm });
                changes.push(Change { tick: tick + duration, is_start: false, arm });
            }
            for used in resources.uses[arm].iter().filter(|_| !has_true_peak) {
                peaks[used.resource] += u64::from(used.amount);
            }
        }
        changes.sort_unstable();
        let mut held = vec![0; peaks.len()];
        for change in &changes {
            change.apply(resources, &mut held);
            for used in &resources.uses[change.arm] {
                peaks[used.resource] = peaks[used.resource].max(held[used.resource]);
            }
        }
        Self { resources, changes, peaks, repeats_from: cycle.map(|(lead, _)| lead), end, fixed }
    }

    /// For a turn of `length` ticks that holds these resources.
    pub(super) fn closed(&self, uses: &[Use], length: usize) -> Closed {
        let is_over = |used: &Use, held: &[u64]| {
            held[used.resource] + u64::from(used.amount)
                > self.resources.list[used.resource].capacity.into()
        };
        // The device keeps room for all the fixed plays that a turn spans, as if they were at once.
        let mut spanned = vec![0; self.peaks.len()];
        for &(arm, _) in self.fixed.iter().filter(|(_, period)| period.ceil() < length as f64) {
            Change { tick: 0, is_start: true, arm }.apply(self.resources, &mut spanned);
        }
        if uses.iter().any(|used| is_over(used, &spanned)) {
            return Closed::Always;
        }
        let tight: Vec<_> = uses.iter().filter(|used| is_over(used, &self.peaks)).collect();
        if tight.is_empty() {
            return Closed::AtMost(0);
        }
        let is_in_the_way = |change: &&Change| {
            let needs = |used: &Use| tight.iter().any(|other| other.resource == used.resource);
            change.is_start && self.resources.uses[change.arm].iter().any(needs)
        };
        let mut coming = self.changes.iter().filter(is_in_the_way).map(|it| it.tick).peekable();
        let (mut held, mut from) = (vec![0; self.peaks.len()], 0);
        let (mut closed_since, mut longest) = (0, 0);
        for change in &self.changes {
            if change.tick > from {
                // What is held stays the same from `from` up to this change.
                while coming.next_if(|&tick| tick <= from).is_some() {}
                let Some(next) = coming.peek() else { break };
                let until = change.tick.min((next + 1).saturating_sub(length));
                if until > from && !tight.iter().any(|used| is_over(used, &held)) {
                    (longest, closed_since) = (longest.max(from - closed_since), until);
                }
                from = change.tick;
            }
            change.apply(self.resources, &mut held);
        }
        match self.repeats_from {
            Some(lead) if closed_since > lead + (self.end - lead) / ROUNDS => {
                Closed::AtMost(longest as u64)
            }
            None if closed_since > self.end / ROUNDS => Closed::Unknown,
            _ => Closed::Always,
        }
    }
}

impl Change {
    fn apply(&self, resources: &Resources, held: &mut [u64]) {
        for used in &resources.uses[self.arm] {
            let (held, amount) = (&mut held[used.resource], u64::from(used.amount));
            *held = if self.is_start { *held + amount } else { *held - amount };
        }
    }
}
