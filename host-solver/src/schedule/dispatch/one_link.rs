//! The short way for k = 1 and nothing but paces: it keeps the turns in order between runs.

use super::{Grid, Job, Turn};
use std::ops::ControlFlow;

#[derive(Clone, Copy)]
struct Due {
    tick: u64,
    /// Its deadline and its arm in one number. The lowest goes first.
    precedence: u64,
    job: usize,
}

/// It ends each list of turns.
const NEVER: Due = Due { tick: u64::MAX, precedence: 0, job: usize::MAX };

#[derive(Clone, Default)]
pub(super) struct Link {
    /// The turns as they fall due: those that were kept, and those of the last run.
    kept: Vec<Due>,
    tried: Vec<Due>,
    /// These two are here only to save allocations.
    moved: Vec<Due>,
    waiting: Vec<Due>,
}

fn list(turns: &mut Vec<Due>, jobs: &[Job<'_>], which: impl Iterator<Item = usize>, end: u64) {
    turns.clear();
    for job in which {
        let (Job { pace, arm, .. }, mut grid) = (&jobs[job], Grid::new(&jobs[job].pace));
        while grid.tick < end {
            let tick = grid.advance(pace);
            turns.push(Due { tick, precedence: grid.tick << 16 | *arm as u64, job });
        }
    }
    turns.sort_by_key(|due| due.tick);
    turns.push(NEVER);
}

impl Link {
    pub(super) fn new(jobs: &[Job<'_>], end: u64) -> Self {
        let mut link = Self::default();
        list(&mut link.kept, jobs, 0..jobs.len(), end);
        link
    }

    pub(super) fn keep(&mut self) {
        std::mem::swap(&mut self.kept, &mut self.tried);
    }

    pub(super) fn run(
        &mut self,
        jobs: &[Job<'_>],
        which: &[usize],
        end: u64,
        mut on_start: impl FnMut(Turn) -> ControlFlow<()>,
    ) -> ControlFlow<()> {
        let Self { kept, tried, moved, waiting } = self;
        list(moved, jobs, which.iter().copied(), end);
        tried.clear();
        waiting.clear();
        let (mut kept, mut moved) = (&kept[..], &moved[..]);
        let mut take = || {
            while which.contains(&kept[0].job) {
                kept = &kept[1..];
            }
            let from = if kept[0].tick <= moved[0].tick { &mut kept } else { &mut moved };
            let due = from[0];
            *from = &from[1..];
            tried.push(due);
            due
        };
        let (mut now, mut next) = (0, take());
        loop {
            let mut first = match waiting.pop() {
                Some(due) => due,
                None if next.tick < end => std::mem::replace(&mut next, take()),
                None => break,
            };
            now = first.tick.max(now);
            if now >= end {
                break;
            }
            while next.tick <= now {
                waiting.push(std::mem::replace(&mut next, take()));
            }
            for other in waiting.iter_mut() {
                if other.precedence < first.precedence {
                    std::mem::swap(other, &mut first);
                }
            }
            on_start(Turn { job: first.job, due: first.tick, start: now })?;
            now += jobs[first.job].length;
        }
        while next.tick < NEVER.tick {
            next = take();
        }
        ControlFlow::Continue(())
    }
}
