//! A version 1 snapshot: one row of eight bytes for each arm.

use super::ROW;
use crate::plan::wire::{self, Entry};
use crate::scheduler::{Handover, Scheduler, Wheel};
use crate::{Arm, FormatError, State};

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
    pub(super) fn write_rows(&self, rows: &mut [[u8; ROW]]) {
        let mut write = |arm: usize, wait: u32, step: usize| {
            if let (Some(row), Some(state)) = (rows.get_mut(arm), self.state(Arm::new(arm as u16)))
            {
                *row = Row { state, wait: wait as u16, step }.write();
            }
        };
        (0..self.slots.len()).for_each(|arm| write(arm, 0, 0));
        let now = self.history.now;
        self.wheel.visit(now, &self.slots, |arm, slot, wait| write(arm, wait, slot.step()));
    }

    pub(super) fn restore_rows(
        &mut self,
        id: u32,
        roster: u32,
        body: &[u8],
    ) -> Result<Handover, FormatError> {
        let (rows, []) = body.as_chunks::<ROW>() else { return Err(FormatError::Malformed) };
        let handover = self.compare(id, roster, rows.len());
        if handover == Handover::OtherArms {
            return Err(FormatError::OtherArms);
        }
        let (plan, is_exact) = (self.plan, handover == Handover::SamePlan);
        let is_on_its_ring = |(row, entry)| match (Row::read(row), entry) {
            (Some(Row { step, .. }), Entry::Ring { first, .. }) if is_exact => {
                wire::walk(&plan, first, step).is_some_and(|(reached, _)| reached == step)
            }
            _ => true,
        };
        if !rows.iter().all(|row| Row::read(row).is_some())
            || !rows.iter().zip(plan.entries()).all(is_on_its_ring)
        {
            return Err(FormatError::Malformed);
        }

        self.close_tick();
        for (slot, row) in self.slots.iter_mut().zip(rows.iter().filter_map(Row::read)) {
            slot.pack(row.state);
            #[cfg(feature = "paced")]
            slot.pack_past(crate::scheduler::carry::Past { duration: 1, ..Default::default() });
        }
        #[cfg(feature = "paced")]
        {
            self.mixed.quiet = 0;
        }
        self.unpack_arms([0; 3], id);
        if is_exact {
            self.wheel = Wheel::EMPTY;
            let rows = rows.iter().filter_map(Row::read).zip(plan.entries());
            for (arm, (slot, (row, entry))) in self.slots.iter_mut().zip(rows).enumerate() {
                if matches!(entry, Entry::Ring { .. }) {
                    self.wheel.file(self.history.now, arm, slot, row.step, row.wait.into());
                }
            }
        }
        Ok(handover)
    }
}
