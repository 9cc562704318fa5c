//! Core's learners on the host: behind a line protocol, and against simulated noise.

mod protocol;
mod scope;
mod simulate;

pub(crate) use protocol::serve;
pub(crate) use scope::check_problem;
pub(crate) use simulate::{Run, simulate};

use crate::error::{Error, Result, refuse};
use crate::fit::{Fitted, Samples, Tally};
use crate::problem::{ArmSpec, MAX_TOTAL_POINTS, Problem};
use mlsd_core::learn::{ArmMemory, Config, Estimate, ProtectiveLimits, StateMemory};
use mlsd_core::{Arm, State};

const MAX_K: usize = 4096;

/// Core's learner, with room for any k that the host takes.
pub type Learner<'m> = mlsd_core::learn::Learner<'m, MAX_K>;

/// The memory that a learner borrows.
#[derive(Default)]
pub struct Memory {
    arms: Vec<ArmMemory>,
    states: Vec<StateMemory>,
}

impl Memory {
    /// A learner that keeps the protective limits and the deadlines of `arms`.
    pub(crate) fn learner(&mut self, config: Config, arms: &[ArmSpec]) -> Result<Learner<'_>> {
        if config.states() > MAX_TOTAL_POINTS || config.k.min(config.arms) > MAX_K {
            refuse!(
                "a learner takes up to {MAX_TOTAL_POINTS} states in all and k = {MAX_K}; give fewer arms or states"
            );
        }
        self.arms = vec![ArmMemory::EMPTY; config.arms];
        self.states = vec![StateMemory::EMPTY; config.states()];
        let mut learner = Learner::new(config, &mut self.arms, &mut self.states)
            .map_err(|error| Error::input(error.to_string()))?;
        for (arm, ArmSpec { limits, .. }) in (0..=u16::MAX).map(Arm::new).zip(arms) {
            let mut kept = ProtectiveLimits::default();
            (kept.min_gap, kept.min_rest, kept.max_run) =
                (limits.min_gap, limits.min_rest, limits.max_run);
            learner.set_limits(arm, kept);
        }
        // Where they are too tight, `check_problem` has warned.
        let _ = learner.set_deadlines(max_gaps(arms));
        Ok(learner)
    }
}

fn max_gaps(arms: &[ArmSpec]) -> impl Iterator<Item = (Arm, u16)> {
    (0..=u16::MAX).zip(arms).filter_map(|(arm, spec)| Some((Arm::new(arm), spec.limits.max_gap?)))
}

/// The shape that holds every curve of a problem.
pub(crate) fn shape(problem: &Problem) -> Config {
    let longest = |side: fn(&ArmSpec) -> usize| problem.arms().iter().map(side).max().unwrap_or(1);
    Config::new(
        problem.arms.len(),
        problem.k,
        longest(|arm| arm.rested.len()),
        longest(|arm| arm.repeated.len()),
    )
}

fn states(config: &Config) -> impl Iterator<Item = State> + use<> {
    (1..=config.rested as u16)
        .map(State::rested)
        .chain((1..=config.repeated as u16).map(State::repeated))
}

/// Starts a learner from a problem's curves, as if it had seen `samples` of each point.
pub(crate) fn start_from(
    learner: &mut Learner<'_>,
    config: &Config,
    problem: &Problem,
    samples: u32,
) -> Result<()> {
    for (arm, spec) in (0..=u16::MAX).map(Arm::new).zip(problem.arms()).filter(|_| samples > 0) {
        for state in states(config) {
            if learner.assume(arm, state, spec.payoff(state), samples).is_err() {
                refuse!(
                    "{} pays up to {}, and a learner's payoffs are at most 1; scale the curves down, or give --trust 0",
                    spec.label(),
                    spec.top()
                );
            }
        }
    }
    Ok(())
}

/// What a learner knows, as a problem file with the names, limits and tick of `problem`.
pub(crate) fn learned(
    learner: &Learner<'_>,
    config: &Config,
    problem: Option<&Problem>,
) -> Result<Fitted> {
    let (mut text, mut notes) = (String::new(), Vec::new());
    for arm in 0..config.arms {
        let estimates =
            states(config).filter_map(|state| learner.estimate(Arm::new(arm as u16), state));
        let mut rested: Vec<_> = estimates
            .map(|Estimate { mean, samples, .. }| Tally {
                count: samples.into(),
                sum: mean * f64::from(samples),
            })
            .collect();
        let repeated = rested.split_off(config.rested);
        let spec = problem.map(|problem| &problem.arms()[arm]);
        let (name, limits) = spec.map_or((format!("arm{arm}"), Default::default()), |spec| {
            (spec.name.clone(), spec.limits)
        });
        text += &Samples { name, rested, repeated, limits }.to_toml(&mut notes);
    }
    Fitted::new(
        "Monotone curves fitted to what a learner saw.",
        config.k,
        problem.and_then(Problem::tick),
        &text,
        notes,
    )
}
