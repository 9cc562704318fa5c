//! The round of index policies: Whittle, greedy, and the priced index at the LP's price and near it.

use super::candidate::{Candidate, ticks};
use super::rounds::Search;
use crate::problem::Problem;
use crate::schedule::{Cycle, Design};
use crate::search::{index, whittle};
use rayon::prelude::*;

/// The steps of one simulation above which few variants are tried, and above which none is.
const DEAR: usize = 100_000_000;
const TOO_DEAR: usize = 1_000_000_000;
/// About the most scores that a plan holds.
const MAX_SCORES: usize = 10_000_000;
/// The first tables are the peers'.
const RIVALS: usize = 2;

/// Which plays a variant leaves out.
#[derive(Clone, Copy)]
enum Idling {
    Worthless,
    Never,
    BelowHalfPrice,
}

#[derive(Clone, Copy)]
struct Variant {
    table: usize,
    idling: Idling,
    notice: f64,
}

fn steps(problem: &Problem) -> usize {
    ticks(problem, problem.arms.len()) * (problem.arms.len() + 12 * problem.k)
}

/// The notices of a deadline that are worth trying. With none, the problem is too large to index.
pub(super) fn notices(problem: &Problem) -> &'static [f64] {
    let scores = problem.arms.iter().map(index::urgent_len).sum::<usize>();
    match steps(problem) {
        steps if steps > TOO_DEAR || scores > MAX_SCORES => &[],
        _ if !problem.has_promises() => &[0.0],
        DEAR.. => &[0.4],
        _ => &[0.0, 0.15, 0.4, 1.0],
    }
}

pub(super) fn search(search: &mut Search<'_>) {
    let (problem, options, price) = (search.problem, search.options, search.lp.price);
    let points: usize = problem.arms.iter().map(|arm| arm.rested.len()).sum();
    let is_small = points <= search.work(1e5) && steps(problem) < DEAR;
    let nearby: &[f64] =
        if is_small { &[1.0, 0.97, 1.03, 0.93, 1.07, 0.85, 1.15, 0.7, 1.3] } else { &[1.0] };
    let mut tables = vec![
        ("Whittle indices", whittle::scores(problem)),
        ("greedy scores", index::greedy(problem)),
    ];
    tables.extend(
        nearby.iter().map(|near| ("the priced index", index::priced(problem, near * price))),
    );

    let mut variants = Vec::new();
    for table in 0..tables.len() {
        let idlings: &[Idling] = match table {
            RIVALS if is_small => &[Idling::Worthless, Idling::Never, Idling::BelowHalfPrice],
            ..=RIVALS => &[Idling::Worthless, Idling::Never],
            _ => &[Idling::Worthless],
        };
        for &idling in idlings {
            variants.extend(notices(problem).iter().map(|&notice| Variant {
                table,
                idling,
                notice,
            }));
        }
    }
    let build = |variant: Variant| {
        let scores = tables[variant.table].1.clone();
        let scores = match variant.idling {
            Idling::Worthless => scores,
            Idling::Never => index::never_idle(scores),
            Idling::BelowHalfPrice => index::above(scores, 0.5 * price),
        };
        index::urgent(scores, problem, variant.notice)
    };
    let score = |scores, source| Candidate::score(problem, options, &Design::Index(scores), source);
    let scored = variants.into_par_iter().filter_map(|variant| {
        let (candidate, trace) = score(build(variant), tables[variant.table].0)?;
        let ring = trace.period.filter(|_| candidate.proved).and_then(|period| {
            let cycle = Cycle::cut(&trace, problem.arms.len(), period);
            Candidate::of_cycle(problem, options, &cycle, "the cycle of an index policy")
        });
        Some((variant, candidate, ring))
    });
    let scored: Vec<_> = scored.collect();

    let merit = |it: &Candidate| (it.outcome.broken.is_empty(), it.outcome.payoff);
    let best = scored
        .iter()
        .reduce(|best, next| if merit(&next.1) > merit(&best.1) { next } else { best });
    let Some((variant, best, _)) = best else { return };
    search.guide = score(build(*variant), "").map(|scored| scored.1);
    // A plan for frequent outages keeps the scores of the states that only outages reach.
    let may_trim =
        search.policy.is_none() || options.max_bytes.is_some_and(|most| best.bytes.len() > most);
    let trimmed =
        may_trim.then(|| score(index::trimmed(build(*variant), &best.outcome.arms), best.source));
    for (variant, candidate, ring) in scored {
        if variant.table < RIVALS && candidate.proved {
            search.rival = search.rival.max(candidate.outcome.payoff);
        }
        search.found.extend(ring.into_iter().chain([candidate]));
    }
    search.found.extend(trimmed.flatten().map(|scored| scored.0));
}
