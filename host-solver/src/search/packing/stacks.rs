//! Packs periods that divide one another, up to the last tick, starting from the slowest.
//!
//! Turns that play back to back are a *stack*. Take r stacks of one height whose turns have the
//! period r × p. They can take turns in one stretch of that height with the period p, which is then
//! packed like any other turn. If no step wastes more than the table's idle time, all that is left
//! at the end fits the shortest period. The stacks are chosen at random, again and again.

use super::{Periodic, fewest_slots, mean_use};
use crate::problem::Resources;
use crate::search::{Random, below};
use mlsd_core::internal::uniform;
use num_integer::Integer;
use std::collections::BTreeMap;

/// The turns that one stack may try, in search of the set that fills it best.
const STEPS: usize = 20;
/// How often the turns of one period may be left with no way on, before all starts again.
const DEAD_ENDS: usize = 20;
/// With more periods than this that no other divides, a table is not of this kind.
const MOST_ROOTS: usize = 3;

/// A turn, or stacks that take turns. Its number is an arm's place, or else lies past them all.
#[derive(Clone, Copy)]
struct Item {
    height: u64,
    number: usize,
}

/// Stacks of one height, each as its items, and the ticks that they leave empty.
struct Stacks {
    height: u64,
    stacks: Vec<Vec<Item>>,
    waste: u64,
}

/// Offsets at which no turn ever waits, found in about `work` steps.
pub(in crate::search) fn stacked(
    resources: &Resources,
    arms: &[Periodic],
    work: usize,
    random: Random,
) -> Option<Vec<f64>> {
    let mut by_period = BTreeMap::<u64, Vec<Item>>::new();
    for (number, arm) in arms.iter().enumerate() {
        (arm.period.fract() == 0.0 && arm.fixed.is_none() && arm.followers.is_empty())
            .then_some(())?;
        by_period.entry(arm.period as u64).or_default().push(Item { height: arm.length, number });
    }
    // Plays that never overlap keep every group's limit.
    let slots = if resources.list.len() == 1 { fewest_slots(resources, arms).into() } else { 1 };
    let idle = slots as f64 - mean_use(resources, arms, |length| length)[0];
    let base = by_period.keys().fold(0, |base: u64, period| base.gcd(period));
    let fastest = by_period.entry(base).or_default();
    let tallest = if slots == 1 { base.checked_sub(total(fastest))? } else { base };
    let is_root = |&&period: &&u64| divisors(&by_period, period) == [base];
    let mut slower = by_period.values().skip(1).flatten();
    if idle < -1e-9
        || slower.any(|item| item.height > tallest)
        || by_period.keys().filter(is_root).nth(MOST_ROOTS).is_some()
    {
        return None;
    }
    let mut search = Search { arms: arms.len(), slots, tallest, work, random };
    std::iter::from_fn(|| (search.work > 0).then(|| search.attempt(by_period.clone(), idle)))
        .find_map(|offsets| offsets)
}

fn total(items: &[Item]) -> u64 {
    items.iter().map(|item| item.height).sum()
}

/// The periods that divide this one with no other in between.
fn divisors(by_period: &BTreeMap<u64, Vec<Item>>, period: u64) -> Vec<u64> {
    let mut nearest = Vec::<u64>::new();
    for (&other, _) in by_period.range(..period).rev() {
        if period.is_multiple_of(other) && !nearest.iter().any(|&it| it.is_multiple_of(other)) {
            nearest.push(other);
        }
    }
    nearest
}

struct Search {
    arms: usize,
    slots: u64,
    /// No stack may be higher.
    tallest: u64,
    work: usize,
    random: Random,
}

impl Search {
    fn attempt(&mut self, mut items: BTreeMap<u64, Vec<Item>>, mut idle: f64) -> Option<Vec<f64>> {
        // For each item, the item that holds it and its offset there.
        let mut within = vec![(0, 0); self.arms];
        let hold = |within: &mut Vec<(usize, u64)>, stacks: &Stacks, period: u64| {
            for (stack, start) in stacks.stacks.iter().zip(0..) {
                stack.iter().fold(start * period, |offset, item| {
                    within[item.number] = (within.len(), offset);
                    offset + item.height
                });
            }
            within.push((0, 0));
            Item { height: stacks.height, number: within.len() - 1 }
        };
        let (base, mut last) = loop {
            let (period, slowest) = items.pop_last()?;
            let counts: Vec<_> = divisors(&items, period).iter().map(|it| period / it).collect();
            if counts.is_empty() {
                break (period, slowest);
            }
            // Some of the idle time is kept for the faster periods.
            let part = if items.len() == 1 { 1.0 } else { (1.3 * self.uniform()).min(1.0) };
            let spare = (part * idle * period as f64 + 1e-6) as u64;
            for (count, stacks) in self.share_out(slowest, &counts, spare)? {
                idle -= stacks.waste as f64 / period as f64;
                items.get_mut(&(period / count))?.push(hold(&mut within, &stacks, period / count));
            }
        };
        self.shuffle(&mut last, 1.0);
        let (all, _) = self.stack(&last, self.slots, base, self.slots * base - total(&last))?;
        let mut offsets = vec![0; hold(&mut within, &all, 0).number + 1];
        for (number, &(holder, offset)) in within.iter().enumerate().rev().skip(1) {
            offsets[number] = offsets[holder] + offset;
        }
        Some(offsets[..self.arms].iter().map(|&offset| offset as f64).collect())
    }

    fn uniform(&mut self) -> f64 {
        uniform(&mut self.random)
    }

    /// Puts tall items first, as a rule.
    fn shuffle(&mut self, items: &mut [Item], disorder: f64) {
        self.work = self.work.saturating_sub(items.len() + 1);
        let mut key = |item: &Item| item.height as f64 * (1.0 + disorder * self.uniform());
        items.sort_by_cached_key(|item| std::cmp::Reverse(key(item).to_bits()));
    }

    /// Shares the items of one period out among sets of stacks, each set with one of `counts`.
    /// Many low sets are better than few tall ones, since they can still be put together.
    fn share_out(
        &mut self,
        mut items: Vec<Item>,
        counts: &[u64],
        spare: u64,
    ) -> Option<Vec<(u64, Stacks)>> {
        // No one setting suits all tables, so each attempt draws its own.
        let (disorder, skips) = (2.0 * self.uniform(), 0.8 * self.uniform());
        let mut count = counts[below(&mut self.random, counts.len())];
        let (mut sets, mut dead_ends) = (Vec::<(u64, Stacks)>::new(), 0);
        while !items.is_empty() {
            self.shuffle(&mut items, disorder);
            let spare = spare - sets.iter().map(|(_, set)| set.waste).sum::<u64>();
            let (first, all) = (items[0].height, total(&items));
            // At this height, the stacks hold all that is left.
            let top = all.div_ceil(count).max(first);
            let mut any = || items[below(&mut self.random, items.len())].height;
            let mut heights = vec![first, top];
            heights.extend([first + any(), first + any(), first + any() + any()]);
            heights.extend([(); 3].map(|()| any() + any()));
            heights.retain(|height| (first..=top.min(self.tallest)).contains(height));
            heights.sort_unstable();
            heights.dedup();
            let found = heights.into_iter().find_map(|height| {
                let its_part = self.uniform() * (count * height) as f64 / all as f64;
                let waste = if height == top { spare } else { (spare as f64 * its_part) as u64 };
                (height == top || self.uniform() >= skips).then_some(())?;
                self.stack(&items, count, height, waste.min(spare))
            });
            if let Some((set, left)) = found {
                sets.push((count, set));
                items = left;
                continue;
            }
            dead_ends += 1;
            (dead_ends <= DEAD_ENDS && self.work > 0).then_some(())?;
            count = counts[below(&mut self.random, counts.len())];
            for _ in 0..sets.len().min(1 + below(&mut self.random, 2)) {
                let (_, undone) = sets.swap_remove(below(&mut self.random, sets.len()));
                items.extend(undone.stacks.concat());
            }
        }
        Some(sets)
    }

    /// This many stacks that waste at most `most` ticks, and the items that are left.
    fn stack(
        &mut self,
        items: &[Item],
        count: u64,
        height: u64,
        most: u64,
    ) -> Option<(Stacks, Vec<Item>)> {
        let (mut left, mut stacks, mut held) = (items.to_vec(), Vec::new(), 0);
        while (stacks.len() as u64) < count && !left.is_empty() {
            let mut best = (height, Vec::new());
            fill(&left, 0, height, &mut Vec::new(), &mut best, &mut (STEPS + left.len()));
            self.work = self.work.saturating_sub(STEPS + left.len());
            stacks.push(best.1.iter().rev().map(|&at| left.remove(at)).collect());
            held += height - best.0;
            (stacks.len() as u64 * height - held <= most).then_some(())?;
        }
        let waste = count * height - held;
        (waste <= most).then_some((Stacks { height, stacks, waste }, left))
    }
}

/// Adds items from `from` on to those that are `taken`, and keeps the set that leaves least room.
fn fill(
    items: &[Item],
    from: usize,
    room: u64,
    taken: &mut Vec<usize>,
    best: &mut (u64, Vec<usize>),
    steps: &mut usize,
) {
    if room < best.0 {
        *best = (room, taken.clone());
    }
    let mut tried = 0;
    for (at, &Item { height, .. }) in items.iter().enumerate().skip(from) {
        if best.0 == 0 || *steps == 0 {
            return;
        }
        if height <= room && height != tried {
            (tried, *steps) = (height, *steps - 1);
            taken.push(at);
            fill(items, at + 1, room - height, taken, best, steps);
            taken.pop();
        }
    }
}
