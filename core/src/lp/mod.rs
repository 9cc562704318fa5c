//! The paper's LP, solved by its structure, and what is derived from its solution.
//!
//! The only constraint that ties the arms together is "at most k plays a tick, on average". Charge
//! a price for each play instead, and each arm can pick its best pattern alone ([`best`]). A higher
//! price means fewer plays, and the LP's optimum is at the price where the arms together want k
//! plays a tick ([`PriceSearch`]).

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
