//! Saving and restoring a scheduler. `docs/formats.md` gives the layout.

use super::{Handover, Scheduler, Wheel};
use crate::envelope::{self, FormatError, HEADER_LEN};
use crate::plan::wire::{self, Entry};
use crate::{Arm, State};
use core::fmt;

const MAGIC: [u8; 4] = *b"MLSS";
/// After the header comes a row with the plan's id and roster, and then one for each arm.
const ROW: usize = 8;

/// The size in bytes of a snapshot of this many arms.
pub const fn snapshot_len(arms: usize) -> usize {
    arms.saturating_mul(ROW).saturating_add(HEADER_LEN + ROW)
}

/// The buffer is too short for what should be saved in it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub struct BufferTooSmall {
    /// Bytes that it takes.
    pub needed: usize,
}

impl fmt::Display for BufferTooSmall {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "the buffer is too small: it needs {} bytes", self.needed)
    }
}

impl core::error::Error for BufferTooSmall {}

/// One arm's actual and virtual state.
struct Row {
    state: State,
    wait: u16,
    step: usize,
}

impl Row {
    fn write(&self) -> [u8; ROW] {
        let [a, b] = self.state.rest().max(self.state.run()).to_le_bytes();
        let [c, d] = self.wait.to_le_bytes();
        let [e, f, g, _] = (self.step as u32).to_le_bytes();
        [a, b, c, d, e, f, g, u8::from(self.state.run() > 0)]
    }

    fn read(&[a, b, c, d, e, f, g, running]: &[u8; ROW]) -> Option<Self> {
        let state =
            State::checked(u16::from_le_bytes([a, b]), running == 1).filter(|_| running <= 1)?;
        let step = u32::from_le_bytes([e, f, g, 0]) as usize;
        Some(Self { state, wait: u16::from_le_bytes([c, d]), step })
    }
}

impl<const N: usize, const K: usize> Scheduler<'_, N, K> {
    /// Saves the position in the schedule into `buffer`, and returns the part that it used.
    ///
    /// Which arms are available is the application's knowledge, and is not saved.
    ///
    /// ```
    /// # const PLAN: &[u8] = include_bytes!("../example.plan");
    /// use mlsd_core::{Handover, Plan, Scheduler, snapshot_len};
    ///
    /// let plan = Plan::from_bytes(PLAN)?;
    /// let mut before = Scheduler::<8, 2>::new(plan)?;
    /// before.tick();
    /// let mut buffer = [0; snapshot_len(8)];
    /// let snapshot = before.snapshot(&mut buffer)?;
    ///
    /// let mut after = Scheduler::<8, 2>::new(plan)?;
    /// assert_eq!(after.restore(snapshot)?, Handover::SamePlan);
    /// assert_eq!(after.tick().next(), before.tick().next());
    /// # Ok::<(), Box<dyn core::error::Error>>(())
    /// ```
    pub fn snapshot<'b>(&self, buffer: &'b mut [u8]) -> Result<&'b [u8], BufferTooSmall> {
        let needed = snapshot_len(self.slots.len());
        let bytes = buffer.get_mut(..needed).ok_or(BufferTooSmall { needed })?;
        let body = bytes.get_mut(HEADER_LEN..).unwrap_or_default();
        if let [head, rows @ ..] = body.as_chunks_mut::<ROW>().0 {
            *head = (u64::from(self.plan.roster()) << 32 | u64::from(self.plan.id())).to_le_bytes();
            let mut write = |arm: usize, wait: u32, step: usize| {
                if let (Some(row), Some(state)) =
                    (rows.get_mut(arm), self.state(Arm::new(arm as u16)))
                {
                    *row = Row { state, wait: wait as u16, step }.write();
                }
            };
            (0..self.slots.len()).for_each(|arm| write(arm, 0, 0));
            let now = self.history.now;
            self.wheel.visit(now, &self.slots, |arm, slot, wait| write(arm, wait, slot.step()));
        }
        envelope::seal(MAGIC, bytes);
        Ok(bytes)
    }

    /// Goes on from the snapshot at the start of `bytes`. On an error nothing changes.
    ///
    /// A snapshot of another plan for the same arms gives their rests and runs, and the plan starts
    /// over. Report the ticks since the snapshot with [`Self::skip`]. If arms may have been played
    /// since, call [`Self::rest_all`] too.
    pub fn restore(&mut self, bytes: &[u8]) -> Result<Handover, FormatError> {
        let body = envelope::body(envelope::open(MAGIC, 1, bytes)?);
        let ([head, rows @ ..], []) = body.as_chunks::<ROW>() else {
            return Err(FormatError::Malformed);
        };
        let head = u64::from_le_bytes(*head);
        let handover = self.compare(head as u32, (head >> 32) as u32, rows.len());
        if handover == Handover::OtherArms {
            return Err(FormatError::OtherArms);
        }
        let (plan, exact) = (self.plan, handover == Handover::SamePlan);
        let sound = |(row, entry)| match (Row::read(row), entry) {
            (Some(Row { step, .. }), Entry::Ring { first, .. }) if exact => {
                wire::walk(&plan, first, step).is_some_and(|at| at.0 == step)
            }
            (row, _) => row.is_some(),
        };
        if !rows.iter().zip(plan.entries()).all(sound) {
            return Err(FormatError::Malformed);
        }

        self.end_tick();
        self.history.forget_runs();
        if exact {
            self.wheel = Wheel::EMPTY;
        } else {
            self.rewind();
        }
        let arms = self.slots.iter_mut().zip(rows.iter().filter_map(Row::read)).zip(plan.entries());
        for (arm, ((slot, row), entry)) in arms.enumerate() {
            self.history.set(arm, slot, row.state);
            if exact && matches!(entry, Entry::Ring { .. }) {
                self.wheel.file(self.history.now, arm, slot, row.step, row.wait.into());
            }
        }
        Ok(handover)
    }
}
