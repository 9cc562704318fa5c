//! Saving and restoring what was learned. `docs/formats.md` gives the layout.

use super::memory::Turn;
use super::{Config, Learner, StateMemory};
use crate::envelope::{self, FormatError, HEADER_LEN};
use crate::{BufferTooSmall, State};

const MAGIC: [u8; 4] = *b"MLSL";
/// The bytes before the rows: the numbers of arms, rested states and repeated states as `u16`, and
/// the ticks so far as `u64`.
const HEAD: usize = 14;
const ARM: usize = 4;
const CELL: usize = 12;

pub(super) const fn len(config: &Config) -> usize {
    let rows = config.arms.saturating_mul(ARM).saturating_add(config.states().saturating_mul(CELL));
    rows.saturating_add(HEADER_LEN + HEAD)
}

fn shape(config: &Config) -> [u8; 6] {
    let [[a, b], [c, d], [e, f]] =
        [config.arms, config.rested, config.repeated].map(|size| (size as u16).to_le_bytes());
    [a, b, c, d, e, f]
}

fn read_state(bytes: &[u8; ARM]) -> Option<State> {
    let state = i32::from_le_bytes(*bytes);
    State::checked(u16::try_from(state.unsigned_abs()).ok()?, state < 0)
}

fn read_cell(&[a, b, c, d, mean @ ..]: &[u8; CELL]) -> Option<StateMemory> {
    let (count, mean) = (u32::from_le_bytes([a, b, c, d]), f64::from_le_bytes(mean));
    let cell = StateMemory { count, mean, ..StateMemory::EMPTY };
    // Until the next plan is ready, the states with the highest means win the slots.
    (0.0..=1.0).contains(&mean).then_some(StateMemory { score: cell.rank(), ..cell })
}

impl<const K: usize> Learner<'_, K> {
    /// Saves the estimates and the arms' states, in [`Config::saved_len`] bytes of `buffer`.
    pub fn save<'b>(&self, buffer: &'b mut [u8]) -> Result<&'b [u8], BufferTooSmall> {
        let needed = len(&self.config);
        let bytes = buffer.get_mut(..needed).ok_or(BufferTooSmall { needed })?;
        let mut body = bytes.iter_mut().skip(HEADER_LEN);
        let mut put = |field: &[u8]| field.iter().zip(&mut body).for_each(|(from, to)| *to = *from);
        put(&shape(&self.config));
        put(&self.ticks.to_le_bytes());
        for arm in self.arms.iter() {
            put(&arm.next_state().get().to_le_bytes());
        }
        for cell in self.table.cells.iter() {
            put(&cell.count.to_le_bytes());
            put(&cell.mean.to_le_bytes());
        }
        envelope::seal(MAGIC, bytes);
        Ok(bytes)
    }

    /// Takes up what a learner of the same shape saved, and plans anew. On an error nothing
    /// changes.
    ///
    /// Limits are not saved. If arms may have been played since, call [`Self::rest_all`].
    pub fn restore(&mut self, bytes: &[u8]) -> Result<(), FormatError> {
        let sealed = envelope::open(MAGIC, 1, bytes)?;
        let (head, rows) =
            envelope::body(sealed).split_first_chunk::<HEAD>().ok_or(FormatError::Malformed)?;
        let &[a, b, c, d, e, f, ticks @ ..] = head;
        if [a, b, c, d, e, f] != shape(&self.config) {
            return Err(FormatError::OtherArms);
        }
        let (states, cells) =
            rows.split_at_checked(self.arms.len().saturating_mul(ARM)).unwrap_or_default();
        let states = states.as_chunks().0.iter().map(read_state);
        let cells = cells.as_chunks().0.iter().map(read_cell);
        if sealed.len() != len(&self.config)
            || states.clone().any(|state| state.is_none())
            || cells.clone().any(|cell| cell.is_none())
        {
            return Err(FormatError::Malformed);
        }
        for (arm, state) in self.arms.iter_mut().zip(states.flatten()) {
            (arm.state, arm.turn) = (state, Turn::Fresh);
        }
        for (cell, saved) in self.table.cells.iter_mut().zip(cells.flatten()) {
            *cell = saved;
        }
        self.plays.clear();
        (self.ticks, self.next_plan, self.round) = (u64::from_le_bytes(ticks), 0, None);
        Ok(())
    }
}
