//! What one arm does at a given price: its best pattern by core's solver, unless that holds less
//! than its `min_share` or more than its `max_share`.

use super::Mix;
use mlsd_core::internal::{Bounds, Choice, Curve, Pattern, PriceSearch, SLACK, best};

/// What an arm takes at some price, and what that earns per tick.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Purchase {
    /// The share of ticks that it holds.
    pub(super) share: f64,
    pub(super) value: f64,
    source: Source,
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Source {
    Pattern(Pattern),
    Floor,
    Cap,
}

pub(super) struct Buyer<'a> {
    curve: Curve<'a, f64>,
    bounds: Bounds,
    /// The best way to hold exactly its least share, which it takes when it would want less.
    floor: Option<Mix>,
    /// The same for its largest share, when it would want more.
    cap: Option<Mix>,
}

impl<'a> Buyer<'a> {
    /// An arm that holds from `least` to `most` of the ticks. `scale` is about the largest payoff.
    pub(super) fn new(
        curve: Curve<'a, f64>,
        bounds: Bounds,
        [least, most]: [f64; 2],
        scale: f64,
    ) -> Self {
        let mut buyer = Self { curve, bounds, floor: None, cap: None };
        buyer.floor = (least > 0.0).then(|| buyer.best_way_to_hold(least, scale));
        buyer.cap = (most < 1.0).then(|| buyer.best_way_to_hold(most, scale));
        buyer
    }

    /// An arm that takes this choice at every price.
    pub(super) fn fixed(curve: Curve<'a, f64>, bounds: Bounds, choice: Choice) -> Self {
        Self { curve, bounds, floor: Some(Mix::only(choice)), cap: Some(Mix::only(choice)) }
    }

    /// The best purchase at a price for each tick held.
    pub(super) fn buy(&self, price: f64) -> Purchase {
        let Choice { pattern, share, value } = best(&self.curve, &self.bounds, price);
        let of = |mix: &Mix, source| Purchase { share: mix.share(), value: mix.value(), source };
        match (&self.floor, &self.cap) {
            (Some(floor), _) if share <= floor.share() => of(floor, Source::Floor),
            (_, Some(cap)) if share > cap.share() => of(cap, Source::Cap),
            _ => Purchase { share, value, source: Source::Pattern(pattern) },
        }
    }

    /// About the steps that [`Self::buy`] takes.
    pub(super) fn work(&self) -> usize {
        32 + 4 * (self.curve.rested.len() + self.curve.repeated.len())
    }

    /// The patterns that make up a purchase that [`Self::buy`] returned.
    pub(super) fn mix(&self, purchase: Purchase) -> Mix {
        let limit = match purchase.source {
            Source::Pattern(pattern) => return Mix::only(self.curve.choice(pattern)),
            Source::Floor => &self.floor,
            Source::Cap => &self.cap,
        };
        limit.clone().expect("it buys only a limit that it has")
    }

    /// The mix that earns most on this share, or on the nearest that the arm's rests and runs
    /// allow.
    fn best_way_to_hold(&self, share: f64, scale: f64) -> Mix {
        let choose = |price: f64| best(&self.curve, &self.bounds, price);
        // A subsidy is a price below 0. Start from one at which the arm wants the share.
        let subsidies = std::iter::successors(Some(scale), |subsidy| Some(subsidy * 8.0));
        let is_enough = |subsidy: &f64| choose(-subsidy).share >= share * (1.0 - SLACK);
        let subsidy = subsidies.take(24).find(is_enough).unwrap_or(scale * 1e12);
        let mut search = PriceSearch::new(share, -subsidy, subsidy);
        while !search.is_done() {
            let choice = choose(search.price());
            search.report(choice.value, choice.share);
        }
        let (cheap, dear) = search.bracket();
        let (more, less) = (choose(cheap), choose(dear));
        Mix::only(more).blend(search.cheap_weight(more.share - less.share), Mix::only(less))
    }
}
