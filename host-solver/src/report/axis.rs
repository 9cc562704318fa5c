//! The time axis of the page's timelines, with marks at round times.

use crate::units::Unit;
use std::time::Duration;

/// The most stretches between marks, whose labels still fit side by side in the narrowest chart.
const MOST_STRETCHES: f64 = 5.0;
/// The seconds that people count in from a minute up: minutes, hours and days.
const ROUND_SECONDS: [f64; 11] =
    [60.0, 120.0, 300.0, 600.0, 1800.0, 3600.0, 7200.0, 21_600.0, 43_200.0, 86_400.0, 172_800.0];

pub(super) struct Axis {
    /// The part of the width from one mark to the next.
    pub(super) step: f64,
    /// One for each mark, from 0. A mark at the very end has none, since it would not fit.
    pub(super) labels: Vec<String>,
}

impl Axis {
    pub(super) fn new(ticks: usize, tick: Option<Duration>) -> Self {
        // In seconds if the tick has a length, and else in ticks.
        let one_tick = tick.map_or(1.0, |tick| tick.as_secs_f64());
        let length = ticks as f64 * one_tick;
        let least = length / MOST_STRETCHES * (1.0 - 1e-9);
        let by_the_clock = ROUND_SECONDS.into_iter().find(|&round| round >= least);
        let step = by_the_clock.filter(|_| tick.is_some() && least > 20.0).unwrap_or_else(|| {
            let power = 10f64.powf(least.log10().floor());
            let round = [1.0, 2.0, 5.0].into_iter().find(|digit| digit * power >= least);
            round.unwrap_or(10.0) * power
        });
        let unit = Unit::time(match step {
            ..1.0 => 1e-3,
            ..60.0 => 1.0,
            ..3600.0 => 60.0,
            _ => 3600.0,
        });
        let label = |mark: usize| match (mark, tick) {
            (1.., Some(_)) => unit.span(mark as f64 * step / one_tick, tick),
            _ => (mark as f64 * step).to_string(),
        };
        let marks = (length / step + 0.5) as usize;
        Self { step: step / length, labels: (0..marks).map(label).collect() }
    }
}

#[test]
fn marks_fall_on_round_times() {
    let labels = |ticks, micros: Option<u64>| {
        Axis::new(ticks, micros.map(Duration::from_micros)).labels.join(" ")
    };
    assert_eq!(labels(20_000, Some(100)), "0 500ms 1000ms 1500ms");
    assert_eq!(labels(7200, Some(1_000_000)), "0 30min 60min 90min");
    assert_eq!(labels(333, Some(30_000)), "0 2s 4s 6s 8s");
    assert_eq!(labels(60, None), "0 20 40");
}
