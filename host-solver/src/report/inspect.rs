//! What a plan holds and does, from its bytes alone.

use crate::schedule::{ArmOutcome, Recurrence, Ring, Starts, Trace, arm_outcome};
use crate::text::counted;
use crate::units::Unit;
use mlsd_core::internal::{ArmPart, Entry, Guard, Role};
use mlsd_core::{Arm, Period, Plan};
use std::time::Duration;

/// The plays of a version 2 plan to run in search of its cycle: at least, and for each arm.
const PLAYS: usize = 300_000;
const PLAYS_FOR_EACH_ARM: usize = 30;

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
        let outcome = |(arm, starts): (usize, &Vec<usize>)| {
            let duration = plan.duration(Arm::new(arm as u16)) as usize;
            let mut got = arm_outcome(starts, duration, &window);
            let Some((part, period)) = parts.get(arm).and_then(|part| Some((part, part.period?)))
            else {
                return got;
            };
            // An arm may be too slow to measure in the ticks that were run.
            if !exact && 100.0 * in_ticks(period) > window.len() as f64 {
                got.rate = f64::from(part.run) / in_ticks(period);
                got.share = got.rate * duration as f64;
                got.longest_gap = got.longest_gap.filter(|_| starts.len() > 1);
            }
            got
        };
        let mut arms: Vec<_> = by_arm.iter().enumerate().map(outcome).collect();
        for (got, entry) in arms.iter_mut().zip(plan.entries()) {
            got.offset = Ring::decode(&plan, entry).map(|ring| ring.offset);
        }
        for (got, part) in arms.iter_mut().zip(&parts) {
            let falls_due = !matches!(part.role, Role::None | Role::Spare);
            got.offset = falls_due.then_some(part.offset as usize);
        }
        Self { plan, parts, arms, cycle: exact.then_some(window.len()), measured: window.len() }
    }

    /// The period that an arm is set to, in ticks, if it is paced.
    pub(crate) fn period(&self, arm: usize) -> Option<f64> {
        self.parts.get(arm)?.period.map(in_ticks)
    }

    /// The period and the offset that give an arm's plays, if one of each does.
    pub(crate) fn period_and_offset(&self, arm: usize) -> Option<(f64, usize)> {
        let got = &self.arms[arm];
        let is_even = got.longest_gap.zip(got.shortest_gap).is_some_and(|(a, b)| a <= b + 1);
        let mean_gap = (is_even && self.cycle.is_some()).then(|| 1.0 / got.rate);
        let plays_in_runs = self.parts.get(arm).is_some_and(|part| part.run > 1);
        self.period(arm).or(mean_gap).filter(|_| !plays_in_runs).zip(got.offset)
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
            _ => self.parts.iter().map(|part| describe_part(part, self.tick())).collect(),
        };
        let with_guards = |(arm, schedule): (usize, String)| {
            let Guard { min_rest, max_run } = plan.guard(arm);
            let duration = plan.duration(Arm::new(arm as u16));
            let span = |ticks: u32| Unit::Time.span(ticks.into(), self.tick());
            let words = [
                Some(schedule),
                (duration > 1).then(|| format!("duration {}", span(duration))),
                (min_rest > 1).then(|| format!("min_rest {}", span(min_rest.into()))),
                (max_run < u16::MAX)
                    .then(|| format!("max_run {}", span(u32::from(max_run) * duration))),
            ];
            words.into_iter().flatten().collect::<Vec<_>>().join(", ")
        };
        schedules.into_iter().enumerate().map(with_guards).collect()
    }
}

fn in_ticks(period: Period) -> f64 {
    let (ticks, turns) = period.as_ratio();
    ticks as f64 / f64::from(turns)
}

/// An arm's role in a version 2 plan.
fn describe_part(part: &ArmPart, tick: Option<Duration>) -> String {
    let period = part.period.map(|period| Unit::Time.span(in_ticks(period), tick));
    let (period, offset) = (period.unwrap_or_default(), part.offset);
    let role = match part.role {
        Role::None if part.has_scores => return "scores".into(),
        Role::None => return "nothing".into(),
        Role::Ring => format!("a ring from tick {offset}"),
        Role::ReservedRing => format!("a reserved ring from tick {offset}"),
        Role::ReservedPace => format!("reserved every {period} from tick {offset}"),
        Role::Pace => format!("every {period} from tick {offset}"),
        Role::Spare => format!("spare slots, about every {period}"),
        Role::Fixed => format!("every {period}, fixed at tick {offset}"),
        Role::OnDemand => "on demand".into(),
        Role::Follower => "after another arm".into(),
    };
    let run = (part.run > 1).then(|| format!(", in runs of {}", part.run));
    role + &run.unwrap_or_default() + if part.has_scores { ", scores" } else { "" }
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
