//! A timetable that is one cycle of earliest deadline first, written out as rings.
//!
//! It needs no idle time, so it serves promises that fill the slots, at the cost of more bytes.

use super::counts::{self, Counts};
use super::lineup::{Lineup, Member};
use super::offsets;
use crate::demand::rates::Basis;
use crate::schedule::{Cycle, Job, Mixed, Order, Rank, dispatch};
use std::ops::ControlFlow;

/// The cycles to run, of which the last two must be the same.
const ROUNDS: usize = 8;

pub(super) fn designs(lineup: &Lineup<'_>) -> Vec<Mixed> {
    // Where they can, the other arms take part, so that the timetable leaves them room. A weight
    // may be rounded to fit the cycle, but a period may not.
    let others = lineup.unreserved();
    let may_join = others.iter().all(|member| member.rate.basis == Basis::Weight)
        || counts::exact_cycle(&lineup.members).is_some();
    let together = (may_join && !others.is_empty()).then(|| record(lineup, &lineup.members));
    // An arm that plays only at its deadline can never wait, so try it at shorter periods too.
    let has_deadlines = lineup.members.iter().any(is_at_its_deadline);
    let mut parts = [1.0, 0.95, 0.85, 0.7].into_iter().take(if has_deadlines { 4 } else { 1 });
    let alone = |part_of_deadline: f64| {
        let mut members = lineup.reserved();
        for member in members.iter_mut().filter(|member| is_at_its_deadline(member)) {
            member.rate.period =
                (member.rate.period * part_of_deadline).max(member.period_range().0);
        }
        record(lineup, &members)
    };
    together.flatten().or_else(|| parts.find_map(alone)).into_iter().collect()
}

fn is_at_its_deadline(member: &Member<'_>) -> bool {
    let rate = &member.rate;
    rate.basis == Basis::Limits
        && rate.longest_gap.is_some_and(|gap| rate.period > gap as f64 - 1.0)
}

fn record<'a>(lineup: &Lineup<'a>, members: &[Member<'a>]) -> Option<Mixed> {
    let Counts { ticks, turns } = counts::nearest(lineup, members, 1)?;
    let mut paced = members.to_vec();
    // Weights that fill the slots may share the spare clock here, since each takes its due.
    let fills_the_slots = members.iter().any(|member| member.rank == Rank::Spare)
        && members
            .iter()
            .all(|member| member.rate.basis == Basis::Weight && !member.spec.limits.must_play());
    for (member, turns) in paced.iter_mut().zip(turns) {
        member.rank = if fills_the_slots { Rank::Spare } else { Rank::Paced };
        member.rate.period = ticks as f64 / turns as f64;
    }
    let [_, jobs] = offsets::choose(lineup, &[], &paced, lineup.options.work(offsets::WORK / 2.0));

    let mut cycle =
        Cycle { period: ticks as usize, plays: vec![vec![]; lineup.problem.arms.len()] };
    let mut others = Vec::new();
    for ((member, job), starts) in members.iter().zip(&jobs).zip(last_round(lineup, &jobs, ticks)?)
    {
        if member.is_reserved() {
            let next = starts.iter().copied().skip(1).chain([starts.first()? + ticks]);
            let longest = starts.iter().zip(next).map(|(start, next)| next - start).max()?;
            if member.rate.longest_gap.is_some_and(|promised| longest > promised) {
                return None;
            }
            cycle.plays[member.arm] = counts::plays(member, &starts, ticks);
        } else {
            others.push((member.arm, member.role(job.pace)));
        }
    }
    counts::design(lineup, &cycle, others)
}

/// Each job's starts within a cycle, once the dispatcher repeats itself.
fn last_round(lineup: &Lineup<'_>, jobs: &[Job<'_>], ticks: u64) -> Option<Vec<Vec<u64>>> {
    let mut rounds = vec![vec![Vec::new(); jobs.len()]; ROUNDS];
    let end = ROUNDS as u64 * ticks;
    let _ = dispatch(jobs, &lineup.rates.resources, Order::Deadline, end, |job, tick| {
        rounds[(tick / ticks) as usize][job].push(tick % ticks);
        ControlFlow::Continue(())
    });
    rounds.pop().filter(|last| rounds.last() == Some(last))
}
