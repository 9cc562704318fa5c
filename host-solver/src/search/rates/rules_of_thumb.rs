//! The published rules for choosing offsets. They are peers, and the search starts from them too.

use super::anneal::{is_movable, whole_cycle};
use super::lineup::starting_at;
use crate::schedule::{Job, Rank};

/// It sets the offsets of jobs that are listed fastest first, but for the reserved ones.
type Rule = fn(&mut [Job<'_>]);

pub(crate) const RULES_OF_THUMB: [(&str, Rule); 3] = [
    ("least_loaded", least_loaded),
    ("longest_quiet", longest_quiet),
    ("even_phases", even_phases),
];

/// The most bins of time to keep the load of, times the arms, and the range of their number.
const WORK: usize = 1 << 22;
const BINS: [usize; 2] = [1 << 11, 1 << 17];

/// Fastest arm first, each to the phase at which its turns overlap least with those before it.
fn least_loaded(jobs: &mut [Job<'_>]) {
    fastest_first(jobs, |met, length| {
        let first: u32 = met.iter().cycle().take(length).sum();
        let changes = met.iter().zip(met.iter().cycle().skip(length));
        let overlaps = changes
            .scan(first, |sum, (left, joined)| Some(std::mem::replace(sum, *sum + joined - left)));
        overlaps.zip(0..).min().map_or(0, |(_, phase)| phase)
    });
}

/// Grenier's rule for CAN: fastest arm first, each to the middle of the longest stretch that is
/// least loaded.
pub(super) fn longest_quiet(jobs: &mut [Job<'_>]) {
    fastest_first(jobs, |met, length| {
        let least = met.iter().min();
        let (mut quiet, mut longest) = (0, (0, 0));
        for (bin, load) in met.iter().chain(met).enumerate() {
            quiet = if Some(load) == least { quiet + 1 } else { 0 };
            longest = if quiet > longest.0 { (quiet, bin + 1 - quiet) } else { longest };
        }
        let (quiet, from) = longest;
        if quiet > met.len() { 0 } else { (from + quiet.saturating_sub(length) / 2) % met.len() }
    });
}

/// Paparazzi's rule: the i-th of n arms in the table starts i / n of the way through its period.
fn even_phases(jobs: &mut [Job<'_>]) {
    let arms = jobs.iter().map(|job| job.arm + 1).max().unwrap_or(1);
    for job in jobs.iter_mut().filter(|job| is_movable(job)) {
        job.pace = starting_at(job.pace, job.pace.period() * job.arm as f64 / arms as f64);
    }
}

/// `choose` is given the load that a turn would meet in each bin of its period, and the bins that
/// it lasts. It gives the bin to start in.
fn fastest_first(jobs: &mut [Job<'_>], choose: fn(&[u32], usize) -> usize) {
    let periods = || jobs.iter().map(|job| job.pace.period());
    let (fastest, slowest) = (periods().fold(f64::MAX, f64::min), periods().fold(1.0, f64::max));
    let horizon =
        whole_cycle(jobs.iter().map(|job| job.pace)).map_or(slowest, |ticks| ticks as f64);
    // If the bins do not reach as far as that, the fastest arm still gets 32 phases.
    let most = (WORK / jobs.len().max(1)).clamp(BINS[0], BINS[1]);
    let width = (horizon / most as f64).ceil().min((fastest / 32.0).floor()).max(1.0);
    let mut load = vec![0; ((horizon / width).ceil() as usize).min(most)];
    let bins = load.len();
    let mut order: Vec<_> = jobs.iter_mut().collect();
    order.retain(|job| !matches!(job.rank, Rank::Follower { .. }));
    order.sort_by_key(|job| is_movable(job));
    for job in order {
        let (period, length) = (job.pace.period() / width, (job.length as f64 / width).ceil());
        let turns = || {
            (0..)
                .map(|turn| (f64::from(turn) * period + 1e-6) as usize)
                .take_while(|&bin| bin < bins)
        };
        if is_movable(job) {
            let mut met = vec![0; (period as usize).clamp(1, bins)];
            for from in turns() {
                let ahead = load[from..].iter().chain(&load[..from]);
                met.iter_mut().zip(ahead).for_each(|(met, load)| *met += load);
            }
            let bin = choose(&met, (length as usize).min(met.len()));
            job.pace = starting_at(job.pace, bin as f64 * width);
        }
        let first = (f64::from(job.pace.offset) / width) as usize;
        for from in turns() {
            (first + from..)
                .take((length as usize).min(bins))
                .for_each(|bin| load[bin % bins] += 1);
        }
    }
}
