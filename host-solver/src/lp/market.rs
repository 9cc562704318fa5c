//! Finds a price for each resource at which the arms, each choosing alone, fit all the capacities.
//!
//! It takes m conditions to fix the prices of m resources. Each condition, called a *margin*, is
//! one of two kinds, and has an *amount* that follows from the capacities:
//!
//! - A resource's price is 0. The amount is what is left of it, which must not be negative.
//! - An arm is tied between two purchases. The amount is what it holds beyond the smaller one,
//!   which must be between 0 and their difference.
//!
//! The prices are optimal when every amount is in range. Until then, the search drops a margin
//! whose amount is not, and moves the prices in the one direction that keeps the others true. It
//! stops where the bound is lowest, and a new margin holds there. This is the dual simplex method
//! with long steps. With k as the only resource, it takes one step.

use super::Mix;
use super::buyer::{Buyer, Purchase};
use super::line::{Line, Mover, Tie};
use std::collections::BTreeMap;

/// An amount is in range if it is out by less than this part of the capacities that make it up.
const TOLERANCE: f64 = 1e-10;
/// A sum that is this small beside its terms is rounding error.
const NOISE: f64 = 1e-10;
/// The search ends after this much work, or this many steps for each resource, wherever it stands.
const MAX_WORK: usize = 2_000_000_000;
const MAX_STEPS: usize = 100;

/// An amount for each of some resources.
pub(super) type Amounts = BTreeMap<usize, f64>;

pub(super) struct Market<'a> {
    pub(super) buyers: Vec<Buyer<'a>>,
    /// What each arm takes on a tick that it holds.
    pub(super) uses: Vec<Vec<(usize, f64)>>,
    pub(super) capacities: Vec<f64>,
    /// About the largest payoff.
    pub(super) scale: f64,
}

pub(super) struct Solution {
    /// At least the LP's value, and equal to it unless the work ran out.
    pub(super) bound: f64,
    pub(super) prices: Vec<f64>,
    /// What a tick held costs each arm.
    pub(super) arm_prices: Vec<f64>,
    pub(super) mixes: Vec<Mix>,
}

struct Margin {
    /// `None` is a resource whose price is 0.
    tie: Option<Tie>,
    /// The change of prices that raises this margin's price by 1 and leaves the other margins'.
    /// It is a row of the inverse of the basis.
    direction: Amounts,
}

struct Search<'a> {
    market: &'a Market<'a>,
    prices: Vec<f64>,
    /// A best purchase of each arm at its price: the smaller one, if the arm is tied.
    purchases: Vec<Purchase>,
    margins: Vec<Margin>,
    work: usize,
}

/// A margin whose amount is out of range.
struct Fault {
    margin: usize,
    /// Whether it is above its range, so that its price must fall.
    is_above: bool,
    /// How fast the bound falls as the prices move.
    steepness: f64,
}

impl Market<'_> {
    /// The arms' least shares must fit the capacities.
    pub(super) fn solve(&self) -> Solution {
        let resources = self.capacities.len();
        let free = |resource| Margin { tie: None, direction: Amounts::from([(resource, 1.0)]) };
        let mut search = Search {
            market: self,
            prices: vec![0.0; resources],
            purchases: self.buyers.iter().map(|buyer| buyer.buy(0.0)).collect(),
            margins: (0..resources).map(free).collect(),
            work: 0,
        };
        let mut stalls = 0;
        for _ in 0..MAX_STEPS * resources {
            let mut faults = search.faults();
            if faults.is_empty() || search.work > MAX_WORK {
                break;
            }
            // Always mending the steepest fault could loop for ever on steps of length 0, so after
            // many of those, take the other faults in turn.
            let rank = if stalls > resources { stalls % faults.len() } else { 0 };
            faults.select_nth_unstable_by(rank, |a, b| b.steepness.total_cmp(&a.steepness));
            let Some(length) = search.mend(&faults[rank]) else { break };
            stalls = if length > 0.0 { 0 } else { stalls + 1 };
        }
        search.solution()
    }

    fn price_of(&self, arm: usize, prices: &[f64]) -> f64 {
        self.uses[arm].iter().map(|&(resource, amount)| amount * prices[resource]).sum()
    }

    fn size(&self, direction: &Amounts) -> f64 {
        direction.iter().map(|(&resource, slope)| slope.abs() * self.capacities[resource]).sum()
    }
}

impl<'a> Search<'a> {
    /// For each margin, what is left of its resource, or what its arm holds beyond its purchase.
    fn amounts(&self) -> Vec<f64> {
        let mut left = self.market.capacities.clone();
        for (uses, purchase) in self.market.uses.iter().zip(&self.purchases) {
            uses.iter().for_each(|&(resource, amount)| left[resource] -= amount * purchase.share);
        }
        self.margins.iter().map(|margin| dot(&margin.direction, &left)).collect()
    }

    fn range(&self, tie: Tie) -> f64 {
        tie.larger.share - self.purchases[tie.arm].share
    }

    fn faults(&self) -> Vec<Fault> {
        let margins = self.margins.iter().zip(self.amounts()).enumerate();
        let faults = margins.filter_map(|(at, (margin, amount))| {
            let most = margin.tie.map_or(f64::INFINITY, |tie| self.range(tie));
            let excess = f64::max(-amount, amount - most);
            (excess > TOLERANCE * self.market.size(&margin.direction)).then(|| {
                let squares: f64 = margin.direction.values().map(|slope| slope * slope).sum();
                Fault { margin: at, is_above: amount > most, steepness: excess / squares.sqrt() }
            })
        });
        faults.collect()
    }

    /// Moves the prices until another margin takes the faulty one's place, and says how far.
    fn mend(&mut self, fault: &Fault) -> Option<f64> {
        let mut direction = self.margins[fault.margin].direction.clone();
        if let Some(tie) = self.margins[fault.margin].tie.take().filter(|_| fault.is_above) {
            self.purchases[tie.arm] = tie.larger;
            direction.values_mut().for_each(|slope| *slope = -*slope);
        }
        let falling = direction.iter().filter(|&(_, &slope)| slope < 0.0);
        let first_free = falling
            .map(|(&resource, slope)| (resource, self.prices[resource] / -slope))
            .min_by(|(_, a), (_, b)| a.total_cmp(b));
        let line = self.line(&direction, first_free.map(|(_, length)| length));
        let step = line.step(&mut self.purchases, self.market.scale)?;
        for (&resource, slope) in &direction {
            self.prices[resource] = (self.prices[resource] + step.length * slope).max(0.0);
        }
        self.work += step.work;
        self.margins[fault.margin].tie = step.tie;
        if let Some(tie) = step.tie {
            self.pivot(fault.margin, &self.market.uses[tie.arm]);
        } else if let Some((resource, _)) = first_free {
            self.prices[resource] = 0.0;
            self.pivot(fault.margin, &[(resource, 1.0)]);
        }
        Some(step.length)
    }

    fn line(&self, direction: &Amounts, longest: Option<f64>) -> Line<'a> {
        let market = self.market;
        let mut slopes = vec![0.0; self.prices.len()];
        direction.iter().for_each(|(&resource, &slope)| slopes[resource] = slope);
        let mut is_tied = vec![false; market.buyers.len()];
        self.margins.iter().filter_map(|margin| margin.tie).for_each(|tie| is_tied[tie.arm] = true);
        let movers = market.buyers.iter().enumerate().filter_map(|(arm, buyer)| {
            let terms = market.uses[arm].iter().map(|&(resource, part)| part * slopes[resource]);
            let slope = clean_sum(terms);
            (slope != 0.0 && !is_tied[arm]).then(|| Mover {
                arm,
                buyer,
                price: market.price_of(arm, &self.prices),
                slope,
            })
        });
        let supply = dot(direction, &market.capacities);
        Line { movers: movers.collect(), supply, size: market.size(direction), longest }
    }

    /// Updates every margin's direction for a new margin, whose arm or resource takes `uses`.
    fn pivot(&mut self, new: usize, uses: &[(usize, f64)]) {
        let slope_along = |direction: &Amounts| {
            clean_sum(uses.iter().filter_map(|(at, amount)| Some(amount * direction.get(at)?)))
        };
        let mut own = std::mem::take(&mut self.margins[new].direction);
        let own_slope = slope_along(&own);
        own.values_mut().for_each(|slope| *slope /= own_slope);
        for Margin { direction, .. } in &mut self.margins {
            let factor = slope_along(direction);
            if factor != 0.0 {
                for (&resource, slope) in &own {
                    let entry = direction.entry(resource).or_default();
                    *entry = clean_sum([*entry, -factor * slope].into_iter());
                }
                direction.retain(|_, slope| *slope != 0.0);
                self.work += 32 * own.len();
            }
            self.work += 32 + 8 * direction.len();
        }
        self.margins[new].direction = own;
        self.work += self.market.uses.iter().map(|uses| 8 + 4 * uses.len()).sum::<usize>();
    }

    fn solution(self) -> Solution {
        let Market { buyers, capacities, .. } = self.market;
        let own = buyers.iter().zip(&self.purchases);
        let mut mixes: Vec<_> = own.map(|(buyer, &purchase)| buyer.mix(purchase)).collect();
        for (margin, amount) in self.margins.iter().zip(self.amounts()) {
            let Some(tie) = margin.tie else { continue };
            let error = TOLERANCE * self.market.size(&margin.direction);
            let weight = match self.range(tie) {
                _ if amount <= error => 0.0,
                range if amount >= range - error => 1.0,
                range => amount / range,
            };
            mixes[tie.arm] = buyers[tie.arm].mix(tie.larger).blend(weight, mixes[tie.arm].clone());
        }

        // At any prices, no schedule earns more than the capacities are worth at those prices, plus
        // each arm's best net gain. So the bound holds even if the search was cut short.
        let arm_prices: Vec<_> =
            (0..buyers.len()).map(|arm| self.market.price_of(arm, &self.prices)).collect();
        let worth: f64 = self.prices.iter().zip(capacities).map(|(price, all)| price * all).sum();
        let gains = buyers.iter().zip(&arm_prices).map(|(buyer, &price)| {
            let purchase = buyer.buy(price);
            purchase.value - price * purchase.share
        });
        let dual = worth + gains.sum::<f64>();
        // At the optimum the mixes earn just that, and their sum has less rounding error.
        let earned: f64 = mixes.iter().map(Mix::value).sum();
        let agree = (dual - earned).abs() <= 1e-12 * (worth + earned);
        Solution {
            bound: if agree { earned } else { dual },
            prices: self.prices,
            arm_prices,
            mixes,
        }
    }
}

fn dot(direction: &Amounts, values: &[f64]) -> f64 {
    direction.iter().map(|(&resource, slope)| slope * values[resource]).sum()
}

/// A sum that is exactly 0 where its terms cancel.
fn clean_sum(terms: impl Iterator<Item = f64>) -> f64 {
    let (sum, size) = terms.fold((0.0, 0.0), |(sum, size), term| (sum + term, size + term.abs()));
    if f64::abs(sum) > NOISE * size { sum } else { 0.0 }
}
