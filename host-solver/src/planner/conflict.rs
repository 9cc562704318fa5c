//! Why no plan was written: which arms are in conflict, how sure that is, and what would fit.

use super::choose::{Pool, choose};
use super::rounds::gather;
use crate::demand::Demand;
use crate::error::{Error, ErrorKind};
use crate::options::Options;
use crate::problem::Problem;
use crate::search::exact::{self, Exact};
use crate::search::{optimum, scores};
use crate::text::{quoted, some_of};
use mlsd_core::{MAX_SPAN, Policy};

/// The limits need more slots than there are.
pub(super) fn overbooked(problem: &Problem, options: &Options, cause: &Error) -> Error {
    let fixes = what_fits(problem, options, &by_need(problem));
    Error::new(ErrorKind::Impossible, format!("{cause}.{fixes}"))
}

/// The smallest plan takes `least` bytes, and the cap is `most`.
pub(super) fn too_large(options: &Options, most: usize, least: usize) -> Error {
    let names = if options.names { ", or leave the names out with --no-names" } else { "" };
    let message = format!(
        "no plan was found within {most} bytes; the smallest takes {least}, so raise --max-bytes to that{names}"
    );
    Error::new(ErrorKind::NotFound, message)
}

pub(super) fn explain(pool: &Pool<'_>) -> Error {
    let (problem, options) = (pool.demand.problem, pool.options);
    let not_found = |message: String| Error::new(ErrorKind::NotFound, message);
    if let (Some(most), Some(least)) =
        (options.max_bytes, pool.eligible().iter().map(|plan| plan.bytes.len()).min())
    {
        return too_large(options, most, least);
    }
    if options.policy == Some(Policy::Index) && scores::notices(problem).is_empty() {
        let cause = "these arms, with rests and gaps this long, are too many for the index policy";
        return not_found(format!("{cause}; use --policy mirror, or a longer tick"));
    }
    if !problem.has_promises() {
        return not_found("no plan was found within the format's limits of 65,536 distinct payoffs and 1 MiB of intervals; use --policy index, or a longer tick".into());
    }
    let needy = by_need(problem);
    if let Some(core) = impossible_core(problem, &needy, optimum::max_states(options)) {
        let (k, arms, fixes) =
            (problem.k, describe(problem, &core), what_fits(problem, options, &core));
        let message = format!(
            "the limits are proved impossible: no schedule with k = {k} serves {arms} together.{fixes}"
        );
        return Error::new(ErrorKind::Impossible, message);
    }
    if let Some(policy @ (Policy::Paper | Policy::Index)) = options.policy {
        let tried = pool.candidates.iter().filter(|plan| plan.policy == policy);
        let nearest = tried.min_by_key(|plan| plan.outcome.broken.len());
        let broken = nearest.iter().flat_map(|plan| &plan.outcome.broken).map(|breach| {
            format!("{} of {}", breach.limit, quoted(&problem.arms[breach.arm].name))
        });
        let broken = some_of(broken);
        let cause = match broken.is_empty() {
            true => format!(
                "its cycle was not found, so nothing proves the limits of {}",
                describe(problem, &needy)
            ),
            false => format!("it breaks {broken}"),
        };
        return not_found(format!(
            "the {policy} policy cannot keep these limits: {cause}. They are not proved impossible; use --policy mirror"
        ));
    }
    let (arms, fixes) = (describe(problem, &needy), what_fits(problem, options, &needy));
    not_found(format!(
        "no plan was found that keeps the limits of {arms}. They are not proved impossible, and a higher --effort may find one.{fixes}"
    ))
}

/// The arms with promises, those that need most first.
fn by_need(problem: &Problem) -> Vec<usize> {
    let limits = |arm: usize| problem.arms[arm].limits;
    let mut arms: Vec<_> =
        (0..problem.arms.len()).filter(|&arm| limits(arm).has_promise()).collect();
    arms.sort_by(|&a, &b| limits(b).need().total_cmp(&limits(a).need()));
    arms
}

fn describe(problem: &Problem, arms: &[usize]) -> String {
    let arms = arms.iter().map(|&arm| &problem.arms[arm]);
    some_of(arms.map(|arm| format!("{} ({})", quoted(&arm.name), arm.limits.settings().join(", "))))
}

/// Arms that cannot be served together, and could be without any one of them.
fn impossible_core(problem: &Problem, needy: &[usize], states: usize) -> Option<Vec<usize>> {
    let solve = |arms: &[usize]| exact::solve(&problem.limits_only(arms), states);
    let results = (1..=needy.len()).map(|count| (count, solve(&needy[..count])));
    let mut solvable = results.take_while(|(_, result)| !matches!(result, Exact::TooLarge));
    let mut core =
        needy[..solvable.find(|(_, result)| matches!(result, Exact::Impossible))?.0].to_vec();
    for at in (0..core.len() - 1).rev() {
        let without = [&core[..at], &core[at + 1..]].concat();
        if matches!(solve(&without), Exact::Impossible) {
            core = without;
        }
    }
    core.sort_unstable();
    Some(core)
}

/// Changes for which a plan was in fact found, each on a line of its own.
fn what_fits(problem: &Problem, options: &Options, culprits: &[usize]) -> String {
    let options = Options { seed: options.seed, effort: 0.1, ..Options::default() };
    let fits = |changed: &Problem| {
        let changed = changed.limits_only(&by_need(changed));
        Demand::of(&changed)
            .is_ok_and(|demand| gather(&demand, &options).is_ok_and(|pool| choose(&pool).is_some()))
    };
    let need: f64 = problem.arms.iter().map(|arm| arm.limits.need()).sum();
    let least = (problem.k + 1).max((need - 1e-9).ceil() as usize);
    let ks = [least, least + 1, 2 * least].into_iter().map(|k| k.min(problem.arms.len()));
    let more_slots = ks
        .into_iter()
        .find(|&k| fits(&Problem { k, ..problem.clone() }))
        .map(|k| format!("k = {k}"));

    let overload = (need / problem.k as f64).max(1.0);
    let looser = [1.02, 1.1, 1.25, 1.5, 2.0, 3.0].into_iter().find_map(|factor| {
        let (mut changed, mut changes) = (problem.clone(), Vec::new());
        for &arm in culprits {
            let (limits, factor) = (&mut changed.arms[arm].limits, factor * overload);
            let before = limits.settings();
            limits.max_gap = limits
                .max_gap
                .map(|gap| (f64::from(gap) * factor).round().min(MAX_SPAN.into()) as u16);
            limits.min_share = limits.min_share.map(|share| {
                let unit = if share / factor >= 0.05 { 100.0 } else { 1e4 };
                (share / factor * unit).floor() / unit
            });
            let settings =
                limits.settings().into_iter().filter(|setting| !before.contains(setting));
            changes.extend(
                settings
                    .map(|setting| format!("{setting} for {}", quoted(&problem.arms[arm].name))),
            );
        }
        let all = if changes.len() > 8 {
            format!(" (each {:.2} times looser)", factor * overload)
        } else {
            String::new()
        };
        (!changes.is_empty() && fits(&changed)).then(|| some_of(changes) + &all)
    });
    match more_slots.into_iter().chain(looser).collect::<Vec<_>>() {
        fixes if fixes.is_empty() => " Raise k, or loosen the limits.".into(),
        fixes => format!("\nA plan exists with {}.", fixes.join(",\nor with ")),
    }
}
