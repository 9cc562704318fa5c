//! The learners against simulated noise, beside plain UCB and a plan that knows the curves.
//!
//! A play returns 1 with the probability of its payoff, and else 0. If any payoff is above 1, all
//! are first divided by the largest. What is added up is the mean payoff, without the noise.

use super::{Memory, shape};
use crate::error::Result;
use crate::fit::Tally;
use crate::planner::Planned;
use crate::problem::Problem;
use crate::schedule::{Actual, trace};
use crate::search::{Random, random};
use mlsd_core::internal::uniform;
use mlsd_core::learn::Method;
use mlsd_core::{Arm, State};
use rayon::prelude::*;

/// One scheduler's total payoff at each checkpoint.
pub(crate) struct Run {
    pub(crate) name: &'static str,
    pub(crate) totals: Vec<f64>,
}

struct World<'a> {
    problem: &'a Problem,
    /// The payoff at which a play is sure to return 1.
    unit: f64,
    actual: Vec<Actual>,
    random: Random,
    tick: u64,
    total: f64,
}

impl World<'_> {
    fn play(&mut self, arm: usize) -> f64 {
        let payoff = self.problem.arms()[arm].payoff(self.actual[arm].play(self.tick));
        self.total += payoff;
        f64::from(u8::from(uniform(&mut self.random) * self.unit < payoff))
    }

    fn run(mut self, checkpoints: &[u64], mut tick: impl FnMut(&mut Self)) -> Vec<f64> {
        let totals = checkpoints.iter().map(|&checkpoint| {
            while self.tick < checkpoint {
                tick(&mut self);
                self.tick += 1;
            }
            self.total
        });
        totals.collect()
    }
}

/// The first run is the plan's. `checkpoints` rise.
pub(crate) fn simulate(
    problem: &Problem,
    planned: &Planned,
    checkpoints: &[u64],
    seed: u64,
) -> Result<Vec<Run>> {
    let run = |name: &'static str| {
        let actual = vec![Actual::default(); problem.arms.len()];
        let world = World {
            problem,
            unit: problem.tabled().scale().max(1.0),
            actual,
            random: random(seed, 1),
            tick: 0,
            total: 0.0,
        };
        let totals = match name {
            "plan" => {
                let mut ticks = trace(planned.plan());
                world.run(checkpoints, |world| {
                    for arm in ticks.next().unwrap_or_default() {
                        world.play(arm.index());
                    }
                })
            }
            "ucb" => world.run(checkpoints, ucb(problem)),
            _ => {
                let (mut config, mut memory) = (shape(problem), Memory::default());
                config.method = if name == "paper" { Method::Paper } else { Method::Optimistic };
                (config.seed, config.horizon) = (seed, checkpoints.last().copied());
                let mut learner = memory.learner(config, &problem.arms)?;
                world.run(checkpoints, |world| {
                    for arm in learner.tick().collect::<Vec<Arm>>() {
                        learner
                            .observe(arm, world.play(arm.index()))
                            .expect("0 or 1, for an arm that played");
                    }
                })
            }
        };
        Ok(Run { name, totals })
    };
    ["plan", "optimistic", "paper", "ucb"].into_par_iter().map(run).collect()
}

/// UCB1: one mean for each arm, whatever its state. It keeps the protective limits.
fn ucb(problem: &Problem) -> impl FnMut(&mut World<'_>) {
    let protections: Vec<_> = problem.arms.iter().map(|arm| arm.protection()).collect();
    let mut states: Vec<State> = protections.iter().map(|protection| protection.start()).collect();
    let mut tallies = vec![Tally::default(); protections.len()];
    move |world| {
        let log = libm::log(world.tick as f64 + 2.0);
        let bound = |Tally { count, sum }| {
            if count > 0.0 { sum / count + (2.0 * log / count).sqrt() } else { f64::MAX }
        };
        let allowed = (0..protections.len()).filter(|&arm| protections[arm].allows(states[arm]));
        let mut bounds: Vec<_> = allowed.map(|arm| (bound(tallies[arm]), arm)).collect();
        if bounds.len() > problem.k {
            bounds.select_nth_unstable_by(problem.k, |(bound, arm), (other_bound, other_arm)| {
                other_bound.total_cmp(bound).then(arm.cmp(other_arm))
            });
        }
        let mut played = vec![false; protections.len()];
        for &(_, arm) in bounds.iter().take(problem.k) {
            tallies[arm].count += 1.0;
            tallies[arm].sum += world.play(arm);
            played[arm] = true;
        }
        states.iter_mut().zip(played).for_each(|(state, played)| *state = state.after(played));
    }
}
