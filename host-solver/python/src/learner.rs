//! Core's learner, with arms by name.

use crate::commands::Call;
use crate::errors::{raised, refused};
use crate::names::Names;
use mlsd::cli::embedded::{Learner as Core, LearnerMemory, Learning};
use mlsd_core::State;
use pyo3::prelude::*;
use pyo3::types::{PyString, PyTuple};
use self_cell::MutBorrow;
use std::borrow::Cow;

self_cell::self_cell!(
    struct Running {
        owner: MutBorrow<LearnerMemory>,
        #[covariant]
        dependent: Core,
    }
);

fn state(signed: i32) -> PyResult<State> {
    let span = u16::try_from(signed.unsigned_abs()).unwrap_or(u16::MAX);
    match signed {
        0 => Err(refused("0 is no state; give +u for u ticks of rest, or -j for j plays in a row")),
        1.. => Ok(State::rested(span)),
        _ => Ok(State::repeated(span)),
    }
}

/// The calls of `mlsd.Learner`, which makes one.
#[pyclass(subclass, module = "mlsd._native")]
pub(crate) struct Learner {
    running: Running,
    learning: Learning,
    names: Names,
}

impl Learner {
    fn change<T>(&mut self, change: impl FnOnce(&mut Core<'_>) -> T) -> T {
        self.running.with_dependent_mut(|_, core| change(core))
    }
}

#[pymethods]
impl Learner {
    #[new]
    fn new(py: Python<'_>, call: &mut Call) -> PyResult<Self> {
        let learning = call.0.learn().map_err(raised)?;
        let memory = MutBorrow::new(LearnerMemory::default());
        let running = Running::try_new(memory, |memory| learning.start(memory.borrow_mut()));
        let names = Names::new(py, learning.config.arms, learning.names());
        Ok(Self { running: running.map_err(raised)?, learning, names })
    }

    /// The arms' names in order. Without a problem they are "0", "1" and so on.
    #[getter]
    fn names<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyTuple>> {
        self.names.all(py)
    }

    /// Starts the next tick, and returns the arms to play on it, in no particular order.
    fn tick(&mut self, py: Python<'_>) -> Vec<Py<PyString>> {
        let names = &self.names;
        self.running
            .with_dependent_mut(|_, core| core.tick().map(|arm| names.of(py, arm)).collect())
    }

    /// Takes the payoff of one of this tick's plays, from 0 to 1. A play may go without.
    fn observe(&mut self, arm: &Bound<'_, PyAny>, payoff: f64) -> PyResult<()> {
        let found = self.names.find(arm)?;
        let taken = self.change(|core| core.observe(found, payoff));
        taken.map_err(|error| refused(format!("arm {arm:?}: {error}")))
    }

    /// The arms whose payoffs on this tick showed that they have changed.
    ///
    /// The learner has forgotten their samples, and is learning them again.
    fn changed(&self, py: Python<'_>) -> Vec<Py<PyString>> {
        self.running.borrow_dependent().changed().map(|arm| self.names.of(py, arm)).collect()
    }

    /// Reports that a play of this tick did not happen, and returns the arm that stands in, if any.
    fn did_not_play(&mut self, arm: &Bound<'_, PyAny>) -> PyResult<Option<Py<PyString>>> {
        let found = self.names.find(arm)?;
        Ok(self.change(|core| core.failed(found)).map(|stand_in| self.names.of(arm.py(), stand_in)))
    }

    /// Lets ticks pass with no play.
    fn skip(&mut self, ticks: u32) {
        self.change(|core| core.skip(ticks));
    }

    /// Marks an arm as unavailable, or as available again, until further notice.
    fn set_available(&mut self, arm: &Bound<'_, PyAny>, available: bool) -> PyResult<()> {
        let arm = self.names.find(arm)?;
        self.change(|core| core.set_available(arm, available));
        Ok(())
    }

    /// Assumes the worst of an unknown past: each arm gets its whole minimum rest before it plays.
    fn rest_all(&mut self) {
        self.change(|core| core.rest_all());
    }

    /// The mean payoff of an arm in a state, and its number of samples.
    ///
    /// The state is +u after u ticks of rest, and -j after j plays in a row.
    fn estimate(&self, arm: &Bound<'_, PyAny>, state: i32) -> PyResult<(f64, u32)> {
        let known =
            self.running.borrow_dependent().estimate(self.names.find(arm)?, self::state(state)?);
        Ok(known.map_or((0.0, 0), |known| (known.mean, known.samples)))
    }

    /// Does one step of re-planning, and returns whether any remain. It is needed only with
    /// `steps`.
    fn think(&mut self) -> bool {
        self.change(|core| core.think())
    }

    /// Saves the estimates and the arms' states, in the format of `mlsd learn --state`.
    fn snapshot(&self) -> PyResult<Vec<u8>> {
        let mut buffer = vec![0; self.learning.config.saved_len()];
        self.running.borrow_dependent().save(&mut buffer).map(<[u8]>::to_vec).map_err(refused)
    }

    /// Takes up the snapshot of a learner of the same shape. On an error nothing changes.
    ///
    /// If arms may have been played since, call `rest_all`.
    fn restore(&mut self, snapshot: Cow<'_, [u8]>) -> PyResult<()> {
        let restored = self.change(|core| core.restore(&snapshot));
        restored.map_err(|error| refused(format!("not a usable state: {error}")))
    }

    /// The text of a problem file with what was learned, and the notes on it.
    fn _learned(&self) -> PyResult<(String, Vec<String>)> {
        let fitted = self.learning.learned(self.running.borrow_dependent()).map_err(raised)?;
        Ok((fitted.toml, fitted.notes))
    }
}
