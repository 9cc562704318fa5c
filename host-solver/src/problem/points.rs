//! What a list of payoffs or costs may hold.

use crate::error::{Result, refuse};

/// Points on one side of one curve.
pub(crate) const MAX_POINTS: usize = 4096;
/// Sums of payoffs stay far from overflow below this.
const MAX_PAYOFF: f64 = 1e100;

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
