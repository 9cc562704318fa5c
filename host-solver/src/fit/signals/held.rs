//! A signal as a value that holds until its next reading, and the error of an old copy of it.
//!
//! The error is the squared distance from the true value, in units of the signal's variance. For
//! text it is 1 when the two differ, in the same unit. Times are in ticks.

use super::series::{Facts, Series};
use crate::input::log::Value;
use std::collections::BTreeMap;
use std::ops::Range;

/// A gap of this many usual steps, and as many ticks, is a break in the log.
const BREAK_STEPS: f64 = 20.0;
/// A variance that comes from this many rows is half believed.
const HALF_TRUST_ROWS: f64 = 20.0;

/// The stretches in which the logger ran, as its busiest signals show.
pub(super) struct Coverage {
    stretches: Vec<Range<f64>>,
    /// The usual ticks between two readings of the fastest of them.
    pub(super) step: f64,
}

/// The longest gap between two readings that a series itself shows to be no break.
fn longest_gap(series: &Series) -> f64 {
    let dropped = series.windows.map_or(f64::MAX, |windows| windows.period - windows.length);
    (BREAK_STEPS * series.step.max(1.0)).min(dropped)
}

impl Coverage {
    pub(super) fn of(all: &[Series]) -> Self {
        let most = all.iter().map(|series| series.readings.len()).max().unwrap_or(0);
        let busy = || all.iter().filter(|series| 4 * series.readings.len() >= most);
        let mut own: Vec<Range<f64>> = Vec::new();
        for series in busy() {
            let runs = series.readings.chunk_by(|a, b| b.time - a.time <= longest_gap(series));
            own.extend(runs.map(|run| run[0].time..run[run.len() - 1].time + series.step));
        }
        own.sort_by(|a, b| a.start.total_cmp(&b.start));
        let mut stretches: Vec<Range<f64>> = Vec::new();
        for stretch in own {
            match stretches.last_mut().filter(|last| stretch.start <= last.end) {
                Some(last) => last.end = last.end.max(stretch.end),
                None => stretches.push(stretch),
            }
        }
        let steps = busy().map(|series| series.step).filter(|&step| step > 0.0);
        Self { stretches, step: steps.reduce(f64::min).unwrap_or(0.0) }
    }

    pub(super) fn ticks(&self) -> f64 {
        self.stretches.iter().map(|stretch| stretch.end - stretch.start).sum()
    }

    /// The times of a part of the log, where `0.0..0.5` is its first half.
    pub(super) fn times(&self, part: &Range<f64>) -> Range<f64> {
        let time_at = |fraction: f64| {
            let mut left = fraction * self.ticks();
            for stretch in self.stretches.iter().filter(|_| fraction < 1.0) {
                if stretch.start + left < stretch.end {
                    return stretch.start + left;
                }
                left -= stretch.end - stretch.start;
            }
            f64::INFINITY
        };
        (if part.start == 0.0 { f64::NEG_INFINITY } else { time_at(part.start) })..time_at(part.end)
    }

    /// The end of the last stretch that began by `time`.
    fn end_at(&self, time: f64) -> f64 {
        let begun = self.stretches.partition_point(|stretch| stretch.start <= time);
        self.stretches[..begun].last().map_or(time, |stretch| stretch.end)
    }
}

/// From `time` until the next change, the signal has this value. NaN is unknown.
struct Change {
    time: f64,
    value: f64,
}

pub(super) struct Held {
    pub(super) facts: Facts,
    /// The last is to NaN. The values of text only number the different texts.
    changes: Vec<Change>,
    pub(super) variance: f64,
    /// From 0 to 1. It is low where the variance comes from only a few rows.
    pub(super) trust: f64,
}

impl Held {
    pub(super) fn new(series: Series, coverage: &Coverage) -> Self {
        let (mut changes, mut texts) = (Vec::<Change>::new(), BTreeMap::new());
        let mut change_to = |time, value: f64| {
            if changes.last().is_none_or(|last| last.value.to_bits() != value.to_bits()) {
                changes.push(Change { time, value });
            }
        };
        for (at, reading) in series.readings.iter().enumerate() {
            let next_text = texts.len() as f64;
            let value = match reading.value {
                Value::Number(number) => number,
                Value::Text(hash) => *texts.entry(hash).or_insert(next_text),
                Value::Missing => f64::NAN,
            };
            change_to(reading.time, value);
            // A logger may write only changes, so a value holds for as long as the log runs.
            let next = series.readings.get(at + 1).map_or(f64::INFINITY, |next| next.time);
            let mut until = reading.time + series.step;
            if next - reading.time > 2.0 * series.step {
                let is_outside_sample =
                    series.windows.is_some() && next - reading.time > longest_gap(&series);
                until = if is_outside_sample {
                    until
                } else {
                    until.max(coverage.end_at(reading.time))
                };
                if until < next {
                    change_to(until, f64::NAN);
                }
            }
        }
        let mut held = Self { facts: series.facts, changes, variance: 0.0, trust: 1.0 };
        let spread = held.spread(&(f64::NEG_INFINITY..f64::INFINITY), coverage);
        (held.variance, held.trust) = (spread.variance, spread.trust);
        held
    }

    pub(super) fn is_still(&self) -> bool {
        self.variance == 0.0
    }

    /// The least and the greatest value.
    pub(super) fn range(&self) -> [f64; 2] {
        let values = || self.changes.iter().map(|change| change.value);
        [values().fold(f64::NAN, f64::min), values().fold(f64::NAN, f64::max)]
    }

    /// Each known value within `times`, with the ticks for which it held.
    fn spells(&self, times: &Range<f64>) -> impl Iterator<Item = (f64, f64)> {
        self.changes.windows(2).filter_map(|pair| {
            let ticks = pair[1].time.min(times.end) - pair[0].time.max(times.start);
            (ticks > 0.0 && !pair[0].value.is_nan()).then_some((pair[0].value, ticks))
        })
    }

    /// How much the signal varies within `times`, and how well that is known.
    pub(super) fn spread(&self, times: &Range<f64>, coverage: &Coverage) -> Spread {
        let known: f64 = self.spells(times).map(|(_, ticks)| ticks).sum();
        let mean_of = |of: &dyn Fn(f64) -> f64| {
            self.spells(times).map(|(value, ticks)| of(value) * ticks).sum::<f64>() / known
        };
        let first = self.spells(times).map(|(value, _)| value).next();
        if self.spells(times).all(|(value, _)| Some(value) == first) {
            return Spread { variance: 0.0, trust: 1.0 };
        }
        // The part of the time that makes the variance: 1% for a flag that is up 1% of the time.
        let (variance, active) = if self.facts.is_text {
            let mut shares = vec![0.0; self.range()[1] as usize + 1];
            self.spells(times).for_each(|(text, ticks)| shares[text as usize] += ticks / known);
            let differ = 1.0 - shares.iter().map(|share| share * share).sum::<f64>();
            (differ / 2.0, differ / 2.0)
        } else {
            let mean = mean_of(&|value| value);
            let variance = mean_of(&|value| (value - mean).powi(2));
            (variance, 1.0 / mean_of(&|value| ((value - mean).powi(2) / variance).powi(2)))
        };
        if !(variance > 1e-200 && active > 0.0) {
            return Spread { variance: 0.0, trust: 1.0 };
        }
        let rows = known / coverage.step.max(1.0);
        let evidence = active * rows / HALF_TRUST_ROWS.min(rows / 16.0);
        Spread { variance, trust: evidence.powi(2) / (1.0 + evidence.powi(2)) }
    }

    /// The mean squared error of a copy that is `age` ticks old, within `times`, if any is known.
    pub(super) fn error(&self, age: f64, times: &Range<f64>) -> Option<f64> {
        let changes = &self.changes;
        let mut now = times.start.max(changes.first()?.time);
        let end = times.end.min(changes.last()?.time) - age;
        let holding = |time: f64| changes.partition_point(|change| change.time <= time) - 1;
        // The copy is taken at `now`, and compared with the truth `age` ticks later.
        let (mut copy, mut truth) = (holding(now), holding(now + age));
        let (mut sum, mut known) = (0.0, 0.0);
        while now < end && copy.max(truth) + 1 < changes.len() {
            let (copy_ends, truth_ends) = (changes[copy + 1].time, changes[truth + 1].time - age);
            let next = copy_ends.min(truth_ends).min(end);
            let square = (changes[copy].value - changes[truth].value).powi(2);
            if !square.is_nan() && next > now {
                sum += (next - now) * if self.facts.is_text { square.min(1.0) } else { square };
                known += next - now;
            }
            copy += usize::from(copy_ends <= next);
            truth += usize::from(truth_ends <= next);
            now = next;
        }
        (known > 1e-6).then(|| sum / known)
    }

    /// The errors at the ages from 1 to `last`. Past 8, some are measured and the rest joined up.
    pub(super) fn errors(&self, last: usize, times: &Range<f64>) -> Vec<f64> {
        let mut errors: Vec<f64> = Vec::with_capacity(last);
        while errors.len() < last {
            let (known, from) = (errors.len(), errors.last().copied().unwrap_or(0.0));
            let more = (known / 4).clamp(1, last - known);
            let to = self.error((known + more) as f64, times).unwrap_or(from);
            errors.extend((1..=more).map(|at| from + (to - from) * at as f64 / more as f64));
        }
        errors
    }
}

pub(super) struct Spread {
    pub(super) variance: f64,
    pub(super) trust: f64,
}
