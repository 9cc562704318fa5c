//! The model for any k, groups and ranks. It goes from one tick on which a turn may start to the
//! next.

use super::{Dispatcher, Grid, Job, Order, Rank, Turn};
use crate::problem::Resources;
use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::ops::ControlFlow;

/// Jobs by time. Each entry is a time and a job's place in one number.
#[derive(Default)]
struct Queue(BinaryHeap<Reverse<u64>>);

impl Queue {
    fn push(&mut self, time: u64, job: usize) {
        self.0.push(Reverse(time << 16 | job as u64));
    }

    /// The earliest comes first, and the others in any order.
    fn iter(&self) -> impl Iterator<Item = (u64, usize)> {
        self.0.iter().map(|Reverse(entry)| (entry >> 16, (entry & 0xffff) as usize))
    }

    fn first_time(&self) -> u64 {
        self.iter().next().map_or(u64::MAX, |(time, _)| time)
    }

    fn pop_until(&mut self, until: u64) -> Option<(u64, usize)> {
        let first = self.iter().next().filter(|&(time, _)| time <= until);
        first.inspect(|_| _ = self.0.pop())
    }
}

/// What the reserved jobs leave of each resource when they hold most of it.
pub(super) fn unreserved(jobs: &[Job<'_>], resources: &Resources, end: u64) -> Vec<u32> {
    let mut changes = Vec::new();
    for job in jobs.iter().filter(|job| job.rank == Rank::Reserved) {
        let starts = job.pace.dues().take_while(|&start| start < end);
        changes.extend(starts.flat_map(|at| [(at, -1, job.uses), (at + job.length, 1, job.uses)]));
    }
    changes.sort_by_key(|&(tick, sign, _)| (tick, -sign));
    let mut free: Vec<_> = resources.list.iter().map(|it| i64::from(it.capacity)).collect();
    let mut least = free.clone();
    for (_, sign, uses) in changes {
        for used in uses {
            free[used.resource] += sign * i64::from(used.amount);
            least[used.resource] = least[used.resource].min(free[used.resource]);
        }
    }
    least.into_iter().map(|least| least.max(0) as u32).collect()
}

struct Run<'a> {
    jobs: &'a [Job<'a>],
    order: Order,
    grids: Vec<Grid>,
    may_start: Vec<u64>,
    /// Each follower's leader, place and delay, and for each job how many of them are still to
    /// start.
    followers: Vec<(usize, usize, u64)>,
    pending: Vec<usize>,
    free: Vec<u32>,
    /// What is free and never reserved. Turns that fit between reserved ones take it below 0.
    unreserved: Vec<i64>,
    /// The jobs that are not yet due: reserved, paced or following, and spare.
    queues: [Queue; 3],
    running: Queue,
    /// The due turns, with the first to serve last, each with its rank and deadline in one number.
    due: Vec<(u64, Turn)>,
    /// The first job that has found no room on this tick. Long turns leave it its groups.
    claimant: Option<usize>,
    now: u64,
    /// How far the spare jobs' clock is ahead.
    ahead: u64,
}

const RESERVED: usize = 0;
const PACED: usize = 1;
const SPARE: usize = 2;

pub(super) fn run(
    model: &Dispatcher<'_>,
    jobs: &[Job<'_>],
    on_start: &mut dyn FnMut(Turn) -> ControlFlow<()>,
) -> ControlFlow<()> {
    let follows = |(job, it): (usize, &Job<'_>)| match it.rank {
        Rank::Follower { leader, delay } => Some((leader, job, delay)),
        _ => None,
    };
    let mut run = Run {
        jobs,
        order: model.order,
        grids: jobs.iter().map(|job| Grid::new(&job.pace)).collect(),
        may_start: vec![0; jobs.len()],
        followers: jobs.iter().enumerate().filter_map(follows).collect(),
        pending: vec![0; jobs.len()],
        free: model.resources.list.iter().map(|resource| resource.capacity).collect(),
        unreserved: model.unreserved.iter().map(|&amount| amount.into()).collect(),
        queues: Default::default(),
        running: Queue::default(),
        due: Vec::new(),
        claimant: None,
        now: 0,
        ahead: 0,
    };
    (0..jobs.len()).for_each(|job| run.queue_next_turn(job));
    while run.now < model.end {
        run.catch_up();
        let before = run.due.len();
        for place in (0..before).rev() {
            let job = run.due[place].1.job;
            if run.free[0] == 0 {
                break;
            } else if run.can_start(job) {
                let (_, turn) = run.due.remove(place);
                run.start(job);
                on_start(Turn { start: run.now, ..turn })?;
            } else if run.claimant.is_none() && run.is_rested(job) && !run.has_room(job, 1) {
                run.claimant = Some(job);
            }
        }
        if run.free[0] == 0 {
            run.now = run.running.first_time();
        } else if !run.run_ahead() {
            // What has started may make another job the claimant.
            let may_change = run.claimant.is_some() && run.due.len() < before;
            run.now = if may_change { run.now + 1 } else { run.next_change() };
        } else {
            continue;
        }
        run.claimant = None;
    }
    ControlFlow::Continue(())
}

impl Run<'_> {
    fn queue_next_turn(&mut self, job: usize) {
        let queue = match self.jobs[job].rank {
            Rank::Reserved => RESERVED,
            Rank::Paced => PACED,
            Rank::Spare => SPARE,
            Rank::Follower { .. } => return,
        };
        self.queues[queue].push(self.grids[job].advance(&self.jobs[job].pace), job);
    }

    /// Frees what has ended, and lines up what has fallen due.
    fn catch_up(&mut self) {
        while let Some((_, job)) = self.running.pop_until(self.now) {
            self.give_back(job, 1);
        }
        for (queue, until) in [self.now, self.now, self.now + self.ahead].into_iter().enumerate() {
            while let Some((due, job)) = self.queues[queue].pop_until(until) {
                let deadline = if self.order == Order::Deadline { self.grids[job].tick } else { 0 };
                let (rank, deadline, due) = match self.jobs[job].rank {
                    Rank::Reserved => (0, deadline, due),
                    Rank::Follower { .. } => (1, due, due),
                    Rank::Paced => (2, deadline, due),
                    Rank::Spare => (3, deadline, u64::MAX),
                };
                let precedence = rank << 62 | deadline << 16 | self.jobs[job].arm as u64;
                let place = self.due.partition_point(|&(other, _)| other > precedence);
                self.due.insert(place, (precedence, Turn { job, due, start: 0 }));
            }
        }
    }

    fn give_back(&mut self, job: usize, sign: i32) {
        let Job { uses, rank, .. } = self.jobs[job];
        for used in uses {
            let amount = sign * used.amount as i32;
            self.free[used.resource] = self.free[used.resource].wrapping_add_signed(amount);
            self.unreserved[used.resource] +=
                if rank == Rank::Reserved { 0 } else { amount.into() };
        }
    }

    fn is_rested(&self, job: usize) -> bool {
        self.may_start[job] <= self.now
            && (self.pending[job] == 0 || self.jobs[job].rank == Rank::Reserved)
    }

    fn can_start(&self, job: usize) -> bool {
        self.is_rested(job) && self.has_room(job, self.jobs[job].length)
    }

    fn has_room(&self, job: usize, ticks: u64) -> bool {
        let may_intrude = ticks > 1 && self.jobs[job].rank != Rank::Reserved;
        self.jobs[job].uses.iter().all(|used| {
            let amount = |other: usize| {
                let same = self.jobs[other].uses.iter().find(|it| it.resource == used.resource);
                same.map_or(0, |it| it.amount)
            };
            let claimant =
                self.claimant.filter(|&it| may_intrude && used.resource > 0 && it != job);
            let is_in_the_way = |(due, other)| due < self.now + ticks && amount(other) > 0;
            used.amount + claimant.map_or(0, amount) <= self.free[used.resource]
                && !(may_intrude
                    && i64::from(used.amount) > self.unreserved[used.resource]
                    && self.queues[RESERVED].first_time() < self.now + ticks
                    && self.queues[RESERVED].iter().any(is_in_the_way))
        })
    }

    fn start(&mut self, job: usize) {
        let Job { length, shortest_gap, rank, .. } = self.jobs[job];
        self.give_back(job, -1);
        self.running.push(self.now + length, job);
        self.may_start[job] = self.now + shortest_gap;
        self.queue_next_turn(job);
        if let Rank::Follower { leader, .. } = rank {
            self.pending[leader] -= 1;
        }
        if self.pending[job] == 0 {
            for &(_, follower, delay) in self.followers.iter().filter(|it| it.0 == job) {
                self.queues[PACED].push(self.now + length + delay, follower);
                self.pending[job] += 1;
            }
        }
    }

    /// Moves the spare clock on to the first job that can start, if there is one.
    fn run_ahead(&mut self) -> bool {
        let can_start = |&(_, job): &(u64, usize)| self.can_start(job);
        let mut spare = self.queues[SPARE].iter();
        // The earliest usually can, which saves a scan.
        let first =
            spare.next().filter(can_start).or_else(|| spare.by_ref().filter(can_start).min());
        drop(spare);
        let ahead = first.map(|(due, _)| due.saturating_sub(self.now));
        ahead.inspect(|&ahead| self.ahead = self.ahead.max(ahead)).is_some()
    }

    /// The next tick on which a job may start that cannot now.
    fn next_change(&self) -> u64 {
        let spare = self.queues[SPARE].iter().map(|(_, job)| job);
        let held_back = self.due.iter().map(|(_, turn)| turn.job).chain(spare);
        let rested = held_back.map(|job| self.may_start[job]).filter(|&tick| tick > self.now);
        let events = [&self.queues[RESERVED], &self.queues[PACED], &self.running];
        rested.chain(events.map(Queue::first_time)).min().unwrap_or(0).max(self.now + 1)
    }
}
