//! What a plan holds and does, from its bytes alone.

use crate::schedule::{ArmOutcome, Recurrence, Ring, Starts, Trace, arm_outcome, arm_outcomes};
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
    /// The period that each arm is set to, in ticks, if it is paced.
    pub(crate) periods: Vec<Option<f64>>,
    /// The ticks after which the schedule repeats, if that was seen.
    pub(crate) cycle: Option<usize>,
    /// The ticks that the figures were measured over.
    pub(super) measured: usize,
}

impl<'a> Inspection<'a> {
    pub(crate) fn of(plan: Plan<'a>) -> Self {
        if plan.version() > 1 {
            return Self::of_version_2(plan);
        }
        let ticks = (200_000_000 / (plan.arms() + 50 * plan.k())).clamp(256, 1 << 18);
        let trace = Trace::record(plan, ticks);
        let (arms, periods) = (arm_outcomes(plan.arms(), &trace), vec![None; plan.arms()]);
        Self { plan, arms, periods, cycle: trace.period, measured: trace.window().len() }
    }

    /// Its ticks may be very short, so it is run play by play.
    fn of_version_2(plan: Plan<'a>) -> Self {
        let parts: Vec<_> = plan.parts().collect();
        let periods: Vec<_> = parts.iter().map(|part| part.period.map(in_ticks)).collect();
        // The scheduler's state is noted at each play of one arm, so take one that plays seldom.
        let glance = Starts::record(plan, Recurrence::Unknown, PLAYS_FOR_EACH_ARM * plan.arms());
        let playing = (0..plan.arms()).filter(|&arm| glance.by_arm[arm].len() > 1);
        let slow = playing.min_by_key(|&arm| glance.by_arm[arm].len()).unwrap_or(0);
        let plays = PLAYS.max(PLAYS_FOR_EACH_ARM * plan.arms());
        let Starts { by_arm, window, exact } = Starts::record(plan, Recurrence::AtArm(slow), plays);
        let outcome = |((starts, part), period): ((&Vec<usize>, &ArmPart), &Option<f64>)| {
            let mut got = arm_outcome(starts, part.duration.into(), &window);
            // An arm may be too slow to measure in the ticks that were run.
            if let Some(period) =
                period.filter(|period| !exact && 100.0 * period > window.len() as f64)
            {
                got.rate = f64::from(part.run) / period;
                got.share = got.rate * f64::from(part.duration);
                got.longest_gap = got.longest_gap.filter(|_| starts.len() > 1);
            }
            got
        };
        let arms = by_arm.iter().zip(&parts).zip(&periods).map(outcome).collect();
        Self { plan, arms, periods, cycle: exact.then_some(window.len()), measured: window.len() }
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
            _ => plan.parts().map(|part| describe_part(&part, self.tick())).collect(),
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
