//! One arm of a problem.

use super::{Limits, MAX_POINTS};
use crate::error::{Result, refuse};
use crate::text::quoted;
use mlsd_core::State;
use mlsd_core::internal::Curve;

/// Sums of payoffs stay far from overflow below this.
const MAX_PAYOFF: f64 = 1e100;

/// An arm's name, payoffs and limits.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct ArmSpec {
    /// Any text that no other arm has.
    pub name: String,
    /// The payoff after 1, 2, … ticks of rest. The last holds from there on.
    pub rested: Vec<f64>,
    /// The payoff after 1, 2, … plays in a row. The last holds from there on.
    pub repeated: Vec<f64>,
    /// Hard limits.
    pub limits: Limits,
}

impl ArmSpec {
    /// An arm with no limits.
    pub fn new(name: impl Into<String>, rested: Vec<f64>, repeated: Vec<f64>) -> Self {
        Self { name: name.into(), rested, repeated, limits: Limits::default() }
    }

    /// The payoff of a play in this state.
    pub fn payoff(&self, state: State) -> f64 {
        Curve { rested: &self.rested, repeated: &self.repeated }.at(state)
    }

    /// The curve without its flat ends.
    pub(crate) fn curve(&self) -> Curve<'_, f64> {
        fn trim(side: &[f64]) -> &[f64] {
            &side[..=side.partition_point(|point| Some(point) != side.last())]
        }
        Curve { rested: trim(&self.rested), repeated: trim(&self.repeated) }
    }

    pub(crate) fn top(&self) -> f64 {
        self.payoff(State::rested(u16::MAX))
    }

    pub(crate) fn label(&self) -> String {
        format!("arm {}", quoted(&self.name))
    }

    pub(crate) fn check(&self) -> Result<()> {
        if self.name.trim().is_empty() || self.name.len() > 1024 {
            refuse!("a name must be 1 to 1024 bytes of text; give another");
        }
        check_points("rested", &self.rested, true)?;
        check_points("repeated", &self.repeated, false)?;
        self.check_joint()?;
        self.limits.check()
    }

    pub(crate) fn check_joint(&self) -> Result<()> {
        let (repeated, rested) = (self.repeated[0], self.rested[0]);
        if repeated > rested {
            refuse!(
                "the curve is not monotone: repeated starts at {repeated}, above the {rested} that \
                 rested starts at; a repeat may not pay more than a play after a rest"
            );
        }
        Ok(())
    }
}

/// Checks a list of payoffs or costs that must rise, or fall.
pub(crate) fn check_points(key: &str, points: &[f64], rising: bool) -> Result<()> {
    if points.is_empty() {
        refuse!("{key} is empty; give at least one number");
    }
    if points.len() > MAX_POINTS {
        refuse!(
            "{key} has {} points, above the limit of {MAX_POINTS}; use a longer tick",
            points.len()
        );
    }
    if let Some(at) = points.iter().position(|point| !(0.0..=MAX_PAYOFF).contains(point)) {
        let (place, point) = (at + 1, points[at]);
        refuse!(
            "point {place} of {key} is {point:?}; give a finite number from 0 to {MAX_PAYOFF:e}"
        );
    }
    let wrong = |pair: &[f64]| if rising { pair[1] < pair[0] } else { pair[1] > pair[0] };
    if let Some(at) = points.windows(2).position(wrong) {
        let (does, must) = if rising { ("falls", "rise") } else { ("rises", "fall") };
        refuse!(
            "{key} is not monotone: it {does} from {:?} to {:?} at point {}; make it {must} or stay level",
            points[at],
            points[at + 1],
            at + 2
        );
    }
    Ok(())
}
