//! A recorded schedule, with its cycle if that was found.

use super::{Ring, device};
use mlsd_core::internal::Entry;
use mlsd_core::{Plan, Policy};
use num_integer::Integer;
use std::ops::Range;

#[derive(Clone, Debug, Default)]
pub(crate) struct Trace {
    arms: Vec<u16>,
    ends: Vec<usize>,
    /// The last this many ticks repeat for ever.
    pub(crate) period: Option<usize>,
}

impl Trace {
    pub(crate) fn push(&mut self, arms: impl IntoIterator<Item = usize>) {
        self.arms.extend(arms.into_iter().map(|arm| arm as u16));
        self.ends.push(self.arms.len());
    }

    pub(crate) fn len(&self) -> usize {
        self.ends.len()
    }

    /// The arms of a recorded tick, or of any tick if there is a cycle.
    pub(crate) fn at(&self, mut tick: usize) -> impl Iterator<Item = usize> {
        if let Some(period) = self.period.filter(|_| tick >= self.len()) {
            tick = self.len() - period + (tick - self.len()) % period;
        }
        let start = tick.checked_sub(1).map_or(0, |before| self.ends[before]);
        self.arms[start..self.ends[tick]].iter().map(|&arm| arm.into())
    }

    /// The ticks that stand for the long run: a round of the cycle that follows a whole one, or
    /// else the second half.
    pub(crate) fn window(&self) -> Range<usize> {
        self.period.map_or(self.len() / 2..self.len(), |period| self.len()..self.len() + period)
    }

    /// The ticks on which each arm starts a play, up to the end of the window.
    pub(crate) fn starts(&self, arms: usize) -> Vec<Vec<usize>> {
        let mut starts = vec![Vec::new(); arms];
        for tick in 0..self.window().end {
            self.at(tick).for_each(|arm| starts[arm].push(tick));
        }
        starts
    }

    /// As [`Self::record`], for a version 2 plan whose timetable comes round every `stride` ticks.
    pub(crate) fn record_mixed(plan: Plan<'_>, ticks: usize, stride: Option<usize>) -> Self {
        let (mut device, mut trace) = (device::start(plan), Self::default());
        let (mut mark, mut at_mark, mut here) = (0, Vec::new(), Vec::new());
        while trace.len() < ticks {
            trace.push(device.tick().map(|arm| arm.index()));
            let tick = trace.len();
            if stride.is_none_or(|stride| !tick.is_multiple_of(stride)) {
                continue;
            }
            // Brent's cycle detection, as in `record`. A fingerprint of the scheduler's state is
            // slow to take, so first check that the last tick's plays agree.
            let may_repeat = mark > 0 && trace.at(tick - 1).eq(trace.at(mark - 1));
            let moves_mark = tick - mark > mark / 2;
            if may_repeat || moves_mark {
                here.clear();
                device.fingerprint(&mut |word| here.push(word));
            }
            if may_repeat && here == at_mark {
                return Self { period: Some(tick - mark), ..trace };
            }
            if moves_mark {
                std::mem::swap(&mut here, &mut at_mark);
                mark = tick;
            }
        }
        trace
    }

    /// Runs a plan until the scheduler is back in a state that it was in, or for `ticks`.
    pub(crate) fn record(plan: Plan<'_>, ticks: usize) -> Self {
        let (lead, stride) = virtual_cycle(&plan, ticks);
        let memory = memory(&plan);
        let mut device = device::start(plan);
        let (mut trace, mut saved, mut saved_at, mut patience) =
            (Self::default(), Vec::new(), None, 1);
        let mut suspect = 0;
        loop {
            let tick = trace.len();
            if stride.is_some_and(|stride| tick >= lead && (tick - lead).is_multiple_of(stride)) {
                let state = |&(arm, low, high): &(usize, i32, i32)| {
                    device.state(arm).get().clamp(low, high)
                };
                if let Some(before) = saved_at {
                    let mut order = (suspect..memory.len()).chain(0..suspect);
                    match order.find(|&at| state(&memory[at]) != saved[at]) {
                        Some(differs) => suspect = differs,
                        None => return Self { period: Some(tick - before), ..trace },
                    }
                }
                // Brent's cycle detection: compare with one saved state, and save a new one after
                // ever longer waits.
                if saved_at.is_none_or(|before| tick - before >= patience) {
                    (saved, saved_at, patience) =
                        (memory.iter().map(state).collect(), Some(tick), 1 + tick / 2);
                }
            }
            if tick >= ticks {
                return trace;
            }
            trace.push(device.tick().map(|arm| arm.index()));
        }
    }
}

/// The tick from which the virtual states repeat, and their period if it is within `most`.
fn virtual_cycle(plan: &Plan<'_>, most: usize) -> (usize, Option<usize>) {
    let rings = plan.entries().filter_map(|entry| Ring::decode(plan, entry));
    rings.fold((0, Some(1)), |(lead, period), ring| {
        let period = period.map(|period: usize| (period as u64).lcm(&(ring.period() as u64)));
        // A ring with no lead-in already repeats within its first wait.
        let own = (ring.lead()).saturating_sub(ring.plays.last().map_or(0, |play| play.rest));
        let own = if ring.loop_from == 0 { own } else { ring.lead() };
        (
            lead.max(own),
            period.filter(|&period| period <= most as u64).map(|period| period as usize),
        )
    })
}

/// The arms whose actual states affect what the scheduler does, each with the range of states
/// outside which it sees no difference.
fn memory(plan: &Plan<'_>) -> Vec<(usize, i32, i32)> {
    let ranges = plan.entries().enumerate().filter_map(|(arm, entry)| {
        let protection = plan.protection(arm);
        let max_run = if protection.max_run == u16::MAX { 1 } else { protection.max_run };
        let (run, rest) = match entry {
            Entry::Never => return None,
            Entry::Ring { .. } => (max_run, protection.min_rest),
            Entry::Scores { gaps, runs, .. } => {
                (max_run.max(runs.saturating_add(1)), protection.min_rest.max(gaps - 1))
            }
        };
        let sways = plan.policy() == Policy::Index
            || protection.min_rest > 1
            || protection.max_run < u16::MAX;
        sways.then_some((arm, -i32::from(run), i32::from(rest)))
    });
    ranges.collect()
}
