//! What the aims come to: payoff tables with a horizon, the LP, and the bound.

mod tables;
