//! What people use today, each as strong as its users would make it.

use super::pool::Pool;
use super::{conflict, rate_peers, rules};
use crate::demand::Demand;
use crate::demand::rates::Rates;
use crate::error::Result;
use crate::judge::{Candidate, Misses, measure, ticks, timing};
use crate::lp::Relaxation;
use crate::options::Options;
use crate::problem::Problem;
use crate::schedule::{ArmOutcome, Design, Mixed, Outcome, Scores, Starts, Trace};
use crate::search::{index, paper, round_robin, scores, whittle};
use rayon::prelude::*;

/// What another way of scheduling earns on a problem.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Peer {
    /// `round_robin`, `weighted_round_robin`, `greedy`, `whittle` or `paper`. For a problem with
    /// no curves or costs: `first_due`, `earliest_deadline` or `weighted_round_robin`.
    pub name: &'static str,
    /// Payoff per tick. For `paper`, the mean over seeds.
    pub payoff: f64,
    /// Whether it kept every limit for as long as it was simulated.
    pub keeps_limits: bool,
    /// As [`Outcome::cost`].
    pub cost: Option<f64>,
    /// As [`Outcome::jitter`].
    pub jitter: Option<f64>,
    /// As [`Outcome::worst_delay`].
    pub worst_delay: Option<usize>,
    /// Whether every arm got the rate that is its due.
    pub keeps_rates: bool,
    /// What each arm gets. For `paper`, with the first seed.
    pub(crate) arms: Vec<ArmOutcome>,
}

impl Peer {
    pub(crate) fn new(name: &'static str, outcome: &Outcome) -> Self {
        let Outcome { payoff, cost, jitter, worst_delay, .. } = *outcome;
        let keeps_limits = outcome.broken.is_empty();
        Self {
            name,
            payoff,
            keeps_limits,
            cost,
            jitter,
            worst_delay,
            keeps_rates: true,
            arms: outcome.arms.clone(),
        }
    }
}

/// Runs the peers on a problem. `docs/comparison.md` says how each is set up.
///
/// Greedy and Whittle are left out of a problem that is too large for the index policy. Beside
/// rates, lengths or groups, the paper's algorithm and weighted round robin are left out, and round
/// robin serves the arm that has rested longest.
pub fn compare(problem: &Problem, options: &Options) -> Result<Vec<Peer>> {
    let options = &Options { policy: options.policy.or(problem.policy), ..options.clone() };
    let demand = Demand::of(problem, options.policy)?;
    let (problem, lp) = (demand.problem, &demand.lp);
    if let Some(rates) = demand.rates.as_ref().filter(|_| !demand.is_for_payoff) {
        return Ok(compare_rates(problem, rates));
    }
    let roles = problem.is_owed_plays().then(|| roles(&demand, options)).transpose()?;
    let run = |design| Candidate::judge(&demand, options, design, "").map(|peer| peer.outcome);
    // Of the variants of a peer, the best that keeps the limits stands for it.
    let by_scores = |name, scores: Vec<Scores>| {
        let tables = [index::never_idle(scores.clone()), scores];
        let notices = scores::notices(problem);
        let variants =
            tables.iter().flat_map(|table| notices.iter().map(move |&notice| (table, notice)));
        let outcomes =
            variants.collect::<Vec<_>>().into_par_iter().filter_map(|(table, notice)| {
                run(match &roles {
                    Some(roles) => Design::Mixed(roles.clone().with_scores(problem, table)),
                    None => Design::Index(index::urgent(table.clone(), problem, notice)),
                })
            });
        outcomes
            .map(|outcome| Peer::new(name, &outcome))
            .max_by(|a, b| a.keeps_limits.cmp(&b.keeps_limits).then(a.payoff.total_cmp(&b.payoff)))
    };
    let by_index = [
        by_scores("greedy", index::greedy(problem)),
        by_scores("whittle", whittle::scores(problem)),
    ];
    if problem.has_rates() || !problem.has_equal_slots() {
        let in_turn = by_scores("round_robin", index::longest_rest_first(problem));
        return Ok([in_turn].into_iter().chain(by_index).flatten().collect());
    }
    let mut peers = vec![
        Peer::new("round_robin", &measure(&demand, &round_robin::trace(problem))),
        Peer::new("weighted_round_robin", &measure(&demand, &weighted_round_robin(problem, lp))),
    ];
    peers.extend(by_index.into_iter().flatten());
    let sampled = Relaxation::solve(problem, options.epsilon)?;
    let seeds = (0..(200_000 / problem.arms.len() as u64).clamp(4, 64)).into_par_iter();
    let samples = seeds.filter_map(|seed| {
        run(Design::Paper(paper::rings(problem, &sampled, options.seed.wrapping_add(seed))))
    });
    let samples: Vec<_> = samples.map(|outcome| Peer::new("paper", &outcome)).collect();
    let count = samples.len() as f64;
    peers.extend(samples.first().map(|first| Peer {
        payoff: samples.iter().map(|sample| sample.payoff).sum::<f64>() / count,
        cost: samples.iter().map(|sample| sample.cost).sum::<Option<f64>>().map(|sum| sum / count),
        keeps_limits: samples.iter().all(|sample| sample.keeps_limits),
        ..first.clone()
    }));
    Ok(peers)
}

/// The periods and rings of our own plan, which the peers' scores then play around.
fn roles(demand: &Demand<'_>, options: &Options) -> Result<Mixed> {
    let any = Options { policy: None, max_bytes: None, format_version: None, ..options.clone() };
    let pool = Pool::gather(demand, &any)?;
    let best = rules::best_for_rates(&pool).and_then(|best| best.design.for_rates());
    best.cloned().ok_or_else(|| conflict::explain(&pool))
}

fn compare_rates(problem: &Problem, rates: &Rates) -> Vec<Peer> {
    let peer = |(name, starts): (_, Starts)| {
        let outcome = timing(problem, rates, &starts, |arm| rates.due(arm));
        let keeps_rates = Misses::of(rates, &outcome).are_none();
        Peer { keeps_rates, ..Peer::new(name, &outcome) }
    };
    rate_peers::runs(problem, rates).into_iter().map(peer).collect()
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
