//! The one loop that gives each search method its turn, and has the judge look at what it finds.

use super::choose::Pool;
use crate::demand::Demand;
use crate::error::Result;
use crate::judge::Candidate;
use crate::options::Options;
use crate::schedule::Mixed;
use crate::search::{METHODS, Proposal, Task};
use rayon::prelude::*;

/// `timetable` gives the periods and shares, and keeps the promises, where the problem needs one.
pub(super) fn gather<'a>(
    demand: &'a Demand<'a>,
    options: &'a Options,
    timetable: Option<&Mixed>,
) -> Result<Pool<'a>> {
    let mut pool = Pool::new(demand, options);
    let mut stage = "";
    for method in METHODS {
        let task = task(&pool, timetable);
        if !(method.applies)(&task) {
            continue;
        }
        if std::mem::replace(&mut stage, method.stage) != method.stage {
            options.progress.inspect(|progress| progress(stage));
        }
        let findings = (method.run)(&task)?;
        if findings.impossible {
            break;
        }
        pool.best_possible = pool.best_possible.min(findings.best_possible.unwrap_or(f64::MAX));
        let judge = |Proposal { design, source, is_peer }| {
            Some((Candidate::judge(demand, options, design, source)?, is_peer))
        };
        let judged: Vec<_> = findings.proposals.into_par_iter().filter_map(judge).collect();
        for (candidate, is_peer) in judged {
            if is_peer {
                pool.note_peer(&candidate);
            }
            pool.candidates.push(candidate);
        }
    }
    Ok(pool)
}

fn task<'a>(pool: &'a Pool<'a>, timetable: Option<&'a Mixed>) -> Task<'a> {
    let mut starts: Vec<_> = pool.candidates.iter().collect();
    let flaws = |start: &Candidate| (!start.outcome.broken.is_empty(), start.outcome.starved);
    starts.sort_by(|a, b| {
        flaws(a).cmp(&flaws(b)).then(b.outcome.payoff.total_cmp(&a.outcome.payoff))
    });
    Task {
        demand: pool.demand,
        options: pool.options,
        starts,
        timetable,
        is_settled: pool.is_settled(),
    }
}
