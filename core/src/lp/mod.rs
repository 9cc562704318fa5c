//! The paper's LP, solved by its structure, and what is derived from its solution.
//!
//! One row ties the arms together. At a price for each play the arms choose alone ([`best`]), and
//! the optimum is at the price where their demand crosses k ([`PriceSearch`]).

mod choice;
mod interval;
mod price;
mod relative;
mod rounding;

pub use choice::{Bounds, Choice, Curve, Payoff, best};
pub use interval::{Interval, Pattern};
pub use price::{PriceSearch, SLACK};
pub use relative::RelativeValues;
pub use rounding::{below, sample, uniform};
