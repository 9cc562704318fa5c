//! A timetable for promises whose exact periods would meet.
//!
//! Each arm gets a *lane*: a strict period a little shorter than its own, from a family of periods
//! that pack well. An arm with only a deadline plays on all of its lane. An arm with a rate picks
//! evenly from it, and leaves the rest to the arms that are not reserved.

use super::lineup::{Lineup, Member};
use super::offsets::{Booking, around};
use super::seats::{self, Seating, Style, Want};
use crate::demand::rates::Basis;
use crate::problem::Resources;
use crate::schedule::{Mixed, Ring, Role};

/// The most turns in a ring that picks from a lane.
const MOST_PICKS: u64 = 512;
/// How many families are packed before giving up, for a table of a hundred arms.
const FAMILIES: usize = 120;

/// Which lanes a family holds, given its shortest.
#[derive(Clone, Copy)]
enum Family {
    /// Any multiple of the shortest.
    Multiples,
    /// Each is a multiple of the one before.
    Chain,
    /// The shortest times 1, 2, 4 and so on.
    Doubling,
}

#[derive(Clone, Copy, PartialEq)]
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

    fn book(&self, member: &Member<'_>, offset: f64) -> Booking {
        let role = if self.period % self.every == 0.0 {
            member.role(member.pace(self.period, offset))
        } else {
            let every = self.every as u64;
            let (slots, turns) = member.fraction(self.period, every, MOST_PICKS);
            let gap = |turn: u64| ((turn + 1) * slots / turns - turn * slots / turns) * every;
            let (first, gaps) = ((offset + 1e-4) as u64, (0..turns).map(gap));
            Role::ReservedRing(Ring::of_turns(first, gaps, member.rate.run, member.spec.duration))
        };
        Booking { want: Want::new(member, self.every), offset, role }
    }
}

/// A lane for each member, and its offset.
struct Layout {
    lanes: Vec<Lane>,
    offsets: Vec<f64>,
}

pub(super) fn designs(lineup: &Lineup<'_>) -> Vec<Mixed> {
    let (resources, members) = (&lineup.rates.resources, lineup.reserved());
    let Some(cut) = [false, true].into_iter().find_map(|hurry| pack(lineup, &members, hurry))
    else {
        return Vec::new();
    };
    let eased = ease(resources, &members, &cut);
    // The judge may be unable to prove the eased lanes, whose common cycle can be very long.
    let mut layouts = if eased.lanes == cut.lanes { vec![cut] } else { vec![eased, cut] };
    if members.len() == lineup.members.len() || members.iter().all(|member| member.rate.length == 1)
    {
        for layout in &mut layouts {
            let spread =
                in_lane_order(&members, &layout.lanes, |wants| seats::spread_out(resources, wants));
            layout.offsets = spread.unwrap_or(std::mem::take(&mut layout.offsets));
        }
    }
    let design = |layout: Layout| {
        let places = members.iter().zip(layout.lanes).zip(layout.offsets);
        let bookings: Vec<_> = places.map(|((it, lane), offset)| lane.book(it, offset)).collect();
        around(lineup, &bookings)
    };
    layouts.into_iter().flat_map(design).collect()
}

/// Seats the lanes shortest first, and gives the offsets in the members' order.
fn in_lane_order(
    members: &[Member<'_>],
    lanes: &[Lane],
    seat: impl Fn(&[Want]) -> Option<Vec<f64>>,
) -> Option<Vec<f64>> {
    let mut order: Vec<_> = (0..members.len()).collect();
    order.sort_by_key(|&place| {
        (lanes[place].every as u64, std::cmp::Reverse(members[place].rate.length))
    });
    let wants: Vec<_> =
        order.iter().map(|&place| Want::new(&members[place], lanes[place].every)).collect();
    let mut offsets = vec![0.0; members.len()];
    order.iter().zip(seat(&wants)?).for_each(|(&place, offset)| offsets[place] = offset);
    Some(offsets)
}

/// The cheapest family that packs.
fn pack(lineup: &Lineup<'_>, members: &[Member<'_>], may_hurry: bool) -> Option<Layout> {
    let resources = &lineup.rates.resources;
    let longest: Vec<_> =
        members.iter().map(|member| Lane::longest(member, may_hurry)).collect::<Option<_>>()?;
    let cost = |lanes: &[Lane]| {
        lanes.iter().zip(members).map(|(lane, member)| lane.cost(member)).sum::<f64>()
    };
    let fits = |lanes: &Vec<Lane>| {
        let wants = members.iter().zip(lanes).map(|(member, lane)| Want::new(member, lane.every));
        seats::fit_on_average(resources, &wants.collect::<Vec<_>>())
    };
    let tries = (FAMILIES * 100 / members.len().max(100)).max(6) / 3;
    let layouts = [Family::Multiples, Family::Chain, Family::Doubling].map(|family| {
        let cuts = bases(&longest).into_iter();
        let cuts = cuts.filter_map(|base| cut(members, &longest, family, base, may_hurry));
        let mut cuts: Vec<_> = cuts.filter(fits).map(|lanes| (cost(&lanes), lanes)).collect();
        cuts.sort_by(|(a, _), (b, _)| a.total_cmp(b));
        cuts.dedup();
        cuts.into_iter().take(tries).enumerate().find_map(|(tried, (_, lanes))| {
            let seat = |wants: &[Want]| seats::packed(resources, wants, tried < 2);
            Some(Layout { offsets: in_lane_order(members, &lanes, seat)?, lanes })
        })
    });
    layouts.into_iter().flatten().min_by(|a, b| cost(&a.lanes).total_cmp(&cost(&b.lanes)))
}

/// Periods to try as the shortest lane of a family.
fn bases(longest: &[u64]) -> Vec<u64> {
    let shortest = longest.iter().copied().min().unwrap_or(1);
    let mut distinct = longest.to_vec();
    distinct.sort_unstable();
    distinct.dedup();
    let halved = |&lane: &u64| lane / lane.div_ceil(shortest).next_power_of_two();
    let divided = |&lane: &u64| lane / lane.div_ceil(shortest);
    let few = || distinct.iter().step_by(distinct.len().div_ceil(12).max(1));
    let mut bases: Vec<_> = few().map(halved).chain(few().map(divided)).collect();
    bases.extend(
        (4..=32).map(|step| shortest * step / 32).chain((2..=16).map(|divisor| shortest / divisor)),
    );
    bases.retain(|&base| base > 0);
    bases.sort_unstable_by_key(|&base| std::cmp::Reverse(base));
    bases.dedup();
    bases
}

/// Each member's longest lane in a family.
fn cut(
    members: &[Member<'_>],
    longest: &[u64],
    family: Family,
    base: u64,
    may_hurry: bool,
) -> Option<Vec<Lane>> {
    let mut order: Vec<_> = (0..members.len()).collect();
    order.sort_by_key(|&place| longest[place]);
    let (mut lanes, mut chain) = (vec![None; members.len()], vec![base]);
    for place in order {
        let lane = |every| Lane::new(&members[place], every, may_hurry);
        let multiples =
            |of: u64| (1..=longest[place] / of).rev().take(32).map(move |times| times * of);
        lanes[place] = match family {
            Family::Multiples => multiples(base).find_map(lane),
            Family::Chain => {
                multiples(*chain.last()?).chain(chain.iter().rev().copied()).find_map(lane)
            }
            Family::Doubling => (0..31).rev().map(|times| base << times).find_map(lane),
        };
        let every = lanes[place]?.every as u64;
        chain.extend((every > *chain.last()?).then_some(every));
    }
    lanes.into_iter().collect()
}

/// Moves each arm in turn to its exact period, or to a better lane, where there is room for that.
fn ease(resources: &Resources, members: &[Member<'_>], cut: &Layout) -> Layout {
    let (mut lanes, mut offsets) = (cut.lanes.clone(), cut.offsets.clone());
    let want = |place: usize, lane: Lane| Want::new(&members[place], lane.every);
    let exact: Vec<_> = members.iter().map(Want::exact).collect();
    let style = Style { slots: resources.list[0].capacity, spread: 0.0, stack: false };
    let mut seating = Seating::new(resources, &exact, style);
    (0..members.len()).for_each(|place| seating.put(&want(place, lanes[place]), offsets[place]));
    let base = lanes.iter().map(|lane| lane.every as u64).min().unwrap_or(1);
    for (place, member) in members.iter().enumerate() {
        let (lane, period) = (lanes[place], member.rate.period);
        let longer = (1..=period as u64 / base).rev().take(4).map(|times| times * base);
        let finer = [8, 4, 2].map(|parts| lane.every as u64 / parts);
        let others = longer.chain(finer).filter_map(|every| Lane::new(member, every, false));
        let mut better: Vec<_> =
            [Lane { every: period, period }].into_iter().chain(others).collect();
        better.retain(|other| other.cost(member) < lane.cost(member));
        better.sort_by(|a, b| a.cost(member).total_cmp(&b.cost(member)));
        seating.take_out(&want(place, lane), offsets[place]);
        match better
            .into_iter()
            .find_map(|lane| Some((lane, seating.seat_apart(&want(place, lane))?)))
        {
            Some(moved) => (lanes[place], offsets[place]) = moved,
            None => seating.put(&want(place, lane), offsets[place]),
        }
    }
    Layout { lanes, offsets }
}
