//! Periods as the fractions that they stand for.

use super::{Basis, Rate};
use crate::problem::{Aim, Problem};
use std::collections::BTreeMap;

/// A period that was written with few digits may be this far from the one that was meant. It is
/// about the error of a clock crystal.
const WRITTEN_ERROR: f64 = 1.5e-5;
/// The largest terms of a ratio between two periods that counts as meant.
const SIMPLE_TERM: u64 = 100;

/// The simplest fraction within a relative `error` of `value`, by continued fractions, as its
/// numerator and denominator. `None` if the denominator would pass `largest`.
pub(crate) fn simplest_fraction(value: f64, error: f64, largest: u64) -> Option<(u64, u64)> {
    let (mut numerators, mut denominators, mut left) = ([0, 1], [1, 0], value);
    loop {
        let whole = left.floor();
        let next = |[before, last]: [u64; 2]| last.checked_mul(whole as u64)?.checked_add(before);
        let (numerator, denominator) = (next(numerators)?, next(denominators)?);
        if denominator > largest || !left.is_finite() {
            return None;
        }
        if (numerator as f64 / denominator as f64 - value).abs() <= error * value {
            return Some((numerator, denominator));
        }
        (numerators, denominators) = ([numerators[1], numerator], [denominators[1], denominator]);
        left = 1.0 / (left - whole);
    }
}

pub(super) fn without_rounding_error(period: f64) -> f64 {
    let fraction = simplest_fraction(period, 1e-12, 1 << 12);
    fraction.map_or(period, |(ticks, turns)| ticks as f64 / turns as f64)
}

/// Reads 66.667 ms beside 1 s as a fifteenth of it. As written the two would slide past each other
/// once in a few hours, and no offsets could keep them apart.
pub(super) fn align(problem: &Problem, rates: &mut [Option<Rate>]) {
    let is_as_asked = |rate: &Rate| {
        let asked = rate.asked.unwrap_or(0.0);
        rate.basis == Basis::Asked && (rate.plays_per_tick() - asked).abs() <= 1e-9 * asked
    };
    let mut counts = BTreeMap::new();
    for rate in rates.iter().flatten().filter(|rate| is_as_asked(rate)) {
        if rate.period.fract() == 0.0 {
            *counts.entry(rate.period as u64).or_insert(0) += 1;
        }
    }
    let mut whole_periods: Vec<_> = counts.keys().copied().collect();
    whole_periods.sort_by_key(|period| std::cmp::Reverse(counts[period]));
    whole_periods.truncate(8);

    for (arm, rate) in problem.arms.iter().zip(rates) {
        let Some(rate) = rate.as_mut().filter(|rate| is_as_asked(rate)) else { continue };
        let has_share_limit = arm.limits.min_share.or(arm.limits.max_share).is_some();
        if !matches!(arm.aim, Aim::Period(_)) || has_share_limit || rate.period.fract() == 0.0 {
            continue;
        }
        let meant = whole_periods.iter().find_map(|&other| {
            let ratio = rate.period / other as f64;
            let (times, parts) = simplest_fraction(ratio, WRITTEN_ERROR, SIMPLE_TERM)?;
            (times * parts <= SIMPLE_TERM).then(|| (other * times) as f64 / parts as f64)
        });
        rate.period = meant.unwrap_or(rate.period);
    }
}

/// The ticks after which the periods all repeat together, and whether every period is included.
/// They are taken fastest first, and one is left out if the cycle would then hold more than
/// `most_turns` turns in all.
pub(crate) fn common_cycle(periods: &[f64], most_turns: f64) -> (u64, bool) {
    let longest = most_turns / periods.iter().map(|period| 1.0 / period).sum::<f64>();
    let mut periods = periods.to_vec();
    periods.sort_by(f64::total_cmp);
    periods.dedup();
    let (mut cycle, mut is_whole) = (1, true);
    for period in periods {
        match simplest_fraction(cycle as f64 / period, 1e-11, longest as u64 / cycle) {
            Some((_, times)) => cycle *= times,
            None => is_whole = false,
        }
    }
    (cycle, is_whole)
}
