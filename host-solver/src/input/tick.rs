//! Choosing a tick for a problem that gives durations and no tick.
//!
//! The tick is the longest round one that is fine enough, by the constants below. A tick up to ten
//! times shorter is taken instead if it makes more periods and limits whole numbers of ticks, and
//! the next shorter one if it makes all durations whole.

use super::arm::most_ticks;
use super::fields::{Draft, Fields, Value};
use super::groups::Sharing;
use super::span::{Length, in_ticks};
use super::vocabulary::{LIST_KEYS, SPAN_KEYS};
use crate::error::{Error, Result};
use crate::problem::MAX_POINTS;
use crate::text::quoted;
use std::collections::{BTreeMap, HashMap};
use std::time::Duration;

/// Rounding to ticks may change a time by this part of it.
const ROUNDING: f64 = 0.1;
/// No offset forces a shorter tick than this, which few firmwares could wake on time for.
const FINE_ENOUGH_FOR_AN_OFFSET: Duration = Duration::from_millis(1);
/// Rounding plays up may use this part of the time that the table leaves free.
const FREE_TIME_FOR_ROUNDING: f64 = 0.125;
/// Plays with no duration take a tick each, and may use this part of the free time.
const FREE_TIME_FOR_SLOTS: f64 = 0.5;

/// Chooses a tick, or none if nothing is given as a time.
pub(super) fn choose(
    draft: &Draft,
    sharing: &Sharing,
    k: usize,
    has_short_rests: bool,
) -> Result<Option<Duration>> {
    let arms = draft.arms.iter().enumerate();
    let arms = arms.map(|(at, fields)| Times::read(fields).map_err(fields.blame("arm", at)));
    let mut arms = arms.collect::<Result<Vec<_>>>()?;
    count_followers(draft, &mut arms);
    let mut times: Vec<_> = arms.iter().flat_map(|arm| arm.seconds.iter().copied()).collect();
    let is_rest = |time: &&mut Time| has_short_rests && matches!(time.key, "min_gap" | "min_rest");
    times.iter_mut().filter(is_rest).for_each(|time| time.most_ticks = mlsd_core::MAX_SPAN.into());
    if times.is_empty() {
        return Ok(None);
    }
    refuse_ticks_beside_times(draft)?;
    let users = users(&arms, sharing, k);
    let has_room = |&tick: &Duration| users.iter().all(|users| leaves_room(users, tick));
    let is_fine_enough =
        |tick: &Duration| times.iter().all(|time| time.rounds_well(*tick)) && has_room(tick);
    let ticks_where = |holds: &dyn Fn(&Time, Duration) -> bool| -> Vec<_> {
        round_ticks().filter(|&tick| times.iter().all(|time| holds(time, tick))).collect()
    };
    let mut allowed = ticks_where(&Time::fits);
    if !allowed.iter().any(has_room) {
        // An upper limit that is too many ticks can be tightened.
        allowed = ticks_where(&|time, tick| time.key.starts_with("max") || time.fits(tick));
    }
    let Some(longest) = allowed.iter().copied().find(is_fine_enough) else {
        // The shortest tick that the size limits allow comes closest.
        return Ok(allowed.last().copied().or(round_ticks().next()));
    };
    let wholeness = |&tick: &Duration| {
        let (durations, others) =
            times.iter().partition::<Vec<&Time>, _>(|time| time.is_duration());
        let whole = others.iter().filter(|time| time.is_whole(tick)).count();
        let suits_durations =
            3 * tick > longest && durations.iter().all(|time| time.is_whole(tick));
        (whole, suits_durations, tick)
    };
    let near = allowed.into_iter().filter(|tick| (longest / 10..=longest).contains(tick));
    Ok(near.filter(is_fine_enough).max_by_key(wholeness))
}

/// A follower plays as often as the arm at the head of its chain.
fn count_followers(draft: &Draft, arms: &mut [Times]) {
    let mut followers = HashMap::<_, Vec<_>>::new();
    let mut leaders = Vec::new();
    for (at, fields) in draft.arms.iter().enumerate() {
        match fields.get("after") {
            Some(leader) => followers.entry(leader.value.text()).or_default().push(at),
            None => leaders.push(at),
        }
    }
    while let Some(leader) = leaders.pop() {
        let name = draft.arms[leader].name().unwrap_or_default();
        for follower in followers.remove(&name).unwrap_or_default() {
            arms[follower].plays_per_second = arms[leader].plays_per_second;
            leaders.push(follower);
        }
    }
}

/// From a day down to a microsecond.
fn round_ticks() -> impl Iterator<Item = Duration> {
    let minutes = [1440, 720, 360, 120, 60, 30, 10, 5, 2, 1].map(|minutes| minutes * 60);
    let seconds = minutes.into_iter().chain([30, 10, 5, 2, 1]).map(Duration::from_secs);
    let micros = (0..6).rev().flat_map(|power| [5, 2, 1].map(|digit| digit * 10u64.pow(power)));
    seconds.chain(micros.map(Duration::from_micros))
}

/// What a number of ticks or a list by tick means would depend on the tick that we chose.
fn refuse_ticks_beside_times(draft: &Draft) -> Result<()> {
    for (at, fields) in draft.arms.iter().enumerate() {
        for field in &fields.fields {
            let (key, text) = (field.key.as_str(), quoted(&field.value.text()));
            let is_in_ticks = SPAN_KEYS.contains(&key)
                && matches!(field.value.span(key)?.length, Length::Ticks(ticks) if ticks > 0.0);
            let cause = match key {
                _ if LIST_KEYS.contains(&key) => format!("{key} has a number for each tick"),
                _ if !is_in_ticks => continue,
                _ if field.value.number().is_err() => format!("{key} is {text}"),
                _ => format!("{key} is {text}, which could be in ticks or lack its unit"),
            };
            let message = format!(
                "{cause}, and other values are times, so the length of a tick is needed; \
                 add one, such as tick = \"50ms\", or give --tick"
            );
            return Err(fields.blame("arm", at)(Error::input(message).at(field.line)));
        }
    }
    Ok(())
}

/// One of an arm's values that is a time.
#[derive(Clone, Copy)]
struct Time {
    key: &'static str,
    seconds: f64,
    most_ticks: f64,
}

impl Time {
    fn is_duration(&self) -> bool {
        self.key == "duration"
    }

    fn is_whole(&self, tick: Duration) -> bool {
        in_ticks(self.seconds, tick).fract() == 0.0
    }

    fn fits(&self, tick: Duration) -> bool {
        in_ticks(self.seconds, tick) <= self.most_ticks
    }

    fn rounds_well(&self, tick: Duration) -> bool {
        let ticks = in_ticks(self.seconds, tick);
        match self.key {
            "duration" => ticks.ceil() <= ticks * (1.0 + ROUNDING),
            // It is a point in time, so a tenth of it is no measure of the error.
            "offset" => self.is_whole(tick) || tick <= FINE_ENOUGH_FOR_AN_OFFSET,
            // A curve needs several points.
            "recovery" => ticks * ROUNDING >= 1.0,
            _ => ticks * ROUNDING >= 1.0 || self.is_whole(tick),
        }
    }
}

/// What one entry of the file asks for, before there is a tick.
struct Times {
    seconds: Vec<Time>,
    count: f64,
    duration: Option<f64>,
    plays_per_second: f64,
    share: f64,
}

impl Times {
    fn read(fields: &Fields) -> Result<Self> {
        let mut seconds = Vec::new();
        for key in SPAN_KEYS {
            let length = fields.read(key, |value| Ok(value.span(key)?.length))?;
            if let Some(Length::Seconds(length)) = length {
                let most =
                    if key == "recovery" { MAX_POINTS as u32 } else { most_ticks(fields, key) };
                seconds.push(Time { key, seconds: length, most_ticks: most.into() });
            }
        }
        let gaps = seconds.iter().filter(|time| matches!(time.key, "period" | "rate" | "max_gap"));
        let share = |key| fields.read(key, Value::fraction).map(Option::unwrap_or_default);
        Ok(Self {
            count: fields.read("count", Value::number)?.unwrap_or(1.0),
            duration: seconds.iter().find(|time| time.is_duration()).map(|time| time.seconds),
            plays_per_second: gaps.map(|gap| 1.0 / gap.seconds).fold(0.0, f64::max),
            share: share("share")?.max(share("min_share")?),
            seconds,
        })
    }
}

/// An arm that takes `part` of some limit while it plays.
struct User<'a> {
    times: &'a Times,
    part: f64,
}

/// The users of each limit: of k, of each group's k and max_load, and of each arm's own time.
fn users<'a>(arms: &'a [Times], sharing: &Sharing, k: usize) -> Vec<Vec<User<'a>>> {
    let limits: BTreeMap<_, _> = sharing.groups.iter().map(|group| (&group.name, group)).collect();
    let mut shared = BTreeMap::<_, Vec<_>>::new();
    for (times, member) in arms.iter().zip(&sharing.members) {
        let mut add = |limit, part: f64| {
            shared.entry(limit).or_default().push(User { times, part: part * times.count });
        };
        add((None, "k"), 1.0 / k as f64);
        for name in &member.groups {
            let (k, max_load) = limits.get(name).map_or((None, None), |g| (g.k, g.max_load));
            if let Some(max_load) = max_load {
                add((Some(name), "max_load"), member.load / max_load);
            }
            if k.is_some() || max_load.is_none() {
                add((Some(name), "k"), 1.0 / k.unwrap_or(1) as f64);
            }
        }
    }
    let own = arms.iter().map(|times| vec![User { times, part: 1.0 }]);
    shared.into_values().chain(own).collect()
}

/// Whether these arms still have most of their free time once their plays are whole ticks.
fn leaves_room(users: &[User<'_>], tick: Duration) -> bool {
    let (mut asked, mut by_rounding, mut by_slots) = (0.0, 0.0, 0.0);
    for &User { times, part } in users {
        let (duration, plays) = (times.duration.unwrap_or(0.0), part * times.plays_per_second);
        let rounded = in_ticks(duration, tick).ceil().max(1.0) * tick.as_secs_f64();
        asked += (plays * duration).max(part * times.share);
        let added = if times.duration.is_some() { &mut by_rounding } else { &mut by_slots };
        *added += plays * (rounded - duration);
    }
    // No tick makes an overloaded table fit, so it should only not get much worse.
    let free = if asked > 1.0 + 1e-9 { ROUNDING * asked } else { 1.0 - asked };
    by_rounding <= FREE_TIME_FOR_ROUNDING * free + 1e-9
        && by_slots <= FREE_TIME_FOR_SLOTS * free.max(ROUNDING * ROUNDING) + 1e-9
}
