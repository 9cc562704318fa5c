//! Figures that hold for ever, for a design whose cycle is too long to run.

use super::gaps::{Delay, Gaps};
use super::openings::Closed;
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
    let owed = if delay.is_on_time { 0 } else { longest + gaps.waits.grace() };
    got.worst_response = Some((on_purpose + owed + delay.own_wait + gaps.length(arm)) as usize);
    let Some(rate) = rates.stated(arm) else { return Some(0.0) };
    let (jitter, worst_delay) = evenness(rate, got.rate, [shortest as f64, longest as f64])?;
    got.worst_delay = Some(worst_delay);
    Some(jitter)
}

/// Fills in how long a lone request can wait, for each arm on demand.
pub(super) fn add_worst_waits(outcome: &mut Outcome, gaps: &Gaps<'_>, delays: &[Option<Delay>]) {
    let late = delays.iter().map(|delay| Some(delay.filter(|delay| delay.is_on_time)?.wait));
    let late: Vec<_> = late.collect();
    for (arm, got) in outcome.arms.iter_mut().enumerate() {
        if gaps.problem.arms[arm].aim == Aim::OnDemand {
            // Its own planned plays serve a request too, and may be in the way of one.
            let own_gap = got.longest_gap.filter(|_| got.proved);
            let closed = if got.rate > 0.0 { Closed::Unknown } else { gaps.closed(arm) };
            let in_the_way = if got.rate > 0.0 { 2 * gaps.shortest_gap(arm) as usize } else { 0 };
            let wait = gaps.waits.longest(arm, Order::Request, Day::Good(&late), closed);
            let is_alone =
                gaps.design.arms.iter().filter(|part| part.role.is_reserved()).count() <= 1;
            let wait =
                wait.filter(|_| in_the_way == 0 || is_alone).map(|wait| wait as usize + in_the_way);
            got.worst_wait = wait.into_iter().chain(own_gap).min();
        }
    }
}
