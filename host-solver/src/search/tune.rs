//! Improves a mirror plan: each arm in turn takes its best interval and offset, with the other arms
//! held fixed.
//!
//! A play adds the amount by which its score beats the k-th best of the other scores on its tick.
//! No move lowers the sum of the winning scores, and the actual payoff is at least that sum.

use super::{Proposal, Task};
use crate::problem::{ArmSpec, Problem};
use crate::schedule::{Design, RESERVED_SCORE, Ring};
use mlsd_core::State;
use mlsd_core::internal::{Interval, Pattern, best};

/// How many intervals an arm tries, of those nearest to the best at the LP's price.
const INTERVALS: usize = 8;
const SWEEPS: usize = 4;
const LEAST_WORK: usize = 400_000_000;
/// About the most scores that are kept in memory.
const MAX_SCORES: usize = 32 << 20;

/// Pins the `promised` rings of the arms with promises, and tunes the others from `rings`.
pub(super) fn around(
    task: &Task<'_>,
    promised: Vec<Option<Ring>>,
    mut rings: Vec<Option<Ring>>,
) -> Proposal {
    let problem = task.demand.problem;
    for ((ring, mut reserved), arm) in rings.iter_mut().zip(promised).zip(&problem.arms) {
        if arm.limits.has_promise() {
            reserved
                .iter_mut()
                .flat_map(|ring| &mut ring.plays)
                .for_each(|play| play.score = RESERVED_SCORE);
            *ring = reserved;
        }
    }
    improve(problem, task.demand.lp.price, &mut rings, task.options.work(4e8));
    Proposal::new(Design::Ranked(rings), "tuned intervals and offsets")
}

/// Improves `rings`, except for those of arms with promises, over about `work` steps.
fn improve(problem: &Problem, price: f64, rings: &mut [Option<Ring>], work: usize) {
    let free = problem.arms.iter().enumerate().filter(|(_, arm)| !arm.limits.has_promise());
    let free: Vec<_> = free.map(|(at, arm)| (at, arm, patterns(arm, price))).collect();
    let lengths = free.iter().flat_map(|(.., patterns)| patterns).map(|&pattern| length(pattern));
    let (longest, active) = (lengths.max().unwrap_or(1), rings.iter().flatten().count().max(1));
    let affordable = (work / (active * INTERVALS * SWEEPS)).max(3 * longest);
    let horizon = [720, 2520, 5040].into_iter().rfind(|&ticks| ticks <= affordable).unwrap_or(360);
    let horizon = horizon * (3 * longest).div_ceil(horizon);
    if free.is_empty() || horizon * problem.k > MAX_SCORES {
        return;
    }
    let mut book = Book::new(problem.k, horizon, rings);
    // Long rests or a large k can make even one sweep dear. The arms that are left keep their
    // rings.
    let mut moves = (4 * work).max(LEAST_WORK) / (horizon * (INTERVALS + problem.k / 64));
    for _ in 0..SWEEPS {
        let mut lowest = book.lowest_bar();
        for (at, arm, patterns) in &free {
            if moves == 0 {
                return;
            }
            let before = rings[*at].take();
            match &before {
                Some(ring) => book.set_aside(ring),
                None if arm.top() <= lowest => continue,
                None => {}
            }
            moves -= 1;
            let options = patterns.iter().map(|&pattern| book.place(arm, pattern));
            let best = options.reduce(|best, next| if next.gain > best.gain { next } else { best });
            rings[*at] = best.filter(|best| best.gain > 0.0).and_then(|best| best.ring);
            book.replace(before.as_ref(), rings[*at].as_ref());
            lowest = book.lowest_bar();
        }
    }
}

fn length(pattern: Pattern) -> usize {
    match pattern {
        Pattern::Every(interval) => interval.length() as usize,
        _ => 1,
    }
}

fn patterns(arm: &ArmSpec, price: f64) -> Vec<Pattern> {
    let (curve, bounds) = (arm.curve(), arm.bounds());
    let plays = match best(&curve, &bounds, price).pattern {
        Pattern::Every(interval) => interval.plays,
        _ => 1,
    };
    let longest = (curve.rested.len() as u16).max(bounds.min_rest).saturating_add(INTERVALS as u16);
    let runs = (plays - 1).max(1)..=(plays + 1).min(bounds.max_run.unwrap_or(u16::MAX));
    let rests = bounds.min_rest..=longest.min(mlsd_core::MAX_SPAN);
    let intervals = rests.flat_map(|rest| runs.clone().map(move |plays| Interval { rest, plays }));
    let always = bounds.max_run.is_none().then_some(Pattern::Always);
    let all = intervals.map(Pattern::Every).chain(always);
    let mut rated: Vec<_> =
        all.map(|pattern| (curve.choice(pattern).rate(price), pattern)).collect();
    rated.sort_by(|(a, _), (b, _)| b.total_cmp(a));
    rated.into_iter().take(INTERVALS).map(|(_, pattern)| pattern).collect()
}

/// A ring at its best offset.
struct Placement {
    /// What it adds to the winning scores, per tick.
    gain: f64,
    ring: Option<Ring>,
}

/// Everyone's scores on each tick of a horizon.
struct Book {
    k: usize,
    /// Descending.
    scores: Vec<Vec<f64>>,
    /// On each tick, the score to beat: the k-th best, or 0.
    bars: Vec<f64>,
}

impl Book {
    fn new(k: usize, horizon: usize, rings: &[Option<Ring>]) -> Self {
        let mut scores = vec![Vec::new(); horizon];
        for ring in rings.iter().flatten() {
            ring.scores_before(horizon).for_each(|(tick, score)| scores[tick].push(score));
        }
        scores.iter_mut().for_each(|scores| scores.sort_unstable_by(|a, b| b.total_cmp(a)));
        let bars = scores.iter().map(|scores| scores.get(k - 1).copied().unwrap_or(0.0)).collect();
        Self { k, scores, bars }
    }

    fn lowest_bar(&self) -> f64 {
        self.bars.iter().copied().fold(f64::MAX, f64::min)
    }

    /// Lowers the bars to what they are without a ring, until [`Self::replace`].
    ///
    /// Its scores stay listed: most rings come back unchanged, and long lists are slow to edit.
    fn set_aside(&mut self, ring: &Ring) {
        for (tick, score) in ring.scores_before(self.bars.len()) {
            if score >= self.bars[tick] {
                self.bars[tick] = self.scores[tick].get(self.k).copied().unwrap_or(0.0);
            }
        }
    }

    /// Lists the `new` ring's scores in place of those of the ring that was set aside.
    fn replace(&mut self, old: Option<&Ring>, new: Option<&Ring>) {
        if old == new {
            return self.change(old, |_, _| {});
        }
        let position = |scores: &[f64], score| scores.partition_point(|&other| other > score);
        self.change(old, |scores, score| _ = scores.remove(position(scores, score)));
        self.change(new, |scores, score| scores.insert(position(scores, score), score));
    }

    /// Applies `edit` to the list of each tick on which a ring plays, and renews that tick's bar.
    fn change(&mut self, ring: Option<&Ring>, edit: impl Fn(&mut Vec<f64>, f64)) {
        let Some(ring) = ring else { return };
        for (tick, score) in ring.scores_before(self.bars.len()) {
            edit(&mut self.scores[tick], score);
            self.bars[tick] = self.scores[tick].get(self.k - 1).copied().unwrap_or(0.0);
        }
    }

    fn place(&self, arm: &ArmSpec, pattern: Pattern) -> Placement {
        let length = length(pattern);
        let (first, plays) = match pattern {
            Pattern::Every(interval) => (State::rested(interval.rest), usize::from(interval.plays)),
            _ => (State::repeated(u16::MAX), 1),
        };
        let states = std::iter::successors(Some(first), |state| Some(state.after(true)));
        let scores: Vec<_> = states.take(plays).map(|state| arm.payoff(state)).collect();
        let (mut gains, mut start) = (vec![0.0; length], 0);
        for alike in scores.chunk_by(|a, b| a == b) {
            let mut folded = vec![0.0; length];
            for round in self.bars.chunks_exact(length) {
                folded
                    .iter_mut()
                    .zip(round)
                    .for_each(|(sum, bar)| *sum += (alike[0] - bar).max(0.0));
            }
            // `folded` is what one play gains at each offset. A run gains the sum of a sliding
            // window.
            let leaving = folded.iter().cycle().skip(start);
            let mut window: f64 = leaving.clone().take(alike.len()).sum();
            for (gain, (out, into)) in
                gains.iter_mut().zip(leaving.clone().zip(leaving.skip(alike.len())))
            {
                *gain += window;
                window = window - out + into;
            }
            start += alike.len();
        }
        let offset = (0..length).rev().max_by(|&a, &b| gains[a].total_cmp(&gains[b])).unwrap_or(0);
        let start = match pattern {
            Pattern::Every(interval) => interval
                .state_at(((usize::from(interval.rest) - 1 + length - offset) % length) as u32),
            _ => first,
        };
        let ticks = self.bars.len() / length * length;
        Placement { gain: gains[offset] / ticks as f64, ring: Ring::mirror(arm, pattern, start) }
    }
}
