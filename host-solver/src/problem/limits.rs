//! An arm's hard limits.

use crate::error::{Error, ErrorKind, Result, refuse};
use crate::text::number;
use mlsd_core::MAX_SPAN;
use mlsd_core::internal::{Bounds, Guard};

/// Hard limits in ticks, which hold from the first tick on.
///
/// `min_gap`, `min_rest` and `max_run` are *protective*: the device keeps them whatever happens.
/// The others are *promises*, which hold as long as the arms are available.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Limits {
    /// Every this many ticks in a row hold a play.
    pub max_gap: Option<u16>,
    /// Plays are at least this far apart.
    pub min_gap: Option<u16>,
    /// After a run, at least this many idle ticks.
    pub min_rest: Option<u16>,
    /// The shortest run.
    pub min_run: Option<u16>,
    /// The longest run.
    pub max_run: Option<u16>,
    /// The least fraction of ticks that hold a play, in the long run.
    pub min_share: Option<f64>,
}

impl Limits {
    /// The limits that are in ticks and are set, by their keys.
    pub(crate) fn spans(&self) -> impl Iterator<Item = (&'static str, u16)> + use<> {
        let keys = ["max_gap", "min_gap", "min_rest", "min_run", "max_run"];
        let spans = [self.max_gap, self.min_gap, self.min_rest, self.min_run, self.max_run];
        keys.into_iter().zip(spans).filter_map(|(key, span)| Some((key, span?)))
    }

    /// The limits that are set, as `key = value`.
    pub(crate) fn settings(&self) -> Vec<String> {
        let share = self.min_share.map(|share| format!("min_share = {share:?}"));
        self.spans().map(|(key, span)| format!("{key} = {span}")).chain(share).collect()
    }

    pub(crate) fn guard(&self) -> Guard {
        let (min_rest, max_run) = (self.min_rest.unwrap_or(1), self.max_run.unwrap_or(u16::MAX));
        Guard { min_rest, max_run }.with_min_gap(self.min_gap.unwrap_or(1))
    }

    pub(crate) fn bounds(&self) -> Bounds {
        let (max_rest, min_run) = (self.max_gap.map(|gap| gap - 1), self.min_run.unwrap_or(1));
        Bounds { max_rest, min_run, ..self.guard().into() }
    }

    pub(crate) fn share(&self) -> f64 {
        self.min_share.unwrap_or(0.0)
    }

    pub(crate) fn must_play(&self) -> bool {
        self.max_gap.is_some() || self.share() > 0.0
    }

    pub(crate) fn has_promise(&self) -> bool {
        self.must_play() || self.min_run.is_some_and(|run| run > 1)
    }

    /// The least share of ticks that the limits allow.
    pub(crate) fn need(&self) -> f64 {
        let bounds = self.bounds();
        let run = f64::from(bounds.min_run);
        let by_gap =
            |rest| if bounds.has_intervals() { run / (run + f64::from(rest)) } else { 1.0 };
        bounds.max_rest.map_or(0.0, by_gap).max(self.share())
    }

    pub(crate) fn check(&self) -> Result<()> {
        if let Some((key, span)) = self.spans().find(|(_, span)| !(1..=MAX_SPAN).contains(span)) {
            refuse!("{key} is {span}; give 1 to {MAX_SPAN} ticks");
        }
        if !(0.0..=1.0).contains(&self.share()) {
            refuse!("min_share is {}; give a fraction from 0 to 1, or \"20%\"", self.share());
        }
        let bounds = self.bounds();
        let Some(max_run) = bounds.max_run else { return Ok(()) };
        let most = f64::from(max_run) / (f64::from(max_run) + f64::from(bounds.min_rest));
        let fix = if bounds.min_run > max_run {
            format!("runs can be no longer than {max_run}, so lower min_run to that")
        } else if !bounds.has_intervals() {
            format!("it must rest, so raise max_gap to {}", u32::from(bounds.min_rest) + 1)
        } else if self.share() > most + 1e-12 {
            format!("it can play on at most {} of the ticks, so lower min_share", number(most))
        } else {
            return Ok(());
        };
        let message = format!("{} is proved impossible: {fix}", self.settings().join(" with "));
        Err(Error::new(ErrorKind::Impossible, message))
    }
}
