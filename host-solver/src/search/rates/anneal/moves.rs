//! The changes of offset that annealing tries.

use crate::schedule::{Job, Turn};
use crate::search::rates::lineup::offset_of;
use crate::search::{Random, below};
use mlsd_core::internal::uniform;

/// Two jobs and their new offsets, or one job twice. `turns` are those of the jobs as they stand.
pub(super) fn any_move(
    jobs: &[Job<'_>],
    movable: &[usize],
    turns: &[Turn],
    random: &mut Random,
) -> [(usize, f64); 2] {
    // Half of the moves go to a turn that waits, or to the turn before it.
    let mut pairs = turns[below(random, turns.len())..].windows(2).take(64 * below(random, 2));
    let blamed = pairs.find(|pair| pair[1].start > pair[1].due).map(|it| it[below(random, 2)].job);
    let blamed = blamed.and_then(|job| movable.binary_search(&job).ok());
    let place = blamed.unwrap_or_else(|| below(random, movable.len()));
    let (mover, job) = (movable[place], &jobs[movable[place]]);
    let (offset, length) = (offset_of(&job.pace), job.length as f64);
    let end = |turn: &Turn| turn.start + jobs[turn.job].length;
    let at = below(random, turns.len());
    let offset = match below(random, 14) {
        // Just after or before another turn.
        0 | 1 => end(&turns[at]) as f64,
        2 => turns[at].start as f64 - length,
        // Into the longest of a few idle stretches.
        3 | 4 => {
            let idle = |&at: &usize| {
                turns.get(at + 1).map(|next| next.start.saturating_sub(end(&turns[at])))
            };
            let few = [(); 4].map(|()| below(random, turns.len()));
            end(&turns[few.into_iter().max_by_key(idle).unwrap_or(at)]) as f64
        }
        // In place of an arm of much the same period, starting or ending where that did.
        kind @ 5..=8 => {
            let other =
                movable[(place + below(random, 17)).saturating_sub(8).min(movable.len() - 1)];
            let shift = if kind < 7 { 0.0 } else { length - jobs[other].length as f64 };
            let mut any_turn = |Job { pace, .. }: &Job<'_>| {
                offset_of(pace) + pace.period() * below(random, 10) as f64
            };
            return [(other, any_turn(job) + shift), (mover, any_turn(&jobs[other]) - shift)];
        }
        // To the same phase of another arm, some of its periods later.
        9 => offset + jobs[turns[at].job].pace.period() * (1 + below(random, 4)) as f64,
        // To where one of its turns starts after its wait.
        10 => {
            let own = turns[at..].iter().find(|turn| turn.job == mover);
            offset + own.map_or(0, |turn| turn.start.saturating_sub(turn.due)) as f64
        }
        // By up to twice its length.
        _ => {
            let ticks = libm::pow(4.0 * length, uniform(random)) / 2.0;
            offset + if below(random, 2) == 0 { ticks + 0.5 } else { -ticks }
        }
    };
    [(mover, offset); 2]
}
