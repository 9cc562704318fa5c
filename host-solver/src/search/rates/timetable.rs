//! Strict periods for the reserved arms, with room between them for every other arm's turn.
//!
//! If their own periods would meet, each gets a *lane*: a shorter period, from a set that packs. An
//! arm with only a deadline plays on all of its lane. An arm with a rate picks evenly from it, and
//! leaves the rest to the arms that are not reserved.

use super::lineup::{Lineup, Member};
use crate::demand::rates::{Basis, common_cycle};
use crate::problem::MAX_PERIOD;
use crate::schedule::{Ring, Role};
use crate::search::packing::{self, Periodic};

/// The most turns in a ring that picks from a lane.
const MOST_PICKS: u64 = 512;
/// Periods whose common cycle holds more turns than this drift past one another, so that chance
/// must leave the openings.
const MOST_TURNS: f64 = 100_000.0;

/// A reserved member's place in the timetable.
pub(super) struct Booking {
    /// The ticks that it holds, of which its role may use only some.
    pub(super) period: f64,
    pub(super) offset: f64,
    pub(super) role: Role,
}

/// A booking for each reserved member, at its own period.
pub(super) fn exact(lineup: &Lineup<'_>) -> Option<Vec<Booking>> {
    let members = lineup.reserved();
    if members.is_empty() {
        return Some(Vec::new());
    }
    let mut arms: Vec<_> = members.iter().map(|it| lineup.periodic(it, it.rate.period)).collect();
    let periods: Vec<_> = arms.iter().map(|arm| arm.period).collect();
    if let (cycle, true) = common_cycle(&periods, MOST_TURNS) {
        let opening = |(arm, length): (usize, u64)| {
            Periodic::new(arm, (2 * length).next_multiple_of(cycle) as f64, length)
        };
        arms.extend(lineup.openings().into_iter().map(opening));
    }
    let offsets = packing::tight(&lineup.rates.resources, &arms, true)?;
    let lanes = periods.into_iter().map(|period| Lane { every: period, period });
    Some(book(lineup, lanes, &arms, offsets))
}

/// A booking for each reserved member, on a lane. An arm plays faster than it asked to only if
/// there is no other way.
pub(super) fn shortened(lineup: &Lineup<'_>) -> Option<Vec<Booking>> {
    let (members, openings) = (lineup.reserved(), lineup.openings());
    let may_help = members.iter().any(|member| member.rate.basis != Basis::Limits);
    [false, true].into_iter().take(1 + usize::from(may_help)).find_map(|may_hurry| {
        let lane = |member: &Member<'_>, every| match member.spec.offset {
            Some(_) => Some(Lane { every: member.rate.period, period: member.rate.period }),
            None => Lane::new(member, every, may_hurry),
        };
        let offer = |at: usize, every: u64| match members.get(at) {
            Some(it) => {
                lane(it, every).map(|lane| (lineup.periodic(it, lane.every), lane.cost(it)))
            }
            None => {
                let (arm, length) = openings[at - members.len()];
                Some((Periodic::new(arm, every as f64, length), 0.0))
            }
        };
        let longest = members.iter().map(|member| Lane::longest(member, may_hurry));
        let longest = longest.chain(openings.iter().map(|_| Some(MAX_PERIOD as u64)));
        let longest: Vec<_> = longest.collect::<Option<_>>()?;
        let (arms, offsets) = packing::shortened(&lineup.rates.resources, &longest, &offer)?;
        let lanes = members.iter().zip(&arms).filter_map(|(it, arm)| lane(it, arm.period as u64));
        Some(book(lineup, lanes, &arms, offsets))
    })
}

/// Long turns need the idle time in one piece. Without any, the plays are spread out.
fn book(
    lineup: &Lineup<'_>,
    lanes: impl Iterator<Item = Lane>,
    arms: &[Periodic],
    tight: Vec<f64>,
) -> Vec<Booking> {
    let spread = || packing::spread_out(&lineup.rates.resources, arms);
    let offsets = lineup.openings().is_empty().then(spread).flatten().unwrap_or(tight);
    let places = lineup.reserved().into_iter().zip(lanes).zip(offsets);
    let book = |((member, lane), offset): ((_, Lane), _)| Booking {
        period: lane.every,
        offset,
        role: lane.role(&member, offset),
    };
    places.map(book).collect()
}

#[derive(Clone, Copy)]
struct Lane {
    /// The lane's own period.
    every: f64,
    /// The mean period of the turns that the arm takes from it.
    period: f64,
}

impl Lane {
    /// A lane of this period, if the arm can keep its limits on it. Unless `may_hurry`, an arm with
    /// a rate must also keep that.
    fn new(member: &Member<'_>, every: u64, may_hurry: bool) -> Option<Self> {
        let rate = &member.rate;
        if every < rate.length || every as f64 > rate.period {
            return None;
        }
        let longest = rate.longest_gap.map_or(f64::INFINITY, |gap| (gap / every * every) as f64);
        let period = rate.period.min(longest);
        let keeps_rate = may_hurry || rate.basis == Basis::Limits || period == rate.period;
        let keeps_limits = period as u64 / every * every >= rate.shortest_gap
            && period >= member.period_range().0 * (1.0 - 1e-12);
        (keeps_rate && keeps_limits).then_some(Self { every: every as f64, period })
    }

    /// The longest lane of any period that the arm could use.
    fn longest(member: &Member<'_>, may_hurry: bool) -> Option<u64> {
        let (period, gap) = (member.rate.period as u64, member.rate.longest_gap);
        let lanes = (1..=64).flat_map(|parts| [gap.unwrap_or(period) / parts, period / parts]);
        let lanes = lanes.map(|every| every.min(period)).chain([1]);
        lanes.filter(|&every| Self::new(member, every, may_hurry).is_some()).max()
    }

    /// Plays beyond the arm's rate count most, and then the jitter of picking.
    fn cost(&self, member: &Member<'_>) -> f64 {
        let jitter = if self.period % self.every == 0.0 { 0.0 } else { self.every / self.period };
        100.0 * (member.rate.period / self.period - 1.0) + jitter
    }

    fn role(&self, member: &Member<'_>, offset: f64) -> Role {
        if self.period % self.every == 0.0 {
            return member.role(member.pace(self.period, offset));
        }
        let every = self.every as u64;
        let (slots, turns) = member.fraction(self.period, every, MOST_PICKS);
        let gap = |turn: u64| ((turn + 1) * slots / turns - turn * slots / turns) * every;
        let (first, gaps) = ((offset + 1e-4) as u64, (0..turns).map(gap));
        Role::ReservedRing(Ring::of_turns(first, gaps, member.rate.run, member.spec.duration))
    }
}
