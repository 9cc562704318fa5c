//! A fast model of how a device starts turns as they fall due, when nothing goes wrong.
//!
//! The peers are built on it, and searches try offsets on it many times faster than they could
//! encode and run a plan. No figure or proof of a plan comes from here. It starts each turn when
//! core does, unless an arm is so late that core would let it drop turns. `tests` checks that.

mod any_plan;
mod one_link;
#[cfg(test)]
mod tests;

use super::Pace;
use crate::problem::{Resources, Use};
use std::ops::ControlFlow;

/// An earlier rank always goes first.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Rank {
    /// No other turn starts that would be in its way.
    Reserved,
    /// Falls due `delay` ticks after each turn of the job at `leader` ends.
    Follower {
        leader: usize,
        delay: u64,
    },
    Paced,
    /// Also falls due early, rather than leave a slot idle.
    Spare,
}

/// Which of the due turns of one rank goes first.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Order {
    /// The one whose next turn falls due first.
    Deadline,
    /// The first in the list.
    Listed,
}

/// One arm's turns.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Job<'a> {
    pub(crate) arm: usize,
    pub(crate) rank: Rank,
    pub(crate) pace: Pace,
    pub(crate) length: u64,
    pub(crate) shortest_gap: u64,
    pub(crate) uses: &'a [Use],
}

/// A turn of the job at some place in the list, with the ticks on which it fell due and started.
/// A spare turn never waits, so its `due` is later than any tick.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Turn {
    pub(crate) job: usize,
    pub(crate) due: u64,
    pub(crate) start: u64,
}

/// Runs one list of jobs again and again, with different offsets.
#[derive(Clone)]
pub(crate) struct Dispatcher<'a> {
    resources: &'a Resources,
    order: Order,
    end: u64,
    /// What reserved turns never need of each resource.
    unreserved: Vec<u32>,
    link: Option<one_link::Link>,
}

impl<'a> Dispatcher<'a> {
    /// For the turns that start before `end`.
    pub(crate) fn new(jobs: &[Job<'_>], resources: &'a Resources, order: Order, end: u64) -> Self {
        let is_plain = |job: &Job<'_>| job.rank == Rank::Paced && job.shortest_gap == job.length;
        let is_one_link = resources.list[0].capacity == 1
            && order == Order::Deadline
            && jobs.iter().all(is_plain);
        let link = is_one_link.then(|| one_link::Link::new(jobs, end));
        let unreserved = any_plan::unreserved(jobs, resources, end);
        Self { resources, order, end, unreserved, link }
    }

    /// Whether it runs about five times as fast as it does for most jobs.
    pub(crate) fn is_one_link(&self) -> bool {
        self.link.is_some()
    }

    /// Tells `on_start` of each turn. The jobs at `moved` may have other offsets than when they
    /// were last kept.
    pub(crate) fn run(
        &mut self,
        jobs: &[Job<'_>],
        moved: &[usize],
        mut on_start: impl FnMut(Turn) -> ControlFlow<()>,
    ) -> ControlFlow<()> {
        match &mut self.link {
            Some(link) => link.run(jobs, moved, self.end, on_start),
            None => any_plan::run(self, jobs, &mut on_start),
        }
    }

    /// Keeps the offsets of the last run, which must have reached its end.
    pub(crate) fn keep(&mut self) {
        self.link.iter_mut().for_each(one_link::Link::keep);
    }

    /// The ticks on which each job starts a turn.
    pub(crate) fn starts(mut self, jobs: &[Job<'_>]) -> Vec<Vec<u64>> {
        let mut starts = vec![Vec::new(); jobs.len()];
        let _ = self.run(jobs, &[], |turn| {
            starts[turn.job].push(turn.start);
            ControlFlow::Continue(())
        });
        starts
    }
}

/// The next tick on which a pace falls due, and the fraction that it leaves out.
#[derive(Clone, Copy)]
struct Grid {
    tick: u64,
    part: u32,
}

impl Grid {
    fn new(pace: &Pace) -> Self {
        Self { tick: pace.offset.into(), part: pace.offset_part.into() }
    }

    /// Moves on by a period, and gives the tick before that.
    fn advance(&mut self, pace: &Pace) -> u64 {
        self.part += u32::from(pace.part);
        let carries = self.part >= pace.parts.into();
        self.part -= if carries { pace.parts.into() } else { 0 };
        let next = self.tick + u64::from(pace.whole) + u64::from(carries);
        std::mem::replace(&mut self.tick, next)
    }
}
