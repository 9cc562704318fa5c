//! Saving and restoring what was learned. `docs/formats.md` gives the layout.

use super::change::{ALARM, Watch};
use super::memory::Status;
use super::{Config, Learner, StateMemory, optimistic};
use crate::envelope::{self, FormatError, HEADER_LEN};
use crate::{BufferTooSmall, State};

const MAGIC: [u8; 4] = *b"MLSL";
/// Version 2 adds the evidence of change, after all that version 1 has.
const VERSION: u8 = 2;
/// The bytes before the rows: the numbers of arms, rested states and repeated states as `u16`, and
/// the ticks so far as `u64`.
const HEAD: usize = 14;
const ARM: usize = 4;
const CELL: usize = 12;
const WATCH: usize = 12;

pub(super) const fn len(config: &Config) -> usize {
    first_version_len(config).saturating_add(config.arms.saturating_mul(WATCH))
}

const fn first_version_len(config: &Config) -> usize {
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
    // Until the next plan is ready, the states with the highest means win the slots.
    let score = optimistic::to_score(mean).max(1);
    (0.0..=1.0).contains(&mean).then_some(StateMemory { count, mean, score, ..StateMemory::EMPTY })
}

fn read_watch(&[a, b, c, d, e, f, g, h, idle @ ..]: &[u8; WATCH]) -> Option<Watch> {
    let sum = |bytes| Some(f32::from_le_bytes(bytes)).filter(|sum| (0.0..=ALARM).contains(sum));
    let (better, worse) = (sum([a, b, c, d])?, sum([e, f, g, h])?);
    Some(Watch { better, worse, idle: u32::from_le_bytes(idle) })
}

impl<const K: usize> Learner<'_, K> {
    /// Saves the estimates, the arms' states and the evidence of change, in [`Config::saved_len`]
    /// bytes of `buffer`.
    pub fn save<'b>(&self, buffer: &'b mut [u8]) -> Result<&'b [u8], BufferTooSmall> {
        let needed = len(&self.config);
        let bytes = buffer.get_mut(..needed).ok_or(BufferTooSmall { needed })?;
        let mut body = bytes.iter_mut().skip(HEADER_LEN);
        let mut put = |field: &[u8]| field.iter().zip(&mut body).for_each(|(from, to)| *to = *from);
        put(&shape(&self.config));
        put(&self.ticks.to_le_bytes());
        for arm in self.arms.iter() {
            put(&arm.after_tick().state.get().to_le_bytes());
        }
        for cell in self.table.cells.iter() {
            put(&cell.count.to_le_bytes());
            put(&cell.mean.to_le_bytes());
        }
        for Watch { better, worse, idle } in self.arms.iter().map(|arm| arm.after_tick().watch) {
            put([better.to_le_bytes(), worse.to_le_bytes(), idle.to_le_bytes()].as_flattened());
        }
        envelope::seal_as(MAGIC, VERSION, bytes);
        Ok(bytes)
    }

    /// Takes up what a learner of the same shape saved, and plans anew. On an error nothing
    /// changes.
    ///
    /// Limits and deadlines are not saved. If arms may have been played since, call
    /// [`Self::rest_all`].
    pub fn restore(&mut self, bytes: &[u8]) -> Result<(), FormatError> {
        let sealed = envelope::open(MAGIC, VERSION, bytes)?;
        let (head, rows) =
            envelope::body(sealed).split_first_chunk::<HEAD>().ok_or(FormatError::Malformed)?;
        let &[a, b, c, d, e, f, ticks @ ..] = head;
        if [a, b, c, d, e, f] != shape(&self.config) {
            return Err(FormatError::OtherArms);
        }
        let (states, cells) =
            rows.split_at_checked(self.arms.len().saturating_mul(ARM)).unwrap_or_default();
        let (cells, watches) =
            cells.split_at_checked(self.table.cells.len().saturating_mul(CELL)).unwrap_or_default();
        let states = states.as_chunks().0.iter().map(read_state);
        let cells = cells.as_chunks().0.iter().map(read_cell);
        let mut watches = watches.as_chunks().0.iter().map(read_watch);
        let len = if envelope::version(sealed) == 1 { first_version_len } else { len };
        if sealed.len() != len(&self.config)
            || watches.clone().any(|watch| watch.is_none())
            || states.clone().any(|state| state.is_none())
            || cells.clone().any(|cell| cell.is_none())
        {
            return Err(FormatError::Malformed);
        }
        for (arm, state) in self.arms.iter_mut().zip(states.flatten()) {
            (arm.state, arm.status) = (state, Status::Fresh);
            arm.watch = watches.next().flatten().unwrap_or(Watch::NEW);
        }
        for (cell, saved) in self.table.cells.iter_mut().zip(cells.flatten()) {
            *cell = saved;
        }
        self.plays.clear();
        (self.ticks, self.next_plan, self.round) = (u64::from_le_bytes(ticks), 0, None);
        // A plan smooths by the curves of the one before, which are not saved. So the first few
        // plans follow each other quickly.
        (self.planning_since, self.last_changed) = (self.ticks, None);
        Ok(())
    }
}
