//! A timetable that is one cycle of earliest deadline first, written out as rings.
//!
//! It needs no idle time, so it serves promises that fill the slots, at the cost of more bytes.

use super::counts::{self, Counts};
use super::lineup::{Lineup, Member, offset_of};
use super::offsets;
use crate::demand::rates::Basis;
use crate::schedule::{Cycle, Job, Mixed, Order, Rank, dispatch};
use std::ops::ControlFlow;

/// The cycles to run, of which the last two must be the same.
const ROUNDS: usize = 8;

pub(super) fn designs(lineup: &Lineup<'_>) -> Vec<Mixed> {
    // An arm that plays only at its deadline can never wait, so try it at shorter periods too.
    let has_deadlines = lineup.members.iter().any(is_at_its_deadline);
    let paces = [1.0, 0.95, 0.85, 0.7].into_iter().take(if has_deadlines { 4 } else { 1 });
    paces.filter_map(|part| record(lineup, part)).take(1).collect()
}

fn is_at_its_deadline(member: &Member<'_>) -> bool {
    let rate = &member.rate;
    rate.basis == Basis::Limits
        && rate.longest_gap.is_some_and(|gap| rate.period > gap as f64 - 1.0)
}

fn record(lineup: &Lineup<'_>, part_of_deadline: f64) -> Option<Mixed> {
    let mut members = lineup.members.clone();
    for member in members.iter_mut().filter(|member| is_at_its_deadline(member)) {
        member.rate.period = (member.rate.period * part_of_deadline).max(member.period_range().0);
    }
    // Where it is affordable, the other arms take part, so that the timetable leaves them room.
    if part_of_deadline < 1.0 || counts::exact_cycle(&members).is_none() {
        members.retain(Member::is_reserved);
    }
    let Counts { ticks, turns } = counts::nearest(lineup, &members, 1)?;
    let as_paced = |(member, &turns): (&Member<'_>, &u64)| {
        let mut member =
            Member { spec: &lineup.problem.arms[member.arm], rank: Rank::Paced, ..*member };
        member.rate.period = ticks as f64 / turns as f64;
        member
    };
    let paced: Vec<_> = members.iter().zip(&turns).map(as_paced).collect();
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
            let pace = member.pace(member.rate.period, offset_of(&job.pace));
            others.push((member.arm, member.role(pace)));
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
