//! A cycle that is short enough to write out, and each arm's whole number of turns in it.

use super::lineup::{Lineup, Member};
use crate::demand::rates::{Basis, common_cycle};
use crate::judge::Misses;
use crate::schedule::{Cycle, Ring};
use crate::search::packing::fit_on_average;

/// The most plays in a cycle. A ring takes a byte or two for each.
const MOST_PLAYS: f64 = 11_000.0;
/// The most cycle lengths to try, times the arms.
const WORK: usize = 4_000_000;
/// A longer cycle is not worth its bytes once the periods are exact and the weights this close.
const CLOSE_ENOUGH: f64 = 2e-4;

pub(super) struct Counts {
    pub(super) ticks: u64,
    /// For each member.
    pub(super) turns: Vec<u64>,
}

/// The common cycle of the members' periods, if it is short enough.
pub(super) fn exact_cycle(members: &[Member<'_>]) -> Option<u64> {
    let periods: Vec<_> = members.iter().map(|member| member.rate.period).collect();
    let turns_per_tick: f64 = periods.iter().map(|period| 1.0 / period).sum();
    let (cycle, is_whole) = common_cycle(&periods, longest_cycle(members) * turns_per_tick);
    is_whole.then_some(cycle)
}

fn longest_cycle(members: &[Member<'_>]) -> f64 {
    MOST_PLAYS / members.iter().map(|member| member.rate.plays_per_tick()).sum::<f64>()
}

/// The cycle, in whole steps, whose counts keep the limits and come nearest to the rates. It lasts
/// `at_least` ticks, if there is room for that.
pub(super) fn nearest(
    lineup: &Lineup<'_>,
    members: &[Member<'_>],
    step: u64,
    at_least: u64,
) -> Option<Counts> {
    let slowest = members.iter().map(|member| member.rate.period).reduce(f64::max)?;
    let exact = exact_cycle(members).filter(|ticks| ticks.is_multiple_of(step));
    let at_least = at_least.min(longest_cycle(members) as u64 / 2).max(1);
    let exact = exact.map(|ticks| at_least.next_multiple_of(ticks));
    let turns = ((at_least as f64 / slowest).ceil() as usize..).take(WORK / members.len());
    let lengths = turns.map(|turns| turns as f64 * slowest);
    let lengths = lengths.take_while(|&ticks| ticks <= longest_cycle(members).max(slowest));
    let lengths = lengths.map(|ticks| ((ticks / step as f64 + 1e-9) as u64).max(1) * step);
    let mut best: Option<(f64, Counts)> = None;
    for ticks in exact.into_iter().chain(lengths) {
        let counts = [f64::round, f64::floor].into_iter().find_map(|round| {
            let turns = members.iter().map(|member| turns_in(member, ticks, round));
            let turns: Vec<_> = turns.collect::<Option<_>>()?;
            let arm = |(member, &turns)| lineup.periodic(member, ticks as f64 / turns as f64);
            let arms: Vec<_> = members.iter().zip::<&[u64]>(&turns).map(arm).collect();
            fit_on_average(&lineup.rates.resources, &arms).then_some(Counts { ticks, turns })
        });
        let Some(counts) = counts else { continue };
        let error = |(member, &turns): (&Member<'_>, &u64)| {
            let error = (turns as f64 * member.rate.period / ticks as f64 - 1.0).abs();
            match member.rate.basis {
                Basis::Asked => error / Misses::EXACT,
                Basis::Weight => error / CLOSE_ENOUGH,
                Basis::Limits => error / CLOSE_ENOUGH / 4.0,
            }
        };
        let error = members.iter().zip(&counts.turns).map(error).fold(0.0, f64::max);
        if best.as_ref().is_none_or(|(least, _)| error < *least) {
            best = Some((error, counts));
        }
        if error <= 1.0 {
            break;
        }
    }
    best.map(|(_, counts)| counts)
}

fn turns_in(member: &Member<'_>, ticks: u64, round: fn(f64) -> f64) -> Option<u64> {
    let (shortest, longest) = member.period_range();
    let fewest = (ticks as f64 / longest - 1e-9).ceil().max(1.0);
    let most = (ticks as f64 / shortest + 1e-9).floor().min(u16::MAX.into());
    let wanted = round(ticks as f64 / member.rate.period + 1e-9);
    (fewest <= most).then(|| wanted.clamp(fewest, most) as u64)
}

/// Rings for the members, given the ticks of a cycle on which each starts a turn.
pub(super) fn rings(
    lineup: &Lineup<'_>,
    members: &[Member<'_>],
    starts: &[Vec<u64>],
    ticks: u64,
) -> Option<impl Iterator<Item = (usize, Ring)> + use<>> {
    let mut plays = vec![Vec::new(); lineup.problem.arms.len()];
    for (Member { arm, spec, rate, .. }, starts) in members.iter().zip(starts) {
        let turn = |&start: &u64| (start..start + rate.length).step_by(spec.duration.into());
        plays[*arm] = starts.iter().flat_map(turn).map(|tick| (tick % ticks) as usize).collect();
        plays[*arm].sort_unstable();
    }
    let rings = Cycle { period: ticks as usize, plays }.rings(lineup.problem)?;
    Some(rings.into_iter().enumerate().filter_map(|(arm, ring)| Some((arm, ring?))))
}
