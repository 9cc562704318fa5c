//! Named curves, with a top of 1.

use super::{vocabulary, words};
use crate::error::{Result, refuse};
use crate::problem::MAX_POINTS;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Shape {
    Exponential,
    Linear,
    Step,
    Logistic,
    Fatigue,
}

impl Shape {
    pub(super) fn named(name: &str) -> Result<Self> {
        const NAMES: [&str; 6] =
            ["exponential", "linear", "step", "cooldown", "logistic", "fatigue"];
        Ok(match words::key(name).as_str() {
            "exponential" => Self::Exponential,
            "linear" => Self::Linear,
            "step" | "cooldown" => Self::Step,
            "logistic" => Self::Logistic,
            "fatigue" => Self::Fatigue,
            other => return Err(vocabulary::unknown("shape", other, &NAMES)),
        })
    }

    /// The payoff after a gap of `x` recoveries.
    fn at(self, x: f64) -> f64 {
        match self {
            Self::Exponential => 1.0 - libm::exp(-3.0 * x),
            Self::Linear => x.min(1.0),
            Self::Step => f64::from(u8::from(x >= 1.0)),
            Self::Logistic => 1.0 / (1.0 + libm::exp(3.0 - 6.0 * x)),
            Self::Fatigue => 1.0,
        }
    }

    /// The rested and the repeated payoffs. `recovery` is in ticks.
    pub(super) fn curve(
        self,
        recovery: Option<f64>,
        fatigue: Option<f64>,
    ) -> Result<(Vec<f64>, Vec<f64>)> {
        let longest = MAX_POINTS as f64;
        let recovery = match (self, recovery) {
            (Self::Fatigue, None) => 1.0,
            (Self::Fatigue, _) => {
                refuse!("the fatigue shape recovers in one tick; remove recovery")
            }
            (_, None) => {
                refuse!("the shape needs the time that it takes to recover; add recovery = 10, say")
            }
            (_, Some(ticks)) if ticks > 0.0 && ticks <= longest => ticks,
            (_, Some(ticks)) => {
                refuse!(
                    "recovery is {ticks} ticks; give above 0 and at most {longest}, or use a longer tick"
                )
            }
        };
        let has_tail = matches!(self, Self::Exponential | Self::Logistic);
        let last_gap =
            (if has_tail { 2.0 * recovery } else { recovery }).ceil().clamp(2.0, longest + 1.0);
        let rested = (2..=last_gap as usize).map(|gap| self.at(gap as f64 / recovery)).collect();
        let keeps = 1.0 - fatigue.unwrap_or(if self == Self::Fatigue { 0.5 } else { 0.0 });
        let mut repeated = vec![self.at(1.0 / recovery) * keeps];
        while keeps < 1.0 && repeated.len() < MAX_POINTS && repeated[repeated.len() - 1] > 1e-3 {
            repeated.push(repeated[repeated.len() - 1] * keeps);
        }
        Ok((rested, repeated))
    }
}
