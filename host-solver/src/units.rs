//! The units in which people state periods and rates, so that they are answered in the same.

use crate::text::significant;
use std::time::Duration;

/// The units of time that answers are given in, each with its seconds.
const TIME_UNITS: [(&str, f64); 6] =
    [("us", 1e-6), ("ms", 1e-3), ("s", 1.0), ("min", 60.0), ("h", 3600.0), ("d", 86_400.0)];

/// How a period or a rate was written.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) enum Unit {
    Ticks,
    PerTick,
    /// A time, in whichever unit suits its size.
    #[default]
    Time,
    /// A time in this unit.
    TimeIn(&'static str, f64),
    /// Plays in this unit of time.
    Per(&'static str, f64),
}

impl Unit {
    /// The unit of time that is this long.
    pub(crate) fn time(seconds: f64) -> Self {
        let known = TIME_UNITS.into_iter().find(|(_, length)| *length == seconds);
        known.map_or(Self::Time, |(name, seconds)| Self::TimeIn(name, seconds))
    }

    /// The unit of a rate that counts the plays in this many seconds.
    pub(crate) fn rate(seconds: f64) -> Self {
        let fitting = TIME_UNITS[2..].iter().find(|(_, length)| *length >= seconds);
        let (name, seconds) = *fitting.unwrap_or(&TIME_UNITS[5]);
        Self::Per(name, seconds)
    }

    /// A mean period of this many ticks, as a time or as a rate.
    pub(crate) fn period(self, ticks: f64, tick: Option<Duration>) -> String {
        let rate = |ticks_in_unit: f64| significant(ticks_in_unit / ticks, 5);
        match (self, tick) {
            (Self::PerTick, _) => format!("{}/tick", rate(1.0)),
            (Self::Per("s", _), Some(tick)) => format!("{}Hz", rate(1.0 / tick.as_secs_f64())),
            (Self::Per(name, seconds), Some(tick)) => {
                format!("{}/{name}", rate(seconds / tick.as_secs_f64()))
            }
            _ => self.span(ticks, tick),
        }
    }

    /// This many ticks as a time, or as ticks if their length is not known.
    pub(crate) fn span(self, ticks: f64, tick: Option<Duration>) -> String {
        let Some(tick) = tick.filter(|_| !matches!(self, Self::Ticks | Self::PerTick)) else {
            return format!(
                "{} tick{}",
                significant(ticks, 7),
                if ticks == 1.0 { "" } else { "s" }
            );
        };
        let seconds = ticks * tick.as_secs_f64();
        let (name, length) = match self {
            Self::TimeIn(name, length) => (name, length),
            _ => {
                TIME_UNITS[match seconds {
                    ..1.0 => 1,
                    ..600.0 => 2,
                    ..36e3 => 3,
                    _ => 4,
                }]
            }
        };
        format!("{}{name}", significant(seconds / length, 6))
    }
}

/// The unit of each arm. Problems that differ only in their units are the same problem.
#[derive(Clone, Debug, Default)]
pub(crate) struct Units(pub(crate) Vec<Unit>);

impl Units {
    pub(crate) fn of(&self, arm: usize) -> Unit {
        self.0.get(arm).copied().unwrap_or_default()
    }
}

impl PartialEq for Units {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}
