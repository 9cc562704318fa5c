//! Bounds on each arm's gaps: those that its role gives it, widened by the longest that it can wait.

use super::openings::{Closed, Openings};
use super::waits::{Day, Order, Waits};
use crate::problem::{ArmSpec, Leader, Problem, Resources};
use crate::schedule::{Mixed, Part, Role};
use std::cell::{OnceCell, RefCell};
use std::collections::HashMap;

/// How often the arms' waits are worked out again from one another's. They settle in a few rounds.
const MOST_ROUNDS: usize = 12;

/// How far an arm's turns can be from where its role, or that of its chain's head, puts them.
#[derive(Clone, Copy, Debug)]
pub(super) struct Delay {
    /// The most ticks that a turn waits for room, with the waits of its leaders.
    pub(super) wait: u64,
    /// The most ticks that its own turn waits.
    pub(super) own_wait: u64,
    /// The ticks from the start of the head's turn until it falls due, if nothing waits.
    pub(super) after_head: u64,
    /// Each turn is over, with its rest and its followers, before the next falls due. So `wait` is
    /// also the most that it is late, and it loses no play.
    pub(super) is_on_time: bool,
}

pub(super) struct Gaps<'a> {
    pub(super) problem: &'a Problem,
    pub(super) design: &'a Mixed,
    pub(super) heads: Vec<usize>,
    pub(super) waits: Waits<'a>,
    resources: &'a Resources,
    followers: Vec<(usize, Leader)>,
    openings: OnceCell<Openings<'a>>,
    /// By the first arm's resources and length that were asked about.
    closed: RefCell<HashMap<(Vec<(usize, u32)>, u64), Closed>>,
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
        }
    }

    pub(super) fn length(&self, arm: usize) -> u64 {
        self.design.arms[arm].length(&self.problem.arms[arm])
    }

    /// How long a turn that is not reserved may wait for an opening in the timetable.
    pub(super) fn closed(&self, arm: usize) -> Closed {
        let openings =
            self.openings.get_or_init(|| Openings::new(self.problem, self.resources, self.design));
        let (uses, length) = (&self.resources.uses[arm], self.length(arm));
        let key = (uses.iter().map(|used| (used.resource, used.amount)).collect(), length);
        *self
            .closed
            .borrow_mut()
            .entry(key)
            .or_insert_with(|| openings.closed(uses, length as usize))
    }

    /// Each arm's delay on a day on which nothing goes wrong. A late rival may start two turns
    /// close together, so the waits grow from 0 until they agree with one another.
    pub(super) fn on_a_good_day(&self) -> Vec<Option<Delay>> {
        let mut late = vec![Some(0); self.heads.len()];
        for _ in 0..MOST_ROUNDS {
            let delays = self.delays(Day::Good(&late), |_| true);
            let grown = delays.iter().zip(&late).map(|(delay, &before)| {
                Some(delay.filter(|delay| delay.is_on_time)?.wait.max(before?))
            });
            let grown: Vec<_> = grown.collect();
            if grown == late {
                return delays;
            }
            late = grown;
        }
        self.delays(Day::Good(&vec![None; late.len()]), |_| true)
    }

    /// The delays in the chains whose heads are `wanted`. An arm has none if it also plays by scores
    /// or spare slots, or if no bound was found.
    pub(super) fn delays(
        &self,
        day: Day<'_>,
        wanted: impl Fn(usize) -> bool,
    ) -> Vec<Option<Delay>> {
        let is_any_day = matches!(day, Day::Any);
        let wait = |arm: usize, order| {
            // To make up for lost ticks, the timetable cuts its openings short.
            let closed = if is_any_day { Closed::Unknown } else { self.closed(arm) };
            self.waits.longest(arm, order, day, closed)
        };
        let own = |(arm, part): (usize, &Part)| match part.role {
            _ if !wanted(self.heads[arm]) || part.scores.is_some() => None,
            Role::ReservedPace(_) | Role::ReservedRing(_) => Some(0),
            Role::Pace(_) => wait(arm, Order::Pace),
            Role::None if self.heads[arm] != arm => wait(arm, Order::Follower),
            _ => None,
        };
        let own: Vec<_> = self.design.arms.iter().enumerate().map(own).collect();

        // A leader does not start again while its follower is pending.
        let mut busy: Vec<_> = (0..own.len()).map(|arm| Some(self.shortest_gap(arm))).collect();
        for &(arm, leader) in &self.followers {
            let link = own[arm].map(|wait| u64::from(leader.delay) + wait + self.shortest_gap(arm));
            let head = &mut busy[self.heads[arm]];
            *head = head.zip(link).map(|(busy, link)| busy + link);
        }
        let of_head = |arm: usize| {
            let (part, wait) =
                (&self.design.arms[arm], own[arm].filter(|_| self.heads[arm] == arm)?);
            let [shortest, _] = turn_gaps(&self.problem.arms[arm], part)?;
            // While it catches up, a paced arm keeps half a period between its turns.
            let spacing = if is_any_day { shortest.div_ceil(2) + 1 } else { 0 };
            let is_on_time = match part.role {
                Role::Pace(_) => wait + busy[arm]?.max(spacing) <= shortest,
                _ => busy[arm]? <= shortest,
            };
            let leads = busy[arm]? > self.shortest_gap(arm);
            (is_on_time || !leads).then_some(Delay {
                wait,
                own_wait: wait,
                after_head: 0,
                is_on_time,
            })
        };
        let mut delays: Vec<_> = (0..own.len()).map(of_head).collect();
        for &(arm, leader) in &self.followers {
            // In a ring, it is not plain which plays make up a turn.
            let is_plain = self.design.arms[leader.arm].run == 1
                || self.design.arms[leader.arm].role.ring().is_none();
            delays[arm] =
                delays[leader.arm].filter(|_| is_plain).zip(own[arm]).map(|(led, own_wait)| {
                    Delay {
                        wait: led.wait + own_wait,
                        own_wait,
                        after_head: led.after_head
                            + self.length(leader.arm)
                            + u64::from(leader.delay),
                        ..led
                    }
                });
        }
        delays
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
        let shortest = if delay.is_on_time { shortest.saturating_sub(delay.wait) } else { 0 };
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
