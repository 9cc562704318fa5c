//! A version 2 plan before it is encoded: a role for each arm, and perhaps scores.

use super::{Play, Ring, Scores};
use crate::problem::{ArmSpec, Problem};
use mlsd_core::{Period, Policy};
use num_integer::Integer;

#[derive(Clone, Debug)]
pub(crate) struct Mixed {
    pub(crate) arms: Vec<Part>,
    /// For how many ticks after an upset the scores replace the rings that are not reserved. With
    /// 0 the scores are always on.
    pub(crate) settle: u32,
    /// What the plan is called. It does not change how it runs.
    pub(crate) policy: Policy,
}

impl Mixed {
    /// Rings that never collide, as a timetable in which those of arms with promises are reserved.
    pub(crate) fn of_rings(problem: &Problem, rings: Vec<Option<Ring>>) -> Self {
        let arms = problem.arms.iter().zip(rings).map(|(arm, ring)| {
            let role = if arm.needs_a_role() { Role::ReservedRing } else { Role::Ring };
            Part::new(arm, ring.map_or(Role::None, role))
        });
        Self { arms: arms.collect(), settle: 0, policy: Policy::Mirror }
    }

    /// Whether it is periods and rings alone, as the searches for rates propose them.
    pub(crate) fn is_for_rates(&self) -> bool {
        self.policy == Policy::Paced && self.arms.iter().all(|part| part.scores.is_none())
    }

    /// Gives scores to the arms that play for payoff, and may play more than their roles have them.
    pub(crate) fn with_scores(mut self, problem: &Problem, table: &[Scores]) -> Self {
        for ((part, arm), scores) in self.arms.iter_mut().zip(&problem.arms).zip(table) {
            part.scores = (arm.top() > 0.0 && !arm.limits.is_capped()).then(|| scores.clone());
        }
        self
    }

    /// The timetable as version 1 rings, if there is nothing else and no ring is very long.
    pub(crate) fn as_rings(&self, problem: &Problem) -> Option<Vec<Option<Ring>>> {
        let ring = |(part, duration): (&Part, u16)| match &part.role {
            _ if part.scores.is_some() || !part.delays.is_empty() => None,
            Role::None => Some(None),
            Role::ReservedRing(ring) | Role::Ring(ring) => Some(Some(ring.clone())),
            Role::ReservedPace(pace) if u32::from(pace.parts) * u32::from(part.run) < 1 << 16 => {
                let gaps = pace.dues().zip(pace.dues().skip(1)).map(|(due, next)| next - due);
                let gaps = gaps.take(pace.parts.into());
                Some(Some(Ring::of_turns(pace.offset.into(), gaps, part.run, duration)))
            }
            _ => None,
        };
        self.arms.iter().zip(problem.arms.iter().map(|arm| arm.duration)).map(ring).collect()
    }
}

impl Ring {
    /// The ring whose turns of `run` plays start these many ticks apart, round and round.
    pub(crate) fn of_turns(
        offset: u64,
        gaps: impl Iterator<Item = u64>,
        run: u16,
        duration: u16,
    ) -> Self {
        let length = u64::from(run) * u64::from(duration);
        let turn = |gap: u64| (1..=run).map(move |play| if play < run { 0 } else { gap - length });
        let plays = gaps.flat_map(turn).map(|rest| Play { score: 0.0, rest: rest as usize });
        Self { offset: offset as usize, plays: plays.collect(), loop_from: 0 }
    }
}

/// One arm's part in the plan.
#[derive(Clone, Debug)]
pub(crate) struct Part {
    pub(crate) role: Role,
    /// The plays of a turn, back to back. A ring's runs are its own, and at least this long.
    pub(crate) run: u16,
    pub(crate) scores: Option<Scores>,
    /// The ticks for which each turn of a pace waits on purpose, round and round. Usually empty.
    pub(crate) delays: Vec<u32>,
}

impl Part {
    /// With turns as long as the arm's shortest run, and no scores.
    pub(crate) fn new(arm: &ArmSpec, role: Role) -> Self {
        Self { role, run: arm.bounds().min_run, scores: None, delays: Vec::new() }
    }

    /// The ticks that a turn holds.
    pub(crate) fn length(&self, arm: &ArmSpec) -> u64 {
        u64::from(self.run) * u64::from(arm.duration)
    }

    /// The ticks after which its turns come round, and the plays in that time.
    pub(crate) fn cycle(&self, arm: &ArmSpec) -> Option<(u64, u64)> {
        if let Some(pace) = self.role.pace() {
            let rounds = u64::from(pace.parts).lcm(&(self.delays.len().max(1) as u64));
            return Some((
                pace.cycle() * (rounds / u64::from(pace.parts)),
                rounds * u64::from(self.run),
            ));
        }
        let round = self.role.ring().map(|ring| &ring.plays[ring.loop_from..])?;
        let ticks = round.iter().map(|play| u64::from(arm.duration) + play.rest as u64);
        Some((ticks.sum(), round.len() as u64))
    }

    /// The plays per tick that its role asks for.
    pub(crate) fn rate(&self, arm: &ArmSpec) -> f64 {
        self.cycle(arm).map_or(0.0, |(ticks, plays)| plays as f64 / ticks as f64)
    }
}

/// Where an arm's turns come from. `docs/model.md` says how they take their slots.
#[derive(Clone, Debug)]
pub(crate) enum Role {
    None,
    /// In the timetable, and safe from all other arms. A rest runs from the end of a play.
    ReservedRing(Ring),
    /// In the timetable, but replaced by the scores on a bad day.
    Ring(Ring),
    /// In the timetable, and safe from all other arms.
    ReservedPace(Pace),
    /// Due once in each period, and served by earliest deadline.
    Pace(Pace),
    /// As a pace, on the clock that runs ahead rather than leave a slot idle.
    Spare(Pace),
}

/// A turn every `whole + part / parts` ticks, from `offset + offset_part / parts`, rounded down.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Pace {
    pub(crate) whole: u32,
    pub(crate) part: u16,
    pub(crate) parts: u16,
    pub(crate) offset: u32,
    pub(crate) offset_part: u16,
}

impl Pace {
    /// The pace nearest to a period in ticks that the format holds, with no offset.
    pub(crate) fn near(period: f64) -> Self {
        const UNIT: u64 = 1 << 33;
        let period = period.clamp(1.0, Period::MAX_TICKS.into());
        let nearest = Period::ratio((period * UNIT as f64).round() as u64, UNIT);
        let (span, parts) = nearest.map_or((1, 1), Period::as_ratio);
        let (whole, part) = (span / u64::from(parts), span % u64::from(parts));
        Self { whole: whole as u32, part: part as u16, parts, offset: 0, offset_part: 0 }
    }

    /// The ticks in which `parts` turns come round.
    pub(crate) fn cycle(&self) -> u64 {
        u64::from(self.whole) * u64::from(self.parts) + u64::from(self.part)
    }

    pub(crate) fn period(&self) -> f64 {
        self.cycle() as f64 / f64::from(self.parts)
    }

    /// The tick on which each turn falls due, for ever.
    pub(crate) fn dues(self) -> impl Iterator<Item = u64> {
        let parts = u128::from(self.parts);
        let first = u128::from(self.offset) * parts + u128::from(self.offset_part);
        (0..).map(move |turn: u128| ((first + turn * u128::from(self.cycle())) / parts) as u64)
    }
}

impl Role {
    pub(crate) fn ring(&self) -> Option<&Ring> {
        match self {
            Self::ReservedRing(ring) | Self::Ring(ring) => Some(ring),
            _ => None,
        }
    }

    pub(crate) fn pace(&self) -> Option<Pace> {
        match *self {
            Self::ReservedPace(pace) | Self::Pace(pace) | Self::Spare(pace) => Some(pace),
            _ => None,
        }
    }

    /// The tick on which its first turn falls due.
    pub(crate) fn offset(&self) -> Option<usize> {
        self.ring().map(|ring| ring.offset).or(self.pace().map(|pace| pace.offset as usize))
    }

    pub(crate) fn is_reserved(&self) -> bool {
        matches!(self, Self::ReservedRing(_) | Self::ReservedPace(_))
    }
}

#[test]
fn periods_that_are_simple_fractions_are_exact() {
    let fraction = |period: f64| (Pace::near(period).cycle(), Pace::near(period).parts);
    assert_eq!(fraction(100.0 / 3.0), (100, 3));
    assert_eq!(fraction(1.0 / 0.7331), (10_000, 7331));
    assert_eq!(fraction(0.3 / 0.1), (3, 1));
    assert_eq!(fraction(7.0 * 86_400_000.0), (604_800_000, 1));
}
