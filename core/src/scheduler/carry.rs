//! Carrying the arms' past from one plan to another, and matching the arms by name.
//!
//! On the way each slot is *packed*: it holds its arm's past in a form that belongs to no plan.

use super::Scheduler;
use super::history::History;
use super::slot::{END, Slot};
use crate::{Arm, Plan, State};
#[cfg(feature = "paced")]
use {
    super::mixed::{Hold, Source},
    super::track::List,
    crate::arithmetic::quotient,
    crate::plan::mixed::Role,
};

/// What a version 2 plan knows of an arm's past, besides its state.
#[cfg(feature = "paced")]
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Past {
    /// The ticks after this one for which its last play goes on.
    pub(super) busy: u32,
    /// The duration of its plays, or 0 if that is not known.
    pub(super) duration: u16,
    /// If it holds a slot, 1 plus the plays that its turn has left.
    pub(super) turn: u16,
    /// If it was paced, the ticks until it was due.
    pub(super) wait: Option<i32>,
}

#[cfg(feature = "paced")]
impl Slot {
    /// Keeps the past in the fields of the track that the next plan will fill.
    pub(super) fn pack_past(&mut self, past: Past) {
        let track = &mut self.track;
        (track.free_at, track.phase, track.period.part) = (past.busy, past.duration, past.turn);
        (track.due, track.list) =
            past.wait.map_or((0, List::Filed), |wait| (wait as u32, List::Ready));
    }

    fn packed_past(&self) -> Past {
        let track = &self.track;
        let wait = (track.list == List::Ready).then_some(track.due as i32);
        Past { busy: track.free_at, duration: track.phase, turn: track.period.part, wait }
    }
}

/// Finds an item by going round a list from the last find, which is quick if the order has stayed.
pub(super) struct Finder<I> {
    items: core::iter::Cycle<core::iter::Enumerate<I>>,
    len: usize,
}

impl<I: Iterator + Clone> Finder<I> {
    pub(super) fn new(items: I, len: usize) -> Self {
        Self { items: items.enumerate().cycle(), len }
    }

    pub(super) fn position(&mut self, is_it: impl Fn(I::Item) -> bool) -> Option<usize> {
        self.items.by_ref().take(self.len).find_map(|(at, item)| is_it(item).then_some(at))
    }
}

impl<const N: usize, const K: usize> Scheduler<'_, N, K> {
    /// Packs every slot. The tick must have been closed.
    pub(super) fn pack_arms(&mut self) {
        for arm in 0..self.slots.len() {
            let state = self.state(Arm::new(arm as u16)).unwrap_or(State::UNKNOWN);
            #[cfg(feature = "paced")]
            let past = self.past(arm);
            let Some(slot) = self.slots.get_mut(arm) else { return };
            slot.pack(state);
            #[cfg(feature = "paced")]
            slot.pack_past(past);
        }
    }

    /// Moves the packed slots to their arms' places in `plan`, and returns whether any arm stays.
    pub(super) fn match_names(&mut self, plan: &Plan<'_>) -> bool {
        let ticks = [self.plan.tick_micros(), plan.tick_micros()];
        let mut names = self.plan.names().filter(|_| ticks[0] == ticks[1]);
        let mut places = Finder::new(plan.names(), plan.arms());
        // For the time being, each slot's link is where it must go.
        for slot in &mut self.slots {
            let place = names.next().and_then(|name| places.position(|other| other == name));
            slot.link = place.map_or(END, |place| place as u16);
            #[cfg(feature = "paced")]
            if place.is_none() {
                self.mixed.quiet = self.mixed.quiet.max(slot.packed_past().busy);
            }
        }
        #[cfg(feature = "paced")]
        self.convert_quiet(ticks);
        while self.slots.len() < plan.arms() && self.slots.push(Slot::EMPTY).is_ok() {}
        for at in 0..self.slots.len() {
            while let Some(place) = self.slots.get(at).map(|slot| slot.link)
                && let Ok([here, there]) = self.slots.get_disjoint_mut([at, place.into()])
            {
                if there.link == place {
                    here.link = END; // A name that is there twice.
                } else {
                    core::mem::swap(here, there);
                }
            }
        }
        self.slots.truncate(plan.arms());
        let any_stays = self.slots.iter().any(|slot| slot.link != END);
        for slot in &mut self.slots {
            if slot.link == END {
                *slot = Slot::EMPTY;
                slot.pack(State::UNKNOWN);
                #[cfg(feature = "paced")]
                slot.pack_past(Past { busy: self.mixed.quiet, ..Past::default() });
            }
            slot.set_available(true);
            #[cfg(feature = "paced")]
            {
                (slot.track.marks, self.mixed.absent) = (0, 0);
            }
        }
        any_stays
    }

    /// Starts the plan from packed slots, which the plan with the id `before` left at `positions`.
    #[cfg_attr(not(feature = "paced"), expect(unused_variables))]
    pub(super) fn unpack_arms(&mut self, positions: [u64; 3], before: u32) {
        #[cfg(feature = "paced")]
        self.unpack_pasts();
        if self.plan.is_mixed() {
            // Two plans that take turns must settle ties in opposite ways, or an arm would drift.
            #[cfg(feature = "paced")]
            self.seek_by_roles(positions, |slot| slot.packed_past().wait, before < self.plan.id());
        } else {
            self.history = History::at(0);
            for (arm, slot) in self.slots.iter_mut().enumerate() {
                self.history.set(arm, slot, slot.packed());
            }
            self.rewind();
        }
        #[cfg(feature = "paced")]
        {
            self.mixed.upset();
            self.review_arms();
        }
    }
}

#[cfg(feature = "paced")]
impl<const N: usize, const K: usize> Scheduler<'_, N, K> {
    /// An arm's past under the plan that is running.
    pub(super) fn past(&self, arm: usize) -> Past {
        let Some(slot) = self.slots.get(arm).filter(|_| self.plan.is_mixed()) else {
            return Past { duration: 1, ..Past::default() };
        };
        let clock = self.mixed.clock(slot.role());
        let busy = slot.track.rest(self.mixed.now.wrapping_add(1)).min(0).unsigned_abs();
        let hold = self.mixed.holds.iter().find(|hold| usize::from(hold.arm) == arm);
        Past {
            busy,
            duration: self.mixed.plan.turn(arm).duration,
            turn: hold.map_or(0, |hold| hold.left.saturating_add(1)),
            wait: (slot.role() >= Role::ReservedPace)
                .then(|| slot.track.unlisted(clock).wait(clock)),
        }
    }

    /// Restates the quiet ticks, for a change from the first length of a tick to the second.
    pub(super) fn convert_quiet(&mut self, ticks: [Option<u64>; 2]) {
        if let ([Some(old), Some(new)], 1..) = (ticks, self.mixed.quiet) {
            let (whole, over) = quotient(old.wrapping_mul(self.mixed.quiet.into()), new);
            self.mixed.quiet = whole.min(1 << 28) as u32 + u32::from(over > 0);
        }
    }

    /// Gives each arm its rest or run under the new plan, and lists the turns that must go on.
    fn unpack_pasts(&mut self) {
        let (mixed, plan) = (&mut self.mixed, &self.plan);
        mixed.plan = plan.extension();
        mixed.holds.clear();
        // A play that the new plan cannot keep track of is waited out.
        for (arm, past) in self.slots.iter().map(Slot::packed_past).enumerate() {
            let is_lost =
                mixed.plan.turns.is_empty() || past.duration != mixed.plan.turn(arm).duration;
            if is_lost && past.turn > 0 || !plan.is_mixed() {
                mixed.quiet = mixed.quiet.max(past.busy);
            }
        }
        for (arm, slot) in self.slots.iter_mut().enumerate() {
            let (mut state, past, turn) = (slot.packed(), slot.packed_past(), mixed.plan.turn(arm));
            let mut rest = i32::from(state.rest()).wrapping_sub(past.busy as i32);
            let left = turn.run.saturating_sub(state.run()).max(past.turn.saturating_sub(1));
            let mut goes_on =
                if past.busy > 0 { past.turn > 0 } else { state.run() > 0 && left > 0 };
            // Limits count runs in plays and rests from the end of a play, so they assume a
            // duration.
            if past.duration != turn.duration {
                rest = rest.wrapping_sub(turn.duration.saturating_sub(past.duration.max(1)).into());
                state = if rest > 0 { State::rested(rest as u16) } else { State::UNKNOWN };
                goes_on = false;
            }
            if !plan.is_mixed() {
                // Such a plan stands still while it is quiet, so it cannot tell when a run ended.
                slot.pack(if mixed.quiet > 0 && rest <= 0 { State::UNKNOWN } else { state });
                continue;
            }
            slot.set_run(state.run());
            slot.track.free_at = mixed.now.wrapping_add(1).wrapping_sub(rest as u32);
            let hold = Hold { arm: arm as u16, left, source: Source::Other };
            if goes_on && mixed.holds.push(hold).is_err() {
                mixed.quiet = mixed.quiet.max(past.busy);
            }
        }
    }
}
