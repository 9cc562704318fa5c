//! Fits the first half of a log, and tries the plan on the second half against round robin.
//!
//! That round robin leaves out the signals that never changed, as anyone's would.

use super::hedge;
use super::held::{Coverage, Held};
use crate::input::Progress;
use crate::options::Options;
use crate::problem::{Aim, ArmSpec, Problem};
use crate::text::counted;
use rayon::prelude::*;
use std::collections::BTreeMap;
use std::ops::Range;

/// Planning for more signals than this would take longer than the fit.
const MAX_SIGNALS: usize = 1000;
const LEAST_TICKS: f64 = 32.0;
/// The search for the trial's plan is this part of the usual one.
const EFFORT: f64 = 0.03;
/// A ratio above this is no gain.
const GAIN: f64 = 0.98;

pub(super) enum Verdict {
    Tried {
        /// The plan's error on the second half, where round robin's is 1.
        ratio: f64,
        /// The signals that round robin left out.
        still: usize,
    },
    NotTried(&'static str),
}

impl Verdict {
    pub(super) fn ratio(&self) -> Option<f64> {
        match self {
            Self::Tried { ratio, .. } => Some(*ratio),
            Self::NotTried(_) => None,
        }
    }

    pub(super) fn words(&self) -> String {
        let (ratio, still) = match self {
            Self::Tried { ratio, still } => (*ratio, *still),
            Self::NotTried(why) => {
                return format!("It was not tried against round robin, as {why}.");
            }
        };
        let advice = "\nThat is no gain. Round robin may serve as well, or fit a longer log.";
        let left_out = match still {
            0 => String::new(),
            _ => format!("\nRound robin left out {} that never changed.", counted(still, "signal")),
        };
        format!(
            "Fitted to the first half and tried on the second, the error is {ratio:.2} of round robin's.{left_out}{}",
            if ratio > GAIN { advice } else { "" }
        )
    }
}

pub(super) fn run(
    signals: &[Held],
    coverage: &Coverage,
    k: usize,
    progress: Option<Progress>,
) -> Verdict {
    let count = signals.len();
    let moving: Vec<_> = (0..count).filter(|&signal| !signals[signal].is_still()).collect();
    if count <= k {
        return Verdict::NotTried("every signal can be polled on every tick");
    } else if moving.len() <= k {
        return Verdict::NotTried("every signal that changed can be polled on every tick");
    } else if count > MAX_SIGNALS {
        return Verdict::NotTried("there are over 1,000 signals");
    } else if coverage.ticks() < LEAST_TICKS.max(4.0 * (count / k) as f64) {
        return Verdict::NotTried("the log is too short");
    }
    let costs = hedge::costs(signals, coverage, 0.0..0.5, k, progress);
    progress.inspect(|report| report("trying the fit", 0.0));
    let arms = costs.into_iter().enumerate();
    let arms = arms.map(|(arm, cost)| ArmSpec::with_aim(arm.to_string(), Aim::Cost(cost)));
    let options = Options { effort: EFFORT, names: false, ..Options::default() };
    let planned = Problem::new(k, arms.collect())
        .and_then(|problem| crate::planner::plan(&problem, &options));
    let Ok(planned) = planned else { return Verdict::NotTried("no plan was found quickly") };

    let ticks = (64 * count / k).max(4096);
    let trace = crate::schedule::trace(planned.plan()).take(ticks);
    let fitted = gaps(count, trace.map(|polls| polls.into_iter().map(|arm| arm.index())));
    let turns = |tick: usize| (tick * k..(tick + 1) * k).map(|turn| moving[turn % moving.len()]);
    let in_turn = gaps(count, (0..ticks).map(turns));
    let unseen = coverage.times(&(0.5..1.0));
    match (error(signals, &fitted, &unseen), error(signals, &in_turn, &unseen)) {
        (_, 0.0) => Verdict::NotTried("nothing changed in the second half of the log"),
        (ours, round_robin) => {
            Verdict::Tried { ratio: ours / round_robin, still: count - moving.len() }
        }
    }
}

/// For each signal, how many of its gaps have each length. All are fresh just before the start.
fn gaps(
    count: usize,
    trace: impl Iterator<Item = impl Iterator<Item = usize>>,
) -> Vec<BTreeMap<usize, usize>> {
    let (mut gaps, mut polled_at) = (vec![BTreeMap::new(); count], vec![0; count]);
    let mut tick = 0;
    for polls in trace {
        tick += 1;
        for signal in polls {
            *gaps[signal].entry(tick - polled_at[signal]).or_default() += 1;
            polled_at[signal] = tick;
        }
    }
    for (gaps, polled_at) in gaps.iter_mut().zip(polled_at) {
        *gaps.entry(tick + 1 - polled_at).or_default() += 1;
    }
    gaps
}

/// The total error of polling with these gaps within `times`, on average over where they fall.
fn error(signals: &[Held], gaps: &[BTreeMap<usize, usize>], times: &Range<f64>) -> f64 {
    let of_signal = |(signal, gaps): (&Held, &BTreeMap<usize, usize>)| {
        if signal.is_still() {
            return 0.0;
        }
        let errors = signal.errors(gaps.keys().max().map_or(0, |longest| longest - 1), times);
        let in_gaps =
            gaps.iter().map(|(gap, &count)| count as f64 * errors[..gap - 1].iter().sum::<f64>());
        in_gaps.sum::<f64>() / signal.variance
    };
    // Summed in order, so that the figure does not depend on the threads.
    signals.par_iter().zip(gaps).map(of_signal).collect::<Vec<f64>>().iter().sum()
}
