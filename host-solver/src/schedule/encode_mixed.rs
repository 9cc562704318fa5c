//! The table and the extension of a plan of version 2 or 3, and the figures that they derive from a
//! design.

use super::{Mixed, Pace, Part, Ring, Role};
use crate::problem::{Aim, ArmSpec, Problem};
use mlsd_core::internal::{
    self as wire, Extension, MAX_RING_BYTES, MAX_SHIFT, MAX_TURN_TICKS, PROMISED, Protection, then,
};
use mlsd_core::{MAX_SPAN, Period};
use num_integer::Integer;
use std::collections::HashMap;

/// The most reserved turns to write out to find their peak load. With more, the peak is taken to be
/// all of them at once.
const PEAK_TURNS: f64 = 400_000.0;

/// The parts of a plan's bytes that depend on its version.
pub(super) struct Encoded {
    pub(super) version: u8,
    pub(super) table: Vec<u8>,
    pub(super) protections: Vec<Protection>,
    /// What follows the body.
    pub(super) extension: Vec<u8>,
}

/// The lowest version that holds the design, or `None` if it is past what any does.
pub(super) fn encode(problem: &Problem, mixed: &Mixed, scores: &[u8]) -> Option<Encoded> {
    let mut arms: Vec<_> =
        problem.arms.iter().zip(&mixed.arms).map(|(spec, part)| Arm::new(spec, part)).collect();
    for (spec, head) in problem.arms.iter().zip(problem.heads()) {
        arms[head].keeps_a_promise |= spec.limits.must_play();
    }
    let (leaders, mut table) = (problem.leaders(), Vec::new());
    for (at, arm) in arms.iter().enumerate() {
        arm.write(&mut table)?;
        if arm.role == wire::Role::Follower {
            // Back-off counts in the gaps of the arm that starts the chain.
            let first = std::iter::successors(Some(at), |&at| Some(leaders[at]?.arm)).last()?;
            let gap = (1.0 / arms[first].turns_per_tick()) as u32;
            postcard::to_io(&gap.clamp(1, Period::MAX_TICKS), &mut table).ok()?;
        }
    }
    let longest_turn = arms.iter().map(|arm| arm.turn_ticks()).max()?;
    let (turns, uses, unreserved_slots) = turns_and_uses(problem, &arms)?;
    let extension = Extension {
        shifts: [0, 1, 2].map(|clock| shift(&arms, clock)),
        grace: 2 * u32::try_from(longest_turn).ok().filter(|&ticks| ticks <= MAX_TURN_TICKS)?,
        settle: if scores.is_empty() { 0 } else { mixed.settle },
        catch_up: arms.iter().filter_map(Arm::catch_up).min().unwrap_or(0).try_into().ok()?,
        unreserved_slots,
        turns: &turns,
        uses: &uses,
        scores,
        ..Extension::default()
    };
    let mut extension = postcard::to_stdvec(&extension).ok()?;
    let rests: Vec<_> = arms.iter().map(|arm| arm.min_rest).collect();
    let has_waits = mixed.arms.iter().any(|part| !part.delays.is_empty());
    let version = if problem.needs_version_3() || has_waits { 3 } else { 2 };
    if version == 3 {
        extension.extend(super::encode_links::encode(problem, mixed, &rests)?);
    }
    let protections = arms.iter().map(Arm::protection).collect();
    (table.len() <= MAX_RING_BYTES).then_some(Encoded { version, table, protections, extension })
}

/// Plays back to back, and the idle ticks after them.
#[derive(Clone, Copy)]
struct Step {
    plays: usize,
    rest: usize,
}

struct Arm<'a> {
    spec: &'a ArmSpec,
    part: &'a Part,
    role: wire::Role,
    pace: Option<Pace>,
    offset: u64,
    /// A ring's steps, of which those from `loop_from` on come round.
    steps: Vec<Step>,
    loop_from: usize,
    /// The shortest rest between runs that the device allows it.
    min_rest: u32,
    /// It or one of its followers has a `max_gap` or a `min_share`.
    keeps_a_promise: bool,
}

impl<'a> Arm<'a> {
    fn new(spec: &'a ArmSpec, part: &'a Part) -> Self {
        let (role, ring, pace) = match &part.role {
            Role::None if spec.aim == Aim::OnDemand => (wire::Role::OnDemand, None, None),
            Role::None if spec.is_follower() => (wire::Role::Follower, None, None),
            Role::ReservedPace(pace) | Role::Pace(pace) if spec.offset.is_some() => {
                (wire::Role::Fixed, None, Some(*pace))
            }
            Role::None => (wire::Role::None, None, None),
            Role::Ring(ring) => (wire::Role::Ring, Some(ring), None),
            Role::ReservedRing(ring) => (wire::Role::ReservedRing, Some(ring), None),
            Role::ReservedPace(pace) => (wire::Role::ReservedPace, None, Some(*pace)),
            Role::Pace(pace) => (wire::Role::Pace, None, Some(*pace)),
            Role::Spare(pace) => (wire::Role::Spare, None, Some(*pace)),
        };
        let (steps, loop_from) = ring.map(|ring| steps(ring, part.run.into())).unwrap_or_default();
        let offset = ring.map(|ring| ring.offset as u64).or(pace.map(|pace| pace.offset.into()));
        let (offset, min_rest) = (offset.unwrap_or(0), spec.min_rest());
        let keeps_a_promise = false;
        let mut arm =
            Self { spec, part, role, pace, offset, steps, loop_from, min_rest, keeps_a_promise };
        if arm.spaces_its_requests() {
            let by_share = (arm.gap_by_share() - arm.turn_ticks()).min(Period::MAX_TICKS.into());
            let rest = arm.shortest_rest().map_or(by_share, |planned| planned.min(by_share));
            arm.min_rest = min_rest.max(rest as u32);
        }
        arm
    }

    /// Whether only a rest after each turn can keep its `max_share` under a flood of requests.
    fn spaces_its_requests(&self) -> bool {
        self.spec.aim == Aim::OnDemand && self.spec.limits.is_capped()
    }

    fn protection(&self) -> Protection {
        let max_run = match self.spaces_its_requests() {
            true => self.steps.iter().map(|step| step.plays as u16).fold(self.part.run, u16::max),
            false => self.spec.protection().max_run,
        };
        Protection { min_rest: self.min_rest.min(MAX_SPAN.into()) as u16, max_run }
    }

    /// The shortest gap between turns that its limits on shares allow.
    fn gap_by_share(&self) -> u64 {
        let gap = (self.turn_ticks() as f64 / self.spec.most_share() - 1e-9).ceil() as u64;
        gap.max(self.turn_ticks())
    }

    /// The shortest rest that its ring or its period gives it, if it has one and ever rests.
    fn shortest_rest(&self) -> Option<u64> {
        let paced = self.pace.map(|pace| u64::from(pace.whole).saturating_sub(self.turn_ticks()));
        self.steps.iter().map(|step| step.rest as u64).chain(paced).filter(|&rest| rest > 0).min()
    }

    fn is_reserved(&self) -> bool {
        matches!(self.role, wire::Role::ReservedRing | wire::Role::ReservedPace)
    }

    fn turn_ticks(&self) -> u64 {
        u64::from(self.part.run) * u64::from(self.spec.duration)
    }

    fn held(&self, step: &Step) -> u64 {
        step.plays as u64 * u64::from(self.spec.duration)
    }

    fn span(&self, steps: &[Step]) -> u64 {
        steps.iter().map(|step| self.held(step) + step.rest as u64).sum()
    }

    /// The ticks after which its turns come round, and how many turns that is.
    fn cycle(&self) -> (u64, usize) {
        let again = &self.steps[self.loop_from..];
        self.pace.map_or((self.span(again), again.len()), |pace| (pace.cycle(), pace.parts.into()))
    }

    fn turns_per_tick(&self) -> f64 {
        let (ticks, turns) = self.cycle();
        turns as f64 / ticks.max(1) as f64
    }

    /// The first tick and the length of each turn that is due before `end`.
    fn turns_before(&self, end: u64) -> Vec<(u64, u64)> {
        let is_before = |&(start, _): &(u64, u64)| start < end;
        if let Some(pace) = self.pace {
            return pace.dues().map(|due| (due, self.turn_ticks())).take_while(is_before).collect();
        }
        let (once, again) = self.steps.split_at(self.loop_from);
        let turns = once.iter().chain(again.iter().cycle()).scan(self.offset, |tick, step| {
            let start = std::mem::replace(tick, *tick + self.held(step) + step.rest as u64);
            Some((start, self.held(step)))
        });
        turns.take_while(is_before).collect()
    }

    /// The most lost ticks that the timetable may make up by cutting idle ticks short, as far as
    /// this arm goes. Its rests must stay long enough for its limits, and at most one mean gap is
    /// made up, so that no burst follows.
    fn catch_up(&self) -> Option<u64> {
        if !self.is_reserved() && self.role != wire::Role::Ring {
            return None;
        }
        let mean_gap = (1.0 / self.turns_per_tick()).ceil() as u64;
        let limited = self.shortest_rest().filter(|_| self.protection() != Protection::NONE);
        let spare_rest = limited.map(|rest| rest.saturating_sub(self.min_rest.into()));
        Some(spare_rest.map_or(mean_gap, |rest| rest.min(mean_gap)))
    }

    /// The shortest period that the application may set, besides the plan's own. One that is longer
    /// than a turn and its rest also tells the device to refuse requests.
    fn shortest_period(&self, pace: Pace) -> u64 {
        let rest = if self.protection() == Protection::NONE { 0 } else { self.min_rest.into() };
        let own = self.turn_ticks() + rest;
        let shortest = match self.spec.limits.is_capped() && !self.spaces_its_requests() {
            true => self.gap_by_share().max(own + 1).min(Period::MAX_TICKS.into()),
            false => own.min(pace.whole.into()),
        };
        let keeps_a_promise = self.role == wire::Role::Pace && self.keeps_a_promise;
        shortest | if keeps_a_promise { PROMISED.into() } else { 0 }
    }

    fn write(&self, table: &mut Vec<u8>) -> Option<()> {
        let put = |table: &mut Vec<u8>, number: u64| {
            postcard::to_io(&u32::try_from(number).ok()?, table).ok().map(|_| ())
        };
        put(table, self.role as u64)?;
        if self.pace.is_some() || !self.steps.is_empty() {
            put(table, Some(self.offset).filter(|&offset| offset <= Period::MAX_TICKS.into())?)?;
        }
        if let Some(pace @ Pace { offset_part, whole, part, parts, .. }) = self.pace {
            let shortest = self.shortest_period(pace);
            for number in [offset_part.into(), whole.into(), part.into(), parts.into(), shortest] {
                put(table, number)?;
            }
        }
        let mut loop_at = 0;
        for (place, step) in self.steps.iter().enumerate() {
            let at = table.len();
            if place == self.loop_from {
                loop_at = at;
            }
            if step.plays > 1 {
                let plays = u16::try_from(step.plays).ok()?;
                (self.held(step) <= MAX_TURN_TICKS.into()).then_some(())?;
                put(table, u64::from(plays) << 2 | u64::from(then::COUNT))?;
            }
            let next = match place + 1 == self.steps.len() {
                false => then::NEXT,
                true if loop_at == at => then::AGAIN,
                true => then::BACK,
            };
            put(table, (step.rest as u64) << 2 | u64::from(next))?;
            if next == then::BACK {
                put(table, (at - loop_at) as u64)?;
            }
        }
        Some(())
    }
}

/// A ring's steps and the first that comes round. With a `run` above 1, each run is one step, so
/// that the device starts it whole or not at all.
fn steps(ring: &Ring, run: usize) -> (Vec<Step>, usize) {
    let mut rests: Vec<_> = ring.plays.iter().map(|play| play.rest).collect();
    let mut loop_from = ring.loop_from;
    if run <= 1 {
        return (rests.into_iter().map(|rest| Step { plays: 1, rest }).collect(), loop_from);
    }
    match rests[loop_from..].iter().position(|&rest| rest > 0) {
        None => rests.resize(loop_from + run, 0),
        // The loop starts within a run, so move its start to the end of that run.
        Some(end) if rests.last() == Some(&0) || rests[..loop_from].last() == Some(&0) => {
            rests.extend_from_within(loop_from..=loop_from + end);
            loop_from += end + 1;
        }
        Some(_) => {}
    }
    let runs = |rests: &[usize]| -> Vec<Step> {
        let runs = rests.split_inclusive(|&rest| rest > 0);
        runs.map(|run| Step { plays: run.len(), rest: run[run.len() - 1] }).collect()
    };
    let (mut steps, again) = (runs(&rests[..loop_from]), runs(&rests[loop_from..]));
    let loop_from = steps.len();
    steps.extend(again);
    (steps, loop_from)
}

/// The log2 of the ticks in one bucket of a clock's timing wheel, chosen so that a bucket holds
/// about one turn.
fn shift(arms: &[Arm<'_>], clock: usize) -> u8 {
    let on_it =
        arms.iter().filter(|arm| arm.role.clock() == clock && arm.role != wire::Role::Fixed);
    let rate: f64 = on_it.map(Arm::turns_per_tick).sum();
    if rate > 0.0 { (((1.0 / rate) as u64).max(1).ilog2() as u8).min(MAX_SHIFT) } else { 0 }
}

/// The rows of turns and of uses, and the slots that reserved plays never need. There are no rows
/// if every turn is one play of one tick, in no group.
fn turns_and_uses(problem: &Problem, arms: &[Arm<'_>]) -> Option<(Vec<u8>, Vec<u8>, u32)> {
    let resources = problem.resources();
    if resources.list.len() == 1 && arms.iter().all(|arm| arm.turn_ticks() == 1) {
        return Some((Vec::new(), Vec::new(), 0));
    }
    let reserved = arms.iter().zip(&resources.uses).filter(|(arm, _)| arm.is_reserved());
    let mut users = vec![Vec::new(); resources.list.len()];
    for (arm, uses) in reserved {
        uses.iter().for_each(|taken| users[taken.resource].push((arm, taken.amount)));
    }
    // The device needs the capacity that reserved plays leave only to start a turn of several ticks
    // that is not reserved. Without such turns, skip the work of finding the peak.
    let is_asked = arms.iter().any(|arm| {
        let is_long = arm.turn_ticks() > 1;
        is_long && (arm.part.scores.is_some() || !arm.is_reserved())
    });
    let unreserved = resources.list.iter().zip(&users).map(|(resource, users)| {
        let needed = if is_asked { peak(users) } else { u64::MAX };
        u64::from(resource.capacity).saturating_sub(needed) as u32
    });
    let unreserved: Vec<_> = unreserved.collect();

    let (mut turns, mut rows, mut firsts) = (Vec::new(), Vec::new(), HashMap::new());
    for (arm, uses) in arms.iter().zip(&resources.uses) {
        let own = uses[1..].iter().map(|taken| {
            let capacity = resources.list[taken.resource].capacity;
            [taken.resource as u32, taken.amount, capacity, unreserved[taken.resource]]
        });
        let own: Vec<_> = own.collect();
        let first = *firsts.entry(own.clone()).or_insert_with(|| {
            rows.extend_from_slice(&own);
            rows.len() - own.len()
        });
        let row = [arm.spec.duration, arm.part.run, first.try_into().ok()?, own.len() as u16];
        turns.extend(row.map(u16::to_le_bytes).as_flattened());
    }
    let uses = rows.as_flattened().iter().flat_map(|number| number.to_le_bytes()).collect();
    Some((turns, uses, unreserved[0]))
}

/// The most of a resource that these arms of the timetable ever hold at once, or a bound on it.
fn peak(users: &[(&Arm<'_>, u32)]) -> u64 {
    let rate: f64 = users.iter().map(|(arm, _)| arm.turns_per_tick()).sum();
    let lead = users.iter().map(|(arm, _)| arm.offset + arm.span(&arm.steps) + arm.turn_ticks());
    let lead = lead.max().unwrap_or(0);
    let is_short = |cycle: &u64| (lead as f64 + *cycle as f64) * rate <= PEAK_TURNS;
    let cycle = users.iter().try_fold(1u64, |cycle, (arm, _)| {
        (cycle / cycle.gcd(&arm.cycle().0)).checked_mul(arm.cycle().0).filter(is_short)
    });
    let Some(cycle) = cycle else {
        return users.iter().map(|&(_, amount)| u64::from(amount)).sum();
    };
    let mut changes = Vec::new();
    for &(arm, amount) in users {
        for (start, ticks) in arm.turns_before(lead + cycle) {
            changes.extend([(start, i64::from(amount)), (start + ticks, -i64::from(amount))]);
        }
    }
    changes.sort_unstable();
    let levels = changes.iter().scan(0, |level, &(_, change)| {
        *level += change;
        Some(*level)
    });
    levels.max().unwrap_or(0) as u64
}
