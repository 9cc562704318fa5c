//! A snapshot of version 2 or 3: three sections, of which each later one is there if it fits.
//!
//! The *states* keep the protective limits, the *positions* let the same plan go on exactly, and
//! the *names* let a plan with other arms take over. Version 3 only has more in its positions.

use super::varints::{Reader, Writer};
use crate::envelope::checksum;
use crate::marks::{CARRIED, HEALTH, Marks, REQUESTED};
use crate::scheduler::past::{Arrival, Finder, Past};
use crate::scheduler::v2::snapshot::{Position, Progress};
use crate::scheduler::{Handover, Scheduler, Version};
use crate::{FormatError, State};
use bytemuck::{must_cast, must_cast_slice, must_cast_slice_mut};

/// The most ticks that a play in progress can have left, so that they take four bytes at most.
const MOST_BUSY: u32 = (1 << 28) - 1;

/// What the states hold of an arm.
#[derive(Clone, Copy)]
pub(in crate::scheduler) struct Saved {
    pub(in crate::scheduler) state: State,
    /// Whether its plays are longer than a tick.
    is_long: bool,
}

impl Saved {
    pub(in crate::scheduler) fn of(past: &Past) -> Self {
        Self { state: past.state(), is_long: past.timing.duration > 1 || past.busy() > 0 }
    }

    /// Whether a play of it may go on past this tick.
    pub(in crate::scheduler) fn may_be_playing(self) -> bool {
        self.is_long && self.state.run() > 0
    }

    fn write(self, writer: &mut Writer<'_>) -> Option<()> {
        let span = u64::from(self.state.rest().max(self.state.run()));
        writer.put(span << 2 | u64::from(self.is_long) << 1 | u64::from(self.state.run() > 0))
    }

    fn read(reader: &mut Reader<'_>) -> Option<Self> {
        let word = reader.up_to(0x3_ffff)?;
        let state = State::checked((word >> 2) as u16, word & 1 != 0)?;
        Some(Self { state, is_long: word & 2 != 0 })
    }
}

/// A snapshot whose numbers are all in range, with a reader at the start of each list.
pub(in crate::scheduler) struct Sections<'a> {
    version: u8,
    arms: usize,
    /// The ticks until every play in progress has ended.
    busy: u32,
    states: Reader<'a>,
    positions: Option<(Reader<'a>, Progress<'a>)>,
    pub(in crate::scheduler) clocks: [u64; 3],
    tick: Option<u64>,
    names: &'a [[u8; 4]],
}

impl<'a> Sections<'a> {
    fn read(version: u8, bytes: &'a [u8]) -> Option<Self> {
        let mut reader = Reader(bytes);
        let (arms, busy) = (reader.short()?.into(), reader.up_to(2 * MOST_BUSY + 2)?);
        let (positions, clocks, tick, names) = (None, [0; 3], None, &[][..]);
        let mut sections =
            Self { version, arms, busy, states: reader, positions, clocks, tick, names };
        (0..arms).try_for_each(|_| Saved::read(&mut reader).map(|_| ()))?;
        if !reader.0.is_empty() {
            let (first, mut states) = (reader, sections.states);
            for _ in 0..arms {
                Position::read(&mut reader, version, Saved::read(&mut states)?)?;
            }
            sections.positions = Some((first, Progress::read(&mut reader, version, arms)?));
        }
        if !reader.0.is_empty() {
            for clock in &mut sections.clocks {
                *clock = reader.take()?;
            }
            sections.tick = reader.take()?.checked_sub(1);
            let (names, []) = reader.0.as_chunks() else { return None };
            sections.names = (names.is_empty() || names.len() == arms).then_some(names)?;
        }
        Some(sections)
    }

    /// Each arm's state, and its position if the snapshot has that.
    pub(in crate::scheduler) fn arms(
        &self,
    ) -> impl Iterator<Item = (Saved, Option<Position>)> + use<'a> {
        let (version, mut states) = (self.version, self.states);
        let mut positions = self.positions.as_ref().map(|(first, _)| *first);
        (0..self.arms).map_while(move |_| {
            let saved = Saved::read(&mut states)?;
            Some((saved, positions.as_mut().and_then(|it| Position::read(it, version, saved))))
        })
    }
}

fn name_check(name: &str) -> [u8; 4] {
    checksum(name.as_bytes(), &[]).to_le_bytes()
}

impl<const N: usize, const K: usize> Scheduler<'_, N, K> {
    /// Writes the sections that fit, and returns their version and their length. The first takes 4
    /// bytes an arm at most, and 4 more.
    pub(super) fn write_sections(&self, buffer: &mut [u8]) -> (u8, usize) {
        let writer = &mut Writer { buffer, len: 0 };
        self.write_states(writer);
        let states_len = writer.len;
        // A version 1 plan that stands still has not started, so it has no position to lose.
        if self.version == Version::Later {
            let arms = must_cast_slice(&self.arms);
            // If version 3 does not fit, version 2 still has a version 2 plan's place on its grid.
            for version in (self.plan().version()..self.v2.snapshot_version(arms) + 1).rev() {
                writer.len = states_len;
                if self.v2.write_positions(arms, version, writer).is_some() {
                    let without_names = writer.len;
                    return (
                        version,
                        self.write_names(writer).map_or(without_names, |()| writer.len),
                    );
                }
            }
        }
        (2, states_len)
    }

    fn write_states(&self, writer: &mut Writer<'_>) -> Option<()> {
        let plan = self.plan();
        let past = |arm| self.past(arm).unwrap_or_else(|| Past::at_start(&plan, arm));
        let quiet = on_engine!(&self, |engine, _| engine.quiet());
        let busy = (0..self.arms.len()).map(|arm| past(arm).busy()).fold(quiet, u32::max);
        writer.put_all(&[plan.arms() as u32, busy.min(MOST_BUSY)])?;
        (0..plan.arms()).try_for_each(|arm| Saved::of(&past(arm)).write(writer))
    }

    fn write_names(&self, writer: &mut Writer<'_>) -> Option<()> {
        let plan = self.plan();
        self.v2.positions().into_iter().try_for_each(|position| writer.put(position))?;
        writer.put(plan.tick_micros().map_or(0, |micros| micros.wrapping_add(1)))?;
        let has_all = plan.names().count() == plan.arms();
        plan.names().filter(|_| has_all).try_for_each(|name| {
            *writer.buffer.get_mut(writer.len..)?.first_chunk_mut()? = name_check(name);
            writer.len = writer.len.wrapping_add(4);
            Some(())
        })
    }

    pub(super) fn read_sections(
        &mut self,
        version: u8,
        id: u32,
        roster: u32,
        body: &[u8],
    ) -> Result<Handover, FormatError> {
        let (saved, plan) =
            (Sections::read(version, body).ok_or(FormatError::Malformed)?, self.plan());
        self.v2.expect_requests();
        match (self.compare(id, roster, saved.arms), &saved.positions) {
            (Handover::SamePlan, Some((_, progress))) if self.version == Version::Later => {
                if !self.v2.suits(&saved, progress) {
                    return Err(FormatError::Malformed);
                }
                self.end_tick();
                self.v2.go_on_from(must_cast_slice_mut(&mut self.arms), &saved, progress);
                self.review_backoff();
                Ok(Handover::SamePlan)
            }
            (Handover::OtherArms, _) => {
                let is_named = !saved.names.is_empty() && plan.names().next().is_some();
                if !is_named || saved.tick != plan.tick_micros() {
                    return Err(FormatError::OtherArms);
                }
                let mut places = Finder::new(plan.names(), plan.arms());
                self.take_over_saved(&saved, id, &mut |arm| {
                    let check = saved.names.get(arm)?;
                    places.position(|name| name_check(name) == *check)
                });
                Ok(Handover::OtherArms)
            }
            _ => {
                self.take_over_saved(&saved, id, &mut Some);
                Ok(Handover::SameArms)
            }
        }
    }

    /// Takes over the arms' past from a snapshot of any plan. `place` says where each arm is here.
    fn take_over_saved(
        &mut self,
        sections: &Sections<'_>,
        id: u32,
        place: &mut dyn FnMut(usize) -> Option<usize>,
    ) {
        self.leave();
        // The plays in progress are waited out, since this plan may know nothing of them.
        let quiet = sections.busy;
        for words in &mut self.arms {
            *words =
                must_cast(Past::unknown(quiet, Past::from(*words).marks.only(HEALTH | REQUESTED)));
        }
        for (arm, (saved, position)) in sections.arms().enumerate() {
            let Some(words) = place(arm).and_then(|place| self.arms.get_mut(place)) else {
                continue;
            };
            let mut past = Past::from(*words);
            if !saved.may_be_playing() {
                past = Past::of_short_plays(saved.state, past.marks);
                past.timing.duration = (!saved.is_long).into();
            }
            if let Some(position) = position {
                position.add_to(&mut past.timing);
                past.marks = Marks(past.marks.0 | position.marks.only(CARRIED).0);
            }
            *words = must_cast(past);
        }
        self.take_over(Arrival { quiet, positions: sections.clocks, before: id });
    }
}
