//! A cycle that is short enough to write out, and each arm's whole number of turns in it.

use super::lineup::{Lineup, Member};
use super::offsets::unsearched;
use super::seats::{self, Want};
use crate::demand::rates::{Basis, common_cycle};
use crate::schedule::{Cycle, Mixed, Role};

/// The most plays in a cycle. A ring takes a byte or two for each.
const MOST_PLAYS: f64 = 11_000.0;
/// The most cycle lengths to try, times the arms.
const WORK: usize = 4_000_000;
/// Rates within this part of their aims end the search for a longer cycle.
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

/// The cycle, in whole steps, whose counts keep the limits and come nearest to the rates.
pub(super) fn nearest(lineup: &Lineup<'_>, members: &[Member<'_>], step: u64) -> Option<Counts> {
    let slowest = members.iter().map(|member| member.rate.period).reduce(f64::max)?;
    let exact = exact_cycle(members).filter(|ticks| ticks.is_multiple_of(step));
    let lengths = (1..=WORK / members.len()).map(|turns| turns as f64 * slowest);
    let lengths = lengths.take_while(|&ticks| ticks <= longest_cycle(members).max(slowest));
    let lengths = lengths.map(|ticks| ((ticks / step as f64 + 1e-9) as u64).max(1) * step);
    let mut best: Option<(f64, Counts)> = None;
    for ticks in exact.into_iter().chain(lengths) {
        let counts = [f64::round, f64::floor].into_iter().find_map(|round| {
            let turns = members.iter().map(|member| turns_in(member, ticks, round));
            let turns: Vec<_> = turns.collect::<Option<_>>()?;
            let wants = members.iter().zip(&turns);
            let wants: Vec<_> =
                wants.map(|(it, &n)| Want::new(it, ticks as f64 / n as f64)).collect();
            seats::fit_on_average(&lineup.rates.resources, &wants)
                .then_some(Counts { ticks, turns })
        });
        let Some(counts) = counts else { continue };
        let error = |(member, &turns): (&Member<'_>, &u64)| {
            let error = (turns as f64 * member.rate.period / ticks as f64 - 1.0).abs();
            if member.rate.basis == Basis::Limits { error / 4.0 } else { error }
        };
        let error = members.iter().zip(&counts.turns).map(error).fold(0.0, f64::max);
        if best.as_ref().is_none_or(|(least, _)| error < *least) {
            best = Some((error, counts));
        }
        if error <= CLOSE_ENOUGH {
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

/// The design in which the reserved members play `cycle`. The others take their roles from
/// `known`, or else are staggered.
pub(super) fn design(
    lineup: &Lineup<'_>,
    cycle: &Cycle,
    known: Vec<(usize, Role)>,
) -> Option<Mixed> {
    let rings = cycle.rings(lineup.problem)?.into_iter().enumerate();
    let rings = rings.filter_map(|(arm, ring)| Some((arm, Role::ReservedRing(ring?))));
    Some(lineup.design(unsearched(lineup).into_iter().chain(known).chain(rings)))
}

/// The ticks of a cycle on which an arm plays, given the starts of its turns.
pub(super) fn plays(member: &Member<'_>, turns: &[u64], ticks: u64) -> Vec<usize> {
    let duration = usize::from(member.spec.duration);
    let turn = |&start: &u64| (start..start + member.rate.length).step_by(duration);
    let mut plays: Vec<_> =
        turns.iter().flat_map(turn).map(|tick| (tick % ticks) as usize).collect();
    plays.sort_unstable();
    plays
}
