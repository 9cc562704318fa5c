//! A timetable for groups that are nearly full, such as heaters on one fuse.
//!
//! Serving the most urgent arm first can leave a remainder that no other arm fits. Here time is cut
//! into equal frames, and each frame goes to the set of arms that are owed most between them.

use super::counts::{self, Counts};
use super::lineup::{Lineup, Member};
use crate::demand::rates::heaviest_set;
use crate::error::Result;
use crate::schedule::Mixed;
use crate::search::{Findings, Method, Task};
use num_integer::Integer;

/// The branches that all frames together may visit.
const WORK: f64 = 2e7;
/// The cycles to run in search of one in which each arm gets its count.
const ROUNDS: usize = 12;
/// What an arm at its deadline counts as being owed, in frames.
const URGENT: f64 = 1e4;

pub(super) const METHOD: Method =
    Method { stage: "filling the groups", applies: |task| task.lacks_rates(), run };

fn run(task: &Task<'_>) -> Result<Findings> {
    let lineups = Lineup::each(task, &[|member| member.spec.limits.must_play(), |_| true]);
    let free_to_move = lineups.iter().filter(|lineup| !lineup.has_fixed_offsets());
    Ok(Findings::of_roles(free_to_move.flat_map(designs).collect(), "sets in frames"))
}

fn designs(lineup: &Lineup<'_>) -> Vec<Mixed> {
    let members = lineup.reserved();
    let longest_turn = members.iter().map(|member| member.rate.length).max().unwrap_or(1);
    let rests = members.iter().map(|member| member.rate.shortest_gap - member.rate.length);
    let longest = rests.max().unwrap_or(0).max(longest_turn);
    let durations = members.iter().map(|member| u64::from(member.spec.duration));
    let whole_plays = durations.fold(1, |step: u64, duration| step.lcm(&duration).min(1 << 20));
    let mut frames = vec![longest.next_multiple_of(whole_plays), longest, longest_turn];
    frames.dedup();
    frames.into_iter().filter_map(|frame| design(lineup, &members, frame)).collect()
}

fn design(lineup: &Lineup<'_>, members: &[Member<'_>], frame: u64) -> Option<Mixed> {
    let mut members = members.to_vec();
    for Member { spec, rate, .. } in &mut members {
        let fitting = u16::try_from(frame / u64::from(spec.duration)).ok()?;
        let run = fitting.min(spec.bounds().max_run.unwrap_or(u16::MAX));
        let length = u64::from(run) * u64::from(spec.duration);
        rate.period *= f64::from(run) / f64::from(rate.run);
        rate.longest_gap = rate.longest_gap.map(|gap| gap - rate.length + length);
        // Frames in a row make one run, so the rest is left to `Run::then`.
        (rate.run, rate.length, rate.shortest_gap) = (run, length, frame);
    }
    let counts = counts::nearest(lineup, &members, frame, 0)?;
    // An arm that must not fall short aims a little higher each time that it does.
    let starts = (0..3).find_map(|margin| best_round(lineup, &members, &counts, frame, margin))?;
    Some(lineup.around_rings(counts::rings(lineup, &members, &starts, counts.ticks)?))
}

/// An arm's latest run.
#[derive(Clone, Copy, Default)]
struct Run {
    last_start: u64,
    plays: u64,
}

impl Run {
    /// The run after a turn that starts at `tick`, if the limits allow one.
    fn then(self, member: &Member<'_>, tick: u64) -> Option<Self> {
        let (bounds, plays) = (member.spec.bounds(), u64::from(member.rate.run));
        let rest = (self.plays > 0).then(|| tick - self.last_start - member.rate.length);
        let plays = if rest == Some(0) { self.plays + plays } else { plays };
        let is_allowed = bounds.max_run.is_none_or(|most| plays <= most.into())
            && rest.is_none_or(|rest| rest == 0 || rest >= bounds.min_rest.into());
        is_allowed.then_some(Self { last_start: tick, plays })
    }
}

/// The starts of each member's turns, in the round that can repeat and comes nearest to the counts.
fn best_round(
    lineup: &Lineup<'_>,
    members: &[Member<'_>],
    counts: &Counts,
    frame: u64,
    margin: u64,
) -> Option<Vec<Vec<u64>>> {
    let frames = counts.ticks / frame;
    let branches = lineup.options.work(WORK).max(1 << 20) / (ROUNDS * frames as usize);
    if branches < 2 * members.len() {
        return None;
    }
    let (mut owed, mut runs) = (vec![0; members.len()], vec![Run::default(); members.len()]);
    let mut worth = vec![0.0; lineup.problem.arms.len()];
    let mut best: Option<(f64, Vec<Vec<u64>>)> = None;
    for round in 0..ROUNDS as u64 {
        let mut starts = vec![Vec::new(); members.len()];
        for in_round in (0..counts.ticks).step_by(frame as usize) {
            let tick = round * counts.ticks + in_round;
            for (place, member) in members.iter().enumerate() {
                let extra = if member.spec.limits.must_play() { margin } else { 0 };
                owed[place] += (counts.turns[place] + extra) as i64;
                let wait = tick + frame - runs[place].last_start;
                worth[member.arm] = match member.rate.longest_gap {
                    _ if runs[place].then(member, tick).is_none() => 0.0,
                    Some(promised) if wait > promised => URGENT,
                    _ => owed[place] as f64 / frames as f64,
                };
            }
            let set = heaviest_set(&lineup.rates.resources, &worth, branches);
            for (place, member) in members.iter().enumerate() {
                if set.arms.contains(&member.arm) {
                    owed[place] -= frames as i64;
                    runs[place] = runs[place].then(member, tick)?;
                    starts[place].push(in_round);
                }
            }
        }
        if !members.iter().zip(&starts).all(|(it, starts)| can_repeat(it, starts, counts.ticks)) {
            continue;
        }
        let errors = starts.iter().zip(&counts.turns);
        let errors =
            errors.map(|(starts, &turns)| (starts.len() as f64 / turns as f64 - 1.0).abs());
        let error = errors.fold(0.0, f64::max);
        if best.as_ref().is_none_or(|(least, _)| error < *least) {
            best = Some((error, starts));
        }
        if error == 0.0 {
            break;
        }
    }
    best.map(|(_, starts)| starts)
}

/// Whether turns with these starts keep the arm's limits when they come round again and again.
fn can_repeat(member: &Member<'_>, starts: &[u64], ticks: u64) -> bool {
    let (shortest, longest) = member.period_range();
    let period = ticks as f64 / starts.len() as f64;
    let mut twice = starts.iter().copied().chain(starts.iter().map(|start| start + ticks));
    let keeps_limits = twice.try_fold(Run::default(), |run, start| {
        let is_late = member.rate.longest_gap.is_some_and(|gap| start - run.last_start > gap);
        run.then(member, start).filter(|_| !is_late)
    });
    keeps_limits.is_some() && (shortest * (1.0 - 1e-9)..=longest * (1.0 + 1e-9)).contains(&period)
}
