//! What a plan holds and does, from its bytes alone.

use crate::schedule::{ArmOutcome, Recurrence, Ring, Starts, Trace, arm_outcome, worst_response};
use crate::text::{counted, shortened};
use crate::units::Unit;
use mlsd_core::internal::{ArmPart, Entry, Protection, Role};
use mlsd_core::{Arm, Period, Plan};
use std::time::Duration;

/// The plays of a version 2 plan to run in search of its cycle: at least, and for each arm.
const PLAYS: usize = 300_000;
const PLAYS_FOR_EACH_ARM: usize = 30;
/// With fewer turns than this in a run that has no cycle, an arm's rate would be off by over 1%.
const TURNS_TO_MEASURE: f64 = 100.0;

pub(crate) struct Inspection<'a> {
    pub(crate) plan: Plan<'a>,
    pub(crate) arms: Vec<ArmOutcome>,
    /// What the plan holds for each arm. A version 1 plan has none.
    pub(crate) parts: Vec<ArmPart>,
    /// The ticks after which the schedule repeats, if that was seen.
    pub(crate) cycle: Option<usize>,
    /// The ticks that the figures were measured over.
    pub(super) measured: usize,
}

/// The ticks on which each arm starts a play, until the plan comes round or for a good while.
pub(crate) fn starts(plan: Plan<'_>) -> Starts {
    if plan.version() == 1 {
        let ticks = (200_000_000 / (plan.arms() + 50 * plan.k())).clamp(256, 1 << 18);
        return Starts::of(&Trace::record(plan, ticks), plan.arms());
    }
    // The scheduler's state is noted at each play of one arm, so take one that plays seldom.
    let glance = Starts::record(plan, Recurrence::Unknown, PLAYS_FOR_EACH_ARM * plan.arms());
    let playing = (0..plan.arms()).filter(|&arm| glance.by_arm[arm].len() > 1);
    let slow = playing.min_by_key(|&arm| glance.by_arm[arm].len()).unwrap_or(0);
    Starts::record(plan, Recurrence::AtArm(slow), PLAYS.max(PLAYS_FOR_EACH_ARM * plan.arms()))
}

impl<'a> Inspection<'a> {
    pub(crate) fn of(plan: Plan<'a>) -> Self {
        let Starts { by_arm, window, exact } = starts(plan);
        let parts: Vec<_> = if plan.version() > 1 { plan.parts().collect() } else { Vec::new() };
        let ring_offsets: Vec<_> =
            plan.entries().map(|entry| Some(Ring::decode(&plan, entry)?.offset)).collect();
        let outcome = |(arm, starts): (usize, &Vec<usize>)| {
            let (duration, part) = (plan.duration(Arm::new(arm as u16)) as u16, parts.get(arm));
            let mut got = arm_outcome(starts, duration.into(), &window);
            got.offset = part.map_or_else(|| ring_offsets[arm], offset);
            match part.and_then(|part| Some((part, part.period?))) {
                Some((part, period)) => {
                    add_pace(&mut got, starts, part, period, (!exact).then_some(window.len()))
                }
                // A ring with no runs falls due at its mean gap.
                None if exact
                    && got.offset.is_some()
                    && got.shortest_gap > Some(duration.into()) =>
                {
                    got.worst_response = worst_response(starts, 1, duration, 1.0 / got.rate, None);
                }
                None => {}
            }
            got
        };
        let arms = by_arm.iter().enumerate().map(outcome).collect();
        Self { plan, parts, arms, cycle: exact.then_some(window.len()), measured: window.len() }
    }

    /// The period that an arm is set to, in ticks, if it is paced.
    pub(crate) fn period(&self, arm: usize) -> Option<f64> {
        self.parts.get(arm)?.period.map(in_ticks)
    }

    /// The period and the offset that give an arm's plays, if one of each does.
    pub(crate) fn period_and_offset(&self, arm: usize) -> Option<(f64, usize)> {
        let (got, duration) = (&self.arms[arm], self.plan.duration(Arm::new(arm as u16)));
        let is_even = got.worst_response == Some(duration as usize);
        let has_more_plays = self
            .parts
            .get(arm)
            .is_some_and(|it| it.run > 1 || it.has_scores && it.period.is_some());
        let period = self.period(arm).or(is_even.then(|| 1.0 / got.rate));
        period.filter(|_| !has_more_plays).zip(got.offset)
    }

    pub(super) fn tick(&self) -> Option<Duration> {
        self.plan.tick_micros().map(Duration::from_micros)
    }

    /// The fraction of the k slots that is held.
    pub(crate) fn fullness(&self) -> f64 {
        self.arms.iter().map(|arm| arm.share).sum::<f64>() / self.plan.k() as f64
    }

    /// What the plan holds for each arm, in words.
    pub(super) fn contents(&self) -> Vec<String> {
        let plan = &self.plan;
        let schedules: Vec<_> = match plan.version() {
            1 => plan.entries().map(|entry| describe_entry(plan, entry)).collect(),
            _ => self
                .parts
                .iter()
                .enumerate()
                .map(|(arm, part)| describe_part(plan, arm, part, self.tick()))
                .collect(),
        };
        let with_limits = |(arm, schedule): (usize, String)| {
            let Protection { min_rest, max_run } = plan.protection(arm);
            let min_rest = self.parts.get(arm).map_or(min_rest.into(), |part| part.min_rest);
            let duration = plan.duration(Arm::new(arm as u16));
            let span = |ticks: u32| Unit::Time.span(ticks.into(), self.tick());
            let words = [
                Some(schedule),
                (duration > 1).then(|| format!("duration {}", span(duration))),
                (min_rest > 1).then(|| format!("min_rest {}", span(min_rest))),
                (max_run < u16::MAX)
                    .then(|| format!("max_run {}", span(u32::from(max_run) * duration))),
            ];
            words.into_iter().flatten().collect::<Vec<_>>().join(", ")
        };
        schedules.into_iter().enumerate().map(with_limits).collect()
    }
}

fn in_ticks(period: Period) -> f64 {
    let (ticks, turns) = period.as_ratio();
    ticks as f64 / f64::from(turns)
}

/// The tick on which an arm first falls due, if it has times of its own.
fn offset(part: &ArmPart) -> Option<usize> {
    let has_none = matches!(part.role, Role::None | Role::Spare | Role::OnDemand | Role::Follower);
    (!has_none).then_some(part.offset as usize)
}

/// Adds what follows from an arm's period. `measured` is the ticks that were run, if they hold no
/// cycle.
fn add_pace(
    got: &mut ArmOutcome,
    starts: &[usize],
    part: &ArmPart,
    period: Period,
    measured: Option<usize>,
) {
    let ticks = in_ticks(period);
    if measured.is_some_and(|measured| (measured as f64) < TURNS_TO_MEASURE * ticks) {
        got.rate = f64::from(part.run) / ticks;
        got.share = got.rate * f64::from(part.duration);
        got.longest_gap = got.longest_gap.filter(|_| starts.len() > 1);
    }
    let phase = f64::from(part.phase) / f64::from(period.as_ratio().1);
    // An arm that drops turns no longer falls due where its offset and its period say.
    let keeps_up = got.rate * ticks >= f64::from(part.run) * (1.0 - 1.0 / TURNS_TO_MEASURE);
    got.worst_response = got.offset.filter(|_| keeps_up).and_then(|offset| {
        worst_response(starts, part.run, part.duration, ticks, Some(offset as f64 + phase))
    });
}

/// An arm's role in a plan of version 2 or 3.
fn describe_part(plan: &Plan<'_>, arm: usize, part: &ArmPart, tick: Option<Duration>) -> String {
    let span = |ticks: f64| Unit::Time.span(ticks, tick);
    let name = |arm: Arm| {
        plan.names()
            .nth(arm.index())
            .map_or_else(|| format!("arm {arm}"), |name| shortened(name, 32))
    };
    let period = part.period.map(|period| span(in_ticks(period))).unwrap_or_default();
    let offset = span(part.offset.into());
    let role = match (part.role, part.leader) {
        (_, Some((leader, 0))) => Some(format!("after {}", name(leader))),
        (_, Some((leader, delay))) => {
            Some(format!("{} after {}", span(delay.into()), name(leader)))
        }
        (Role::None | Role::Follower, _) => (!part.has_scores).then(|| "nothing".into()),
        (Role::Ring, _) => Some(format!("a ring from {offset}")),
        (Role::ReservedRing, _) => Some(format!("a reserved ring from {offset}")),
        (Role::ReservedPace, _) => Some(format!("reserved every {period} from {offset}")),
        (Role::Pace, _) => Some(format!("every {period} from {offset}")),
        (Role::Fixed, _) => Some(format!("every {period} from a fixed {offset}")),
        (Role::Spare, _) => Some(format!("spare slots, about every {period}")),
        (Role::OnDemand, _) => Some("on demand".into()),
    };
    let wait = part.longest_wait;
    let words = [
        role,
        (part.run > 1).then(|| format!("in runs of {}", part.run)),
        part.has_scores.then(|| "scores".into()),
        (wait > 0).then(|| format!("waits up to {} on purpose", span(wait.into()))),
        part.endpoint
            .filter(|first| first.index() != arm)
            .map(|first| format!("backs off with {}", name(first))),
    ];
    words.into_iter().flatten().collect::<Vec<_>>().join(", ")
}

/// An arm's intervals in the paper's notation, or the size of its table of scores.
fn describe_entry(plan: &Plan<'_>, entry: Entry) -> String {
    if let Entry::Scores { gaps, runs, .. } = entry {
        return counted(usize::from(gaps) + usize::from(runs), "score");
    }
    let Some(ring) = Ring::decode(plan, entry) else { return "nothing".into() };
    let mut plays = ring.plays[ring.loop_from..].to_vec();
    let Some(last) = plays.iter().rposition(|play| play.rest > 0) else {
        return "every tick".into();
    };
    let mut rest = plays[last].rest;
    plays.rotate_left((last + 1) % ring.plays[ring.loop_from..].len());
    let intervals = plays.split_inclusive(|play| play.rest > 0).map(|run| {
        format!("I({}, -{})", std::mem::replace(&mut rest, run[run.len() - 1].rest), run.len())
    });
    match &intervals.collect::<Vec<_>>()[..] {
        few @ ([_] | [_, _]) => format!("{} from tick {}", few.join(" "), ring.offset),
        many => format!("a ring of {} intervals from tick {}", many.len(), ring.offset),
    }
}
