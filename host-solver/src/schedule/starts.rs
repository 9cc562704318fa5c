//! The ticks on which each arm starts a play. The work is for each play, however long the ticks
//! between them, so a tick of microseconds may go with periods of days.

use super::{Trace, device};
use mlsd_core::Plan;
use rustc_hash::FxHashMap;
use std::ops::Range;

/// A run stops here even if few plays have come, well short of where sums of ticks overflow.
const LAST_TICK: usize = usize::MAX >> (usize::BITS / 4 + 1);

#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Starts {
    /// Ascending, up to the end of the window.
    pub(crate) by_arm: Vec<Vec<usize>>,
    /// The ticks that stand for the long run.
    pub(crate) window: Range<usize>,
    /// The window is a round of the cycle, and follows a whole one.
    pub(crate) exact: bool,
}

/// How to tell that a run has come round.
#[derive(Clone, Copy)]
pub(crate) enum Recurrence {
    /// The scheduler is in the same state after two plays of this arm.
    AtArm(usize),
    /// The scheduler is in the same state at the first plays after two multiples of this many ticks.
    Every(usize),
    /// The plan is rings that never wait for each other, and repeat with this period from `lead`
    /// on.
    Known {
        lead: usize,
        period: usize,
    },
    Unknown,
}

impl Starts {
    pub(crate) fn of(trace: &Trace, arms: usize) -> Self {
        Self { by_arm: trace.starts(arms), window: trace.window(), exact: trace.period.is_some() }
    }

    /// Plays before `end` with no known cycle. The first eighth is taken to be the start-up.
    pub(crate) fn open_ended(by_arm: Vec<Vec<usize>>, end: usize) -> Self {
        Self { by_arm, window: end / 8..end, exact: false }
    }

    /// Plays before `end`, of which those in the last `period` ticks repeat for ever.
    pub(crate) fn repeating(mut by_arm: Vec<Vec<usize>>, end: usize, period: usize) -> Self {
        for starts in &mut by_arm {
            let round = starts.partition_point(|&start| start < end - period)..starts.len();
            starts.extend_from_within(round.clone());
            starts[round.end..].iter_mut().for_each(|start| *start += period);
        }
        Self { by_arm, window: end..end + period, exact: true }
    }

    /// Runs a plan on core's scheduler until it comes round, or for about `most_plays`.
    pub(crate) fn record(plan: Plan<'_>, recurrence: Recurrence, most_plays: usize) -> Self {
        let mut device = device::start(plan);
        let mut by_arm = vec![Vec::new(); plan.arms()];
        let mut seen = FxHashMap::default();
        let (mut tick, mut steps, mut next_multiple) = (0, 0, 0);
        while steps < most_plays && tick < LAST_TICK {
            let idle = device.idle_ticks();
            if idle > 0 {
                device.skip(idle);
                tick += idle as usize;
            }
            if let Recurrence::Known { lead, period } = recurrence
                && tick >= lead + period
            {
                return Self::repeating(by_arm, lead + period, period);
            }
            let (mut is_checkpoint, mut plays) = (false, 0);
            for arm in device.tick() {
                by_arm[arm.index()].push(tick);
                is_checkpoint |= matches!(recurrence, Recurrence::AtArm(at) if at == arm.index());
                plays += 1;
            }
            if let Recurrence::Every(stride) = recurrence
                && plays > 0
                && tick >= next_multiple
            {
                (is_checkpoint, next_multiple) = (true, (tick + 1).next_multiple_of(stride));
            }
            (tick, steps) = (tick + 1, steps + plays.max(1));
            if is_checkpoint {
                let mut state = Vec::new();
                device.fingerprint(&mut |word| state.push(word));
                if let Some(before) = seen.insert(state, tick) {
                    return Self::repeating(by_arm, tick, tick - before);
                }
            }
        }
        Self::open_ended(by_arm, tick)
    }
}

/// The ticks before `end` on which each arm starts a play.
pub(crate) fn plays_before(plan: Plan<'_>, end: usize) -> Vec<Vec<usize>> {
    let (mut device, mut by_arm, mut tick) =
        (device::start(plan), vec![Vec::new(); plan.arms()], 0);
    while tick < end {
        device.tick().for_each(|arm| by_arm[arm.index()].push(tick));
        let idle = device.idle_ticks();
        device.skip(idle);
        tick = tick.saturating_add(idle as usize).saturating_add(1);
    }
    by_arm
}
