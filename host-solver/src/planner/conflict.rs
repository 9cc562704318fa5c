//! Why no plan was written: which arms are in conflict, and how sure that is.

use super::fixes::{by_need, what_fits};
use super::pool::Pool;
use super::rules;
use crate::demand::Demand;
use crate::error::{Error, ErrorKind, Result};
use crate::options::Options;
use crate::problem::{ArmSpec, Problem};
use crate::search::exact::{self, Exact};
use crate::search::{optimum, scores};
use crate::text::{quoted, some_of};
use mlsd_core::Policy;

/// The problem's demand. If its limits need more than there is, the error says what would fit.
pub(super) fn demand<'a>(problem: &'a Problem, options: &Options) -> Result<Demand<'a>> {
    Demand::of(problem, options.policy).map_err(|cause| match cause.kind() {
        ErrorKind::Impossible => {
            let fixes = what_fits(problem, options, &by_need(problem));
            Error::new(ErrorKind::Impossible, format!("{cause}.{fixes}"))
        }
        _ => cause,
    })
}

/// The smallest plan takes `least` bytes, and the cap is `most`.
fn too_large(options: &Options, most: usize, least: usize) -> Error {
    let names = if options.names { ", or leave the names out with --no-names" } else { "" };
    let message = format!(
        "no plan was found within {most} bytes; the smallest takes {least}, so raise --max-bytes to that{names}"
    );
    Error::new(ErrorKind::NotFound, message)
}

pub(super) fn no_rings(problem: &Problem, options: &Options) -> Error {
    let is_meant = |arm: &&ArmSpec| arm.has_rate() || !problem.has_rates();
    let (plan, choice) = match options.format_version {
        Some(1) => ("version 1", "format version"),
        _ => ("mirror", "policy"),
    };
    let within = options.max_bytes.map_or(String::new(), |most| format!(" within {most} bytes"));
    let message = format!(
        "no {plan} plan was found{within} that gives {} their rates with even gaps. Its rings need \
         periods that fit one short cycle; round the periods, or leave the {choice} out",
        some_of(problem.arms.iter().filter(is_meant).map(|arm| quoted(&arm.name)))
    );
    Error::new(ErrorKind::NotFound, message)
}

/// The refusal for plans that keep the limits, but in which some arm can never start.
fn no_opening(pool: &Pool<'_>) -> Option<Error> {
    let problem = pool.demand.problem;
    let proved = pool.candidates.iter().filter(|plan| plan.is_proved() && !plan.is_sound());
    let stuck = &proved.min_by_key(|plan| plan.stuck().len())?.stuck();
    let is_in_the_way = |arm: &usize| {
        let spec = &problem.arms[*arm];
        (spec.limits.must_play() || spec.offset.is_some()) && !stuck.contains(arm)
    };
    let others: Vec<_> = (0..problem.arms.len()).filter(is_in_the_way).collect();
    (!others.is_empty()).then_some(())?;
    let has_offset = stuck.iter().any(|&arm| problem.arms[arm].offset.is_some());
    let message = format!(
        "no plan was found in which {} can {}, between the plays of {}. That is not proved \
         impossible. Shorten the play, or loosen the limits and offsets.{}",
        describe(problem, stuck),
        if has_offset { "start on time" } else { "ever start" },
        describe(problem, &others),
        what_fits(problem, pool.options, &by_need(problem)),
    );
    Some(Error::new(ErrorKind::NotFound, message))
}

pub(super) fn explain(pool: &Pool<'_>) -> Error {
    let (problem, options) = (pool.demand.problem, pool.options);
    let not_found = |message: String| Error::new(ErrorKind::NotFound, message);
    if let (Some(most), Some(least)) =
        (options.max_bytes, rules::eligible(pool).iter().map(|plan| plan.bytes.len()).min())
    {
        return too_large(options, most, least);
    }
    if options.policy == Some(Policy::Index) && !scores::are_affordable(problem) {
        let cause = "these arms, with rests and gaps this long, are too many for the index policy";
        return not_found(format!("{cause}; use --policy mirror, or a longer tick"));
    }
    if let Some(error) = no_opening(pool).filter(|_| !pool.is_impossible) {
        return error;
    }
    let has_rings = pool.candidates.iter().any(|plan| plan.is_proved());
    let is_for_rates = !pool.demand.is_for_payoff;
    if is_for_rates && options.only_rings() && (has_rings || !problem.has_promises()) {
        return no_rings(problem, options);
    }
    if !problem.has_promises()
        && (is_for_rates || problem.needs_version_3() && problem.is_owed_plays())
    {
        let owed: Vec<_> =
            (0..problem.arms.len()).filter(|&at| problem.arms[at].is_owed_plays()).collect();
        return not_found(format!(
            "no plan was found in which {} all play; shorten the plays, ask for less, or raise k",
            describe(problem, &owed)
        ));
    }
    if !problem.has_promises() {
        return not_found("no plan was found within the format's limits of 65,536 distinct payoffs and 1 MiB of intervals; use --policy index, or a longer tick".into());
    }
    let needy = by_need(problem);
    // With a proof in hand, the solver only narrows down the arms, which is worth less time.
    let states = optimum::max_states(options) / if pool.is_impossible { 32 } else { 1 };
    let core = impossible_core(problem, &needy, states);
    if let Some(core) = core.or_else(|| pool.is_impossible.then(|| needy.clone())) {
        let (shared, arms) = (shared_limits(problem, &core), describe(problem, &core));
        let message = format!(
            "the limits are proved impossible: no schedule with {shared} serves {arms} together.{}",
            what_fits(problem, options, &core)
        );
        return Error::new(ErrorKind::Impossible, message);
    }
    let cannot_reserve = options.format_version == Some(1) || has_rings;
    let at_fault =
        |policy: &Policy| *policy == Policy::Paper || *policy == Policy::Index && cannot_reserve;
    if let Some(policy) = options.policy.filter(at_fault) {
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
    let shared = shared_limits(problem, &needy);
    let (arms, fixes) = (describe(problem, &needy), what_fits(problem, options, &needy));
    not_found(format!(
        "no plan was found that keeps the limits of {arms} with {shared}. They are not proved impossible, and a higher --effort may find one.{fixes}"
    ))
}

fn describe(problem: &Problem, arms: &[usize]) -> String {
    some_of(arms.iter().map(|&arm| &problem.arms[arm]).map(|arm| {
        let mut settings = arm.limits.settings();
        settings.extend(arm.offset.map(|offset| format!("offset = {offset}")));
        settings.extend((arm.duration > 1).then(|| format!("duration = {}", arm.duration)));
        match settings.is_empty() {
            true => quoted(&arm.name),
            false => format!("{} ({})", quoted(&arm.name), settings.join(", ")),
        }
    }))
}

/// k, and the groups that these arms could overfill.
fn shared_limits(problem: &Problem, arms: &[usize]) -> String {
    let groups = problem.limits_only(arms).resources().list.into_iter().skip(1);
    some_of([format!("k = {}", problem.k)].into_iter().chain(groups.map(|group| group.label)))
}

/// A minimal conflict: arms that cannot all be served, but could be if any one were left out.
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
