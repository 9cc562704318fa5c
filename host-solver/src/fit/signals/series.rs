//! One signal's readings, of which a long log keeps an even sample.

use crate::input::log::Value;

/// A window of the sample lasts this many ticks, or this many readings if that is longer.
const WINDOW: f64 = 1024.0;

#[derive(Clone, Copy)]
pub(super) struct Reading {
    /// In ticks.
    pub(super) time: f64,
    pub(super) value: Value,
}

/// What is shown of a signal.
#[derive(Default)]
pub(super) struct Facts {
    pub(super) name: String,
    pub(super) unit: String,
    /// The cells that were not empty, sampled or not.
    pub(super) cells: usize,
    pub(super) first_text: Option<String>,
    pub(super) is_text: bool,
    /// The part of its readings that was missing.
    pub(super) missing: f64,
}

/// The sample has the readings in the first `length` ticks of every `period`.
#[derive(Clone, Copy)]
pub(super) struct Windows {
    start: f64,
    pub(super) length: f64,
    pub(super) period: f64,
}

impl Windows {
    fn hold(&self, time: f64) -> bool {
        (time - self.start).rem_euclid(self.period) < self.length
    }
}

pub(super) struct Series {
    pub(super) facts: Facts,
    pub(super) readings: Vec<Reading>,
    pub(super) windows: Option<Windows>,
    /// Within the windows, one reading in this many is kept.
    stride: usize,
    /// The usual ticks between two readings, once they are in order.
    pub(super) step: f64,
}

impl Series {
    pub(super) fn new(name: String) -> Self {
        let facts = Facts { name, ..Facts::default() };
        Self { facts, readings: Vec::new(), windows: None, stride: 1, step: 0.0 }
    }

    /// Returns whether the reading was kept.
    pub(super) fn offer(&mut self, reading: Reading) -> bool {
        let is_kept = self.facts.cells.is_multiple_of(self.stride)
            && self.windows.is_none_or(|windows| windows.hold(reading.time));
        self.facts.cells += 1;
        self.readings.extend(is_kept.then_some(reading));
        is_kept
    }

    pub(super) fn is_sampled(&self) -> bool {
        self.windows.is_some() || self.stride > 1
    }

    /// Keeps about half of the readings, and of those to come.
    pub(super) fn halve(&mut self) {
        let count = self.readings.len();
        let steps = self.readings.windows(2).map(|pair| (pair[1].time - pair[0].time).abs());
        let mut steps: Vec<_> = steps.collect();
        // Rows that share a stamp share the step to the next, and a break in the log is no step.
        let longest = 20.0 * median_above_zero(&mut steps).max(1.0);
        let step = steps.iter().filter(|&&step| step <= longest).sum::<f64>() / count as f64;

        // Several readings a tick say little more than one, so those go before any window does.
        if step > 0.25 {
            let length = (WINDOW * step.max(1.0)).min(step * count as f64 / 16.0);
            let first = Windows { start: self.readings[0].time, length, period: length };
            let windows = self.windows.insert(self.windows.unwrap_or(first));
            windows.period *= 2.0;
            self.readings.retain(|reading| windows.hold(reading.time));
        }
        if self.readings.len() > count * 7 / 8 {
            self.stride = self.stride.saturating_mul(2);
            self.readings = self.readings.iter().copied().step_by(2).collect();
        }
        self.readings.shrink_to_fit();
    }
}

/// The median of the values above 0, or 0 if there are none. The values are reordered.
pub(super) fn median_above_zero(values: &mut [f64]) -> f64 {
    match values.iter().filter(|&&value| value > 0.0).count() {
        0 => 0.0,
        count => *values.select_nth_unstable_by(count / 2, |a, b| b.total_cmp(a)).1,
    }
}
