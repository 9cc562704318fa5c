//! Putting the arms on their clocks: at the plan's first tick, at any later one, or from their pasts.

use super::queue::{Queue, unlink};
use super::turns::{Hold, Source};
use super::{Engine, Record, Status};
use crate::State;
use crate::arithmetic::quotient;
use crate::marks::{CAPPED, DELAYED, FOLLOWING, HEALTH, OFF, REQUESTED};
use crate::model::END;
use crate::pace::FURTHEST_BEHIND;
use crate::plan::v2::{Entry, PROMISED, Role, Scores};
use crate::plan::wire::follow;
use crate::scheduler::past::{Arrival, Past, Timing, Words};
use bytemuck::{Zeroable, must_cast, must_cast_slice_mut};

impl<const K: usize> Engine<'_, K> {
    /// Puts an arm in the list where its role, its marks and its time have it, if there is one.
    #[inline(never)]
    pub(super) fn enlist(&mut self, arms: &mut [Record], arm: u16) {
        let Some(record) = arms.get_mut(usize::from(arm)) else { return };
        let role = record.role();
        if matches!(role, Role::None | Role::OnDemand) {
            return;
        }
        self.queue(role).is_used = true;
        self.status.has_offsets |= role == Role::Fixed;
        if role == Role::Pace && !self.extension.links().waits.is_empty() {
            self.wait_on_purpose(arm, &mut record.pace);
        }
        match role {
            Role::Follower if record.is(OFF) || !record.is(FOLLOWING) => {
                record.mark(FOLLOWING, false)
            }
            // The timetable's arms take their steps even when they cannot play.
            Role::Pace | Role::Spare | Role::Fixed if !record.is_available() => {}
            Role::Follower | Role::Fixed => self.add_to_agenda(arms, arm),
            _ => self.queue(role).add(arms, arm),
        }
    }

    /// Takes an arm out of the list that it is in, if any.
    #[inline(never)]
    pub(super) fn unlist(&mut self, arms: &mut [Record], arm: u16) {
        let Some(record) = arms.get(usize::from(arm)) else { return };
        let first = match record.role() {
            Role::Follower | Role::Fixed => &mut self.status.agenda,
            role => self.queue(role).list_of(record),
        };
        unlink(first, arms, arm);
    }

    /// Changes an arm's time, role or marks, and moves it to the list where it then belongs.
    #[inline(never)]
    pub(super) fn retime(&mut self, arms: &mut [Record], arm: u16, change: &dyn Fn(&mut Record)) {
        self.unlist(arms, arm);
        arms.get_mut(usize::from(arm)).map(change);
        self.enlist(arms, arm);
    }

    /// Takes note that an arm's marks have made it available or unavailable.
    pub(in crate::scheduler) fn set_available(
        &mut self,
        arms: &mut [Record],
        arm: usize,
        available: bool,
    ) {
        self.status.absent = self.status.absent.wrapping_add(if available { u16::MAX } else { 1 });
        self.upset();
        let Some(role) = arms.get(arm).map(Record::role).filter(|role| role.clock() > 0) else {
            return;
        };
        let clock = self.clock(role);
        self.retime(arms, arm as u16, &|record| {
            if available && role != Role::Follower {
                record.come_back(clock);
            }
        });
    }

    /// An arm's record as it would be if the arm were available from now on.
    #[inline(never)]
    pub(super) fn as_if_available(&self, record: &Record) -> Record {
        let (mut record, role) = (*record, record.role());
        if !record.is_available() && role.clock() > 0 && role != Role::Follower {
            record.come_back(self.clock(role));
        }
        record
    }

    /// Empties the clocks and sets them to these positions. Each arm must then be [placed](Self::place).
    #[inline(never)]
    pub(super) fn set_clocks(&mut self, positions: [u64; 3]) {
        let Status { now, quiet, .. } = self.status;
        let round_end = now.wrapping_add(Status::START.round_end);
        self.status = Status { now, quiet, round_end, ..Status::START };
        let queues = [&mut self.timetable, &mut self.paces, &mut self.spare];
        for ((queue, shift), position) in
            queues.into_iter().zip(self.extension.shifts).zip(positions)
        {
            *queue = Queue::new(shift, position);
        }
        self.spare.patience = Some(self.extension.grace);
    }

    /// Gives each arm its role and its first turn on a clock that stands at 0, lets `adjust` change
    /// that, and lists it. An arm keeps its state, its health and its request.
    #[inline(never)]
    pub(super) fn place(
        &mut self,
        arms: &mut [Record],
        adjust: &mut dyn FnMut(&mut Self, u16, &Entry, &mut Record),
    ) {
        let (mut at, all_scores) = (0, self.extension.scores.as_chunks::<2>().0);
        let mut scores = all_scores;
        for arm in 0..arms.len() as u16 {
            let Some(record) = arms.get_mut(usize::from(arm)) else { break };
            let Some(entry) = &Entry::read(&self.plan, &mut at) else { break };
            adjust(self, arm, entry, record);
            record.set_scores_at(all_scores.len().wrapping_sub(scores.len()));
            if !scores.is_empty() {
                Scores::read(&mut scores);
            }
            if entry.shortest & !PROMISED > 1 {
                record.mark(CAPPED, self.is_capped(arm, entry));
            }
            self.status.absent += u16::from(!record.is_available());
            self.status.requests += u16::from(record.is(REQUESTED));
            self.enlist(arms, arm);
        }
        self.choose_path();
    }

    /// Whether more than an arm's length and rest keep its period from being shorter.
    #[inline(always)]
    fn is_capped(&self, arm: u16, entry: &Entry) -> bool {
        let (ticks, rest) = self.turn_and_rest(arm);
        entry.shortest & !PROMISED > ticks.wrapping_add(rest)
    }

    /// Starts the plan at its first tick, with every arm free to play.
    pub(in crate::scheduler) fn start(&mut self, arms: &mut [Record]) {
        self.extension = self.plan.extension();
        self.set_clocks([0; 3]);
        self.place(arms, &mut |engine, arm, entry, record| {
            record.free_at =
                1u32.wrapping_sub(engine.extension.min_rest(&engine.plan, arm.into()).max(1));
            record.take_entry(entry);
        });
    }

    /// Puts every arm where the plan has it at these positions.
    pub(in crate::scheduler) fn seek(&mut self, arms: &mut [Record], positions: [u64; 3]) {
        self.set_clocks(positions);
        self.place(arms, &mut |engine, arm, entry, record| {
            engine.seek_arm(arm, entry, record, None)
        });
        if self.has_offsets() {
            self.rejoin_offsets(arms);
        }
    }

    /// Puts an arm at its first turn that comes `from` ticks after its clock's or later. Without
    /// `from`, that is the next turn of the plan.
    #[inline(never)]
    pub(super) fn seek_arm(&self, arm: u16, entry: &Entry, record: &mut Record, from: Option<i32>) {
        let position = self.positions().get(entry.role.clock()).copied().unwrap_or(0);
        record.take_entry(entry);
        if entry.role.is_ring() {
            let turn = self.extension.turn(arm.into());
            let held = |plays| turn.ticks(plays);
            let (step, wait) = follow(&self.plan, entry.first, entry.offset, position, &held);
            record.set_step(step, (position as u32).wrapping_add(wait).wrapping_add(1));
        } else if from.is_some() || position > entry.offset.into() {
            let tick = (position as i64).wrapping_add(from.unwrap_or(1).into());
            let (span, parts) = entry.period.as_ratio();
            let since_first = tick.wrapping_sub(i64::from(entry.offset) + 1);
            let in_parts = since_first.wrapping_mul(parts.into()).wrapping_sub(entry.phase.into());
            let over = quotient(in_parts.unsigned_abs(), span).1;
            let past_tick = if in_parts > 0 && over > 0 { span.wrapping_sub(over) } else { over };
            let (ticks, phase) = quotient(past_tick, parts.into());
            record.pace.set(entry.period, (tick as u32).wrapping_add(ticks as u32), phase as u16);
        }
    }

    /// Takes every arm to have started a play on the tick in progress, in a run of any length.
    pub(in crate::scheduler) fn rest_all(&mut self, arms: &mut [Record]) {
        while let Some(hold) = self.holds.pop() {
            if hold.is_open {
                self.drop_followers(arms, hold.arm);
            }
        }
        let status = &mut self.status;
        for (arm, record) in arms.iter_mut().enumerate() {
            let known = record.rest(status.now).min(0).unsigned_abs();
            let ticks = known.max(self.extension.turn(arm).duration.into());
            (record.free_at, record.run) = (status.now.wrapping_add(ticks), State::UNKNOWN.run());
            status.quiet = status.quiet.max(ticks.wrapping_sub(1));
        }
        self.upset();
        self.choose_path();
    }

    pub(in crate::scheduler) fn past(&self, arm: usize, record: &Record) -> Past {
        let (record, role) = (&self.as_if_available(record), record.role());
        let next = self.status.now.wrapping_add(1);
        let hold = self.holds.iter().find(|hold| usize::from(hold.arm) == arm);
        let mut past = Past::of_short_plays(record.state(next), record.pace.marks);
        past.timing.rest = record.rest(next);
        past.timing.duration = self.extension.turn(arm).duration;
        past.timing.turn = hold.map_or(0, |hold| hold.left.saturating_add(1));
        if role.has_period() || record.is(FOLLOWING) {
            past.timing.wait = record.wait(self.clock(role));
        }
        past
    }

    /// Starts the plan from the arms' pasts.
    pub(in crate::scheduler) fn take_over(&mut self, pasts: &mut [Words], arrival: Arrival) {
        // A play that this plan cannot keep track of is waited out.
        self.status.quiet = arrival.quiet;
        for (arm, past) in pasts.iter().map(|&past| Past::from(past)).enumerate() {
            let Timing { duration, turn, .. } = past.timing;
            let is_tracked =
                !self.extension.turns.is_empty() && duration == self.extension.turn(arm).duration;
            if turn > 0 && !is_tracked {
                self.status.quiet = self.status.quiet.max(past.busy());
            }
        }
        self.holds.clear();
        self.set_clocks(arrival.positions);
        // Round A→B and B→A in opposite ways, so that repeated switches do not drift.
        let rounds_up = arrival.before < self.plan.id();
        let arms = must_cast_slice_mut(pasts);
        self.place(arms, &mut |engine, arm, entry, record| {
            let past = must_cast(*record);
            *record = engine.go_on_with(arm, past);
            // A paced arm keeps the plan's offset, and takes the turn that is nearest to its own.
            let whole = entry.period.whole as i32;
            let half = (whole - i32::from(rounds_up)) >> 1;
            let nearest = |wait: i32| wait.max(-whole).min(whole + half) - half;
            let wait = past.timing.wait();
            let from = wait.filter(|_| entry.role.is_paced()).map(nearest);
            // One that keeps a promise passes over no turn that is still to come.
            let latest = if entry.shortest >= PROMISED { 1 } else { FURTHEST_BEHIND as i32 };
            engine.seek_arm(arm, entry, record, from.map(|from| from.min(latest)));
            record.mark(DELAYED, entry.role == Role::Pace && past.marks.any(DELAYED));
            if let (Role::Follower, true, Some(wait)) =
                (entry.role, past.marks.any(FOLLOWING), wait)
            {
                record.pace.set(
                    entry.period,
                    engine.paces.clock.wrapping_add(wait.max(0) as u32),
                    0,
                );
                record.mark(FOLLOWING, true);
            }
        });
        if self.has_offsets() {
            self.rejoin_offsets(arms);
        }
        self.upset();
    }

    /// A record with an arm's rest or run under this plan. A turn that must go on is listed.
    fn go_on_with(&mut self, arm: u16, past: Past) -> Record {
        let (turn, state, busy) = (self.extension.turn(arm.into()), past.state(), past.busy());
        let left = turn.run.saturating_sub(state.run()).max(past.timing.turn.saturating_sub(1));
        let goes_on = past.timing.duration == turn.duration
            && if busy > 0 { past.timing.turn > 0 } else { state.run() > 0 && left > 0 };
        if goes_on && self.holds.push(Hold::new(arm, left, Source::Other)).is_err() {
            self.status.quiet = self.status.quiet.max(busy);
        }
        let (past, mut record) = (past.with_duration(turn.duration), Record::zeroed());
        record.free_at = self.status.now.wrapping_add(1).wrapping_sub(past.timing.rest as u32);
        (record.run, record.pace.marks, record.link) = (past.state().run(), past.marks, END);
        record
    }
}

impl Record {
    /// Takes an arm's role, and its first turn on a clock that stands at 0.
    #[inline(never)]
    pub(super) fn take_entry(&mut self, entry: &Entry) {
        self.pace.marks = self.pace.marks.only(HEALTH | REQUESTED);
        self.set_role(entry.role);
        let due = entry.offset.wrapping_add(1);
        if entry.role.is_ring() {
            self.set_step(entry.first, due);
        } else {
            self.pace.set(entry.period, due, entry.phase);
        }
    }

    /// Settles what an arm owes for the time that it was unavailable.
    fn come_back(&mut self, clock: u32) {
        if self.role() != Role::Spare {
            return self.pace.missed(clock);
        }
        // The spare clock may have run any distance ahead. Only the last turn on the way is owed.
        if self.wait(clock) > self.pace.whole.wrapping_add(1) as i32 {
            self.pace.set(self.pace.period(), clock, 0);
        }
        self.pace.move_deadline_past(clock);
        self.pace.due = self.pace.turn();
    }
}
