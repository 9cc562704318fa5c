//! One paced arm, and the rules by which it falls due and catches up.
//!
//! Its *grid* is offset + n × period. Two questions are asked of each arm alone, so that no arm
//! waits on another:
//!
//! | Question | Answered by |
//! |---|---|
//! | May it play? | `due`, which forgets what the arm could not make up without a burst |
//! | Who goes first? | `deadline`, which moves by one period with each play |
//!
//! On a good day `due` is a point of the grid, and `deadline` is the next one. Under overload the
//! deadlines of the arms that compete fall behind together, which slows them in proportion.
//!
//! Ticks wrap. [`Pace::keep_in_range`] keeps them near enough to compare.

use crate::Period;
use crate::marks::{DELAYED, Marks};
use bytemuck::{Pod, Zeroable};

/// An arm that a lost tick finds less late than this keeps all its plays. A link that loses single
/// ticks at random seldom loses as many in a row.
pub(crate) const FEW_TICKS: i32 = 4;
/// The most ticks between two calls of [`Pace::keep_in_range`].
pub(crate) const SWEEP_TICKS: u32 = 1 << 28;
/// How far a deadline may fall behind. With a sweep and the longest period, that is below 2³¹.
pub(crate) const FURTHEST_BEHIND: u32 = 1 << 29;

/// The ticks from `earlier` to `later`, which is negative if they are the other way round.
#[inline(always)]
pub(crate) const fn ticks_from(earlier: u32, later: u32) -> i32 {
    later.wrapping_sub(earlier) as i32
}

/// The later of two ticks.
#[inline(always)]
pub(crate) const fn latest(one: u32, other: u32) -> u32 {
    if ticks_from(one, other) > 0 { other } else { one }
}

#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct Pace {
    /// The tick from which the arm may play.
    pub(crate) due: u32,
    /// A point of the grid, rounded down. The earliest plays first.
    pub(crate) deadline: u32,
    /// The period is `whole + part / parts` ticks.
    pub(crate) whole: u32,
    pub(crate) part: u16,
    pub(crate) parts: u16,
    /// The fraction of a tick that `deadline` leaves out, in the parts of the period.
    pub(crate) phase: u16,
    pub(crate) marks: Marks,
}

/// The other arms that are due and want the same room, as an arm that starts sees them.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Rivals {
    /// The ticks since the latest of their [`Pace::turn`]s.
    least_behind: Option<i32>,
    any_is_delayed: bool,
}

impl Rivals {
    pub(crate) fn add(&mut self, rival: &Pace, now: u32) {
        let behind = ticks_from(rival.turn(), now);
        self.least_behind = Some(self.least_behind.map_or(behind, |least| least.min(behind)));
        self.any_is_delayed |= rival.marks.any(DELAYED);
    }
}

impl Pace {
    /// Puts the arm on the grid that has a point at `tick` and `phase` parts, and makes it due there.
    pub(crate) const fn set(&mut self, period: Period, tick: u32, phase: u16) {
        (self.whole, self.part, self.parts) = (period.whole, period.part, period.parts);
        (self.deadline, self.phase) = (tick, phase);
        self.marks.set(DELAYED, false);
        self.take_turn();
    }

    pub(crate) const fn period(&self) -> Period {
        Period { whole: self.whole, part: self.part, parts: self.parts }
    }

    /// The point of the grid before the deadline. On a good day the arm falls due there.
    #[inline(always)]
    pub(crate) const fn turn(&self) -> u32 {
        self.deadline.wrapping_sub(self.whole).wrapping_sub((self.phase < self.part) as u32)
    }

    /// The fraction of a tick that [`Self::turn`] leaves out.
    #[cfg(feature = "paced")]
    pub(crate) const fn phase_of_turn(&self) -> u16 {
        self.sum(0, self.phase, self.parts.wrapping_sub(self.part)).1
    }

    /// Whether [`Self::played`] would do no more than [`Self::take_turn`] does.
    #[inline(always)]
    pub(crate) const fn is_on_its_grid(&self, now: u32) -> bool {
        !self.marks.any(DELAYED) && self.due == self.turn() && ticks_from(now, self.deadline) > 0
    }

    /// Makes the arm due at its deadline, and moves that one period on.
    #[inline(always)]
    pub(crate) const fn take_turn(&mut self) {
        self.due = self.deadline;
        let (ticks, phase) = self.sum(self.whole, self.part, self.phase);
        (self.deadline, self.phase) = (self.deadline.wrapping_add(ticks), phase);
    }

    /// Undoes [`Self::take_turn`], as for a play that did not happen.
    #[cfg(feature = "paced")]
    pub(crate) const fn give_back_turn(&mut self) {
        let forgiven = self.due.wrapping_sub(self.turn());
        (self.deadline, self.phase) = (self.turn(), self.phase_of_turn());
        self.due = self.turn().wrapping_add(forgiven);
    }

    /// The arm, which was due, starts a turn on `now`. It may stay up to `grace` ticks in debt.
    pub(crate) fn played(&mut self, now: u32, grace: u32, rivals: Rivals) {
        let half = self.whole.wrapping_add(1).wrapping_add((self.part > 0).into()) / 2;
        let mut soonest = now.wrapping_add(half);
        let mut forgiven = self.due.wrapping_sub(self.turn());
        // A quarter of a period allows for late wake-ups. Under overload an arm is later than that.
        let is_on_time = ticks_from(self.due, now) as u32 <= self.whole / 4;
        if (is_on_time || self.marks.any(DELAYED)) && !rivals.any_is_delayed {
            // Whatever held it up is over, so it drops the turns that are past and goes back to its
            // grid.
            self.marks.set(DELAYED, false);
            self.move_deadline_past(now);
            forgiven = 0;
        } else if !self.marks.any(DELAYED) {
            soonest = now.wrapping_sub(grace);
        }
        self.take_turn();
        self.due = latest(self.due.wrapping_add(forgiven), soonest);
        // An old deadline must not keep out a rival whose turn has only now come. One that is
        // still to come may be too far ahead to compare with that turn.
        if let Some(behind) = rivals.least_behind
            && ticks_from(self.deadline, now) >= 0
        {
            let behind = behind.max(ticks_from(self.due, now));
            self.move_deadline_past(now.wrapping_sub(behind as u32));
        }
    }

    /// An outage has kept the arm from playing up to and on `now`.
    pub(crate) fn missed(&mut self, now: u32) {
        if ticks_from(self.due, now) >= FEW_TICKS {
            self.marks.set(DELAYED, true);
        }
    }

    /// Brings up the deadline of an arm that has long been behind or away.
    pub(crate) fn keep_in_range(&mut self, now: u32) {
        self.move_deadline_past(now.wrapping_sub(FURTHEST_BEHIND));
        self.due = latest(self.due, self.turn());
    }

    /// Moves the deadline by whole periods until it is later than `tick`. The stride doubles, so
    /// that this is quick and needs no division.
    #[inline(never)]
    pub(crate) fn move_deadline_past(&mut self, tick: u32) {
        let (mut whole, mut part) = (self.whole, self.part);
        while let Ok(left) = u32::try_from(ticks_from(self.deadline, tick)) {
            if whole >= left {
                (whole, part) = (self.whole, self.part);
            }
            let (ticks, phase) = self.sum(whole, part, self.phase);
            (self.deadline, self.phase) = (self.deadline.wrapping_add(ticks), phase);
            (whole, part) = self.sum(whole.wrapping_mul(2), part, part);
        }
    }

    /// `whole` ticks and two fractions of a tick, as ticks and one fraction.
    #[inline(always)]
    const fn sum(&self, whole: u32, one: u16, other: u16) -> (u32, u16) {
        let sum = (one as u32).wrapping_add(other as u32);
        match sum.checked_sub(self.parts as u32) {
            Some(over) => (whole.wrapping_add(1), over as u16),
            None => (whole, sum as u16),
        }
    }
}
