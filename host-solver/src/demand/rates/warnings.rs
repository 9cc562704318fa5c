//! Telling the user which arms do not get what they asked for, and why.

use super::followers::Chains;
use super::{Basis, Rate, fill};
use crate::problem::{Aim, Problem, Resources};
use crate::text::{percent, quoted, some_of};
use std::collections::BTreeSet;

/// A rate this close to the one that was asked for is that rate.
const SAME: f64 = 1e-4;

pub(super) fn list(
    problem: &Problem,
    resources: &Resources,
    chains: &Chains<'_>,
    rates: &[Option<Rate>],
    shut_out: &[Vec<usize>],
) -> Vec<String> {
    let (mut slowed, mut capped, mut raised, mut left_out) = (vec![], vec![], vec![], vec![]);
    let (mut warnings, caps) = (Vec::new(), chains.caps(resources));
    for (number, (arm, rate)) in problem.arms.iter().zip(rates).enumerate() {
        let Some(rate) = rate else { continue };
        let name = quoted(&arm.name);
        let Some(asked) = arm.asked_share() else {
            if arm.aim == Aim::Weight && !shut_out[number].is_empty() {
                warnings.push(format!(
                    "{name} never plays: it takes longer than the room between the plays of {}",
                    some_of(
                        shut_out[number].iter().map(|&other| quoted(&problem.arms[other].name))
                    )
                ));
            } else if rate.basis == Basis::Weight && !rate.plays() && arm.most_share() > 0.0 {
                left_out.push(name);
            }
            continue;
        };
        let gets = format!("{name} {}", percent(rate.share(), asked));
        if rate.share() > asked * (1.0 + SAME) {
            raised.push(gets);
        } else if rate.share() < asked.min(caps[number]) * (1.0 - SAME) {
            slowed.push(gets);
        } else if rate.share() < asked * (1.0 - SAME) {
            capped.push(gets);
        }
    }
    let mut warn = |arms: Vec<String>, cause: &str, fix: &str| {
        warnings.extend((!arms.is_empty()).then(|| format!("{cause}: {}. {fix}", some_of(arms))));
    };
    warn(
        slowed,
        &format!(
            "{}, so these arms get a part of their rates",
            overload(problem, resources, chains)
        ),
        "Ask for less, raise k if more can play at once, or give a higher weight to the arms that \
         matter most",
    );
    warn(
        capped,
        "their own duration or limits, or their followers', hold these arms to a part of their rates",
        "Ask for less, or loosen the limits",
    );
    warn(
        raised,
        "their own max_gap or min_share takes these arms above their rates",
        "Ask for more, or loosen the limits",
    );
    warn(
        left_out,
        "the periods, shares and limits leave no slots for these arms",
        "Give them a period or a min_share, or ask for less elsewhere",
    );
    let plays_in_runs = |&leader: &usize| {
        rates[leader].map_or(problem.arms[leader].bounds().min_run, |rate| rate.run) > 1
    };
    let leaders: BTreeSet<_> = chains.followers.iter().map(|(_, leader)| leader.arm).collect();
    warn(
        leaders
            .into_iter()
            .filter(plays_in_runs)
            .map(|at| quoted(&problem.arms[at].name))
            .collect(),
        "these arms play in runs, and are followed once after each run, not after each play",
        "For a follower after each play, loosen their min_run or min_share",
    );
    warnings
}

/// What is too full.
fn overload(problem: &Problem, resources: &Resources, chains: &Chains<'_>) -> String {
    let wanted = |arm: usize| {
        let spec = &problem.arms[arm];
        spec.asked_share().unwrap_or(0.0).min(spec.most_share()).max(spec.least_share())
    };
    let rows = fill::rows(resources);
    let overfull = rows.iter().zip(&resources.list).filter_map(|(row, resource)| {
        let fullness = chains.charge_heads(row).fullness(wanted);
        (fullness > 1.0).then(|| format!("{} of {}", percent(fullness, 1.0), resource.label))
    });
    match some_of(overfull) {
        none if none.is_empty() => "the rates do not fit the limits and groups together".into(),
        overfull => format!("the rates need {overfull}"),
    }
}
