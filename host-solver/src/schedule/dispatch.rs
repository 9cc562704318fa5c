//! A fast, simple model of how a device starts turns as they fall due, when nothing goes wrong.
//!
//! The peers are built on it, and searches try offsets on it many times faster than they could
//! encode and run a plan. No figure or proof of a plan comes from here.

use super::Pace;
use crate::problem::{Resources, Use};
use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::ops::ControlFlow;

/// An earlier rank always goes first.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Rank {
    Reserved,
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
    /// Its offset is the next turn's.
    pub(crate) pace: Pace,
    pub(crate) length: u64,
    pub(crate) shortest_gap: u64,
    pub(crate) uses: &'a [Use],
}

/// A time and a job's place in one number, which sorts by the time.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct QueuedJob(u64);

impl QueuedJob {
    fn new(time: u64, job: usize) -> Self {
        Self(time << 16 | job as u64)
    }

    fn time(self) -> u64 {
        self.0 >> 16
    }

    fn job(self) -> usize {
        (self.0 & 0xffff) as usize
    }
}

#[derive(Default)]
struct Queue(BinaryHeap<Reverse<QueuedJob>>);

impl Queue {
    fn push(&mut self, time: u64, job: usize) {
        self.0.push(Reverse(QueuedJob::new(time, job)));
    }

    fn first_time(&self) -> u64 {
        self.0.peek().map_or(u64::MAX, |Reverse(first)| first.time())
    }

    fn pop_until(&mut self, time: u64) -> Option<QueuedJob> {
        if self.first_time() > time { None } else { self.0.pop().map(|Reverse(first)| first) }
    }
}

/// Where a job stands.
#[derive(Clone, Copy)]
struct Progress {
    /// The tick and the fraction at which the turn after the waiting one falls due.
    deadline: u64,
    part: u32,
    may_start: u64,
}

impl Progress {
    fn advance(&mut self, pace: &Pace) {
        self.part += u32::from(pace.part);
        let carries = self.part >= pace.parts.into();
        self.part -= if carries { pace.parts.into() } else { 0 };
        self.deadline += u64::from(pace.whole) + u64::from(carries);
    }
}

#[derive(Clone, Copy)]
struct Due {
    /// Its rank, deadline and arm in one number. The lowest goes first.
    precedence: u64,
    job: usize,
}

struct Dispatcher<'a> {
    jobs: &'a [Job<'a>],
    order: Order,
    progress: Vec<Progress>,
    free: Vec<u32>,
    waiting: Queue,
    spare: Queue,
    running: Queue,
    /// The due jobs, with the first to serve last.
    due: Vec<Due>,
    now: u64,
    /// How far the spare jobs' clock is ahead.
    ahead: u64,
}

/// Tells `on_start` the job's place and the tick of each turn that starts before `end`.
pub(crate) fn dispatch(
    jobs: &[Job<'_>],
    resources: &Resources,
    order: Order,
    end: u64,
    mut on_start: impl FnMut(usize, u64) -> ControlFlow<()>,
) -> ControlFlow<()> {
    let mut state = Dispatcher::new(jobs, resources, order);
    while state.now < end {
        state.catch_up();
        for place in (0..state.due.len()).rev() {
            if state.free[0] == 0 {
                break;
            }
            let job = state.due[place].job;
            if state.fits(job) {
                state.due.remove(place);
                state.start(job);
                on_start(job, state.now)?;
            }
        }
        if state.free[0] == 0 {
            state.now = state.running.first_time();
        } else if !state.run_ahead() {
            state.now = state.next_change();
        }
    }
    ControlFlow::Continue(())
}

impl<'a> Dispatcher<'a> {
    fn new(jobs: &'a [Job<'a>], resources: &Resources, order: Order) -> Self {
        let first = |job: &Job<'_>| {
            let (deadline, part) = (job.pace.offset.into(), job.pace.offset_part.into());
            Progress { deadline, part, may_start: 0 }
        };
        let mut state = Self {
            jobs,
            order,
            progress: jobs.iter().map(first).collect(),
            free: resources.list.iter().map(|resource| resource.capacity).collect(),
            waiting: Queue::default(),
            spare: Queue::default(),
            running: Queue::default(),
            due: Vec::new(),
            now: 0,
            ahead: 0,
        };
        (0..jobs.len()).for_each(|job| state.queue_next_turn(job));
        state
    }

    fn queue_next_turn(&mut self, job: usize) {
        let Job { rank, pace, .. } = &self.jobs[job];
        let queue = if *rank == Rank::Spare { &mut self.spare } else { &mut self.waiting };
        queue.push(self.progress[job].deadline, job);
        self.progress[job].advance(pace);
    }

    /// Frees what has ended, and lines up what has fallen due.
    fn catch_up(&mut self) {
        while let Some(ended) = self.running.pop_until(self.now) {
            let uses = self.jobs[ended.job()].uses;
            uses.iter().for_each(|used| self.free[used.resource] += used.amount);
        }
        let spare_now = self.now + self.ahead;
        while let Some(due) =
            self.waiting.pop_until(self.now).or_else(|| self.spare.pop_until(spare_now))
        {
            let job = due.job();
            let deadline =
                if self.order == Order::Deadline { self.progress[job].deadline } else { 0 };
            let Job { rank, arm, .. } = self.jobs[job];
            let precedence = (rank as u64) << 62 | deadline << 16 | arm as u64;
            let place = self.due.partition_point(|other| other.precedence > precedence);
            self.due.insert(place, Due { precedence, job });
        }
    }

    fn fits(&self, job: usize) -> bool {
        self.progress[job].may_start <= self.now
            && self.jobs[job].uses.iter().all(|used| used.amount <= self.free[used.resource])
    }

    fn start(&mut self, job: usize) {
        let Job { uses, length, shortest_gap, .. } = self.jobs[job];
        uses.iter().for_each(|used| self.free[used.resource] -= used.amount);
        self.running.push(self.now + length, job);
        self.progress[job].may_start = self.now + shortest_gap;
        self.queue_next_turn(job);
    }

    /// Moves the spare clock on to the first job that fits, if there is one.
    fn run_ahead(&mut self) -> bool {
        let mut waiting = self.spare.0.iter().map(|Reverse(waiting)| *waiting);
        // The heap's first entry is its earliest job. That usually fits, which saves a scan.
        let first = waiting.next().filter(|first| self.fits(first.job()));
        let first = first.or_else(|| waiting.filter(|other| self.fits(other.job())).min());
        first
            .inspect(|first| self.ahead = self.ahead.max(first.time().saturating_sub(self.now)))
            .is_some()
    }

    /// The next tick on which a job may start that cannot now.
    fn next_change(&self) -> u64 {
        let spare = self.spare.0.iter().map(|Reverse(waiting)| waiting.job());
        let held_back = self.due.iter().map(|due| due.job).chain(spare);
        let rested =
            held_back.map(|job| self.progress[job].may_start).filter(|&tick| tick > self.now);
        let next = rested.fold(self.waiting.first_time().min(self.running.first_time()), u64::min);
        next.max(self.now + 1)
    }
}
