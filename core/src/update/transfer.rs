//! One transfer: which requests may come next, and the slices of work that each one takes.

use super::check::Check;
use super::flash::MappedFlash;
use super::frame::{CHUNK, Refusal, Request};
use super::slots::Slots;

/// One slice of an update's work.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum Work {
    /// Erases one page. Most chips stall for that long, from milliseconds to seconds, so turn off
    /// any output that must not stay on.
    Erase,
    /// Writes at most 128 bytes.
    Write,
    /// Checks a small part of the plan, or only answers. The flash does not change.
    Check,
}

/// What a request that was carried out has done.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Done {
    Acknowledged,
    Switched,
}

pub(super) type Outcome = Result<Done, Refusal>;

/// How far the transfer has come, by the requests that were accepted.
#[derive(Clone, Copy, Debug)]
enum Stage {
    None,
    Writing { len: usize, written: usize },
    Committed { id: u32 },
}

/// What is left to do for the latest request.
#[derive(Debug)]
enum Task {
    Answer(Outcome),
    /// Wipe the start of the spare slot's old plan.
    Begin,
    /// Write the first `len` bytes of `chunk`, which are whole words.
    Write {
        offset: usize,
        len: usize,
        chunk: [u8; CHUNK],
    },
    Check {
        id: u32,
        check: Check,
    },
    /// Write the record that makes the spare slot the active one.
    Commit {
        id: u32,
    },
}

#[derive(Debug)]
pub(super) struct Transfer {
    stage: Stage,
    task: Option<Task>,
}

impl Transfer {
    pub(super) const NONE: Self = Self { stage: Stage::None, task: None };

    /// Whether a request is half done. One that lacks only its answer may give way to the next.
    pub(super) fn is_busy(&self) -> bool {
        !matches!(self.task, None | Some(Task::Answer(_)))
    }

    /// Decides what a request needs, and does none of it.
    pub(super) fn accept<F: MappedFlash, const N: usize, const K: usize>(
        &mut self,
        request: Request<'_>,
        slots: &mut Slots<F, N, K>,
    ) {
        let capacity = slots.capacity();
        let repeat = (self.stage, Task::Answer(Ok(Done::Acknowledged)));
        let refuse = |refusal| (Stage::None, Task::Answer(Err(refusal)));
        let (stage, task) = match (request, self.stage) {
            (Request::Begin { len }, _) if len as usize > capacity || capacity == 0 => {
                refuse(Refusal::TooLong { capacity: capacity as u32 })
            }
            (Request::Begin { len }, stage) => {
                // If nothing was written since the last `Begin`, its erase still stands.
                if !matches!(stage, Stage::Writing { written: 0, .. }) {
                    slots.forget_erases();
                }
                (Stage::Writing { len: len as usize, written: 0 }, Task::Begin)
            }
            (Request::Chunk { offset, bytes }, Stage::Writing { len, written })
                if offset as usize == written
                    && written < len
                    && bytes.len() == len.saturating_sub(written).min(CHUNK) =>
            {
                let mut chunk = [0xff; CHUNK];
                chunk.iter_mut().zip(bytes).for_each(|(to, from)| *to = *from);
                let padded = bytes.len().checked_next_multiple_of(F::WRITE_SIZE).unwrap_or(CHUNK);
                (
                    Stage::Writing { len, written: written.saturating_add(bytes.len()) },
                    Task::Write { offset: written, len: padded, chunk },
                )
            }
            (Request::Chunk { offset, .. }, Stage::Writing { written, .. })
                if (offset as usize) < written =>
            {
                repeat
            }
            (Request::Commit { id }, Stage::Writing { len, written }) if written == len => {
                (Stage::Committed { id }, Task::Check { id, check: Check::new(len) })
            }
            (Request::Commit { id }, Stage::Committed { id: done }) if id == done => repeat,
            _ => refuse(Refusal::OutOfOrder),
        };
        (self.stage, self.task) = (stage, Some(task));
    }

    pub(super) fn pending<F: MappedFlash, const N: usize, const K: usize>(
        &self,
        slots: &Slots<F, N, K>,
    ) -> Option<Work> {
        let (erased_to, then) = match *self.task.as_ref()? {
            Task::Answer(_) | Task::Check { .. } => (0, Work::Check),
            Task::Begin => (1, Work::Check),
            Task::Write { offset, len, .. } => (offset.saturating_add(len), Work::Write),
            Task::Commit { .. } => (slots.slot_len(), Work::Write),
        };
        Some(if slots.erased() < erased_to { Work::Erase } else { then })
    }

    /// Does one slice, and returns the request's outcome if that was its last.
    pub(super) fn work<F: MappedFlash, const N: usize, const K: usize>(
        &mut self,
        slots: &mut Slots<F, N, K>,
    ) -> Option<Outcome> {
        let outcome = self.slice(slots).transpose()?;
        self.task = None;
        if outcome.is_err() {
            self.stage = Stage::None;
        }
        Some(outcome)
    }

    fn slice<F: MappedFlash, const N: usize, const K: usize>(
        &mut self,
        slots: &mut Slots<F, N, K>,
    ) -> Result<Option<Done>, Refusal> {
        if self.pending(slots) == Some(Work::Erase) {
            return slots.erase_next_page().map(|()| None);
        }
        match &mut self.task {
            None => Ok(None),
            Some(Task::Answer(outcome)) => outcome.map(Some),
            Some(Task::Begin) => Ok(Some(Done::Acknowledged)),
            Some(Task::Write { offset, len, chunk }) => {
                slots.write_spare(*offset, chunk.get(..*len).unwrap_or_default())?;
                Ok(Some(Done::Acknowledged))
            }
            Some(Task::Check { id, check }) => {
                if let Some(plan) = check.advance(slots.spare_bytes())? {
                    if Slots::<F, N, K>::admit(plan)? != *id {
                        return Err(Refusal::Damaged);
                    }
                    slots.skip_to_record();
                    self.task = Some(Task::Commit { id: *id });
                }
                Ok(None)
            }
            Some(Task::Commit { id }) => slots.commit(*id).map(|()| Some(Done::Switched)),
        }
    }
}
