//! One step of the market's search: how far to move the prices in a given direction.
//!
//! Weight each arm's share by how fast its own price rises in that direction, and add them up. That
//! gives a single demand, which falls as the step grows. The best step is where it meets the
//! supply, so core's search for a single price can find it.

use super::buyer::{Buyer, Purchase};
use mlsd_core::internal::{PriceSearch, SLACK};

/// An arm whose price changes along the line.
pub(super) struct Mover<'a> {
    pub(super) arm: usize,
    pub(super) buyer: &'a Buyer<'a>,
    /// Its price at the start, and the change for a step of 1.
    pub(super) price: f64,
    pub(super) slope: f64,
}

pub(super) struct Line<'a> {
    pub(super) movers: Vec<Mover<'a>>,
    /// The capacities, each times the slope of its price.
    pub(super) supply: f64,
    /// `supply` with every slope taken as positive. Rounding errors are measured against it.
    pub(super) size: f64,
    /// The step at which a price would fall below 0, if one does.
    pub(super) longest: Option<f64>,
}

pub(super) struct Step {
    pub(super) length: f64,
    /// The arm that ends it, or `None` if it is the longest step.
    pub(super) tie: Option<Tie>,
    pub(super) work: usize,
}

/// An arm for which, at its price, a larger purchase is exactly as good as its current one.
#[derive(Clone, Copy)]
pub(super) struct Tie {
    pub(super) arm: usize,
    pub(super) larger: Purchase,
}

impl Line<'_> {
    /// Takes the best step, and brings the arms' purchases up to date. `None` is no step at all.
    pub(super) fn step(&self, purchases: &mut [Purchase], scale: f64) -> Option<Step> {
        let mut search = PriceSearch::new(self.size, 0.0, self.longest.unwrap_or(scale));
        // What the movers buy at the nearest steps that are too short and too long.
        let (mut short, mut long) = (Vec::new(), Vec::new());
        let mut trial: Vec<_> = self.movers.iter().map(|mover| purchases[mover.arm]).collect();
        let mut work = 0;
        loop {
            let (length, (value, demand)) = (search.price(), self.totals(&trial));
            let is_short = demand > self.size * (1.0 + SLACK);
            if is_short && self.longest.is_some_and(|longest| length >= longest) {
                self.movers.iter().zip(trial).for_each(|(mover, new)| purchases[mover.arm] = new);
                return Some(Step { length, tie: None, work });
            }
            search.report(value, demand);
            if search.is_done() {
                break;
            }
            *if is_short { &mut short } else { &mut long } = trial;
            let buy = |(at, mover): (usize, &Mover<'_>)| match (short.get(at), long.get(at)) {
                // An arm that buys the same at both ends buys it at every step between.
                (Some(same), Some(other)) if same == other => *same,
                _ => {
                    work += mover.buyer.work();
                    mover.buyer.buy(mover.price + mover.slope * search.price())
                }
            };
            trial = self.movers.iter().enumerate().map(buy).collect();
        }
        let (settled, tie) = self.share_out(&mut search, &short, long)?;
        self.movers.iter().zip(settled).for_each(|(mover, new)| purchases[mover.arm] = new);
        Some(Step { length: search.price(), tie: Some(tie), work })
    }

    /// The movers' payoff net of their first prices, and their demand against a supply of `size`.
    fn totals(&self, purchases: &[Purchase]) -> (f64, f64) {
        let (mut value, mut demand) = (0.0, self.size - self.supply);
        for (mover, purchase) in self.movers.iter().zip(purchases) {
            value += purchase.value - mover.price * purchase.share;
            demand += mover.slope * purchase.share;
        }
        (value, demand)
    }

    /// At the best step, each mover's purchases from just before and just after it are equally
    /// good. All start with the later one, and switch in turn to the earlier one while the supply
    /// lasts. The mover at which it runs out is the tie.
    fn share_out(
        &self,
        search: &mut PriceSearch,
        short: &[Purchase],
        mut settled: Vec<Purchase>,
    ) -> Option<(Vec<Purchase>, Tie)> {
        for ((mover, &short), own) in self.movers.iter().zip(short).zip(&mut settled) {
            let extra = mover.slope * (short.share - own.share);
            if search.cheap_weight(extra) == 1.0 {
                *own = short;
            } else if extra > 0.0 {
                let larger = if mover.slope > 0.0 { short } else { std::mem::replace(own, short) };
                return Some((settled, Tie { arm: mover.arm, larger }));
            }
        }
        None
    }
}
