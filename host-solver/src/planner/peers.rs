//! What people use today, each as strong as its users would make it.

use super::candidate::{Candidate, ticks};
use super::{Options, indices};
use crate::error::Result;
use crate::lp::Relaxation;
use crate::problem::Problem;
use crate::schedule::{Design, Outcome, Trace, measure};
use crate::search::{index, paper, whittle};
use num_integer::Integer;
use rayon::prelude::*;

/// What another way of scheduling earns on a problem.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Peer {
    /// `round_robin`, `weighted_round_robin`, `greedy`, `whittle` or `paper`.
    pub name: &'static str,
    /// Payoff per tick. For `paper`, the mean over seeds.
    pub payoff: f64,
    /// Whether it kept every limit for as long as it was simulated.
    pub keeps_limits: bool,
}

/// Runs the peers on a problem. `docs/comparison.md` says how each is set up.
///
/// Greedy and Whittle are left out of a problem that is too large for the index policy.
pub fn compare(problem: &Problem, options: &Options) -> Result<Vec<Peer>> {
    let problem = problem.tabled();
    let lp = Relaxation::solve(problem, None)?;
    let sampled = Relaxation::solve(problem, options.epsilon)?;
    let run =
        |design| Candidate::score(problem, options, &design, "").map(|scored| scored.0.outcome);
    let peer = |name, outcome: &Outcome| Peer {
        name,
        payoff: outcome.payoff,
        keeps_limits: outcome.broken.is_empty(),
    };
    let mut peers = vec![
        peer("round_robin", &measure(problem, &round_robin(problem))),
        peer("weighted_round_robin", &measure(problem, &weighted_round_robin(problem, &lp))),
    ];
    for (name, scores) in
        [("greedy", index::greedy(problem)), ("whittle", whittle::scores(problem))]
    {
        let notices = indices::notices(problem);
        let tables = [index::never_idle(scores.clone()), scores];
        let variants: Vec<_> = tables
            .iter()
            .flat_map(|table| notices.iter().map(move |&notice| (table, notice)))
            .collect();
        let outcomes = variants.par_iter().filter_map(|&(table, notice)| {
            run(Design::Index(index::urgent(table.clone(), problem, notice)))
        });
        let tried: Vec<_> = outcomes.map(|outcome| peer(name, &outcome)).collect();
        peers.extend(tried.into_iter().max_by(|a, b| {
            a.keeps_limits.cmp(&b.keeps_limits).then(a.payoff.total_cmp(&b.payoff))
        }));
    }
    let seeds = (0..(200_000 / problem.arms.len() as u64).clamp(4, 64)).into_par_iter();
    let samples = seeds.filter_map(|seed| {
        run(Design::Paper(paper::rings(problem, &sampled, options.seed.wrapping_add(seed))))
    });
    let samples: Vec<_> = samples.map(|outcome| peer("paper", &outcome)).collect();
    peers.extend((!samples.is_empty()).then(|| Peer {
        name: "paper",
        payoff: samples.iter().map(|sample| sample.payoff).sum::<f64>() / samples.len() as f64,
        keeps_limits: samples.iter().all(|sample| sample.keeps_limits),
    }));
    Ok(peers)
}

/// k arms at a time, in turn.
pub(super) fn round_robin(problem: &Problem) -> Trace {
    let (arms, k) = (problem.arms.len(), problem.k);
    let period = arms / arms.gcd(&k);
    let ticks = period.min(ticks(problem, 0).max(8 * arms / k));
    let mut trace = Trace::default();
    (0..ticks).for_each(|tick| trace.push((0..k).map(|slot| (tick * k + slot) % arms)));
    trace.period = (ticks == period).then_some(period);
    trace
}

/// Smooth weighted round robin, with the LP's shares as weights and its spare slots left idle.
fn weighted_round_robin(problem: &Problem, lp: &Relaxation) -> Trace {
    let mut accounts: Vec<_> = lp
        .shares()
        .enumerate()
        .filter(|(_, share)| *share > 0.0)
        .map(|(arm, share)| (0.0, share, arm))
        .collect();
    let demand: f64 = lp.shares().sum();
    let (mut trace, mut slots) = (Trace::default(), 1e-6);
    for _ in 0..ticks(problem, accounts.len()) {
        accounts.iter_mut().for_each(|account| account.0 += account.1);
        slots += demand;
        let plays = (slots as usize).min(problem.k).min(accounts.len());
        slots -= plays as f64;
        if plays < accounts.len() {
            accounts.select_nth_unstable_by(plays, |a, b| b.0.total_cmp(&a.0).then(a.2.cmp(&b.2)));
        }
        accounts[..plays].iter_mut().for_each(|account| account.0 -= 1.0);
        trace.push(accounts[..plays].iter().map(|account| account.2));
    }
    trace
}
