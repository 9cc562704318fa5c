//! What versions 2 and 3 add to a plan's body.
//!
//! Version 2 has a role for each arm, lengths, groups and scores. Version 3 has three more roles,
//! and the [`Links`]. `docs/formats.md` gives the layout with literal bytes.

use super::Plan;
use super::wire::{ring_end, varint};
use crate::{Arm, MAX_SPAN, Period};
use serde::Serialize;

/// The largest power of two that a spoke of a timing wheel may span.
pub const MAX_SHIFT: u8 = 24;
/// The most ticks that the plays of one turn may hold.
pub const MAX_TURN_TICKS: u32 = 1 << 28;
/// Added to an arm's shortest period, this says that its period keeps a promise and may not be set.
pub const PROMISED: u32 = 1 << 31;

/// Without this, no plan has a later role or a link, and the compiler drops the code for them.
pub(crate) const RUNS_VERSION_3: bool = cfg!(feature = "version-3");

/// Where an arm's turns come from. Scores and requests may give it more.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    /// Nowhere.
    None,
    /// A ring in the timetable, which gives way to the scores on a bad day.
    Ring,
    /// A ring in the timetable, which nothing else may disturb.
    ReservedRing,
    /// A period in the timetable, which nothing else may disturb.
    ReservedPace,
    /// A period: once it is due, the arm waits for room, by earliest deadline.
    Pace,
    /// A period on the clock that runs ahead rather than leave a slot idle.
    Spare,
    /// A period with a fixed offset, which makes up no turns.
    Fixed,
    /// The application's requests.
    OnDemand,
    /// Each turn of another arm, its leader.
    Follower,
}

impl Role {
    #[inline(always)]
    pub(crate) fn from_number(number: u32) -> Option<Self> {
        Some(match number {
            0 => Self::None,
            1 => Self::Ring,
            2 => Self::ReservedRing,
            3 => Self::ReservedPace,
            4 => Self::Pace,
            5 => Self::Spare,
            6 if RUNS_VERSION_3 => Self::Fixed,
            7 if RUNS_VERSION_3 => Self::OnDemand,
            8 if RUNS_VERSION_3 => Self::Follower,
            _ => return None,
        })
    }

    pub(crate) fn is_ring(self) -> bool {
        matches!(self, Self::Ring | Self::ReservedRing)
    }

    pub(crate) fn is_reserved(self) -> bool {
        matches!(self, Self::ReservedRing | Self::ReservedPace)
    }

    /// Whether its turns wait for room by earliest deadline.
    pub(crate) fn is_paced(self) -> bool {
        matches!(self, Self::Pace | Self::Spare)
    }

    pub(crate) fn has_period(self) -> bool {
        matches!(self, Self::ReservedPace | Self::Pace | Self::Spare | Self::Fixed)
    }

    /// The clock that it runs on: 0 the timetable's, 1 the periods' or 2 the spare one. A role that
    /// needs no clock has 0.
    pub fn clock(self) -> usize {
        match self {
            Self::Pace | Self::Fixed | Self::Follower => 1,
            Self::Spare => 2,
            _ => 0,
        }
    }
}

/// One arm's entry in the table.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Entry {
    pub(crate) role: Role,
    /// The tick of its first turn.
    pub(crate) offset: u32,
    /// A ring's first step.
    pub(crate) first: usize,
    /// Its period, or for a follower the usual gap of its leader.
    pub(crate) period: Period,
    /// The fraction of the offset, in the parts of the period.
    pub(crate) phase: u16,
    /// The shortest period that the arm's limits allow, in whole ticks, and perhaps [`PROMISED`].
    pub(crate) shortest: u32,
}

impl Entry {
    /// Reads and checks the entry at `at`, and moves past it.
    #[inline(never)]
    pub(crate) fn read(plan: &Plan<'_>, at: &mut usize) -> Option<Self> {
        let mut number = || small_varint(plan.table, at);
        let role = Role::from_number(number()?)?;
        let offset = if role.is_ring() || role.has_period() { number()? } else { 0 };
        let [phase, whole, part, parts, shortest] = match role {
            _ if role.has_period() => [number()?, number()?, number()?, number()?, number()?],
            Role::Follower => [0, number()?, 0, 1, 0],
            _ => [0, 1, 0, 1, 0],
        };
        let first = *at;
        if role.is_ring() {
            *at = ring_end(plan, first)?;
        }
        let period = Period::checked(whole, part, parts)?;
        let entry = Self { role, offset, first, period, phase: phase as u16, shortest };
        let is_known = role as u8 <= Role::Spare as u8 || plan.version() > 2;
        (is_known && offset <= Period::MAX_TICKS && phase < parts).then_some(entry)
    }
}

/// [`varint`], but quicker for a single byte, which most of an entry's numbers are.
#[inline(never)]
fn small_varint(table: &[u8], at: &mut usize) -> Option<u32> {
    let Some(&byte @ ..0x80) = table.get(*at) else { return varint(table, at) };
    *at = at.wrapping_add(1);
    Some(byte.into())
}

/// What postcard encodes after the body.
#[derive(Clone, Copy, Debug, Default, Serialize)]
#[repr(C)]
pub struct Extension<'a> {
    /// For each clock, a spoke of its wheel spans 2 to this power of ticks. It sways only speed.
    pub shifts: [u8; 3],
    /// The ticks by which an arm may miss a deadline and still make up every turn.
    pub grace: u32,
    /// For how many ticks after an upset the scores replace the rings. With 0 they are always on.
    pub settle: u32,
    /// The most lost ticks that the timetable makes up.
    pub catch_up: u32,
    /// The slots that reserved plays never need.
    pub unreserved_slots: u32,
    /// Nothing, or each arm's `Turn` as four little-endian `u16`.
    pub turns: &'a [u8],
    /// `Use`s, as four little-endian `u32` each.
    pub uses: &'a [u8],
    /// Nothing, or each arm's scores as in an index plan, where both counts may be 0.
    pub scores: &'a [u8],
    /// What follows these fields in version 3.
    #[serde(skip)]
    pub links: Links<'a>,
}

/// The lists that version 3 adds. Any of them may be empty, and their numbers are little-endian.
#[derive(Clone, Copy, Debug, Default, Serialize)]
pub struct Links<'a> {
    /// Each arm's minimum rest as a `u32`, in the place of the one in its `Protection`.
    pub rests: &'a [u8],
    /// Rows of a `u16` leader, a `u16` follower and a `u32` delay, in the order of the leaders.
    pub followers: &'a [u8],
    /// For each arm, the next arm of its endpoint as a `u16`. The last leads back to the first.
    pub endpoints: &'a [u8],
    /// Rows of a `u16` arm and the `u16` ticks that one of its turns waits, in the arms' order.
    pub waits: &'a [u8],
}

impl<'a> Links<'a> {
    /// Each follower of an arm, with its delay.
    pub(crate) fn followers(&self, leader: u16) -> impl Iterator<Item = (u16, u32)> + use<'a> {
        rows_of(self.followers, leader).iter().map(|&[_, _, a, b, delay @ ..]: &[u8; 8]| {
            (u16::from_le_bytes([a, b]), u32::from_le_bytes(delay).min(Period::MAX_TICKS))
        })
    }

    /// The rows of an arm's waits.
    pub(crate) fn waits(&self, arm: u16) -> &'a [[u8; 4]] {
        rows_of(self.waits, arm)
    }

    pub(crate) fn next_in_endpoint(&self, arm: usize) -> usize {
        self.endpoints.as_chunks().0.get(arm).map_or(arm, |&next| u16::from_le_bytes(next).into())
    }
}

/// The rows of a sorted list that start with this arm.
#[inline(always)]
fn rows_of<const LEN: usize>(list: &[u8], arm: u16) -> &[[u8; LEN]] {
    if !RUNS_VERSION_3 {
        return &[];
    }
    let (first, end) = (rows_before(list, LEN, arm), rows_before(list, LEN, arm.wrapping_add(1)));
    list.as_chunks().0.get(first..end).unwrap_or_default()
}

/// How many rows of a sorted list start with a lower arm, found a bit at a time.
#[inline(never)]
fn rows_before(list: &[u8], len: usize, arm: u16) -> usize {
    let (mut count, mut bit) = (0usize, 1);
    while bit < list.len() / 4 {
        bit *= 2;
    }
    while bit > 0 {
        let at = (count | bit).wrapping_sub(1).wrapping_mul(len);
        let row = list.get(at..).and_then(|row| row.first_chunk());
        if row.is_some_and(|&first| u16::from_le_bytes(first) < arm) {
            count |= bit;
        }
        bit /= 2;
    }
    count
}

/// How an arm plays when its turn comes.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Turn {
    /// The ticks that one play holds.
    pub(crate) duration: u16,
    /// The plays of a turn, back to back.
    pub(crate) run: u16,
    /// The first of its [`Use`]s.
    pub(crate) first_use: u16,
    /// How many it has.
    pub(crate) uses: u16,
}

impl Turn {
    /// The ticks that this many plays hold.
    pub(crate) fn ticks(self, plays: u16) -> u32 {
        (u32::from(self.duration) * u32::from(plays)).min(MAX_TURN_TICKS)
    }
}

/// What a play takes of one limit that a group shares: the group's k, or its `max_load`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Use {
    /// The limit's number. Number 0 is the plan's own k, and is not listed.
    pub(crate) resource: u32,
    /// What the play takes.
    pub(crate) amount: u32,
    /// What there is.
    pub(crate) capacity: u32,
    /// The part of the capacity that reserved plays never need.
    pub(crate) unreserved: u32,
}

/// One arm's scores. The last of each list holds from there on, and 0 means not to play.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Scores<'a> {
    /// At gaps of 1, 2, …, which are rests of 0, 1, ….
    pub(crate) by_gap: &'a [[u8; 2]],
    /// After runs of 2, 3, ….
    pub(crate) by_run: &'a [[u8; 2]],
}

impl<'a> Scores<'a> {
    /// Reads the scores at the start of `table`, and moves past them.
    #[inline(always)]
    pub(crate) fn read(table: &mut &'a [[u8; 2]]) -> Option<Self> {
        let mut list = || {
            let (count, later) = table.split_first()?;
            let (list, later) = later.split_at_checked(u16::from_le_bytes(*count).into())?;
            *table = later;
            Some(list)
        };
        Some(Self { by_gap: list()?, by_run: list()? })
    }

    /// The score after this rest, or if that is 0 after this run.
    #[inline(always)]
    pub(crate) fn at(&self, rest: u32, run: u16) -> u16 {
        let pick = |list: &[[u8; 2]], at: usize| {
            list.get(at).or(list.last()).map(|&score| u16::from_le_bytes(score))
        };
        let by_gap = pick(self.by_gap, rest as usize).unwrap_or(0);
        match run.checked_sub(2) {
            Some(at) if rest == 0 => by_gap.min(pick(self.by_run, at.into()).unwrap_or(by_gap)),
            _ => by_gap,
        }
    }
}

impl<'a> Extension<'a> {
    #[inline(never)]
    pub(crate) fn turn(&self, arm: usize) -> Turn {
        let row = self.turns.as_chunks().0.get(arm).unwrap_or(&[1, 0, 1, 0, 0, 0, 0, 0]);
        let number = |low, high| u16::from_le_bytes([low, high]);
        let &[a, b, c, d, e, f, g, h] = row;
        Turn {
            duration: number(a, b),
            run: number(c, d),
            first_use: number(e, f),
            uses: number(g, h),
        }
    }

    /// The `nth` use of a turn, if it has that many.
    #[inline(never)]
    fn use_of(&self, turn: &Turn, nth: usize) -> Option<Use> {
        let rows = self.uses.as_chunks::<16>().0;
        let row = rows.get(usize::from(turn.first_use).wrapping_add(nth));
        let mut numbers = [0; 4];
        let row = row.filter(|_| nth < turn.uses.into())?.as_chunks().0;
        numbers
            .iter_mut()
            .zip(row)
            .for_each(|(number, &bytes)| *number = u32::from_le_bytes(bytes));
        let [resource, amount, capacity, unreserved] = numbers;
        Some(Use { resource, amount, capacity, unreserved })
    }

    /// Whether something holds of every use of an arm.
    #[inline(never)]
    pub(crate) fn all_uses(&self, arm: u16, holds: &dyn Fn(&Use) -> bool) -> bool {
        let turn = self.turn(arm.into());
        (0..turn.uses.into()).map_while(|nth| self.use_of(&turn, nth)).all(|taken| holds(&taken))
    }

    /// What a play of this arm takes of a resource.
    #[inline(never)]
    pub(crate) fn amount(&self, arm: usize, resource: u32) -> u32 {
        if resource == 0 {
            return 1;
        }
        let turn = self.turn(arm);
        let mut uses = (0..turn.uses.into()).map_while(|nth| self.use_of(&turn, nth));
        uses.find(|taken| taken.resource == resource).map_or(0, |taken| taken.amount)
    }

    #[inline(always)]
    pub(crate) fn links(&self) -> &Links<'a> {
        let none = &Links { rests: &[], followers: &[], endpoints: &[], waits: &[] };
        if RUNS_VERSION_3 { &self.links } else { none }
    }

    /// The shortest rest between an arm's runs.
    #[inline(never)]
    pub(crate) fn min_rest(&self, plan: &Plan<'_>, arm: usize) -> u32 {
        match self.links().rests.as_chunks().0.get(arm) {
            Some(&rest) => u32::from_le_bytes(rest).min(Period::MAX_TICKS),
            None => plan.protection(arm).min_rest.into(),
        }
    }

    /// The scores that start at this number of the list.
    #[inline(always)]
    pub(crate) fn scores_at(&self, at: usize) -> Option<Scores<'a>> {
        Scores::read(&mut self.scores.as_chunks().0.get(at..)?)
    }

    /// Each arm's scores in turn, or nothing if the plan has none.
    #[inline(always)]
    pub(crate) fn scores(&self) -> impl Iterator<Item = Scores<'a>> + use<'a> {
        let mut table = self.scores.as_chunks().0;
        core::iter::from_fn(move || Scores::read(&mut table))
    }
}

/// What a plan of version 2 or 3 holds for one arm, for showing to people.
#[derive(Clone, Copy, Debug)]
pub struct ArmPart {
    /// Where its turns come from.
    pub role: Role,
    /// The tick of its first turn.
    pub offset: u32,
    /// The fraction of that tick, in the parts of the period.
    pub phase: u16,
    /// The period of its turns, if its role has one.
    pub period: Option<Period>,
    /// The shortest period that its limits allow, in ticks.
    pub shortest_period: u32,
    /// Whether its period keeps a promise, and so cannot be set.
    pub is_promised: bool,
    /// The ticks that one play holds.
    pub duration: u16,
    /// The plays of a turn, back to back.
    pub run: u16,
    /// The shortest rest between its runs.
    pub min_rest: u32,
    /// Whether it may also play by score.
    pub has_scores: bool,
    /// Whether its plays take a part of any group's limits.
    pub in_group: bool,
    /// The arm that it follows, and the delay.
    pub leader: Option<(Arm, u32)>,
    /// The first arm of its endpoint, if that has several.
    pub endpoint: Option<Arm>,
    /// The longest that one of its turns waits on purpose.
    pub longest_wait: u16,
}

impl<'a> Plan<'a> {
    /// Each arm's part in a plan of version 2 or 3.
    #[doc(hidden)]
    pub fn parts(&self) -> impl Iterator<Item = ArmPart> + use<'a> {
        let (plan, extension) = (*self, self.extension());
        let (links, mut scores) = (extension.links, extension.scores());
        self.roles().zip(0..=u16::MAX).map(move |(entry, arm)| {
            let (at, turn) = (usize::from(arm), extension.turn(arm.into()));
            let follows = |leader| {
                let mut followers = links.followers(leader);
                followers.find(|&(follower, _)| follower == arm).map(|(_, delay)| (leader, delay))
            };
            let leaders = 0..if entry.role == Role::Follower { plan.arms } else { 0 };
            let circle = core::iter::successors(Some(at), |&before| {
                Some(links.next_in_endpoint(before)).filter(|&next| next != at)
            });
            let endpoint = circle.take(plan.arms()).min().map(|first| Arm::new(first as u16));
            let waits = links.waits(arm).iter().map(|&[.., a, b]| u16::from_le_bytes([a, b]));
            ArmPart {
                role: entry.role,
                offset: entry.offset,
                phase: entry.phase,
                period: entry.role.has_period().then_some(entry.period),
                shortest_period: entry.shortest & !PROMISED,
                is_promised: entry.shortest >= PROMISED,
                duration: turn.duration,
                run: turn.run,
                min_rest: extension.min_rest(&plan, at),
                has_scores: scores.next().is_some_and(|scores| !scores.by_gap.is_empty()),
                in_group: turn.uses > 0,
                leader: leaders.filter_map(follows).next().map(|(arm, by)| (Arm::new(arm), by)),
                endpoint: endpoint.filter(|_| links.next_in_endpoint(at) != at),
                longest_wait: waits.max().unwrap_or(0),
            }
        })
    }

    /// A version 1 plan's is empty.
    #[inline(never)]
    pub(crate) fn extension(&self) -> Extension<'a> {
        parse_extension(self).unwrap_or_default()
    }

    /// Each arm's entry. A version 1 plan has none.
    pub(crate) fn roles(&self) -> impl Iterator<Item = Entry> + use<'a> {
        let (plan, mut at) = (*self, if self.has_roles() { 0 } else { self.table.len() });
        core::iter::from_fn(move || Entry::read(&plan, &mut at))
    }
}

#[inline(never)]
fn parse_extension<'a>(plan: &Plan<'a>) -> Option<Extension<'a>> {
    // What postcard's derived reader does, in a third of the flash.
    let bytes = super::parse(plan.bytes)?.1;
    let (mut at, mut numbers, mut lists) = (0, [0; 7], [&[][..]; 7]);
    for number in &mut numbers {
        *number = varint(bytes, &mut at)?;
    }
    for list in lists.iter_mut().take(if plan.version() > 2 { 7 } else { 3 }) {
        let len = varint(bytes, &mut at)? as usize;
        *list = bytes.get(at..)?.get(..len)?;
        at = at.wrapping_add(len);
    }
    let [a, b, c, grace, settle, catch_up, unreserved_slots] = numbers;
    let [turns, uses, scores, rests, followers, endpoints, waits] = lists;
    let (shifts, links) =
        ([a as u8, b as u8, c as u8], Links { rests, followers, endpoints, waits });
    let extension =
        Extension { shifts, grace, settle, catch_up, unreserved_slots, turns, uses, scores, links };
    (at == bytes.len() && a.max(b).max(c) <= MAX_SHIFT.into()).then_some(extension)
}

/// Checks what follows the body.
pub(super) fn check_extension(plan: &Plan<'_>) -> Option<()> {
    let extension = parse_extension(plan)?;
    let mut scores = extension.scores.as_chunks().0;
    if !extension.scores.is_empty() {
        for _ in 0..plan.arms() {
            Scores::read(&mut scores)?;
        }
    }
    for arm in 0..extension.turns.len() / 8 {
        let turn = extension.turn(arm);
        let uses_end = usize::from(turn.first_use) + usize::from(turn.uses);
        if !(1..=MAX_SPAN).contains(&turn.duration)
            || turn.run == 0
            || uses_end > extension.uses.len() / 16
        {
            return None;
        }
    }
    let Links { rests, followers, endpoints, waits } = *extension.links();
    let is_for_each_arm = |list: &[u8], len| list.is_empty() || list.len() == len * plan.arms();
    let sound = scores.is_empty()
        && is_for_each_arm(extension.turns, 8)
        && is_for_each_arm(rests, 4)
        && (rests.is_empty() || plan.is_protected())
        && is_for_each_arm(endpoints, 2)
        && followers.len() % 8 + waits.len() % 4 == 0
        && extension.grace <= 2 * MAX_TURN_TICKS;
    sound.then_some(())
}
