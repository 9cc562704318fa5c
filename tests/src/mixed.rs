//! A second writer of plans of versions 2 and 3, straight from `docs/formats.md`, and random plans for it.

use crate::Dice;
use mlsd_core::MAX_SPAN;
use mlsd_core::internal::{checksum, seal_as};

/// Where an arm's turns come from, by its number in the format.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd)]
#[allow(missing_docs)]
pub enum Role {
    None,
    Ring,
    ReservedRing,
    ReservedPace,
    Pace,
    Spare,
    Fixed,
    OnDemand,
    Follower,
}

impl Role {
    /// Whether its entry has a period.
    pub fn has_period(self) -> bool {
        (Self::ReservedPace..=Self::Fixed).contains(&self)
    }
}

/// One arm of a plan.
#[derive(Clone, Debug)]
pub struct Part {
    /// Its name.
    pub name: String,
    /// Where its turns come from.
    pub role: Role,
    /// A pace's period is `span / parts` ticks.
    pub span: u64,
    /// The parts of a tick.
    pub parts: u64,
    /// Its first turn, in parts of a tick.
    pub offset: u64,
    /// A ring's steps, all of which come round: the plays of each, and the rest after them.
    pub steps: Vec<[u64; 2]>,
    /// The ticks of a play.
    pub duration: u64,
    /// The plays of a turn.
    pub run: u64,
    /// The least rest.
    pub min_rest: u64,
    /// The most plays in a row.
    pub max_run: u64,
    /// What it takes of each group's limit.
    pub amounts: Vec<u64>,
    /// Its scores by gap.
    pub scores: Vec<u16>,
    /// Its scores after runs of 2, 3, ….
    pub run_scores: Vec<u16>,
    /// A follower's leader, and its delay.
    pub leader: Option<(usize, u64)>,
    /// The number of its endpoint.
    pub endpoint: Option<u64>,
    /// The ticks for which its turns wait on purpose.
    pub waits: Vec<u64>,
}

impl Part {
    /// An arm with a period of `span / parts`, no offset and no limits.
    pub fn paced(name: impl ToString, role: Role, span: u64, parts: u64) -> Self {
        Self {
            name: name.to_string(),
            role,
            span,
            parts,
            offset: 0,
            steps: Vec::new(),
            duration: 1,
            run: 1,
            min_rest: 1,
            max_run: 0xffff,
            amounts: Vec::new(),
            scores: Vec::new(),
            run_scores: Vec::new(),
            leader: None,
            endpoint: None,
            waits: Vec::new(),
        }
    }

    /// Whether it has a protective limit of its own.
    pub fn is_protected(&self) -> bool {
        (self.min_rest, self.max_run) != (1, 0xffff)
    }
}

/// A plan that no search need make. Its timetable may well collide.
#[derive(Clone, Debug, Default)]
pub struct Blueprint {
    /// The most plays at once.
    pub k: u64,
    /// The arms.
    pub arms: Vec<Part>,
    /// Each group's limit.
    pub capacities: Vec<u64>,
    /// For how long the scores stand in after an upset.
    pub settle: u32,
    /// The lost ticks that the timetable makes up.
    pub catch_up: u32,
    /// The slots that reserved plays never need.
    pub unreserved_slots: u32,
    /// How wide the spokes of each wheel are.
    pub shifts: [u8; 3],
    /// A tick's microseconds, up to a second.
    pub tick_micros: Option<u32>,
}

impl Blueprint {
    /// A plan of these arms, in no groups.
    pub fn of(k: u64, arms: impl IntoIterator<Item = Part>) -> Self {
        Self { k, arms: arms.into_iter().collect(), ..Self::default() }
    }

    /// A plan with some of these roles, for arms named by their positions, and limits of any kind.
    pub fn random(dice: &mut Dice, arms: usize, most_k: usize, roles: &[Role]) -> Self {
        let mut pick = |low: u64, high: u64| dice.pick(low as usize..=high as usize) as u64;
        let [has_lengths, has_runs, has_protections, has_scores] =
            [(); 4].map(|()| pick(0, 1) == 1);
        let capacities: Vec<_> = (0..pick(0, 5).saturating_sub(2)).map(|_| pick(1, 6)).collect();
        let longest = [4, 20, 150][pick(0, 2) as usize];
        let mut plan = Self {
            k: pick(1, most_k.min(arms) as u64),
            settle: (pick(0, 1) * pick(1, 30)) as u32,
            catch_up: pick(0, 6) as u32,
            shifts: [(); 3].map(|()| pick(0, 4).saturating_sub(1) as u8),
            capacities,
            ..Self::default()
        };
        for arm in 0..arms {
            let role = roles[pick(0, roles.len() as u64 - 1) as usize];
            let role = if role == Role::Follower && arm == 0 { Role::Pace } else { role };
            let parts = if role.has_period() { pick(1, 7) } else { 1 };
            let mut part = Part::paced(arm, role, 0, parts);
            part.duration = if has_lengths { pick(1, 5) } else { 1 };
            part.run = if has_runs { pick(0, 4).max(1) } else { 1 };
            if has_protections && pick(0, 2) > 0 {
                part.min_rest = pick(1, 6);
                part.max_run = [part.run, part.run + 2, 0xffff][pick(0, 2) as usize];
            }
            part.span = parts * part.run * part.duration + pick(0, parts * longest);
            part.offset = pick(0, part.span - 1);
            let steps =
                (0..pick(1, 4)).map(|_| [part.run + pick(0, part.run - 1), pick(0, longest)]);
            part.steps = steps.collect();
            part.amounts = plan.capacities.iter().map(|&most| pick(0, 1) * pick(1, most)).collect();
            if has_scores && role < Role::Pace && pick(0, 3) > 0 {
                part.scores = (0..pick(2, 12)).map(|_| (pick(0, 2) * pick(0, 40)) as u16).collect();
                part.scores.sort_unstable();
            }
            if role == Role::Follower {
                part.leader =
                    Some((pick(0, arm as u64 - 1) as usize, pick(0, 1) * pick(0, longest)));
            }
            if roles.iter().any(|&role| role > Role::Spare) {
                part.endpoint = pick(0, 4).checked_sub(3);
                let waits = if role == Role::Pace { pick(0, 1) * pick(1, 3) } else { 0 };
                part.waits = (0..waits).map(|_| pick(0, part.span / parts / 3)).collect();
            }
            plan.arms.push(part);
        }
        plan
    }

    /// Twice the longest turn.
    pub fn grace(&self) -> u64 {
        2 * self.arms.iter().map(|arm| arm.run * arm.duration).max().unwrap()
    }

    /// The plan's bytes.
    pub fn encode(&self) -> Vec<u8> {
        let varint = |number: u64| postcard::to_stdvec(&u32::try_from(number).unwrap()).unwrap();
        let short = |number: u64| u16::try_from(number).unwrap().to_le_bytes();
        let [mut table, mut protections, mut turns, mut uses, mut scores, mut names] =
            [(); 6].map(|()| Vec::new());
        for arm in &self.arms {
            let Part { span, parts, offset, .. } = *arm;
            table.push(arm.role as u8);
            if arm.role.has_period() {
                let shortest = arm.run * arm.duration;
                let numbers = [offset / parts, offset % parts, span / parts, span % parts, parts];
                table.extend(numbers.into_iter().chain([shortest]).flat_map(varint));
            } else if arm.role == Role::Follower {
                table.extend(varint(span.max(1)));
            } else if matches!(arm.role, Role::Ring | Role::ReservedRing) {
                table.extend(varint(offset));
                let first = table.len();
                for (at, &[plays, rest]) in arm.steps.iter().enumerate() {
                    let back = (table.len() - first) as u64;
                    table.extend(if plays > 1 { varint(4 * plays + 3) } else { Vec::new() });
                    table.extend(match at + 1 == arm.steps.len() {
                        true => [varint(4 * rest + 2), varint(back)].concat(),
                        false => varint(4 * rest),
                    });
                }
            }
            protections.extend(
                [arm.min_rest.min(MAX_SPAN.into()), arm.max_run].into_iter().flat_map(short),
            );
            let first = uses.len() as u64 / 16;
            for (group, &amount) in
                arm.amounts.iter().enumerate().filter(|(_, amount)| **amount > 0)
            {
                let row = [group as u64 + 1, amount, self.capacities[group], 0];
                uses.extend(row.into_iter().flat_map(|number| (number as u32).to_le_bytes()));
            }
            let row = [arm.duration, arm.run, first, uses.len() as u64 / 16 - first];
            turns.extend(row.into_iter().flat_map(short));
            for list in [&arm.scores, &arm.run_scores] {
                scores.extend(short(list.len() as u64));
                scores.extend(list.iter().flat_map(|score| score.to_le_bytes()));
            }
            names = postcard::to_extend(&arm.name, names).unwrap();
        }
        let any = |has: fn(&Part) -> bool| self.arms.iter().any(has);
        protections.retain(|_| any(Part::is_protected));
        turns.retain(|_| !uses.is_empty() || any(|arm| arm.run * arm.duration > 1));
        scores.retain(|_| any(|arm| !arm.scores.is_empty()));
        let tick = postcard::to_stdvec(&self.tick_micros.map(|micros| (0u32, micros))).unwrap();
        let about = [&checksum(&names, &tick).to_le_bytes()[..], &tick, &names].concat();
        let body = (4u8, self.arms.len() as u32, self.k as u32, table, protections, about);
        let settle = if scores.is_empty() { 0 } else { self.settle };
        let numbers = (self.grace() as u32, settle, self.catch_up, self.unreserved_slots);
        let extension = (self.shifts, numbers, turns, uses, scores);
        let mut bytes = postcard::to_extend(&(body, extension), vec![0; 13]).unwrap();
        let links = self.links();
        let is_version_3 = any(|arm| arm.role > Role::Spare) || !links.concat().is_empty();
        if is_version_3 {
            bytes = postcard::to_extend(&links, bytes).unwrap();
        }
        seal_as(*b"MLSD", 2 + u8::from(is_version_3), &mut bytes);
        bytes
    }

    /// The four lists of version 3.
    fn links(&self) -> [Vec<u8>; 4] {
        let short = |number: usize| u16::try_from(number).unwrap().to_le_bytes();
        let long = |number: u64| u32::try_from(number).unwrap().to_le_bytes();
        let [mut rests, mut followers, mut endpoints, mut waits] = [(); 4].map(|()| Vec::new());
        for (at, arm) in self.arms.iter().enumerate() {
            rests.extend(long(arm.min_rest));
            for (follower, other) in self.arms.iter().enumerate() {
                if let Some((_, delay)) = other.leader.filter(|&(leader, _)| leader == at) {
                    followers.extend([&short(at)[..], &short(follower), &long(delay)].concat());
                }
            }
            let shares = |&other: &usize| {
                arm.endpoint.is_some() && self.arms[other].endpoint == arm.endpoint
            };
            endpoints
                .extend(short((at + 1..self.arms.len()).chain(0..at).find(shares).unwrap_or(at)));
            waits.extend(
                arm.waits.iter().flat_map(|&wait| [short(at), short(wait as usize)]).flatten(),
            );
        }
        rests.retain(|_| self.arms.iter().any(|arm| arm.min_rest > MAX_SPAN.into()));
        endpoints.retain(|_| self.arms.iter().any(|arm| arm.endpoint.is_some()));
        [rests, followers, endpoints, waits]
    }
}
