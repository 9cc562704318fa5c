//! One arm of a problem.

use super::{Aim, Limits, MAX_GROUPS, MAX_LOAD, MAX_TICKS, check_points};
use crate::error::{Result, refuse};
use crate::text::{number, quoted, some_of};
use mlsd_core::internal::{Bounds, Curve, Protection};
use mlsd_core::{MAX_SPAN, State};
use std::hash::{DefaultHasher, Hash, Hasher};

const MAX_WEIGHT: f64 = 1e50;

/// An arm's name, aim and limits.
///
/// In [`Problem::arms`](super::Problem::arms), an arm whose aim is not a curve has a table in
/// `rested` and `repeated` that stands in for the aim. Editing that table makes it the aim.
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
    /// What the arm asks for.
    pub aim: Aim,
    /// Multiplies a curve or a cost, and is the arm's part of spare or overloaded slots. A problem
    /// holds a curve already multiplied, with a weight of 1.
    pub weight: f64,
    /// The ticks for which a play holds its slot and its groups.
    pub duration: u16,
    /// The names of the groups that it is in.
    pub groups: Vec<String>,
    /// What a play adds to the load of each of its groups.
    pub load: f64,
    /// With a period: it plays this many ticks past each multiple of it, from the plan's start.
    pub offset: Option<u32>,
    /// The device that answers it. The arms of one endpoint back off together.
    pub endpoint: Option<String>,
    /// A hash of the table, if that only stands in for the aim.
    pub(crate) stand_in: Option<u64>,
}

impl ArmSpec {
    /// An arm with a curve and no limits.
    pub fn new(name: impl Into<String>, rested: Vec<f64>, repeated: Vec<f64>) -> Self {
        Self { rested, repeated, ..Self::with_aim(name, Aim::Curve) }
    }

    /// An arm with this aim, a weight of 1, plays of one tick, and no limits or groups.
    pub fn with_aim(name: impl Into<String>, aim: Aim) -> Self {
        Self {
            name: name.into(),
            rested: vec![0.0],
            repeated: vec![0.0],
            limits: Limits::default(),
            aim,
            weight: 1.0,
            duration: 1,
            groups: Vec::new(),
            load: 0.0,
            offset: None,
            endpoint: None,
            stand_in: None,
        }
    }

    /// The payoff of a play in this state.
    pub fn payoff(&self, state: State) -> f64 {
        Curve { rested: &self.rested, repeated: &self.repeated, duration: self.duration }.at(state)
    }

    /// The curve without its flat ends.
    pub(crate) fn curve(&self) -> Curve<'_, f64> {
        fn trim(side: &[f64]) -> &[f64] {
            &side[..=side.partition_point(|point| Some(point) != side.last())]
        }
        Curve {
            rested: trim(&self.rested),
            repeated: trim(&self.repeated),
            duration: self.duration,
        }
    }

    pub(crate) fn top(&self) -> f64 {
        self.payoff(State::rested(u16::MAX))
    }

    pub(crate) fn label(&self) -> String {
        format!("arm {}", quoted(&self.name))
    }

    /// The protective limits, with runs in plays and rests in ticks from the end of a play. A
    /// rest is cut at [`MAX_SPAN`], and [`Self::min_rest`] has all of it.
    pub(crate) fn protection(&self) -> Protection {
        self.kept_limits().protection_for(self.duration)
    }

    /// All limits on intervals, in the units of [`Self::protection`].
    pub(crate) fn bounds(&self) -> Bounds {
        self.kept_limits().bounds_for(self.duration)
    }

    /// The shortest rest between runs that `min_rest` and `min_gap` allow.
    pub(crate) fn min_rest(&self) -> u32 {
        self.kept_limits().min_rest_for(self.duration)
    }

    /// Its limits as the device keeps them. Requests can make a follower play at any rate, so only a
    /// rest after each turn keeps its `max_share`.
    fn kept_limits(&self) -> Limits {
        let mut limits = self.limits;
        if let Some(share) = limits.max_share.filter(|&share| self.is_follower() && share < 1.0) {
            let run =
                limits.min_run.unwrap_or(1).div_ceil(self.duration).saturating_mul(self.duration);
            let rest = ((f64::from(run) / share - 1e-9).ceil() as u32).saturating_sub(run.into());
            limits.set_min_rest(rest.max(limits.min_rest_ticks().unwrap_or(1)).min(MAX_TICKS));
            limits.max_run = Some(run);
        }
        limits
    }

    /// The longest rest that `max_gap` allows.
    pub(crate) fn max_rest(&self) -> Option<u32> {
        self.limits.max_rest_for(self.duration)
    }

    /// The least share of ticks held that the limits allow. An arm with an offset is never slowed.
    pub(crate) fn least_share(&self) -> f64 {
        self.offset.and(self.asked_share()).unwrap_or(self.limits.least_share(self.duration))
    }

    /// The largest share of ticks held that the limits allow.
    pub(crate) fn most_share(&self) -> f64 {
        self.kept_limits().most_share(self.duration)
    }

    /// The same name, limits, length and groups, with another aim and no payoffs.
    pub(crate) fn with_other_aim(&self, aim: Aim, weight: f64) -> Self {
        let Self { ref name, limits, duration, ref groups, load, .. } = *self;
        Self { limits, weight, duration, groups: groups.clone(), load, ..Self::with_aim(name, aim) }
    }

    /// The ticks that its shortest run holds.
    pub(crate) fn shortest_run(&self) -> usize {
        usize::from(self.bounds().min_run) * usize::from(self.duration)
    }

    /// The share of ticks that its period or its share asks to hold.
    pub(crate) fn asked_share(&self) -> Option<f64> {
        match self.aim {
            Aim::Period(period) => Some(f64::from(self.duration) / period),
            Aim::Share(share) => Some(share),
            _ => None,
        }
    }

    /// Whether it asks for a period or a share.
    pub(crate) fn has_rate(&self) -> bool {
        matches!(self.aim, Aim::Period(_) | Aim::Share(_))
    }

    /// Whether its aim entitles it to plays: it has a rate, follows an arm, or is on demand.
    pub(crate) fn is_owed_plays(&self) -> bool {
        self.has_rate() || self.is_follower() || self.aim == Aim::OnDemand
    }

    pub(crate) fn is_follower(&self) -> bool {
        matches!(self.aim, Aim::After { .. })
    }

    /// The first of its settings that only version 3 of the plan format holds, in words.
    pub(crate) fn version_3_key(&self) -> Option<&'static str> {
        let keys = [
            (self.aim == Aim::OnDemand, "on_demand"),
            (self.is_follower(), "after"),
            (self.offset.is_some(), "offset"),
            (self.endpoint.is_some(), "endpoint"),
            (self.min_rest() > MAX_SPAN.into(), "a min_gap or a min_rest this long"),
        ];
        keys.into_iter().find(|(is_set, _)| *is_set).map(|(_, key)| key)
    }

    /// Whether it has a promise that scores alone would not keep.
    pub(crate) fn needs_a_role(&self) -> bool {
        self.limits.must_play() || self.limits.is_capped()
    }

    /// The longest gap between its shortest runs that keeps `max_gap` and `min_share`.
    pub(crate) fn longest_gap(&self) -> Option<usize> {
        let (run, duration) = (usize::from(self.bounds().min_run), usize::from(self.duration));
        let held = run * duration;
        let share = self.limits.min_share.filter(|&share| share > 0.0);
        let by_share = share.map(|share| (held as f64 / share + 1e-9) as usize - held + duration);
        let gap = by_share.into_iter().chain(self.limits.max_gap.map(usize::from)).min()?;
        Some(gap.min(MAX_SPAN.into()))
    }

    pub(crate) fn table_hash(&self) -> u64 {
        let mut hasher = DefaultHasher::new();
        self.rested.len().hash(&mut hasher);
        self.rested
            .iter()
            .chain(&self.repeated)
            .for_each(|point| point.to_bits().hash(&mut hasher));
        hasher.finish()
    }

    /// Checks the arm, and brings it to the form in which a problem holds it.
    pub(crate) fn normalise(&mut self) -> Result<()> {
        if self.stand_in.take().is_some_and(|hash| hash != self.table_hash()) {
            // The table had the weight in it.
            (self.aim, self.weight) = (Aim::Curve, 1.0);
        }
        if self.aim != Aim::Curve {
            (self.rested, self.repeated) = (vec![0.0], vec![0.0]);
        }
        self.limits.normalise();
        self.check()?;
        if self.aim == Aim::Curve {
            let weight = std::mem::replace(&mut self.weight, 1.0);
            // Adding 0 turns −0 into 0.
            let points = self.rested.iter_mut().chain(&mut self.repeated);
            points.for_each(|point| *point = *point * weight + 0.0);
            check_points("rested", &self.rested, true)?;
        }
        Ok(())
    }

    pub(crate) fn check(&self) -> Result<()> {
        let is_name = |name: &String| !name.trim().is_empty() && name.len() <= 1024;
        if !is_name(&self.name) {
            refuse!("a name must be 1 to 1024 bytes of text; give another");
        }
        check_points("rested", &self.rested, true)?;
        check_points("repeated", &self.repeated, false)?;
        self.check_joint()?;
        self.aim.check()?;
        if !(0.0..=MAX_WEIGHT).contains(&self.weight) {
            refuse!("weight is {:?}; give a number from 0 to {MAX_WEIGHT:e}", self.weight);
        }
        if !(1..=MAX_SPAN).contains(&self.duration) {
            refuse!("duration is {}; give 1 to {MAX_SPAN} ticks", self.duration);
        }
        if !(0.0..=MAX_LOAD).contains(&self.load) {
            refuse!("load is {:?}; give a number from 0 to {MAX_LOAD:e}", self.load);
        }
        if self.groups.len() > MAX_GROUPS {
            refuse!("it is in more than {} groups; split the problem", MAX_GROUPS);
        }
        for (at, name) in self.groups.iter().enumerate() {
            if !is_name(name) {
                refuse!("a group's name must be 1 to 1024 bytes of text; give another");
            }
            if self.groups[..at].contains(name) {
                refuse!("it names group {} twice; remove one", quoted(name));
            }
        }
        if self.endpoint.as_ref().is_some_and(|name| !is_name(name)) {
            refuse!("an endpoint's name must be 1 to 1024 bytes of text; give another");
        }
        let has_table = matches!(self.aim, Aim::Curve | Aim::Cost(_));
        self.limits.check(self.duration, if has_table { MAX_SPAN.into() } else { MAX_TICKS })?;
        self.offset.map_or(Ok(()), |offset| self.check_offset(offset))
    }

    /// An arm with an offset plays on its grid and nowhere else, so that grid must keep its limits.
    fn check_offset(&self, offset: u32) -> Result<()> {
        let Aim::Period(period) = self.aim else {
            refuse!("offset goes with a period or a rate; add one, or remove the offset")
        };
        if f64::from(offset) >= period {
            refuse!(
                "offset is {offset} ticks, and the period only {}; give an offset below the period",
                number(period)
            );
        }
        let share = f64::from(self.duration) / period;
        let shortest_rest = period.floor() - f64::from(self.duration);
        let keeps_limits = share >= self.limits.least_share(self.duration) * (1.0 - 1e-9)
            && share <= self.most_share() * (1.0 + 1e-9)
            && self.bounds().min_run == 1
            && (self.protection() == Protection::NONE || shortest_rest >= self.min_rest().into());
        if !keeps_limits {
            let settings = self.limits.settings();
            refuse!(
                "with an offset it plays exactly once every {} ticks, which does not keep {}; \
                 remove the offset, or change the period or the limits",
                number(period),
                some_of([format!("duration = {}", self.duration)].into_iter().chain(settings))
            );
        }
        Ok(())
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
