//! What an arm has done lately: the only state that passes from one plan, or engine, to the next.

use crate::marks::{CARRIED, Marks};
use crate::model::END;
use crate::{Plan, State};
use bytemuck::{Pod, Zeroable, must_cast, must_cast_slice_mut};

/// The memory for one arm. An engine sees it as its own `Record`, and a handover as a [`Past`].
pub(super) type Words = [u32; if cfg!(feature = "paced") { 8 } else { 2 }];

#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Past {
    /// Its [`State`] on the next tick.
    state: i32,
    /// Its position in the next plan, while the arms are being matched by name.
    place: u16,
    pub(super) marks: Marks,
    #[cfg(feature = "paced")]
    pub(super) timing: Timing,
}

/// What a plan with lengths and periods knows besides.
#[cfg(feature = "paced")]
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Timing {
    /// Its rest on the next tick, however long. It is negative if its last play goes on.
    pub(super) rest: i32,
    /// The ticks until it was due, or [`Timing::NOT_DUE`].
    pub(super) wait: i32,
    /// The duration of its plays, or 0 if that is not known.
    pub(super) duration: u16,
    /// If it holds a slot, 1 plus the plays that its turn has left.
    pub(super) turn: u16,
    unused: [u32; 3],
}

#[cfg(feature = "paced")]
impl Timing {
    /// The wait of an arm that had no period, and no leader to follow.
    pub(super) const NOT_DUE: i32 = i32::MIN;

    pub(super) fn wait(&self) -> Option<i32> {
        (self.wait != Self::NOT_DUE).then_some(self.wait)
    }
}

/// What a new plan takes over, besides the arms' pasts.
#[derive(Clone, Copy)]
#[cfg_attr(not(feature = "paced"), expect(dead_code))]
pub(super) struct Arrival {
    /// For this many ticks no play may start, since plays that the plan does not know go on.
    pub(super) quiet: u32,
    /// Where the clocks of the plan before stood.
    pub(super) positions: [u64; 3],
    /// That plan's id.
    pub(super) before: u32,
}

impl From<Words> for Past {
    #[inline(always)]
    fn from(words: Words) -> Self {
        must_cast(words)
    }
}

impl Past {
    /// An arm whose plays last one tick.
    pub(super) fn of_short_plays(state: State, marks: Marks) -> Self {
        Self {
            state: state.get(),
            place: END,
            marks,
            #[cfg(feature = "paced")]
            timing: Timing {
                rest: state.rest().into(),
                wait: Timing::NOT_DUE,
                duration: 1,
                ..Timing::zeroed()
            },
        }
    }

    /// An arm of a plan that has not started.
    #[cfg(feature = "paced")]
    pub(super) fn at_start(plan: &Plan<'_>, arm: usize) -> Self {
        let mut past = Self::of_short_plays(plan.protection(arm).start(), Marks::NONE);
        past.timing.duration = plan.duration(crate::Arm::new(arm as u16)) as u16;
        past
    }

    /// An arm of which nothing is known, except that no play of it goes on past `busy` ticks.
    #[cfg_attr(not(feature = "paced"), expect(unused_variables, unused_mut))]
    pub(super) fn unknown(busy: u32, marks: Marks) -> Self {
        let mut past = Self::of_short_plays(State::UNKNOWN, marks);
        #[cfg(feature = "paced")]
        {
            (past.timing.rest, past.timing.duration) = ((busy as i32).wrapping_neg(), 0);
        }
        past
    }

    pub(super) fn state(&self) -> State {
        State::from_number(self.state)
    }

    /// The ticks after this one for which its last play goes on.
    pub(super) fn busy(&self) -> u32 {
        #[cfg(feature = "paced")]
        return self.timing.rest.min(0).unsigned_abs();
        #[cfg(not(feature = "paced"))]
        0
    }

    /// The past as a plan must take it whose plays of this arm have this duration.
    ///
    /// Limits count runs in plays, and rests from the end of a play. So if the duration changes, a
    /// run's length is no longer known, and the last play is taken to be the longer of the two.
    #[cfg_attr(not(feature = "paced"), expect(unused_variables, unused_mut))]
    pub(super) fn with_duration(mut self, duration: u16) -> Self {
        #[cfg(feature = "paced")]
        if self.timing.duration != duration {
            let longer_by = duration.saturating_sub(self.timing.duration.max(1));
            let rest = self.timing.rest.wrapping_sub(longer_by.into());
            let rested = State::rested(rest.min(u16::MAX.into()) as u16);
            self.state = if rest > 0 { rested } else { State::UNKNOWN }.get();
            self.timing.rest = rest;
        }
        self
    }
}

/// Finds an item by going round a list from the last find, which is quick if the order has stayed.
pub(super) struct Finder<I> {
    items: core::iter::Cycle<core::iter::Zip<core::ops::Range<usize>, I>>,
    len: usize,
}

impl<I: Iterator + Clone> Finder<I> {
    pub(super) fn new(items: I, len: usize) -> Self {
        Self { items: (0..len).zip(items).cycle(), len }
    }

    pub(super) fn position(&mut self, is_it: impl Fn(I::Item) -> bool) -> Option<usize> {
        self.items.by_ref().take(self.len).find_map(|(at, item)| is_it(item).then_some(at))
    }
}

/// Moves the pasts of the arms of `old` to the places of their names in `new`, and returns whether
/// any arm stays. There must be room for the arms of either plan.
///
/// `quiet` grows to cover the plays of the arms that leave, and is restated in the new ticks.
pub(super) fn match_names(
    words: &mut [Words],
    old: &Plan<'_>,
    new: &Plan<'_>,
    quiet: &mut u32,
) -> bool {
    let pasts: &mut [Past] = must_cast_slice_mut(words);
    let ticks = [old.tick_micros(), new.tick_micros()];
    let mut names = old.names().filter(|_| ticks[0] == ticks[1]);
    let mut places = Finder::new(new.names(), new.arms());
    for past in pasts.iter_mut() {
        let place = names.next().and_then(|name| places.position(|other| other == name));
        past.place = place.map_or(END, |place| place as u16);
        if place.is_none() {
            *quiet = past.busy().max(*quiet);
        }
    }
    if let ([Some(old), Some(new)], 1..) = (ticks, *quiet) {
        *quiet = in_other_ticks(*quiet, old, new);
    }
    for at in 0..pasts.len() {
        while let Some(place) = pasts.get(at).map(|past| past.place)
            && let Ok([here, there]) = pasts.get_disjoint_mut([at, place.into()])
        {
            if there.place == place {
                here.place = END; // A name that is there twice.
            } else {
                core::mem::swap(here, there);
            }
        }
    }
    let any_stays = pasts.iter().any(|past| past.place != END);
    for past in pasts {
        match past.place {
            END => *past = Past::unknown(*quiet, Marks::NONE),
            _ => past.marks = past.marks.only(CARRIED),
        }
    }
    any_stays
}

/// Ticks of `old` microseconds as ticks of `new`, rounded up, and no more than the longest turn.
fn in_other_ticks(ticks: u32, old: u64, new: u64) -> u32 {
    let (whole, over) = crate::arithmetic::quotient(old.wrapping_mul(ticks.into()), new);
    whole.min(1 << 28) as u32 + u32::from(over > 0)
}
