//! The positions in a snapshot, from which the same plan goes on exactly.

use super::record::LONGEST_REST;
use super::timetable::MOST_LATE_STEPS;
use super::turns::{Hold, Source};
use super::{Engine, Record};
use crate::marks::{DELAYED, FOLLOWING, Marks, REQUESTED, RETIMED, SERVED};
use crate::pace::{SWEEP_TICKS, ticks_from};
use crate::plan::v2::{Entry, Role};
use crate::plan::wire::walk;
use crate::scheduler::past::Timing;
use crate::scheduler::snapshot::sections::{Saved, Sections};
use crate::scheduler::snapshot::varints::{Reader, Writer, unzigzag, zigzag};
use crate::{MAX_SPAN, Period, Plan};

/// The low two bits of an arm's position: what follows it.
mod form {
    /// The place of a ring's next step, or 0 for an arm that is on no clock.
    pub(super) const STEP: u64 = 0;
    /// Nothing: its turn is on a whole tick.
    pub(super) const WHOLE: u64 = 1;
    /// The fraction of that tick.
    pub(super) const PHASE: u64 = 2;
    /// The fraction, and the period that the application set.
    pub(super) const RETIMED: u64 = 3;
}

/// The marks that version 3 saves. They lie side by side, and are the low bits of an arm's notes.
const SAVED_MARKS: u16 = DELAYED | REQUESTED | SERVED | FOLLOWING;
const _: () = assert!(SAVED_MARKS == 15 * DELAYED && REQUESTED < SERVED && SERVED < FOLLOWING);
/// Further bits of the notes, each of which says that a number follows.
const IS_BEHIND: u32 = 16;
const HAS_LONG_REST: u32 = 32;

/// A tick that is further from its clock than this could wrap before the next sweep.
const FURTHEST_WAIT: u64 = (1 << 31) - SWEEP_TICKS as u64;

/// Where an arm stands on its clock.
#[derive(Clone, Copy, Default)]
pub(in crate::scheduler) struct Position {
    /// The ticks until its next step, or its turn on the grid.
    wait: i32,
    step: Option<u32>,
    phase: u16,
    period: Option<Period>,
    /// The ticks after this one for which its play goes on.
    busy: u32,
    pub(in crate::scheduler) marks: Marks,
    /// The ticks from its turn on the grid until it is due.
    behind: u32,
    /// Its rest, if that is too long for a state and a limit counts it. Else 0.
    long_rest: u32,
}

impl Position {
    fn at_start(entry: &Entry) -> Self {
        let (wait, phase) = (entry.offset.wrapping_add(1) as i32, entry.phase);
        match entry.role {
            role if role.is_ring() => {
                Self { wait, step: Some(entry.first as u32), ..Self::default() }
            }
            role if role.has_period() => Self { wait, phase, ..Self::default() },
            _ => Self { step: Some(0), ..Self::default() },
        }
    }

    fn notes(&self) -> u32 {
        let if_any = |number: u32, bit: u32| if number > 0 { bit } else { 0 };
        u32::from(self.marks.only(SAVED_MARKS).0 / DELAYED)
            | if_any(self.behind, IS_BEHIND)
            | if_any(self.long_rest, HAS_LONG_REST)
    }

    fn write(&self, writer: &mut Writer<'_>, version: u8, may_be_playing: bool) -> Option<()> {
        let phase = self.phase.into();
        let (form, numbers) = match (self.step, self.period) {
            (Some(step), _) => (form::STEP, &[step][..]),
            (_, Some(it)) => {
                (form::RETIMED, &[phase, it.whole, it.part.into(), it.parts.into()][..])
            }
            _ if phase > 0 => (form::PHASE, &[phase][..]),
            _ => (form::WHOLE, &[][..]),
        };
        writer.put(u64::from(zigzag(self.wait)) << 2 | form)?;
        writer.put_all(numbers)?;
        if may_be_playing {
            writer.put(self.busy.into())?;
        }
        if version > 2 {
            writer.put(self.notes().into())?;
            for number in [self.behind, self.long_rest].into_iter().filter(|&number| number > 0) {
                writer.put(number.into())?;
            }
        }
        Some(())
    }

    pub(in crate::scheduler) fn read(
        reader: &mut Reader<'_>,
        version: u8,
        saved: Saved,
    ) -> Option<Self> {
        let word = reader.take()?;
        let mut position =
            Self { wait: unzigzag(u32::try_from(word >> 2).ok()?), ..Self::default() };
        match word & 3 {
            form::STEP => position.step = Some(reader.up_to(u32::MAX)?),
            form::WHOLE => {}
            _ => position.phase = reader.short()?,
        }
        if word & 3 == form::RETIMED {
            let (whole, part, parts) = (reader.up_to(u32::MAX)?, reader.short()?, reader.short()?);
            position.period = Some(Period::checked(whole, part.into(), parts.into())?);
        }
        if saved.may_be_playing() {
            position.busy = reader.up_to(LONGEST_REST / 2)?;
        }
        let notes = if version > 2 { reader.up_to(2 * HAS_LONG_REST - 1)? } else { 0 };
        position.marks = Marks((notes as u16).wrapping_mul(DELAYED)).only(SAVED_MARKS);
        if notes & IS_BEHIND != 0 {
            position.behind = reader.up_to(i32::MAX as u32)?;
        }
        if notes & HAS_LONG_REST != 0 {
            position.long_rest = reader.up_to(LONGEST_REST)?;
        }
        Some(position)
    }

    /// Tells another plan what it can use.
    pub(in crate::scheduler) fn add_to(&self, timing: &mut Timing) {
        if self.step.is_none() {
            timing.wait = self.wait.saturating_add(self.behind as i32);
        }
        if timing.rest == MAX_SPAN.into() {
            timing.rest = timing.rest.max(self.long_rest as i32);
        }
    }

    fn suits(&self, plan: &Plan<'_>, entry: &Entry) -> bool {
        let role = entry.role;
        let is_near = |wait: i64| wait.unsigned_abs() < FURTHEST_WAIT;
        let is_in_time = is_near(self.wait.into())
            && is_near(i64::from(self.wait) + i64::from(self.behind))
            && (role.clock() > 0 || self.wait > 0 && self.behind == 0);
        let is_following = self.marks.any(FOLLOWING);
        match self.step {
            Some(_) if is_following => false,
            Some(step) if role.is_ring() => {
                let step = step as usize;
                is_in_time && walk(plan, entry.first, step).is_some_and(|(at, _)| at == step)
            }
            Some(_) => !role.has_period(),
            None => {
                is_in_time
                    && if is_following { role == Role::Follower } else { role.has_period() }
                    && self.phase < self.period.unwrap_or(entry.period).parts
                    && (role.is_paced() || self.period.is_none())
            }
        }
    }
}

/// What follows the arms' positions.
pub(in crate::scheduler) struct Progress<'a> {
    /// The quiet and the unsettled ticks, the timetable's lag, and the number of holds.
    counts: [u32; 4],
    holds: Reader<'a>,
    /// Version 3: the periods' clock, the ticks since the last round of requests, and twice the
    /// timetable's late steps, plus 1 if the next round waits for a ring, a weight or a score.
    more: Option<(u64, i32, u32)>,
}

impl<'a> Progress<'a> {
    pub(in crate::scheduler) fn read(
        reader: &mut Reader<'a>,
        version: u8,
        arms: usize,
    ) -> Option<Self> {
        let mut counts = [0; 4];
        if reader.up_to(1)? == 1 {
            for (count, most) in
                counts.iter_mut().zip([LONGEST_REST / 2, u32::MAX, u32::MAX, 0xffff])
            {
                *count = reader.up_to(most)?;
            }
        }
        let mut progress = Self { counts, holds: *reader, more: None };
        for _ in 0..counts[3] {
            read_hold(reader).filter(|hold| usize::from(hold.arm) < arms)?;
        }
        if version > 2 {
            let (clock, since_round) = (reader.take()?, unzigzag(reader.up_to(u32::MAX)?));
            progress.more =
                Some((clock, since_round, reader.up_to(2 * u32::from(MOST_LATE_STEPS) - 1)?));
        }
        Some(progress)
    }
}

fn read_hold(reader: &mut Reader<'_>) -> Option<Hold> {
    let (arm, word) = (reader.short()?, reader.up_to(0x3_ffff)?);
    let source = *[Source::Reserved, Source::Ring, Source::Other].get(word as usize & 3)?;
    Some(Hold::new(arm, (word >> 2) as u16, source))
}

impl<const K: usize> Engine<'_, K> {
    /// A snapshot does not say which arms are unavailable, so it has each as if it came back now.
    fn position(&self, record: &Record) -> Position {
        let (record, role) = (self.as_if_available(record), record.role());
        let (clock, rest) = (self.clock(role), record.rest(self.status.now.wrapping_add(1)));
        let (pace, busy) = (record.pace, rest.min(0).unsigned_abs());
        let mut position = Position { busy, marks: pace.marks, ..Position::default() };
        if rest > MAX_SPAN.into() && !self.extension.links().rests.is_empty() {
            position.long_rest = (rest as u32).min(LONGEST_REST);
        }
        if role.is_ring() {
            (position.wait, position.step) = (record.wait(clock), Some(record.step() as u32));
        } else if role.has_period() || record.is(FOLLOWING) {
            position.wait = ticks_from(clock, pace.turn());
            position.behind = pace.due.wrapping_sub(pace.turn());
            position.phase = pace.phase_of_turn();
            position.period = record.is(RETIMED).then_some(pace.period());
        } else {
            position.step = Some(0);
        }
        position
    }

    /// The lowest version that holds all that there is to save.
    pub(in crate::scheduler) fn snapshot_version(&self, arms: &[Record]) -> u8 {
        if arms.iter().any(|record| self.position(record).notes() > 0) {
            3
        } else {
            self.plan.version()
        }
    }

    /// Before the engine has started there are no records, and the plan has the positions.
    pub(in crate::scheduler) fn write_positions(
        &self,
        arms: &[Record],
        version: u8,
        writer: &mut Writer<'_>,
    ) -> Option<()> {
        if arms.is_empty() {
            let extension = self.plan.extension();
            for (entry, arm) in self.plan.roles().zip(0..self.plan.arms()) {
                let mut position = Position::at_start(&entry);
                position.long_rest = Some(extension.min_rest(&self.plan, arm))
                    .filter(|&rest| rest > MAX_SPAN.into())
                    .unwrap_or(0);
                position.write(writer, version, false)?;
            }
        }
        for (arm, record) in arms.iter().enumerate() {
            let may_be_playing = Saved::of(&self.past(arm, record)).may_be_playing();
            self.position(record).write(writer, version, may_be_playing)?;
        }
        let status = &self.status;
        let holds =
            self.holds.iter().filter(|hold| hold.left > 0 || self.ticks_held(arms, hold) > 1);
        match [status.quiet, status.unsettled, status.lag, holds.clone().count() as u32] {
            [0, 0, 0, 0] => writer.put(0),
            [quiet, unsettled, lag, holds] => writer.put_all(&[1, quiet, unsettled, lag, holds]),
        }?;
        for hold in holds {
            writer.put_all(&[hold.arm.into(), u32::from(hold.left) << 2 | hold.source as u32])?;
        }
        if version > 2 {
            writer.put(self.paces.position())?;
            let since_round = zigzag(ticks_from(status.round_end, status.now));
            let last = u32::from(status.late_steps) << 1 | u32::from(status.others_are_owed);
            writer.put_all(&[since_round, last])?;
        }
        Some(())
    }

    /// Whether each position is one that its arm can have in this plan.
    pub(in crate::scheduler) fn suits(
        &self,
        saved: &Sections<'_>,
        progress: &Progress<'_>,
    ) -> bool {
        let mut arms = saved.arms().zip(self.plan.roles());
        progress.counts[3] as usize <= K
            && arms.all(|((_, position), entry)| {
                position.is_some_and(|it| it.suits(&self.plan, &entry))
            })
    }

    /// Goes on exactly from a snapshot that [suits](Self::suits) this plan.
    pub(in crate::scheduler) fn go_on_from(
        &mut self,
        arms: &mut [Record],
        saved: &Sections<'_>,
        progress: &Progress<'_>,
    ) {
        let [timetable, paces, spare] = saved.clocks;
        self.set_clocks([timetable, progress.more.map_or(paces, |(paces, ..)| paces), spare]);
        let (status, [quiet, unsettled, lag, holds]) = (&mut self.status, progress.counts);
        (status.quiet, status.unsettled, status.lag) = (quiet, unsettled, lag);
        if let Some((_, since_round, last)) = progress.more {
            status.round_end = status.now.wrapping_sub(since_round as u32);
            (status.late_steps, status.others_are_owed) = ((last >> 1) as u8, last & 1 == 1);
        }
        let mut reader = progress.holds;
        self.holds.clear();
        for hold in (0..holds).map_while(|_| read_hold(&mut reader)) {
            let _ = self.holds.push(hold); // Their number was checked.
        }
        let mut saved = saved.arms();
        self.place(arms, &mut |engine, _, entry, record| {
            record.take_entry(entry);
            let Some((Saved { state, .. }, Some(position))) = saved.next() else { return };
            let rest = position.long_rest.max(state.rest().into()).wrapping_sub(position.busy);
            (record.run, record.free_at) =
                (state.run(), engine.status.now.wrapping_add(1).wrapping_sub(rest));
            if position.period.is_some() {
                record.mark(RETIMED, true);
                record.set_role(Role::Pace);
            }
            let tick = engine.clock(record.role()).wrapping_add(position.wait as u32);
            if let (Some(step), true) = (position.step, entry.role.is_ring()) {
                record.set_step(step as usize, tick);
            } else {
                record.pace.set(position.period.unwrap_or(entry.period), tick, position.phase);
                record.pace.due = tick.wrapping_add(position.behind);
            }
            record.mark(position.marks.0, true);
        });
    }
}
