//! The arms that have rates, and how their places in time become a design.

use super::rules_of_thumb::longest_quiet;
use crate::demand::rates::{Basis, Rate, Rates, simplest_fraction};
use crate::judge::most_plays;
use crate::options::Options;
use crate::problem::{Aim, ArmSpec, Leader, MAX_PERIOD, Problem};
use crate::schedule::{Job, Mixed, Pace, Part, Rank, Ring, Role};
use crate::search::Task;
use crate::search::packing::{Follower, Periodic};
use mlsd_core::Policy;
use std::collections::BTreeMap;

/// An arm for which no slot is left still gets a spare pace, so that it can take slots that fall
/// vacant. Its period is this many times the length of its turn, divided by its weight.
const STANDBY_PERIOD: f64 = 65_536.0;

/// An arm that plays at a rate.
#[derive(Clone, Copy, Debug)]
pub(super) struct Member<'a> {
    pub(super) arm: usize,
    pub(super) spec: &'a ArmSpec,
    pub(super) rate: Rate,
    pub(super) rank: Rank,
}

impl Member<'_> {
    pub(super) fn is_reserved(&self) -> bool {
        self.rank == Rank::Reserved
    }

    /// Whether it could not start a tick late and keep its offset or its `max_gap`.
    pub(super) fn cannot_wait(&self) -> bool {
        let Rate { period, longest_gap, .. } = self.rate;
        self.spec.offset.is_some() || longest_gap.is_some_and(|gap| period > gap as f64 - 1.0)
    }

    /// The shortest and the longest mean period that its limits allow.
    pub(super) fn period_range(&self) -> (f64, f64) {
        if self.spec.offset.is_some() {
            return (self.rate.period, self.rate.period);
        }
        let period = |share: f64| self.rate.length as f64 / share;
        let shortest = period(self.spec.most_share()).max(self.rate.shortest_gap as f64);
        let by_gap = self.rate.longest_gap.map_or(MAX_PERIOD, |gap| gap as f64);
        (shortest, period(self.spec.limits.share()).min(by_gap))
    }

    /// A fraction near `period / unit` that keeps the limits, with a denominator up to `largest`.
    pub(super) fn fraction(&self, period: f64, unit: u64, largest: u64) -> (u64, u64) {
        let (shortest, longest) = self.period_range();
        let within = |error: f64| {
            let safe = period.max(shortest * (1.0 + error)).min(longest * (1.0 - error));
            simplest_fraction(safe.max(1.0) / unit as f64, error, largest)
        };
        let exact = simplest_fraction(period.min(MAX_PERIOD) / unit as f64, 1e-11, largest);
        let mut errors = std::iter::successors(Some(1e-10), |error| Some(error * 3.0)).take(20);
        exact.or_else(|| errors.find_map(within)).unwrap_or((period as u64 / unit, 1))
    }

    pub(super) fn pace(&self, period: f64, offset: f64) -> Pace {
        let (ticks, parts) = self.fraction(period, 1, u16::MAX.into());
        let (whole, part) = ((ticks / parts) as u32, (ticks % parts) as u16);
        let pace = Pace { whole, part, parts: parts as u16, offset: 0, offset_part: 0 };
        starting_at(pace, offset)
    }

    pub(super) fn role(&self, pace: Pace) -> Role {
        match self.rank {
            Rank::Reserved => Role::ReservedPace(pace),
            Rank::Spare => Role::Spare(pace),
            _ => Role::Pace(pace),
        }
    }
}

pub(super) fn offset_of(pace: &Pace) -> f64 {
    f64::from(pace.offset) + f64::from(pace.offset_part) / f64::from(pace.parts)
}

/// The same pace with its first turn at `offset`, modulo its period.
pub(super) fn starting_at(pace: Pace, offset: f64) -> Pace {
    let parts = i64::from(pace.parts);
    let period = i64::from(pace.whole) * parts + i64::from(pace.part);
    let offset = ((offset * parts as f64 + 1e-4).floor() as i64).rem_euclid(period);
    Pace { offset: (offset / parts) as u32, offset_part: (offset % parts) as u16, ..pace }
}

/// What the searches for rates work from.
#[derive(Clone)]
pub(crate) struct Lineup<'a> {
    pub(super) problem: &'a Problem,
    pub(super) rates: &'a Rates,
    pub(super) options: &'a Options,
    /// Fastest first, and of equal periods the longest turn first.
    pub(super) members: Vec<Member<'a>>,
    followers: Vec<(usize, Leader)>,
}

impl<'a> Lineup<'a> {
    /// With only the fixed offsets reserved.
    pub(crate) fn new(problem: &'a Problem, rates: &'a Rates, options: &'a Options) -> Self {
        let member = |(arm, &rate): (usize, &Rate)| {
            let rate = Rate { period: rate.period.min(MAX_PERIOD), ..rate };
            Member { arm, spec: &problem.arms[arm], rate, rank: Rank::Paced }
        };
        let mut members: Vec<_> = rates.iter().filter(|it| it.1.plays()).map(member).collect();
        members.sort_by(|a, b| {
            a.rate.period.total_cmp(&b.rate.period).then(b.rate.length.cmp(&a.rate.length))
        });
        let followers = problem.followers();
        Self { problem, rates, options, members, followers }.reserving(|_| false)
    }

    /// A lineup for each way to choose the reserved arms, with no repeats. Each way is shown the
    /// members with those reserved whose promises need it. Where the plan may hold only rings,
    /// there is one lineup, with all reserved.
    pub(super) fn each(task: &Task<'a>, ways: &[fn(&Member<'_>) -> bool]) -> Vec<Self> {
        let (plain, needs) =
            (Self::new(task.problem(), task.rates(), task.options), task.needs_reserving());
        let needed = plain.reserving(|member| needs[member.arm]);
        let mut lineups = Vec::<Self>::new();
        for way in ways {
            let lineup = needed.reserving(|member| task.only_rings() || way(member));
            let ranks = |of: &Self| Vec::from_iter(of.members.iter().map(|member| member.rank));
            if lineups.iter().all(|other| ranks(other) != ranks(&lineup)) {
                lineups.push(lineup);
            }
        }
        lineups
    }

    /// The same arms, of which just these and the fixed offsets are reserved.
    pub(super) fn reserving(&self, is_reserved: impl Fn(&Member<'_>) -> bool) -> Self {
        let mut lineup = self.clone();
        for member in &mut lineup.members {
            member.rank = match member.rate.basis {
                _ if is_reserved(member) || member.spec.offset.is_some() => Rank::Reserved,
                Basis::Weight if may_run_ahead(member.spec) => Rank::Spare,
                _ => Rank::Paced,
            };
        }
        lineup
    }

    pub(super) fn reserved(&self) -> Vec<Member<'a>> {
        self.members.iter().copied().filter(Member::is_reserved).collect()
    }

    pub(super) fn has_fixed_offsets(&self) -> bool {
        self.members.iter().any(|member| member.spec.offset.is_some())
    }

    /// The ticks in which the arms make as many plays as the judge runs.
    pub(crate) fn long_run(&self) -> u64 {
        let plays_per_tick: f64 = self.members.iter().map(|it| it.rate.plays_per_tick()).sum();
        (most_plays(self.problem) as f64 / plays_per_tick).clamp(8.0, 1e13) as u64
    }

    /// The ticks that a turn holds, also of an arm that has no rate.
    fn length(&self, arm: usize) -> u64 {
        let spec = &self.problem.arms[arm];
        let shortest = u64::from(spec.bounds().min_run) * u64::from(spec.duration);
        self.rates.arms[arm].map_or(shortest, |rate| rate.length)
    }

    /// For each set of groups, the longest turn that must fit between the reserved plays, as its
    /// arm and its length. A single tick fits anywhere.
    pub(super) fn openings(&self) -> Vec<(usize, u64)> {
        let paced = self.members.iter().filter(|it| !it.is_reserved()).map(|it| it.arm);
        let is_asked_for = |&arm: &usize| match self.problem.arms[arm].aim {
            Aim::OnDemand => self.rates.arms[arm].is_none_or(|rate| !rate.plays()),
            _ => false,
        };
        let on_demand = (0..self.problem.arms.len()).filter(is_asked_for);
        let mut longest = BTreeMap::new();
        for arm in paced.chain(on_demand).chain(self.followers.iter().map(|&(arm, _)| arm)) {
            let groups = self.rates.resources.uses[arm].iter().map(|used| used.resource);
            let so_far = longest.entry(groups.collect::<Vec<_>>()).or_insert((0, arm));
            *so_far = (self.length(arm), arm).max(*so_far);
        }
        longest.into_values().filter(|it| it.0 > 1).map(|(length, arm)| (arm, length)).collect()
    }

    /// A member's turns with this period, for the packer.
    pub(super) fn periodic(&self, member: &Member<'_>, period: f64) -> Periodic {
        let mut turns = Periodic::new(member.arm, period, member.rate.length);
        turns.first_by = member.spec.limits.max_gap_ticks();
        turns.fixed = member.spec.offset.map(f64::from);
        for &(arm, leader) in &self.followers {
            let before = turns.turns().find(|turn| turn.arm == leader.arm);
            let after = before.map(|turn| turn.after + turn.length + u64::from(leader.delay));
            let length = self.length(arm);
            turns.followers.extend(after.map(|after| Follower { arm, after, length }));
        }
        turns
    }

    /// A job for each member, at its fixed offset or at 0, and then one for each of their
    /// followers.
    pub(crate) fn jobs(&self) -> Vec<Job<'a>> {
        let job = |&member: &Member<'_>| {
            let Member { arm, rank, rate: Rate { period, length, shortest_gap, .. }, .. } = member;
            let pace = member.pace(period, member.spec.offset.map_or(0.0, f64::from));
            Job { arm, rank, pace, length, shortest_gap, uses: &self.rates.resources.uses[arm] }
        };
        let mut jobs: Vec<_> = self.members.iter().map(job).collect();
        for &(arm, Leader { arm: leader, delay }) in &self.followers {
            let Some(leader) = jobs.iter().position(|job| job.arm == leader) else { continue };
            let (rank, length) = (Rank::Follower { leader, delay: delay.into() }, self.length(arm));
            let (pace, uses) = (jobs[leader].pace, &self.rates.resources.uses[arm]);
            jobs.push(Job { arm, rank, pace, length, shortest_gap: length, uses });
        }
        jobs
    }

    /// Each member's role at the pace of its job.
    pub(super) fn roles(&self, jobs: &[Job<'_>]) -> Vec<(usize, Role)> {
        self.members.iter().zip(jobs).map(|(it, job)| (it.arm, it.role(job.pace))).collect()
    }

    /// The design in which these rings are reserved, and the other members are spread out.
    pub(super) fn around_rings(&self, rings: impl Iterator<Item = (usize, Ring)>) -> Mixed {
        let mut jobs = self.jobs();
        longest_quiet(&mut jobs);
        let rings = rings.map(|(arm, ring)| (arm, Role::ReservedRing(ring)));
        self.design(self.roles(&jobs).into_iter().chain(rings))
    }

    /// The design in which these arms have these roles, moved up to start on a tick that plays.
    pub(super) fn design(&self, roles: impl IntoIterator<Item = (usize, Role)>) -> Mixed {
        let part = |(spec, rate): (&ArmSpec, &Option<Rate>)| {
            let part = Part::new(spec, Role::None);
            Part { run: rate.map_or(part.run, |rate| rate.run), ..part }
        };
        let mut arms: Vec<_> = self.problem.arms.iter().zip(&self.rates.arms).map(part).collect();
        roles.into_iter().for_each(|(arm, role)| arms[arm].role = role);
        // A spare arm plays on the first tick anyway, and moving the others would put it out of
        // step.
        let may_move = |it: &Member<'_>| it.spec.offset.is_none() && it.rank != Rank::Spare;
        let first = arms.iter().filter_map(|part| part.role.offset()).min();
        let first = first.filter(|_| self.members.iter().all(may_move)).unwrap_or(0);
        for part in &mut arms {
            match &mut part.role {
                Role::None => {}
                Role::ReservedRing(ring) | Role::Ring(ring) => ring.offset -= first,
                Role::ReservedPace(pace) | Role::Pace(pace) | Role::Spare(pace) => {
                    pace.offset -= first as u32;
                }
            }
        }
        for (arm, rate) in self.rates.iter().filter(|(_, rate)| !rate.plays()) {
            let spec = &self.problem.arms[arm];
            if rate.basis != Basis::Limits && may_run_ahead(spec) {
                let period = rate.length as f64 * STANDBY_PERIOD / spec.weight.clamp(1e-2, 1e2);
                let period = period.min(MAX_PERIOD / 2.0).round();
                arms[arm].role = Role::Spare(starting_at(Pace::near(period), period - 1.0));
            }
        }
        Mixed { arms, settle: 0, policy: Policy::Paced }
    }
}

/// Whether an arm may play more or less often than planned, as slots come and go.
fn may_run_ahead(arm: &ArmSpec) -> bool {
    arm.limits.max_share.is_none_or(|share| share >= 1.0) && !arm.limits.must_play()
}
