//! The longest that a turn can wait for room, from the periods and the lengths alone.
//!
//! A turn that is due waits only while others hold its room, or while a reserved play is too near.
//! Within w ticks each rival starts only so many turns. If all of those together close at most w of
//! the w + 1 ticks from the one on which the turn falls due, it starts by then.

mod deadlines;

use super::openings::Closed;
use crate::problem::{Problem, Resources};
use crate::schedule::{Mixed, Part, Role};

/// A wait past this counts as no bound. It is twice the longest limit.
const LONGEST_WAIT: u64 = 1 << 31;
/// From any state, a paced arm starts at most this many turns beyond those that fall due.
const TURNS_IN_HAND: u64 = 3;
/// A request that comes this many of the plan's longest turns after the last goes first again.
const TURNS_BETWEEN_REQUESTS: u64 = 16;

/// The order in which a tick offers room.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Order {
    Timetable,
    Follower,
    Request,
    Pace,
    /// Weights and scores, which take all that is left.
    Rest,
}

/// What a bound allows for.
#[derive(Clone, Copy)]
pub(super) enum Day<'a> {
    /// Nothing goes wrong, and nothing else is requested. For each arm, this has the most ticks
    /// that its turns are late by, if that is known.
    Good(&'a [Option<u64>]),
    /// The scheduler is in any state, and any arm may be requested at any time.
    Any,
}

/// One way in which an arm comes to start turns.
#[derive(Clone, Copy)]
struct Source {
    arm: usize,
    order: Order,
    length: u64,
    /// The mean ticks from one turn to the next.
    period: f64,
    /// The ticks by which its turns stray from an even grid on purpose.
    stray: u64,
    /// The turns that it may start beyond those that fall due, if nothing is known of its state.
    in_hand: u64,
}

/// The arms that can keep an arm waiting. It waits only while `room` of them play.
#[derive(Clone, Copy)]
struct Crowd {
    /// They are the members of this resource. Resource 0 is k, which every arm uses.
    resource: usize,
    room: u64,
    /// Nothing else can be in its way, so any room that falls free is offered to it in its order.
    is_one_queue: bool,
}

pub(super) struct Waits<'a> {
    resources: &'a Resources,
    sources: Vec<Source>,
    lengths: Vec<u64>,
    /// The most plays that the groups allow at once, if no arm is in two and none has a load.
    most_at_once: Option<u64>,
    /// Twice the longest turn. The device makes up the plays of an arm that is this far behind.
    grace: u64,
}

impl<'a> Waits<'a> {
    pub(super) fn new(problem: &Problem, resources: &'a Resources, design: &Mixed) -> Self {
        let parts = || problem.arms.iter().zip(&design.arms);
        let lengths: Vec<_> = parts().map(|(arm, part)| part.length(arm)).collect();
        let mut by_arm: Vec<Vec<_>> = Vec::new();
        for (arm, (spec, part)) in parts().enumerate() {
            let length = lengths[arm];
            let source =
                |order, period| Source { arm, order, length, period, stray: 0, in_hand: 0 };
            let rest = source(Order::Rest, length as f64);
            let by_role = match &part.role {
                Role::None => None,
                Role::Spare(_) => Some(rest),
                Role::ReservedPace(pace) => Some(source(Order::Timetable, pace.period())),
                Role::Pace(pace) => Some(source(Order::Pace, pace.period())),
                Role::ReservedRing(_) | Role::Ring(_) => {
                    let each_play = source(Order::Timetable, 1.0 / part.rate(spec));
                    Some(Source { length: spec.duration.into(), ..each_play })
                }
            };
            let by_role = by_role.map(|source| Source {
                stray: stray(part, &source),
                // The timetable makes up at most one gap after lost ticks.
                in_hand: if source.order == Order::Pace { TURNS_IN_HAND } else { 1 },
                ..source
            });
            let by_request = Source { in_hand: 1, ..source(Order::Request, f64::INFINITY) };
            let by_score = part.scores.as_ref().map(|_| rest);
            by_arm.push([by_role, by_score, Some(by_request)].into_iter().flatten().collect());
        }
        for (arm, leader) in problem.followers() {
            // It has a turn for each of its leader's, and one more may be pending.
            let led = by_arm[leader.arm].iter().filter(|source| source.period.is_finite());
            let period = 1.0 / led.clone().map(|source| 1.0 / source.period).sum::<f64>();
            let stray = led.map(|source| source.stray + source.length).sum();
            let in_hand = 1 + by_arm[leader.arm].iter().map(|source| source.in_hand).sum::<u64>();
            let length = lengths[arm];
            by_arm[arm].push(Source {
                arm,
                order: Order::Follower,
                length,
                period,
                stray,
                in_hand,
            });
        }

        let is_plain = resources.uses.iter().all(|uses| uses.len() <= 2)
            && resources.uses.iter().flatten().all(|used| used.amount == 1);
        let in_no_group = resources.uses.iter().filter(|uses| uses.len() == 1).count() as u64;
        let in_groups: u64 =
            resources.list[1..].iter().map(|group| u64::from(group.capacity)).sum();
        let grace = 2 * lengths.iter().copied().max().unwrap_or(1);
        let most_at_once = is_plain.then_some(in_no_group + in_groups);
        Self { resources, sources: by_arm.concat(), lengths, most_at_once, grace }
    }

    /// The most ticks that a turn waits, from when it is due and its own limits allow it. `closed`
    /// is its longest wait for an opening in the timetable.
    pub(super) fn longest(
        &self,
        arm: usize,
        order: Order,
        day: Day<'_>,
        closed: Closed,
    ) -> Option<u64> {
        let blocked = self.blocked(arm, order, day, closed);
        // Any wait that passes the test is a bound, so a slow climb may take longer steps.
        let (mut wait, mut steps) = (0, 0);
        while wait <= LONGEST_WAIT {
            let ticks = blocked(wait);
            if ticks <= wait {
                return Some(wait);
            }
            (wait, steps) = (ticks.max(wait + (wait >> 8) * steps), steps + 1);
        }
        None
    }

    pub(super) fn grace(&self) -> u64 {
        self.grace
    }

    /// The largest part of the ticks, in the long run, on which a paced arm could not start.
    pub(super) fn blocked_share(&self, arm: usize) -> f64 {
        const LONG_RUN: u64 = 1 << 40;
        let unknown = vec![None; self.lengths.len()];
        let blocked = self.blocked(arm, Order::Pace, Day::Good(&unknown), Closed::Unknown);
        blocked(LONG_RUN) as f64 / LONG_RUN as f64
    }

    /// For a wait w: on how many of the w + 1 ticks the arm could be kept from starting.
    fn blocked(
        &self,
        arm: usize,
        order: Order,
        day: Day<'_>,
        closed: Closed,
    ) -> impl Fn(u64) -> u64 {
        let length = self.lengths[arm];
        let looks_ahead = |rival: &Source| length > 1 && rival.order == Order::Timetable;
        let crowd = self.crowd(arm, self.sources.iter().any(looks_ahead));
        let is_rival =
            |it: &&Source| it.arm != arm && crowd.is_some_and(|crowd| self.is_in(crowd, it.arm));
        let rivals = || self.sources.iter().filter(is_rival);
        let room = crowd.map_or(1, |crowd| crowd.room);

        // A rival that comes later in the order is in the way only if it has already started. That
        // is not so if it can start while the arm waits for something else.
        let is_one_queue =
            crowd.is_some_and(|it| it.is_one_queue) && (room == 1 || !rivals().any(looks_ahead));
        let own_period = self.sources.iter().find(|it| it.arm == arm).map_or(0.0, |it| it.period);
        let comes_later = |rival: &Source| match day {
            Day::Good(late) if (order, rival.order) == (Order::Pace, Order::Pace) => {
                let behind = late[rival.arm].map(|late| (late + rival.stray) as f64);
                behind.is_some_and(|behind| rival.period.floor() - behind > own_period.ceil())
            }
            _ => rival.order > order,
        };
        let (later, ahead): (Vec<Source>, Vec<Source>) =
            rivals().partition(|rival| comes_later(rival) && (is_one_queue || rival.length == 1));
        let is_any_day = matches!(day, Day::Any);
        let requested = ahead.iter().filter(|rival| is_any_day && rival.order == Order::Request);
        let begun = later.iter().filter(|rival| is_any_day || rival.period.is_finite());
        let mut begun: Vec<_> = begun.chain(requested).map(|rival| rival.length - 1).collect();
        begun.retain(|&ticks| ticks > 0);
        begun.sort_unstable_by(|a, b| b.cmp(a));
        begun.truncate(room as usize);

        // A request takes any slot that is left free, and its followers then go before the paces.
        let leaves_no_slot =
            is_one_queue && crowd.is_some_and(|it| it.resource == 0) && !rivals().any(looks_ahead);
        let can_flood = |rival: &Source| match rival.order {
            Order::Request => !is_one_queue && rival.length > 1,
            order => order == Order::Follower && !leaves_no_slot,
        };
        // For each rival: by how many ticks its turns may bunch up, and the turns that it may add.
        let with_slack = |rival: Source| match day {
            Day::Any if can_flood(&rival) => {
                (Source { period: rival.length as f64, ..rival }, 0, 0)
            }
            Day::Good(_) if rival.order == Order::Timetable || rival.period.is_infinite() => {
                (rival, 0, 0)
            }
            Day::Good(late) if late[rival.arm].is_some() => {
                (rival, late[rival.arm].unwrap_or(0), 0)
            }
            _ if rival.order == Order::Timetable => (rival, 0, rival.in_hand),
            // The turns in hand include the one that rounding up counts.
            _ => (rival, self.grace, rival.in_hand - u64::from(rival.order == Order::Pace)),
        };
        let ahead: Vec<_> = ahead.into_iter().map(with_slack).collect();
        let longest_turn = self.grace / 2;
        // Where groups overlap, an arm may also wait behind a rival that waits for a reserved play.
        let shut = match closed {
            Closed::AtMost(ticks) if room == 1 && self.most_at_once.is_some() => Some(ticks),
            _ => None,
        };
        move |wait: u64| {
            let (mut held, mut too_near) = (begun.iter().sum::<u64>(), 0u64);
            // The second way to count: each turn that takes an opening costs the wait for the next.
            let mut by_openings = shut.map(|shut| held + shut * (1 + begun.len() as u64));
            for (rival, late, extra) in &ahead {
                let turns_in = |ticks: u64| {
                    ((ticks + rival.stray + late) as f64 / rival.period).ceil() as u64 + extra
                };
                let turns = turns_in(wait + rival.length);
                let ticks = turns.saturating_mul(rival.length);
                held += if room > 1 { ticks.min(wait + 1) } else { ticks };
                if rival.order == Order::Timetable {
                    too_near += turns_in(wait + length) * (length - 1);
                } else if let (Some(sum), Some(shut)) = (&mut by_openings, shut) {
                    *sum = sum.saturating_add(turns.saturating_mul(rival.length + shut));
                }
            }
            if is_any_day && !ahead.is_empty() {
                held += wait / (TURNS_BETWEEN_REQUESTS * longest_turn) * longest_turn;
            }
            (held / room + too_near).min(by_openings.unwrap_or(u64::MAX))
        }
    }

    fn is_in(&self, crowd: Crowd, arm: usize) -> bool {
        self.resources.uses[arm].iter().any(|used| used.resource == crowd.resource)
    }

    /// `None` if nothing can keep the arm waiting.
    fn crowd(&self, arm: usize, looks_ahead: bool) -> Option<Crowd> {
        let capacity = |resource: usize| u64::from(self.resources.list[resource].capacity);
        let Some(most_at_once) = self.most_at_once else {
            // With loads, or groups that overlap, all that is sure is that some other arm plays.
            return Some(Crowd { resource: 0, room: 1, is_one_queue: false });
        };
        // The device keeps room in k for the peak of all reserved plays, whatever their groups.
        let k = capacity(0);
        let k_can_be_full = most_at_once > k || looks_ahead;
        let group = self.resources.uses[arm].get(1).map(|used| used.resource);
        match (group.filter(|&group| capacity(group) < k), k_can_be_full) {
            (None, true) => Some(Crowd { resource: 0, room: k, is_one_queue: true }),
            (None, false) => group.map(|resource| Crowd { resource, room: k, is_one_queue: true }),
            (Some(group), true) => {
                Some(Crowd { resource: 0, room: capacity(group), is_one_queue: false })
            }
            (Some(resource), false) => {
                Some(Crowd { resource, room: capacity(resource), is_one_queue: true })
            }
        }
    }
}

/// The ticks between the earliest and the latest of an arm's turns, against an even grid.
fn stray(part: &Part, source: &Source) -> u64 {
    let Some(ring) = part.role.ring() else {
        return part.delays.iter().copied().max().unwrap_or(0).into();
    };
    let (mut drift, mut earliest, mut latest) = (0.0f64, 0.0f64, 0.0f64);
    for play in &ring.plays {
        drift += (source.length + play.rest as u64) as f64 - source.period;
        (earliest, latest) = (earliest.min(drift), latest.max(drift));
    }
    (latest - earliest).ceil() as u64
}
