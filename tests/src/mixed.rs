//! A second writer of version 2 plans, straight from `docs/formats.md`, and random plans for it.

use crate::Dice;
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
        }
    }

    /// Whether it has a protective limit of its own.
    pub fn is_guarded(&self) -> bool {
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
        let [has_lengths, has_runs, has_guards, has_scores] = [(); 4].map(|()| pick(0, 1) == 1);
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
            let parts = if role >= Role::ReservedPace { pick(1, 7) } else { 1 };
            let mut part = Part::paced(arm, role, 0, parts);
            part.duration = if has_lengths { pick(1, 5) } else { 1 };
            part.run = if has_runs { pick(0, 4).max(1) } else { 1 };
            if has_guards && pick(0, 2) > 0 {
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
        let [mut table, mut guards, mut turns, mut uses, mut scores, mut names] =
            [(); 6].map(|()| Vec::new());
        for arm in &self.arms {
            let Part { span, parts, offset, .. } = *arm;
            table.push(arm.role as u8);
            if arm.role >= Role::ReservedPace {
                let shortest = arm.run * arm.duration;
                let numbers = [offset / parts, offset % parts, span / parts, span % parts, parts];
                table.extend(numbers.into_iter().chain([shortest]).flat_map(varint));
            } else if arm.role != Role::None {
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
            guards.extend([arm.min_rest, arm.max_run].into_iter().flat_map(short));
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
        guards.retain(|_| any(Part::is_guarded));
        turns.retain(|_| !uses.is_empty() || any(|arm| arm.run * arm.duration > 1));
        scores.retain(|_| any(|arm| !arm.scores.is_empty()));
        let tick = postcard::to_stdvec(&self.tick_micros.map(|micros| (0u32, micros))).unwrap();
        let about = [&checksum(&names, &tick).to_le_bytes()[..], &tick, &names].concat();
        let body = (4u8, self.arms.len() as u32, self.k as u32, table, guards, about);
        let settle = if scores.is_empty() { 0 } else { self.settle };
        let numbers = (self.grace() as u32, settle, self.catch_up, self.unreserved_slots);
        let extension = (self.shifts, numbers, turns, uses, scores);
        let mut bytes = postcard::to_extend(&(body, extension), vec![0; 13]).unwrap();
        seal_as(*b"MLSD", 2, &mut bytes);
        bytes
    }
}

/// The paced policy for arms with lengths and no other limit, looking at every arm on every tick.
#[derive(Clone, Debug)]
pub struct LiteralPaces {
    plan: Blueprint,
    tick: u64,
    /// The tick that the paces' clock shows.
    clock: i64,
    /// Each arm's turns so far, and the tick after its last play.
    arms: Vec<(u64, u64)>,
}

impl LiteralPaces {
    /// At the plan's first tick. Every arm must have the role `Pace`.
    pub fn new(plan: &Blueprint) -> Self {
        Self { plan: plan.clone(), tick: 0, clock: -1, arms: vec![(0, 0); plan.arms.len()] }
    }

    /// The deadline of each arm that is due, in the order in which they get slots.
    fn due(&self) -> Vec<(i64, usize)> {
        let arms = self.plan.arms.iter().zip(&self.arms).enumerate();
        let due = arms.filter_map(|(at, (arm, &(turns, _)))| {
            let tick_of = |turn: u64| ((arm.offset + turn * arm.span) / arm.parts) as i64;
            (tick_of(turns) <= self.clock).then(|| (tick_of(turns + 1), at))
        });
        let mut due: Vec<_> = due.collect();
        due.sort_unstable();
        due
    }

    /// The arms that start on the next tick, ascending. None does on a tick that is lost.
    pub fn tick(&mut self, is_lost: bool) -> Vec<usize> {
        let grace = self.plan.grace() as i64;
        if self.due().first().is_none_or(|&(deadline, _)| self.clock < deadline + grace) {
            self.clock += 1;
        }
        let is_held = |arm: usize| self.arms[arm].1 > self.tick;
        let held = (0..self.arms.len()).filter(|&arm| is_held(arm)).count();
        let free = if is_lost { 0 } else { self.plan.k as usize - held };
        let due = self.due().into_iter().map(|(_, arm)| arm);
        let mut started: Vec<_> = due.filter(|&arm| !is_held(arm)).take(free).collect();
        for &arm in &started {
            self.arms[arm] = (self.arms[arm].0 + 1, self.tick + self.plan.arms[arm].duration);
        }
        self.tick += 1;
        started.sort_unstable();
        started
    }
}
