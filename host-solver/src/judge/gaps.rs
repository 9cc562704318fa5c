//! Bounds on each arm's gaps: those that its role gives it, widened by the longest that it can wait.

use super::openings::{Closed, Openings};
use super::waits::{Day, Order, Waits};
use crate::problem::{ArmSpec, Leader, Problem, Resources, Use};
use crate::schedule::{Mixed, Part, Role};
use std::cell::{OnceCell, RefCell};
use std::collections::HashMap;

/// How often the arms' waits are worked out again from one another's. They settle in a few rounds.
const MOST_ROUNDS: usize = 12;
/// Each bound sets every arm against every other. Up to this many arms, counting the rivals' turns
/// takes under a tenth of a second, and so does going by their deadlines.
const MOST_ARMS_TO_COUNT: usize = 200;
const MOST_ARMS_BY_DEADLINES: usize = 1000;

/// How far an arm's turns can be from where its role, or that of its chain's head, puts them.
#[derive(Clone, Copy, Debug)]
pub(super) struct Delay {
    /// The most ticks that a turn waits for room, with the waits of its leaders.
    pub(super) wait: u64,
    /// The most ticks that its own turn waits.
    pub(super) own_wait: u64,
    /// The ticks from the start of the head's turn until it falls due, if nothing waits.
    pub(super) after_head: u64,
    /// The most ticks that a turn is late, with its leaders, if it is known to lose no play.
    pub(super) late: Option<u64>,
}

pub(super) struct Gaps<'a> {
    pub(super) problem: &'a Problem,
    pub(super) design: &'a Mixed,
    pub(super) heads: Vec<usize>,
    pub(super) waits: Waits<'a>,
    resources: &'a Resources,
    followers: Vec<(usize, Leader)>,
    openings: OnceCell<Openings<'a>>,
    /// By a turn's resources and its length.
    closed: RefCell<HashMap<(&'a [Use], u64), Closed>>,
    by_deadlines: OnceCell<Vec<Option<u64>>>,
}

impl<'a> Gaps<'a> {
    pub(super) fn new(problem: &'a Problem, resources: &'a Resources, design: &'a Mixed) -> Self {
        Self {
            problem,
            design,
            heads: problem.heads(),
            waits: Waits::new(problem, resources, design),
            resources,
            followers: problem.followers(),
            openings: OnceCell::new(),
            closed: RefCell::default(),
            by_deadlines: OnceCell::new(),
        }
    }

    pub(super) fn length(&self, arm: usize) -> u64 {
        self.design.arms[arm].length(&self.problem.arms[arm])
    }

    /// How long a turn that is not reserved may wait for an opening in the timetable.
    pub(super) fn closed(&self, arm: usize) -> Closed {
        let openings =
            self.openings.get_or_init(|| Openings::new(self.problem, self.resources, self.design));
        let (uses, length) = (&self.resources.uses[arm][..], self.length(arm));
        let mut known = self.closed.borrow_mut();
        *known.entry((uses, length)).or_insert_with(|| openings.closed(uses, length as usize))
    }

    /// Each arm's delay on a day on which nothing goes wrong. A late rival may start two turns
    /// close together, so the waits grow from 0 until they agree with one another.
    pub(super) fn on_a_good_day(&self) -> Vec<Option<Delay>> {
        let mut late = vec![Some(0); self.heads.len()];
        for _ in 0..MOST_ROUNDS {
            let delays = self.delays(Day::Good(&late), |_| true);
            let grown =
                delays.iter().zip(&late).map(|(&delay, &before)| Some(delay?.late?.max(before?)));
            let grown: Vec<_> = grown.collect();
            if grown == late {
                return delays;
            }
            late = grown;
        }
        self.delays(Day::Good(self.by_deadlines()), |_| true)
    }

    /// For each paced arm, the most ticks that it is late on a good day, by the order of deadlines.
    pub(super) fn by_deadlines(&self) -> &[Option<u64>] {
        self.by_deadlines.get_or_init(|| {
            if !self.followers.is_empty() || self.heads.len() > MOST_ARMS_BY_DEADLINES {
                return vec![None; self.heads.len()];
            }
            let late: Vec<_> =
                (0..self.heads.len()).map(|arm| self.waits.latest_start(arm)).collect();
            let is_never_held_back = |(arm, part): (usize, &Part)| match part.role {
                Role::Pace(_) if self.shortest_gap(arm) > self.length(arm) => {
                    let [shortest, _] =
                        turn_gaps(&self.problem.arms[arm], part).unwrap_or_default();
                    part.scores.is_none()
                        && late[arm].is_some_and(|late| late + self.shortest_gap(arm) <= shortest)
                }
                _ => true,
            };
            let holds = self.design.arms.iter().enumerate().all(is_never_held_back);
            if holds { late } else { vec![None; late.len()] }
        })
    }

    /// The delays in the chains whose heads are `wanted`. An arm has none if it also plays by scores
    /// or spare slots, or if no bound was found.
    pub(super) fn delays(
        &self,
        day: Day<'_>,
        wanted: impl Fn(usize) -> bool,
    ) -> Vec<Option<Delay>> {
        let own_wait = |arm: usize| wanted(self.heads[arm]).then(|| self.own_wait(arm, day))?;
        let own: Vec<_> = (0..self.heads.len()).map(own_wait).collect();
        // A leader does not start again while its follower is pending.
        let mut busy: Vec<_> = (0..own.len()).map(|arm| Some(self.shortest_gap(arm))).collect();
        for &(arm, leader) in &self.followers {
            let link = own[arm].map(|wait| u64::from(leader.delay) + wait + self.shortest_gap(arm));
            let head = &mut busy[self.heads[arm]];
            *head = head.zip(link).map(|(busy, link)| busy + link);
        }
        let of_head = |arm: usize| self.of_head(arm, day, own[arm]?, busy[arm]?);
        let mut delays: Vec<_> = (0..own.len()).map(of_head).collect();
        for &(arm, leader) in &self.followers {
            // In a ring, it is not plain which plays make up a turn.
            let part = &self.design.arms[leader.arm];
            let led = delays[leader.arm].filter(|_| part.run == 1 || part.role.ring().is_none());
            let link = self.length(leader.arm) + u64::from(leader.delay);
            // If a request has made it pending, it may play before its reserved leader's turn is over.
            let early = if matches!(day, Day::Any) { link } else { 0 };
            delays[arm] = led.zip(own[arm]).map(|(led, own_wait)| Delay {
                wait: led.wait + own_wait + early,
                own_wait,
                after_head: led.after_head + link,
                late: led.late.map(|late| late + own_wait),
            });
        }
        delays
    }

    fn own_wait(&self, arm: usize, day: Day<'_>) -> Option<u64> {
        let (part, is_any_day) = (&self.design.arms[arm], matches!(day, Day::Any));
        let order = match part.role {
            _ if part.scores.is_some() => return None,
            Role::ReservedPace(_) | Role::ReservedRing(_) => {
                return self.is_punctual(arm).then_some(0);
            }
            Role::Pace(_) => Order::Pace,
            Role::None if self.heads[arm] != arm => Order::Follower,
            _ => return None,
        };
        if self.heads.len() > MOST_ARMS_TO_COUNT {
            return if is_any_day { None } else { self.by_deadlines()[arm] };
        }
        if is_any_day {
            // To make up for lost ticks, the timetable cuts its openings short.
            return self.waits.longest(arm, order, day, Closed::Unknown);
        }
        let counted = self.waits.longest(arm, order, day, self.closed(arm));
        counted.into_iter().chain(self.by_deadlines()[arm]).min()
    }

    /// With several slots, the device may hold a turn at a fixed offset back for a reserved
    /// play, although both would fit.
    fn is_punctual(&self, arm: usize) -> bool {
        let mut others = self.problem.arms.iter().zip(&self.design.arms);
        self.problem.arms[arm].offset.is_none()
            || self.problem.k == 1
            || !others.any(|(other, part)| other.offset.is_none() && part.role.is_reserved())
    }

    /// `busy` is the most ticks from the start of a turn until its rest and its followers are over.
    fn of_head(&self, arm: usize, day: Day<'_>, wait: u64, busy: u64) -> Option<Delay> {
        let part = &self.design.arms[arm];
        let [shortest, _] = turn_gaps(&self.problem.arms[arm], part)?;
        let (spacing, by_deadlines) = match day {
            // While it catches up, a paced arm keeps half a period between its turns.
            Day::Any if !part.role.is_reserved() => (shortest.div_ceil(2) + 1, None),
            Day::Any => (0, None),
            Day::Good(_) => (0, self.by_deadlines()[arm]),
        };
        // If each turn is over before the next falls due, it is no later than it waits.
        let leads = busy > self.shortest_gap(arm);
        let is_on_time = wait + busy.max(spacing) <= shortest || part.role.is_reserved() && !leads;
        let late = is_on_time.then_some(wait).or(by_deadlines);
        (is_on_time || !leads).then_some(Delay { wait, own_wait: wait, after_head: 0, late })
    }

    /// The ticks from the start of a turn until its own limits allow the next.
    pub(super) fn shortest_gap(&self, arm: usize) -> u64 {
        let spec = &self.problem.arms[arm];
        let must_rest = spec.min_rest() > 1 || spec.bounds().max_run.is_some();
        self.length(arm) + if must_rest { spec.min_rest().into() } else { 0 }
    }

    /// The fewest and the most ticks from the start of one of an arm's turns to the next.
    pub(super) fn between_turns(&self, arm: usize, delay: Delay) -> Option<[u64; 2]> {
        let head = self.heads[arm];
        let [shortest, longest] = turn_gaps(&self.problem.arms[head], &self.design.arms[head])?;
        let shortest = delay.late.map_or(0, |late| shortest.saturating_sub(late));
        if self.design.arms[arm].role.is_reserved() {
            return Some([shortest, longest]);
        }
        let spec = &self.problem.arms[arm];
        // Unless a run must end, the next turn may follow on at once.
        let must_rest =
            spec.bounds().max_run.is_some_and(|most| most < 2 * self.design.arms[arm].run);
        let least = if must_rest { self.shortest_gap(arm) } else { self.length(arm) };
        Some([shortest.max(least), longest.max(self.shortest_gap(arm)) + delay.wait])
    }

    /// The most ticks from the start, or from a play, to an arm's next play.
    pub(super) fn longest_gap(&self, arm: usize, delay: Delay) -> Option<u64> {
        let head = &self.design.arms[self.heads[arm]];
        let first =
            head.role.offset()? as u64 + u64::from(head.delays.first().copied().unwrap_or(0));
        let is_by_turns = self.design.arms[arm].role.ring().is_none();
        let in_run = self.length(arm) - u64::from(self.problem.arms[arm].duration);
        let between = self.between_turns(arm, delay)?[1] - if is_by_turns { in_run } else { 0 };
        Some(between.max(first + delay.after_head + delay.wait + 1))
    }
}

/// The shortest and the longest gap that a role asks for: between turns, or in a ring between plays.
fn turn_gaps(arm: &ArmSpec, part: &Part) -> Option<[u64; 2]> {
    let Some(pace) = part.role.pace() else {
        let gaps =
            part.role.ring()?.plays.iter().map(|play| u64::from(arm.duration) + play.rest as u64);
        return Some([gaps.clone().min()?, gaps.max()?]);
    };
    let stray = part
        .delays
        .iter()
        .max()
        .zip(part.delays.iter().min())
        .map_or(0, |(most, least)| most - least);
    Some(
        [pace.whole.saturating_sub(stray), pace.whole + u32::from(pace.part > 0) + stray]
            .map(u64::from),
    )
}
