//! Divides the slots by water-filling: one level rises, and every arm's share rises in proportion
//! to it. An arm stops at its own cap, or when k or one of its groups is full.

use crate::problem::Resources;

/// A sum may pass its capacity by this fraction, which is rounding error.
const ROUNDING: f64 = 1e-9;

/// An arm's share is `slope` times the level, held between `floor` and `cap`.
#[derive(Clone, Copy)]
pub(super) struct Claim {
    pub(super) floor: f64,
    pub(super) cap: f64,
    pub(super) slope: f64,
}

impl Claim {
    fn at(&self, level: f64) -> f64 {
        if level.is_infinite() {
            self.cap
        } else {
            (self.slope * level).clamp(self.floor, self.cap)
        }
    }
}

/// A limit that several arms share. Each member's share times its part, summed, is at most 1.
#[derive(Clone, Default)]
pub(super) struct Row {
    /// Each arm with its part.
    pub(super) members: Vec<(usize, f64)>,
}

impl Row {
    pub(super) fn fullness(&self, share: impl Fn(usize) -> f64) -> f64 {
        self.members.iter().map(|&(arm, part)| part * share(arm)).sum()
    }

    pub(super) fn fits(&self, shares: &[f64]) -> bool {
        self.fullness(|arm| shares[arm]) <= 1.0 + ROUNDING
    }

    /// The level at which this row is full, given the arms that have stopped rising.
    fn full_at(&self, claims: &[Claim], stopped: &[Option<f64>]) -> f64 {
        let fullness =
            |level| self.fullness(|arm| stopped[arm].unwrap_or_else(|| claims[arm].at(level)));
        if fullness(f64::INFINITY) <= 1.0 + ROUNDING {
            return f64::INFINITY;
        }
        if fullness(0.0) >= 1.0 - ROUNDING {
            return 0.0;
        }
        // Bisect on the bits. Positive floats sort as their bits do, so this finds the very highest
        // level that fits.
        let (mut fits, mut too_high) = (0, f64::INFINITY.to_bits());
        while too_high - fits > 1 {
            let middle = fits + (too_high - fits) / 2;
            if fullness(f64::from_bits(middle)) <= 1.0 { fits = middle } else { too_high = middle }
        }
        f64::from_bits(fits)
    }
}

/// One row for each resource.
pub(super) fn rows(resources: &Resources) -> Vec<Row> {
    let mut rows = vec![Row::default(); resources.list.len()];
    for (arm, uses) in resources.uses.iter().enumerate() {
        for used in uses {
            let capacity = f64::from(resources.list[used.resource].capacity);
            rows[used.resource].members.push((arm, f64::from(used.amount) / capacity));
        }
    }
    rows
}

pub(super) fn shares(claims: &[Claim], rows: &[Row]) -> Vec<f64> {
    let mut stopped = vec![None; claims.len()];
    let mut open: Vec<_> = rows.iter().map(|row| (row.full_at(claims, &stopped), row)).collect();
    while let Some(first) = lowest_level(&open) {
        // Arms that stopped since may have raised this row's level, and can never have lowered it.
        let (noted, row) = open[first];
        let level = row.full_at(claims, &stopped);
        if level > noted {
            open[first] = (level, row);
            continue;
        }
        for &(arm, _) in &row.members {
            stopped[arm].get_or_insert(claims[arm].at(level));
        }
        open.swap_remove(first);
    }
    stopped.iter().zip(claims).map(|(share, claim)| share.unwrap_or(claim.cap)).collect()
}

/// The place of the row that is noted to fill up first.
fn lowest_level(open: &[(f64, &Row)]) -> Option<usize> {
    let levels = open.iter().map(|&(level, _)| level).enumerate();
    levels.min_by(|(_, a), (_, b)| a.total_cmp(b)).map(|(place, _)| place)
}
