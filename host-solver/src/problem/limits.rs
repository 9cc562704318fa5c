//! An arm's hard limits.

use super::MAX_TICKS;
use crate::error::{Error, ErrorKind, Result, refuse};
use crate::text::number;
use mlsd_core::MAX_SPAN;
use mlsd_core::internal::{Bounds, Protection};

/// Hard limits in ticks, which hold from the first tick on.
///
/// `min_gap`, `min_rest` and `max_run` are *protective*: the device keeps them whatever happens.
/// The others are *promises*, which hold as long as the arm is available. Gaps run from start to
/// start and rests from the end of a play. Runs and shares count the ticks that are held.
///
/// The fields reach to 60,000 ticks. On an arm with no curve or cost, the gaps and the rest reach as
/// far as a period does, through methods:
///
/// ```
/// let mut limits = mlsd::Limits::default();
/// limits.set_min_gap(43_200_000); // Twelve hours, at a tick of a millisecond.
/// assert_eq!((limits.min_gap_ticks(), limits.min_gap), (Some(43_200_000), Some(60_000)));
/// ```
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
    /// The largest fraction of ticks that hold a play, in the long run.
    pub max_share: Option<f64>,
    pub(crate) beyond: Beyond,
}

/// The ticks by which each limit passes [`MAX_SPAN`]. They count only while its field holds that.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Beyond {
    max_gap: u32,
    min_gap: u32,
    min_rest: u32,
}

fn split(ticks: u32) -> (Option<u16>, u32) {
    (Some(cut(ticks)), ticks.saturating_sub(MAX_SPAN.into()))
}

fn join(field: Option<u16>, beyond: u32) -> Option<u32> {
    field.map(|ticks| u32::from(ticks) + if ticks == MAX_SPAN { beyond } else { 0 })
}

fn cut(ticks: u32) -> u16 {
    ticks.min(MAX_SPAN.into()) as u16
}

impl Limits {
    /// Sets `max_gap`, also beyond what its field holds.
    pub fn set_max_gap(&mut self, ticks: u32) {
        (self.max_gap, self.beyond.max_gap) = split(ticks);
    }

    /// All of `max_gap`, however long it is.
    pub fn max_gap_ticks(&self) -> Option<u32> {
        join(self.max_gap, self.beyond.max_gap)
    }

    /// Sets `min_gap`, also beyond what its field holds.
    pub fn set_min_gap(&mut self, ticks: u32) {
        (self.min_gap, self.beyond.min_gap) = split(ticks);
    }

    /// All of `min_gap`, however long it is.
    pub fn min_gap_ticks(&self) -> Option<u32> {
        join(self.min_gap, self.beyond.min_gap)
    }

    /// Sets `min_rest`, also beyond what its field holds.
    pub fn set_min_rest(&mut self, ticks: u32) {
        (self.min_rest, self.beyond.min_rest) = split(ticks);
    }

    /// All of `min_rest`, however long it is.
    pub fn min_rest_ticks(&self) -> Option<u32> {
        join(self.min_rest, self.beyond.min_rest)
    }

    /// Forgets the long part of each limit whose field has since been given another value.
    pub(super) fn normalise(&mut self) {
        let beyond = |ticks: Option<u32>| ticks.map_or(0, |ticks| split(ticks).1);
        self.beyond = Beyond {
            max_gap: beyond(self.max_gap_ticks()),
            min_gap: beyond(self.min_gap_ticks()),
            min_rest: beyond(self.min_rest_ticks()),
        };
    }

    /// The limits that are in ticks and are set, by their keys.
    pub(crate) fn spans(&self) -> impl Iterator<Item = (&'static str, u32)> + use<> {
        let spans = [
            ("max_gap", self.max_gap_ticks()),
            ("min_gap", self.min_gap_ticks()),
            ("min_rest", self.min_rest_ticks()),
            ("min_run", self.min_run.map(u32::from)),
            ("max_run", self.max_run.map(u32::from)),
        ];
        spans.into_iter().filter_map(|(key, span)| Some((key, span?)))
    }

    /// The limits that are set, as `key = value`.
    pub(crate) fn settings(&self) -> Vec<String> {
        let shares = [("min_share", self.min_share), ("max_share", self.max_share)];
        let shares =
            shares.into_iter().filter_map(|(key, share)| Some(format!("{key} = {:?}", share?)));
        self.spans().map(|(key, span)| format!("{key} = {span}")).chain(shares).collect()
    }

    /// The idle ticks that `min_gap` asks for after each play.
    fn rest_for_gap(&self, duration: u16) -> u32 {
        self.min_gap_ticks().map_or(0, |gap| gap.saturating_sub(duration.into()))
    }

    pub(super) fn min_rest_for(&self, duration: u16) -> u32 {
        self.min_rest_ticks().unwrap_or(1).max(self.rest_for_gap(duration))
    }

    pub(super) fn max_rest_for(&self, duration: u16) -> Option<u32> {
        self.max_gap_ticks().map(|gap| gap.saturating_sub(duration.into()))
    }

    /// Whether some rest is both long enough and short enough.
    fn may_rest(&self, duration: u16) -> bool {
        self.max_rest_for(duration).is_none_or(|most| most >= self.min_rest_for(duration))
    }

    pub(super) fn protection_for(&self, duration: u16) -> Protection {
        let max_run = match self.rest_for_gap(duration) {
            0 => self.max_run.map_or(u16::MAX, |ticks| ticks / duration),
            _ => 1,
        };
        Protection { min_rest: cut(self.min_rest_for(duration)), max_run }
    }

    pub(super) fn bounds_for(&self, duration: u16) -> Bounds {
        let max_rest = self.max_rest_for(duration).map(cut);
        let min_run = self.min_run.unwrap_or(1).div_ceil(duration);
        Bounds { max_rest, min_run, ..self.protection_for(duration).into() }
    }

    pub(crate) fn share(&self) -> f64 {
        self.min_share.unwrap_or(0.0)
    }

    pub(crate) fn must_play(&self) -> bool {
        self.max_gap.is_some() || self.share() > 0.0
    }

    pub(crate) fn is_capped(&self) -> bool {
        self.max_share.is_some_and(|share| share < 1.0)
    }

    pub(crate) fn has_promise(&self) -> bool {
        self.must_play() || self.is_capped() || self.min_run.is_some_and(|run| run > 1)
    }

    pub(super) fn least_share(&self, duration: u16) -> f64 {
        let run = f64::from(self.bounds_for(duration).min_run) * f64::from(duration);
        let by_gap =
            |rest| if self.may_rest(duration) { run / (run + f64::from(rest)) } else { 1.0 };
        self.max_rest_for(duration).map_or(0.0, by_gap).max(self.share())
    }

    pub(super) fn most_share(&self, duration: u16) -> f64 {
        let bounds = self.bounds_for(duration);
        let by_rest = bounds.max_run.map_or(1.0, |plays| {
            let run = f64::from(plays) * f64::from(duration);
            run / (run + f64::from(self.min_rest_for(duration)))
        });
        by_rest.min(self.max_share.unwrap_or(1.0))
    }

    /// `longest` is the most ticks that a gap or a rest may be.
    pub(super) fn check(&self, duration: u16, longest: u32) -> Result<()> {
        for (key, span) in self.spans() {
            let is_run = key.ends_with("run");
            let most = if is_run { MAX_SPAN.into() } else { longest };
            if !is_run && span > most && span <= MAX_TICKS {
                refuse!(
                    "{key} is {span} ticks, and beside a curve or a cost the limit is {most}; \
                     use a longer tick, or give the arm a period instead"
                );
            }
            if !(1..=most).contains(&span) {
                refuse!("{key} is {span}; give 1 to {most} ticks");
            }
        }
        for (key, share) in [("min_share", self.min_share), ("max_share", self.max_share)] {
            if let Some(share) = share.filter(|share| !(0.0..=1.0).contains(share)) {
                refuse!("{key} is {share}; give a fraction from 0 to 1, or \"20%\"");
            }
        }
        let Some(fix) = self.contradiction(duration) else { return Ok(()) };
        let mut settings = self.settings();
        settings.extend((duration > 1).then(|| format!("duration = {duration}")));
        let message = format!("{} is proved impossible: {fix}", settings.join(" with "));
        Err(Error::new(ErrorKind::Impossible, message))
    }

    /// Why the arm could not keep these limits even if it were alone, and what to change.
    fn contradiction(&self, duration: u16) -> Option<String> {
        for (key, span) in [("max_run", self.max_run), ("max_gap", self.max_gap)] {
            if span.is_some_and(|span| span < duration) {
                return Some(format!("one play takes longer, so raise {key} to {duration}"));
            }
        }
        let bounds = self.bounds_for(duration);
        if let Some(max_run) = bounds.max_run {
            if bounds.min_run > max_run {
                let longest = max_run * duration;
                return Some(format!(
                    "runs can be no longer than {longest}, so lower min_run to that"
                ));
            }
            if !self.may_rest(duration) {
                let gap = self.min_rest_for(duration) + u32::from(duration);
                return Some(format!("it must rest, so raise max_gap to {gap}"));
            }
        }
        let (least, most) = (self.least_share(duration), self.most_share(duration));
        if self.share() > most + 1e-12 {
            let most = number(most);
            return Some(format!("it can play on at most {most} of the ticks, so lower min_share"));
        }
        (least > most + 1e-12).then(|| {
            format!("its max_gap takes {} of the ticks, so raise max_share to that", number(least))
        })
    }
}

#[cfg(test)]
mod tests {
    use crate::problem::Problem;

    #[test]
    fn limits_with_a_duration_are_refused_just_past_what_one_arm_can_do() {
        let read = |keys: &str| {
            let arm = format!("name = 'a', rested = [1], duration = 3, {keys}");
            Problem::from_toml(&format!("arm = [{{ {arm} }}]"))
        };
        for (keys, possible, impossible, fix) in [
            ("max_run", "3", "2", "raise max_run to 3"),
            ("max_gap", "3", "2", "raise max_gap to 3"),
            ("max_run = 7, min_run", "6", "7", "no longer than 6,"),
            ("max_run = 6, min_rest = 9, min_share", "0.4", "0.41", "at most 0.4 of"),
            ("min_run = 6, max_gap = 12, max_share", "0.4", "0.39", "takes 0.4 of"),
        ] {
            assert!(read(&format!("{keys} = {possible}")).is_ok(), "{keys}");
            let refusal = read(&format!("{keys} = {impossible}")).unwrap_err().to_string();
            assert!(refusal.contains(fix) && refusal.contains("duration = 3"), "{refusal}");
        }
    }
}
