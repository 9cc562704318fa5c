//! What a policy or a format version cannot do, refused before any search.

use crate::error::{Result, refuse};
use crate::options::Options;
use crate::problem::{ArmSpec, Problem};
use mlsd_core::Policy;

pub(super) fn check(problem: &Problem, options: &Options) -> Result<()> {
    let is_version_1 = options.format_version == Some(1);
    check_version_3(problem, options)?;
    if let Some(what) = length_or_group(problem) {
        if options.policy == Some(Policy::Paper) {
            refuse!(
                "the paper policy does not support lengths or groups, and {what}; \
                 leave the policy out"
            );
        }
        if is_version_1 {
            refuse!(
                "a version 1 plan cannot hold lengths or groups, and {what}; \
                 update the device's firmware and leave the format version out, or if there are no \
                 groups give a --tick that is as long as the longest play"
            );
        }
    }
    let with_rate = problem.arms.iter().find(|arm| arm.has_rate()).map(ArmSpec::label);
    match (options.policy, with_rate) {
        (Some(Policy::Paper), Some(arm)) => refuse!(
            "the paper policy does not support periods, rates or shares, and {arm} has one; \
             leave the policy out"
        ),
        (Some(Policy::Index), Some(arm)) if is_version_1 => refuse!(
            "a version 1 index plan cannot give a period, a rate or a share, and {arm} has one; \
             leave the policy out"
        ),
        (Some(Policy::Paced), _) if is_version_1 => {
            refuse!("the paced policy needs format version 2; leave out one of the two")
        }
        (Some(Policy::Paced), None) if problem.has_curves() => refuse!(
            "the paced policy is for periods, rates and shares, and no arm here has one beside the \
             curves or costs; leave the policy out"
        ),
        _ => Ok(()),
    }
}

fn check_version_3(problem: &Problem, options: &Options) -> Result<()> {
    for arm in &problem.arms {
        let (Some(key), label) = (arm.version_3_key(), || arm.label()) else { continue };
        if let Some(version @ ..3) = options.format_version {
            refuse!(
                "a version {version} plan cannot hold {key}, which {} has; \
                 update the device's firmware and leave the format version out",
                label()
            );
        }
        let is_in_rings = problem.has_curves() && (arm.is_owed_plays() || problem.has_rates());
        let is_refused =
            |policy: &Policy| *policy == Policy::Paper || *policy == Policy::Mirror && is_in_rings;
        if let Some(policy) = options.policy.filter(is_refused) {
            refuse!(
                "the {policy} policy does not support {key} here, which {} has; leave the policy out",
                label()
            );
        }
    }
    Ok(())
}

/// The first length or group that a plan would have to keep, in words.
fn length_or_group(problem: &Problem) -> Option<String> {
    let long = problem.arms.iter().find(|arm| arm.duration > 1);
    let long = long.map(|arm| format!("{} has a duration of {} ticks", arm.label(), arm.duration));
    long.or_else(|| Some(format!("there is {}", problem.resources().list.get(1)?.label)))
}
