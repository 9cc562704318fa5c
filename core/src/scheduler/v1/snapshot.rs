//! A version 1 snapshot: one row of eight bytes for each arm.

use super::mirror::Wheel;
use super::{Engine, Record};
use crate::plan::v1::Entry;
use crate::plan::wire::walk;
use crate::{Arm, Plan, State};

/// The bytes of a row.
pub(in crate::scheduler) const ROW: usize = 8;
type Rows = [[u8; ROW]];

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

/// Writes the rows of a plan that has not started.
pub(in crate::scheduler) fn write_start(plan: &Plan<'_>, rows: &mut Rows) {
    for (arm, (row, entry)) in rows.iter_mut().zip(plan.entries()).enumerate() {
        let (wait, step) = match entry {
            Entry::Ring { offset, first } => (offset, first),
            _ => (0, 0),
        };
        *row = Row { state: plan.protection(arm).start(), wait, step }.write();
    }
}

/// Each row's actual state, or `None` for a row that is malformed.
pub(in crate::scheduler) fn states(rows: &Rows) -> impl Iterator<Item = Option<State>> {
    rows.iter().map(|row| Some(Row::read(row)?.state))
}

/// Whether each row's step is one of its arm's ring.
pub(in crate::scheduler) fn suit(rows: &Rows, plan: &Plan<'_>) -> bool {
    rows.iter().map(Row::read).zip(plan.entries()).all(|pair| match pair {
        (Some(Row { step, .. }), Entry::Ring { first, .. }) => {
            walk(plan, first, step).is_some_and(|(reached, _)| reached == step)
        }
        _ => true,
    })
}

impl<const K: usize> Engine<'_, K> {
    pub(in crate::scheduler) fn write_rows(&self, arms: &[Record], rows: &mut Rows) {
        let mut write = |arm: usize, record: &Record, wait: u32, step: usize| {
            if let Some(row) = rows.get_mut(arm) {
                let state = self.state(Arm::new(arm as u16), record);
                *row = Row { state, wait: wait as u16, step }.write();
            }
        };
        arms.iter().enumerate().for_each(|(arm, record)| write(arm, record, 0, 0));
        let now = self.history.now;
        self.wheel.visit(now, arms, |arm, record, wait| write(arm, record, wait, record.step()));
    }

    /// Puts the rings where rows that [`suit`] the plan have them.
    pub(in crate::scheduler) fn go_on_from(&mut self, arms: &mut [Record], rows: &Rows) {
        self.wheel = Wheel::EMPTY;
        let rows = rows.iter().filter_map(Row::read).zip(self.plan.entries());
        for (arm, (record, (row, entry))) in arms.iter_mut().zip(rows).enumerate() {
            if matches!(entry, Entry::Ring { .. }) {
                self.wheel.file(self.history.now, arm, record, row.step, row.wait.into());
            }
        }
    }
}
