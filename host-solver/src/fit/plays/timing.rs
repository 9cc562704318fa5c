//! The tick of each play, from a column of ticks or from a clock.

use crate::error::{Result, refuse};
use crate::input::ReadOptions;
use crate::input::log::{Clock, Log, choose_clock};
use crate::input::numbers::is_missing;
use crate::input::records::Record;
use crate::text::quoted;

pub(super) enum Timing {
    Ticks { column: usize },
    Times { clock: Clock, tick_seconds: f64 },
}

impl Timing {
    pub(super) fn choose(
        log: &Log,
        options: &ReadOptions,
        notes: &mut Vec<String>,
    ) -> Result<Self> {
        let stated = log.columns(&options.time_columns, "--time-column")?;
        let is_tick = |column: &usize| {
            log.names[*column].is_tick() && (stated.is_empty() || stated == [*column])
        };
        let ticks = (0..log.titles.len()).filter(is_tick);
        if let Some(column) = ticks.min_by_key(|&column| !log.names[column].is("tick")) {
            return Ok(Self::Ticks { column });
        }
        let clock = choose_clock(log, options, notes)?;
        match options.tick.filter(|tick| !tick.is_zero()) {
            Some(tick) => Ok(Self::Times { clock, tick_seconds: tick.as_secs_f64() }),
            None => refuse!(
                "the log has times, not ticks; give the length of a tick, such as --tick 50ms"
            ),
        }
    }

    /// A row's time in ticks, which need not be whole.
    pub(super) fn ticks(&mut self, log: &Log, row: &Record) -> Result<Option<f64>> {
        match self {
            Self::Times { clock, tick_seconds } => {
                Ok(clock.time(row)?.map(|time| time / *tick_seconds))
            }
            Self::Ticks { column } => match log.decimal.number(row.cell(*column)) {
                _ if is_missing(row.cell(*column)) => Ok(None),
                Ok(Some(tick)) if (0.0..9e15).contains(&tick) && tick.fract() == 0.0 => {
                    Ok(Some(tick))
                }
                _ => refuse!(
                    "the tick {} is not a whole number from 0; correct it, or name the column time",
                    quoted(row.cell(*column))
                ),
            },
        }
    }

    pub(super) fn describe(&self, log: &Log) -> String {
        match self {
            Self::Ticks { column } => format!("{}, read as ticks", log.listed([*column])),
            Self::Times { clock, .. } => {
                format!("{}, read as {}", log.listed(clock.columns()), clock.describe())
            }
        }
    }
}
