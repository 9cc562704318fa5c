//! The sets of arms that may play at once, and the limits that they put on shares.
//!
//! Sums over each group can overstate what fits. Five sonars in a ring, each kept apart from its
//! neighbours, could have half of the ticks each by the sums, but only two ever play at once.

use super::fill::Row;
use crate::error::{Error, ErrorKind, Result};
use crate::problem::{Problem, Resources};
use crate::text::{number, quoted, some_of};
use std::collections::BTreeSet;

/// Hidden limits are looked for among at most this many arms.
const MOST_ARMS: usize = 128;
/// The branches that one search for a set may visit.
const BRANCHES: usize = 20_000;

/// Arms that fit k and their groups together.
#[derive(Clone, Default)]
pub(crate) struct Set {
    pub(crate) arms: Vec<usize>,
    worth: f64,
    /// No set is worth more.
    is_best: bool,
}

/// The set that is worth most, or the best within `branches` steps. `worth` has a value for each
/// arm.
pub(crate) fn heaviest_set(resources: &Resources, worth: &[f64], branches: usize) -> Set {
    let size = |arm: usize| {
        let parts = resources.uses[arm]
            .iter()
            .map(|used| f64::from(used.amount) / f64::from(resources.list[used.resource].capacity));
        parts.sum::<f64>()
    };
    let mut order: Vec<_> = (0..worth.len()).filter(|&arm| worth[arm] > 1e-12).collect();
    order.sort_by(|&a, &b| (worth[b] / size(b)).total_cmp(&(worth[a] / size(a))));
    let free = resources.list.iter().map(|resource| resource.capacity).collect();
    let (taken, best) = (Vec::new(), Set::default());
    let mut search = Branching { resources, worth, free, taken, best, branches };
    search.extend(&order, 0.0, order.iter().map(|&arm| worth[arm]).sum());
    Set { is_best: search.branches > 0, ..search.best }
}

struct Branching<'a> {
    resources: &'a Resources,
    worth: &'a [f64],
    free: Vec<u32>,
    taken: Vec<usize>,
    best: Set,
    branches: usize,
}

impl Branching<'_> {
    /// Tries each of `arms` as the next member. `on_offer` is what they are worth together.
    fn extend(&mut self, arms: &[usize], worth: f64, mut on_offer: f64) {
        if worth > self.best.worth {
            self.best = Set { arms: self.taken.clone(), worth, is_best: false };
        }
        for (place, &arm) in arms.iter().enumerate() {
            if worth + on_offer <= self.best.worth + 1e-12 || self.branches == 0 {
                return;
            }
            on_offer -= self.worth[arm];
            let uses = &self.resources.uses[arm];
            if uses.iter().all(|used| used.amount <= self.free[used.resource]) {
                self.branches -= 1;
                uses.iter().for_each(|used| self.free[used.resource] -= used.amount);
                self.taken.push(arm);
                self.extend(&arms[place + 1..], worth + self.worth[arm], on_offer);
                self.taken.pop();
                uses.iter().for_each(|used| self.free[used.resource] += used.amount);
            }
        }
    }
}

/// A limit that every schedule keeps, and that some shares break.
pub(super) struct HiddenLimit {
    pub(super) row: Row,
    /// If not, a better set may have been missed, and the row is a little too strict.
    is_proved: bool,
}

/// Finds the least time in which a mix of sets gives these shares. If that is more than all of the
/// time, the arms' prices in that mix are a limit that the shares break.
pub(super) fn hidden_limit(resources: &Resources, shares: &[f64]) -> Option<HiddenLimit> {
    let arms: Vec<_> = (0..shares.len()).filter(|&arm| shares[arm] > 0.0).collect();
    // With k and separate groups that only count plays, the sums are the whole truth.
    let is_plain = |&arm: &usize| {
        resources.uses[arm].len() <= 2 && resources.uses[arm].iter().all(|used| used.amount == 1)
    };
    if arms.len() > MOST_ARMS || arms.iter().all(is_plain) {
        return None;
    }
    let mut mix = Mix::of_single_arms(&arms, shares);
    let mut prices = vec![0.0; shares.len()];
    for _ in 0..40 * arms.len() {
        if mix.times.iter().sum::<f64>() <= 1.0 + 1e-7 {
            return None;
        }
        for (column, &arm) in arms.iter().enumerate() {
            prices[arm] = mix.inverse.iter().map(|row| row[column]).sum();
        }
        let improves = |set: &Set| set.worth > 1.0 + 1e-9;
        let quick = Some(heaviest_set(resources, &prices, 4 * arms.len())).filter(improves);
        let set = quick.unwrap_or_else(|| heaviest_set(resources, &prices, BRANCHES));
        if !improves(&set) {
            let members = arms.iter().map(|&arm| (arm, prices[arm]));
            let row = Row { members: members.filter(|(_, price)| *price > 1e-9).collect() };
            return Some(HiddenLimit { row, is_proved: set.is_best });
        }
        mix.take_in(&arms.iter().map(|arm| set.arms.contains(arm)).collect::<Vec<_>>())?;
    }
    None
}

/// As many sets as arms, and the time for each that gives the arms their shares: a simplex basis.
struct Mix {
    /// The inverse of the matrix that says which set holds which arm.
    inverse: Vec<Vec<f64>>,
    times: Vec<f64>,
}

impl Mix {
    fn of_single_arms(arms: &[usize], shares: &[f64]) -> Self {
        let unit = |row| (0..arms.len()).map(|column| f64::from(row == column)).collect();
        // With equal shares the simplex steps could loop for ever, so each is lowered by a
        // different tiny amount.
        let time = |&arm: &usize| shares[arm] * (1.0 - 1e-8 * (arm as f64).sqrt().fract());
        Self {
            inverse: (0..arms.len()).map(unit).collect(),
            times: arms.iter().map(time).collect(),
        }
    }

    /// Gives a set as much time as it can take, in place of the set whose time runs out first.
    fn take_in(&mut self, members: &[bool]) -> Option<()> {
        let fall = |row: &Vec<f64>| {
            row.iter().zip(members).filter(|(_, is_in)| **is_in).map(|(entry, _)| entry).sum()
        };
        let falls: Vec<f64> = self.inverse.iter().map(fall).collect();
        let lasts = |set: &usize| self.times[*set] / falls[*set];
        let falling = (0..falls.len()).filter(|&set| falls[set] > 1e-9);
        let leaving = falling.min_by(|a, b| lasts(a).total_cmp(&lasts(b)))?;
        let time = lasts(&leaving);
        let pivot: Vec<_> =
            self.inverse[leaving].iter().map(|entry| entry / falls[leaving]).collect();
        for (set, row) in self.inverse.iter_mut().enumerate() {
            row.iter_mut().zip(&pivot).for_each(|(entry, step)| *entry -= falls[set] * step);
            self.times[set] -= falls[set] * time;
        }
        (self.inverse[leaving], self.times[leaving]) = (pivot, time);
        Some(())
    }
}

/// Refuses limits that fit each group on average, but that no mix of sets can give.
pub(super) fn check_floors(problem: &Problem, resources: &Resources, floors: &[f64]) -> Result<()> {
    let Some(HiddenLimit { row, is_proved: true }) = hidden_limit(resources, floors) else {
        return Ok(());
    };
    let arms = || row.members.iter().map(|&(arm, _)| arm);
    let uses = arms().flat_map(|arm| &resources.uses[arm]);
    let groups: BTreeSet<_> = uses.map(|used| used.resource).filter(|&used| used > 0).collect();
    let message = format!(
        "the limits are proved impossible: under {}, so few of {} can play at once that their \
         limits need {} times the ticks that there are. Loosen their limits, or raise the groups'",
        some_of(groups.into_iter().map(|group| resources.list[group].label.clone())),
        some_of(arms().map(|arm| quoted(&problem.arms[arm].name))),
        number(row.fullness(|arm| floors[arm])),
    );
    Err(Error::new(ErrorKind::Impossible, message))
}
