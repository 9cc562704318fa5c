//! The highest payoffs that an arm's samples still allow.
//!
//! A curve is taken to be a random walk that rises from the longest run to the longest rest, so
//! each state's samples also say something of its neighbours. A Kalman filter goes up the curve,
//! and a Rauch-Tung-Striebel smoother comes down again. That gives each state a mean and a spread.
//!
//! It works in `f32`, which is exact enough and several times faster without floating-point
//! hardware.

use super::memory::StateMemory;

/// A state is assumed to pay this many standard deviations more than its mean.
const BOLDNESS: f32 = 1.8;
/// Before any sample, the lowest state pays this much, with the variance of a coin toss.
const START: Belief = Belief { mean: 0.3, variance: 0.25 };
/// What a curve is expected to rise by in all: half of the payoffs' range.
const RISE: f32 = 0.5;
/// A step is expected to rise by at most this many of its standard deviations. With more, a flat
/// stretch would look impossible, and its lower states would never be tried.
const SUREST_RISE: f32 = 0.7;
/// The variance of the whole walk, for a curve that has looked flat so far.
const LEAST_VARIANCE: f32 = 0.015;
/// The walk's variance also has this many times the squared steps of the last plan's curve. So a
/// curve with a jump may jump, and a smooth one is smoothed more.
const ROUGHNESS: f32 = 2.0;
/// A gain of 1, as [`StateMemory`] keeps it.
const FULL_GAIN: f32 = u16::MAX as f32;

/// What is believed of one state's payoff.
#[derive(Clone, Copy)]
struct Belief {
    mean: f32,
    variance: f32,
}

impl Belief {
    /// The belief once a state's own samples are taken in.
    fn given(self, cell: &StateMemory) -> Self {
        if cell.count == 0 {
            return self;
        }
        let (count, mean) = (cell.count as f32, cell.mean as f32);
        // No payoff in [0, 1] varies more than a coin with the same mean. One made-up success and
        // one failure keep a few equal samples from looking exact.
        let chance = (mean * count + 1.0) / (count + 2.0);
        let noise = chance * (1.0 - chance);
        let trust = self.variance * count / (self.variance * count + noise);
        Self {
            mean: self.mean + trust * (mean - self.mean),
            variance: self.variance * (1.0 - trust),
        }
    }
}

/// Sets the payoffs that the next plan assumes, for one arm's rested and repeated states.
pub(super) fn assume_the_best(rested: &mut [StateMemory], repeated: &mut [StateMemory]) {
    let part = 1.0 / rested.len().saturating_add(repeated.len()) as f32;
    let roughness = squared_steps(repeated.iter().rev().chain(rested.iter()));
    let variance = (LEAST_VARIANCE + ROUGHNESS * roughness) * part;
    let step = Belief { mean: (RISE * part).min(SUREST_RISE * libm::sqrtf(variance)), variance };

    // On the way up, `assumed` holds the mean given this state and those below.
    let mut belief = START;
    for cell in repeated.iter_mut().rev().chain(rested.iter_mut()) {
        let Belief { mean, variance } = belief.given(cell);
        belief = Belief { mean: mean + step.mean, variance: variance + step.variance };
        (cell.assumed, cell.gain) = (mean.into(), (FULL_GAIN * variance / belief.variance) as u16);
    }

    // No state pays more than the one above it.
    let mut highest = 1.0f32;
    for cell in rested.iter_mut().rev().chain(repeated) {
        let (from_below, gain) = (cell.assumed as f32, f32::from(cell.gain) * (1.0 / FULL_GAIN));
        belief = Belief {
            mean: from_below + gain * (belief.mean - step.mean - from_below),
            variance: gain * (step.variance + gain * belief.variance),
        };
        highest = highest.min(belief.mean + BOLDNESS * libm::sqrtf(belief.variance)).max(0.0);
        cell.assumed = highest.into();
    }
}

fn squared_steps<'a>(curve: impl Iterator<Item = &'a StateMemory>) -> f32 {
    let (mut sum, mut below) = (0.0, None);
    for payoff in curve.map(|cell| cell.assumed as f32) {
        let step = payoff - below.replace(payoff).unwrap_or(payoff);
        sum += step * step;
    }
    sum
}
