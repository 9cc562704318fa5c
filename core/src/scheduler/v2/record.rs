//! What the engine keeps for each arm, in 32 bytes.

use crate::marks::Marks;
use crate::pace::{Pace, ticks_from};
use crate::plan::v2::Role;
use crate::{MAX_SPAN, State};
use bytemuck::{Pod, Zeroable, must_cast_mut, must_cast_ref};

/// Rests are counted up to this, which is the longest that a limit can ask for.
pub(super) const LONGEST_REST: u32 = crate::Period::MAX_TICKS;

#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
pub(in crate::scheduler) struct Record {
    /// Where it stands on the clock of its role. For a ring, these bytes are a [`Ring`].
    pub(super) pace: Pace,
    /// The first tick after its last play.
    pub(super) free_at: u32,
    /// The plays of its last run.
    pub(super) run: u16,
    /// The next arm in the list that it is in.
    pub(super) link: u16,
    /// The number of its [`Role`] in the low byte, and the place of its scores above that.
    role_and_scores: u32,
}

/// Where a ring stands. What it shares with a [`Pace`] lies in the same place.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Ring {
    due: u32,
    deadline: u32,
    /// The place of its next step in the table.
    step: u32,
    unused: [u16; 3],
    marks: Marks,
}

impl Record {
    #[inline(always)]
    pub(super) fn role(&self) -> Role {
        Role::from_number(self.role_and_scores & 0xff).unwrap_or(Role::None)
    }

    pub(super) fn set_role(&mut self, role: Role) {
        self.role_and_scores = self.role_and_scores & !0xff | role as u32;
    }

    /// Where its scores start in the plan's list of them.
    #[inline(always)]
    pub(super) fn scores_at(&self) -> usize {
        (self.role_and_scores >> 8) as usize
    }

    pub(super) fn set_scores_at(&mut self, at: usize) {
        self.role_and_scores = self.role_and_scores & 0xff | (at as u32) << 8;
    }

    /// The place of a ring's next step.
    #[inline(always)]
    pub(super) fn step(&self) -> usize {
        must_cast_ref::<_, Ring>(&self.pace).step as usize
    }

    /// Makes a ring take the step at this place on the tick `due`.
    #[inline(always)]
    pub(super) fn set_step(&mut self, step: usize, due: u32) {
        // The steps of one tick go by deadline, so this puts those that are not reserved last.
        let slack = if self.role() == Role::Ring { crate::Period::MAX_TICKS + 2 } else { 1 };
        let ring = must_cast_mut::<_, Ring>(&mut self.pace);
        (ring.step, ring.due, ring.deadline) = (step as u32, due, due.wrapping_add(slack));
    }

    #[inline(always)]
    pub(super) fn is(&self, marks: u16) -> bool {
        self.pace.marks.any(marks)
    }

    #[inline(always)]
    pub(super) fn mark(&mut self, marks: u16, to: bool) {
        self.pace.marks.set(marks, to);
    }

    #[inline(always)]
    pub(in crate::scheduler) fn marks_mut(&mut self) -> &mut Marks {
        &mut self.pace.marks
    }

    #[inline(always)]
    pub(super) fn is_available(&self) -> bool {
        self.pace.marks.is_available()
    }

    /// The ticks of rest that the arm has had by `tick`. It is negative during a play.
    #[inline(always)]
    pub(super) fn rest(&self, tick: u32) -> i32 {
        ticks_from(self.free_at, tick)
    }

    /// The ticks from `clock` until it is due. It is 0 or less once it is.
    #[inline(always)]
    pub(super) fn wait(&self, clock: u32) -> i32 {
        ticks_from(clock, self.pace.due)
    }

    /// Its state on `tick`. During a play it is the run that the play will complete.
    pub(super) fn state(&self, tick: u32) -> State {
        match self.rest(tick) {
            ..=0 => State::of_run(self.run),
            rest => State::rested(rest.min(MAX_SPAN.into()) as u16),
        }
    }
}
