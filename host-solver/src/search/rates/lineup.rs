//! The arms that have rates, and how their places in time become a design.

use crate::demand::rates::{Basis, Rate, Rates, simplest_fraction};
use crate::options::Options;
use crate::problem::{ArmSpec, MAX_PERIOD, Problem};
use crate::schedule::{Job, Mixed, Pace, Part, Rank, Role};
use mlsd_core::Policy;

/// An arm for which no slot is left still gets a spare pace, so that it can take slots that fall
/// vacant. Its period is this many times the length of its turn, divided by its weight.
const STANDBY_PERIOD: f64 = 65_536.0;

/// Which arms go into the timetable, where they play on their very tick.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Reserve {
    Nothing,
    /// Those whose promises no bound proves.
    Needed,
    /// Those with a `max_gap` or a `min_share`.
    Promises,
    /// Also weights with a `max_share`, which as paces would push the other weights aside.
    Caps,
    /// Promises, and those that their limits keep from making up for a late turn.
    Tight,
    All,
}

/// An arm that plays.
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

    /// The shortest and the longest mean period that its limits allow.
    pub(super) fn period_range(&self) -> (f64, f64) {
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

    /// A pace for the spare clock, whose periods are all `stretch` times their arms' true ones.
    pub(super) fn stretched_pace(&self, stretch: f64, offset: f64) -> Pace {
        starting_at(Pace::near((stretch * self.rate.period).min(MAX_PERIOD)), stretch * offset)
    }

    pub(super) fn role(&self, pace: Pace) -> Role {
        match self.rank {
            Rank::Reserved => Role::ReservedPace(pace),
            Rank::Paced => Role::Pace(pace),
            Rank::Spare => Role::Spare(pace),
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
pub(super) struct Lineup<'a> {
    pub(super) problem: &'a Problem,
    pub(super) rates: &'a Rates,
    /// Fastest first, and of equal periods the longest turn first.
    pub(super) members: Vec<Member<'a>>,
    pub(super) options: &'a Options,
}

impl<'a> Lineup<'a> {
    pub(super) fn new(
        problem: &'a Problem,
        rates: &'a Rates,
        reserve: Reserve,
        options: &'a Options,
    ) -> Self {
        let needed =
            (reserve == Reserve::Needed).then(|| crate::judge::needs_reserving(problem, rates));
        let member = |(arm, &rate): (usize, &Rate)| {
            let spec = &problem.arms[arm];
            let is_tight = rate.shortest_gap > rate.length
                && rate.period < 1.25 * rate.shortest_gap as f64
                && rate.basis == Basis::Asked;
            let rank = match reserve {
                Reserve::All => Rank::Reserved,
                _ if reserve != Reserve::Nothing
                    && needed.as_ref().map_or(spec.limits.must_play(), |all| all[arm]) =>
                {
                    Rank::Reserved
                }
                Reserve::Caps if rate.basis == Basis::Weight && !may_run_ahead(spec) => {
                    Rank::Reserved
                }
                Reserve::Tight if is_tight => Rank::Reserved,
                _ if rate.basis == Basis::Weight && may_run_ahead(spec) => Rank::Spare,
                _ => Rank::Paced,
            };
            Member { arm, spec, rate: Rate { period: rate.period.min(MAX_PERIOD), ..rate }, rank }
        };
        let mut members: Vec<_> =
            rates.iter().filter(|(_, rate)| rate.plays()).map(member).collect();
        members.sort_by(|a, b| {
            a.rate.period.total_cmp(&b.rate.period).then(b.rate.length.cmp(&a.rate.length))
        });
        Self { problem, rates, members, options }
    }

    pub(super) fn reserved(&self) -> Vec<Member<'a>> {
        self.members.iter().copied().filter(Member::is_reserved).collect()
    }

    pub(super) fn unreserved(&self) -> Vec<Member<'a>> {
        self.members.iter().copied().filter(|member| !member.is_reserved()).collect()
    }

    pub(super) fn job(&self, member: &Member<'_>, pace: Pace) -> Job<'a> {
        let Member { arm, rank, rate: Rate { length, shortest_gap, .. }, .. } = *member;
        Job { arm, rank, pace, length, shortest_gap, uses: &self.rates.resources.uses[arm] }
    }

    /// The design in which these arms have these roles, moved up to start on a tick that plays.
    pub(super) fn design(&self, roles: impl IntoIterator<Item = (usize, Role)>) -> Mixed {
        let part = |rate: &Option<Rate>| Part {
            role: Role::None,
            run: rate.map_or(1, |rate| rate.run),
            scores: None,
            delays: Vec::new(),
        };
        let mut arms: Vec<_> = self.rates.arms.iter().map(part).collect();
        roles.into_iter().for_each(|(arm, role)| arms[arm].role = role);
        let offset = |part: &Part| match &part.role {
            Role::None => None,
            Role::ReservedRing(ring) | Role::Ring(ring) => Some(ring.offset),
            Role::ReservedPace(pace) | Role::Pace(pace) | Role::Spare(pace) => {
                Some(pace.offset as usize)
            }
        };
        let first = arms.iter().filter_map(offset).min().unwrap_or(0);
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
