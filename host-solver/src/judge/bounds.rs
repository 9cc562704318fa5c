//! Figures that hold for ever, for a design whose cycle is too long to run.

use super::gaps::{Delay, Gaps};
use super::timing::{self, evenness};
use super::waits::{Day, Order};
use crate::demand::rates::Rates;
use crate::problem::Aim;
use crate::schedule::{ArmOutcome, Outcome, Role};

/// Replaces the gaps, delays and responses that were seen by their bounds, where there are any.
pub(super) fn widen(
    outcome: &mut Outcome,
    gaps: &Gaps<'_>,
    rates: &Rates,
    delays: &[Option<Delay>],
) {
    let mut jitters = Vec::new();
    for (arm, got) in outcome.arms.iter_mut().enumerate() {
        let head = &gaps.design.arms[gaps.heads[arm]];
        if matches!(head.role, Role::None) && head.scores.is_none() {
            got.proved = true;
            continue;
        }
        let jitter = delays[arm].and_then(|delay| widen_arm(got, gaps, rates, arm, delay));
        got.proved = jitter.is_some();
        jitters.extend(rates.stated(arm).filter(|_| got.rate > 0.0).map(|_| jitter));
    }
    timing::sum_up(outcome);
    let count = jitters.len() as f64;
    let sum: Option<f64> = jitters.into_iter().sum();
    // The arms that were seen too seldom to measure are in this mean and not in that one.
    let mean = sum.filter(|_| count > 0.0).map(|sum| sum / count);
    outcome.jitter_bound = mean.map(|mean| mean.max(outcome.jitter.unwrap_or(0.0)));
}

/// Returns the bound on the arm's jitter.
fn widen_arm(
    got: &mut ArmOutcome,
    gaps: &Gaps<'_>,
    rates: &Rates,
    arm: usize,
    delay: Delay,
) -> Option<f64> {
    let (spec, part) = (&gaps.problem.arms[arm], &gaps.design.arms[arm]);
    let ([shortest, longest], longest_gap) =
        (gaps.between_turns(arm, delay)?, gaps.longest_gap(arm, delay)?);
    let in_run = (part.run > 1).then_some(spec.duration.into());
    got.shortest_gap = Some(in_run.unwrap_or(shortest as usize));
    got.longest_gap = Some(longest_gap as usize);
    // A ring is short enough to have been run whole.
    if part.role.ring().is_some() {
        return Some(got.jitter.unwrap_or(0.0));
    }
    let on_purpose = u64::from(part.delays.iter().copied().max().unwrap_or(0));
    let late = match delay.late {
        _ if spec.is_follower() => delay.own_wait,
        Some(late) => late,
        // It forgets the turns that are further behind than a period and the grace.
        None => longest + gaps.waits.grace() + delay.wait,
    };
    got.worst_response = Some((on_purpose + late + gaps.length(arm)) as usize);
    let Some(rate) = rates.stated(arm) else { return Some(0.0) };
    let (jitter, worst_delay) = evenness(rate, got.rate, [shortest as f64, longest as f64])?;
    got.worst_delay = Some(worst_delay);
    Some(jitter)
}

/// Fills in how long a lone request can wait, for each arm on demand.
pub(super) fn add_worst_waits(outcome: &mut Outcome, gaps: &Gaps<'_>, delays: &[Option<Delay>]) {
    let late: Vec<_> = delays.iter().map(|&delay| delay?.late).collect();
    for (arm, got) in outcome.arms.iter_mut().enumerate() {
        got.worst_wait = match &gaps.design.arms[arm].role {
            _ if gaps.problem.arms[arm].aim != Aim::OnDemand => None,
            Role::None => {
                let wait =
                    gaps.waits.longest(arm, Order::Request, Day::Good(&late), gaps.closed(arm));
                wait.map(|wait| wait as usize)
            }
            // A request may not spoil a play that keeps the arm's promise, but that play serves it.
            _ => got.longest_gap.filter(|_| got.proved).map(|gap| gap - 1),
        };
    }
}
