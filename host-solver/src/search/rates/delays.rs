//! Turns that wait on purpose, for periods that must meet.
//!
//! A turn that waits for another makes one gap long and the next short. If the turns before it wait
//! a little too, the error is shared among several gaps. The order of the turns stays as it was,
//! and their starts come from a linear programme: the least sum of the arms' worst errors, each as
//! a part of its period. Its limits are found as they are broken, each as a circle of turns that
//! would have to start later than themselves.

use super::anneal::whole_cycle;
use super::cycle::steady_round;
use super::lineup::{Lineup, Member, starting_at};
use crate::problem::Aim;
use crate::schedule::{Job, Mixed, Rank};

/// The most turns in a cycle. Firmware without the library needs a list of them all.
const MOST_TURNS: f64 = 512.0;
/// Delays need format version 3, and cannot be copied to another scheduler as offsets can. So they
/// must leave at most this part of the jitter, and remove at least this much.
const MOST_LEFT: f64 = 0.75;
const LEAST_GAIN: f64 = 0.002;
/// The limits to take in for each arm, before the programme gives up.
const PIVOTS_FOR_EACH_ARM: usize = 20;

/// A design with delays, if it is much more even than the first of these sets of jobs.
pub(super) fn with_delays(lineup: &Lineup<'_>, found: &[Vec<Job<'_>>]) -> Option<Mixed> {
    let (jobs, ticks) = (&found[0], whole_cycle(found[0].iter().map(|job| job.pace))?);
    let turns: f64 = jobs.iter().map(|job| ticks as f64 / job.pace.period()).sum();
    let is_suited = turns <= MOST_TURNS
        && lineup.options.format_version.is_none_or(|version| version >= 3)
        && jobs.iter().all(|job| job.rank == Rank::Paced)
        && lineup.problem.arms.iter().all(|arm| arm.aim != Aim::OnDemand && !arm.is_follower());
    let before =
        jitter(lineup, &is_suited.then(|| steady_round(lineup, jobs, ticks))??, Some(ticks));
    let most = Some(f64::min(MOST_LEFT * before, before - LEAST_GAIN)).filter(|&it| it >= 0.0)?;
    let even = |jobs: &Vec<Job<'_>>| {
        let starts = even_starts(lineup, jobs, &steady_round(lineup, jobs, ticks)?, ticks)?;
        Some((jitter(lineup, &starts, Some(ticks)), design(lineup, jobs, &starts, ticks)?))
    };
    let (least, design) = found.iter().filter_map(even).min_by(|(a, _), (b, _)| a.total_cmp(b))?;
    (least <= most).then_some(design)
}

/// The mean of the members' worst errors, given their starts, which may repeat after `cycle` ticks.
pub(super) fn jitter(lineup: &Lineup<'_>, starts: &[Vec<u64>], cycle: Option<u64>) -> f64 {
    let worst = |(member, starts): (&Member<'_>, &Vec<u64>)| {
        let next =
            starts.iter().skip(1).copied().chain(starts.first().zip(cycle).map(|(at, by)| at + by));
        let (gaps, period) =
            (next.zip(starts).map(|(next, at)| (next - at) as f64), member.rate.period);
        gaps.map(|gap| (gap - period.ceil()).max(period.floor() - gap)).fold(0.0, f64::max) / period
    };
    lineup.members.iter().zip(starts).map(worst).sum::<f64>() / lineup.members.len() as f64
}

/// The design whose turns fall due at these starts, unless one would wait for half of its period.
fn design(lineup: &Lineup<'_>, jobs: &[Job<'_>], starts: &[Vec<u64>], ticks: u64) -> Option<Mixed> {
    let (mut jobs, mut lists) = (jobs.to_vec(), Vec::new());
    for (job, starts) in jobs.iter_mut().zip(starts) {
        let grid = || starting_at(job.pace, 0.0).dues();
        // Counted from two cycles earlier, no turn is before its grid.
        let offset = grid().zip(starts).map(|(due, start)| start + 2 * ticks - due).min()?;
        // The pace starts with the first turn of its grid that is past the end of the cycle.
        let whole_turns = grid().take_while(|due| due + offset % ticks < ticks).count();
        let first = (offset % ticks) as f64 + whole_turns as f64 * job.pace.period() - ticks as f64;
        let delays = grid().zip(starts).map(|(due, start)| start + 2 * ticks - due - offset);
        let mut delays: Vec<_> = delays.map(|delay| delay as u32).collect();
        delays.rotate_left(whole_turns % starts.len());
        let repeats = |&len: &usize| delays.chunks(len).all(|chunk| *chunk == delays[..len]);
        let (len, longest) = ((1..=delays.len()).find(repeats)?, *delays.iter().max()?);
        (2 * longest < job.pace.whole && longest <= u16::MAX.into()).then_some(())?;
        delays.truncate(if longest == 0 { 0 } else { len });
        job.pace = starting_at(job.pace, first);
        lists.push(delays);
    }
    let mut design = lineup.design(lineup.roles(&jobs));
    jobs.iter().zip(lists).for_each(|(job, delays)| design.arms[job.arm].delays = delays);
    Some(design)
}

/// Turn `to` starts at least `ticks` after turn `from`, less the error that a job is allowed.
struct Lag {
    from: usize,
    to: usize,
    ticks: f64,
    less: Option<usize>,
}

/// The most even starts for turns that keep their order.
fn even_starts(
    lineup: &Lineup<'_>,
    jobs: &[Job<'_>],
    starts: &[Vec<u64>],
    ticks: u64,
) -> Option<Vec<Vec<u64>>> {
    let turns =
        starts.iter().enumerate().flat_map(|(job, all)| all.iter().map(move |&at| (at, job)));
    let mut turns: Vec<_> = turns.collect();
    turns.sort_unstable();
    let mut lags = Vec::new();
    for (from, &(start, job)) in turns.iter().enumerate() {
        let Job { arm, length, shortest_gap, pace, .. } = jobs[job];
        // The later turns, each with the ticks of the cycles that it lies ahead.
        let later = (from + 1..).map(|at| (at % turns.len(), (at / turns.len()) as u64 * ticks));
        let (to, ahead) = later.clone().find(|&(to, _)| turns[to].1 == job)?;
        let at_least = |gap: f64, less| Lag { from, to, ticks: gap - ahead as f64, less };
        let at_most = |gap: f64, less| Lag { from: to, to: from, ticks: ahead as f64 - gap, less };
        lags.push(at_least(shortest_gap as f64, None));
        lags.push(at_least(pace.period().floor(), Some(job)));
        lags.push(at_most(pace.period().ceil(), Some(job)));
        lags.extend(lineup.rates.arms[arm]?.longest_gap.map(|gap| at_most(gap as f64, None)));
        // Turns that did not overlap never will, so that k and the groups still hold.
        let mut first_end = u64::MAX;
        for (to, ahead) in later.filter(|&(to, ahead)| turns[to].0 + ahead >= start + length) {
            if turns[to].0 + ahead >= first_end {
                break;
            }
            first_end = first_end.min(turns[to].0 + ahead + jobs[turns[to].1].length);
            lags.push(Lag { from, to, ticks: length as f64 - ahead as f64, less: None });
        }
    }
    // In this order, one pass takes a push all the way forwards and back.
    lags.sort_by_key(|lag| if lag.from < lag.to { lag.from } else { 2 * turns.len() - lag.from });
    let first: Vec<_> = turns.iter().map(|&(start, _)| start as f64).collect();
    let errors = least_errors(jobs, |errors| push_apart(&lags, errors, &first).err())?;
    // Errors are whole ticks. Rounding one up may let another be rounded down.
    let mut errors: Vec<_> = errors.iter().map(|error| (error - 1e-6).ceil()).collect();
    for job in 0..jobs.len() {
        errors[job] -= 1.0;
        errors[job] += f64::from(errors[job] < 0.0 || push_apart(&lags, &errors, &first).is_err());
    }
    let mut starts = vec![Vec::new(); jobs.len()];
    let pushed = push_apart(&lags, &errors, &first).ok()?;
    turns.iter().zip(pushed).for_each(|(&(_, job), start)| starts[job].push(start as u64));
    Some(starts)
}

/// The earliest starts from `first` on that keep every lag, or else a circle of lags that none can.
fn push_apart<'a>(
    lags: &'a [Lag],
    errors: &[f64],
    first: &[f64],
) -> Result<Vec<f64>, Vec<&'a Lag>> {
    let (mut starts, mut pushed_by) = (first.to_vec(), vec![None::<&Lag>; first.len()]);
    loop {
        let mut last = None;
        for lag in lags {
            let earliest = starts[lag.from] + lag.ticks - lag.less.map_or(0.0, |job| errors[job]);
            if earliest > starts[lag.to] + 1e-4 {
                (starts[lag.to], pushed_by[lag.to], last) = (earliest, Some(lag), Some(lag));
            }
        }
        if last.is_none() {
            return Ok(starts);
        }
        let mut causes = std::iter::successors(last, |lag| pushed_by[lag.from]);
        if let Some(inside) = causes.nth(first.len()) {
            return Err(causes.take_while(|lag| lag.to != inside.to).chain([inside]).collect());
        }
    }
}

/// The simplex method on the programme's dual, which has a column for each circle.
fn least_errors<'a>(
    jobs: &[Job<'_>],
    broken: impl Fn(&[f64]) -> Option<Vec<&'a Lag>>,
) -> Option<Vec<f64>> {
    let unit = |job: usize| Vec::from_iter((0..jobs.len()).map(|other| f64::from(other == job)));
    let mut inverse: Vec<_> = (0..jobs.len()).map(unit).collect();
    // With equal periods the steps could loop for ever, so each differs by a tiny amount.
    let weight =
        |(job, at): (&Job<'_>, u32)| (1.0 + 1e-6 * f64::from(at).sqrt()) / job.pace.period();
    let mut values: Vec<_> = jobs.iter().zip(0..).map(weight).collect();
    let mut errors = vec![0.0; jobs.len()];
    for _ in 0..PIVOTS_FOR_EACH_ARM * jobs.len() {
        let (mut column, mut ticks) = (vec![0.0; jobs.len()], 0.0);
        if let Some(negative) = errors.iter().position(|&error| error < -1e-9) {
            column[negative] = 1.0;
        } else if let Some(circle) = broken(&errors) {
            circle.iter().filter_map(|lag| lag.less).for_each(|job| column[job] += 1.0);
            ticks = circle.iter().map(|lag| lag.ticks).sum();
        } else {
            return Some(errors);
        }
        let times_column = |row: &[f64]| row.iter().zip(&column).map(|(a, b)| a * b).sum::<f64>();
        let falls: Vec<_> = inverse.iter().map(|row| times_column(row)).collect();
        let lasts = |row: &usize| values[*row] / falls[*row];
        let falling = (0..falls.len()).filter(|&row| falls[row] > 1e-9);
        let leaving = falling.min_by(|a, b| lasts(a).total_cmp(&lasts(b)))?;
        let (value, lacking) = (lasts(&leaving), ticks - times_column(&errors));
        let pivot: Vec<_> = inverse[leaving].iter().map(|entry| entry / falls[leaving]).collect();
        for (row, entries) in inverse.iter_mut().enumerate() {
            entries.iter_mut().zip(&pivot).for_each(|(entry, step)| *entry -= falls[row] * step);
            values[row] -= falls[row] * value;
        }
        errors.iter_mut().zip(&pivot).for_each(|(error, step)| *error += lacking * step);
        (inverse[leaving], values[leaving]) = (pivot, value);
    }
    None
}
