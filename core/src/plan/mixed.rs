//! What version 2 adds to a plan's body: a role for each arm, lengths, groups and backup scores.
//!
//! `docs/formats.md` gives the layout with literal bytes.

use super::Plan;
use super::wire::{ring_end, varint};
use crate::{MAX_SPAN, Period};
use serde::Serialize;

/// The largest power of two that a spoke of a timing wheel may span.
pub const MAX_SHIFT: u8 = 24;
/// The most ticks that the plays of one turn may hold.
pub const MAX_TURN_TICKS: u32 = 1 << 28;

/// Where an arm's turns come from. Scores may give it more.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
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
}

impl Role {
    pub(crate) fn from_number(number: u32) -> Option<Self> {
        use Role::{Pace, ReservedPace, ReservedRing, Ring, Spare};
        [Self::None, Ring, ReservedRing, ReservedPace, Pace, Spare].get(number as usize).copied()
    }

    pub(crate) fn is_ring(self) -> bool {
        matches!(self, Self::Ring | Self::ReservedRing)
    }

    pub(crate) fn is_reserved(self) -> bool {
        matches!(self, Self::ReservedRing | Self::ReservedPace)
    }

    /// The clock that it runs on: 0 the timetable's, 1 the paces' or 2 the spare one.
    pub fn clock(self) -> usize {
        (self as usize).saturating_sub(Self::ReservedPace as usize)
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
    /// A pace's period.
    pub(crate) period: Period,
    /// The fraction of a pace's offset, in the parts of its period.
    pub(crate) phase: u16,
    /// The shortest period that the arm's limits allow, in whole ticks.
    pub(crate) shortest: u32,
}

impl Entry {
    /// Reads and checks the entry at `at`, and moves past it.
    #[inline(never)]
    pub(crate) fn read(plan: &Plan<'_>, at: &mut usize) -> Option<Self> {
        let mut number = || small_varint(plan.table, at);
        let role = Role::from_number(number()?)?;
        let offset = if role == Role::None { 0 } else { number()? };
        let [phase, whole, part, parts, shortest] = match role >= Role::ReservedPace {
            true => [number()?, number()?, number()?, number()?, number()?],
            false => [0, 1, 0, 1, 0],
        };
        let first = *at;
        if role.is_ring() {
            *at = ring_end(plan, first)?;
        }
        let period = Period::checked(whole, part, parts)?;
        let entry = Self { role, offset, first, period, phase: phase as u16, shortest };
        (offset <= Period::MAX_TICKS && phase < parts).then_some(entry)
    }
}

/// [`varint`], but quicker for a single byte, which most of an entry's numbers are.
#[inline(never)]
fn small_varint(table: &[u8], at: &mut usize) -> Option<u32> {
    let Some(&byte @ ..0x80) = table.get(*at) else { return varint(table, at) };
    *at = at.wrapping_add(1);
    Some(byte.into())
}

/// What postcard encodes after the body of a version 2 plan.
#[derive(Clone, Copy, Debug, Default, Serialize)]
#[repr(C)]
pub struct Extension<'a> {
    /// For each clock, a spoke of its wheel spans 2 to this power of ticks. It sways only speed.
    pub shifts: [u8; 3],
    /// The ticks by which a deadline may pass before its clock waits.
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
    pub(crate) fn use_of(&self, turn: &Turn, nth: usize) -> Option<Use> {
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

    /// Each arm's scores in turn, or nothing if the plan has none.
    #[inline(always)]
    pub(crate) fn scores(&self) -> impl Iterator<Item = Scores<'a>> + use<'a> {
        let mut table = self.scores.as_chunks().0;
        core::iter::from_fn(move || Scores::read(&mut table))
    }
}

/// What a version 2 plan holds for one arm, for showing to people.
#[derive(Clone, Copy, Debug)]
pub struct ArmPart {
    /// Where its turns come from.
    pub role: Role,
    /// The tick of its first turn.
    pub offset: u32,
    /// The period of its turns, if its role has one.
    pub period: Option<Period>,
    /// The ticks that one play holds.
    pub duration: u16,
    /// The plays of a turn, back to back.
    pub run: u16,
    /// Whether it may also play by score.
    pub has_scores: bool,
}

impl<'a> Plan<'a> {
    /// Each arm's part in a version 2 plan.
    #[doc(hidden)]
    pub fn parts(&self) -> impl Iterator<Item = ArmPart> + use<'a> {
        let extension = self.extension();
        let mut scores = extension.scores();
        self.mixed_entries().enumerate().map(move |(arm, entry)| ArmPart {
            role: entry.role,
            offset: entry.offset,
            period: (entry.role >= Role::ReservedPace).then_some(entry.period),
            duration: extension.turn(arm).duration,
            run: extension.turn(arm).run,
            has_scores: scores.next().is_some_and(|scores| !scores.by_gap.is_empty()),
        })
    }

    /// A version 1 plan's is empty.
    #[inline(never)]
    pub(crate) fn extension(&self) -> Extension<'a> {
        let bytes = super::parse(self.bytes).map_or(&[][..], |(_, extension)| extension);
        parse_extension(bytes).unwrap_or_default()
    }

    /// Each arm's entry in a version 2 plan.
    pub(crate) fn mixed_entries(&self) -> impl Iterator<Item = Entry> + use<'a> {
        let (plan, mut at) = (*self, 0);
        core::iter::from_fn(move || Entry::read(&plan, &mut at))
    }
}

#[inline(never)]
fn parse_extension(bytes: &[u8]) -> Option<Extension<'_>> {
    // What postcard's derived reader does, in a third of the flash.
    let (mut at, mut numbers, mut lists) = (0, [0; 7], [bytes; 3]);
    for number in &mut numbers {
        *number = varint(bytes, &mut at)?;
    }
    for list in &mut lists {
        let len = varint(bytes, &mut at)? as usize;
        *list = bytes.get(at..)?.get(..len)?;
        at = at.wrapping_add(len);
    }
    let ([a, b, c, grace, settle, catch_up, unreserved_slots], [turns, uses, scores]) =
        (numbers, lists);
    let shifts = [a, b, c].map(|shift| shift as u8);
    let extension =
        Extension { shifts, grace, settle, catch_up, unreserved_slots, turns, uses, scores };
    (at == bytes.len() && a.max(b).max(c) <= MAX_SHIFT.into()).then_some(extension)
}

/// Checks what follows the body of a version 2 plan.
pub(super) fn check_extension(plan: &Plan<'_>) -> Option<()> {
    let extension = parse_extension(super::parse(plan.bytes)?.1)?;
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
    let sound = scores.is_empty()
        && (extension.turns.is_empty() || extension.turns.len() == 8 * plan.arms())
        && extension.grace <= 2 * MAX_TURN_TICKS;
    sound.then_some(())
}
