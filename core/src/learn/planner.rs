//! Re-planning, cut into steps that each look at one arm, so that a device can spread it over
//! ticks.
//!
//! A plan takes one pass over the arms to fix the payoffs, one for each trial price, and one to
//! turn the final price into scores or intervals.

use super::memory::{ArmMemory, Table};
use super::{Config, Method, optimistic, smoother};
use crate::lp::{self, Bounds, PriceSearch, RelativeValues};
use rand_core::SeedableRng;
use rand_xoshiro::Xoshiro256PlusPlus;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Pass {
    /// Fix the payoffs that this plan assumes.
    Assume,
    /// Add up the arms' choices at a trial price.
    Price,
    /// Turn the LP's solution into scores, or into sampled intervals.
    Finish,
    Done,
}

#[derive(Debug)]
pub(super) struct Planner {
    pass: Pass,
    arm: usize,
    search: PriceSearch,
    /// The payoff and the plays per tick of the arms so far, at the trial price.
    value: f64,
    demand: f64,
    /// This arm's solution at the final price, until its states are scored.
    solved: Option<RelativeValues>,
    /// The score at which a play is just worth its slot, in the latest scores.
    break_even: u16,
    rng: Xoshiro256PlusPlus,
}

impl Planner {
    pub(super) fn new(config: &Config) -> Self {
        let (search, rng) = (search(config), Xoshiro256PlusPlus::seed_from_u64(config.seed));
        Self {
            pass: Pass::Done,
            arm: 0,
            search,
            value: 0.0,
            demand: 0.0,
            solved: None,
            break_even: 0,
            rng,
        }
    }

    pub(super) fn is_done(&self) -> bool {
        self.pass == Pass::Done
    }

    pub(super) fn break_even(&self) -> u16 {
        self.break_even
    }

    pub(super) fn start(&mut self, config: &Config) {
        (self.pass, self.arm, self.search) = (Pass::Assume, 0, search(config));
        (self.value, self.demand, self.solved) = (0.0, 0.0, None);
    }

    pub(super) fn step(&mut self, config: &Config, arms: &mut [ArmMemory], table: &mut Table<'_>) {
        let arm = self.arm;
        let Some(memory) = arms.get_mut(arm) else { return };
        let bounds = match config.method {
            Method::Optimistic => Bounds::from(memory.protection),
            Method::Paper => Bounds::from(memory.protection).with_longest_run(config.longest_run),
        };
        match (self.pass, config.method) {
            (Pass::Done, _) => return,
            (Pass::Assume, Method::Optimistic) => {
                let (rested, repeated) = table.sides(arm);
                smoother::assume_the_best(rested, repeated);
            }
            (Pass::Assume, Method::Paper) => {
                let (rested, repeated) = table.sides(arm);
                for cell in rested.iter_mut().chain(repeated) {
                    (cell.assumed, cell.score) = (cell.mean, cell.rank());
                }
            }
            (Pass::Price, _) => {
                // The plays that a deadline forces leave fewer slots, and so raise the price.
                let reserved = memory.deadline.filter(|deadline| deadline.is_reserved());
                let max_rest = reserved.map(|deadline| deadline.max_gap.saturating_sub(1));
                let bounds = Bounds { max_rest, ..bounds };
                let choice = lp::best(&table.curve(arm), &bounds, self.search.price());
                self.value += choice.value;
                self.demand += choice.share;
            }
            (Pass::Finish, Method::Optimistic) => {
                // Together these would be the longest step, so each is one of its own.
                let Some(values) = self.solved.take() else {
                    self.solved = Some(optimistic::solve(table, arm, &bounds, self.search.price()));
                    return;
                };
                optimistic::score(table, arm, values);
                self.break_even = optimistic::break_even(self.search.price());
            }
            (Pass::Finish, Method::Paper) => {
                let best = |price| lp::best(&table.curve(arm), &bounds, price);
                let (cheap, dear) = self.search.bracket();
                let (cheap, dear) = (best(cheap), best(dear));
                let weight = self.search.cheap_weight(cheap.share - dear.share);
                let mix = [(cheap.pattern, weight), (dear.pattern, 1.0 - weight)];
                (memory.pattern, memory.virtual_state) = lp::sample(mix, &mut self.rng);
            }
        }
        self.arm = arm.saturating_add(1);
        if self.arm == arms.len() {
            self.end_pass();
        }
    }

    fn end_pass(&mut self) {
        self.arm = 0;
        self.pass = match self.pass {
            Pass::Assume => Pass::Price,
            Pass::Price => {
                self.search.report(self.value, self.demand);
                (self.value, self.demand) = (0.0, 0.0);
                if self.search.is_done() { Pass::Finish } else { Pass::Price }
            }
            Pass::Finish | Pass::Done => Pass::Done,
        };
    }
}

fn search(config: &Config) -> PriceSearch {
    PriceSearch::new(config.k as f64, 0.0, 1.0)
}
