//! The index policy: a score for each arm at its actual state.

use super::history::History;
use super::slot::Slot;
use crate::plan::wire::{half_word, scores_by_run};
use crate::top::Bid;
use crate::{Arm, MAX_SPAN, Plan, State};

/// Hands over each available arm whose bid is above `floor`. The callback returns the new floor.
#[inline(always)]
pub(super) fn scan<const K: usize>(
    slots: &[Slot],
    table: &[u8],
    history: &History<K>,
    mut candidate: impl FnMut(Bid, &Slot) -> Bid,
) {
    let mut floor = Bid::WORTHLESS;
    for (arm, slot) in slots.iter().enumerate() {
        let score = match history.gap(slot) {
            1 if !history.has_no_runs() => by_run(table, slot, history.run(Arm::new(arm as u16))),
            gap => by_gap(table, slot, gap),
        };
        // Arms come in order and the earlier one wins a tie, so the scores alone decide.
        if score > floor.priority() {
            floor = floor.max(candidate(Bid::new(score, arm), slot));
        }
    }
}

#[inline(always)]
fn by_gap(table: &[u8], slot: &Slot, gap: u16) -> u16 {
    let entry = usize::from(gap.min(slot.link)).wrapping_sub(1);
    half_word(table, slot.scores().wrapping_add(entry.wrapping_mul(2))).unwrap_or(0)
}

#[inline(never)]
fn by_run(table: &[u8], slot: &Slot, run: u16) -> u16 {
    let Some((runs, first)) = scores_by_run(table, slot.scores(), slot.link) else { return 0 };
    match usize::from(run.saturating_sub(1).min(runs)).checked_sub(1) {
        Some(entry) => half_word(table, first.wrapping_add(2 * entry)).unwrap_or(0),
        None => by_gap(table, slot, 1),
    }
}

/// Idle ticks before an available arm in `state` will have a score that lets it play.
pub(super) fn wait(plan: &Plan<'_>, arm: usize, slot: &Slot, state: State) -> u32 {
    let guard = plan.guard(arm);
    if state.run() > 0 && guard.allows(state) && by_run(plan.table, slot, state.run()) > 0 {
        return 0;
    }
    let first = state.rest().max(guard.min_rest).max(1);
    (first..=first.max(slot.link))
        .find(|rest| by_gap(plan.table, slot, rest.saturating_add(1)) > 0)
        .map_or(MAX_SPAN, |rest| rest.saturating_sub(state.rest()))
        .into()
}
