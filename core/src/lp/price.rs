//! Finds the price at which the arms' demand for plays falls to the budget.
//!
//! Every price gives an upper bound on the payoff (the LP's dual), and the price that we want gives
//! the lowest. Plotted against the price, that bound is convex and made of straight pieces. Each
//! trial reveals one piece. The next trial is where the nearest pieces on the cheap and the dear
//! side cross, so the search ends exactly on the lowest corner (a cutting-plane method).

/// Demand within this fraction above the budget is rounding error, and counts as fitting.
pub const SLACK: f64 = 1e-11;
/// The search takes about ten rounds. This ends it if no price can bring demand down.
const MAX_ROUNDS: u8 = 200;

#[derive(Clone, Copy, Debug)]
struct Piece {
    price: f64,
    value: f64,
    demand: f64,
}

/// A search that the caller drives, so that it can be spread over ticks.
#[derive(Clone, Copy, Debug)]
pub struct PriceSearch {
    budget: f64,
    price: f64,
    stride: f64,
    over: Option<Piece>,
    under: Option<Piece>,
    rounds_left: u8,
    /// The budget that [`Self::cheap_weight`] has not yet handed out.
    budget_left: f64,
}

impl PriceSearch {
    /// Searches upwards from `lowest`. `scale` is about the largest payoff, and above 0.
    pub fn new(budget: f64, lowest: f64, scale: f64) -> Self {
        let (over, under, rounds_left) = (None, None, MAX_ROUNDS);
        Self { budget, price: lowest, stride: scale, over, under, rounds_left, budget_left: 0.0 }
    }

    /// The price to try next, or the optimal price (the paper's λ) once the search is done.
    pub fn price(&self) -> f64 {
        self.price
    }

    /// Whether the search has ended.
    pub fn is_done(&self) -> bool {
        self.rounds_left == 0
    }

    /// Takes the total value and demand of the arms' best choices at [`Self::price`].
    pub fn report(&mut self, value: f64, demand: f64) {
        let piece = Piece { price: self.price, value, demand };
        self.rounds_left = self.rounds_left.saturating_sub(1);
        if let (Some(over), Some(under)) = (self.over, self.under) {
            let rise = (value - over.value) - self.price * (demand - over.demand);
            let known = demand >= over.demand || demand <= under.demand;
            if known || rise <= 1e-14 * over.value.abs() {
                self.rounds_left = 0;
                return;
            }
        }
        if demand > self.budget * (1.0 + SLACK) {
            self.over = Some(piece);
        } else {
            self.under = Some(piece);
            self.budget_left = self.budget - demand;
        }
        match (self.over, self.under) {
            (Some(over), Some(under)) => {
                let corner = (over.value - under.value) / (over.demand - under.demand);
                self.price = corner.max(over.price).min(under.price);
            }
            (Some(_), None) => {
                self.price += self.stride;
                self.stride *= 8.0;
            }
            (None, _) => self.rounds_left = 0,
        }
    }

    /// A cheap and a dear price. The optimum mixes the arms' best choices at the two.
    pub fn bracket(&self) -> (f64, f64) {
        let dear = self.under.map_or(self.price, |piece| piece.price);
        (self.over.map_or(dear, |piece| piece.price), dear)
    }

    /// The fraction of the time that the next arm may spend on its choice at the cheap price, which
    /// plays `extra` more per tick than its choice at the dear price.
    ///
    /// Call it for each arm in turn. Arms get 1 while the budget lasts and 0 afterwards, so at most
    /// one arm mixes two choices.
    pub fn cheap_weight(&mut self, extra: f64) -> f64 {
        if extra <= 0.0 || self.budget_left <= self.budget * SLACK {
            return 0.0;
        }
        let weight = if extra <= self.budget_left + self.budget * SLACK {
            1.0
        } else {
            self.budget_left / extra
        };
        self.budget_left -= weight * extra;
        weight
    }
}
