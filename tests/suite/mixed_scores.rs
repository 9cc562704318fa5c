//! The scores of a version 2 plan.

use crate::mixed_calls::{counts, start};
use crate::support::ascending;
use mlsd_core::{Arm, Plan, Scheduler};
use mlsd_tests::Dice;
use mlsd_tests::mixed::{Blueprint, Part, Role};
use std::cmp::Reverse;

/// Plays by scores alone, sorting every arm on every tick.
struct Literal<'a> {
    plan: &'a Blueprint,
    /// The tick after each arm's last play, and the plays of that run.
    arms: Vec<(i64, usize)>,
}

impl Literal<'_> {
    /// `None` if the arm may not start on this tick.
    fn score(&self, arm: usize, tick: i64) -> Option<u16> {
        let (part, (free_at, run)) = (&self.plan.arms[arm], self.arms[arm]);
        let rest = usize::try_from(tick - free_at).ok()?;
        let at = |list: &[u16], place: usize| list.get(place).or(list.last()).copied();
        let by_run = at(&part.run_scores, run.wrapping_sub(2)).filter(|_| rest == 0 && run > 1);
        let least_rest = if rest == 0 && run < part.max_run as usize { 0 } else { part.min_rest };
        let score = at(&part.scores, rest)?.min(by_run.unwrap_or(u16::MAX));
        (score > 0 && rest as u64 >= least_rest).then_some(score)
    }

    fn tick(&mut self, tick: i64) -> Vec<usize> {
        let Blueprint { k, arms: parts, capacities, .. } = self.plan;
        let bids = (0..parts.len()).filter_map(|arm| Some((Reverse(self.score(arm, tick)?), arm)));
        let (mut bids, mut started): (Vec<_>, Vec<_>) = (bids.collect(), Vec::new());
        bids.sort_unstable();
        for (_, arm) in bids {
            let held = || (0..parts.len()).filter(|&at| at == arm || self.arms[at].0 > tick);
            let load = |group: usize| held().map(|at| parts[at].amounts[group]).sum::<u64>();
            if held().count() as u64 <= *k
                && capacities.iter().enumerate().all(|(group, &most)| load(group) <= most)
            {
                let (free_at, run) = self.arms[arm];
                let run = if free_at == tick { run + 1 } else { 1 };
                self.arms[arm] = (tick + parts[arm].duration as i64, run);
                started.push(arm);
            }
        }
        started.sort_unstable();
        started
    }
}

fn plays_as_the_literal_policy<const K: usize>(seed: u64) {
    let mut dice = Dice::new(seed);
    let arms = dice.pick(1..=20);
    let mut plan = Blueprint { settle: 0, ..Blueprint::random(&mut dice, arms, K, &[Role::None]) };
    for part in &mut plan.arms {
        let mut list = |len| (0..dice.pick(len)).map(|_| dice.pick(0..=12) as u16).collect();
        (part.scores, part.run_scores, part.run) = (list(0..=9), list(0..=3), 1);
        // A long play in a group gives way to an arm that waits for it, which is tested apart.
        part.duration = if plan.capacities.is_empty() { part.duration } else { 1 };
    }
    plan.arms[0].scores.push(1);
    let bytes = plan.encode();
    let mut device = Scheduler::<20, K>::new(Plan::from_bytes(&bytes).unwrap()).unwrap();
    let rested = plan.arms.iter().map(|part| (-(part.min_rest as i64), 0));
    let mut literal = Literal { plan: &plan, arms: rested.collect() };
    for tick in 0..200 {
        assert_eq!(ascending(device.tick()), literal.tick(tick), "seed {seed}, tick {tick}");
    }
}

#[test]
fn the_highest_scores_that_fit_play_with_lengths_groups_and_limits() {
    // A small capacity selects by a plain search, and a large one by a heap.
    (0..200).for_each(plays_as_the_literal_policy::<4>);
    (200..400).for_each(plays_as_the_literal_policy::<12>);
}

#[test]
fn a_score_starts_a_whole_run_and_then_lengthens_it_by_single_plays() {
    let pump = Part {
        run: 3,
        scores: vec![5, 0, 0, 5],
        run_scores: vec![0, 5, 0],
        ..Part::paced("pump", Role::None, 1, 1)
    };
    let mut device = start(&Blueprint::of(1, [pump]));
    assert!((0..14).filter(|_| device.tick().len() == 1).eq([2, 3, 4, 5, 9, 10, 11, 12]));
}

#[test]
fn the_scores_replace_the_rings_while_an_arm_is_off_and_until_the_plan_has_settled() {
    let ring = |(arm, score)| Part {
        offset: arm as u64,
        steps: vec![[1, 2]],
        scores: vec![score, score],
        ..Part::paced(arm, Role::Ring, 1, 1)
    };
    let blueprint = Blueprint::of(1, [3, 2, 1].into_iter().enumerate().map(ring));
    let mut device = start(&Blueprint { settle: 10, ..blueprint });
    assert_eq!(counts(&mut device, 30, |_| false), [10, 10, 10]);
    device.set_available(Arm::new(0), false);
    assert_eq!(counts(&mut device, 30, |_| false), [0, 30, 0]);
    device.set_available(Arm::new(0), true);
    assert_eq!(counts(&mut device, 9, |_| false), [9, 0, 0]);
    assert_eq!(counts(&mut device, 30, |_| false), [10, 10, 10]);
}
