//! The LP of a whole problem: core's solver, with `min_share` and the paper's ε added.

use crate::error::{Error, ErrorKind, Result, refuse};
use crate::problem::{ArmSpec, Problem};
use crate::text::{number, quoted, some_of};
use mlsd_core::internal::{Bounds, Choice, Curve, Pattern, PriceSearch, SLACK, best};

/// The paper's γ_k = 1 − k^k / (e^k k!): the fraction of the LP that Algorithm 1 earns on average.
///
/// ```
/// assert!((mlsd::guarantee(1) - 0.632).abs() < 1e-3);
/// ```
pub fn guarantee(k: usize) -> f64 {
    let k = k.max(1) as f64;
    1.0 - libm::exp(k * libm::log(k) - k - libm::lgamma(k + 1.0))
}

/// The paper's −τ^L = ⌈1/ε⌉.
pub(crate) fn longest_run(epsilon: f64) -> u16 {
    (1.0 / epsilon - 1e-9).ceil() as u16
}

/// The optimum of the LP.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Relaxation {
    /// The LP's value. Without ε, no schedule that keeps the limits earns more per tick.
    pub bound: f64,
    /// What one more play per tick would be worth (the paper's λ).
    pub price: f64,
    pub(crate) mixes: Vec<Mix>,
}

/// An arm's choices with their weights, which add up to 1.
#[derive(Clone, Debug)]
pub(crate) struct Mix(pub(crate) Vec<(Choice, f64)>);

impl Mix {
    pub(crate) fn share(&self) -> f64 {
        self.0.iter().map(|(choice, weight)| choice.share * weight).sum()
    }

    fn value(&self) -> f64 {
        self.0.iter().map(|(choice, weight)| choice.value * weight).sum()
    }

    /// The heaviest pattern that plays at all.
    pub(crate) fn main(&self) -> Pattern {
        let playing = self.0.iter().filter(|(choice, _)| choice.share > 0.0);
        playing
            .max_by(|a, b| a.1.total_cmp(&b.1))
            .map_or(Pattern::Never, |(choice, _)| choice.pattern)
    }
}

impl Relaxation {
    /// Solves the LP of a problem whose arms all have their payoff tables.
    pub(crate) fn of_tables(problem: &Problem, epsilon: Option<f64>) -> Result<Self> {
        check_need(problem)?;
        let scale = problem.scale();
        let buyers = problem.arms.iter().map(|arm| Buyer::new(arm, epsilon, scale));
        let buyers = buyers.collect::<Result<Vec<_>>>()?;
        let (price, mixes) = clear(&buyers, problem.k as f64, 0.0, scale);
        Ok(Self { bound: mixes.iter().map(Mix::value).sum(), price, mixes })
    }

    /// Each arm's plays per tick at the optimum.
    pub fn shares(&self) -> impl Iterator<Item = f64> {
        self.mixes.iter().map(Mix::share)
    }
}

/// Refuses limits that need more than k plays a tick.
fn check_need(problem: &Problem) -> Result<()> {
    let need: f64 = problem.arms.iter().map(|arm| arm.limits.need()).sum();
    if need <= problem.k as f64 * (1.0 + SLACK) {
        return Ok(());
    }
    let mut needy: Vec<_> = problem.arms.iter().filter(|arm| arm.limits.must_play()).collect();
    needy.sort_by(|a, b| b.limits.need().total_cmp(&a.limits.need()));
    let share = |arm: &ArmSpec| format!("{} {}", quoted(&arm.name), number(arm.limits.need()));
    let message = format!(
        "the limits are proved impossible: they need {} plays a tick ({}), and k is {}",
        number(need),
        some_of(needy.into_iter().map(share)),
        problem.k
    );
    Err(Error::new(ErrorKind::Impossible, message))
}

/// An arm as the price search sees it.
struct Buyer<'a> {
    curve: Curve<'a, f64>,
    bounds: Bounds,
    /// The best way to get exactly `min_share`, which the arm takes when it would want less.
    floor: Option<Mix>,
}

impl<'a> Buyer<'a> {
    fn new(arm: &'a ArmSpec, epsilon: Option<f64>, scale: f64) -> Result<Self> {
        let mut limits = arm.limits;
        if let Some(epsilon) = epsilon {
            if !(1e-4..=1.0).contains(&epsilon) {
                refuse!("epsilon is {epsilon}; give a number from 0.0001 to 1");
            }
            let cut = longest_run(epsilon);
            limits.max_run = limits.bounds().with_longest_run(cut).max_run;
            if limits.check().is_err() {
                refuse!(
                    "{}: its limits need runs of more than {cut} plays; lower epsilon",
                    arm.label()
                );
            }
        }
        let mut buyer = Self { curve: arm.curve(), bounds: limits.bounds(), floor: None };
        let share = limits.share();
        if share > 0.0 {
            // A subsidy is a price below 0. Find one that buys the share.
            let mut subsidies =
                std::iter::successors(Some(scale), |subsidy| Some(subsidy * 8.0)).take(24);
            let enough =
                subsidies.find(|&subsidy| buyer.demand(-subsidy).1 >= share * (1.0 - SLACK));
            let subsidy = enough.unwrap_or(scale);
            buyer.floor = clear(std::slice::from_ref(&buyer), share, -subsidy, subsidy).1.pop();
        }
        Ok(buyer)
    }

    fn choose(&self, price: f64) -> std::result::Result<Choice, &Mix> {
        let choice = best(&self.curve, &self.bounds, price);
        self.floor.as_ref().filter(|floor| floor.share() > choice.share).map_or(Ok(choice), Err)
    }

    /// The value and the share of the best choice.
    fn demand(&self, price: f64) -> (f64, f64) {
        self.choose(price)
            .map_or_else(|floor| (floor.value(), floor.share()), |c| (c.value, c.share))
    }

    fn mix(&self, price: f64) -> Mix {
        self.choose(price).map_or_else(Mix::clone, |choice| Mix(vec![(choice, 1.0)]))
    }
}

/// The price from `lowest` up at which demand meets the budget, and what each arm buys.
fn clear(buyers: &[Buyer<'_>], budget: f64, lowest: f64, scale: f64) -> (f64, Vec<Mix>) {
    let mut search = PriceSearch::new(budget, lowest, scale);
    // An arm that wants the same at both ends of the bracket wants it at every price between.
    let (mut over, mut under) = (Vec::new(), Vec::new());
    while !search.is_done() {
        let settled =
            |at: usize| over.get(at).filter(|&demand| under.get(at) == Some(demand)).copied();
        let ask = |(at, buyer): (usize, &Buyer<'_>)| {
            settled(at).unwrap_or_else(|| buyer.demand(search.price()))
        };
        let demands: Vec<_> = buyers.iter().enumerate().map(ask).collect();
        let (value, demand) =
            demands.iter().fold((0.0, 0.0), |sum, one| (sum.0 + one.0, sum.1 + one.1));
        search.report(value, demand);
        *if demand > budget * (1.0 + SLACK) { &mut over } else { &mut under } = demands;
    }
    let (cheap, dear) = search.bracket();
    let mixes = buyers.iter().map(|buyer| {
        let (cheap, dear) = (buyer.mix(cheap), buyer.mix(dear));
        let weight = search.cheap_weight(cheap.share() - dear.share());
        let scaled =
            |mix: Mix, by: f64| mix.0.into_iter().map(move |(choice, part)| (choice, part * by));
        Mix(scaled(cheap, weight)
            .chain(scaled(dear, 1.0 - weight))
            .filter(|part| part.1 > 0.0)
            .collect())
    });
    let mixes = mixes.collect();
    (search.price(), mixes)
}
