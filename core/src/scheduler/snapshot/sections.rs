//! A version 2 snapshot: three sections of varints, of which each later one is there if it fits.
//!
//! The *states* keep the protective limits, the *positions* let the same plan go on exactly, and
//! the *names* let a plan with other arms take over.

use crate::envelope::checksum;
use crate::plan::mixed::{Entry, Role};
use crate::plan::wire::walk;
use crate::scheduler::carry::{Finder, Past};
use crate::scheduler::mixed::{Hold, LONGEST_REST, Source};
use crate::scheduler::slot::Slot;
use crate::scheduler::track::mark;
use crate::scheduler::{Handover, Scheduler};
use crate::{Arm, FormatError, Period, Plan, State};

/// The low two bits of an arm's position: what follows it.
mod form {
    /// The place of a ring's next step, or 0 for an arm with no role.
    pub(super) const RING: u64 = 0;
    /// Nothing: a pace that is due on a whole tick.
    pub(super) const WHOLE: u64 = 1;
    /// A pace's phase.
    pub(super) const PHASE: u64 = 2;
    /// A pace's phase, and the period that the application set.
    pub(super) const RETIMED: u64 = 3;
}

struct Writer<'a> {
    buffer: &'a mut [u8],
    len: usize,
}

impl Writer<'_> {
    #[inline(never)]
    fn put(&mut self, mut number: u64) -> Option<()> {
        // postcard's own writer of a `u64` keeps a path to a panic.
        loop {
            let has_more = number > 0x7f;
            *self.buffer.get_mut(self.len)? = number as u8 & 0x7f | u8::from(has_more) << 7;
            (self.len, number) = (self.len.wrapping_add(1), number >> 7);
            if !has_more {
                return Some(());
            }
        }
    }

    fn put_all(&mut self, numbers: &[u32]) -> Option<()> {
        numbers.iter().try_for_each(|&number| self.put(number.into()))
    }
}

#[derive(Clone, Copy)]
struct Reader<'a>(&'a [u8]);

impl Reader<'_> {
    #[inline(never)]
    fn take(&mut self) -> Option<u64> {
        let (number, later) = postcard::take_from_bytes(self.0).ok()?;
        self.0 = later;
        Some(number)
    }

    #[inline(never)]
    fn up_to(&mut self, most: u32) -> Option<u32> {
        u32::try_from(self.take()?).ok().filter(|&number| number <= most)
    }

    fn short(&mut self) -> Option<u16> {
        self.up_to(u16::MAX.into()).map(|number| number as u16)
    }

    /// An arm's state, and whether its plays are longer than a tick.
    fn state(&mut self) -> Option<(State, bool)> {
        let word = self.up_to(0x3_ffff)?;
        Some((State::checked((word >> 2) as u16, word & 1 != 0)?, word & 2 != 0))
    }

    fn position(&mut self, state: State, is_long: bool) -> Option<Position> {
        let word = self.take()?;
        let folded = u32::try_from(word >> 2).ok()?;
        let wait = (folded >> 1) as i32 ^ -((folded & 1) as i32);
        let mut position = Position { wait, ..Position::default() };
        match word & 3 {
            form::RING => position.step = Some(self.up_to(u32::MAX)? as usize),
            form::WHOLE => {}
            _ => position.phase = self.short()?,
        }
        if word & 3 == form::RETIMED {
            let whole = self.up_to(u32::MAX)?;
            position.period =
                Some(Period::checked(whole, self.short()?.into(), self.short()?.into())?);
        }
        if is_long && state.run() > 0 {
            position.busy = self.up_to(LONGEST_REST)?;
        }
        Some(position)
    }

    /// The quiet and unsettled ticks, the timetable's lag, and the number of holds.
    fn counts(&mut self) -> Option<[u32; 4]> {
        let mut counts = [0; 4];
        if self.up_to(1)? == 1 {
            for (count, most) in counts.iter_mut().zip([LONGEST_REST, u32::MAX, u32::MAX, 0xffff]) {
                *count = self.up_to(most)?;
            }
        }
        Some(counts)
    }

    fn hold(&mut self) -> Option<Hold> {
        let (arm, word) = (self.short()?, self.up_to(0x3_ffff)?);
        let source = *[Source::Reserved, Source::Ring, Source::Other].get(word as usize & 3)?;
        Some(Hold { arm, left: (word >> 2) as u16, source })
    }
}

/// Where an arm stands on its clock.
#[derive(Clone, Copy, Default)]
struct Position {
    wait: i32,
    step: Option<usize>,
    phase: u16,
    period: Option<Period>,
    busy: u32,
}

impl Position {
    fn suits(&self, plan: &Plan<'_>, entry: &Entry) -> bool {
        let is_in_time = self.wait > 0 || entry.role >= Role::Pace;
        match self.step {
            Some(_) if entry.role == Role::None => true,
            Some(step) if entry.role.is_ring() => {
                is_in_time && walk(plan, entry.first, step).is_some_and(|(at, _)| at == step)
            }
            None if entry.role >= Role::ReservedPace => {
                let (is_retimed, period) =
                    (self.period.is_some(), self.period.unwrap_or(entry.period));
                is_in_time && self.phase < period.parts && (entry.role >= Role::Pace || !is_retimed)
            }
            _ => false,
        }
    }
}

/// A snapshot whose numbers are all in range, with a reader at the start of each part.
struct Sections<'a> {
    arms: usize,
    /// The ticks until every play in progress has ended.
    busy: u32,
    states: Reader<'a>,
    positions: Option<Reader<'a>>,
    counts: [u32; 4],
    holds: Reader<'a>,
    clocks: [u64; 3],
    tick: Option<u64>,
    names: &'a [[u8; 4]],
}

impl<'a> Sections<'a> {
    fn read(bytes: &'a [u8]) -> Option<Self> {
        let mut reader = Reader(bytes);
        let (arms, busy) = (reader.short()?.into(), reader.up_to(LONGEST_REST)?);
        let (states, holds, clocks) = (reader, reader, [0; 3]);
        let (positions, counts, tick, names) = (None, [0; 4], None, &[][..]);
        let mut sections =
            Self { arms, busy, states, positions, counts, holds, clocks, tick, names };
        (0..arms).try_for_each(|_| reader.state().map(|_| ()))?;
        if !reader.0.is_empty() {
            sections.positions = Some(reader);
            let mut states = sections.states;
            for _ in 0..arms {
                let (state, is_long) = states.state()?;
                reader.position(state, is_long)?;
            }
            sections.counts = reader.counts()?;
            sections.holds = reader;
            for _ in 0..sections.counts[3] {
                reader.hold().filter(|hold| usize::from(hold.arm) < arms)?;
            }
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

    /// Each arm's state, whether its plays are long, and its position if the snapshot has that.
    fn arms(&self) -> impl Iterator<Item = (State, bool, Option<Position>)> + use<'a> {
        let (mut states, mut positions) = (self.states, self.positions);
        (0..self.arms).map_while(move |_| {
            let (state, is_long) = states.state()?;
            Some((state, is_long, positions.as_mut().and_then(|it| it.position(state, is_long))))
        })
    }
}

fn name_check(name: &str) -> [u8; 4] {
    checksum(name.as_bytes(), &[]).to_le_bytes()
}

impl<const N: usize, const K: usize> Scheduler<'_, N, K> {
    /// Writes the sections that fit, and returns their length. The first takes 4 bytes an arm at
    /// most, and 4 more.
    pub(super) fn write_sections(&self, buffer: &mut [u8]) -> usize {
        let mut writer = Writer { buffer, len: 0 };
        let mut whole = 0;
        for write in [Self::write_states, Self::write_positions, Self::write_names] {
            if write(self, &mut writer).is_none() {
                break;
            }
            whole = writer.len;
        }
        whole
    }

    fn is_long(&self, arm: usize) -> bool {
        let past = self.past(arm);
        past.duration > 1 || past.busy > 0
    }

    fn write_states(&self, writer: &mut Writer<'_>) -> Option<()> {
        let busy =
            (0..self.slots.len()).map(|arm| self.past(arm).busy).fold(self.mixed.quiet, u32::max);
        writer.put_all(&[self.slots.len() as u32, busy.min(0xfff_ffff)])?;
        (0..self.slots.len()).try_for_each(|arm| {
            let state = self.state(Arm::new(arm as u16))?;
            let span = u64::from(state.rest().max(state.run()));
            writer.put(span << 2 | u64::from(self.is_long(arm)) << 1 | u64::from(state.run() > 0))
        })
    }

    fn write_positions(&self, writer: &mut Writer<'_>) -> Option<()> {
        // A version 1 plan that is quiet has not started, so it has no position to lose.
        self.plan.is_mixed().then_some(())?;
        for (arm, slot) in self.slots.iter().enumerate() {
            let (role, clock) = (slot.role(), self.mixed.clock(slot.role()));
            let track = slot.track.unlisted(clock);
            let wait = if role == Role::None { 0 } else { track.wait(clock) };
            let (phase, period) = (track.phase.into(), track.period);
            let all = [phase, period.whole, period.part.into(), period.parts.into()];
            let (form, numbers) = match role {
                Role::None => (form::RING, &[0][..]),
                _ if role.is_ring() => (form::RING, &[slot.step() as u32][..]),
                _ if track.is(mark::RETIMED) => (form::RETIMED, &all[..]),
                _ if phase > 0 => (form::PHASE, &[phase][..]),
                _ => (form::WHOLE, &[][..]),
            };
            writer.put(u64::from((wait << 1 ^ wait >> 31) as u32) << 2 | form)?;
            writer.put_all(numbers)?;
            if self.is_long(arm) && self.state_by_track(slot).run() > 0 {
                writer.put(self.past(arm).busy.into())?;
            }
        }
        let mixed = &self.mixed;
        let holds = mixed.holds.iter().filter(|hold| hold.left > 0 || self.ticks_held(hold) > 1);
        match [mixed.quiet, mixed.unsettled, mixed.lag, holds.clone().count() as u32] {
            [0, 0, 0, 0] => writer.put(0),
            [quiet, unsettled, lag, holds] => writer.put_all(&[1, quiet, unsettled, lag, holds]),
        }?;
        for hold in holds {
            writer.put_all(&[hold.arm.into(), u32::from(hold.left) << 2 | hold.source as u32])?;
        }
        Some(())
    }

    fn write_names(&self, writer: &mut Writer<'_>) -> Option<()> {
        self.positions().into_iter().try_for_each(|position| writer.put(position))?;
        writer.put(self.plan.tick_micros().map_or(0, |micros| micros.wrapping_add(1)))?;
        let has_all = self.plan.names().count() == self.slots.len();
        self.plan.names().filter(|_| has_all).try_for_each(|name| {
            *writer.buffer.get_mut(writer.len..)?.first_chunk_mut()? = name_check(name);
            writer.len = writer.len.wrapping_add(4);
            Some(())
        })
    }

    pub(super) fn restore_sections(
        &mut self,
        id: u32,
        roster: u32,
        body: &[u8],
    ) -> Result<Handover, FormatError> {
        let saved = Sections::read(body).ok_or(FormatError::Malformed)?;
        match self.compare(id, roster, saved.arms) {
            Handover::SamePlan if saved.positions.is_some() && self.plan.is_mixed() => {
                let mut arms = saved.arms().zip(self.plan.mixed_entries());
                let suits = |position: Position, entry| position.suits(&self.plan, &entry);
                if !arms.all(|((.., position), entry)| position.is_some_and(|it| suits(it, entry)))
                    || saved.counts[3] as usize > K
                {
                    return Err(FormatError::Malformed);
                }
                self.go_on_from(&saved);
                Ok(Handover::SamePlan)
            }
            Handover::OtherArms => {
                let is_named = !saved.names.is_empty() && self.plan.names().next().is_some();
                if !is_named || saved.tick != self.plan.tick_micros() {
                    return Err(FormatError::OtherArms);
                }
                let (plan, mut names) = (self.plan, saved.names.iter());
                let mut places = Finder::new(plan.names(), plan.arms());
                self.take_over(&saved, id, &mut |_| {
                    let check = names.next()?;
                    places.position(|name| name_check(name) == *check)
                });
                Ok(Handover::OtherArms)
            }
            _ => {
                self.take_over(&saved, id, &mut Some);
                Ok(Handover::SameArms)
            }
        }
    }

    /// Goes on exactly from a snapshot of this plan.
    fn go_on_from(&mut self, saved: &Sections<'_>) {
        self.close_tick();
        self.set_clocks(saved.clocks);
        let entries = self.plan.mixed_entries();
        for (arm, ((state, _, position), entry)) in saved.arms().zip(entries).enumerate() {
            let (Some(slot), Some(position)) = (self.slots.get_mut(arm), position) else { return };
            slot.take_entry(&entry);
            let mut role = entry.role;
            if let Some(period) = position.period {
                slot.track.marks |= mark::RETIMED;
                (role, slot.track.period) = (Role::Pace, period);
            }
            slot.set_role(role, position.step.unwrap_or(0));
            slot.set_run(state.run());
            let rest = u32::from(state.rest()).wrapping_sub(position.busy);
            slot.track.free_at = self.mixed.now.wrapping_add(1).wrapping_sub(rest);
            slot.track.due = self.mixed.clock(role).wrapping_add(position.wait as u32);
            slot.track.phase = position.phase;
            self.enlist(arm, role);
        }
        let ([quiet, unsettled, lag, holds], mut reader) = (saved.counts, saved.holds);
        (self.mixed.quiet, self.mixed.unsettled, self.mixed.lag) = (quiet, unsettled, lag);
        self.mixed.holds.clear();
        for hold in (0..holds).map_while(|_| reader.hold()) {
            let _ = self.mixed.holds.push(hold); // Their number was checked.
        }
        self.review_arms();
    }

    /// Takes over the arms' past from a snapshot of any plan. `place` says where each arm is here.
    fn take_over(
        &mut self,
        saved: &Sections<'_>,
        id: u32,
        place: &mut dyn FnMut(usize) -> Option<usize>,
    ) {
        self.close_tick();
        // The plays in progress are waited out, since this plan may know nothing of them.
        self.mixed.quiet = saved.busy;
        let pack = |slot: &mut Slot, state, past| {
            slot.pack(state);
            slot.pack_past(past);
        };
        let unknown = Past { busy: saved.busy, ..Past::default() };
        self.slots.iter_mut().for_each(|slot| pack(slot, State::UNKNOWN, unknown));
        for (arm, (state, is_long, position)) in saved.arms().enumerate() {
            let Some(slot) = place(arm).and_then(|place| self.slots.get_mut(place)) else {
                continue;
            };
            let wait = position.filter(|it| it.step.is_none()).map(|position| position.wait);
            if is_long && state.run() > 0 {
                pack(slot, State::UNKNOWN, Past { wait, ..unknown });
            } else {
                pack(slot, state, Past { wait, duration: (!is_long).into(), ..Past::default() });
            }
        }
        self.unpack_arms(saved.clocks, id);
    }
}
